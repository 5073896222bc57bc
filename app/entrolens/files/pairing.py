"""Which mask belongs to which image, by what differs between their names.

A name is read as its words and numbers. A number is never shortened, so 1 cannot pair with 10.
"""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from entrolens.files.folders import BY_SUFFIX, name_key

_Words = tuple[str, ...]
# These settle only what the names leave open, as when a folder holds both kinds of file.
_MASK_WORDS = {"gt", "estgt", "mask", "masks", "truth", "label", "labels", "seg", "segmentation", "manual"}
_INNER_ENDINGS = {".ome", ".nii", *BY_SUFFIX}
_MOST_ADDED = 5  # words and numbers


@dataclass(frozen=True)
class Pairing:
    masks: Mapping[Path, Path]  # by image
    ambiguous: Mapping[Path, str]
    spare_images: Sequence[Path]
    spare_masks: Sequence[Path]

    @property
    def notes(self) -> list[str]:
        spare = (("No mask was found for", self.spare_images), ("No image was found for the mask", self.spare_masks))
        return [f"{start} {some_names(paths)}." for start, paths in spare if paths]


def some_names(paths: Sequence[Path]) -> str:
    return ", ".join(path.name for path in paths[:5]) + f" and {len(paths) - 5:,} more" * (len(paths) > 5)


def pair_by_name(
    images: Sequence[Path], masks: Sequence[Path], given_singly: bool = False, lone_pair: bool = True
) -> Pairing:
    """With `lone_pair`, one image and one mask pair if they are `given_singly`, or if their numbers do not differ."""
    if lone_pair and len(images) == len(masks) == 1:
        first, second = ({word for word in _words(path) if word.isdigit()} for path in (*images, *masks))
        if given_singly or first <= second or second <= first:
            return Pairing({images[0]: masks[0]}, {}, (), ())
    real = {path: os.path.realpath(path) for path in (*images, *masks)}
    shared = {real[path] for path in images} & {real[path] for path in masks}
    marked = {place for place in shared if _MASK_WORDS & set(_words(Path(place)))}
    if marked and marked != shared:
        images = [path for path in images if real[path] not in marked]
    found: dict[Path, list[Path]] = {}
    for rule in (_same_stem, _same_words, _with_words_added, _with_words_replaced, _with_letters_added):
        used = {real[mask] for own in found.values() for mask in own}
        left = [path for path in images if path not in found and real[path] not in used]
        used |= {real[image] for image in found}
        free = [path for path in masks if real[path] not in used]
        if rule is not _same_stem and marked and marked != shared:
            free = [path for path in free if real[path] in marked or real[path] not in shared]
        if rule in (_with_words_replaced, _with_letters_added) and len(found) >= len(free):
            break  # these learn from the names that are left, which must not be a few strays
        for image, own in rule(left, free):
            if others := [mask for mask in own if real[mask] != real[image]]:
                found[image] = others
    return _settled(found, images, masks, real)


def _settled(
    found: Mapping[Path, list[Path]], images: Sequence[Path], masks: Sequence[Path], real: Mapping[Path, str]
) -> Pairing:
    claims, ambiguous = defaultdict(list), {}
    for image, own in found.items():
        claims[own[0]].append(image)
        if len(own) > 1:
            ambiguous[image] = f"{image.name} has more than one mask: {some_names(own)}"
    for mask, rivals in claims.items():
        if len({_stem(image) for image in rivals}) > 1:
            ambiguous |= dict.fromkeys(rivals, f"the mask {mask.name} fits more than one image: {some_names(rivals)}")
    paired = {image: own[0] for image, own in found.items() if image not in ambiguous}
    used, given = (
        {real[path] for image, own in found.items() for path in (image, *own)},
        {real[path] for path in images},
    )
    spare_masks = [path for path in masks if real[path] not in used and real[path] not in given]
    return Pairing(paired, ambiguous, [path for path in images if real[path] not in used], spare_masks)


def _stem(path: Path) -> str:
    stem = Path(name_key(path.stem))
    return stem.stem if stem.suffix in _INNER_ENDINGS else stem.name


def _words(path: Path) -> _Words:
    return tuple(word.lstrip("0") or "0" for word in re.findall(r"\d+|[^\W\d_]+", _stem(path)))


def _by(keyed: Iterable[tuple[object, Path]]) -> defaultdict[object, list[Path]]:
    index = defaultdict(list)
    for key, path in keyed:
        if key:
            index[key].append(path)
    return index


