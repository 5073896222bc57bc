"""Explore entropy-based image thresholding. With no command, this opens the window."""

import argparse
import re
import sys

from entrolens.cli import flags
from entrolens.core.methods import takers
from entrolens.files.folders import paths_of
from entrolens.files.lessons import VIEWS
from entrolens.files.writing import check_target


def size(text: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"(\d{3,4})x(\d{3,4})", text)):
        raise ValueError(text)
    return int(match[1]), int(match[2])


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="*", metavar="FILE_OR_FOLDER")
    parser.add_argument("--view", choices=VIEWS)
    parser.add_argument("--theme", choices=("system", "light", "dark"))
    parser.add_argument("--size", type=size, metavar="WxH", help="the window's size, such as 1280x720")
    parser.add_argument(
        "--screenshot", type=flags.typed_path, metavar="OUT.png", help="save a picture of the window and exit"
    )
    flags.add_overwrite(parser)
    parser.add_argument("--page", type=int, metavar="N", help="the page of a stack, from 0 (default: its middle slice)")
    flags.add_truth(parser)
    flags.add_settings(parser)


def run(arguments: argparse.Namespace) -> int:
    arguments.files = paths_of(arguments.files)
    for file in arguments.files:
        if not file.exists() and sys.stderr is not None:  # with no console, the window says so
            raise FileNotFoundError(f"Cannot open {file}: there is no such file, and no such command.")
    if arguments.screenshot:
        if arguments.screenshot.suffix.lower() != ".png":
            raise ValueError(f"--screenshot writes PNG, so {arguments.screenshot.name} must end in .png")
        inputs = filter(None, [*arguments.files, arguments.truth])
        check_target(arguments.screenshot, arguments.overwrite, inputs)
    keywords = flags.given(arguments)
    if not arguments.recipe and "method" not in keywords:
        arguments.method = next((method.id for name in keywords for method in takers(name, "tsallis")), "tsallis")
    settings = flags.settings_of(arguments) if arguments.recipe or keywords else None

    from entrolens.gui.startup.launch import launch
    from entrolens.gui.state.values import Start

    look = {name: value for name in ("view", "theme") if (value := getattr(arguments, name))}
    start = Start(
        tuple(arguments.files),
        arguments.page,
        arguments.truth,
        arguments.flip_truth,
        settings,
        look,
        arguments.size,
        tuple(arguments.plugin),
    )
    return launch(start, arguments.screenshot)
