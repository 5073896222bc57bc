"""How each candidate fares against each stroke of the marks."""

from dataclasses import dataclass

import numpy as np

from entrolens.core.basics.arrays import Array, Bools, Floats
from entrolens.core.masks.marks import Marks
from entrolens.core.search.candidate_table import CandidateTable
from entrolens.core.search.context import LEFT_OUT, SearchContext, on_object

_MOST_PIXELS = 384  # that are asked, of all strokes together
_MOST_LOOKED_AT = 40_000


@dataclass(frozen=True, eq=False)
class Strokes:
    wrong: Bools  # [pixel, candidate]
    distance: Floats  # the same: the area between the pixel's value and the threshold, over the mask's own area
    marks: Marks  # those pixels
    averaging: Floats  # [stroke, pixel]
    far_out: Bools  # [pixel, candidate]: wrong, and further from the object than the background's median is

    @classmethod
    def of(cls, marks: Marks, context: SearchContext, table: CandidateTable) -> "Strokes | None":
        """None if no mark lies on a pixel in use."""
        used = np.arange(len(marks))
        if context.selection is not None:
            used = used[context.selection[marks.positions]]
        if not used.size:
            return None
        numbers = marks.strokes[used]
        # Long strokes are thinned, and none is lost.
        few = np.arange(len(used)) % (len(used) // _MOST_LOOKED_AT + 1) == 0
        few[np.unique(numbers, return_index=True)[1]] = True
        used, numbers = used[few], numbers[few]
        chosen = _some_of_each(numbers)
        marks, (kept, numbers) = marks.where(used[chosen]), np.unique(numbers[chosen], return_inverse=True)
        classes = table.classes_at(_stand_ins(marks, context)).T.astype(np.intp)
        planes = np.arange(classes.shape[1])
        ranks = (table.below[planes, classes] + np.where(classes > 0, table.below[planes, classes - 1], 0)) / 2
        gaps = np.abs(ranks[:, table.plane] - table.below[table.plane, table.cut])
        gaps[(classes == LEFT_OUT)[:, table.plane]] = 1  # no threshold would bring it in
        inside = on_object(classes[:, table.plane], table.cut, table.low)
        members = (numbers == np.arange(len(kept))[:, None]).astype(np.float32)
        return cls(
            inside != marks.is_object[:, None],
            (gaps / np.minimum(table.area, 1 - table.area)).astype(np.float32),
            marks,
            members / members.sum(axis=1, keepdims=True),
            ~inside & (gaps > (1 - table.area) / 2),
        )

    def __len__(self) -> int:
        return len(self.averaging)

    def satisfied(self, wrong: Bools) -> Bools:
        """From [pixel, ...] to [stroke, ...]."""
        return self.averaging @ wrong.astype(np.float32) < 0.5

    def opposite(self) -> Bools:
        """The candidates that get most of each painted kind wrong."""
        kinds = (self.marks.is_object == kind for kind in np.unique(self.marks.is_object))
        shares = self.averaging.sum(axis=0)
        return np.all([shares[kind] @ self.wrong[kind] > shares[kind].sum() / 2 for kind in kinds], axis=0)

    def inverted(self) -> Bools:
        """The opposite ones whose errors are no near misses: to them, the painted object is plain background."""
        shares = self.averaging.sum(axis=0) * self.marks.is_object
        return self.opposite() & (shares @ self.far_out > shares.sum() / 2)


def _some_of_each(numbers: Array) -> Array:
    """Ascending indices: every stroke's first in a shuffled order, then every stroke's second, and so on."""
    shuffled = np.random.default_rng(0).permutation(len(numbers))
    by_stroke = shuffled[np.argsort(numbers[shuffled], kind="stable")]
    turn = np.empty(len(numbers), np.intp)
    turn[by_stroke] = np.arange(len(numbers)) - np.searchsorted(numbers[by_stroke], numbers[by_stroke])
    return np.sort(shuffled[np.argsort(turn[shuffled], kind="stable")[:_MOST_PIXELS]])


def _stand_ins(marks: Marks, context: SearchContext) -> Array:
    """For each mark, a flat index of the sample: its own pixel, or else the one that looks most like it.

    Within a tile that is one of the pixels around it. The nearest alone might lie across a thin stroke's edge.
    """
    sample, (rows, columns) = context.sample, marks.positions
    width = len(sample.columns)
    (down, row_gap), (across, column_gap) = _around(sample.rows, rows), _around(sample.columns, columns)
    around = (down[:, :, None] * width + across[:, None, :]).reshape(len(marks), -1)
    if not (row_gap.any() or column_gap.any()):
        return around[:, 0]

    def looks_at(places: Array) -> Floats:
        return _looks(context, sample.rows[places // width], sample.columns[places % width])

    wanted = _looks(context, rows, columns)
    nearest = ((looks_at(around) - wanted[:, None]) ** 2).sum(axis=2).argmin(axis=1)
    found = around[np.arange(len(marks)), nearest]
    if (far := np.maximum(row_gap, column_gap) >= sample.stride).any():
        assert context.probes is not None
        places = context.probes.places[context.probes.few]
        pool = looks_at(places)
        found[far] = places[((pool**2).sum(axis=1) - 2 * wanted[far] @ pool.T).argmin(axis=1)]
    return found


def _around(sampled: Array, wanted: Array) -> tuple[Array, Array]:
    """The indices of the sampled lines on either side of each wanted one, the nearer first, and the gap to it."""
    pairs = (np.searchsorted(sampled, wanted)[:, None] + [0, -1]).clip(0, len(sampled) - 1)
    gaps = np.abs(sampled[pairs] - wanted[:, None])
    return np.take_along_axis(pairs, gaps.argsort(axis=1, kind="stable"), axis=1), gaps.min(axis=1)


def _looks(context: SearchContext, rows: Array, columns: Array) -> Floats:
    """A pixel's values, and at half the weight the mean of eight around it at two distances."""
    pixels = np.atleast_3d(context.image.pixels)
    turns = np.arange(8) * np.pi / 4
    parts = [pixels[rows, columns].astype(float)]
    for distance in (2 * context.sample.stride, 16 * context.sample.stride):
        down, across = (np.rint(distance * side(turns)).astype(np.intp) for side in (np.sin, np.cos))
        ring = pixels[
            (rows[..., None] + down).clip(0, len(pixels) - 1),
            (columns[..., None] + across).clip(0, pixels.shape[1] - 1),
        ]
        parts.append(ring.mean(axis=-2, dtype=float) / 2)
    return np.nan_to_num(np.concatenate(parts, axis=-1)).clip(-1e100, 1e100)
