"""Small pictures of a mask over its image. They are made on a worker, so nothing here touches a widget."""

from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QColor, QImage

from entrolens.core.basics.arrays import Array, thinned
from entrolens.core.masks.components import Components
from entrolens.core.pixels.extremes import display_span
from entrolens.core.pixels.image import Image, valid_or_none
from entrolens.files.batch_folder import BatchFolder, Entry
from entrolens.files.reading import ImageFile
from entrolens.gui.canvas.pictures import stretched, tint_for
from entrolens.gui.kit.images import pixels_of

SIZE = QSize(320, 240)  # twice a tile's, for dense screens
_MOST_PIXELS = 8 * SIZE.width() * SIZE.height()  # several to average for each, so that thin strokes stay in sight
_OPACITY, _DIMMING = 0.9, 0.45


@dataclass(frozen=True)
class Thumbnail:
    picture: QImage | None = None
    count: int | None = None  # of objects, where the tile had none
    problem: str = ""
    is_joined: bool = False  # the count is that of its whole volume


def overlay(image: Image, mask: Array | None) -> QImage:
    """A mask of bools is a tint. One of several classes is blended in as it was saved."""
    shown = stretched(thinned(image.pixels, _MOST_PIXELS), *display_span(image.pixels, valid_or_none(image)))
    if mask is not None:
        rgb, mask = pixels_of(shown)[..., :3].astype(np.float32), np.atleast_3d(thinned(mask, _MOST_PIXELS))
        if mask.dtype == bool:
            colour = QColor(tint_for(image.pixels))
            tint = np.array([colour.red(), colour.green(), colour.blue()], np.float32)
            rgb = np.where(mask, rgb + _OPACITY * (tint - rgb), rgb * (1 - _DIMMING))
        else:
            rgb += _OPACITY * (mask - rgb)
        shown = stretched(rgb.astype(np.uint8), 0, 255)
    return shown.scaled(SIZE, Qt.AspectRatioMode.KeepAspectRatio, Qt.TransformationMode.SmoothTransformation)


def of_entry(folder: BatchFolder, entry: Entry) -> Thumbnail:
    """From the saved mask, and not from the recipe, so that it shows what the folder holds."""
    row, settings = entry.row, folder.settings
    file = ImageFile(entry.task.source, settings.as_pages)
    image = file.read(entry.page)
    if not row["mask"]:
        return Thumbnail(overlay(image, None))
    mask = entry.saved_mask(file)
    if not folder.has_same_image(entry) or mask.shape[:2] != image.pixels.shape[:2]:
        return Thumbnail(overlay(image, None), problem="The image has changed since its mask was made.")
    has_one_object = settings.thresholds == 1 or settings.object_class is not None
    if not has_one_object or mask.ndim == 3 or ((mask != 0) & (mask != 255)).any():
        return Thumbnail(overlay(image, mask))
    mask = mask == 0 if entry.task.outputs.black_on_white else mask != 0
    count = Components(mask, True, only_count=True).count if row["objects"] is None else None
    return Thumbnail(overlay(image, mask), count, is_joined=settings.joins(image))
