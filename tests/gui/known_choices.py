"""Hundreds of windows open on the same few histograms. What a built-in method makes of one is worked out once.

The methods have their own tests, and the tests that start the real program keep nothing.
"""

from dataclasses import fields
from functools import lru_cache
from hashlib import sha1

import numpy as np

from entrolens.core.choosing.choice import choose
from entrolens.core.choosing.method import QUADRATIC_LEVELS
from entrolens.core.histograms.distribution import shared

MOST_KEPT = 4000  # several searches' worth


def choose_once(method, seen, arguments=(), count=1):
    if method.user_criterion or len(seen.counts) > QUADRATIC_LEVELS:
        return choose(method, seen, arguments, count)
    kept = _place_for(id(method), arguments, count, _contents(seen, method.table))
    if not kept:
        kept.append(choose(method, seen, arguments, count))  # it holds the method, whose id so stays its own
    return kept[0]


@shared
def _contents(seen, table):
    given = [getattr(seen, field.name) for field in fields(seen) if field.name not in ("tables", "derived")]
    return tuple(map(_by_value, [*given, table and seen.table(table)]))


@lru_cache(MOST_KEPT)
def _place_for(*key):
    return []


def _by_value(value):
    return (value.shape, value.dtype, sha1(value.tobytes()).digest()) if isinstance(value, np.ndarray) else value
