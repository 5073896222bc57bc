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
_UNFAMILIAR = 1.2  # steps: a plane in units of its own is a little harder to read than a flattened one
_USER_VALUES = 4
_MOST_USER_METHODS = 32  # a thresholded plane numbers its classes in one byte

_FINE, _COARSE = 1.5, 4.0  # blurs
_CHROMA, _STAINS = ("saturation", "lab-a", "lab-b"), ("hematoxylin", "dab")
# Red, green and blue are much like grey, and the others are noisy, so each blur is tried on those it can help.
_BLURS = {0: (*_CHROMA, *RGB), _FINE: (*_CHROMA, *RGB, *_STAINS), _COARSE: (*_CHROMA, *_STAINS)}
_ON_GREY: tuple[dict[str, Any], ...] = (
    {"flatten": 31}, {"flatten": 9}, {"flatten": 101}, {"local": "sauvola", "window": 25},
    {"local": "sauvola", "window": 75}, {"flatten": 31, "blur": _FINE}, {"flatten": 255, "blur": _FINE},
    {"local": "mean", "window": 201, "blur": _FINE}, {"ridges": 1}, {"ridges": 2}, {"ridges": 4},
    {"local_entropy": 15},
)  # fmt: skip
_ON_COLOURS: tuple[dict[str, Any], ...] = (
    *({"channel": channel, "flatten": 31} for channel in ("lab-a", "lab-b", "green")),
    *({"channel": channel, "flatten": 255, "blur": _FINE} for channel in _CHROMA),
)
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


def planes(
    colour: bool, base: Settings, scale: int = 1, fixed: Collection[str] = (), only_blurred: bool = False
) -> list[Settings]:
    """The plainest first. `scale` multiplies the filters' sizes, and the `fixed` settings stay as in `base`."""
    own = base.channel if "channel" in fixed or not colour else "grey"
    several = colour and "channel" not in fixed

    def tried() -> Iterator[Settings]:
        for blur in (_FINE,) if only_blurred else _BLURS:
            for channel in (own, *(_BLURS[blur] if several else ())):
                yield base.changed(channel=channel, blur=blur)
        for chosen in () if only_blurred else (*_ON_GREY, *(_ON_COLOURS if several else ())):
            if chosen.get("local") != "sauvola" or CHANNELS[own].is_amount:
                plane = base.changed(**{"channel": own} | chosen)
                yield from (replace(plane, dark=dark) for dark in (False, True) if plane.plane_has_polarity or not dark)

    kept = {name: getattr(base, name) for name in fixed}
    return list(dict.fromkeys(resized(plane, scale).changed(**kept) for plane in tried()))


def polarities(plane: Settings) -> tuple[bool, ...]:
    return (plane.dark,) if plane.plane_has_polarity else (False, True)


def dark_is_low(plane: Settings) -> bool:
    return replace(plane, dark=True).object_is_low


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
    small = resized(settings, 1 / stride).reset(having(Trait.SELECTS_PIXELS))
    return replace(small, min_size=smallest, surround=settings.surround)


def combined(plane: Settings, dark: bool, method: Settings) -> Settings:
    return replace(plane, dark=dark, method=method.method, parameters=method.parameters, clip=method.clip)


def plane_complexity(plane: Settings) -> float:
    """Of two that give the same mask, the lower is offered."""
    steps = (plane.channel != "grey", plane.surround, plane.blur, plane.flatten)
    return sum(map(bool, steps)) + _UNFAMILIAR * bool(plane.local or plane.ridges or plane.local_entropy)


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
        settings.surround and f"inside {settings.surround} surround",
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
