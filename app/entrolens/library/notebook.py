"""Results as HTML with pictures, for Jupyter. Pillow draws them, so they need neither Qt nor a plotting library."""

import base64
import io
from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

import numpy as np
import PIL.Image
import PIL.ImageDraw

from entrolens.core.basics.arrays import Array
from entrolens.core.histograms.levels import exact_text
from entrolens.core.masks.fusion import ColourResult, palette, picture
from entrolens.core.masks.objects import plane_of
from entrolens.core.masks.result import Result
from entrolens.core.pipeline import Pipeline
from entrolens.core.pixels.channels import RGB
from entrolens.core.pixels.extremes import display_span
from entrolens.core.pixels.image import Image
from entrolens.core.search.candidates import described
from entrolens.core.search.suggesting import Suggestion, settings_of

_LARGE, _SMALL = 260, 150  # a picture's width, in CSS pixels
_SHARPNESS = 2  # drawn pixels for each CSS pixel
_MOST_ROWS = 10  # of a table, as pandas shows of a long one
# Colours that read on a light page and on a dark one.
_BARS, _CURVE, _THRESHOLD, _AXIS = (140, 150, 165, 150), "#2f7de1", "#e0620d", "#808891"
_FRAME = "outline:1px solid #8886"  # shows a white mask's edge on a white page
_LEGEND = "histogram (grey), criterion (blue), threshold (orange)"


def of_result(result: Result) -> str:
    cards = [
        _card("the values that were thresholded", _plane(result)),
        _card(f"mask: {_share(result)}", _mask(result, _LARGE)),
        _card(_LEGEND, _plot(result, _LARGE)),
    ]
    return _page(_title(result), cards, result.notes)


def of_fusion(result: ColourResult) -> str:
    channels = (
        _card(f"{name}: {_found(one)}", _plot(one, _LARGE)) for name, one in zip(RGB, result.channels, strict=True)
    )
    cards = [_card(f"mask: {_share(result)}", _mask(result, _LARGE)), *channels]
    return _page(f"{result.channels[0].choice.method.name}, fused by {result.fuse}; {_LEGEND}", cards, result.notes)


def of_comparison(results: Sequence[Result]) -> str:
    cards = (_card(f"{one.method}: {_found(one)}", _mask(one, _SMALL), _plot(one, _SMALL)) for one in results)
    return _page(f"{len(results)} methods: mask, {_LEGEND}", cards)


def of_suggestions(suggestions: Sequence[Suggestion], image: Image, valid: Any) -> str:
    pipeline, cards = Pipeline(image, valid), []
    for index, settings in enumerate(map(settings_of, suggestions)):
        result = pipeline.result(settings, tolerant=True)
        cards.append(_card(f"[{index}] {described(settings)}", _mask(result, _SMALL), _plot(result, _SMALL)))
    return _page(f"{len(cards)} suggestions, the likeliest first: mask, {_LEGEND}", cards)


def of_table(title: str, names: Sequence[str], rows: Sequence[Sequence[Any]]) -> str:
    def line(cells: Sequence[Any], tag: str) -> str:
        texts = (f"{cell:.6g}" if isinstance(cell, float) else str(cell) for cell in cells)
        return "<tr>" + "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts) + "</tr>"

    body = "".join(line(row, "td") for row in rows[:_MOST_ROWS])
    table = f"<table><thead>{line(names, 'th')}</thead><tbody>{body}</tbody></table>"
    rest = [f"The first {_MOST_ROWS} rows. pandas.DataFrame(objects) has them all."] * (len(rows) > _MOST_ROWS)
    return _page(title, [table], rest)


def _title(result: Result) -> str:
    return f"{result.choice.method.name}: {_found(result)}"


def _found(result: Result) -> str:
    return f"t = {exact_text(result.thresholds)}" if result.thresholds else str(result.reason)


def _share(result: Result | ColourResult) -> str:
    if result.classes > 2:
        return f"{result.classes} classes"
    return f"{result.share:.1%} object" + ("" if result.objects is None else f", {result.objects:,} objects")


