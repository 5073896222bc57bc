"""Write the typed keywords of the library's calls from the settings' declarations: python -m tests.make_keywords"""

import json
import textwrap
from pathlib import Path

from entrolens.core.methods import PARAMETERS
from entrolens.core.settings import DECLARED, NAMES, Trait, having
from entrolens.core.settings.kinds import Choice
from entrolens.library.documenting import meaning_of

MODULE = Path(__file__).parents[1] / "app/entrolens/library/keywords.py"
HEAD = '''"""The settings as types, for editors. It is written by `python -m tests.make_keywords`."""

from collections.abc import Sequence
from typing import Literal, TypedDict

# fmt: off
'''
ONE_METHOD = having(Trait.ONE_METHOD)
CLASSES = {
    "SharedKeywords(TypedDict, total=False)": [name for name in NAMES if name not in ONE_METHOD],
    "_OneMethod(SharedKeywords, total=False)": ["volume"],
    "GreyKeywords(_OneMethod, total=False)": ["object_class", "manual"],
    "ColourKeywords(_OneMethod, total=False)": ["manual_rgb"],
    "AllKeywords(GreyKeywords, ColourKeywords, total=False)": ["fuse"],
}


def literal(kind):
    listed = textwrap.fill(", ".join(map(json.dumps, kind.options)), 110, break_on_hyphens=False)
    return f"Literal[{listed}]" if "\n" not in listed else f"Literal[\n{textwrap.indent(listed, ' ' * 8)}\n    ]"


def entry(name):
    if name in PARAMETERS:
        annotation = "float"
    else:
        kind = DECLARED[name].kind
        annotation = literal(kind) if isinstance(kind, Choice) else kind.type_name
        annotation += " | None" * (DECLARED[name].default is None)
    meaning = textwrap.fill(
        f'"""{meaning_of(name)}"""', 120, initial_indent="    ", subsequent_indent="    ", break_on_hyphens=False
    )
    return f"    {name}: {annotation}\n{meaning}\n"


def text():
    classes = (f"\n\nclass {heading}:\n" + "".join(map(entry, names)) for heading, names in CLASSES.items())
    return HEAD + f"Fusion = {literal(DECLARED['fuse'].kind)}\n" + "".join(classes)


if __name__ == "__main__":
    MODULE.write_text(text(), encoding="utf-8")
