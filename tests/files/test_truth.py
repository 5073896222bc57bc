import numpy as np
import PIL.Image
import pytest
import tifffile
from scipy import ndimage

import entrolens
from entrolens.core.pixels.image import as_image
from entrolens.core.scoring.scores import Truth
from entrolens.files.folders import images_in
from entrolens.files.truth import load_examples, load_truth
from tests.support import save

LABELS = np.zeros((40, 50), np.uint8)
LABELS[4:12, 4:20], LABELS[20:30, 8:14], LABELS[20:35, 30:44] = 1, 2, 3
OBJECT, NONE = LABELS > 0, np.zeros_like(LABELS)
FORMS = {
    "0/1": OBJECT.astype(np.uint8),
    "0/255": OBJECT * np.uint8(255),
    "labels": LABELS,
    "16-bit labels": LABELS * np.uint16(300),
    "ink on white": ~OBJECT,
    "coloured ink": np.where(OBJECT[..., None], (200, 0, 0), 255).astype(np.uint8),
    "red 1 to 3": np.dstack([LABELS, NONE, NONE, NONE + 255]),
    "painted on clear": np.dstack([NONE, NONE, NONE, OBJECT * np.uint8(255)]),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_object(tmp_path, form):
    path = save(tmp_path / "mask.png", FORMS[form])
    assert np.array_equal(entrolens.read_truth(path), OBJECT)
    assert np.array_equal(entrolens.read_truth(path, flip=True), ~OBJECT)


def test_a_mask_saved_as_jpeg(tmp_path):
    assert np.array_equal(entrolens.read_truth(save(tmp_path / "mask.jpg", FORMS["0/255"], quality=80)), OBJECT)


DISC = np.hypot(*np.ogrid[-32:32, -32:32]) < 16


@pytest.mark.parametrize("quality", [10, 50, 95, 100])
@pytest.mark.parametrize(
    ("colour", "ground"),
    [
        (255, 0),
        (0, 255),
        (128, 0),
        ((255, 0, 0), 0),
        ((0, 0, 255), 0),
        ((0, 128, 0), 0),
        ((255,) * 3, 0),
        ((200, 0, 0), 255),
    ],
)
def test_jpeg_masks(tmp_path, quality, colour, ground):
    pixels = np.where(DISC if np.isscalar(colour) else DISC[..., None], colour, ground).astype(np.uint8)
    mask = entrolens.read_truth(save(tmp_path / "mask.jpg", pixels, quality=quality))
    assert entrolens.score(mask, DISC).f_measure > (0.96 if quality == 10 else 0.985)


@pytest.mark.parametrize("sigma", [0.5, 1, 3])
@pytest.mark.parametrize("form", ["u1", "u2", "f4", "inverted", "red", "alpha"])
def test_soft_edges_are_cut_half_way(tmp_path, sigma, form):
    soft = ndimage.gaussian_filter(DISC * 1.0, sigma)
    grey = np.rint(soft * 255).astype("u1")
    forms = {"u1": grey, "u2": grey * np.uint16(257), "f4": soft.astype("f4"), "inverted": ~grey}
    forms |= {"red": np.dstack([grey, 0 * grey, 0 * grey]), "alpha": np.dstack([0 * grey, grey])}
    assert np.array_equal(entrolens.read_truth(save(tmp_path / "mask.tif", forms[form])), soft > 0.5)


@pytest.mark.parametrize(
    "labels",
    [
        np.kron(np.arange(256).reshape(16, 16), np.pad(np.ones((3, 3), int), 1)),
        np.kron(np.pad(np.arange(1, 256).reshape(15, 17), 3), np.ones((3, 3), int)),
        np.kron(np.arange(256).reshape(16, 16), np.pad([[1]], 1)),
        LABELS * 85,
        np.where(ndimage.binary_erosion(np.roll(DISC, 4), iterations=7), 255, 128) * DISC,
    ],
    ids=["255 apart", "255 touching", "points", "spread", "nucleus in cytoplasm"],
)
def test_label_images_stay_labels(tmp_path, labels):
    truth = entrolens.read_truth(save(tmp_path / "mask.png", labels.astype("u1")))
    assert np.array_equal(truth, labels > 0) and not np.ma.is_masked(truth)


def paletted(path, indices, colours):
    image = PIL.Image.fromarray(indices.astype("u1"))
    image.putpalette(np.uint8(colours).tobytes())
    image.save(path)
    return path


@pytest.mark.parametrize("suffix", [".png", ".tif"])
@pytest.mark.parametrize(
    ("indices", "colours"),
    [
        (1 - DISC, [(0, 0, 0), (255, 255, 255)]), (3 - LABELS, [(0, 0, 0), (255, 0, 0), (0, 255, 0), (255, 255, 255)]),
        (LABELS, [(68, 1, 84), *[(255, 255, 255)] * 3]), (LABELS, [(255, 255, 255)] * 4),
        (~DISC * 255, [(255 - value,) * 3 for value in range(256)]),
    ],
)  # fmt: skip
def test_a_palettes_labels_may_be_white(tmp_path, suffix, indices, colours):
    assert np.array_equal(entrolens.read_truth(paletted(tmp_path / f"mask{suffix}", indices, colours)), indices > 0)


def test_ink_packed_with_a_palette_is_still_ink(tmp_path):
    ink = np.pad(np.eye(80, dtype=bool), 5)
    for indices, colours in ((~ink, [(0, 0, 0), (255, 255, 255)]), (ink, [(255, 255, 255), (0, 0, 0)])):
        assert np.array_equal(entrolens.read_truth(paletted(tmp_path / "mask.png", indices, colours)), ink)


@pytest.mark.parametrize(
    "table", [{}, {"photometric": "miniswhite"}, {"colormap": np.tile(np.arange(255, -1, -1, "u2") * 257, (3, 1))}]
)
@pytest.mark.parametrize("mask", [DISC, ~DISC, DISC | True])
def test_imagejs_255_is_the_object_whatever_its_share(tmp_path, table, mask):
    tifffile.imwrite(tmp_path / "m.tif", mask * np.uint8(255), description="ImageJ=1.53t", metadata=None, **table)
    assert np.array_equal(entrolens.read_truth(tmp_path / "m.tif"), mask)


@pytest.mark.parametrize(("ordinary", "white_is_object"), [(OBJECT, True), (~OBJECT, False)])
def test_an_all_white_mask_is_read_as_the_others_are(tmp_path, ordinary, white_is_object):
    save(tmp_path / "a.png", ordinary)
    assert (entrolens.read_truth(save(tmp_path / "b.jpg", NONE + 255)) == white_is_object).all()


@pytest.mark.parametrize("width", [1, 2, 5])
@pytest.mark.parametrize("form", ["labels", "palette", "grabcut"])
def test_a_band_of_unknown_is_not_scored(tmp_path, form, width):
    band, path = (ndimage.distance_transform_edt(~DISC) <= width) & ~DISC, tmp_path / "masks/a.png"
    save(path, np.uint8(255 * DISC + 128 * band if form == "grabcut" else 15 * DISC + 255 * band))
    if form == "palette":
        paletted(path, DISC + 255 * band, [(0, 0, 0), *[(128, 0, 0)] * 254, (224, 224, 192)])
    truth, image = entrolens.read_truth(path), save(tmp_path / "a.png", (DISC | band) * np.uint8(90))
    assert np.array_equal(truth, DISC) and np.array_equal(entrolens.read_truth(path, flip=True), ~DISC & ~band)
    assert entrolens.score(DISC | band, truth).f_measure == 1 and "not scored" in entrolens.score(DISC, truth).notes[0]
    (row,) = entrolens.batch(image, tmp_path / "out", truth=path)
    assert row["f_measure"] == 1 and "not scored" in row["notes"]
    assert Truth(truth).score_result(entrolens.threshold(entrolens.read_image(image))._found).f_measure == 1
    if width == 1:
        assert entrolens.tune([entrolens.read_image(image)], [truth]).ranked[0].fitted == 1


@pytest.mark.parametrize("orientation", range(2, 9))
@pytest.mark.parametrize("drawn_upright", [False, True])
@pytest.mark.parametrize("width", [40, 50])
def test_a_mask_is_matched_with_a_photograph_that_exif_turns(tmp_path, orientation, drawn_upright, width):
    exif, stored = PIL.Image.Exif(), OBJECT[:, :width]
    exif[274] = orientation
    image = entrolens.read_image(save(tmp_path / "a.jpg", stored * np.uint8(150), exif=exif))
    truth = load_truth(save(tmp_path / "a.png", image.pixels > 75 if drawn_upright else stored), image)
    assert np.array_equal(truth.mask, image.pixels > 75) and ("EXIF" in truth.note) != drawn_upright


def test_a_large_white_object_on_black_is_not_taken_for_paper(tmp_path):
    mask = np.pad(np.ones((30, 30), bool), 2)
    assert np.array_equal(entrolens.read_truth(save(tmp_path / "mask.png", mask)), mask)


def test_a_folder_of_masks_is_read_one_way(tmp_path):
    for name, mask in (("a", OBJECT), ("b", OBJECT), ("dense", ~OBJECT)):
        save(tmp_path / "masks" / f"{name}.png", mask)
        save(tmp_path / "images" / f"{name}.png", mask * np.uint8(99))
    examples, _, _ = load_examples(tmp_path / "images", tmp_path / "masks")
    assert np.array_equal(examples[2][1], ~OBJECT)
    rows = entrolens.batch(tmp_path / "images", tmp_path / "out", truth=tmp_path / "masks")
    assert [row["f_measure"] for row in rows] == [1, 1, 1]


def test_blank_masks_are_empty(tmp_path):
    for value in (0, 255):
        assert not entrolens.read_truth(save(tmp_path / "mask.png", NONE + value)).any()


def test_another_size_is_refused_naming_both(tmp_path):
    with pytest.raises(ValueError, match=r"50 × 40.*7 × 6"):
        load_truth(save(tmp_path / "mask.png", LABELS), as_image(np.zeros((6, 7))))


def test_a_folder_is_in_natural_order(tmp_path):
    for name in ("a10.png", "a2.TIF", ".a.png", "notes.txt"):
        (tmp_path / name).touch()
    assert [path.name for path in images_in(tmp_path)] == ["a2.TIF", "a10.png"]
