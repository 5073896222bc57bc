"""The window, from a script or from IPython."""

from __future__ import annotations  # so that help() shows a type by its short name

from typing import Any, Unpack

from entrolens.core.pixels.image import as_image, is_colour
from entrolens.core.settings import for_one_method
from entrolens.library.arguments import Pixels
from entrolens.library.documenting import lists_settings
from entrolens.library.keywords import AllKeywords


@lists_settings(AllKeywords)
def explore(image: Pixels, method: str = "tsallis", **settings: Unpack[AllKeywords]) -> dict[str, Any]:
    """Open the window on an image, wait until it is closed, and return the settings that it ended on.

    It neither reads nor changes the window's saved preferences. This is the only call that loads Qt.

    Parameters
    ----------
    image : Image or array
        From `read_image`, or of shape (H, W) or (H, W, 3), perhaps with alpha. It is never changed.
    method, **settings
        What the window starts with, as for `threshold`.

    Returns
    -------
    dict
        Keywords for `threshold` or `batch`. If the window ended in its Colour view they include `fuse`, and are for
        `threshold_colour`. Strokes of the brush are no settings: the window offers to save them.

    Raises
    ------
    OSError
        If there is no display.

    Examples
    --------
    >>> image = np.random.default_rng(0).normal(60 + 120 * (np.hypot(*np.ogrid[-32:32, -32:32]) < 15), 8)
    >>> keywords = entrolens.explore(image, q=0.5)  # drag the slider, and close the window
    >>> mask = entrolens.threshold(image, **keywords).mask()
    """
    picture, start = as_image(image), for_one_method(method, settings)
    if start.fuse and not is_colour(picture):
        raise ValueError("fuse needs a colour image, and this one is grey")
    from entrolens.gui.startup.launch import launch_on

    ended = launch_on(picture, start)
    return {"method": ended.method, **ended.essentials()}
