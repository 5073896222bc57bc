"""The flags that commands share. Those that set settings carry their keywords' names."""

import argparse
from collections.abc import Collection
from pathlib import Path
from typing import Any

from entrolens.core.choosing.method import Method
from entrolens.core.methods import OWNERS, REGISTRY, user_parameters
from entrolens.core.pixels.image import Image
from entrolens.core.settings import DECLARED, DEFAULTS, NAMES, Settings, for_one_method
from entrolens.core.settings.kinds import Levels, Number, Numbers, Strength, Switch, Text
from entrolens.files.reading import ImageError
from entrolens.files.recipes import load_recipe
from entrolens.files.results import MASK_FORMATS
from entrolens.files.snippets import flag_of
from entrolens.files.truth import load_truth
from entrolens.files.truth_forms import TrueMask
from entrolens.files.typed import matching, typed_number, typed_path


def number(text: str, in_a_list: bool = False) -> float:
    try:
        return typed_number(text, in_a_list)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from error


def listed(text: str) -> float:
    return number(text, in_a_list=True)


def levels(text: str) -> float | str:
    return "all" if text.lower() == "all" else number(text)


def number_or_auto(text: str) -> float | None:
    return None if text.lower() == "auto" else number(text)


def one_path(text: str) -> Path:
    """Windows's shells leave a pattern as it is."""
    first, *others = matching(text)
    if others:
        raise argparse.ArgumentTypeError(f"{text} matches {len(others) + 1} files, and this takes one")
    return first


def _flag_for_parameter(method: Method) -> dict[str, Any]:
    p = method.parameter
    assert p is not None
    help = f"For {method.id}: {p.low:g} to {p.high:g} (default {p.default:g})"
    return {"metavar": p.name.upper(), "type": number, "help": help}


def _flag_for(name: str) -> dict[str, Any]:
    """The keywords of `add_argument`."""
    if name in OWNERS:
        return _flag_for_parameter(REGISTRY[OWNERS[name]])
    kind, flag = DECLARED[name].kind, dict[str, Any](help=DECLARED[name].full_help().replace("%", "%%"))
    match kind:
        case Switch():
            return flag | {"action": "store_true"}
        case Strength():
            flag |= {"type": number, "nargs": "?", "const": True}
        case Number():
            flag["type"] = number
        case Levels():
            flag["type"] = levels
        case Text(repeats=True):
            flag["action"] = "append"
        case Numbers():
            flag["type"] = number_or_auto if kind.may_be_automatic else listed
            flag["nargs"] = "+" if isinstance(kind.placeholder, str) else len(kind.placeholder)
    return flag | {"metavar": kind.placeholder}


def add_settings(parser: argparse.ArgumentParser, names: Collection[str] = NAMES) -> None:
    group = parser.add_argument_group("settings", conflict_handler="resolve")
    if "method" in names:
        group.add_argument("--recipe", type=one_path, metavar="FILE", help="start from a recipe; flags override it")
    for name in names:
        short = ["-m"] if name == "method" else []
        group.add_argument(*short, flag_of(name), default=argparse.SUPPRESS, **_flag_for(name))
    for name, method in user_parameters().items() if "q" in names else ():
        if name not in DECLARED and (default := parser.get_default(name)) != argparse.SUPPRESS:
            parser.set_defaults(**{name: default})  # of an option that this flag may now replace
        group.add_argument(flag_of(name), dest=f"user {name}", default=argparse.SUPPRESS, **_flag_for_parameter(method))


def given(arguments: argparse.Namespace) -> dict[str, Any]:
    places = {name: name for name in NAMES} | {name: f"user {name}" for name in user_parameters()}
    return {name: getattr(arguments, place) for name, place in places.items() if place in arguments}


def settings_of(arguments: argparse.Namespace) -> Settings:
    base = load_recipe(arguments.recipe) if arguments.recipe else DEFAULTS
    keywords = given(arguments)
    return for_one_method(keywords.pop("method", base.method), keywords, base)


def add_plugin(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--plugin",
        type=typed_path,
        action="append",
        default=[],
        metavar="FILE.py",
        help="run this file of your own criteria",
    )


def add_page(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--page", type=int, default=0, metavar="N", help="the page of a stack, from 0")


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON")


def add_overwrite(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--overwrite", action="store_true", help="replace files that exist; never an input")


def add_outputs(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--mask-format",
        type=str.lower,
        choices=(*MASK_FORMATS, "tif"),
        default="png",
        metavar="png|tiff|nifti",
        help="tiff writes all of a stack's pages as one file, and so does nifti for a NIfTI source",
    )
    parser.add_argument("--stack-channel", type=int, metavar="N", help="take only this channel of a hyperstack, from 0")
    parser.add_argument("--black-on-white", action="store_true", help="write the object as black, as OCR expects")
    parser.add_argument("--one-bit", action="store_true", help="write the mask as a 1-bit PNG, or a Group 4 TIFF")


def add_truth(parser: argparse.ArgumentParser, metavar: str | None = "MASK") -> None:
    if metavar:
        parser.add_argument(
            "--truth",
            type=one_path if metavar == "MASK" else typed_path,
            metavar=metavar,
            help="score against the truth",
        )
    parser.add_argument("--flip-truth", action="store_true", help="swap object and background in the true mask")


def truth_for(image: Image, path: Path, flip: bool) -> TrueMask:
    try:
        return load_truth(path, image, flip)
    except ValueError as error:  # the file's fault, not the command's
        raise ImageError(str(error)) from error
