"""What the commands print: results to standard output, all else to standard error."""

import json
import math
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from entrolens.core.masks.result import Result
from entrolens.core.scoring.scores import METRICS, Score


def complain(problem: object) -> None:
    print(f"entrolens: {problem}", file=sys.stderr)


def print_notes(notes: Iterable[str | None]) -> None:
    for note in dict.fromkeys(filter(None, notes)):
        print(f"note: {note}", file=sys.stderr)


def print_json(value: Any) -> None:
    print(json.dumps(value, indent=2, allow_nan=False))


def print_table(rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())


def result_entry(result: Result) -> dict[str, Any]:
    return {
        "method": result.method,
        "thresholds": list(result.thresholds),
        "reason": result.reason,
        "share": result.share,
        "objects": result.objects,
        "notes": list(result.notes),
    }


def score_entry(score: Score) -> dict[str, float | None]:
    """JSON has neither the infinity of a perfect PSNR nor NaN, so they are null."""
    return {name: value if math.isfinite(value := getattr(score, name)) else None for name in METRICS}


@contextmanager
def progress_bar(unit: str) -> Iterator[Callable[[int, int], None]]:
    from tqdm import tqdm

    with tqdm(unit=unit, disable=None, leave=False) as bar:

        def advance(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        yield advance
