"""Trying the settings on a few of a folder's images before all are run. This runs on a worker."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import ceil
from pathlib import Path

from entrolens.core.basics.memo import Memo
from entrolens.core.basics.progress import report
from entrolens.core.masks.fusion import ColourResult, picture
from entrolens.core.masks.objects import count_objects
from entrolens.core.pipeline import for_channel
from entrolens.core.pixels.image import Image, is_colour
from entrolens.core.pixels.noise import ONLY_NOISE
from entrolens.core.search.doubt import doubts_in_batch, separation
from entrolens.core.search.variants import FEW, spread, steadier
from entrolens.core.settings import Settings
from entrolens.files.encoding import Layout
from entrolens.files.folders import expand
from entrolens.files.marks_pairing import pair_marks
from entrolens.files.reading import ImageFile
from entrolens.files.results import Pipelines
from entrolens.files.typed import identity
from entrolens.gui.kit.wording import share_text
from entrolens.gui.sheet.thumbnails import Thumbnail, overlay
from entrolens.gui.sheet.tiles import Tile, as_sentence, failure
from entrolens.gui.state.values import Source

YOURS = "Your settings"


@dataclass(frozen=True)
class Check:
    tiles: list[Tile]
    checked: int
    doubted: int
    variant: Settings | None = None
    mended: int = 0
    is_complete: bool = False  # variants have been looked for


@dataclass(frozen=True)
class _Page:
    """Read anew each time, so that only one is in memory."""

    file: ImageFile
    number: int

    @property
    def name(self) -> str:
        return self.file.path.name + f", page {self.number}" * (self.file.pages > 1)

    def read(self) -> Image:
        return self.file.read(self.number)


def check(folder: Path, settings: Settings, shown: Source | None, channel: int | None) -> Iterator[Check]:
    """First with the settings alone, and then with their variant. They were chosen on the image that is `shown`."""
    pages, unread = _few_pages(folder, settings, shown, channel)
    tried, trial = list[tuple[Tile, float | None]](), _Trial(settings)
    for page in pages:
        report(len(tried), len(pages))
        tried.append(trial.tile(page))
    doubts = doubts_in_batch([share for _, share in tried], [trial.separations.get(tile) for tile, _ in tried])
    tiles = [
        replace(tile, warning=tile.warning or as_sentence(doubt))
        for (tile, _), doubt in zip(tried, doubts, strict=True)
    ]
    everything = sorted([*unread, *tiles], key=lambda tile: not tile.warning)
    yield (plain := Check(everything, len(everything), sum(bool(tile.warning) for tile in everything)))

    usable = [(page, tile) for page, tile, (_, share) in zip(pages, tiles, tried, strict=True) if share is not None]

    def others() -> Iterator[Image]:
        for done, (page, _) in enumerate(usable):
            report(done, len(usable))
            yield page.read()

    variant = steadier(settings, shown.image if shown else usable[0][0].read(), others()) if usable else None
    if variant is None:
        yield replace(plain, is_complete=True)
        return
    pairs, trial = [], _Trial(variant.settings)
    for (page, tile), mends in sorted(zip(usable, variant.mends, strict=True), key=lambda pair: not pair[1]):
        own = replace(tile, warning="Your settings seem to fail here" if mends else tile.warning, remark=YOURS)
        pairs += [own, replace(trial.tile(page)[0], remark="The variant")]
    failed = [*unread, *(tile for tile, (_, share) in zip(tiles, tried, strict=True) if share is None)]
    yield replace(plain, tiles=pairs + failed, variant=variant.settings, mended=sum(variant.mends), is_complete=True)


def _few_pages(
    folder: Path, settings: Settings, shown: Source | None, channel: int | None
) -> tuple[list[_Page], list[Tile]]:
    """Spread over the folder, and over its stacks if it has few files; and a tile for each that cannot be read."""
    files = pair_marks(expand(folder), None).images
    if shown is not None and shown.path is not None and shown.stack is None:
        own = identity(shown.path)
        files = [file for file in files if identity(file) != own] or files
    pages, unread = [], []
    for path in spread(list(files)):
        try:
            file = ImageFile(path, settings.as_pages)
            numbers = Layout.of(file.axes, channel).pages
        except (OSError, ValueError) as error:
            unread.append(Tile(path.name, Thumbnail, warning=failure(error, path)))
            continue
        count = min(ceil(FEW / len(files)), len(numbers))
        # Not a stack's very ends, which are often empty.
        pages += [_Page(file, numbers[int((place + 0.5) * len(numbers) / count)]) for place in range(count)]
    return spread(pages), unread


class _Trial:
    """Settings as a batch applies them, but for marks. The pages of a file share its pooled counts and its volume."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self._pipelines = settings, Memo(Pipelines)
        self.separations: dict[Tile, float | None] = {}

    def tile(self, page: _Page) -> tuple[Tile, float | None]:
        """With the object's share, unless it failed."""
        settings, pipelines = self._settings, self._pipelines(page.file, self._settings.pooled)
        try:
            image = (pipeline := pipelines.of(page.number)).image
            settings = for_channel(settings, "grey") if settings.fuse and not is_colour(image) else settings
            final = pipelines.final(pipeline, settings, lambda _: None)
        except (OSError, ValueError) as error:
            return Tile(page.name, Thumbnail, warning=failure(error, page.file.path)), None
        is_mask = final.classes == 2
        made = Thumbnail(overlay(image, final.mask() if is_mask else picture(final)), is_joined=settings.joins(image))
        count = count_objects(final) if is_mask and final.objects is None else final.objects
        warning = ONLY_NOISE if ONLY_NOISE in final.notes else ""
        tile = Tile(page.name, lambda: made, count, share_text(final.share), warning)
        self.separations[tile] = None if isinstance(final, ColourResult) else separation(final)
        return tile, final.share
