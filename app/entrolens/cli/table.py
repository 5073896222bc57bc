"""Tabulate PSNR and SSIM over methods and numbers of thresholds."""

import argparse

from entrolens.cli import flags
from entrolens.cli.output import print_notes, print_table
from entrolens.core.basics import checks
from entrolens.core.methods import method_id
from entrolens.core.pipeline import Pipeline
from entrolens.core.scoring.fidelity import CONVENTION
from entrolens.core.settings import MOST_THRESHOLDS, NAMES, Stage, Trait, for_all_methods, having, in_stages
from entrolens.files.fidelity_table import HEADINGS, Entry, able_methods, check_format, encode_table, entries
from entrolens.files.folders import expand
from entrolens.files.reading import read_image
from entrolens.files.writing import check_target, write_bytes

_NO_PART = (*having(Trait.ONE_METHOD), "thresholds", *in_stages(Stage.OBJECTS))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE")
    parser.add_argument("--methods", nargs="+", metavar="ID", help="by default, all that find several thresholds")
    parser.add_argument("--up-to", type=int, default=4, metavar="K", help="the most thresholds (default 4)")
    parser.add_argument("-o", "--output", type=flags.typed_path, metavar="TABLE", help="write it as .csv or .tex")
    flags.add_overwrite(parser)
    flags.add_page(parser)
    flags.add_settings(parser, [name for name in NAMES if name not in _NO_PART])


def run(arguments: argparse.Namespace) -> int:
    settings, files = for_all_methods(flags.given(arguments)), expand(arguments.files)
    methods, most = list(map(method_id, arguments.methods or able_methods())), arguments.up_to
    for method in methods:
        settings.changed(method=method, thresholds=checks.whole("--up-to", most, 1, MOST_THRESHOLDS))
    if arguments.output:
        check_format(arguments.output)
        check_target(arguments.output, arguments.overwrite, files)
    table: list[Entry] = []
    for file in files:
        image = read_image(file, arguments.page, as_pages=settings.as_pages)
        print_notes(image.notes)
        table += entries(file.name, Pipeline(image), settings, methods, most)
    if arguments.output:
        write_bytes(arguments.output, encode_table(table, arguments.output), arguments.overwrite)
    print_notes([CONVENTION, *(entry.reason for entry in table)])
    print_table([HEADINGS, *(entry.cells for entry in table)])
    return 0
