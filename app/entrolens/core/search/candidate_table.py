"""The candidates of one image side by side: their evidence, and how far their masks agree."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from entrolens.core.basics.arrays import Array, Bools, Floats
from entrolens.core.search import candidates
from entrolens.core.search.context import NO_CUT, ThresholdedPlane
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
            low = dark and not thresholded.plane.local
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
        self.below = np.array(
            [np.pad(thresholded.below, (0, 256 - len(thresholded.below)), "edge") for thresholded in planes]
        )
        share = self.below[self.plane, self.cut]
        self.area: Floats = np.where(self.low, share, 1 - share).clip(_LEAST_AREA, 1 - _LEAST_AREA)

    def __len__(self) -> int:
        return len(self.plane)

    def settings(self, index: int) -> Settings:
        thresholded = self.planes[self.plane[index]]
        return candidates.combined(thresholded.plane, bool(self.dark[index]), thresholded.methods[self.method[index]])

    def find(self, settings: Settings) -> int | None:
        return next((index for index in range(len(self)) if self.settings(index) == settings), None)

    def scores(self, truth_counts: Array, true_area: int) -> Floats:
        """Each candidate's F-measure, from each plane's [background or object, class] counts."""
        running = np.cumsum(truth_counts, axis=2)
        up_to = running[self.plane, :, self.cut]
        extras, hits = np.where(self.low[:, None], up_to, running[self.plane, :, -1] - up_to).T
        return np.where(hits + extras + true_area > 0, 2 * hits / np.maximum(hits + extras + true_area, 1), 1.0)

    def classes_at(self, places: Array) -> Array:
        """[plane, place], at flat indices of the sample."""
        return np.array([thresholded.classes.reshape(-1)[places] for thresholded in self.planes])

    def masks(self, indices: Array) -> Bools:
        """[candidate, probe]"""
        return (self._at_probes[self.plane[indices]] > self.cut[indices, None].astype(np.uint8)) ^ self.low[
            indices, None
        ]

    def mask(self, index: int) -> Bools:
        return self.masks(np.array([index]))[0]

    def overlap(self, mask: Bools) -> Floats:
        """The area that each candidate shares with a mask, given at the probes."""
        amounts = np.bincount(self._codes, np.tile(self.weights * mask, len(self.planes)), 256 * len(self.planes))
        running = np.cumsum(amounts.reshape(-1, 256), axis=1)
        return np.where(self.low, running[self.plane, self.cut], (running[:, -1:] - running)[self.plane, self.cut])

    def agreement(self, mask: Bools, common: float = 0) -> Floats:
        """Each candidate's F-measure, were this mask the truth, and had both a further `common` area."""
        return (2 * self.overlap(mask) + common) / (self._probed_area + self.weights @ mask + common + 1e-12)

    def changes(self, mask: Bools) -> tuple[Floats, Floats]:
        """The area that each candidate would take from a mask, and the area that it would add."""
        shared = self.overlap(mask)
        return (self.weights @ mask - shared).clip(0), (self._probed_area - shared).clip(0)

    def agreements(self, indices: Array, common: float = 0) -> Floats:
        return mutual_agreement(self.masks(indices), self.weights, common)

    @cached_property
    def _probed_area(self) -> Floats:
        return self.overlap(np.ones(len(self.weights), bool))


def mutual_agreement(masks: Bools, weights: Array, common: float = 0) -> Floats:
    """The F-measure of each mask against each other. Two empty ones agree."""
    scaled = masks * np.sqrt(weights)
    shared = scaled @ scaled.T
    areas = np.diag(shared)
    return (2 * shared + common + 1e-12) / (areas[:, None] + areas + common + 1e-12)
