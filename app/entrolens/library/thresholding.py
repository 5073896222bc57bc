"""Thresholding an image, by one method or by all."""

from __future__ import annotations  # so that help() shows a type by its short name

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, Unpack, cast

import numpy as np
from numpy.typing import ArrayLike

from entrolens.core.joining import Joiner
from entrolens.core.masks import fusion, result
from entrolens.core.masks.marks import Marks
from entrolens.core.methods import REGISTRY
from entrolens.core.pipeline import Pipeline
from entrolens.core.pixels.image import as_image
from entrolens.core.settings import Settings, for_all_methods, for_one_method
from entrolens.core.teaching.measures import measure
from entrolens.library.arguments import Pixels, marks_and_settings
from entrolens.library.documenting import lists_settings
from entrolens.library.keywords import ColourKeywords, Fusion, GreyKeywords, SharedKeywords
from entrolens.library.results import ColourResult, Comparison, Result

METHODS: Mapping[str, str] = MappingProxyType(REGISTRY.descriptions)


@lists_settings(GreyKeywords)
def threshold(
    image: Pixels,
    method: str = "kapur",
    marks: ArrayLike | None = None,
    *,
    valid: ArrayLike | None = None,
    **settings: Unpack[GreyKeywords],
) -> Result:
    """Find the value that parts an image's object from its background.

    The method scores every possible threshold from the image's histogram, and takes the best. The object is what
    lies above it, or with ``dark=True`` the rest.

    Parameters
    ----------
    image : Image or array
        From `read_image`, or of shape (H, W) or (H, W, 3), perhaps with alpha. It is never changed. Colour
        becomes grey, unless `channel` says otherwise.
    method : str
        An id of `METHODS`, or ImageJ's name for it.
    marks : (H, W) array, optional
        Strokes that touch up the mask: 1 on object, -1 on background, and 0 elsewhere.
    valid : (H, W) array of bool, optional
        The pixels to use. The others are neither counted nor object.
    **settings
        The keywords that docs/library.md lists, and a plug-in's parameter.

    Returns
    -------
    Result
        The thresholds, the criterion's curve and the mask. Finding no threshold is no error: see its `reason`.

    Raises
    ------
    ValueError
        If an argument is wrong, or two settings conflict.

    References
    ----------
    Kapur, Sahoo and Wong (1985), for the default method. docs/methods.md gives every method's source.

    Examples
    --------
    >>> image = np.array([[20, 24, 22, 180], [26, 21, 190, 185]], np.uint8)
    >>> entrolens.threshold(image, "otsu").thresholds
    (26,)
    >>> entrolens.threshold(image, "otsu", dark=True).mask().astype(int)
    array([[1, 1, 1, 0],
           [1, 1, 0, 0]])
    """
    marks, keywords = marks_and_settings(marks, settings)
    chosen = for_one_method(method, keywords)
    if chosen.fuse:
        raise ValueError("fuse belongs to threshold_colour")
    return Result(cast(result.Result, _final(image, chosen, valid, marks)))


@lists_settings(ColourKeywords)
def threshold_colour(
    image: Pixels,
    method: str = "kapur",
    marks: ArrayLike | None = None,
    *,
    fuse: Fusion = "or",
    valid: ArrayLike | None = None,
    **settings: Unpack[ColourKeywords],
) -> ColourResult:
    """Threshold red, green and blue one by one, and join the three masks.

    Parameters
    ----------
    image : Image or array
        In colour.
    method, marks, valid, **settings
        As for `threshold`.
    fuse : str
        With "or", "majority" or "and", a pixel is object if it is so in one, two or all three channels.
        "codeword" gives eight classes, 4r + 2g + b. "three-level" cuts the grey image at the three thresholds.

    Returns
    -------
    ColourResult
        The joined mask, and each channel's result.

    References
    ----------
    Rajput (2009), chapter 4.

    Examples
    --------
    >>> pixels = np.array([[[200, 10, 10], [10, 200, 200], [10, 10, 10]]], np.uint8)
    >>> entrolens.threshold_colour(pixels, "otsu", fuse="codeword").labels()
    array([[4, 3, 0]], dtype=uint8)
    """
    marks, keywords = marks_and_settings(marks, settings)
    chosen = for_one_method(method, {"fuse": str(fuse), **keywords})
    return ColourResult(cast(fusion.ColourResult, _final(image, chosen, valid, marks)))


@lists_settings(SharedKeywords)
def compare(image: Pixels, *, valid: ArrayLike | None = None, **settings: Unpack[SharedKeywords]) -> dict[str, Result]:
    """Run every method on one histogram.

    Parameters
    ----------
    image, valid, **settings
        As for `threshold`. A method that can find only one threshold ignores `thresholds`.

    Returns
    -------
    dict of Result
        By the methods' ids. A method that fails has no thresholds, and says why in its `reason`.
        In a notebook the dict draws every mask and curve.

    Examples
    --------
    >>> results = entrolens.compare(np.array([[20, 24, 22, 180], [26, 21, 190, 185]], np.uint8))
    >>> results["otsu"].thresholds, results["mean"].thresholds
    ((26,), (83,))
    """
    chosen, pipeline = for_all_methods(settings), Pipeline(as_image(image), valid)
    return Comparison({id: Result(pipeline.result(chosen.for_method(id), tolerant=True)) for id in REGISTRY})


@lists_settings(SharedKeywords)
def measures(image: Pixels, *, valid: ArrayLike | None = None, **settings: Unpack[SharedKeywords]) -> dict[str, float]:
    """Measure an image's entropy, in each of the ways that the papers define it.

    Parameters
    ----------
    image, valid, **settings
        As for `threshold`.

    Returns
    -------
    dict of float
        By name. A measure that needs two classes is taken at its own method's threshold.

    References
    ----------
    Pal and Pal (1991). docs/methods.md defines each measure, and gives its source.

    Examples
    --------
    Four equally common values hold two bits:

    >>> entrolens.measures(np.array([[0, 1], [2, 3]], np.uint8))["shannon"]
    2.0
    """
    return measure(Pipeline(as_image(image), valid), for_all_methods(settings), None)


def _final(source: Any, settings: Settings, valid: Any, marks: Any) -> result.Result | fusion.ColourResult:
    if settings.volume and isinstance(source, np.ndarray) and source.ndim == 3 and source.shape[2] > 4:
        raise ValueError("volume reads the slices from a file: save the array as a TIFF stack, and use read_image")
    pipeline = Pipeline(image := as_image(source), valid)
    marked = None if marks is None else Marks.of(marks, image.pixels.shape)
    if settings.joins(image):
        return Joiner(valid).final(image, settings, lambda other: marked if other.page == image.page else None)
    return pipeline.touched_up(pipeline.final(settings), marked)
