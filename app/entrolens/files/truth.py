"""True masks from files, alone or with their images."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from entrolens.core.basics.arrays import Array, Bools, thinned
from entrolens.core.pixels.image import Image, origin_of
from entrolens.core.scoring.scores import check_same_size
from entrolens.core.search.tuning import evenly
from entrolens.files.folders import expand, images_in
from entrolens.files.formats.conversions import upright
from entrolens.files.pairing import pair_by_name
from entrolens.files.reading import ImageError, file_at, read_image
from entrolens.files.truth_forms import TrueMask, classified, is_blank_page
from entrolens.files.typed import StrPath, typed_path

_VOTERS = 9
_CLEARLY_BETTER = 1.2


def load_truth(path: Path, image: Image | None = None, flip: bool = False, on_paper: bool | None = None) -> TrueMask:
    """Read a mask; of a stack of them, the image's page. `on_paper` overrules how black and white look."""
    truth, is_turned = _read(path, image.page if image is not None else 0)
    if image is not None:
        truth = truth if is_turned else _turned_as(image, truth)
        check_same_size(truth.mask, image.pixels, f"The truth {path.name}")
    if on_paper is None and is_blank_page(truth):
        with suppress(OSError):
            on_paper = are_on_paper(images_in(path.parent))
    if None not in (on_paper, truth.on_paper) and on_paper != truth.on_paper:
        truth = replace(truth.flipped(), on_paper=on_paper)
    return truth.flipped() if flip else truth


def are_on_paper(masks: Sequence[Path]) -> bool | None:
    """Whether a set's masks are ink on white, so that all are read alike. Others may look so by chance, but seldom."""
    votes = []
    for path in masks[:: max(len(masks) // _VOTERS, 1)]:
        with suppress(ImageError):
            if (truth := _read(path, 0)[0]).on_paper is not None and not is_blank_page(truth):
                votes.append(truth.on_paper)
    return 3 * sum(votes) >= 2 * len(votes) if votes else None


def read_truth(path: StrPath, *, flip: bool = False) -> Bools:
    """Read a true mask, in any of the forms that data sets use: 0 and 1, 0 and 255, labels, or ink on white.

    docs/files.md says which class of each form is taken as the object.

    Parameters
    ----------
    path : str or Path
    flip : bool
        Take the other class.

    Returns
    -------
    (H, W) array of bool
        True on the object. If the file has a band of "unknown", it is a masked array, whose masked pixels `score`
        and `tune` leave out.

    Examples
    --------
    >>> np.save("labels.npy", np.array([[0, 1, 0, 2]], np.uint8))
    >>> entrolens.read_truth("labels.npy")
    array([[False,  True, False,  True]])
    """
    return load_truth(typed_path(path), flip=flip).array


def load_examples(
    images: Path, masks: Path, flip: bool = False, as_pages: bool = False
) -> tuple[list[tuple[Image, Bools]], list[Path], list[str]]:
    """The images that have a mask, with those masks; the files that have none; and notes."""
    files, mask_files = expand(images), expand(masks)
    for path in (files[0], mask_files[0]):
        if not path.exists():
            raise ImageError(f"Cannot open {path}: there is no such file or folder.")
    pairing, examples, notes = pair_by_name(files, mask_files, not masks.is_dir()), [], []
    if pairing.ambiguous:
        raise ValueError(next(iter(pairing.ambiguous.values())))
    if not pairing.masks:
        raise ValueError(f"no image has a mask of the same name, or nearly. {' '.join(pairing.notes)}")
    on_paper = are_on_paper(list(pairing.masks.values()))
    for image_path, mask_path in pairing.masks.items():
        image = read_image(image_path, as_pages=as_pages)
        truth = load_truth(mask_path, image, flip, on_paper)
        examples.append((image, truth.array))
        notes.append(truth.note)
    count = f"{len(examples)} of {len(examples) + len(pairing.spare_images)} images have a mask."
    return examples, list(pairing.spare_images), [count, *pairing.notes, *list(dict.fromkeys(notes))[:3]]


def some_images(files: Sequence[Path], notes: list[str], as_pages: bool = False) -> Iterator[Image]:
    """As many as tuning looks at, one at a time. What cannot be read is passed over, and added to `notes`."""
    for file in evenly(files):
        try:
            yield read_image(file, as_pages=as_pages)
        except ImageError as error:
            notes.append(f"{error} It was passed over.")


def _read(path: Path, page: int) -> tuple[TrueMask, bool]:
    """Also whether the file has an orientation of its own."""
    file = file_at(path, page)
    stored = file.stored(page := page if file.pages > 1 else 0)
    return replace(classified(file.image_of(stored, page), stored), path=path), stored.orientation != 1


def _turned_as(image: Image, truth: TrueMask) -> TrueMask:
    """Some tools draw a mask on a photograph as it is stored, and others as it is shown."""
    orientation, shape = origin_of(image).orientation, image.pixels.shape[:2]
    turned = upright(truth.mask, orientation)[0]
    if orientation == 1 or turned.shape != shape or np.array_equal(turned, truth.mask):
        return truth
    remark = "The mask was turned as EXIF turns the image, since only so do they fit."
    if truth.mask.shape == shape:
        as_it_is, if_turned = (_fit(mask, image.pixels) for mask in (truth.mask, turned))
        if as_it_is > _CLEARLY_BETTER * if_turned:
            return truth
        if if_turned <= _CLEARLY_BETTER * as_it_is:
            remark = "EXIF turns the image but not the mask, which was left as it is; check that they match."
            return replace(truth, remarks=(*truth.remarks, remark))
    known = None if truth.known is None else upright(truth.known, orientation)[0]
    return replace(truth, mask=turned, known=known, remarks=(*truth.remarks, remark))


def _fit(mask: Bools, pixels: Array) -> float:
    """How much the image changes across the mask's outline."""
    mask, values = thinned(mask), np.nan_to_num(np.atleast_3d(thinned(pixels)).astype(float))
    steps = [
        np.abs(a[2:] - a[:-2]).sum(axis=2)[m[2:] != m[:-2]]
        for a, m in ((values, mask), (values.swapaxes(0, 1), mask.T))
    ]
    return float(np.concatenate(steps).sum()) / max(sum(map(len, steps)), 1)
