"""The candidates of one image side by side: their evidence, and how far their masks agree."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from entrolens.core.basics.arrays import Array, Bools, Floats
from entrolens.core.search import candidates
from entrolens.core.search.context import LEFT_OUT, NO_CUT, ThresholdedPlane, on_object
from entrolens.core.search.evidence import Probes
from entrolens.core.settings import Settings

_LEAST_AREA = 1e-6


class CandidateTable:
    """Its arrays have an entry for each different mask, the simplest settings first."""

    def __init__(self, tried: Sequence[ThresholdedPlane | None], probes: Probes) -> None:
        """At least one plane must have been thresholded."""
        numbered = [(number, thresholded) for number, thresholded in enumerate(tried) if thresholded is not None]
        self.planes = planes = [thresholded for _, thresholded in numbered]
        # [plane tried, dark, method]: the candidate whose mask those settings give, or −1
        self.index_of = np.full((len(tried), 2, len(planes[0].methods)), -1)
        entries: dict[tuple[int, bool, int], tuple[int, bool, int, Floats]] = {}
        for _, plane, dark, method in sorted(
            (candidates.plane_complexity(thresholded.plane) + candidates.method_complexity(method), plane, dark, method)
            for plane, thresholded in enumerate(planes)
            for dark in candidates.polarities(thresholded.plane)
            for method in np.flatnonzero(thresholded.cuts != NO_CUT).tolist()
        ):
            number, thresholded = numbered[plane]
            low = dark and candidates.dark_is_low(thresholded.plane)
            entry = (len(entries), dark, method, thresholded.terms[int(low), method])
            self.index_of[number, int(dark), method] = entries.setdefault(
                (plane, low, thresholded.cuts[method]), entry
            )[0]
        self.plane, self.low, self.cut = map(np.array, zip(*entries, strict=True))
        _, self.dark, self.method, self.terms = map(np.array, zip(*entries.values(), strict=True))
        self.places, weights = probes.places[probes.few], probes.weights[probes.few]
        self.weights = (weights / weights.sum()).astype(np.float32)
        self._at_probes = np.array([thresholded.at_probes for thresholded in planes])
        self._codes = (self._at_probes + 256 * np.arange(len(planes))[:, None]).ravel()
        self.below = np.array([thresholded.below for thresholded in planes])
        self.area: Floats = self._on_object(self.below).clip(_LEAST_AREA, 1 - _LEAST_AREA)

    def __len__(self) -> int:
        return len(self.plane)

    def settings(self, index: int) -> Settings:
        thresholded = self.planes[self.plane[index]]
        return candidates.combined(thresholded.plane, bool(self.dark[index]), thresholded.methods[self.method[index]])

    def values(self, name: str) -> Array:
        """Each candidate's value of a setting that is part of its plane, or of `dark`."""
        return self.dark if name == "dark" else np.array([getattr(one.plane, name) for one in self.planes])[self.plane]

    def find(self, settings: Settings) -> int | None:
        return next((index for index in range(len(self)) if self.settings(index) == settings), None)

    def scores(self, truth_counts: Array, true_area: int) -> Floats:
        """Each candidate's F-measure, from each plane's [background or object, class] counts."""
        extras, hits = (self._on_object(np.cumsum(truth_counts[:, side], axis=1)) for side in (0, 1))
        return np.where(hits + extras + true_area > 0, 2 * hits / np.maximum(hits + extras + true_area, 1), 1.0)

    def classes_at(self, places: Array) -> Array:
        """[plane, place], at flat indices of the sample."""
        return np.array([thresholded.classes.reshape(-1)[places] for thresholded in self.planes])

    def masks(self, indices: Array) -> Bools:
        """[candidate, probe]"""
        cuts = self.cut[indices, None].astype(np.uint8)
        return on_object(self._at_probes[self.plane[indices]], cuts, self.low[indices, None])

    def mask(self, index: int) -> Bools:
        return self.masks(np.array([index]))[0]

    def overlap(self, mask: Bools) -> Floats:
        """The area that each candidate shares with a mask, given at the probes."""
        amounts = np.bincount(self._codes, np.tile(self.weights * mask, len(self.planes)), 256 * len(self.planes))
        return self._on_object(np.cumsum(amounts.reshape(-1, 256), axis=1))

    def agreement(self, mask: Bools, common: float = 0) -> Floats:
        """Each candidate's F-measure, were this mask the truth, and had both a further `common` area."""
        return (2 * self.overlap(mask) + common) / (self._probed_area + self.weights @ mask + common + 1e-12)

    def changes(self, mask: Bools) -> tuple[Floats, Floats]:
        """The area that each candidate would add to a mask, and the area that it would take away."""
        shared = self.overlap(mask)
        return (self._probed_area - shared).clip(0), (self.weights @ mask - shared).clip(0)

    def agreements(self, indices: Array, common: float = 0) -> Floats:
        return mutual_agreement(self.masks(indices), self.weights, common)

    def _on_object(self, running: Array) -> Array:
        """Each candidate's part of an amount, from its running sums by [plane, class]."""
        up_to = running[self.plane, self.cut]
        return np.where(self.low, up_to, running[self.plane, LEFT_OUT - 1] - up_to)

    @cached_property
    def _probed_area(self) -> Floats:
        return self.overlap(np.ones(len(self.weights), bool))


def mutual_agreement(masks: Bools, weights: Array, common: float = 0) -> Floats:
    """The F-measure of each mask against each other. Two empty ones agree."""
    scaled = masks * np.sqrt(weights)
    shared = scaled @ scaled.T
    areas = np.diag(shared)
    return (2 * shared + common + 1e-12) / (areas[:, None] + areas + common + 1e-12)
