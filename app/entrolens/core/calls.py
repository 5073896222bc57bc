"""The library's calls on arrays. docs/library.md lists the keywords that they share."""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from types import MappingProxyType
from typing import Any, cast

import numpy as np

from entrolens.core.basics.arrays import size_text
from entrolens.core.joining import Joiner
from entrolens.core.masks.fusion import ColourResult
from entrolens.core.masks.marks import Marks
from entrolens.core.masks.result import Result
from entrolens.core.methods import REGISTRY, user_parameters
from entrolens.core.pipeline import Pipeline, checked_selection
from entrolens.core.pixels.image import as_image
from entrolens.core.scoring.scores import Score, Truth, as_mask
from entrolens.core.settings import Settings, for_all_methods, for_one_method
from entrolens.core.teaching.measures import measure

METHODS: Mapping[str, str] = MappingProxyType(REGISTRY.descriptions)


def threshold(image: Any, method: str = "kapur", marks: Any = None, *, valid: Any = None, **settings: Any) -> Result:
    """Threshold an Image or an array. Colour becomes grey, unless `channel` says otherwise.

    `marks` touch up the mask: 1 is object, −1 background and 0 unmarked.
    """
    marks, settings = marks_and_settings(marks, settings)
    chosen = for_one_method(method, settings)
    if chosen.fuse:
        raise ValueError("fuse belongs to threshold_colour")
    return cast(Result, _final(image, chosen, valid, marks))


def threshold_colour(
    image: Any, method: str = "kapur", marks: Any = None, *, fuse: str = "or", valid: Any = None, **settings: Any
) -> ColourResult:
    """Threshold red, green and blue apart, and fuse the three."""
    marks, settings = marks_and_settings(marks, settings)
    chosen = for_one_method(method, {"fuse": str(fuse), **settings})
    return cast(ColourResult, _final(image, chosen, valid, marks))


def marks_and_settings(marks: Any, settings: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    """A plug-in may call its parameter `marks`. A single number is then that parameter's value."""
    if isinstance(marks, Real) and "marks" in user_parameters():
        return None, settings | {"marks": marks}
    return marks, settings


def _final(source: Any, settings: Settings, valid: Any, marks: Any) -> Result | ColourResult:
    if settings.volume and isinstance(source, np.ndarray) and source.ndim == 3 and source.shape[2] > 4:
        raise ValueError("volume reads the slices from a file: save the array as a TIFF stack, and use read_image")
    pipeline = Pipeline(image := as_image(source), valid)
    marked = None if marks is None else Marks.of(marks, image.pixels.shape)
    if settings.joins(image):
        return Joiner(valid).final(image, settings, lambda other: marked if other.page == image.page else None)
    return pipeline.touched_up(pipeline.final(settings), marked)


def compare(image: Any, *, valid: Any = None, **settings: Any) -> dict[str, Result]:
    """Every method, from one histogram. A method that finds one threshold only ignores `thresholds`."""
    chosen, pipeline = for_all_methods(settings), Pipeline(as_image(image), valid)
    return {id: pipeline.result(chosen.for_method(id), tolerant=True) for id in REGISTRY}


def measures(image: Any, *, valid: Any = None, **settings: Any) -> dict[str, float]:
    """The image's entropies by name. Those that need two classes are taken at their own method's threshold."""
    return measure(Pipeline(as_image(image), valid), for_all_methods(settings), None)


def score(mask: Any, truth: Any, *, valid: Any = None) -> Score:
    """Score a mask against the truth. In both, whatever is not zero is object."""
    found, true = as_mask("mask", mask), as_mask("truth", truth)
    if found.shape != true.shape:
        raise ValueError(
            f"the mask is {size_text(found.shape)} pixels, but the truth is {size_text(true.shape)} "
            f"(shapes {found.shape} and {true.shape})"
        )
    scored = Truth(true, None if valid is None else checked_selection(valid, true.shape)).score(np.asarray(found))
    unknown = ("The truth's masked pixels are unknown, and not scored.",) * np.ma.is_masked(true)
    return replace(scored, notes=(*scored.notes, *unknown))
