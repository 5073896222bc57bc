"""Separate files as the slices of one stack: a DICOM series, or images with numbered names."""

import re
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from entrolens.files.formats.known import DICOM, HEAD, Format, recognised
from entrolens.files.formats.stack import Page, Stack, Unreadable, frames

_NUMBER = re.compile(r"(\d+)")
_MOST_NAMED = 3


def open_slices(files: Sequence[Path], read: Callable[[Path], Page]) -> Stack:
    """`files` are a folder's images. `read` decodes one; no file stays open."""
    if len(files) < 2:
        raise Unreadable(f"it is a folder with {f'only one image, {files[0].name}' if files else 'no image'} in it")
    formats = {path: _format(path) for path in files}
    dicom = [path for path in files if formats[path] is DICOM]
    others = [path for path in files if formats[path] is not DICOM]
    if len(dicom) > 1 and not any(_NUMBER.search(path.stem) for path in others):
        if DICOM.lack:
            raise Unreadable(DICOM.lack)
        from entrolens.files.formats.dicom_series import open_series  # pydicom is an extra

        slices, stack = open_series(dicom, read, numbered)
    else:
        slices, notes = numbered(files)
        stack = _of_one_kind(slices, [formats[path] for path in slices], read, notes)
    left_out = sorted(path.name for path in set(files) - set(slices))
    if not left_out:
        return stack
    note = (
        f"Left out, as no slices: {', '.join(left_out[:_MOST_NAMED])}{' and others' * (len(left_out) > _MOST_NAMED)}."
    )

    def noted(index: int) -> Page:
        page = stack.read(index)
        return replace(page, notes=(*page.notes, note))

    return replace(stack, read=noted)


def numbered(files: Sequence[Path]) -> tuple[list[Path], tuple[str, ...]]:
    """The files whose names hold a number, in its order, and a note of any gap. Only one number may vary."""
    parts = {path: _NUMBER.split(path.stem.casefold()) for path in files if _NUMBER.search(path.stem)}
    if len(parts) < 2 or 2 * len(parts) <= len(files):
        raise Unreadable("it is a folder whose images are not numbered as slices are; batch takes separate images")
    first = next(iter(parts))
    for path, words in parts.items():
        if words[::2] != parts[first][::2]:
            raise Unreadable(f"the folder mixes series: {first.name} and {path.name} differ in more than a number")
    numbers = {path: tuple(map(int, words[1::2])) for path, words in parts.items()}
    varying = [column for column in zip(*numbers.values(), strict=True) if len(set(column)) > 1]
    slices = sorted(numbers, key=numbers.__getitem__)
    if len(varying) > 1:
        raise Unreadable(f"the folder mixes series: several numbers vary from {slices[0].name} to {slices[-1].name}")
    steps = {(a, b): sum(numbers[b]) - sum(numbers[a]) for a, b in pairwise(slices)}
    usual = min(steps.values())
    for (a, b), step in steps.items():
        if step == 0:
            raise Unreadable(f"two of the folder's slices have the same number: {a.name} and {b.name}")
    gaps = [f"Slices may be missing: {b.name} follows {a.name}." for (a, b), step in steps.items() if step > usual]
    return slices, tuple(gaps[:1])


def _of_one_kind(
    slices: Sequence[Path], formats: Sequence[Format], read: Callable[[Path], Page], notes: tuple[str, ...]
) -> Stack:
    for path, kind in zip(slices, formats, strict=True):
        if kind is not formats[0]:
            raise Unreadable(
                f"its slices differ in format: {slices[0].name} is {formats[0].name}, and {path.name} is {kind.name}"
            )
    expected = _described(read(slices[0]))

    def checked(index: int) -> Page:
        page = read(slices[index])
        for what, found in _described(page).items():
            if found != expected[what]:
                both = f"{slices[0].name} is {expected[what]}, and {slices[index].name} is {found}"
                raise Unreadable(f"its slices differ in {what}: {both}")
        return replace(page, notes=(*page.notes, *notes))

    # One file for each distinct header is decoded, so that a mixed folder is refused at once and a long one opens fast.
    seen = {_header(slices[0], formats[0])}
    for index, path in enumerate(slices[1:], 1):
        if (header := _header(path, formats[0])) not in seen:
            seen.add(header)
            checked(index)
    return Stack(checked, frames("Slice", len(slices)))


def _described(page: Page) -> dict[str, str]:
    height, width, planes = np.atleast_3d(page.pixels).shape
    if page.orientation >= 5:  # it is turned on its side
        height, width = width, height
    return {"size": f"{width} × {height}", "type": f"{page.pixels.dtype.name} {'colour' if planes > 2 else 'grey'}"}


def _format(path: Path) -> Format:
    try:
        with path.open("rb") as file:
            return recognised(file.read(HEAD))
    except (OSError, Unreadable) as error:
        raise Unreadable(f"{path.name} cannot be read: {getattr(error, 'strerror', None) or error}") from error


def _header(path: Path, kind: Format) -> Hashable:
    """Equal for files of one size and type. Where that cannot be told cheaply, it equals no other."""
    with suppress(Exception):  # the decoder will name the cause
        if kind.name == "TIFF":
            import tifffile

            with tifffile.TiffFile(path) as tiff:
                return tiff.pages.first.shape, tiff.pages.first.dtype, tiff.pages.is_multipage
        if kind.name == "PNG":
            with path.open("rb") as file:
                return file.read(HEAD)[16:26]  # width, height, depth and colour type
        if kind.name in ("JPEG", "BMP"):
            import PIL.Image

            with PIL.Image.open(path) as image:
                return image.size, image.mode
    return path
