"""What a change in the window does to the other settings.

The window holds the settings of its two kinds of view in one value: `fuse` and `manual_rgb` act only in Colour, and
the settings that they exclude act only elsewhere. `in_effect` gives what one view uses.
"""

from collections.abc import Collection, Mapping
from typing import Any

from entrolens.core.settings import DECLARED, DEFAULTS, Settings, Trait, having, parameter_owners
from entrolens.core.settings.conflicts import EXCLUDES, NEEDS

FIRST_FUSION = "or"
_OF_FUSION = ("fuse", "manual_rgb")


def edited(settings: Settings, changes: Mapping[str, Any]) -> Settings:
    """With the changes, and without what they make meaningless. A wrong value is a ValueError."""
    owners = [
        method.id for name in changes for method in parameter_owners(name, changes.get("method", settings.method))
    ]
    settings = settings.for_method(changes.get("method", owners[0] if owners else settings.method))
    # Flattening and ridges make a plane for dark or for bright objects, so the polarity then sets the units too.
    if changes.keys() & having(Trait.SETS_UNITS) or ("dark" in changes and (settings.flatten or settings.ridges)):
        settings = settings.reset(having(Trait.IN_UNITS))
    if owners or "thresholds" in changes:
        settings = settings.reset(having(Trait.BY_HAND))
    others = {name: value for name, value in changes.items() if name not in _OF_FUSION}
    fusion = {name: changes.get(name, getattr(settings, name)) for name in _OF_FUSION}
    return with_fusion(settings.reset(_OF_FUSION).overridden(**others), **fusion)


def with_fusion(settings: Settings, fuse: str | None, manual_rgb: Any) -> Settings:
    """The first fusion is held as None, so that a recipe without one equals the settings that it was made from."""
    checked = DEFAULTS.changed(fuse=fuse or FIRST_FUSION, manual_rgb=manual_rgb)
    return settings.taking(_OF_FUSION, checked).reset(["fuse"] if checked.fuse == FIRST_FUSION else [])


def in_effect(settings: Settings, fuses: bool, read_as_pages: bool) -> Settings:
    """`read_as_pages` says how the image on screen was read, which may lag behind the setting."""
    if fuses:
        return settings.overridden(fuse=settings.fuse or FIRST_FUSION)
    return settings.reset([*_OF_FUSION, *["as_pages"] * (not read_as_pages)])


def has_what_it_needs(name: str, settings: Settings) -> bool:
    return all(settings.is_set(needed) for needing, needed in NEEDS if needing == name)


def is_excluded_by_fusion(name: str, effective: Settings) -> bool:
    return bool(effective.fuse) and ("fuse", name) in EXCLUDES


def for_another_image(settings: Settings) -> Settings:
    """Without what only made sense for the last image's size and values."""
    return settings.reset(having(Trait.ONE_IMAGE))


def dropped(before: Settings, after: Settings, asked: Collection[str]) -> list[str]:
    """The settings that went back to their defaults although that was not `asked` for."""
    return [
        name
        for name in DECLARED
        if before.is_set(name) and not after.is_set(name) and name not in (*asked, "method", "fuse")
    ]
