"""A TIFF's pages and their axes: plain, BigTIFF, ImageJ, OME, LSM, STK and slides."""

import math
import re
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import tifffile

from entrolens.core.basics.arrays import Array
from entrolens.core.basics.memo import Kept
from entrolens.files.formats.companions import Companions
from entrolens.files.formats.data_bar import without_bar
from entrolens.files.formats.instrument_texts import InstrumentTexts
from entrolens.files.formats.instruments import InstrumentTags
from entrolens.files.formats.logs import overheard
from entrolens.files.formats.stack import (
    CHANNEL,
    CUT_SHORT,
    MOST_PIXELS,
    Page,
    Stack,
    Unreadable,
    check_held,
    check_pages,
    check_size,
    file_size,
    frames,
    joined,
    lettered,
    positions_first,
    read_exactly,
    without,
)
from entrolens.files.formats.tiff_gaps import mask_beside, masks_of, written
from entrolens.files.formats.tiff_ome import Ome
from entrolens.files.formats.tiff_samples import alpha_index, channel_count, interpret, is_jpeg
from entrolens.files.formats.tiff_series import all_series, images_of
from entrolens.files.formats.tiff_tags import FileTags

_FAX = (tifffile.COMPRESSION.CCITTRLE, tifffile.COMPRESSION.CCITTFAX3, tifffile.COMPRESSION.CCITTFAX4)
_PIXEL_TAGS = "25[6-9]|26[26]|27[34789]|284|317|32[02345]|33[89]|347|530"
_DAMAGE = re.compile(
    rf"invalid page offset|invalid offset|corrupted tag list|<asarray>|missing data offset|TiffTag ({_PIXEL_TAGS}) "
)
_DOUBT = re.compile("^(?!.*(GDAL_NODATA|invalid ASCII)).*(corrupted|invalid|not match|missing|failed)")
_NO_STRIPS = "it is damaged: some of its strips or tiles are missing"
_DOUBT_NOTE = "Some of the file's metadata is damaged or does not match its pages; check their number and order."


@contextmanager
def _refusing_damage() -> Iterator[list[str]]:
    """tifffile logs damage and carries on with what is left, which would lose pages silently."""
    with overheard() as messages:
        yield messages
    for message in filter(_DAMAGE.search, messages):
        detail = message.rpartition("> ")[2].rstrip("')")
        raise Unreadable(f"it is damaged or cut short ({detail})")


def open_tiff(file: BinaryIO) -> Stack:
    file.seek(0)
    companions = Companions(Path(file.name))
    with _refusing_damage() as messages:
        tiff = tifffile.TiffFile(file, _multifile=False)
        if not tiff.pages:
            raise Unreadable("it is damaged or cut short: it holds no page")
        check_size(tiff.pages.first.imagewidth, tiff.pages.first.imagelength)
        _decode_description(tiff.pages.first)
        ome = Ome(tiff, companions) if tiff.is_ome or "<OME" in tiff.pages.first.description else None
        found, tags, last = all_series(tiff, ome), FileTags(tiff, ome), Kept[Array]()
        (series, notes), masks = images_of(tiff, found), masks_of(found)
        if all(not one.is_truncated and all(map(_is_missing, one)) for one in series):
            raise Unreadable(_NO_STRIPS)
        stack = joined([_stack_of(file, one, tags, masks.get(id(one)), last, companions) for one in series])
    if tiff.is_mmstack:  # tifffile gathers the set by these names
        companions.watch(companions.image.name.partition("_MMStack")[0], "_MMStack*.tif")
    if ome and not any(one.is_multifile for one in series):
        notes += ome.notes
    declared = tags.imagej.get("images", "")
    is_short = declared.isdecimal() and int(declared) > stack.pages and not ome
    lost_axes = ome is not None and stack.pages > 1 and not ome.is_understood
    notes += (_DOUBT_NOTE,) * (is_short or lost_axes or any(map(_DOUBT.search, messages)))

    def read(index: int) -> Page:
        with _refusing_damage():
            page = stack.read(index)
        return replace(page, notes=page.notes + notes)

    return replace(stack, read=read, companions=companions)


def _decode_description(page: Any) -> None:
    """tifffile drops one that is neither UTF-8 nor Windows's Western text, and the file's axes and scale with it."""
    if not page.description and isinstance(stored := page.tags.valueof("ImageDescription"), bytes):
        page.description = stored.decode("latin-1").rstrip("\0")


