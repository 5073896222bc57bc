"""Pixels and planes that a file has room for, but that were never measured."""

import numpy as np

from entrolens.core.basics.arrays import Bools
from entrolens.files.formats.stack import Unreadable

_SPARSEST = 100  # declared for each one held; an interrupted run or a scattered mosaic is fuller than that


def check_held(declared: int, held: int, what: str, sparsest: int = _SPARSEST) -> None:
    if declared > sparsest * held:
        raise Unreadable(f"it declares {declared:,} {what} and holds {held:,}, so it is damaged or cut short")


def gap_notes(valid: Bools) -> tuple[str, ...]:
    missing = valid.size - np.count_nonzero(valid)
    if missing == valid.size:
        return ("This plane was not recorded, so none of its pixels is valid.",)
    return (f"{missing:,} pixels that no tile covers are left out.",) if missing else ()
