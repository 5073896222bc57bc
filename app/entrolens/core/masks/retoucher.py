"""From marks and a method's result to the result with its touch-ups."""

from dataclasses import replace
from typing import Any, TypeVar

from entrolens.core.basics.arrays import size_text
from entrolens.core.basics.memo import Kept
from entrolens.core.basics.progress import checkpoint
from entrolens.core.masks.fusion import ColourResult
from entrolens.core.masks.marks import Marks
from entrolens.core.masks.patches import Stroke
from entrolens.core.masks.result import Result
from entrolens.core.masks.runs import Runs
from entrolens.core.masks.touch_ups import TouchUps
from entrolens.core.pixels.image import Image

Final = TypeVar("Final", bound=Result | ColourResult)

_MOST_KEPT = 100  # strokes; each holds up to a few megabytes of its surroundings


class Retoucher:
    """For one image. It keeps what it has seen around each stroke, which no threshold changes."""

    def __init__(self, image: Image) -> None:
        self._image, self._strokes = image, dict[bytes, Stroke]()
        self._last = Kept[Any]()

    def touched_up(self, final: Final, marks: Marks) -> Final:
        # A fusion is put together anew at each call, from parts that are kept.
        parts = final if isinstance(final, Result) else (final.fuse, final.channels, final.grey, final.cleaned)
        return self._last.get((parts, marks), lambda: replace(final, touch_ups=self._touch_ups(final, marks)))

    def _touch_ups(self, final: Result | ColourResult, marks: Marks) -> TouchUps:
        shape = self._image.pixels.shape
        if marks.shape != shape[:2]:
            raise ValueError(f"marks are {size_text(marks.shape)} pixels in size, but the image is {size_text(shape)}")
        plane = final.plane if isinstance(final, Result) else final.grey
        earlier, self._strokes, wanted = self._strokes, {}, []
        for is_object in (True, False):
            parts, against = [marks.runs[is_object]], marks.runs[not is_object]
            for runs in marks.strokes_of(is_object):
                checkpoint()
                key = runs.starts.tobytes() + runs.ends.tobytes()
                stroke = earlier.get(key) or Stroke(runs, self._image)
                if len(self._strokes) < _MOST_KEPT:
                    self._strokes[key] = stroke
                parts += stroke.patch(is_object, final.untouched, plane.valid, against)
            wanted.append(Runs.union(parts).without(against))
        return TouchUps(wanted[0], wanted[1], marks, plane, final.untouched)
