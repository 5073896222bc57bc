"""The image that every other part works on."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from entrolens.core.basics.arrays import Array, Bools, both, fill_bands, frozen, map_bands
from entrolens.core.pixels.calibration import UNCALIBRATED, Calibration


def _only_page() -> Sequence[int]:
    """No lambda, since users send images to other processes."""
    return (0,)


@dataclass(frozen=True, eq=False)
class Origin:
    """What an image's file says beyond its pixels."""

    calibration: Calibration = UNCALIBRATED
    orientation: int = 1  # how it was turned to stand upright, as EXIF numbers it
    may_be_pages: bool = False  # its colours may really be separate pages
    read_page: Callable[[int], "Image"] | None = None
    same_channel: Callable[[], Sequence[int]] = _only_page  # the pages of this one's channel
    same_volume: Callable[[], Sequence[int]] = _only_page  # its slices, in order: the pages of its channel and time


@dataclass(frozen=True, eq=False, repr=False)
class Image:
    """One page of an image file, as `read_image` gives it. ``np.asarray(image)`` gives its pixels.

    It also carries the file's scale and its other pages, for `measure_objects`, `pooled` and `volume`.

    Attributes
    ----------
    pixels : array
        Read-only, of shape (H, W) or (H, W, 3), in the file's own type and units.
    valid : (H, W) array of bool
        The pixels that hold a measured value.
    notes : tuple of str
        What was done to read it, and where its scale is from.
    page, pages : int
        Which page this is, from 0, and how many the file has.

    Examples
    --------
    >>> np.save("gap.npy", [[0.5, np.nan]])
    >>> image = entrolens.read_image("gap.npy")
    >>> image
    Image(shape=(1, 2), dtype=float64, page=0, pages=1)
    >>> np.asarray(image), image.valid
    (array([[0.5, nan]]), array([[ True, False]]))
    """

    pixels: Array
    notes: tuple[str, ...] = ()
    page: int = 0
    pages: int = 1
    _valid: Bools | None = None
    _origin: Origin = field(default_factory=Origin)

    def __repr__(self) -> str:
        return f"Image(shape={self.pixels.shape}, dtype={self.pixels.dtype}, page={self.page}, pages={self.pages})"

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.pixels, dtype, copy=copy)

    @property
    def valid(self) -> Bools:
        """False where a pixel is fully transparent, NaN or infinite, or was never measured."""
        return np.broadcast_to(True, self.pixels.shape[:2]) if self._valid is None else frozen(self._valid)


def is_colour(image: Image) -> bool:
    return image.pixels.ndim == 3


def is_a_slice(image: Image) -> bool:
    return image.pages > 1 and len(image._origin.same_volume()) > 1


def valid_or_none(image: Image) -> Bools | None:
    """`image.valid`, or None where all are valid: the fast paths then need no mask."""
    return image._valid


def origin_of(image: Image) -> Origin:
    return image._origin


def with_pixel_size(image: Image, pixel_size: str | None) -> Image:
    if pixel_size is None:
        return image
    own = image._origin.calibration
    calibration = own.with_pixel_size(pixel_size)
    notes = (*(note for note in image.notes if note not in own.notes), *calibration.notes)
    return replace(image, notes=notes, _origin=replace(image._origin, calibration=calibration))


def pooled_pages(image: Image) -> Iterator[Image]:
    """Channels have units of their own, so only the pages of one are pooled."""
    read = image._origin.read_page
    for page in image._origin.same_channel():
        yield image if page == image.page or read is None else read(page)


def as_image(source: Any, notes: tuple[str, ...] = (), valid: Bools | None = None) -> Image:
    """An Image from an array: grey, grey and alpha, RGB or RGBA. The array is never changed."""
    if isinstance(source, Image):
        return source
    pixels = _plain(source)
    if np.ma.is_masked(source):
        hidden = np.ma.getmaskarray(source)
        valid = both(valid, np.asarray(~np.atleast_3d(hidden).any(axis=2)))
    if pixels.ndim == 3 and pixels.shape[2] in (2, 4):
        opaque = pixels[..., -1] != 0
        pixels = pixels[..., :-1]
        notes += _left_out(opaque, "fully transparent")
        valid = both(valid, opaque)
    if pixels.ndim == 3 and pixels.shape[2] == 1:
        pixels = pixels[..., 0]
    if pixels.dtype.kind == "f":
        finite = fill_bands(lambda rows: _finite(pixels[rows]), pixels.shape[:2], bool)
        notes += _left_out(finite, "NaN or infinite")
        valid = both(valid, finite)
    return Image(frozen(pixels), notes, _valid=None if valid is None or valid.all() else valid)


def has_equal_channels(pixels: Array) -> bool:
    def equal(rows: slice) -> bool:
        band, nan = pixels[rows], pixels.dtype.kind == "f"
        return all(np.array_equal(band[..., 0], band[..., other], equal_nan=nan) for other in (1, 2))

    return all(map_bands(equal, pixels.shape))


def _plain(source: Any) -> Array:
    pixels = np.asarray(source)
    if pixels.dtype.kind not in "biuf" or pixels.dtype.itemsize > 8:
        found = f"{pixels.dtype} values" if pixels.ndim else f"a {type(source).__name__}"
        raise ValueError(f"an image must be an array of integers or floats of up to 64 bits, not {found}")
    if pixels.ndim not in (2, 3) or (pixels.ndim == 3 and pixels.shape[2] > 4):
        raise ValueError(f"an image must have the shape (H, W), (H, W, 3) or (H, W, 4), not {pixels.shape}")
    if pixels.size == 0:
        raise ValueError(f"the image is empty: its shape is {pixels.shape}")
    if pixels.dtype.kind == "b":
        return pixels.astype(np.uint8)
    return pixels.astype(pixels.dtype.newbyteorder("="), copy=False)


def _finite(pixels: Array) -> Bools:
    finite = np.isfinite(pixels)
    return finite if finite.ndim == 2 else finite[..., 0] & finite[..., 1] & finite[..., 2]


def _left_out(kept: Bools, why: str) -> tuple[str, ...]:
    count = kept.size - np.count_nonzero(kept)
    if not count:
        return ()
    return (f"{count:,} {why} {'pixel is' if count == 1 else 'pixels are'} left out.",)
