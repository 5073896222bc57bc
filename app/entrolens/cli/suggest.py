"""Suggest settings for an image, with no mask to go by."""

import argparse

from entrolens.cli import flags
from entrolens.cli.output import complain, print_json, print_notes, print_table
from entrolens.core.basics import checks
from entrolens.core.search.belief import STATABLE
from entrolens.core.search.candidates import RESPECTED, described, respected
from entrolens.core.search.context import SearchContext
from entrolens.core.search.suggesting import MOST_SUGGESTIONS, Search, Suggestion
from entrolens.files.marks import load_marks
from entrolens.files.reading import ImageError, read_image
from entrolens.files.recipes import encode_recipe
from entrolens.files.snippets import as_flags
from entrolens.files.writing import check_target, write_bytes

_NOTHING = "no two classes can be told apart in this image, so there is nothing to suggest"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "A region, --surround, ignored pixels and cleaning are kept. --dark and --channel say what you want. "
        "With --recipe or any other setting, the suggestions are alternatives to the mask that those give."
    )
    parser.add_argument("file", type=flags.one_path, metavar="FILE")
    parser.add_argument(
        "--marks", type=flags.one_path, metavar="IMAGE", help="green on objects, magenta or red on background"
    )
    parser.add_argument("--count", type=int, default=6, metavar="N", help="how many to list (default 6)")
    parser.add_argument("-o", "--output", type=flags.typed_path, metavar="RECIPE", help="write the first one here")
    flags.add_overwrite(parser)
    flags.add_page(parser)
    flags.add_json(parser)
    flags.add_settings(parser)


def run(arguments: argparse.Namespace) -> int:
    settings, count = flags.settings_of(arguments), checks.whole("count", arguments.count, 1, MOST_SUGGESTIONS)
    given, base = flags.given(arguments), respected(settings)
    if "surround" in given:
        base = base.changed(surround=settings.surround)
    stated = {name: getattr(settings, name) for name in STATABLE if name in given}
    has_mask = arguments.recipe or given.keys() - {*RESPECTED, *STATABLE}
    if arguments.output:
        inputs = (arguments.file, arguments.marks, arguments.recipe)
        check_target(arguments.output, arguments.overwrite, filter(None, inputs))
    image = read_image(arguments.file, arguments.page, as_pages=base.as_pages)
    try:
        marks = arguments.marks and load_marks(arguments.marks, image)
    except ValueError as error:  # the file's fault, not the command's
        raise ImageError(str(error)) from error
    found = Search.of(SearchContext(image, base)).best(marks, count, settings if has_mask else None, stated)
    print_notes([*image.notes, None if found or arguments.output else f"{_NOTHING.capitalize()}."])
    if arguments.json:
        print_json([{"label": described(one), "keywords": Suggestion(one).keywords} for one in found])
    elif found:
        print_table(
            [("the likeliest first", "as flags"), *((described(one), " ".join(as_flags(one))) for one in found)]
        )
    if arguments.output and not found:
        complain(f"{arguments.output} was not written: {_NOTHING}")
        return 1
    if arguments.output:
        write_bytes(arguments.output, encode_recipe(found[0]), arguments.overwrite)
    return 0
