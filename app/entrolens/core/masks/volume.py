"""A stack's objects, joined across its slices and cleaned in three dimensions."""

from collections.abc import Callable, Iterator

import numpy as np

from entrolens.core.basics.arrays import Array, Bools, size_text
from entrolens.core.basics.progress import report
from entrolens.core.masks.cleaning import Cleaning
from entrolens.core.masks.slices import Joined, Section, Slice, numbers_of
from entrolens.core.masks.volume_measures import Extents, add_values, measured
from entrolens.core.masks.volume_splitting import SplitVolume, check_memory
from entrolens.core.pixels.channels import channel_of

__all__ = ["Slice", "Volume"]


class Volume:
    """Objects touch at corners; cavities only at faces. Each step asks for the slices again, and keeps none."""

    def __init__(
        self, slice_at: Callable[[int], Slice], depth: int, cleaning: Cleaning, spacing: tuple[float, float, float]
    ) -> None:
        """`spacing` is that of the slices, then a pixel's height and width, all in one unit."""
        self._slice_at, self._depth, self._spacing = slice_at, depth, np.array(spacing, float)
        if depth < 1:
            raise ValueError("a volume needs at least one slice")
        if self._spacing.shape != (3,) or not (np.isfinite(self._spacing) & (self._spacing > 0)).all():
            raise ValueError(f"the spacing must be 3 lengths above 0, not {spacing}")
        needs_measures = bool(cleaning.min_circularity or cleaning.drop_edge)
        self._pass, self._passes = 0, cleaning.fill_holes + 1 + 2 * bool(cleaning.split) + needs_measures
        self._shape: tuple[int, ...] = ()
        self._columns: dict[str, Array] | None = None
        self._split: SplitVolume | None = None
        self._gaps: Joined | None = None
        if cleaning.fill_holes:
            self._gaps = Joined((~self._slice(z).mask for z in self._each()), through_corners=False)
        self._joined = Joined((self._filled(z, self._slice(z)) for z in self._each()), through_corners=True)
        self.sizes: Array = self._joined.sizes  # of all objects, the dropped ones too
        self._numbers, self._voxels = np.arange(len(self.sizes), dtype=np.int32), self.sizes
        self._keep(self._voxels >= cleaning.min_size)
        if cleaning.split:
            self._split = self._parted(cleaning.split)
            self.sizes = np.concatenate([self.sizes[self._numbers < 0], self._split.sizes])
            self._numbers, self._voxels = np.arange(len(self._split.sizes), dtype=np.int32), self._split.sizes
        self._keep((self._voxels >= cleaning.min_size) & (self._voxels <= (cleaning.max_size or np.inf)))
        if needs_measures:
            columns = self.columns()
            self._keep(
                (columns["sphericity"] >= cleaning.min_circularity) & ~(columns["touches_edge"] & cleaning.drop_edge)
            )
        self.count = len(self._voxels)

    def numbers(self, z: int) -> Array:
        """A slice's labels, from 1 in the order of the objects' first voxels, with 0 for the background."""
        if not 0 <= z < self._depth:
            raise IndexError(f"there is no slice {z} in a volume of {self._depth}")
        runs, parts = self._section(z)
        narrowest = np.promote_types(np.min_scalar_type(self.count), np.uint16)
        return runs.painted((parts + 1).astype(narrowest), self._shape[1])

    def columns(self) -> dict[str, Array]:
        """docs/files.md defines them."""
        if self._columns is None:
            self._columns = measured(self._sections(), self._voxels, self._shape, self._spacing)
        return {"label": np.arange(1, len(self._voxels) + 1), **self._columns}

    def means_in(self, pixels_at: Callable[[int], Array]) -> Array:
        """A column of the means in another stack of the same size."""
        totals = np.zeros(self.count)
        for z in self._each():
            self._check_size(z, pixels := pixels_at(z))
            add_values(totals, self._section(z), channel_of(pixels, "grey"))
        return totals / self._voxels

    def _each(self) -> Iterator[int]:
        """One pass through the slices. Those of the labelling report as one job, and each later one as its own."""
        earlier, passes = (self._pass, self._passes) if self._pass < self._passes else (0, 1)
        self._pass += 1
        for z in range(self._depth):
            report(earlier * self._depth + z, passes * self._depth)
            yield z

    def _slice(self, z: int) -> Slice:
        given = self._slice_at(z)
        self._shape = self._shape or (self._depth, *given.mask.shape)
        for image in given:
            if image is not None:
                self._check_size(z, image)
        return given

    def _check_size(self, z: int, image: Array) -> None:
        if image.shape[:2] != self._shape[1:]:
            raise ValueError(
                f"a volume's slices must be of one size: slice {z} is {size_text(image.shape)}, "
                f"not {size_text(self._shape[1:])}"
            )

    def _filled(self, z: int, given: Slice) -> Bools:
        mask, gaps = given.mask, self._gaps
        if gaps is None:
            return mask
        if not gaps.on_a_face[gaps.parts_in(z)].all():
            runs, parts = gaps.section(z, ~mask)
            mask = mask | runs.painted(~gaps.on_a_face[parts], len(mask))
        return mask if given.valid is None else mask & given.valid

    def _section(self, z: int, given: Slice | None = None) -> Section:
        if self._split is not None:
            return self._split.section(z).renumbered(self._numbers)
        return self._joined.section(z, self._filled(z, given or self._slice(z))).renumbered(self._numbers)

    def _sections(self) -> Iterator[tuple[Slice, Section]]:
        for z in self._each():
            given = self._slice(z)
            yield given, self._section(z, given)

    def _keep(self, kept: Bools) -> None:
        """Drops all but these of the objects that are left."""
        self._numbers = np.append(numbers_of(kept), np.int32(-1))[self._numbers]
        self._voxels = self._voxels[kept]
        if self._columns is not None:
            self._columns = {name: column[kept] for name, column in self._columns.items()}

    def _parted(self, strength: float) -> SplitVolume:
        extents = Extents(len(self._voxels))
        for z in self._each():
            extents.add(z, self._section(z))
        boxes = np.stack([extents.lows.T, extents.highs.T], axis=2)
        check_memory(boxes, self._voxels, self._shape, self._joined.run_count)
        slices = ((channel_of(given.pixels, "grey"), section) for given, section in self._sections())
        return SplitVolume(slices, boxes, self._voxels, self._shape, self._spacing, strength)
