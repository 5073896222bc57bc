"""The parts of a TIFF page that hold no measurement: tiles that were never written, and what a mask hides."""

from typing import Any

import numpy as np
import tifffile

from entrolens.core.basics.arrays import Bools
from entrolens.files.formats.companions import Companions
from entrolens.files.formats.stack import Unreadable


def written(page: Any, depth: int, sample: int | None) -> Bools | None:
    """Where a page's strips or tiles exist, of one sample or of all. None if they all do."""
    key = page.keyframe
    if all(page.databytecounts) and all(page.dataoffsets):
        return None
    exists = (np.array(page.databytecounts) > 0) & (np.array(page.dataoffsets) > 0)
    deep, high, wide = (key.tiledepth, key.tilelength, key.tilewidth) if key.is_tiled else (1, key.rowsperstrip, 0)
    places = np.arange(key.imagedepth) // deep, np.arange(key.imagelength) // high
    columns = np.arange(key.imagewidth) // (wide or key.imagewidth)
    shape = (key.shaped[0], places[0][-1] + 1, places[1][-1] + 1, columns[-1] + 1)
    grid = exists[: np.prod(shape)].reshape(shape)[:, places[0][depth]]
    chosen = grid.all(axis=0) if sample is None or len(grid) == 1 else grid[sample]
    return np.asarray(chosen)[places[1]][:, columns]


def mask_beside(companions: Companions, page: Any, sample: int | None) -> Bools | None:
    """GDAL's mask in a file of its own, which is 0 where there are no data. It has one band, or one for each."""
    if page.index != 0 or (path := companions.find(f"{companions.image.name}.msk")) is None:
        return None
    with tifffile.TiffFile(path) as tiff:
        mask = tiff.pages.first
        if mask.shaped[1:4] != (1, page.imagelength, page.imagewidth):
            raise Unreadable(f"its mask {path.name} is of another size; move that away")
        bands = np.moveaxis(mask.asarray(squeeze=False), -1, 0).reshape(-1, *mask.shaped[2:4]) != 0
    return np.asarray(bands.all(axis=0) if sample is None or len(bands) == 1 else bands[sample])


def masks_of(found: list[Any]) -> dict[int, Any]:
    """The page of each series' transparency mask, by the series' id. It follows its image, or is a child of it."""
    masks, image = {}, None
    for series in found:
        key = series.keyframe
        if not (key.is_mask or key.is_reduced):
            image = series if series.size == key.size else None
        if image is None:
            continue
        size = image.keyframe.imagelength, image.keyframe.imagewidth
        for page in (key, *(key.pages if image is series and key.subifds else ())):
            if page.is_mask and (page.imagelength, page.imagewidth) == size:
                masks[id(image)] = page
    return masks
