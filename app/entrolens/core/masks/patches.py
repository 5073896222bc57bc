"""Within one window, the patch that a stroke lies in. docs/touch-ups.md has the rules."""

from functools import cached_property

import numpy as np

from entrolens.core.basics.arrays import Array, Bools
from entrolens.core.masks.windows import (
    Window,
    distance_from,
    dot,
    grown,
    joined_to,
    labelled,
    length,
    median,
    sample,
    sides,
)

EDGE = 3  # times the usual slope. Noise is that steep in one cell of 500.
FAINT_EDGE = 2  # likewise, in one of 16: enough to bear out a border that the look has drawn
EVEN = 0.5  # of the way between the classes: what differs more from the stroke is nearer to the other class
LEAK = 0.15  # the most of a patch's outline that may run where there is no edge
TYPICAL = 0.35  # of the way between the classes: a stroke that differs more from a region is on something else
NETWORK = 400  # area over squared half-width, as of a line 100 times its width: beyond it, many things touch
CLEARLY = 3  # how many times nearer to one look than to another
LARGE = 0.25  # of the image: what is larger may be the ground that the objects lie on
SOFT = 4  # cells over which a soft edge may fade out
_FLATTEST = 0.002  # of the way between the classes: the usual slope where an image has no noise
_BLURRED = 2  # cells, on each side of an edge
_SPECK = 12  # cells: what one outlier covers after the blur
_BESIDE = 5  # cells around the stroke, for its usual slope
_FINELY_MIXED = 4  # borders between tones, in outlines: more than shading and a few details give


