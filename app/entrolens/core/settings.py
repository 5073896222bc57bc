"""The one frozen value that the window edits, the command line parses and a recipe stores."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, replace
from functools import partial
from numbers import Real
from typing import Any

from entrolens.core.basics import checks
from entrolens.core.choosing.method import Method
from entrolens.core.histograms.levels import MOST_LEVELS
from entrolens.core.methods import PARAMETERS, REGISTRY, method_id, takers, user_parameters
from entrolens.core.pixels.channels import CHANNELS
from entrolens.core.pixels.local import DEFAULT_WINDOW, RULES, WIDEST_WINDOW
from entrolens.core.pixels.preparing import Preparation
from entrolens.core.pixels.region import Region

MOST_THRESHOLDS = 8
ONE_METHOD_ONLY = ("method", "manual", "fuse", "manual_rgb")
_MAKE_THE_PLANE = ("channel", "region", "ignore_black", "ignore_white", "blur", "flatten", "local", "window")
FUSIONS = {
    "or": "object in any channel",
    "majority": "object in two of three",
    "and": "object in all three",
    "codeword": "eight colours, 4r + 2g + b",
    "three-level": "the three thresholds cut the grey image",
}


@dataclass(frozen=True)
class Settings:
    """Make and alter it with `changed`, which checks each value. docs/library.md defines the names."""

    method: str = "kapur"
    parameters: tuple[tuple[str, float], ...] = tuple((p.name, float(p.default)) for p in PARAMETERS.values())
    dark: bool = False
    thresholds: int = 1
    manual: tuple[float, ...] | None = None
    fuse: str | None = None
    manual_rgb: tuple[float | None, ...] | None = None
    levels: int | str | None = None
    value_range: tuple[float, float] | None = None
    clip: float = 0.0
    smooth: bool = False
    min_share: float = 0.0
    channel: str = "grey"
    region: Region | None = None
    ignore_black: bool = False
    ignore_white: bool = False
    pooled: bool = False
    as_pages: bool = False
    blur: float = 0.0
    flatten: int | None = None
    local: str | None = None
    window: int | None = None
    fill_holes: bool = False
    min_size: int = 0

    def changed(self, /, **changes: Any) -> "Settings":
        values: dict[str, Any] = {}
        parameters, current = (
            dict(self.parameters),
            method_id(changes["method"]) if "method" in changes else self.method,
        )
        for name, value in changes.items():
            if name not in _CHECKS and (methods := takers(name, current)):
                parameters |= {one.parameter_key: one.parameter.check(value) for one in methods if one.parameter}
            elif value is None and name in _OPTIONAL:
                values[name] = getattr(DEFAULTS, name)
            else:
                values[name] = _CHECKS[checks.one_of("setting", name, all_names())](name, value)
        settings = replace(self, parameters=tuple(parameters.items()), **values)
        settings._check_together()
        return settings

    def for_method(self, method: str) -> "Settings":
        """These settings for another method, less what belongs to this one alone."""
        if method == self.method:
            return self
        count = self.thresholds if REGISTRY[method].class_score else 1
        return replace(self, method=method, thresholds=count, manual=None, manual_rgb=None)

    def of_plane(self) -> "Settings":
        """Only what makes the plane and selects its pixels."""
        kept = {name: getattr(self, name) for name in _MAKE_THE_PLANE}
        return replace(DEFAULTS, **kept, dark=self.preparation.dark)

    @property
    def arguments(self) -> tuple[float, ...]:
        """What the method's criterion takes after the histogram."""
        method = REGISTRY[self.method]
        return () if method.parameter is None else (self.value_for(method),)

    def value_for(self, method: Method) -> float:
        """Of its parameter. A plug-in may have narrowed the range since it was set."""
        parameter = method.parameter
        assert parameter is not None
        value = dict(self.parameters).get(method.parameter_key, parameter.default)
        return min(max(value, parameter.low), parameter.high)

    @property
    def prepares(self) -> bool:
        return bool(self.blur or self.flatten or self.local)

    @property
    def preparation(self) -> Preparation:
        window = (self.window or DEFAULT_WINDOW) if self.local else 0
        return Preparation(self.blur, self.flatten, self.local, window, self.dark and bool(self.flatten or self.local))

    @property
    def object_is_low(self) -> bool:
        """The object's side of the threshold. A local plane is high on the object, whether dark or bright."""
        return self.dark and not self.local

    @property
    def cleans(self) -> bool:
        return bool(self.fill_holes or self.min_size)

    def keywords(self) -> dict[str, Any]:
        """Every setting as a plain value that `changed` takes and JSON holds; of plug-ins, this method's."""
        plain = {field.name: getattr(self, field.name) for field in fields(self)} | dict(self.parameters)
        plain["region"] = self.region and str(self.region)
        parameter = REGISTRY[self.method].parameter
        return {name: plain[name] for name in NAMES} | ({parameter.name: self.arguments[0]} if parameter else {})

    def essentials(self) -> dict[str, Any]:
        """The keywords that differ from the defaults and bear on this method, which is left out."""
        own, defaults = REGISTRY[self.method].parameter, DEFAULTS.keywords()
        return {
            name: value
            for name, value in self.keywords().items()
            if (own and name == own.name) or (name in _CHECKS and name != "method" and value != defaults[name])
        }

    def _check_together(self) -> None:
        if self.thresholds > 1 and REGISTRY[self.method].class_score is None:
            able = ", ".join(method.id for method in REGISTRY.values() if method.class_score)
            raise ValueError(f"{self.method} finds one threshold; thresholds={self.thresholds} needs one of {able}")
        if self.clip and self.value_range:
            raise ValueError("clip and value_range both set the range of the levels; give one of them")
        if self.manual and len(self.manual) != self.thresholds:
            raise ValueError(f"manual has {len(self.manual)} values, but thresholds is {self.thresholds}")
        if self.manual_rgb and not self.fuse:
            raise ValueError("manual_rgb needs fuse")
        if self.fuse and (self.thresholds > 1 or self.manual or self.channel != "grey"):
            raise ValueError("fuse finds one threshold in each channel, so it takes no thresholds, manual or channel")
        if self.fuse and self.as_pages:
            raise ValueError("fuse needs colours, and as_pages reads them as grey pages; give one of them")
        if self.window and not self.local:
            raise ValueError(f"window is the size of a local rule, so it needs local: one of {', '.join(RULES)}")
        if self.local and self.flatten:
            raise ValueError("local and flatten both take out the background; give one of them")
        if self.local and RULES[self.local].needs_amounts and not CHANNELS[self.channel].is_amount:
            raise ValueError(
                f"local={self.local} divides by the local mean, which has no meaning for {self.channel}; "
                "niblack and mean can take that channel"
            )


