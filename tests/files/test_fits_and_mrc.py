import struct

import numpy as np
import pytest

from entrolens import ImageError, read_image
from entrolens.files.reading import ImageFile
from tests.files.opened import axes_of, pages_of, scale_of

fits, mrcfile = pytest.importorskip("astropy.io.fits"), pytest.importorskip("mrcfile")
STACK = np.random.default_rng(0).integers(0, 256, (4, 10, 12), np.uint8)
SKY = {"CTYPE1": "RA---TAN", "CTYPE2": "DEC--TAN"}
SECOND = 1 / 3600


def written(folder, cards, pixels=STACK[0], kind="PrimaryHDU"):
    part = getattr(fits, kind)(pixels)
    part.header.update(cards)
    part.writeto(folder / "a.fits")
    return folder / "a.fits"


def matrix(name, values):
    return {f"{name}{i + 1}_{j + 1}": value for (i, j), value in np.ndenumerate(values)}


TURNED = np.array([[0.6, -0.8], [0.8, 0.6]]) * [1, 2]


@pytest.mark.parametrize(
    ("cards", "scale"),
    [
        (SKY | {"CDELT1": 1, "CDELT2": 1} | matrix("PC", np.eye(2) * SECOND), "1 arcsec"),
        (SKY | {"CDELT1": -SECOND, "CDELT2": SECOND} | matrix("PC", TURNED), "1 × 2 arcsec"),
        (SKY | matrix("CD", TURNED * SECOND), "1 × 2 arcsec"),
        (SKY | {"CD1_2": 2 * SECOND, "CD2_1": SECOND, "CDELT1": 1, "CDELT2": 1}, "1 × 2 arcsec"),
        (SKY | {"CDELT1": SECOND, "CDELT2": 2 * SECOND, "CROTA2": 30}, "1 × 2 arcsec"),
        ({"CTYPE1": "ELON-CAR", "CTYPE2": "ELAT-CAR", "CDELT1": 1, "CDELT2": 1}, "1 deg"),
        ({"CDELT1": 3, "CUNIT1": "ARCSEC", "CDELT2": 0.1, "CUNIT2": "arcmin"}, "3 × 6 arcsec"),
        ({"CDELT1": 9, "CUNIT1": "um", "CDELT2": 0.009, "CUNIT2": "mm"}, "9 µm"),
    ],
)
def test_a_fits_scale(tmp_path, cards, scale):
    assert str(scale_of(written(tmp_path, cards))) == f"{scale} a pixel"


@pytest.mark.parametrize(
    ("cards", "why"),
    [
        ({"CDELT1": 2, "CUNIT1": "Angstrom", "CTYPE1": "WAVE", "CDELT2": 1, "CUNIT2": "mm"}, "not both lengths"),
        ({"CDELT1": 2, "CUNIT1": "s", "CDELT2": 1, "CUNIT2": "arcsec"}, "not both lengths"),
        (SKY | {"CDELT1": 1, "CDELT2": 1}, "default step"),
        (SKY | {"CDELT1": SECOND}, "one axis only"),
        (SKY | {"CDELT1": "fine", "CDELT2": 1}, "not numbers"),
        (SKY | matrix("CD", [[1, 1], [0, 1]]), "skewed"),
    ],
)
def test_an_uncertain_fits_scale_is_none(tmp_path, cards, why):
    path = written(tmp_path, cards)
    assert not scale_of(path).is_measured and why in " ".join(read_image(path).notes)


@pytest.mark.parametrize(("unit", "axis", "steps"), [("min", "Time", (None, 120)), ("mm", "Slice", (2000, None))])
def test_a_cubes_third_axis(tmp_path, unit, axis, steps):
    cards = {"CDELT1": 1, "CUNIT1": "um", "CDELT2": 1, "CUNIT2": "um", "CDELT3": 2, "CUNIT3": unit}
    scale = scale_of(path := written(tmp_path, cards, STACK))
    assert axes_of(path) == [(axis, 4)] and (scale.spacing, scale.interval) == pytest.approx(steps)


def test_each_extension_has_its_own_scale_and_an_empty_one_is_no_page(tmp_path):
    parts = [fits.PrimaryHDU(STACK[0]), fits.ImageHDU(np.zeros((0, 0))), fits.ImageHDU(), fits.ImageHDU(STACK[1])]
    parts[0].header.update(SKY | matrix("CD", np.eye(2) * SECOND) | {"OBSERVER": "Andr?"})
    fits.HDUList(parts).writeto(path := tmp_path / "a.fits")
    path.write_bytes(path.read_bytes().replace(b"Andr?", b"Andr\xe9"))
    assert np.array_equal(pages_of(path), STACK[:2])
    assert [str(scale_of(path, page)) for page in (0, 1)] == ["1 arcsec a pixel", ""]