class Patch:
    """`wrong` are the cells that the mask does not give the stroke's class, and `right` those that it does."""

    def __init__(self, window: Window, wrong: Bools, right: Bools, is_object: bool) -> None:
        self.window, self.wrong, self._right, self._is_object = window, wrong, right, is_object
        self._seeds = window.core & wrong
        self.whole = joined_to(self._seeds, wrong, through_corners=not is_object)

    def bounded(self) -> Bools | None:
        """The patch up to its own edges, or None if it has none. It may go on beyond the window."""
        if self._has_edges(self._alike, self._faint_edge):
            patch = self._alike
        elif self._is_textured and self._has_edges(self._alike_in_texture, EDGE * self._usual_slope):
            patch = self._alike_in_texture
        elif self._is_typical_of(self._unbroken) and not self._is_open_ground(self._unbroken):
            patch = self._unbroken
        else:
            return None
        is_the_background = self._is_object and self._share(patch) > LARGE and _touches_a_side(patch)
        return None if is_the_background or _is_a_network(patch) else patch

    def is_even(self, patch: Bools) -> bool:
        """Whether most of it looks like the stroke. A slow gradient leads anywhere, without an edge."""
        if not self._right.any():
            return self._share(patch) <= LARGE or self._has_edges(self._alike, self._faint_edge)
        return bool(median(length(self._offsets), patch) < EVEN * length(self._to_other))

    def near(self, pixels: float) -> Bools:
        """What looks like the stroke, this far from it at most."""
        return joined_to(self._seeds, self._alike & (self.window.distance * self.window.step <= pixels), True)

    def is_one_object(self) -> bool:
        """Whether `whole` is one thing with its texture or its details, and not several that touch."""
        if self._spans_the_image(self.whole):
            return False
        is_large = self._share(self.whole) > LARGE  # such as a leaf or a well, whose details may be the objects
        if self._mixing() > (_FINELY_MIXED if is_large else 1):
            return not _is_a_network(self.whole)
        rest = self.whole & ~self._unbroken
        is_enclosed = 2 * np.count_nonzero(rest) < np.count_nonzero(self.whole) and not (rest & self._rim).any()
        return bool(is_enclosed) and not is_large and not _is_a_network(self.whole)

    @cached_property
    def _own(self) -> Array:
        return median(self.window.look, self._seeds)

    @cached_property
    def _offsets(self) -> Array:
        return self.window.look - self._own

    @cached_property
    def _to_other(self) -> Array:
        """From the stroke's look to that of the class that it asks for; 0 if the window has none of that."""
        return median(self._offsets, self._right) if self._right.any() else 0 * self._own

    @cached_property
    def _to_rest(self) -> Array:
        """From the stroke's look to that of what differs most from it in `whole`."""
        gaps = length(self._offsets)
        rest = self.whole & (gaps > _otsu(sample(gaps, self.whole)))
        return median(self._offsets, rest) if rest.any() else 0 * self._own

    @cached_property
    def _like(self) -> Bools:
        return dot(self._offsets, self._to_rest) <= dot(self._to_rest, self._to_rest) / 2

    @cached_property
    def _usual_slope(self) -> float:
        parts = (self.wrong & grown(self._seeds, _BESIDE), self.whole)
        slope = min(median(self.window.slope, part).item() for part in parts)
        return max(slope, _FLATTEST * length(self._to_other).item())

    @property
    def _faint_edge(self) -> float:
        return FAINT_EDGE * max(self._usual_slope, median(self.window.slope, self._alike).item())

    @property
    def _is_textured(self) -> bool:
        return bool(median(self.window.slope, self._seeds).item() > FAINT_EDGE * self._usual_slope)

    @cached_property
    def _smooth(self) -> Bools:
        return self.wrong & (self.window.slope <= EDGE * self._usual_slope)

    @cached_property
    def _rim(self) -> Bools:
        return grown(~self.wrong, _BLURRED)

    @cached_property
    def _fading(self) -> Bools:
        """The cells along the mask's edge in which the patch fades into the other class."""
        return self.whole & grown(~self.wrong, SOFT) & (dot(self._offsets, self._to_other) > 0)

    @cached_property
    def _alike(self) -> Bools:
        """What looks more like the stroke than like the rest, and has no edge between it and the stroke."""
        return self._flooded(self._like & self._smooth, self._like)

    @cached_property
    def _alike_in_texture(self) -> Bools:
        """The same for a textured thing on a smooth ground, whose own texture would pass for edges."""
        return self._flooded(self._like & self.wrong, self._like)

    @cached_property
    def _unbroken(self) -> Bools:
        """All that no edge parts from the stroke, however it is shaded."""
        return self._flooded(self._smooth, self._smooth | (self._like & grown(~self.wrong, SOFT)))

    def _flooded(self, through: Bools, onto: Bools) -> Bools:
        """From the stroke, then onto the slopes of the edges, and over the specks and rims that this leaves."""
        patch = joined_to(self._seeds, through)
        patch |= grown(patch, _BLURRED) & onto & self.whole
        for _ in range(SOFT):
            patch |= grown(patch) & self._fading
        if not (rest := self.whole & ~patch).any():
            return patch
        labels, count = labelled(rest, through_corners=True)
        solid = rest & ~(self._rim & grown(patch, _BLURRED + 1))
        return self.whole & (np.bincount(labels[solid], minlength=count + 1) <= _SPECK).take(labels)

    def _has_edges(self, patch: Bools, least_slope: float) -> bool:
        leaks = _outline(patch, self.whole & ~patch) & (self.window.slope < least_slope)
        return bool(np.count_nonzero(leaks) <= LEAK * np.count_nonzero(_outline(patch, ~patch)))

    def _is_typical_of(self, patch: Bools) -> bool:
        usual = median(self._offsets, patch)
        return not self._right.any() or bool(length(usual) < TYPICAL * length(usual - self._to_other))

    def _is_open_ground(self, patch: Bools) -> bool:
        """Background without an edge around it is a hole only if objects enclose it."""
        is_open = _touches_a_side(patch) if self._is_object else self._spans_the_image(patch)
        return is_open and not self.window.is_left_by(patch)

    def _spans_the_image(self, cells: Bools) -> bool:
        """Then they are a ground with all that lies on it, and no one thing."""
        return bool(self._share(cells) > LARGE and sum(side.any() for side in sides(cells)) > 2)

    def _mixing(self) -> float:
        """The length of the borders between the two main tones of `whole`, over that of its outline."""
        if not (inner := self.whole & ~self._rim).any():
            return 0
        tones = dot(self._offsets, self._to_rest)
        upper = tones > _otsu(sample(tones, inner))
        borders = np.count_nonzero(_outline(inner & upper, inner & ~upper))
        return borders / max(np.count_nonzero(_outline(self.whole, ~self.whole)), np.sqrt(inner.sum()))

    def _share(self, cells: Bools) -> float:
        return np.count_nonzero(cells) * self.window.share_of_a_cell


def _is_a_network(cells: Bools) -> bool:
    return bool(grown(~cells, int(np.sqrt(np.count_nonzero(cells) / NETWORK))).all())


def _touches_a_side(cells: Bools) -> bool:
    return any(side.any() for side in sides(cells))


def spared(window: Window, patch: Bools, against: Bools) -> Bools:
    """The part of a patch that goes with marks of the other kind in it: what is nearer to them, in look and place."""
    to_patch, to_marks = (length(window.look - median(window.look, part)) for part in (patch, against))
    noise = median(to_patch, patch) + np.finfo(np.float32).eps
    nearer = (to_marks + noise) ** 2 * (distance_from(against) + 1) < (to_patch + noise) ** 2 * (window.distance + 1)
    if np.count_nonzero(patch) * window.share_of_a_cell > LARGE:  # half of that would be far from the marks
        nearer &= CLEARLY * to_marks < to_patch
    return joined_to(against, patch & nearer)


def _outline(cells: Bools, towards: Bools) -> Bools:
    return cells & grown(towards)


def _otsu(ascending: Array) -> float:
    if (count := len(ascending)) < 2:
        return np.inf
    below = np.arange(1, count)
    excess = np.cumsum(ascending[:-1] - ascending.mean(dtype=float))
    return ascending[np.argmax(excess**2 / (below * (count - below)))]
