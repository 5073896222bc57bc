"""Entropy-based image thresholding.

The names below are the public interface, described in docs/library.md. Every submodule is private.
"""

from entrolens.core.calls import METHODS, compare, measures, score, threshold, threshold_colour
from entrolens.core.criteria import criterion
from entrolens.core.masks.fusion import ColourResult
from entrolens.core.masks.result import Result
from entrolens.core.pixels.image import Image
from entrolens.core.scoring.fidelity import fidelity
from entrolens.core.scoring.scores import Score
from entrolens.core.search.suggesting import suggest
from entrolens.core.search.tuning import tune
from entrolens.files.batch import batch
from entrolens.files.objects import measure_objects
from entrolens.files.reading import ImageError, read_image
from entrolens.files.recipes import read_recipe
from entrolens.files.truth import read_truth

__version__ = "1.0.0"
__all__ = [
    "METHODS",
    "ColourResult",
    "Image",
    "ImageError",
    "Result",
    "Score",
    "batch",
    "compare",
    "criterion",
    "fidelity",
    "measure_objects",
    "measures",
    "read_image",
    "read_recipe",
    "read_truth",
    "score",
    "suggest",
    "threshold",
    "threshold_colour",
    "tune",
]
