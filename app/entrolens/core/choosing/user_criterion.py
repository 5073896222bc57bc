"""Running a criterion that the user wrote: one call for each class, and faults told by their line."""

import math
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from entrolens.core.basics.arrays import Floats
from entrolens.core.basics.progress import checkpoint
from entrolens.core.histograms.distribution import Distribution, Over, over_both


class UserCodeError(ValueError):
    """A fault in the user's code, and so bad input."""

    @classmethod
    def of(cls, fault: BaseException, file: str, line: int | None = None) -> "UserCodeError":
        """At the last line of `file` that ran, or else at `line`."""
        ran = [number for frame, number in traceback.walk_tb(fault.__traceback__) if frame.f_code.co_filename == file]
        line, words = ran[-1] if ran else line, str(fault)
        if isinstance(fault, SyntaxError) and fault.filename == file:
            line, words = fault.lineno, fault.msg
        place = Path(file).name + f", line {line}" * bool(line)
        return cls(f"{place}: {type(fault).__name__}" + f": {words}" * bool(words))


@dataclass(frozen=True, eq=False)
class UserCriterion:
    function: Callable[..., Any]
    keyword: str | None  # by which it takes its parameter, if not by position
    file: str
    line: int | None
    code: str  # as written, to be shown
    about: str
    plugin: Path | None  # the file that the user named

    def of_both(self, seen: Distribution, *arguments: float) -> Floats:
        """[class, t]"""
        p, ends = seen.p[seen.p > 0], np.cumsum(seen.p > 0)[:-1]
        scores, splits = np.full((2, len(p) + 1), np.nan), np.unique(ends[seen.candidates])
        dark, bright = (zip(splits.tolist(), sizes[splits - 1], strict=True) for sizes in over_both(p))
        scores[0, splits] = [self._score(p[:end] / size, arguments) for end, size in dark]
        scores[1, splits] = [self._score(p[end:] / size, arguments) for end, size in bright]
        return scores[:, ends]

    def of_intervals(self, seen: Distribution, over: Over, *arguments: float) -> Floats:
        """[a, b]: of the class that has the levels a..b. It is the same for any number of thresholds."""
        if (last := seen.derived.get(self)) is None or last[0] != arguments:
            last = seen.derived[self] = arguments, self._of_intervals(seen, arguments)
        return last[1]

    def _of_intervals(self, seen: Distribution, arguments: tuple[float, ...]) -> Floats:
        p, ends = seen.p[seen.p > 0], np.cumsum(seen.p > 0)
        scores = np.full((len(p) + 1, len(p) + 1), np.nan)
        for start in range(len(p)):
            sizes = enumerate(p[start:].cumsum(), start + 1)
            scores[start, start + 1 :] = [self._score(p[start:end] / size, arguments) for end, size in sizes]
        return scores[np.ix_(ends - (seen.p > 0), ends)]

    def _score(self, shares: Floats, arguments: tuple[float, ...]) -> float:
        checkpoint()
        try:
            score = (
                self.function(shares, **{self.keyword: arguments[0]})
                if self.keyword
                else self.function(shares, *arguments)
            )
            if not isinstance(score, float):
                score = _as_number(score)
        except (Exception, SystemExit) as fault:
            raise UserCodeError.of(fault, self.file, self.line) from fault
        return score if math.isfinite(score) else math.nan


def _as_number(score: Any) -> float:
    is_array = isinstance(score, np.ndarray) and score.ndim > 0
    if is_array or not isinstance(score[()] if isinstance(score, np.ndarray) else score, Real):
        found = f"an array of {score.size}" if is_array else "None" if score is None else type(score).__name__
        raise TypeError(f"a criterion must return one real number, not {found}")
    return float(score)
