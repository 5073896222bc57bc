"""Holds a canvas's pixels against the picture that it should show, at any size and zoom."""

import math
from itertools import product

import numpy as np
from scipy import ndimage

from entrolens.gui.canvas.pictures import TINT
from tests.gui.user import FRAME, drawn, pixels_of, rgb

# Qt stretches an enlarged picture to whole pixels of the screen, which moves an edge inside it by less than one.
EDGE_SHIFTS = (-1, 0, 1)


def wrongly_drawn(canvas, colours, borders=None):
    """Which pixels of the screen do not show `colours`, with the `borders` of split objects on top."""
    on_border = np.zeros(colours.shape[:2], bool)
    if borders is not None:
        on_border[borders] = True
    colours = np.where(on_border[..., None], rgb(TINT), colours)
    scale = canvas.viewport.placed_in(canvas.area).width() / canvas.viewport.width
    return (
        _wrong_when_enlarged(canvas, colours, scale)
        if scale >= 1
        else _wrong_when_reduced(canvas, colours, on_border, scale)
    )


def _wrong_when_reduced(canvas, colours, on_border, scale):
    """A border may move to the next pixel that is drawn."""
    screen, expected = drawn(canvas, colours)
    near = drawn(canvas, ndimage.maximum_filter(on_border, 2 * math.ceil(1 / scale) + 1))[1]
    return (screen != expected).any(axis=2) & ~(near & (screen == rgb(TINT)).all(axis=2))


def _wrong_when_enlarged(canvas, colours, scale):
    placed = canvas.viewport.placed_in(canvas.area)
    seen = placed.intersected(canvas.area)
    ys = np.arange(int(seen.top()) + FRAME, int(seen.bottom()) - FRAME)
    xs = np.arange(int(seen.left()) + FRAME, int(seen.right()) - FRAME)
    screen, wrong = pixels_of(canvas)[np.ix_(ys, xs)], np.ones((len(ys), len(xs)), bool)
    for down, across in product(EDGE_SHIFTS, repeat=2):
        rows = ((ys + down + 0.5 - placed.top()) / scale).astype(int)
        columns = ((xs + across + 0.5 - placed.left()) / scale).astype(int)
        wrong &= (screen != colours[rows][:, columns]).any(axis=2)
    return wrong
