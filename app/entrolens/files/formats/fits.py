"""FITS, through Astropy."""

from typing import Any, BinaryIO

import numpy as np
from astropy import log
from astropy.io import fits

from entrolens.core.basics.arrays import Array
from entrolens.files.formats.fits_scale import axis_name, calibration_of, card
from entrolens.files.formats.logs import overhear
from entrolens.files.formats.stack import CUT_SHORT, Page, Stack, Unreadable, check_size, file_size, frames, joined

_NOTE = "Its first row is shown at the top; astronomers' viewers put it at the bottom."

overhear(log)


def open_fits(file: BinaryIO) -> Stack:
    file.seek(0)
    # Astropy's own scaling misses some BLANK values, and turns whole numbers into floats for the others.
    parts = fits.open(file, memmap=False, do_not_scale_image_data=True)
    return joined([_image(part, file) for part in parts if part.is_image and len(part.shape) > 1 and all(part.shape)])


def _image(part: Any, file: BinaryIO) -> Stack:
    *leading, height, width = part.shape
    check_size(width, height)
    header = part.header
    names = {number: axis_name(header, number) for number in range(len(part.shape), 2, -1)}
    axes = tuple(axis for name, size in zip(names.values(), leading, strict=True) for axis in frames(name, size))
    _check_held(part, file)
    calibration, blank = calibration_of(header, names), card(header, "BLANK")
    slope, offset = float(header.get("BSCALE", 1)), header.get("BZERO", 0)

    def read(index: int) -> Page:
        places = tuple(map(int, np.unravel_index(index, leading))) if leading else ()
        stored = np.array(part.section[(*places, slice(None), slice(None))])
        valid, notes = None, [_NOTE]
        if stored.dtype.kind != "f" and isinstance(blank, int | float) and (missing := stored == blank).any():
            valid = ~missing
            notes.append(f"{np.count_nonzero(missing):,} blank pixels are left out.")
        return Page(_scaled(stored, slope, offset), tuple(notes), calibration=calibration, valid=valid)

    return Stack(read, axes)


def _check_held(part: Any, file: BinaryIO) -> None:
    if isinstance(part, fits.CompImageHDU):
        try:
            part.section[tuple(slice(size - 1, size) for size in part.shape)]
        except (IndexError, TypeError) as error:  # the last tile is not there
            raise Unreadable(CUT_SHORT) from error
    elif part.fileinfo()["datLoc"] + part.size > file_size(file):
        raise Unreadable(CUT_SHORT)


def _scaled(stored: Array, slope: float, offset: float) -> Array:
    if (slope, offset) == (1, 0):
        return stored
    kind, size = stored.dtype.kind, stored.dtype.itemsize
    if kind != "f" and slope == 1 and offset == (1 if kind == "i" else -1) * 2 ** (8 * size - 1):
        # FITS stores the other signedness shifted by half the range, which flips the top bit.
        flipped = stored.astype(f"u{size}") ^ (1 << (8 * size - 1))
        return flipped if kind == "i" else flipped.view(f"i{size}")
    is_narrow = size <= (4 if kind == "f" else 2)
    return (stored.astype(float) * slope + offset).astype(np.float32 if is_narrow else float)
