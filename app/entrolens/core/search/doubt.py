"""Signs that a mask is probably not what was wanted."""

import math
from collections.abc import Sequence

import numpy as np

from entrolens.core.basics.arrays import Bools, Floats
from entrolens.core.masks.result import Result
from entrolens.core.pixels.channels import channel_word
from entrolens.core.search import ranking
from entrolens.core.search.offers import mask_at
from entrolens.core.search.suggesting import Search
from entrolens.core.settings import Settings

_EMPTY, _FULL = 0.002, 0.95  # shares of the pixels in use
_FEWEST_PEERS = 5
_UNLIKE = math.log(3)  # in odds of object to background
_FAR = math.log(10)  # doubted however the rest vary, since failed masks widen that spread themselves
_LESS_CLEAR = 0.2  # a separation's shortfall from the median; `python -m tests.benchmarks doubt` chooses it
_NEAR = 0.5  # an agreement


def support(search: Search, beliefs: Floats, mask: Bools) -> float:
    """The share of all belief that lies with masks near this one."""
    assert search.table is not None
    return float(ranking.weights_of(beliefs) @ (search.table.agreement(mask) > _NEAR))


def doubt(search: Search, beliefs: Floats, first: int, settings: Settings, result: Result) -> str | None:
    """A sentence with the sign and its likely cause. It goes by the mask before cleaning, as the search does."""
    table = search.table
    if table is None:
        return None
    mask = mask_at(result, *search.context.sample.positions(table.places))
    agreement, best, wanted = table.agreement(mask)[first], table.settings(first), table.area[first]
    share = result.area / max(result.plane.size, 1)
    if agreement > _NEAR:
        return None
    if share < min(0.02, wanted / 4):
        sign = "is nearly empty"
    elif share > 0.9:
        sign = "is nearly full"
    elif support(search, beliefs, table.mask(first)) > 0.5 > support(search, beliefs, mask):
        sign = "is unlike the likely ones"
    else:
        return None  # the search is of two minds itself
    if table.agreement(~mask)[first] > 0.7:
        cause = f"the objects seem to be {'bright' if settings.dark else 'dark'}"
    elif best.channel != settings.channel and search.context.image.pixels.ndim == 3:
        cause = f"the objects stand out better in {channel_word(best.channel)}"
    elif best.dark != settings.dark:
        cause = f"the objects seem to be {'dark' if best.dark else 'bright'}"
    elif share < wanted / 4 and not result.manual and not settings.clip:
        cause = f"a sparse tail of very {'dark' if settings.dark else 'bright'} pixels draws the threshold away"
    elif (best.flatten or best.local) and not (settings.flatten or settings.local):
        cause = "the background seems uneven"
    else:
        cause = f"the threshold seems to take in too {'little' if share < wanted else 'much'}"
    return f"This mask {sign}: {cause}."


def separation(result: Result) -> float | None:
    """Otsu's η: the share of the histogram's variance that lies between the classes."""
    if not result.thresholds:
        return None
    counts = result.histogram.astype(float)
    levels = np.arange(len(counts)) - (counts * np.arange(len(counts))).sum() / max(counts.sum(), 1)
    classes = np.searchsorted([result.scale.split_nearest(cut) for cut in result.thresholds], np.arange(len(counts)))
    between = np.square(np.bincount(classes, counts * levels)) / np.bincount(classes, counts).clip(1)
    total = (counts * levels**2).sum()
    return float(between.sum() / total) if total else None


def doubts_in_batch(
    shares: Sequence[float | None], separations: Sequence[float | None] | None = None
) -> list[str | None]:
    """From the object's share in each mask, and its `separation` where that is known. Both cost nothing."""
    known = np.array([share for share in shares if share is not None]).clip(1e-4, 1 - 1e-4)
    odds = np.log(known / (1 - known))
    usual = float(np.median(odds)) if len(odds) else 0.0
    limit = math.inf
    if len(odds) >= _FEWEST_PEERS:
        limit = min(max(_UNLIKE, 5 * float(np.median(np.abs(odds - usual)))), _FAR)

    measured = [value for value in separations or () if value is not None]
    clear = float(np.median(measured)) if len(measured) >= _FEWEST_PEERS else 0.0

    def reason(share: float, apart: float | None) -> str | None:
        if share < _EMPTY or share > _FULL:
            return f"nearly {'empty' if share < _EMPTY else 'full'}: {share:.2%} is object"
        if abs(math.log(share / (1 - share)) - usual) > limit:
            return f"unlike the rest: {share:.1%} is object, and usually {1 / (1 + math.exp(-usual)):.1%}"
        if apart is not None and apart < clear - _LESS_CLEAR:
            return f"less clear than the rest: the threshold explains {apart:.0%} of the variance, usually {clear:.0%}"
        return None

    pairs = zip(shares, separations or [None] * len(shares), strict=True)
    return [None if share is None else reason(share, apart) for share, apart in pairs]
