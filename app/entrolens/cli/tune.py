"""Find the best settings from a few images and their masks, paired by name."""

import argparse

from entrolens.cli import flags
from entrolens.cli.output import print_json, print_notes, print_table, progress_bar
from entrolens.core.search.suggesting import settings_of
from entrolens.core.search.tuning import search
from entrolens.core.settings import DEFAULTS, Stage, in_stages
from entrolens.files.folders import expand
from entrolens.files.recipes import encode_recipe
from entrolens.files.snippets import as_flags
from entrolens.files.truth import load_examples, some_images
from entrolens.files.writing import check_target, write_bytes

_KEPT_FIXED = (*in_stages(Stage.IMAGE), "blur", "levels", "smooth", "min_share")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("images", type=flags.typed_path, metavar="IMAGES", help="a folder, or one image")
    parser.add_argument("masks", type=flags.typed_path, metavar="MASKS", help="a folder, or one mask")
    parser.add_argument("-o", "--output", type=flags.typed_path, metavar="RECIPE", help="write the best settings here")
    flags.add_overwrite(parser)
    flags.add_truth(parser, None)
    flags.add_json(parser)
    flags.add_settings(parser, _KEPT_FIXED)


def run(arguments: argparse.Namespace) -> int:
    base = DEFAULTS.changed(**flags.given(arguments))
    if arguments.output:
        check_target(arguments.output, arguments.overwrite, expand([arguments.images, arguments.masks]))
    examples, others, notes = load_examples(arguments.images, arguments.masks, arguments.flip_truth, base.as_pages)
    with progress_bar("step") as progress:
        tuning = search(examples, some_images(others, notes, base.as_pages), base, flags.given(arguments), progress)
    print_notes(notes)
    if arguments.json:
        ranked = [{"keywords": one.keywords, "fitted": one.fitted} for one in tuning.ranked]
        print_json({"ranked": ranked, "leave_one_out": tuning.leave_one_out})
    else:
        rows = [(f"{100 * one.fitted:.2f}", " ".join(as_flags(settings_of(one)))) for one in tuning.ranked]
        print_table([("fitted F %", "settings, the best first"), *rows])
        held_out = "needs two images" if tuning.leave_one_out is None else f"{100 * tuning.leave_one_out:.2f}"
        print(f"leave-one-out F %: {held_out}")
    if arguments.output:
        write_bytes(arguments.output, encode_recipe(settings_of(tuning.ranked[0])), arguments.overwrite)
    return 0
