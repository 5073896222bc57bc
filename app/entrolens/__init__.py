"""Entropy-based image thresholding: part an image into object and background, see why, and measure the objects.

`read_image` opens a file, `threshold` finds its mask, and `measure_objects` makes a table of that. `compare` and
`suggest` help to choose a method, `explore` opens the window, and `batch` does a whole folder.

The names in `__all__` are the public interface, described in docs/library.md. Every submodule is private.

Examples
--------
>>> import numpy as np
>>> import entrolens
>>> entrolens.threshold(np.array([[10, 12, 200, 202]], np.uint8), "tsallis", q=0.5).mask()
array([[False, False,  True,  True]])
"""

from entrolens.core.criteria import criterion
from entrolens.core.pixels.image import Image
from entrolens.core.scoring.scores import Score
from entrolens.files.reading import ImageError, read_image
from entrolens.files.recipes import read_recipe
from entrolens.files.truth import read_truth
from entrolens.library.folders import batch
from entrolens.library.objects import measure_objects
from entrolens.library.results import ColourResult, Result
from entrolens.library.scoring import fidelity, score
from entrolens.library.searching import suggest, tune
from entrolens.library.thresholding import METHODS, compare, measures, threshold, threshold_colour
from entrolens.library.window import explore
from entrolens.version import __version__ as __version__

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
    "explore",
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


def __dir__() -> list[str]:
    """Completion offers no private submodule."""
    return [*__all__, "__version__"]
