"""The one frozen value that the window edits, the command line parses and a recipe stores."""

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from typing import Any

from entrolens.core.basics import checks
from entrolens.core.choosing.method import Method
from entrolens.core.masks.cleaning import Cleaning
from entrolens.core.methods import PARAMETERS, REGISTRY, method_id, takers, user_parameters
from entrolens.core.pixels.calibration import checked_pixel_size
from entrolens.core.pixels.channels import CHANNELS
from entrolens.core.pixels.image import Image, is_a_slice
from entrolens.core.pixels.local import DEFAULT_WINDOW, RULES, WIDEST_WINDOW
from entrolens.core.pixels.local_entropy import WIDEST_SQUARE
from entrolens.core.pixels.preparing import Preparation
from entrolens.core.pixels.region import Regions
from entrolens.core.pixels.ridges import FINEST_RIDGE, WIDEST_RIDGE
from entrolens.core.pixels.surround import SURROUNDS
from entrolens.core.settings import kinds
from entrolens.core.settings.conflicts import CONFLICTS
from entrolens.core.settings.declaration import Setting, Stage, Trait, setting
from entrolens.core.settings.kinds import Choice, Levels, Number, Numbers, Strength, Switch, Text

MOST_THRESHOLDS = 8
FUSIONS = {
    "or": "object in any channel",
    "majority": "object in two of three",
    "and": "object in all three",
    "codeword": "eight colours, 4r + 2g + b",
    "three-level": "the three thresholds cut the grey image",
}
_SEVERAL = ", ".join(method.name for method in REGISTRY.built_in.values() if method.class_score)


