"""How far each candidate is believed: a plain sum of the image's evidence, the user's settings and each stroke.

A belief is the logarithm of a weight. The constants were chosen with all public sets in view. For `Weights`,
`python -m tests.benchmarks suggestions` repeats the fit without each set; docs/scores.md has those figures.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from entrolens.core.basics.arrays import Bools, Floats
from entrolens.core.search.candidate_table import CandidateTable
from entrolens.core.search.evidence import TERMS
from entrolens.core.search.strokes import Strokes


@dataclass(frozen=True)
class Weights:
    terms: tuple[float, ...] = (3.5, 3, 2.5, 1.75, 1, 2.75)  # of evidence.TERMS
    surround: float = 11  # for leaving one out: its edge is the image's strongest, and would win otherwise


WEIGHTS = Weights()
# All but a few specks has the evidence of the specks, and agrees with every large mask, but is no answer.
_FULL, _FULL_COST = 0.995, 30.0
_EVIDENT = ("dark", "channel")
STATABLE = (*_EVIDENT, "surround")  # what the search tries, and heeds if the user has set it by hand
_STATED_WEIGHT = 8.0  # about what parts the likeliest mask from a plausible other; a few marks outweigh it

_EVIDENCE_WITH_MARKS = 0.4  # what is left of it: someone who paints has found it wanting
_KEEPING = 10.0  # for being the mask that was painted over, which is often right but for the strokes
_NEARLY_THE_SAME = 3  # agreement to this power, so that a mask which is half like it gets little of that
_NEAR_MISS = 0.7  # the chance of a mark that is only just on the wrong side
_STEEPNESS = 4.5  # how fast that falls with the mark's distance from the threshold
_HOPELESS = 0.003  # and where it stops, since some marks lie where no threshold can help
_BREAKING = 0.7  # the cost of missing a stroke that the mask satisfied
_TIGHTNESS = 1.0  # a mark is likelier to fall where it did if the class that holds it is small
_RESTRAINT = 0.7  # and a correction, if there was little else to correct; else the inverse would fit them all
_KIND = 1.3  # a correction tends to be of the kind that there is more to mend of
_GROUND, _HALO = 3.0, 3.5  # what those cost when marks alone choose the first suggestion
_SLACK, _SLACK_GROWTH = 0.022, 0.3  # even the best mask is wrong on some area, which grows slowly with the object's


def evidence(table: CandidateTable, weights: Weights = WEIGHTS) -> Floats:
    return table.terms @ np.array(weights.terms, float)


def from_image(table: CandidateTable, weights: Weights = WEIGHTS) -> Floats:
    surround = weights.surround * table.values("surround").astype(bool)
    return evidence(table, weights) + surround - _FULL_COST * (table.area > _FULL)


def from_settings(table: CandidateTable, stated: Mapping[str, Any]) -> Floats:
    """A surround that the user set rules out all that keep it in, if the image has one."""
    beliefs = np.zeros(len(table))
    for name in stated.keys() & _EVIDENT:
        beliefs += _STATED_WEIGHT * (table.values(name) == stated[name])
    if stated.get("surround") and (kept := table.values("surround") == stated["surround"]).any():
        beliefs[~kept] = -np.inf
    return beliefs


def with_marks(table: CandidateTable, strokes: Strokes, shown: Bools, missed: Bools, chosen: bool) -> Floats:
    """In place of `from_image`. The mask `shown`, at the probes, was painted over, and gets `missed` wrong.

    If the user has not `chosen` that mask, only marks on its errors show that they were looking at it.
    """
    votes = strokes.averaging.sum(axis=0)  # each stroke's pixels share one
    corrections, kinds = votes * missed, np.stack([strokes.marks.is_object, ~strokes.marks.is_object])
    changes = np.array(table.changes(shown)) + _SLACK * np.minimum(table.area, 1 - table.area) ** _SLACK_GROWTH
    changed = changes.sum(axis=0)
    correcting = 1 if chosen else corrections.sum() / votes.sum()
    return (
        _EVIDENCE_WITH_MARKS * from_image(table)
        + (1 - correcting) * _against_catch_alls(table)
        + correcting * _KEEPING * closeness(table, shown)
        + corrections @ _log_chances(strokes)
        - _BREAKING * ((votes - corrections) @ strokes.wrong)
        - _TIGHTNESS * ((votes * kinds) @ ~strokes.wrong * np.log([table.area, 1 - table.area])).sum(axis=0)
        - _RESTRAINT * corrections.sum() * np.log(changed)
        + _KIND * (kinds @ corrections) @ np.log(changes / changed)
    )


def _against_catch_alls(table: CandidateTable) -> Floats:
    """Some masks hold an object mark by accident: the ground itself, and the halos of ridges and local entropy."""
    halos = table.values("ridges").astype(bool) | table.values("local_entropy").astype(bool)
    return _GROUND * table.terms[:, TERMS.index("rim")] - _HALO * halos


def closeness(table: CandidateTable, mask: Bools) -> Floats:
    return table.agreement(mask) ** _NEARLY_THE_SAME


def _log_chances(strokes: Strokes) -> Floats:
    """[marked pixel, candidate]. On the right side, too, a mark is a little less likely near the threshold."""
    nearness = 1 / (1 + _STEEPNESS * strokes.distance)
    return np.log(np.where(strokes.wrong, _NEAR_MISS * nearness**2 + _HOPELESS, np.sqrt(1 - nearness / 2)))
