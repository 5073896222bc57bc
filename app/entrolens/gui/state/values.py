"""What the window shows, as frozen values. Nothing here knows a widget."""

from collections.abc import Collection, Container, Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from entrolens.core.masks.marks import Marks
from entrolens.core.methods import REGISTRY
from entrolens.core.pixels.extremes import display_span
from entrolens.core.pixels.image import Image, valid_or_none
from entrolens.core.search.belief import STATABLE
from entrolens.core.settings import DEFAULTS, Settings, Stage, Trait, having, in_stages
from entrolens.core.teaching.lab import Scene
from entrolens.files.reading import ImageFile
from entrolens.files.truth_forms import TrueMask
from entrolens.gui.state.look import Look

FIRST_SETTINGS = DEFAULTS.changed(method="tsallis")


@dataclass(frozen=True, eq=False)
class Source:
    image: Image
    title: str
    path: Path | None = None
    stack: ImageFile | None = None  # kept open only if it has further pages
    truth: TrueMask | None = None
    as_pages: bool = False  # how it was read

    @cached_property
    def span(self) -> tuple[float, float]:
        return display_span(self.image.pixels, valid_or_none(self.image))

    @cached_property
    def full_span(self) -> tuple[float, float]:
        """From a sample, which may miss a few outliers."""
        return display_span(self.image.pixels, valid_or_none(self.image), tail=0)


@dataclass(frozen=True)
class Hints:
    """What the user has said of one image's objects. Marks or a suggestion can stand in for a true mask."""

    marks: Marks | None = None
    taken: Settings | None = None  # a suggestion, if one was taken since the last stroke
    has_mask: bool = False  # they have worked on the mask in use, so suggestions are alternatives to it
    stated: frozenset[str] = frozenset()  # the polarity or the channel, if they set it by hand

    def after_changing(self, names: Collection[str]) -> "Hints":
        """The polarity and the channel say what is wanted. A threshold or a filter says that the mask is theirs."""
        shaping = {*names} - {*STATABLE, *in_stages(Stage.IMAGE, Stage.OBJECTS), "pooled"}
        return replace(self, has_mask=self.has_mask or bool(shaping), stated=self.stated | {*names} & {*STATABLE})


def identity(subject: Source | Scene) -> Hashable:
    """The same for a file's page when it is opened again."""
    if isinstance(subject, Scene):
        return subject
    return (subject.path, subject.image.page, subject.image.pixels.shape[:2]) if subject.path else subject.image


@dataclass(frozen=True)
class Request:
    subject: Source | Scene
    settings: Settings
    look: Look
    marks: Marks | None = None
    dragging: bool = field(default=False, compare=False)
    stack_marks: tuple[tuple[int, Marks], ...] = ()  # by page, where objects are joined across them
    revision: int = field(default_factory=lambda: REGISTRY.revision)

    @cached_property
    def basis(self) -> tuple[object, ...]:
        """All that the slow stages read: the pixels, their preparation and their counting."""
        slow = self.settings.reset(["parameters", *having(Trait.ONE_METHOD)])
        return self.subject, slow, self.look.shuffled, self.revision


def with_only(known: Container[str], settings: Settings, look: Look) -> tuple[Settings, Look]:
    """Without the methods of a plug-in that is gone."""
    if not all(method in known for method in (*look.ticked, *look.used, *look.pair)):
        pair = tuple(method if method in known else usual for method, usual in zip(look.pair, Look().pair, strict=True))
        ticked, used = (tuple(method for method in some if method in known) for some in (look.ticked, look.used))
        look = replace(look, ticked=ticked, used=used, pair=pair)
    return settings if settings.method in known else settings.for_method(FIRST_SETTINGS.method), look


@dataclass(frozen=True)
class Start:
    """What the command line asks for. Whatever it leaves open comes from the preferences."""

    files: tuple[Path, ...] = ()
    page: int | None = None
    truth: Path | None = None
    flip_truth: bool = False
    settings: Settings | None = None
    look: Mapping[str, Any] = field(default_factory=dict)
    size: tuple[int, int] | None = None
    plugins: tuple[Path, ...] = ()
    image: Image | None = None  # from a script, in place of files
