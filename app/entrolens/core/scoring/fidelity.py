"""How well an image's copy in class means stands for it: what papers on several thresholds report."""

import math
from dataclasses import dataclass

import numpy as np

from entrolens.core.basics.arrays import Array, Floats, map_strips
from entrolens.core.masks.result import Result
from entrolens.core.pixels.plane import Plane

CONVENTION = (
    "PSNR and SSIM compare the thresholded plane with its class means, unrounded. The peak is 255 for 8 bits, and "
    "otherwise the range of the values. SSIM has the Gaussian window of Wang and others (2004)."
)
_SIGMA, _REACH = 1.5, 5  # an 11 × 11 window
_C1, _C2 = 0.01**2, 0.03**2


@dataclass(frozen=True)
class Fidelity:
    """NaN where there is no threshold, or for SSIM no whole window."""

    psnr: float
    ssim: float


def fidelity(result: Result) -> Fidelity:
    """PSNR and SSIM between the plane that was thresholded and its class means."""
    plane, thresholds = result.plane, result.thresholds
    if not thresholds or plane.extent is None:
        return Fidelity(math.nan, math.nan)
    low, high = map(float, plane.extent)
    peak = 255.0 if plane.pixels.dtype == np.uint8 else (high - low) or 1.0

    def read(rows: slice) -> tuple[Floats, Array, Plane]:
        """Values count from the lowest, in units of the peak, so that no variance cancels."""
        part = plane.part(rows)
        values = (part.pixels.astype(float) - low) / peak
        return values if part.valid is None else np.where(part.valid, values, 0), part.labels(thresholds), part

    def by_class(rows: slice) -> Floats:
        values, labels, part = read(rows)
        return np.array(
            [np.bincount(labels.ravel(), w if w is None else w.ravel(), result.classes) for w in (values, part.valid)]
        )

    totals, sizes = np.sum(list(map_strips(by_class, plane.pixels.shape)), axis=0)
    means = totals / np.maximum(sizes, 1)

    def compared(rows: slice) -> Floats:
        top = max(rows.start - _REACH, 0)
        values, labels, part = read(slice(top, rows.stop + _REACH))
        own = slice(rows.start - top, rows.stop - top)
        errors = ((values - means[labels]) ** 2)[own]
        similar = _similarities(values, means[labels], low / peak, part)
        return np.array(
            [errors.sum(where=True if part.valid is None else part.valid[own]), similar.sum(), similar.size]
        )

    error, similarity, windows = np.sum(list(map_strips(compared, plane.pixels.shape, 8 * _REACH)), axis=0).tolist()
    psnr = -10 * math.log10(error / plane.size) if error / plane.size > 1e-26 else math.inf  # else it is rounding
    return Fidelity(psnr, similarity / windows if windows else math.nan)


def _similarities(x: Floats, y: Floats, offset: float, part: Plane) -> Floats:
    """Of each window that lies wholly on pixels in use."""
    from scipy import ndimage

    inner = np.s_[_REACH:-_REACH, _REACH:-_REACH]
    mx, my, squares, xy = (
        ndimage.gaussian_filter(one, _SIGMA, radius=_REACH)[inner] for one in (x, y, x * x + y * y, x * y)
    )
    structure = (2 * (xy - mx * my) + _C2) / (squares - mx * mx - my * my + _C2)
    mx, my = mx + offset, my + offset
    similar = structure * (2 * mx * my + _C1) / (mx * mx + my * my + _C1)
    return similar if part.valid is None else similar[ndimage.minimum_filter(part.valid, 2 * _REACH + 1)[inner]]