@dataclass(frozen=True)
class Settings:
    """Each setting is declared here, and only here. Make and alter the value with `changed`, which checks it."""

    # fmt: off
    method: str = setting(
        Stage.THRESHOLD, "kapur", Text("ID", lambda name, value: method_id(value)), "Method",
        "The method's id, or ImageJ's name for it, in any spelling",
        Trait.SEARCHED, Trait.ONE_METHOD,
    )
    # q, alpha and the like, which their methods declare.
    parameters: tuple[tuple[str, float], ...] = tuple((p.name, float(p.default)) for p in PARAMETERS.values())

    channel: str = setting(
        Stage.IMAGE, "grey", Choice("NAME", {id: channel.name for id, channel in CHANNELS.items()}), "Channel",
        "The channel of a colour image to threshold",
        Trait.SEARCHED, Trait.SETS_UNITS,
    )
    region: Regions | None = setting(  # noqa: RUF009
        Stage.IMAGE, None, Text("SHAPE", lambda name, value: Regions.parse(value), repeats=True), "Region",
        "Use only the pixels whose centres lie in rectangle:x,y,x,y or ellipse:x,y,x,y (two corners), "
        "or in polygon:x,y,x,y,x,y and so on. Several regions (a list, or the flag again) are each counted",
        Trait.SELECTS_PIXELS, Trait.ONE_IMAGE,
    )
    surround: str | None = setting(
        Stage.IMAGE, None, Choice("KIND", {kind: f"Leave out {kind}" for kind in SURROUNDS}), "Surround",
        "Leave out what lies around the field, such as a well's wall or a scanner's lid. It is found in each image",
        Trait.SEARCHED, Trait.SELECTS_PIXELS,
    )
    ignore_black: bool = setting(
        Stage.IMAGE, False, Switch(), "Ignore black",
        "Leave out black pixels: 0, or in signed and float images the page's lowest value",
        Trait.SELECTS_PIXELS, Trait.RARE,
    )
    ignore_white: bool = setting(
        Stage.IMAGE, False, Switch(), "Ignore white",
        "Leave out white pixels: 255, or in types other than uint8 the page's highest value",
        Trait.SELECTS_PIXELS, Trait.RARE,
    )
    as_pages: bool = setting(
        Stage.IMAGE, False, Switch(), "Colours as pages",
        "Read the planes of a colour file as separate grey pages",
        Trait.ONE_IMAGE, Trait.RARE,
    )

    blur: float = setting(
        Stage.PREPARE, 0.0, Number("SIGMA", 0, 100, "px", step=0.5, decimals=1), "Blur",
        "Smooth the image with a Gaussian of this sigma",
        Trait.SEARCHED, Trait.SETS_UNITS,
    )
    flatten: int | None = setting(
        Stage.PREPARE, None, Number("W", 3, 100_000, "px", step=10), "Flatten",
        "Take out an uneven background, estimated over a window a few times wider than the objects",
        Trait.SEARCHED, Trait.SETS_UNITS,
    )
    local: str | None = setting(
        Stage.PREPARE, None, Choice("RULE", {id: rule.name for id, rule in RULES.items()}), "Local rule",
        "Compare each pixel with its surroundings. The method then chooses how much it must differ to be object",
        Trait.SEARCHED, Trait.SETS_UNITS,
    )
    window: int | None = setting(
        Stage.PREPARE, None, Number("W", 3, WIDEST_WINDOW, "px", step=10, odd=True), "Window",
        "The side of the local rule's window, which should be wider than the objects",
        Trait.SEARCHED, automatic=DEFAULT_WINDOW,
    )
    ridges: float | None = setting(
        Stage.PREPARE, None, Number("SIGMA", FINEST_RIDGE, WIDEST_RIDGE, "px", step=0.5, decimals=1), "Ridges",
        "Bring out lines, such as vessels, cracks and roots, that are about twice as wide as this sigma",
        Trait.SEARCHED, Trait.SETS_UNITS,
    )
    local_entropy: int | None = setting(
        Stage.PREPARE, None, Number("W", 3, WIDEST_SQUARE, "px", step=2, odd=True), "Local entropy",
        "Replace each pixel by the entropy of a square this wide around it. Texture is then bright, and smooth dark",
        Trait.SEARCHED, Trait.SETS_UNITS,
    )

    dark: bool = setting(
        Stage.THRESHOLD, False, Switch(("bright", "dark")), "Object is",
        "The object is the dark class, as ink is",
        Trait.SEARCHED,
    )
    thresholds: int = setting(
        Stage.THRESHOLD, 1, Number("K", 1, MOST_THRESHOLDS), "Thresholds",
        f"How many thresholds to find. These methods find several: {_SEVERAL}",
        Trait.SHAPES_HISTOGRAM, Trait.RARE,
    )
    object_class: int | None = setting(
        Stage.THRESHOLD, None, Number("K", 0, MOST_THRESHOLDS), "Object class",
        "Which class of several thresholds is the object, counted from 0 for the lowest values",
        Trait.ONE_METHOD, Trait.RARE,
    )
    manual: tuple[float, ...] | None = setting(
        Stage.THRESHOLD, None, Numbers("T", kinds.ascending), "Manual threshold",
        "A threshold, or several, to use in place of the method's",
        Trait.BY_HAND, Trait.IN_UNITS, Trait.ONE_METHOD, Trait.ONE_IMAGE,
    )
    fuse: str | None = setting(
        Stage.THRESHOLD, None, Choice("MODE", FUSIONS), "Fusion",
        "Threshold red, green and blue one by one, and join the three masks",
        Trait.ONE_METHOD,
    )
    manual_rgb: tuple[float | None, ...] | None = setting(
        Stage.THRESHOLD, None, Numbers(("R", "G", "B"), kinds.one_for_each_colour, may_be_automatic=True),
        "Manual colour thresholds",
        "With fuse: a threshold for each channel, or None (auto, as a flag) for the method's",
        Trait.BY_HAND, Trait.IN_UNITS, Trait.ONE_METHOD, Trait.ONE_IMAGE,
    )
    pooled: bool = setting(
        Stage.THRESHOLD, False, Switch(), "Stack histogram",
        "Find one threshold for a whole stack, from the histogram of all its pages of the same channel",
        Trait.SHAPES_HISTOGRAM,
    )
    levels: int | str | None = setting(
        Stage.THRESHOLD, None, Levels(), "Levels",
        "How many bins the histogram has, by default at most 256; 'all' gives one for each value",
        Trait.SHAPES_HISTOGRAM, Trait.RARE,
    )
    value_range: tuple[float, float] | None = setting(
        Stage.THRESHOLD, None, Numbers(("LOW", "HIGH"), kinds.low_and_high), "Range",
        "The lowest and the highest value that the histogram spans",
        Trait.SHAPES_HISTOGRAM, Trait.IN_UNITS, Trait.ONE_IMAGE, Trait.RARE,
    )
    clip: float = setting(
        Stage.THRESHOLD, 0.0, Number("P", 0, 50, "%", step=0.1, decimals=2, below_high=True), "Clip tails",
        "Put this percentage of the darkest pixels, and of the brightest, into the histogram's end bins",
        Trait.SHAPES_HISTOGRAM, Trait.SEARCHED, Trait.RARE,
    )
    smooth: bool = setting(
        Stage.THRESHOLD, False, Switch(), "Smooth histogram",
        "Smooth the histogram, as Kapur, Sahoo and Wong (1985, eq. 22) do",
        Trait.SHAPES_HISTOGRAM, Trait.RARE,
    )
    min_share: float = setting(
        Stage.THRESHOLD, 0.0, Number("SHARE", 0, 0.5, "%", decimals=1, share=True), "Minimum class",
        "The smallest share of the pixels that a class may have",
        Trait.SHAPES_HISTOGRAM, Trait.RARE,
    )

    volume: bool = setting(
        Stage.OBJECTS, False, Switch(), "Join across slices",
        "Join a stack's objects across its slices, and measure volumes. Filling, splitting and the filters then work "
        "in 3-D, where sizes are voxels",
        Trait.ONE_METHOD,
    )
    fill_holes: bool = setting(
        Stage.OBJECTS, False, Switch(), "Fill holes",
        "Fill the holes in objects",
    )
    split: float = setting(
        Stage.OBJECTS, 0.0, Strength("STRENGTH", 0, 10, step=0.25, decimals=2), "Split touching",
        "Separate objects that touch. True is a strength of 1, and a higher one splits more",
    )
    min_size: int = setting(
        Stage.OBJECTS, 0, Number("N", 0, 10**9, "px", step=10), "Minimum size",
        "Drop objects of fewer pixels than this",
    )
    max_size: int | None = setting(
        Stage.OBJECTS, None, Number("N", 1, 10**9, "px", step=100), "Maximum size",
        "Drop objects of more pixels than this",
        Trait.RARE,
    )
    min_circularity: float = setting(
        Stage.OBJECTS, 0.0, Number("C", 0, 1, step=0.05, decimals=2), "Minimum circularity",
        "Drop objects that are less round than this: a disc has about 1, and a line nearly 0",
        Trait.RARE,
    )
    drop_edge: bool = setting(
        Stage.OBJECTS, False, Switch(), "Drop objects at the edge",
        "Drop objects that touch the edge of the image, of the region or of a surround",
    )
    pixel_size: str | None = setting(
        Stage.OBJECTS, None, Text("SIZE", checked_pixel_size), "Pixel size",
        "The scale of measures and saved images, in place of the file's: 0.25 um, "
        "or with a pixel's height and the slices' spacing 0.25 x 0.25 x 2 um",
        Trait.ONE_IMAGE,
    )
    # fmt: on

    def changed(self, /, **changes: Any) -> "Settings":
        """With these keywords. A wrong value or a conflict is a ValueError."""
        settings = self._with(changes)
        for conflict in CONFLICTS:
            if complaint := conflict.complaint(settings):
                raise ValueError(complaint)
        return settings

    def overridden(self, /, **changes: Any) -> "Settings":
        """As `changed`, but other settings that conflict with these keywords are reset."""
        settings = self._with(changes)
        for _ in range(2):  # one reset may leave another setting without what it needs
            for conflict in CONFLICTS:
                if conflict.complaint(settings):
                    settings = settings.reset([name for name in conflict.can_give_way if name not in changes][:1])
        return settings.changed()

    def reset(self, names: Iterable[str]) -> "Settings":
        return self.taking(names, DEFAULTS)

    def taking(self, names: Iterable[str], other: "Settings") -> "Settings":
        """With the other's values of these settings."""
        return replace(self, **{name: getattr(other, name) for name in names})

    def only(self, names: Iterable[str]) -> "Settings":
        return DEFAULTS.taking(names, self)

    def is_set(self, name: str) -> bool:
        return bool(getattr(self, name) != DECLARED[name].default)

    def for_method(self, method: str) -> "Settings":
        """These settings for another method, less what belongs to this one alone."""
        if method == self.method:
            return self
        count = self.thresholds if REGISTRY[method].class_score else 1
        object_class = self.object_class if count == self.thresholds else None
        return replace(self, method=method, thresholds=count, object_class=object_class, **_NOT_BY_HAND)

    def of_plane(self) -> "Settings":
        """Only what makes the plane and selects its pixels."""
        return replace(self.only(in_stages(Stage.IMAGE, Stage.PREPARE)), dark=self.preparation.dark)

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
        return any(map(self.is_set, _PREPARING))

    @property
    def cleans(self) -> bool:
        return self.volume or any(map(self.is_set, _CLEANING))

    def joins(self, image: Image) -> bool:
        """Whether the image's objects are joined across slices, and cleaned only then."""
        return self.volume and is_a_slice(image)

    @property
    def cleaning(self) -> Cleaning:
        return Cleaning(**{name: getattr(self, name) for name in _CLEANING})

    @property
    def preparation(self) -> Preparation:
        window = (self.window or DEFAULT_WINDOW) if self.local else 0
        dark = self.dark and self.plane_has_polarity
        return Preparation(self.blur, self.flatten, self.local, window, dark, self.ridges, self.local_entropy)

    @property
    def plane_has_polarity(self) -> bool:
        """Whether `dark` changes the plane itself. Any other plane serves both polarities."""
        return bool(self.flatten or self.local or self.ridges)

    @property
    def object_is_low(self) -> bool:
        """The object's side of the threshold. Local rules and ridges are high on the object, dark or bright."""
        return self.dark and not (self.local or self.ridges)

    def keywords(self) -> dict[str, Any]:
        """Every setting as a plain value that `changed` takes and JSON holds; of plug-ins, this method's."""
        plain = {name: getattr(self, name) for name in DECLARED} | dict(self.parameters)
        plain["region"] = self.region and self.region.as_text()
        parameter = REGISTRY[self.method].parameter
        return {name: plain[name] for name in NAMES} | ({parameter.name: self.arguments[0]} if parameter else {})

    def essentials(self) -> dict[str, Any]:
        """The keywords that differ from the defaults and bear on this method, which is left out."""
        parameter = REGISTRY[self.method].parameter
        return {
            name: value
            for name, value in self.keywords().items()
            if (parameter and name == parameter.name) or (name in DECLARED and name != "method" and self.is_set(name))
        }

    def _with(self, changes: dict[str, Any]) -> "Settings":
        """Each value is checked, but not yet how they go together."""
        values: dict[str, Any] = {}
        parameters = dict(self.parameters)
        current = method_id(changes["method"]) if "method" in changes else self.method
        for name, value in changes.items():
            if methods := parameter_owners(name, current):
                parameters |= {one.parameter_key: one.parameter.check(value) for one in methods if one.parameter}
            elif value is None and name in _MAY_BE_NONE:
                values[name] = DECLARED[name].default
            else:
                values[name] = DECLARED[checks.one_of("setting", name, all_names())].kind.check(name, value)
        return replace(self, parameters=tuple(parameters.items()), **values)