def _same_stem(images: Sequence[Path], masks: Sequence[Path]) -> Iterator[tuple[Path, list[Path]]]:
    whole, inner = _by((name_key(mask.stem), mask) for mask in masks), _by((_stem(mask), mask) for mask in masks)
    return (
        (image, [mask for mask in whole[name_key(image.stem)] if mask != image] or inner[_stem(image)])
        for image in images
    )


def _same_words(images: Sequence[Path], masks: Sequence[Path]) -> Iterator[tuple[Path, list[Path]]]:
    index = _by((_words(mask), mask) for mask in masks)
    return ((image, index[_words(image)]) for image in images)


def _with_words_added(images: Sequence[Path], masks: Sequence[Path]) -> Iterator[tuple[Path, list[Path]]]:
    """As `_gt` or `_manual1`. A mask goes to the image to which it adds least."""
    names, offers = _by((_words(image), image) for image in images), defaultdict(list)
    for mask in masks:
        cuts = [(added, rest) for added, rest in _cuts(mask) if rest in names]
        for added, rest in cuts:
            if len(added) == len(cuts[0][0]):
                offers[rest].append((added, mask))
    additions = {added for own in offers.values() for added, _ in own}
    for rest, own in offers.items():
        # Beside `a_gt`, the mask `b_left_gt` belongs to an image that is missing.
        own = [(added, mask) for added, mask in own if not any(set(other) < set(added) for other in additions)]
        chosen = [mask for added, mask in own if _MASK_WORDS.issuperset(added)] or [mask for _, mask in own]
        yield from ((image, chosen) for image in names[rest])


def _cuts(mask: Path) -> Iterator[tuple[_Words, _Words]]:
    """Each run that may have been added, the shortest first, and what is left. A number goes only with its word."""
    words, glued = _words(mask), _glued(mask)
    for length in range(1, _MOST_ADDED + 1):
        for start in range(len(words) - length + 1):
            run = range(start, start + length)
            if all(not words[at].isdigit() or glued.get(at) in run for at in run):
                yield words[start : run.stop], words[:start] + words[run.stop :]


def _glued(path: Path) -> dict[int, int]:
    """For the place of each number that touches a word, the place of that word."""
    parts = list(re.finditer(r"\d+|[^\W\d_]+", _stem(path)))
    after = {at: at + 1 for at in range(len(parts) - 1) if parts[at].end() == parts[at + 1].start()}
    return {at: other for at, other in (after | {b: a for a, b in after.items()}).items() if parts[at][0].isdigit()}


def _with_words_replaced(images: Sequence[Path], masks: Sequence[Path]) -> Iterator[tuple[Path, list[Path]]]:
    """As `1_image` and `1_mask`: words that most names of one side have, and none of the other, are dropped."""
    counts = [Counter(word for path in side for word in set(_words(path))) for side in (images, masks)]
    own = [
        {word for word, count in ours.items() if 2 * count > len(side) and word not in theirs and not word.isdigit()}
        for side, ours, theirs in zip((images, masks), counts, counts[::-1], strict=True)
    ]

    def key(path: Path, dropped: set[str], with_numbers: bool) -> _Words:
        words = _words(path)
        numbers = {at for at, word in _glued(path).items() if with_numbers and words[word] in dropped}
        return tuple(word for at, word in enumerate(words) if word not in dropped and at not in numbers)

    for of_images, of_masks in ((False, False), (False, True), (True, False)):
        index = _by((key(mask, own[1], of_masks), mask) for mask in masks)
        if pairs := [(image, found) for image in images if (found := index[key(image, own[0], of_images)])]:
            return iter(pairs)
    return iter(())


def _with_letters_added(images: Sequence[Path], masks: Sequence[Path]) -> Iterator[tuple[Path, list[Path]]]:
    """As `catmask` and `dogmask`."""
    stems = [_stem(mask) for mask in masks]
    start, end = _common_start(stems), _common_start([stem[::-1] for stem in stems])[::-1]
    index = _by(zip(stems, masks, strict=True)) if len(masks) > 1 else {}
    endings = [end[at:] for at in range(len(end) - 1) if end[at:].isalpha()]
    starts = [start[:at] for at in range(2, len(start) + 1) if start[:at].isalpha()]
    for image in images:
        names = [*(_stem(image) + one for one in endings), *(one + _stem(image) for one in starts)]
        yield image, [mask for name in names for mask in index.get(name, [])]


def _common_start(names: Sequence[str]) -> str:
    return os.path.commonprefix(names)  # noqa: RUF071, since letters are what is wanted