def _page(title: str, cards: Iterable[str], notes: Sequence[str] = ()) -> str:
    row = f'<div style="display:flex;flex-wrap:wrap;gap:24px 12px">{"".join(cards)}</div>'
    return f"<div><p><b>{escape(title)}</b></p>{row}" + "".join(f"<p>{escape(note)}</p>" for note in notes) + "</div>"


def _card(caption: str, *pictures: PIL.Image.Image) -> str:
    width = max(one.width for one in pictures) // _SHARPNESS
    tags = "".join(
        f'<img alt="{escape(caption)}" style="{_FRAME}" width="{one.width // _SHARPNESS}" src="{_url(one)}">'
        for one in pictures
    )
    return f'<div style="width:{max(width, _SMALL)}px;font-size:smaller">{tags}<div>{escape(caption)}</div></div>'


def _url(image: PIL.Image.Image) -> str:
    image.save(buffer := io.BytesIO(), "PNG")
    return "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()


def _places(shape: tuple[int, ...], width: int) -> tuple[Array, Array]:
    """The rows and columns that a picture shows. Pixels are sampled, since an average of a mask is no mask."""
    scale = width * _SHARPNESS / max(shape[:2])
    rows, columns = (
        np.linspace(0, side, max(round(side * scale), _SHARPNESS), False).astype(int) for side in shape[:2]
    )
    return rows, columns


def _plane(result: Result) -> PIL.Image.Image:
    plane = result.plane
    low, high = map(float, display_span(plane.pixels, plane.valid))
    with np.errstate(all="ignore"):  # the values need not be finite
        shares = (plane.pixels[np.ix_(*_places(plane.pixels.shape, _LARGE))].astype(float) - low) / (high - low or 1)
    return PIL.Image.fromarray((np.nan_to_num(shares).clip(0, 1) * 255).astype(np.uint8))


def _mask(result: Result | ColourResult, width: int) -> PIL.Image.Image:
    rows, columns = _places(plane_of(result).pixels.shape, width)
    if result.classes > 2 or result.touch_ups:
        return PIL.Image.fromarray(picture(result)[np.ix_(rows, columns)])
    return PIL.Image.fromarray(palette(2)[result.untouched(rows, columns).astype(int), 0])


def _plot(result: Result, width: int) -> PIL.Image.Image:
    """The histogram and the criterion on one axis, each scaled to the full height."""
    width, font_size = width * _SHARPNESS, 11 * _SHARPNESS
    foot = width * 3 // 5
    canvas = PIL.Image.new("RGBA", (width, foot + 3 * font_size // 2))
    draw, counts, splits = PIL.ImageDraw.Draw(canvas), result.histogram, result.splits
    edges = np.linspace(0, width - 1, len(counts) + 1)
    for index in np.flatnonzero(counts):
        draw.rectangle((edges[index], foot * (1 - counts[index] / counts.max()), edges[index + 1], foot), _BARS)
    curve = result.choice.curve.plotted  # as in the window, since Tsallis's own values are level at a large q
    known = np.isfinite(curve)
    if known.any():
        low, high = curve[known].min(), curve[known].max()
        heights = (foot - _SHARPNESS) * (high - np.where(known, curve, low)) / (high - low or 1) + _SHARPNESS
        for run in np.split(np.flatnonzero(known), np.flatnonzero(np.diff(np.flatnonzero(known)) > 1) + 1):
            draw.line(list(zip(edges[1:-1][run], heights[run], strict=True)), _CURVE, 2 * _SHARPNESS, "curve")
    for threshold in result.thresholds if len(splits) else ():
        x = edges[1 + result.scale.split_nearest(threshold)]
        draw.line((x, 0, x, foot), _THRESHOLD, _SHARPNESS)
    draw.line((0, foot, width, foot), _AXIS, 1)
    for x, value, anchor in ((0, result.scale.low, "ld"), (width, result.scale.high, "rd")):
        draw.text((x, canvas.height), f"{value:.5g}", _AXIS, anchor=anchor, font_size=font_size)
    return canvas