def for_one_method(method: str, keywords: Mapping[str, Any], base: Settings | None = None) -> Settings:
    """Settings for a call that names one method, where another method's parameter is a mistake."""
    manual = None if keywords.get("manual") is None else _manual("manual", keywords["manual"])
    implied = {"thresholds": len(manual)} if manual else {}
    settings = (base or DEFAULTS).changed(method=method, **implied | dict(keywords))
    for name in keywords.keys() - _CHECKS.keys():
        if (owner := takers(name, settings.method)[0].id) != settings.method:
            raise ValueError(f"{name} is a parameter of {owner}, not of {settings.method}")
    return settings


def all_names() -> tuple[str, ...]:
    """The settings, and the parameters of the user's own methods."""
    return (*NAMES, *user_parameters())


def for_all_methods(keywords: Mapping[str, Any]) -> Settings:
    for name in ONE_METHOD_ONLY:
        if keywords.get(name) is not None:
            raise ValueError(f"{name} applies to one method, and this call runs them all")
    return DEFAULTS.changed(**keywords)


def _levels(name: str, value: Any) -> int | str:
    if isinstance(value, str) and value == "all":
        return value
    try:
        return checks.whole(name, value, 2, MOST_LEVELS)
    except ValueError:
        raise ValueError(f"{name} must be 'all' or a whole number from 2 to {MOST_LEVELS}, not {value!r}") from None


def _value_range(name: str, value: Any) -> tuple[float, float]:
    low, high = (checks.number(name, end) for end in checks.sequence(name, value, "a pair (low, high)", 2))
    if low >= high:
        raise ValueError(f"{name} must run from low to high, not from {low} to {high}")
    return low, high


def _manual(name: str, value: Any) -> tuple[float, ...] | None:
    values = [value] if isinstance(value, Real) else checks.sequence(name, value, "a number or a list of numbers")
    return tuple(sorted(checks.number(name, item) for item in values)) or None


def _manual_rgb(name: str, value: Any) -> tuple[float | None, ...] | None:
    values = checks.sequence(name, value, "three values, each a number or none", 3)
    checked = tuple(None if item is None else checks.number(name, item) for item in values)
    return None if checked == (None, None, None) else checked


def _window(name: str, value: Any) -> int:
    if checks.whole(name, value, 3, WIDEST_WINDOW) % 2 == 0:
        raise ValueError(f"{name} must be odd, so that it has a middle pixel: take {value - 1} or {value + 1}")
    return int(value)


def _clip(name: str, value: Any) -> float:
    if checks.number(name, value, 0, 50) == 50:
        raise ValueError(f"{name} must be below 50: it is the percentage cut from each tail")
    return float(value)


_CHECKS: dict[str, Callable[[str, Any], Any]] = {
    "method": lambda name, value: method_id(value),
    "dark": checks.switch,
    "thresholds": partial(checks.whole, low=1, high=MOST_THRESHOLDS),
    "manual": _manual,
    "fuse": partial(checks.as_typed, choices=FUSIONS),
    "manual_rgb": _manual_rgb,
    "levels": _levels,
    "value_range": _value_range,
    "clip": _clip,
    "smooth": checks.switch,
    "min_share": lambda name, value: float(checks.number(name, value, 0, 0.5)),
    "channel": partial(checks.as_typed, choices=CHANNELS),
    "region": lambda name, value: Region.parse(value),
    "ignore_black": checks.switch,
    "ignore_white": checks.switch,
    "pooled": checks.switch,
    "as_pages": checks.switch,
    "blur": lambda name, value: float(checks.number(name, value, 0, 100)),
    "flatten": partial(checks.whole, low=3, high=100_000),
    "local": partial(checks.as_typed, choices=RULES),
    "window": _window,
    "fill_holes": checks.switch,
    "min_size": partial(checks.whole, low=0, high=10**9),
}
NAMES = ("method", *PARAMETERS, *list(_CHECKS)[1:])
DEFAULTS = Settings()
_OPTIONAL = {"clip", "blur", *(name for name, value in DEFAULTS.keywords().items() if value is None)}
