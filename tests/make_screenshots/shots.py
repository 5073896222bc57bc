"""What a picture of the manual is, and how it is taken, put together and saved."""

import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont, ImageOps

from entrolens.gui.kit.images import pixels_of
from entrolens.gui.startup.application import running, settle
from entrolens.gui.state.values import Start
from tests.snippets import ROOT, follow, in_a_clone

SMALL, MEDIUM, LARGE = (1280, 720), (1440, 860), (1920, 1080)
GAP, CAPTION_HEIGHT, CAPTION_SIZE = 8, 30, 16  # pixels
FRAME_TIME, REST = 110, 1200  # ms: an animation's frames, and its first

SHOTS = {}


@dataclass(frozen=True)
class Shot:
    """`take` gets a fresh window. It returns a picture, an animation's frames, or None for the window as it is left."""

    take: Callable
    theme: str
    size: tuple[int, int]
    guide: str | None  # its snippets are run first, so the picture shows the very files that a reader gets

    def save(self, stem, theme, size):
        with tempfile.TemporaryDirectory() as folder, in_a_clone(Path(folder)):
            if self.guide:
                follow(ROOT / f"docs/guides/{self.guide}.md", windows=False)
            with running(Start(look={"theme": theme}, size=size), None) as window:
                settle(window)
                taken = self.take(window) or photograph(window)
                assert window.size().toTuple() == size, f"{stem.name} does not fit {size}"
                assert not window.notices.problem, window.notices.problem
        if isinstance(taken, list):
            _save_animation(taken, stem.with_suffix(".gif"))
        else:
            taken.save(stem.with_suffix(".png"), optimize=True)


def shot(name=None, theme="light", size=SMALL, guide=None):
    """Lists a function as a picture, by default under its own name."""

    def listed(take):
        SHOTS[name or take.__name__.replace("_", "-")] = Shot(take, theme, size, guide)
        return take

    return listed


def photograph(window, part=None):
    """The window or a part of it, once all work is done."""
    settle(window, fully=True)
    window.guide.highlight.follow()
    return Image.fromarray(np.array(pixels_of((part or window).grab().toImage())[..., :3]))


def picture(window):
    """Explore's image with its mask, without the empty bands beside it."""
    canvas = photograph(window, window.views.explore.picture.result)
    across, down = window.viewport.width, window.viewport.height
    scale = min(canvas.width / across, canvas.height / down)
    return ImageOps.crop(
        canvas, (round((canvas.width - across * scale) / 2), round((canvas.height - down * scale) / 2))
    )


def scaled(image, width):
    return image.resize((width, image.height * width // image.width), Image.Resampling.LANCZOS)


def side_by_side(pictures, width=None):
    """A row of {caption: picture}, each scaled to `width`."""
    if width:
        pictures = {caption: scaled(one, width) for caption, one in pictures.items()}
    across = sum(one.width + GAP for one in pictures.values()) + GAP
    row = Image.new("RGB", (across, max(one.height for one in pictures.values()) + CAPTION_HEIGHT + GAP), "white")
    left, font = GAP, ImageFont.load_default(CAPTION_SIZE)
    for caption, one in pictures.items():
        ImageDraw.Draw(row).text((left, CAPTION_HEIGHT // 2), caption, "black", font, anchor="lm")
        row.paste(one, (left, CAPTION_HEIGHT))
        frame = (left - 1, CAPTION_HEIGHT - 1, left + one.width, CAPTION_HEIGHT + one.height)
        ImageDraw.Draw(row).rectangle(frame, outline="silver")  # or a white mask would run into the page
        left += one.width + GAP
    return row


def _save_animation(frames, path):
    """One palette and no dithering, so that a frame stores only what has changed."""
    palette = side_by_side({"": frames[0], " ": frames[len(frames) // 2]}).quantize(
        255, Image.Quantize.MAXCOVERAGE, kmeans=2
    )
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    first.save(path, save_all=True, append_images=rest, duration=[REST] + [FRAME_TIME] * len(rest), loop=0)
