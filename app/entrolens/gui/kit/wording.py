"""Messages are written once, for the command line and the library. Here they get the window's words."""

import re
from collections.abc import Sequence
from html import escape

from entrolens.core.methods import PARAMETERS, user_parameters
from entrolens.core.search.candidates import described
from entrolens.core.settings import DECLARED, Settings
from entrolens.files.formats.colour_planes import OFFER

_BRACKETS = str.maketrans("", "", "(),")
_WORDS = {
    "pass --overwrite": "tick “Replace files that exist”",
    OFFER: "",
    " `entrolens methods` lists them all.": "",
    "with --plugin FILE.py": "with File ▸ Load a plug-in",
    "ask for more `levels`": "choose more Levels in Options",
    **{name: declared.label for name, declared in DECLARED.items() if "_" in name},
}


def in_words(message: str) -> str:
    for written, shown in _WORDS.items():
        message = message.replace(written, shown)
    return re.sub(r" \(clip=[\d.]+\)", "", message)


def as_markup(name: str) -> str:
    """A plot takes a text with "<" for HTML, and a method's name may be the user's."""
    return f"<span>{escape(name)}</span>" if "<" in name else name


def described_whole(settings: Settings) -> str:
    """A suggestion's label, and whatever else is set."""
    rest = (
        name.replace("_", " ") + ("" if value is True or name == "region" else f" {value}".translate(_BRACKETS))
        for name, value in settings.essentials().items()
        if name
        not in (*PARAMETERS, *user_parameters(), "channel", "dark", "blur", "flatten", "local", "window", "clip")
    )
    return " · ".join([described(settings), *rest])


def dropped_text(names: Sequence[str]) -> str:
    return f"Reset: {', '.join(DECLARED[name].label for name in names)}. Undo brings that back."