DECLARED: dict[str, Setting] = {one.name: one.metadata["setting"] for one in fields(Settings) if one.metadata}
DEFAULTS = Settings()
NAMES = ("method", *PARAMETERS, *list(DECLARED)[1:])


def in_stages(*stages: Stage) -> tuple[str, ...]:
    return tuple(name for name, declared in DECLARED.items() if declared.stage in stages)


def having(traits: Trait) -> tuple[str, ...]:
    """The settings that have any of these traits."""
    return tuple(name for name, declared in DECLARED.items() if declared.traits & traits)


def parameter_owners(name: str, current: str) -> list[Method]:
    """The methods whose parameter a keyword sets. One that is named like a setting is meant only with its method."""
    return [method for method in takers(name, current) if name not in DECLARED or method.id == current]


def all_names() -> tuple[str, ...]:
    """The settings, and the parameters of the user's own methods."""
    return (*NAMES, *user_parameters())


# A step of q asks for these once for every method, so they are looked up here.
_PREPARING, _CLEANING = in_stages(Stage.PREPARE), tuple(one.name for one in fields(Cleaning))
_NOT_BY_HAND = {name: DECLARED[name].default for name in having(Trait.BY_HAND)}
# None is taken for "off" where that is the default, and for an amount whose default is 0.0.
_MAY_BE_NONE = {name for name, one in DECLARED.items() if one.default is None or isinstance(one.default, float)}