@pytest.mark.parametrize("kind", ["PrimaryHDU", "CompImageHDU"])
@pytest.mark.parametrize(("dtype", "shift"), [("u1", 0), ("i1", 128), ("i2", 0), ("u2", -(2**15)), ("u4", -(2**31))])
@pytest.mark.parametrize("value", [0, 7])
def test_blank_is_not_valid(tmp_path, kind, dtype, shift, value):
    if (kind, dtype) == ("CompImageHDU", "i1"):
        pytest.importorskip("astropy", "8")  # earlier ones write these without their shift
    pixels = (STACK[0] % 9).astype(dtype)
    image = read_image(written(tmp_path, {"BLANK": value + shift}, pixels, kind))
    assert np.array_equal(image.valid, pixels != value)
    assert np.array_equal(image.pixels[image.valid], pixels[pixels != value])


@pytest.mark.parametrize("kind", ["PrimaryHDU", "CompImageHDU"])
def test_scaled_and_float_values_are_astropys(tmp_path, kind):
    for name, pixels, cards in (("a", STACK.astype("i2"), {"BSCALE": 0.5, "BZERO": 3}), ("b", STACK / 7, {})):
        (tmp_path / name).mkdir()
        path = written(tmp_path / name, cards, pixels, kind)
        assert np.array_equal(pages_of(path), fits.getdata(path))


@pytest.mark.parametrize(("kind", "key"), [("PrimaryHDU", b"NAXIS3  ="), ("CompImageHDU", b"ZNAXIS3 =")])
def test_fits_that_declares_more_than_it_holds(tmp_path, kind, key):
    path = written(tmp_path, {}, STACK, kind)
    path.write_bytes(path.read_bytes().replace(key + b"4".rjust(21), key + b"900000".rjust(21)))
    with pytest.raises(ImageError, match="cut short"):
        ImageFile(path)


def mrc(folder, imod=None, **fields):
    with mrcfile.new(path := folder / "a.mrc", STACK.view(np.int8)) as file:
        for name, value in fields.items():
            file.header[name] = value
    if imod is not None:
        data = path.read_bytes()
        path.write_bytes(data[:152] + struct.pack("<4si", b"IMOD", imod) + data[160:])
    return path


@pytest.mark.parametrize(
    ("header", "dtype"),
    [({"imod": 0}, "u1"), ({"imod": 2}, "u1"), ({"imod": 3}, "i1"), ({}, "i1"), ({"dmin": 0, "dmax": 255}, "u1")],
)
def test_the_sign_of_mrc_bytes_is_the_writers(tmp_path, header, dtype):
    assert np.array_equal(pages_of(mrc(tmp_path, **header)), STACK.view(dtype))


@pytest.mark.parametrize(
    ("header", "scale", "spacing"),
    [
        ({}, "", None),
        ({"cella": (12, 10, 4)}, "", None),
        ({"cella": (24, 30, 16)}, "2 × 3 Å a pixel", 4),
        ({"cella": (24, 30, 16), "mapc": 3, "maps": 1}, "4 × 3 Å a pixel", 2),
        ({"cella": (24, 30, 16), "mapr": -2}, "2 × 3 Å a pixel", 4),
        ({"cella": (24, 30, 16), "ispg": 0, "mz": 1}, "2 × 3 Å a pixel", None),
        ({"cella": (24, 30, 16), "cellb": (90, 90, 120)}, "", None),
    ],
)
def test_an_mrc_scale(tmp_path, header, scale, spacing):
    found = scale_of(mrc(tmp_path, **header))
    assert (str(found), found.spacing) == (scale, spacing)


def test_a_stack_of_mrc_volumes(tmp_path):
    assert axes_of(mrc(tmp_path, ispg=401, mz=2)) == [("Series", 2), ("Slice", 2)]


@pytest.mark.parametrize("claim", [{"nz": 900_000}, {"nx": 20_000, "ny": 20_000}, {"nsymbt": 2**31 - 1}])
def test_mrc_that_declares_more_than_it_holds(tmp_path, claim):
    with pytest.raises(ImageError, match="cut short"):
        ImageFile(mrc(tmp_path, **claim))


TANGENT = {"CTYPE1": "RA---SIN", "CTYPE2": "DEC--SIN", "CDELT1": 1, "CDELT2": 1}


@pytest.mark.parametrize(
    ("cards", "scale", "interval"),
    [
        (TANGENT | {"PC1_1": 0.6, "PC1_2": 0.8, "PC2_1": -0.8, "PC2_2": 0.6}, "", None),
        (TANGENT | {"PC1_1": 1, "PC2_2": 1, "CD1_1": 1 / 3600, "CD2_2": 1 / 3600}, "1 arcsec a pixel", None),
        ({"CUNIT1": "microns", "CUNIT2": "MICRONS", "CDELT1": 2, "CDELT2": 2}, "2 µm a pixel", None),
        ({"CTYPE3": "TIME", "TIMEUNIT": "min", "CDELT3": 2}, "", 120),
    ],
)
def test_fits_defaults_hide_no_step_and_make_none_up(tmp_path, cards, scale, interval):
    fits = pytest.importorskip("astropy.io.fits")
    fits.writeto(path := tmp_path / "a.fits", np.zeros((2, 4, 4), np.uint8), fits.Header(cards))
    assert (str(scale_of(path)), scale_of(path).interval) == (scale, interval)
