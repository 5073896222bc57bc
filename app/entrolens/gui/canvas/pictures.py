"""What a canvas can show. Each picture turns the pixels on screen into one layer; equal ones draw alike."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from PySide6.QtCore import QRect, QRectF
from PySide6.QtGui import QColor, QImage, QPainter

from entrolens.core.basics.arrays import Array, Bools, Bytes, bands, thinned
from entrolens.core.basics.progress import checkpoint
from entrolens.core.masks.cleaning import Cleaned, Parted
from entrolens.core.masks.fusion import ColourResult, palette
from entrolens.core.masks.marks import Marks
from entrolens.core.masks.result import Result
from entrolens.core.masks.touch_ups import TouchUps
from entrolens.core.pixels.plane import Plane
from entrolens.gui.canvas.viewport import Grid
from entrolens.gui.kit.theme import BACKGROUND_MARK, OBJECT_MARK

TINT, COOL_TINT = "#ff5a1f", "#00c8ff"
LEFT_OUT = "#4a5f80"
# Orange and blue differ in lightness as well as in hue.
ONLY_FIRST, ONLY_SECOND = "#ffa41b", "#2479e0"
STROKE_OPACITY, _APART_OPACITY = 0.6, 0.75
_DROPPED, _DROPPED_OPACITY = "#8a6dff", 0.35  # violet, which neither tint is, and faint
_MOST_DRAWN = 20_000  # marks of each kind
_CLASS_TINTS = ("#0072b2", "#00a676", "#f0d020", "#ff5a1f", "#cc79a7", "#56b4e9", "#8a6dff", "#ffffff")


class Picture(Protocol):
    def layer(self, grid: Grid) -> QImage: ...


@dataclass(frozen=True, eq=False)
class Original:
    """Pixels, stretched from `low` to `high`."""

    pixels: Array
    low: float
    high: float

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Original)
            and self.pixels is other.pixels
            and (self.low, self.high) == (other.low, other.high)
        )

    def layer(self, grid: Grid) -> QImage:
        return stretched(grid.take(self.pixels), self.low, self.high)


def tint_for(pixels: Array) -> str:
    """Orange would be lost on a warm image."""
    if pixels.ndim == 2:
        return TINT
    red, _, blue = np.nan_to_num(thinned(pixels, 256).astype(float) / 1024).sum(axis=(0, 1))
    return COOL_TINT if red > 1.08 * blue else TINT


def stretched(values: Array, low: float, high: float) -> QImage:
    if values.dtype != np.uint8 or (low, high) != (0, 255):
        with np.errstate(all="ignore"):
            shares = (values.astype(float) / 2 - low / 2) / (high / 2 - low / 2)
        values = np.rint(np.nan_to_num(shares, nan=0.5).clip(0, 1) * 255).astype(np.uint8)
    return _image(values, QImage.Format.Format_RGB888 if values.ndim == 3 else QImage.Format.Format_Grayscale8)


@dataclass(frozen=True)
class LeftOut:
    """A veil over the pixels that are not in use."""

    plane: Plane
    opacity: float = 0.75

    def layer(self, grid: Grid) -> QImage:
        assert self.plane.valid is not None
        return _indexed(grid.take(self.plane.valid).view(np.uint8), [_rgba(LEFT_OUT, self.opacity), 0])


@dataclass(frozen=True)
class Classes:
    """A result in the colours of its file or, given an opacity, as a tint for an overlay."""

    result: Result | ColourResult
    opacity: float | None = None
    black_on_white: bool = False
    tint: str = TINT

    def layer(self, grid: Grid) -> QImage:
        result = self.result
        fuse = result.fuse if isinstance(result, ColourResult) else None
        colours = [QColor(*rgb).name() for rgb in palette(result.classes, fuse).tolist()]
        if self.opacity is None:
            colours = colours[::-1] if self.black_on_white and result.classes == 2 else colours
            return _indexed(labels_on(grid, result), [_rgba(colour) for colour in colours])
        tints = [self.tint] if result.classes == 2 else colours[1:] if fuse == "codeword" else _CLASS_TINTS
        return _indexed(labels_on(grid, result), [0, *(_rgba(tint, self.opacity) for tint in tints)])


@dataclass(frozen=True)
class Dropped:
    """The objects that the filters took, faintly."""

    dropped: Cleaned

    def layer(self, grid: Grid) -> QImage:
        mask = self.dropped.sample(grid.rows, grid.columns)
        return _indexed(mask.view(np.uint8), [0, _rgba(_DROPPED, _DROPPED_OPACITY)])


@dataclass(frozen=True)
class Borders:
    """A line where split objects meet, which stays in sight at any zoom."""

    parted: Parted
    colour: str

    def layer(self, grid: Grid) -> QImage:
        (ys, xs), drawn = self.parted.borders, np.zeros((len(grid.rows), len(grid.columns)), np.uint8)
        seen = (grid.rows[0] <= ys) & (ys <= grid.rows[-1]) & (grid.columns[0] <= xs) & (xs <= grid.columns[-1])
        drawn[np.searchsorted(grid.rows, ys[seen]), np.searchsorted(grid.columns, xs[seen])] = 1
        return _indexed(drawn, [0, _rgba(self.colour)])


@dataclass(frozen=True)
class Outline:
    """A line just inside each object, or each class but the lowest, of the same width on screen at any zoom."""

    source: "Result | ColourResult | Sampled"
    tint: str

    def layer(self, grid: Grid) -> QImage:
        source, fineness = self.source, max(int(grid.target.width() / len(grid.columns) / 1.5), 1)
        labels = (
            labels_on(grid, source)
            if isinstance(source, Result | ColourResult)
            else source.sample(grid.rows, grid.columns)
        )
        around = np.pad(labels := labels.repeat(fineness, axis=0).repeat(fineness, axis=1), 1, "edge")
        lowest = np.minimum(
            np.minimum(around[:-2, 1:-1], around[2:, 1:-1]), np.minimum(around[1:-1, :-2], around[1:-1, 2:])
        )
        return _indexed((lowest < labels).view(np.uint8), [0, _rgba(self.tint)])


@dataclass(frozen=True, eq=False)
class Disagreement:
    """White where both are object, black where neither is, and a colour for each alone."""

    first: Result
    second: Result | Bools
    opacity: float | None = None
    known: Bools | None = None  # elsewhere the truth has no opinion

    def layer(self, grid: Grid) -> QImage:
        second = mask_on(grid, self.second) if isinstance(self.second, Result) else grid.take(self.second)
        first = mask_on(grid, self.first)
        second = second if self.known is None else np.where(grid.take(self.known), second, first)
        labels = first.view(np.uint8) + 2 * second.view(np.uint8)
        if self.opacity is None:
            return _indexed(labels, [_rgba(colour) for colour in ("black", ONLY_FIRST, ONLY_SECOND, "white")])
        return _indexed(labels, [0, _rgba(ONLY_FIRST, self.opacity), _rgba(ONLY_SECOND, self.opacity), 0])


def veiled(pictures: Sequence[Picture], plane: Plane) -> list[Picture]:
    return [*pictures] if plane.valid is None else [*pictures, LeftOut(plane)]


def labels_on(grid: Grid, result: Result | ColourResult) -> Bytes:
    """`result.shown()` at the pixels on screen."""
    if isinstance(result, Result) and result.classes == 2:
        return mask_on(grid, result).view(np.uint8)
    touch_ups = result.touch_ups
    if isinstance(result, Result):
        labels = grid.part(result.plane).labels(result.thresholds)
        if touch_ups is not None:  # classes are not cleaned, so marks change them also where a filter dropped an object
            touch_ups = replace(touch_ups, untouched=replace(result, cleaned=None).untouched)
    elif result.cleaned is not None and result.classes == 2:
        labels = result.cleaned.sample(grid.rows, grid.columns).view(np.uint8)
    else:
        labels = result.fuse_parts([grid.part(channel.plane) for channel in result.channels], grid.part(result.grey))
    if touch_ups is not None:
        changes = touch_ups.sample(grid.rows, grid.columns)
        labels[changes > 0], labels[changes < 0] = result.touched_labels
    return labels


def mask_on(grid: Grid, source: "Result | Sampled") -> Bools:
    if not isinstance(source, Result):
        return source.sample(grid.rows, grid.columns)
    if source.cleaned is not None:
        mask = source.cleaned.sample(grid.rows, grid.columns)
    else:
        mask = source.band.mask(grid.part(source.plane))
    return mask if source.touch_ups is None else mask ^ (source.touch_ups.sample(grid.rows, grid.columns) != 0)


def _rgba(colour: str, opacity: float = 1.0) -> int:
    made = QColor(colour)
    made.setAlphaF(opacity)
    return made.rgba()


def _indexed(labels: Bytes, colours: Sequence[int]) -> QImage:
    return _image(labels, QImage.Format.Format_Indexed8, colours)


def _image(values: Bytes, kind: QImage.Format, colours: Sequence[int] = ()) -> QImage:
    values = np.ascontiguousarray(values)
    borrowed = QImage(values.data, values.shape[1], values.shape[0], values.strides[0], kind)
    borrowed.setColorTable(list(colours))
    return borrowed.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)  # a copy, and quick to draw


class Sampled(Protocol):
    def sample(self, rows: Array, columns: Array) -> Bools: ...


@dataclass(frozen=True)
class Tint:
    """A mask over another picture, which is dimmed elsewhere, so that it reads at a glance."""

    mask: Result | Sampled
    opacity: float
    tint: str

    def layer(self, grid: Grid) -> QImage:
        return _indexed(
            mask_on(grid, self.mask).view(np.uint8),
            [_rgba("black", self.opacity / 2), _rgba(self.tint, self.opacity)],
        )


@dataclass(frozen=True)
class Marked:
    """Strokes that can be seen through. One that is finer than the screen's pixels still shows."""

    marks: Marks

    def layer(self, grid: Grid) -> QImage:
        marks, (rows, columns) = self.marks, (grid.rows, grid.columns)
        kinds = np.zeros((len(rows), len(columns)), np.uint8)
        firsts = np.searchsorted(marks.places, rows * marks.shape[1])
        ends = np.searchsorted(marks.places, (rows + 1) * marks.shape[1])
        held = np.flatnonzero(ends > firsts)
        wanted = rows[held, None] * marks.shape[1] + columns
        found = np.searchsorted(marks.places, wanted).clip(max=len(marks) - 1)
        kinds[held] = np.where(marks.places[found] == wanted, 1 + marks.is_object[found], 0)
        if grid.thinned:  # marks between the sampled pixels go to the nearest ones
            few = marks.at_most(_MOST_DRAWN)
            down, across = few.positions
            seen = (down >= rows[0]) & (down <= rows[-1]) & (across >= columns[0]) & (across <= columns[-1])
            kinds[np.searchsorted(rows, down[seen]), np.searchsorted(columns, across[seen])] = 1 + few.is_object[seen]
        return _indexed(kinds, [0, _rgba(BACKGROUND_MARK, STROKE_OPACITY), _rgba(OBJECT_MARK, STROKE_OPACITY)])


