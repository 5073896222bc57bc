"""From marks and a method's result to the result with its touch-ups."""

from dataclasses import replace
from typing import Any, TypeVar

from entrolens.core.basics.arrays import size_text
from entrolens.core.basics.memo import Kept
from entrolens.core.basics.progress import checkpoint
from entrolens.core.masks.fusion import ColourResult
from entrolens.core.masks.marks import Marks
from entrolens.core.masks.mending import Mending
from entrolens.core.masks.result import Result
from entrolens.core.masks.runs import Runs
from entrolens.core.masks.touch_ups import TouchUps
from entrolens.core.pixels.image import Image

Final = TypeVar("Final", bound=Result | ColourResult)

_MOST_KEPT = 200  # strokes; each holds up to a few megabytes of its surroundings


class Retoucher:
    """For one image. A new stroke leaves the work on the others as it is."""

    def __init__(self, image: Image) -> None:
        self._image, self._mendings = image, dict[bytes, Mending]()
        self._mask, self._last = Kept[object](), Kept[Any]()

    def touched_up(self, final: Final, marks: Marks, quick: bool = False) -> Final:
        shape = self._image.pixels.shape
        if marks.shape != shape[:2]:
            raise ValueError(f"marks are {size_text(marks.shape)} pixels in size, but the image is {size_text(shape)}")
        # A fusion is put together anew at each call, from parts that are kept.
        parts = final if isinstance(final, Result) else (final.fuse, final.channels, final.grey, final.cleaned)
        if quick and not self._last.holds((parts, marks)):
            return replace(final, touch_ups=self._touch_ups(final, marks, quick=True))
        return self._last.get((parts, marks), lambda: replace(final, touch_ups=self._touch_ups(final, marks, False)))

    def _touch_ups(self, final: Result | ColourResult, marks: Marks, quick: bool) -> TouchUps:
        one, mask = final if isinstance(final, Result) else final.channels[0], self._mask.get(_key(final), object)
        kept, wanted = dict[bytes, Mending](), []
        for is_object in (True, False):
            parts, against = [marks.runs[is_object]], marks.runs[not is_object]
            for stroke in marks.strokes_of(is_object):
                checkpoint()
                name = bytes([is_object]) + stroke.starts.tobytes() + stroke.ends.tobytes()
                mending = self._mendings.get(name) or Mending(stroke, is_object, self._image)
                if mending.mask is None or not (quick or mending.mask is mask):
                    mending.find(final.untouched, one.plane.valid, one.selection)
                    mending.mask = mask
                parts.append(mending.patch(against))
                if len(kept) < _MOST_KEPT:
                    kept[name] = mending
            wanted.append(Runs.union(parts).without(against))
        self._mendings = kept
        part = final.cleaned.part if final.cleaned and not quick else None
        return TouchUps(wanted[0], wanted[1], marks, one.plane, one.selection, final.untouched, part)


def _key(final: Result | ColourResult) -> object:
    """Equal for equal masks, as many steps of a parameter give."""
    if isinstance(final, Result):
        return final.plane, final.band, final.cleaned
    return final.fuse, final.grey, final.cleaned, *map(_key, final.channels)
