"""Curves and rankings as rows for a CSV file."""

import math
from collections.abc import Iterator, Mapping, Sequence

from entrolens.core.basics.arrays import Array
from entrolens.core.histograms.levels import exact_text
from entrolens.core.masks.result import Result
from entrolens.core.scoring.scores import METRICS, Score


def curves_table(
    results: Mapping[str, Result], scores: tuple[str, Mapping[str, Array]] | None = None
) -> Iterator[list[object]]:
    """A row for each threshold, and a column for each curve. `scores` names the result whose levels they share."""
    columns = {name: (result, result.curve) for name, result in results.items()}
    if scores is not None:
        columns |= {name: (results[scores[0]], values) for name, values in scores[1].items()}
    cells = [dict(zip(o.scale.tops.tolist(), values.tolist(), strict=True)) for o, values in columns.values()]
    yield ["threshold", *columns]
    for threshold in sorted(set().union(*cells)):
        yield [threshold, *(blank_if_nan(column.get(threshold, math.nan)) for column in cells)]


def ranking_table(results: Sequence[Result], scores: Mapping[str, Score]) -> Iterator[list[object]]:
    metrics = list(METRICS) if scores else []
    yield ["method", "thresholds", "object_share", *metrics]
    for result in results:
        figures = [blank_if_nan(getattr(scores[result.method], name)) for name in metrics]
        yield [result.method, exact_text(result.thresholds), result.share, *figures]


def blank_if_nan(value: float) -> float | None:
    return None if math.isnan(value) else value
