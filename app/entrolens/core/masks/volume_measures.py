"""What is measured on a volume's objects, summed up slice by slice."""

import itertools
from collections.abc import Iterable

import numpy as np

from entrolens.core.basics.arrays import Array, Bools, Floats
from entrolens.core.masks.runs import Runs
from entrolens.core.masks.slices import Section, Slice
from entrolens.core.masks.windows import grown
from entrolens.core.pixels.channels import RGB, channel_of

# The 13 lines from a voxel through its neighbours, as steps in z, y and x.
_DIRECTIONS = [step for step in itertools.product((-1, 0, 1), repeat=3) if step > (0, 0, 0)]
_FLATTEST = 1000  # the ratio of a voxel's sides beyond which those lines are too near each other to tell apart


class Extents:
    """The objects' boxes and centres, in the order z, y, x."""

    def __init__(self, count: int) -> None:
        self.lows, self.highs = np.full((3, count), np.iinfo(np.int64).max), np.zeros((3, count), np.int64)
        self.sums = np.zeros((3, count))

    def add(self, z: int, section: Section) -> None:
        runs, parts = section
        (ys, xs), lengths = np.divmod(runs.starts, runs.width + 1), runs.lengths
        zs = np.full(len(runs), z)
        for axis, (first, end) in enumerate(((zs, zs + 1), (ys, ys + 1), (xs, xs + lengths))):
            np.add.at(self.sums[axis], parts, (first + end - 1) / 2 * lengths)
            np.minimum.at(self.lows[axis], parts, first)
            np.maximum.at(self.highs[axis], parts, end)


class _Surfaces:
    """Crofton's formula, from how often the lines through neighbouring voxels enter an object."""

    def __init__(self, count: int, spacing: Floats) -> None:
        self.areas, self._weights = np.zeros(count), dict(zip(_DIRECTIONS, _areas_of_entries(spacing), strict=True))
        self._before: Section | None = None

    def add(self, section: Section) -> None:
        runs, parts = section
        areas = np.full(len(runs), self._weights[0, 0, 1])  # a row enters each run once
        for dz, dy in ((0, 1), (1, -1), (1, 0), (1, 1)):
            other = (self._before if dz else section) or Section(runs[:0], parts[:0])
            here, there = runs.touching(other.runs, -dy)
            same = parts[here] == other.parts[there]
            here, there = here[same], there[same]
            starts, ends = runs.starts[here], runs.ends[here]
            their_starts, their_ends = other.runs.starts[there], other.runs.ends[there]
            for dx in (-1, 0, 1):
                shift = dy * (runs.width + 1) + dx
                inside = (np.minimum(ends, their_ends + shift) - np.maximum(starts, their_starts + shift)).clip(0)
                areas += self._weights[dz, dy, dx] * (runs.lengths - np.bincount(here, inside, len(runs)))
        np.add.at(self.areas, parts, areas)
        self._before = section


def _areas_of_entries(spacing: Floats) -> Floats:
    """Each direction counts by its lines' spacing, and by the share of the sphere that is nearest to it."""
    from scipy.spatial import SphericalVoronoi  # loading it would delay the window's first result

    lengths = np.linalg.norm(np.array(_DIRECTIONS) * spacing, axis=1)
    ways = np.array(_DIRECTIONS) * spacing.clip(spacing.max() / _FLATTEST)
    ways /= np.linalg.norm(ways, axis=1, keepdims=True)
    shares = SphericalVoronoi(np.concatenate([ways, -ways])).calculate_areas()[: len(ways)] / (2 * np.pi)
    return 4 * shares * spacing.prod() / lengths


class _Edges:
    """Which objects lie beside a voxel that is out of bounds, in their own slice or the next."""

    def __init__(self, count: int) -> None:
        self.touched = np.zeros(count, bool)
        self._before: tuple[Section, Runs | None] | None = None

    def add(self, section: Section, bounds: Bools | None) -> None:
        edge = None if bounds is None else Runs.of_mask(grown(~bounds))
        self._meet(section, edge)
        if self._before is not None:
            self._meet(section, self._before[1])
            self._meet(self._before[0], edge)
        self._before = section, edge

    def _meet(self, section: Section, edge: Runs | None) -> None:
        if edge is not None:
            self.touched[section.parts[section.runs.meet(edge)]] = True


def add_values(totals: Floats, section: Section, values: Array) -> None:
    ends = section.runs.flat_ends()
    if len(ends):
        with np.errstate(all="ignore"):  # the values need not be finite
            of_runs = np.add.reduceat(values.ravel()[: ends[-1]], ends[:-1], dtype=float)[::2]
            np.add.at(totals, section.parts, of_runs)


def measured(
    slices: Iterable[tuple[Slice, Section]], voxels: Array, shape: tuple[int, ...], spacing: Floats
) -> dict[str, Array]:
    """The table's columns after the label; docs/files.md defines them."""
    count, is_whole = len(voxels), True
    extents, surfaces, edges = Extents(count), _Surfaces(count, spacing), _Edges(count)
    totals: dict[str, Floats] = {}
    for z, (given, section) in enumerate(slices):
        extents.add(z, section)
        surfaces.add(section)
        edges.add(section, given.bounds)
        is_whole &= given.pixels.dtype.kind != "f"
        totals = totals or {name: np.zeros(count) for name in ("grey", *(RGB if given.pixels.ndim == 3 else ()))}
        for name, sums in totals.items():
            add_values(sums, section, channel_of(given.pixels, name))
    lows, highs, total, volume = extents.lows, extents.highs, totals.pop("grey"), voxels * spacing.prod()
    diameter = np.cbrt(6 * volume / np.pi)
    return {
        "voxels": voxels,
        "volume": volume,
        **dict(zip(("centroid_x", "centroid_y", "centroid_z"), extents.sums[::-1] / voxels, strict=True)),
        **dict(zip(("left", "top", "right", "bottom"), (lows[2], lows[1], highs[2], highs[1]), strict=True)),
        "first_slice": lows[0],
        "last_slice": highs[0] - 1,
        "diameter": diameter,
        "mean": total / voxels,
        "total": total.astype(np.int64) if is_whole and np.abs(total).max(initial=0) < 2**53 else total,
        "touches_edge": edges.touched | (lows == 0).any(axis=0) | np.equal(highs.T, shape).any(axis=1),
        **{f"mean_{name}": sums / voxels for name, sums in totals.items()},
        "surface": surfaces.areas,
        "sphericity": np.pi * diameter**2 / surfaces.areas,
    }
