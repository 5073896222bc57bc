"""The strip of lettering and a scale bar that electron microscopes put below a picture."""

from dataclasses import replace

import numpy as np

from entrolens.core.basics.arrays import Array, Bools
from entrolens.files.formats.stack import Page, without

_LEAST_ROWS = 8  # that letters need
_TALLEST = 4  # a bar takes at most one part in so many of the height
_COLUMNS = 1024  # that are looked at, which still resolves letters
_EDGE_COLUMNS = 64  # that are enough to tell a flat row
_MOST_EDGES = 4  # that are tried, since stripes have hundreds
_FLAT = (0.02, 0.08)  # of the range of values: a clean ground, and one that went through JPEG or resizing
_INK = 0.3  # of that range, between letters and their ground
_LEAST_STROKES = 8  # along one row: a few words
_BLURRED_ROWS = 3  # at the bar's upper edge, with its ruled line


def without_bar(page: Page, scan_rows: int | None) -> Page:
    """Where the file says how many of its rows were scanned."""
    height, width = page.pixels.shape[:2]
    if not scan_rows or not 0 < scan_rows < height:
        return page
    scanned = np.broadcast_to((np.arange(height) < scan_rows)[:, None], (height, width)).copy()
    note = f"The bottom {height - scan_rows:,} rows are the instrument's data bar, and are left out."
    page = without(page, scanned)
    return replace(page, notes=(*page.notes, note))


def seen_bar(pixels: Array, valid: Bools | None) -> tuple[str, ...]:
    """A note, if the picture ends at a straight edge above a flat strip with lettering. It is too unsure to cut."""
    height, width = pixels.shape[:2]
    if pixels.dtype.kind != "u" or height < _TALLEST * _LEAST_ROWS or (valid is not None and not valid[-1].any()):
        return ()
    foot = np.atleast_3d(pixels)[-(height // _TALLEST) - _LEAST_ROWS :, :: -(-width // _COLUMNS)]
    foot = foot[..., foot.shape[2] // 2]
    span = float(foot.max()) - float(foot.min())
    for flat in (share * span for share in _FLAT):
        for top in _edges(foot, flat)[:_MOST_EDGES]:
            if _LEAST_ROWS <= top <= len(foot) - _LEAST_ROWS and _is_bar(foot, top, flat, _INK * span):
                return (
                    f"The bottom {len(foot) - top:,} rows look like a data bar, whose lettering would count as "
                    "objects. A region above them leaves it out.",
                )
    return ()


def _edges(foot: Array, flat: float) -> list[int]:
    """The rows at which a value begins that nearly all of the row has, and most of what is above has not."""
    sparse = foot[:, :: foot.shape[1] // _EDGE_COLUMNS + 1].astype(np.float32)
    ordered = np.sort(sparse, axis=1)[_BLURRED_ROWS:]
    middle, margin = ordered[:, [ordered.shape[1] // 2]], ordered.shape[1] // 10
    is_flat = ordered[:, -1 - margin] - ordered[:, margin] <= flat
    edges = is_flat & ((np.abs(sparse[:-_BLURRED_ROWS] - middle) > flat).mean(axis=1) > 0.5)
    return (np.flatnonzero(edges[1:] & ~edges[:-1]) + 1 + _BLURRED_ROWS).tolist()


def _is_bar(foot: Array, top: int, flat: float, ink: float) -> bool:
    """Mostly one ground, which the picture above does not share, with strokes on it."""
    ground = float(np.median(foot[top:]))
    above, strip = (np.abs(part.astype(np.float32) - ground) for part in (foot[:top], foot[top:]))
    strokes = np.count_nonzero(np.diff(strip > ink, axis=1), axis=1).max() // 2
    return bool((strip <= flat).mean() > 0.5 > (above <= flat).mean() and strokes >= _LEAST_STROKES)
