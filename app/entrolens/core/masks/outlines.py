"""Objects' outlines, along the pixels' edges."""

from collections.abc import Iterator

import numpy as np

from entrolens.core.basics.arrays import Array
from entrolens.core.basics.progress import checkpoint
from entrolens.core.masks.labelled import Labelled, Spans

Ring = list[tuple[int, int]]  # corners (x, y), clockwise on screen round an object; the first is not repeated
Polygon = list[Ring]  # the outer ring, and then the holes


def outlines(objects: Labelled) -> list[list[Polygon]]:
    """Each object's polygons. Pieces that meet only at a corner are two, so that no ring touches itself."""
    found: list[list[Polygon]] = [[] for _ in range(objects.count)]
    if not objects.count:
        return found
    spans = objects.spans()
    pieces, polygons = _pieces(spans, objects.shape), dict[int, Polygon]()
    for span, ring in _rings(spans, pieces):
        if pieces[span] not in polygons:  # a piece's first span lies on its outer ring
            found[spans.parts[span]].append(polygons.setdefault(pieces[span], []))
        polygons[pieces[span]].append(ring)
    return found


def _pieces(spans: Spans, shape: tuple[int, ...]) -> Array:
    """A number for each span, shared by the spans of an object that are joined through edges."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    count, stride = len(spans.ys), shape[1] + 1
    lines = (spans.parts.astype(np.int64) * (shape[0] + 1) + spans.ys) * stride
    starts, ends = lines + spans.lefts, lines + spans.rights
    first_below = np.searchsorted(ends, starts + stride, "right")
    touched = np.searchsorted(starts, ends + stride) - first_below
    above = np.arange(count).repeat(touched)
    below = np.arange(len(above)) + (first_below - (np.cumsum(touched) - touched))[above]
    links = coo_array((np.ones(len(above), bool), (above, below)), shape=(count, count))
    return connected_components(links, directed=False)[1]


def _rings(spans: Spans, pieces: Array) -> Iterator[tuple[int, Ring]]:
    """Each ring, with the first span that it passes."""
    # A span has two edges: the left one leads up, and the right one down.
    xs, is_right = np.column_stack([spans.lefts, spans.rights]).ravel(), np.tile([False, True], len(pieces))
    from_ys, to_ys, edges = spans.ys.repeat(2) + ~is_right, spans.ys.repeat(2) + is_right, len(xs)
    # On the line between two rows, the edges that arrive and those that leave pair off from the left.
    order = np.lexsort((np.tile(is_right, 2), np.tile(xs, 2), np.append(to_ys, from_ys), np.tile(pieces.repeat(2), 2)))
    arriving, leaving = np.sort(order.reshape(-1, 2), axis=1).T
    following = np.empty(edges, int)
    following[arriving] = leaving - edges
    after, x_of, y_of, seen = following.tolist(), xs.tolist(), to_ys.tolist(), bytearray(edges)
    for first in range(edges):
        if seen[first]:
            continue
        checkpoint()
        edge, ring = first, Ring()
        while not seen[edge]:
            seen[edge] = True
            if x_of[edge] != x_of[after[edge]]:
                ring += (x_of[edge], y_of[edge]), (x_of[after[edge]], y_of[edge])
            edge = after[edge]
        yield first // 2, ring
