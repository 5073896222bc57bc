"""Which images of marks belong to which files of a batch."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from entrolens.files.folders import expand, images_in, name_key
from entrolens.files.marks import name_and_page
from entrolens.files.pairing import pair_by_name, some_names
from entrolens.files.typed import StrPath, identity, typed_path

_NOT_ASKED_FOR = "it holds an image's marks, which are used only if asked for"


@dataclass(frozen=True)
class MarksPairing:
    images: Sequence[Path]  # without the images of marks that lay among them
    marks: Mapping[Path, Sequence[Path]]  # by image
    ambiguous: Mapping[Path, str]
    passed_over: Mapping[Path, str]
    inputs: Sequence[Path] = ()


def pair_marks(files: Sequence[Path], source: StrPath | None) -> MarksPairing:
    """NAME-marks beside NAME is never an image, even without a `source` of marks."""
    stems = {(file.parent, name_key(file.stem)) for file in files}
    beside = {file for file in files if (said := name_and_page(file)) and (file.parent, name_key(said[0])) in stems}
    images = [file for file in files if file not in beside]
    if source is None:
        return MarksPairing(images, {}, {}, dict.fromkeys(sorted(beside), _NOT_ASKED_FOR), sorted(beside))
    folder = typed_path(source)
    given = images_in(folder) if folder.is_dir() else expand(source)
    if given and not given[0].exists():
        raise ValueError(f"the marks {source} do not exist")
    # In the images' own folder, only the ending tells marks from images and true masks.
    is_shared = folder.is_dir() and identity(folder) in {identity(parent) for parent, _ in stems}
    given = [path for path in given if name_and_page(path) or not is_shared]
    taken = {identity(path) for path in given}
    images = [file for file in images if identity(file) not in taken]
    marks, ambiguous, spare = _by_name(images, given, not folder.is_dir())
    passed_over = {path: _NOT_ASKED_FOR for path in sorted(beside) if identity(path) not in taken}
    passed_over |= dict.fromkeys(spare, "no image was found for these marks")
    return MarksPairing(images, marks, ambiguous, passed_over, [*given, *beside])


def _by_name(
    images: Sequence[Path], given: Sequence[Path], singly: bool
) -> tuple[dict[Path, list[Path]], dict[Path, str], list[Path]]:
    """Each image's marks; why some cannot be told; and the marks that have no image."""
    by_stem, marks, ambiguous, others = defaultdict(list), defaultdict(list), dict[Path, str](), []
    for image in images:
        by_stem[name_key(image.stem)].append(image)
    for path in given:
        owners = by_stem.get(name_key(said[0]), []) if (said := name_and_page(path)) else []
        if len(owners) > 1:
            ambiguous |= dict.fromkeys(owners, f"the marks {path.name} fit more than one image: {some_names(owners)}")
        elif owners:
            marks[owners[0]].append(path)
        else:
            others.append(path)
    # Most images have no marks, so a stray file must not go to an image for being the only one left.
    loose = [path for path in others if singly or not name_and_page(path)]
    pairing = pair_by_name(images, loose, singly, lone_pair=singly)
    for image, path in pairing.masks.items():
        marks[image].append(path)
    ambiguous |= {image: why.replace("mask", "image of marks", 1) for image, why in pairing.ambiguous.items()}
    return dict(marks), ambiguous, [path for path in others if path in pairing.spare_masks or path not in loose]
