"""A file is let go of, and its pages still load."""

import os

import numpy as np
import PIL.Image
import pytest
import tifffile

from entrolens import ImageError, read_image, threshold
from entrolens.files import reading
from entrolens.files.reading import ImageFile
from tests.support import is_open

PAGES = np.random.default_rng(0).integers(0, 256, (6, 90, 110), np.uint8)


def animation(path, pages):
    first, *others = map(PIL.Image.fromarray, pages)
    first.save(path, save_all=True, append_images=others)


def czi(path, pages):
    with pytest.importorskip("pylibCZIrw.czi").create_czi(str(path)) as writer:
        for z, page in enumerate(pages):
            writer.write(page[..., None], plane={"Z": z})


WRITERS = {
    "czi": czi,
    "tif": lambda path, pages: tifffile.imwrite(path, pages, photometric="minisblack", compression="zlib"),
    "npy": np.save,
    "gif": animation,
    "png": animation,
    "fits": lambda path, pages: pytest.importorskip("astropy.io.fits").writeto(path, pages),
    "mrc": lambda path, pages: pytest.importorskip("mrcfile").write(path, pages),
}


@pytest.fixture(params=WRITERS)
def stack(request, tmp_path):
    WRITERS[request.param](path := tmp_path / f"stack.{request.param}", PAGES)
    os.utime(path, (1e9, 1e9))
    return path


@pytest.fixture
def as_on_windows(monkeypatch):
    monkeypatch.setattr(reading, "OPEN_FILES_ARE_LOCKED", True)


def test_pages_load_after_letting_go(stack):
    file = ImageFile(stack)
    file.let_go()
    for page in (3, 4, 0, 5):
        assert np.array_equal(file.read(page).pixels, PAGES[page]) and not is_open(stack)


def test_a_file_that_changed_meanwhile_is_refused(stack):
    file = ImageFile(stack)
    file.let_go()
    stack.write_bytes(stack.read_bytes()[::-1])
    with pytest.raises(ImageError, match="has changed"):
        file.read(1)
    stack.unlink()
    with pytest.raises(ImageError, match="no such file"):
        file.read(1)


def test_images_do_not_lock_their_stack(stack, as_on_windows):
    images = [read_image(stack, page) for page in range(4)]
    assert np.array_equal([image.pixels for image in images], PAGES[:4]) and not is_open(stack)
    assert threshold(images[3], "otsu", pooled=True).thresholds == threshold(np.vstack(PAGES), "otsu").thresholds
    assert not is_open(stack)


def test_a_walk_that_stops_halfway_leaves_nothing_open(tmp_path):
    WRITERS["tif"](path := tmp_path / "stack.tif", PAGES)
    os.utime(path, (1e9, 1e9))
    assert np.array_equal([read_image(path, page).pixels for page in range(4)], PAGES[:4]) and not is_open(path)


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot delete an open file")
def test_an_image_outlasts_its_stack(stack):
    image = [read_image(stack, page) for page in range(3)][-1]
    assert is_open(stack)
    stack.unlink()
    assert "pools all 6 pages" in " ".join(threshold(image, "otsu", pooled=True).notes)


@pytest.mark.parametrize("data", [b"no image", b"II*\0 cut short"])
def test_an_error_does_not_hold_the_file(tmp_path, data):
    (path := tmp_path / "bad.tif").write_bytes(data)
    with pytest.raises(ImageError) as kept:
        read_image(path)
    assert "bad.tif" in str(kept.value) and not is_open(path)
