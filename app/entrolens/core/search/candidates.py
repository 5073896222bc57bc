"""The settings that suggesting and tuning try. All are ordinary ones, which the window can show."""

import math
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any

from entrolens.core.methods import REGISTRY
from entrolens.core.pixels.channels import CHANNELS, RGB, channel_word
from entrolens.core.pixels.local import RULES
from entrolens.core.pixels.local_entropy import WIDEST_SQUARE
from entrolens.core.pixels.ridges import FINEST_RIDGE, WIDEST_RIDGE
from entrolens.core.settings import DEFAULTS, Settings, Stage, Trait, having, in_stages

# Quick methods whose thresholds spread well over a histogram, the plainest first.
_ENTROPIES: tuple[dict[str, Any], ...] = (
    {"method": "kapur"}, {"method": "tsallis", "q": 0.5}, {"method": "tsallis", "q": 0.1}, {"method": "yen"},
    {"method": "tsallis", "q": 4}, {"method": "pal-global"}, {"method": "huang"}, {"method": "normal-exponential"},
    {"method": "normal-shannon"},
)  # fmt: skip
_OTHERS = tuple({"method": method} for method in ("otsu", "li", "triangle", "kittler"))
CLIPS = (0.0, 0.1)
METHODS = tuple(DEFAULTS.changed(**method, clip=clip) for clip in CLIPS for method in (*_ENTROPIES, *_OTHERS))
_USER_VALUES = 4
_MOST_USER_METHODS = 32  # a thresholded plane numbers its classes in one byte

_FINE, _COARSE = 1.5, 4.0  # blurs
_COLOURS = ("saturation", "lab-a", "lab-b", *RGB)
_STAINS = ("hematoxylin", "dab")
_ON_GREY: tuple[dict[str, Any], ...] = (
    {"flatten": 31}, {"flatten": 9}, {"flatten": 101}, {"flatten": 255}, {"local": "sauvola", "window": 25},
    {"local": "sauvola", "window": 75}, {"flatten": 31, "blur": _FINE}, {"flatten": 101, "blur": _FINE},
    {"flatten": 255, "blur": _FINE}, {"local": "mean", "window": 201, "blur": _FINE},
)  # fmt: skip
_ON_COLOURS: tuple[dict[str, Any], ...] = ({"flatten": 31}, {"flatten": 255, "blur": _FINE})
RESPECTED = tuple(name for name in in_stages(Stage.IMAGE, Stage.OBJECTS) if name not in having(Trait.SEARCHED))


def methods() -> tuple[Settings, ...]:
    """METHODS, and then the user's own: each at its default, and at a few other values of its parameter."""
    users = [DEFAULTS.changed(method=method.id) for method in REGISTRY.user_methods]
    users += [
        DEFAULTS.changed(method=method.id, **{method.parameter.name: value})
        for method in REGISTRY.user_methods
        if method.parameter
        for value in method.parameter.inner(_USER_VALUES)
    ]
    return (*METHODS, *(replace(one, clip=clip) for one in users[:_MOST_USER_METHODS] for clip in CLIPS))


def respected(settings: Settings) -> Settings:
    """What the user has chosen and a search leaves alone: the pixels in use, and cleaning."""
    return settings.only(RESPECTED)


def planes(colour: bool, base: Settings, scale: int = 1, fixed: Collection[str] = ()) -> list[Settings]:
    """The plainest first. `scale` multiplies the filters' sizes, and the `fixed` settings stay as in `base`.

    A plane that is not flattened and not local serves both polarities.
    """

    def tried() -> Iterator[dict[str, Any]]:
        channels = (base.channel,) if "channel" in fixed or not colour else ("grey", *_COLOURS, *_STAINS)
        for blur in (0, _FINE, _COARSE):
            yield from ({"channel": channel, "blur": blur} for channel in channels)
        for channel in channels:
            filters = _ON_GREY if channel == channels[0] else _ON_COLOURS if channel in _COLOURS else ()
            for chosen in filters:
                if chosen.get("local") != "sauvola" or CHANNELS[channel].is_amount:
                    yield from ({"channel": channel, "dark": dark, **chosen} for dark in (False, True))

    kept = {name: getattr(base, name) for name in fixed}
    return list(dict.fromkeys(resized(base.changed(**plane), scale).changed(**kept) for plane in tried()))


def polarities(plane: Settings) -> tuple[bool, ...]:
    return (plane.dark,) if plane.flatten or plane.local else (False, True)


def resized(plane: Settings, factor: float) -> Settings:
    """For the same image with `factor` times as many pixels across."""
    sizes = (plane.flatten, plane.window, plane.local_entropy)
    flatten, window, square = (size and max(round(size * factor) | 1, 3) for size in sizes)
    return replace(
        plane,
        blur=min(plane.blur * factor, 100.0),
        flatten=flatten,
        window=window and min(window, 9999),
        ridges=plane.ridges and min(max(plane.ridges * factor, FINEST_RIDGE), WIDEST_RIDGE),
        local_entropy=square and min(square, WIDEST_SQUARE),
    )


def on_sample(settings: Settings, stride: int) -> Settings:
    """For a sample of every nth pixel, which has the region and the ignored pixels as masks of its own."""
    smallest = math.ceil(settings.min_size / stride**2)
    return replace(resized(settings, 1 / stride), min_size=smallest).reset(having(Trait.SELECTS_PIXELS))


def combined(plane: Settings, dark: bool, method: Settings) -> Settings:
    return replace(plane, dark=dark, method=method.method, parameters=method.parameters, clip=method.clip)


def plane_complexity(plane: Settings) -> float:
    """Of two that give the same mask, the lower is offered."""
    return (plane.channel != "grey") + bool(plane.blur) + bool(plane.flatten) + 1.2 * bool(plane.local)


def method_complexity(index: int) -> float:
    """By its place in `methods()`."""
    if index >= len(METHODS):
        return 0.2 + 0.5 * (index % len(CLIPS)) + index / 10_000
    place = index % (len(METHODS) // len(CLIPS))
    return 0.9 * (place >= len(_ENTROPIES)) + 0.5 * bool(METHODS[index].clip) + place / 100


def described(settings: Settings) -> str:
    """Such as "saturation · Kapur · clip 0.1"."""
    return _joined(plane_words(settings), method_words(settings))


def plane_words(settings: Settings) -> str:
    return _joined(
        settings.channel != "grey" and channel_word(settings.channel),
        settings.surround and f"no {settings.surround} surround",
        settings.dark and ("smooth" if settings.local_entropy else "dark"),
        settings.blur and f"blur {settings.blur:g}",
        settings.flatten and f"flatten {settings.flatten}",
        settings.local and f"local {RULES[settings.local].name} {settings.preparation.window}",
        settings.ridges and f"ridges {settings.ridges:g}",
        settings.local_entropy and f"local entropy {settings.local_entropy}",
    )


def method_words(settings: Settings) -> str:
    method = REGISTRY[settings.method]
    name = f"{method.name} {method.parameter.label} = {settings.arguments[0]:g}" if method.parameter else method.name
    return _joined(name, settings.clip and f"clip {settings.clip:g}")


def _joined(*parts: object) -> str:
    return " · ".join(str(part) for part in parts if part)
