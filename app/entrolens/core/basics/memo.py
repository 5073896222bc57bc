"""Stages that keep their last result."""

from collections import defaultdict
from collections.abc import Callable, Hashable
from typing import Any, Generic, ParamSpec, TypeVar

import numpy as np

P = ParamSpec("P")
T = TypeVar("T")


class Memo(Generic[P, T]):
    """A function that runs again only when its arguments change. Arrays are compared by identity.

    Give it a free function: a bound method would tie its owner, and the pixels, in a cycle.
    """

    def __init__(self, make: Callable[P, T]) -> None:
        self._make = make
        self._last: tuple[tuple[Any, ...], T] | None = None

    def __call__(self, *arguments: P.args, **named: P.kwargs) -> T:
        inputs = (*arguments, *named, *named.values())
        if self._last is None or not _same(self._last[0], inputs):
            self._last = None  # free the old result before making its successor
            self._last = (inputs, self._make(*arguments, **named))
        return self._last[1]


def memos(make: Callable[P, T]) -> defaultdict[Hashable, Memo[P, T]]:
    """A memo for each key, such as for each method."""
    return defaultdict(lambda: Memo(make))


class Kept(Generic[T]):
    """A value that is made again when its key changes, for work that reads its owner, such as a drawing."""

    def __init__(self) -> None:
        self._last: tuple[object, T] | None = None

    def holds(self, key: object) -> bool:
        return self._last is not None and self._last[0] == key

    def get(self, key: object, make: Callable[[], T]) -> T:
        if self._last is None or self._last[0] != key:
            self._last = (key, make())
        return self._last[1]


def _same(first: tuple[Any, ...], second: tuple[Any, ...]) -> bool:
    return len(first) == len(second) and all(
        a is b or (not isinstance(a, np.ndarray) and not isinstance(b, np.ndarray) and a == b)
        for a, b in zip(first, second, strict=True)
    )
