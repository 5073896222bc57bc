"""Where an image's objects are cut off."""

from dataclasses import dataclass

from entrolens.core.basics.arrays import Bools, both
from entrolens.core.pixels.region import Regions


@dataclass(frozen=True, eq=False)
class Bounds:
    """Pixels that `ignore_black` and `ignore_white` leave out lie anywhere, and so make no edge."""

    shape: tuple[int, ...]
    region: Regions | None = None
    limits: tuple[Bools | None, ...] = ()  # the valid pixels, those within the surround, and the caller's choice

    def mask(self) -> Bools | None:
        """None if objects end only where the image does. It is made on demand, since few results need it."""
        inside = self.region.mask(self.shape) if self.region else None
        for limit in self.limits:
            inside = both(inside, limit)
        return inside
