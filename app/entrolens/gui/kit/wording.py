"""Messages are written once, for the command line and the library. Here they get the window's words."""

import re
from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

from entrolens.core.choosing.method import Method
from entrolens.core.histograms.levels import value_text
from entrolens.core.methods import REGISTRY
from entrolens.core.pixels.region import Regions
from entrolens.core.settings import DECLARED, Setting, Settings, Stage, in_stages
from entrolens.core.settings.kinds import Choice, Number, Numbers, Switch
from entrolens.files.formats.colour_planes import OFFER

_BRACKETS = str.maketrans("", "", "(),")
_WORDS = {
    "pass --overwrite": "tick “Replace files that exist”",
    OFFER: "",
    " `entrolens methods` lists them all.": "",
    "with --plugin FILE.py": "with File ▸ Load a plug-in",
    "ask for more `levels`": "choose more Levels under Threshold ▸ More",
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
    """Every setting in force, in one line."""
    method = REGISTRY[settings.method]
    others = (name for name in DECLARED if name != "method")
    return " · ".join(filter(None, (method_title(method, settings), summary(settings, others))))


def method_title(method: Method, settings: Settings) -> str:
    parameter = method.parameter
    return f"{method.name}, {parameter.label} = {settings.value_for(method):g}" if parameter else method.name


def summary(settings: Settings, names: Iterable[str]) -> str:
    """Those of the named settings that are not at their defaults, such as "Blur 1.5 px · Fill holes"."""
    return " · ".join(_set_as(DECLARED[name], getattr(settings, name)) for name in names if settings.is_set(name))


def _set_as(declared: Setting, value: Any) -> str:
    match declared.kind:
        case Switch(sides=sides):
            return f"{declared.label} {sides[value]}" if sides else declared.label
        case Number(unit=unit, share=share):
            words = f"{value * (100 if share else 1):,.10g}\xa0{unit}".strip()
        case Choice(options=options):
            words = options[value]
        case Numbers():
            words = ", ".join("auto" if one is None else value_text(one) for one in value)
        case _:
            words = _regions_text(value) if isinstance(value, Regions) else str(value)
    return f"{declared.label}{':' * words[0].isalpha()} {words}"


def _regions_text(regions: Regions) -> str:
    return f"several ({len(regions.parts)})" if regions.are_several else regions.parts[0].shape


def dropped_text(names: Sequence[str]) -> str:
    return f"Reset: {', '.join(DECLARED[name].label for name in names)}. Undo brings that back."


def kept_text(settings: Settings) -> str:
    """For a newly opened image. Empty unless it is prepared or cleaned as the last one was."""
    kept = summary(settings, in_stages(Stage.PREPARE, Stage.OBJECTS))
    return kept and f"Kept from the last image: {kept}."


def fine_share_text(share: float) -> str:
    """For one that is mostly small, and must not read as none."""
    return "under 0.01 %" if 0 < share < 0.0001 else f"{100 * share:.2f} %"


def share_text(share: float) -> str:
    """In per cent, with a decimal only where it is small."""
    return f"{100 * share:.{0 if share >= 0.0995 else 1}f} %"
