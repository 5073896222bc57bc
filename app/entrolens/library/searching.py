"""Finding good settings: for one image without a truth, or for a kind of image from a few true masks."""

from __future__ import annotations  # so that help() shows a type by its short name

from collections.abc import Iterable, Mapping
from typing import Any

from numpy.typing import ArrayLike

from entrolens.core.basics import checks
from entrolens.core.basics.arrays import Bools
from entrolens.core.masks.marks import Marks
from entrolens.core.pixels.image import as_image
from entrolens.core.scoring.scores import as_mask
from entrolens.core.search.candidates import respected
from entrolens.core.search.context import SearchContext
from entrolens.core.search.suggesting import MOST_SUGGESTIONS, Search, Suggestion
from entrolens.core.search.tuning import Tuning, evenly, search
from entrolens.core.settings import DEFAULTS, Settings, for_one_method
from entrolens.library.arguments import Pixels
from entrolens.library.results import Suggestions


def suggest(
    image: Pixels,
    marks: ArrayLike | None = None,
    count: int = 6,
    valid: Bools | None = None,
    current: Mapping[str, Any] | None = None,
) -> list[Suggestion]:
    """Try many channels, filters and methods, and propose a few that give different, plausible masks.

    The first is often not the one that you mean, so look at them all. docs/suggestions.md says how they are ranked.

    Parameters
    ----------
    image : Image or array
    marks : (H, W) array, optional
        What you know already: 1 on object, -1 on background, and 0 elsewhere. They steer the ranking.
    count : int
        The most to return, up to 100.
    valid : (H, W) array of bool, optional
        The pixels to use.
    current : dict, optional
        The keywords that you use now. The suggestions are then alternatives to that mask, and keep its region,
        ignored pixels and cleaning.

    Returns
    -------
    list
        The likeliest first; empty for a flat image. Each item has `keywords` for `threshold` or `batch`.
        In a notebook the list draws each mask.

    Examples
    --------
    >>> disc = np.hypot(*np.ogrid[-32:32, -32:32]) < 15
    >>> image = np.random.default_rng(0).normal(60 + 120 * disc, 8)
    >>> first = entrolens.suggest(image)[0]
    >>> entrolens.score(entrolens.threshold(image, **first.keywords).mask(), disc).f_measure > 0.95
    True
    """
    picture, count = as_image(image), checks.whole("count", count, 1, MOST_SUGGESTIONS)
    marked = None if marks is None else Marks.of(marks, picture.pixels.shape)
    in_use = None if current is None else _settings_in_use(current)
    tried = Search.of(SearchContext(picture, respected(in_use or DEFAULTS), valid))
    found = Suggestions(map(Suggestion, tried.best(marked, count, in_use)))
    found._image, found._valid = picture, valid
    return found


def tune(images: Iterable[Pixels], truths: Iterable[Pixels], others: Iterable[Pixels] = ()) -> Tuning:
    """Find one set of settings for a kind of image, from a few images whose true masks are known.

    Parameters
    ----------
    images : iterable of Image or array
    truths : iterable of (H, W) array
        One for each image. What is not 0 is object.
    others : iterable of Image or array, optional
        Further images of the kind, with no masks. Settings that fail on them rank lower. It may be a generator.

    Returns
    -------
    Tuning
        `ranked` holds the best settings, each with `keywords`, and as `fitted` its mean F-measure on `images`.
        `leave_one_out` is the fairer figure for new images: each image is scored with the settings that were
        chosen without it. It is None for a single image.

    Examples
    --------
    >>> disc = np.hypot(*np.ogrid[-32:32, -32:32]) < 15
    >>> image = np.random.default_rng(0).normal(180 - 120 * disc, 8)
    >>> best = entrolens.tune([image], [disc]).ranked[0]
    >>> best.keywords["dark"], best.fitted > 0.95
    (True, True)
    """
    pictures, masks = [as_image(image) for image in images], [as_mask("truth", truth) for truth in truths]
    if not pictures or len(pictures) != len(masks):
        raise ValueError(f"tune needs one truth for each image, not {len(masks)} for {len(pictures)}")
    return search(list(zip(pictures, masks, strict=True)), map(as_image, evenly(others)))


def _settings_in_use(current: Any) -> Settings:
    if not isinstance(current, Mapping):
        raise ValueError(f"current must be a dict of keywords, as a suggestion's are, not a {type(current).__name__}")
    keywords = dict(current)
    return for_one_method(keywords.pop("method", DEFAULTS.method), keywords)
