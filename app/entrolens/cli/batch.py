"""Apply a recipe or a method to many images. Run it again to resume."""

import argparse
from dataclasses import fields

from entrolens.cli import flags
from entrolens.cli.output import complain, print_notes, progress_bar
from entrolens.files.batch import RECIPE, failures, run_batch, summary
from entrolens.files.batch_file import Outputs
from entrolens.files.batch_tables import RESULTS
from entrolens.files.recipes import load_recipe
from entrolens.files.writing import check_target


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("images", nargs="+", metavar="FILE_OR_FOLDER")
    parser.add_argument("-o", "--output", type=flags.typed_path, required=True, metavar="FOLDER")
    flags.add_outputs(parser)
    parser.add_argument("--objects", action="store_true", help="also write objects.csv, with a row for each object")
    parser.add_argument("--object-numbers", action="store_true", help="also write images of the objects' numbers")
    parser.add_argument(
        "--marks", type=flags.typed_path, metavar="FOLDER", help="touch up each mask with the marks of its name"
    )
    flags.add_overwrite(parser)
    flags.add_truth(parser, "MASKS")
    flags.add_settings(parser)


def run(arguments: argparse.Namespace) -> int:
    if not arguments.recipe and "method" not in arguments:
        raise ValueError("batch needs --recipe or -m")
    settings = flags.settings_of(arguments)
    if arguments.recipe and settings != load_recipe(arguments.recipe):
        check_target(arguments.output / RECIPE, True, [arguments.recipe])
    outputs = Outputs(*(getattr(arguments, field.name) for field in fields(Outputs))).checked()
    with progress_bar("file") as progress:
        report = run_batch(
            arguments.images, arguments.output, settings, arguments.truth, arguments.flip_truth, arguments.overwrite,
            outputs, progress=progress, marks=arguments.marks,
        )  # fmt: skip
    failed = failures(report.rows)
    print_notes(report.notes)
    for message in failed:
        complain(message)
    print(f"{summary(report.rows)}; see {arguments.output / RESULTS}")
    return 1 if failed else 0