def _stack_of(
    file: BinaryIO, series: Any, tags: FileTags, mask: Any, last: Kept[Array], companions: Companions
) -> Stack:
    """Each stored page may hold several slices and several grey channels. It is then decoded once, into `last`."""
    key = series.keyframe
    check_size(key.imagewidth, key.imagelength)
    if max(key.size, math.prod(key.chunks)) > 4 * MOST_PIXELS:
        raise Unreadable("it is too large: one stored page or tile declares more values than the limit allows")
    if key.dtype is None or key.dtype.kind not in "biuf":
        raise Unreadable(f"its {key.bitspersample}-bit samples are neither integers nor real floats")
    check_pages(stored := series.size // key.size)
    if series.is_truncated and (series.dataoffset or 0) + stored * key.nbytes > file_size(file):
        raise Unreadable(f"{CUT_SHORT}: it declares {stored:,} pages, and holds fewer")
    if series.kind == "mmstack":  # its summary, which declares the pages, is not a description
        check_held(stored, sum(not _is_missing(page) for page in series))
    sizes: list[int] = []
    while math.prod(sizes) < stored:
        sizes.append(series.shape[len(sizes)])
    axes = (
        lettered(zip(series.axes, sizes, strict=False), M="Tile")
        if math.prod(sizes) == stored
        else frames("Page", stored)
    )
    shape, alpha = (stored, key.imagedepth, channel_count(key, tags)), alpha_index(key, tags)

    instrument = InstrumentTags(InstrumentTexts(companions, key), key.imagewidth, key.imagelength)
    calibration = cache(partial(tags.calibration, series, instrument))

    def read(index: int) -> Page:
        which, depth, channel = map(int, np.unravel_index(index, shape))
        decode = partial(_samples, file, series, which)
        whole = last.get((id(series), which), decode) if shape[1:] != (1, 1) else decode()
        planes = whole.reshape(key.shaped)[:, depth]  # separate, y, x, contiguous
        samples = planes[0] if len(planes) == 1 else np.moveaxis(planes[..., 0], 0, -1)
        page = replace(interpret(samples, key, channel, alpha, tags), calibration=calibration())
        sample = channel + (alpha is not None and channel >= alpha) if shape[2] > 1 else None
        if not series.is_truncated:
            own = series[which]
            exists = np.zeros(samples.shape[:2], bool) if _is_missing(own) else written(own, depth, sample)
            page = without(page, exists, "that the file does not hold")
        if mask is not None:
            shown = _decoded(file, mask).reshape(mask.shaped).any(axis=(0, 1, 4))
            page = without(page, np.asarray(shown), "that the file's mask hides")
        elif stored == 1:
            page = without(page, mask_beside(companions, key, sample), "that its .msk file hides")
        return without_bar(page, instrument.scan_rows)

    return positions_first(Stack(read, axes + frames("Slice", shape[1]) + frames(CHANNEL, shape[2])))


def _samples(file: BinaryIO, series: Any, index: int) -> Array:
    key = series.keyframe
    if series.is_truncated:  # one directory for all pages, as ImageJ writes above 4 GB
        data = read_exactly(file, series.dataoffset + index * key.nbytes, key.nbytes)
        return np.frombuffer(data, key.dtype.newbyteorder(series.parent.byteorder)).astype(key.dtype)
    page = series[index]
    if _is_missing(page):
        return np.zeros(key.shaped, key.dtype)
    if not page.parent.filehandle.closed:
        return _decoded(file, page)
    with closing(page.parent.filehandle) as other:  # another file of Micro-Manager's set
        other.open()
        return _decoded(other, page)


def _is_missing(page: Any) -> bool:
    return page is None or not any(page.databytecounts)


def _decoded(file: BinaryIO, page: Any) -> Array:
    key = page.keyframe
    ends = [start + count for start, count in zip(page.dataoffsets, page.databytecounts, strict=True)]
    if max(ends, default=0) > page.parent.filehandle.size:
        raise Unreadable(CUT_SHORT)
    if len(ends) < math.prod(key.chunked):
        raise Unreadable(_NO_STRIPS)
    if key.photometric == tifffile.PHOTOMETRIC.YCBCR and key.is_subsampled and not is_jpeg(key):
        raise Unreadable("it holds subsampled YCbCr without JPEG, which is not supported; save it as RGB")
    if key.compression in _FAX:
        from entrolens.files.formats.fax import fax_bits

        return fax_bits(file, page)
    if key.compression not in tifffile.TIFF.DECOMPRESSORS:
        name = getattr(key.compression, "name", key.compression)
        raise Unreadable(f"its compression, {name}, is not supported; save it with another")
    return page.asarray()
