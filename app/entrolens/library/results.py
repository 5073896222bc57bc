"""What the thresholding calls return. Each holds the core's result, and shows only what is promised."""

from __future__ import annotations  # so that help() shows a type by its short name

from typing import Any

import numpy as np
from numpy.typing import NDArray

from entrolens.core.masks import fusion, result
from entrolens.core.pixels.image import Image
from entrolens.core.search.suggesting import Suggestion


class Result:
    """One method's threshold for one image, and the mask that it makes.

    `threshold` and `compare` make it. It refers to the image's pixels and does not copy them, so take the mask
    before you change them. In a notebook it draws its mask, histogram and curve.

    Examples
    --------
    >>> result = entrolens.threshold(np.array([[10, 12, 200, 202]], np.uint8), "otsu")
    >>> result
    Result(method='otsu', thresholds=(12,))
    >>> result.mask(), result.share
    (array([[False, False,  True,  True]]), 0.5)
    """

    __slots__ = ("__weakref__", "_found")

    def __init__(self, found: result.Result) -> None:
        self._found = found

    def __repr__(self) -> str:
        return repr(self._found)

    def _repr_html_(self) -> str:
        from entrolens.library import notebook

        return notebook.of_result(self._found)

    @property
    def method(self) -> str:
        """The method's id."""
        return self._found.method

    @property
    def thresholds(self) -> tuple[float, ...]:
        """Ascending, and empty if none was found. A value equal to a threshold is on its darker side.

        They are in the image's units, or with a channel or a filter in those of the prepared image.
        """
        return self._found.thresholds

    @property
    def reason(self) -> str | None:
        """Why no threshold was found, or None."""
        return self._found.reason

    @property
    def curve(self) -> NDArray[np.float64]:
        """The criterion for each of `splits`. It is NaN where the method allows no threshold."""
        return self._found.curve

    @property
    def splits(self) -> NDArray[Any]:
        """The thresholds that were tried: one between each two neighbouring bins of `histogram`."""
        return self._found.splits

    @property
    def histogram(self) -> NDArray[np.int64]:
        """The number of pixels in each bin."""
        return self._found.histogram

    @property
    def optima(self) -> tuple[float, ...]:
        """The thresholds at the curve's local optima, ascending. The chosen ones are among them."""
        return self._found.optima

    @property
    def share(self) -> float:
        """The part of the valid pixels that is object, from 0 to 1."""
        return self._found.share

    @property
    def objects(self) -> int | None:
        """The number of objects, if a setting such as `min_size`, `split` or `volume` had them counted."""
        return self._found.objects

    @property
    def notes(self) -> tuple[str, ...]:
        """What was done to the image, and any warning about the result."""
        return self._found.notes

    def mask(self) -> NDArray[np.bool_]:
        """Return an (H, W) array that is True on the object.

        Of several classes the object is `object_class`, or else the brightest, or with `dark` the darkest.
        """
        return self._found.mask()

    def labels(self) -> NDArray[np.uint8]:
        """Return each pixel's class, from 0 for the darkest. Pixels that are not valid get 0."""
        return self._found.labels()


class ColourResult:
    """One method's thresholds for red, green and blue, and the mask that joins them.

    `threshold_colour` makes it. In a notebook it draws its mask, and each channel's histogram and curve.

    Examples
    --------
    >>> pixels = np.array([[[200, 10, 10], [10, 200, 200], [10, 10, 10]]], np.uint8)
    >>> result = entrolens.threshold_colour(pixels, "otsu", fuse="majority")
    >>> result.thresholds, result.mask()
    ((10, 10, 10), array([[False,  True, False]]))
    """

    __slots__ = ("__weakref__", "_channels", "_found")

    def __init__(self, found: fusion.ColourResult) -> None:
        self._found, self._channels = found, tuple(map(Result, found.channels))

    def __repr__(self) -> str:
        return repr(self._found)

    def _repr_html_(self) -> str:
        from entrolens.library import notebook

        return notebook.of_fusion(self._found)

    @property
    def channels(self) -> tuple[Result, ...]:
        """The results for red, green and blue."""
        return self._channels

    @property
    def fuse(self) -> str:
        """How the three masks were joined."""
        return self._found.fuse

    @property
    def thresholds(self) -> tuple[float | None, ...]:
        """Of red, green and blue. A channel that has none gives None."""
        return self._found.thresholds

    @property
    def share(self) -> float:
        """The part of the valid pixels that is object, from 0 to 1."""
        return self._found.share

    @property
    def objects(self) -> int | None:
        """The number of objects, if a setting such as `min_size`, `split` or `volume` had them counted."""
        return self._found.objects

    @property
    def notes(self) -> tuple[str, ...]:
        """What was done to the image, and any warning about the result."""
        return self._found.notes

    def mask(self) -> NDArray[np.bool_]:
        """Return an (H, W) array that is True on the object.

        For `codeword` and `three-level`, that is every pixel on the object's side of any threshold.
        """
        return self._found.mask()

    def labels(self) -> NDArray[np.uint8]:
        """Return each pixel's class: 0 or 1; for `codeword` 0 to 7; for `three-level` 0 to 3."""
        return self._found.labels()


class Comparison(dict[str, Result]):
    """A dict of results by method. In a notebook it draws them all."""

    def _repr_html_(self) -> str:
        from entrolens.library import notebook

        return notebook.of_comparison([one._found for one in self.values()])


class Suggestions(list[Suggestion]):
    """A list of suggestions, the likeliest first. In a notebook it draws the mask of each."""

    _image: Image
    _valid: Any

    def _repr_html_(self) -> str:
        from entrolens.library import notebook

        return notebook.of_suggestions(self, self._image, self._valid)