@dataclass(frozen=True)
class TouchedUp:
    """The pixels that marks added to the method's mask, and those that they took away."""

    touch_ups: TouchUps

    def layer(self, grid: Grid) -> QImage:
        changes = self.touch_ups.sample(grid.rows, grid.columns)
        colours = [_rgba(BACKGROUND_MARK, _APART_OPACITY), 0, _rgba(OBJECT_MARK, _APART_OPACITY)]
        return _indexed((changes + 1).view(np.uint8), colours)


def with_marks(pictures: Sequence[Picture], marks: Marks | None) -> list[Picture]:
    return [*pictures, Marked(marks)] if marks else [*pictures]


def in_full(pictures: Sequence[Picture], shape: tuple[int, ...]) -> QImage:
    """The layers at the image's own size, without the marks."""
    (height, width), whole = shape[:2], QImage(shape[1], shape[0], QImage.Format.Format_RGB32)
    if whole.isNull():
        raise MemoryError
    with QPainter(whole) as painter:
        for rows in bands(shape, 1 << 20):
            checkpoint()
            around = np.arange(max(rows.start - 1, 0), min(rows.stop + 1, height))  # an outline needs its neighbours
            grid = Grid(around, np.arange(width), QRectF(0, 0, width, len(around)), False)
            for picture in (one for one in pictures if not isinstance(one, Marked)):
                part = QRect(0, rows.start - int(around[0]), width, rows.stop - rows.start)
                painter.drawImage(0, rows.start, picture.layer(grid).copy(part))
    return whole
