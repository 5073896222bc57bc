"""How good a result is."""

from __future__ import annotations  # so that help() shows a type by its short name

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from entrolens.core.basics.arrays import size_text
from entrolens.core.pipeline import checked_selection
from entrolens.core.scoring import fidelity as class_means
from entrolens.core.scoring.fidelity import Fidelity
from entrolens.core.scoring.scores import Score, Truth, as_mask
from entrolens.library.arguments import Pixels
from entrolens.library.results import Result


def score(mask: Pixels, truth: Pixels, *, valid: ArrayLike | None = None) -> Score:
    """Score a mask against the true one.

    Parameters
    ----------
    mask, truth : (H, W) array
        In both, what is not 0 is object. Where `truth` is a masked array, its masked pixels are not scored.
    valid : (H, W) array of bool, optional
        The pixels to score.

    Returns
    -------
    Score
        The F-measure, IoU and others. docs/scores.md defines them, and gives their sources.

    Examples
    --------
    >>> found = entrolens.score([[1, 1, 0, 0]], [[1, 0, 0, 0]])
    >>> found.precision, found.recall, found.iou
    (0.5, 1.0, 0.5)
    """
    found, true = as_mask("mask", mask), as_mask("truth", truth)
    if found.shape != true.shape:
        raise ValueError(
            f"the mask is {size_text(found.shape)} pixels, but the truth is {size_text(true.shape)} "
            f"(shapes {found.shape} and {true.shape})"
        )
    scored = Truth(true, None if valid is None else checked_selection(valid, true.shape)).score(np.asarray(found))
    unknown = ("The truth's masked pixels are unknown, and not scored.",) * np.ma.is_masked(true)
    return replace(scored, notes=(*scored.notes, *unknown))


def fidelity(result: Result) -> Fidelity:
    """Measure how much of an image is kept when each pixel is replaced by the mean of its class.

    Papers on several thresholds report these figures. They need no true mask.

    Parameters
    ----------
    result : Result
        From `threshold` or `compare`.

    Returns
    -------
    Fidelity
        With `psnr`, in dB, and `ssim`. Both are NaN without a threshold. `ssim` needs at least 11 × 11 pixels.

    References
    ----------
    Wang, Bovik, Sheikh and Simoncelli (2004), for SSIM.

    Examples
    --------
    >>> ramp = np.tile(np.arange(256, dtype=np.uint8), (16, 1))
    >>> [round(entrolens.fidelity(entrolens.threshold(ramp, "otsu", thresholds=k)).psnr) for k in (1, 3)]
    [17, 23]
    """
    if not isinstance(result, Result):
        raise ValueError(f"fidelity takes the Result of one plane, not {type(result).__name__}")
    return class_means.fidelity(result._found)
