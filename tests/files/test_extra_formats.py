"""The formats of the `formats` extra. Those that no library here can write are tested on public files."""

import numpy as np
import pytest

import entrolens
from entrolens import ImageError, read_image
from entrolens.core.pixels.image import origin_of
from entrolens.files.formats.known import recognised
from entrolens.files.reading import ImageFile

STACK = np.random.default_rng(0).integers(0, 4096, (3, 10, 12), np.uint16)


def described(path):
    file = ImageFile(path)
    return [(axis.name, axis.size) for axis in file.axes], str(origin_of(file.read()).calibration)


def dicom(path, **tags):
    pydicom = pytest.importorskip("pydicom")
    data = pydicom.Dataset()
    data.set_pixel_data(STACK, tags.pop("kind", "MONOCHROME2"), 12)
    data.update({"SOPClassUID": pydicom.uid.SecondaryCaptureImageStorage, "PixelSpacing": [0.5, 0.25], **tags})
    data.save_as(path, enforce_file_format=True)
    return path


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({}, STACK), ({"kind": "MONOCHROME1"}, 4095 - STACK),
        ({"RescaleSlope": 1, "RescaleIntercept": -1024}, STACK.astype(int) - 1024),
        ({"RescaleSlope": 0.5, "RescaleIntercept": 3}, STACK / 2 + 3),
    ],
)  # fmt: skip
def test_dicom(tmp_path, tags, expected):
    path = dicom(tmp_path / "IM0001", **tags)
    assert np.array_equal(read_image(path, 2).pixels, expected[2])
    assert described(path) == ([("Slice", 3)], "0.25 × 0.5 mm a pixel")
    assert len(entrolens.batch(tmp_path, tmp_path / "out")) == 3


@pytest.mark.parametrize(
    ("name", "head", "message"),
    [
        ("a.dcm", b"II*\0" + bytes(124) + b"DICM", r"DICOM.*pip install.*formats"),
        ("a.czi", b"ZISRAWFILE" + bytes(100), r"CZI.*Python 3.14.*pip install pylibCZIrw.*formats"),
    ],
    ids=["DICOM", "CZI"],
)
def test_without_the_extra_the_format_and_the_remedy_are_named(tmp_path, monkeypatch, name, head, message):
    kind = recognised(head)
    monkeypatch.setattr("entrolens.files.formats.known.find_spec", lambda name: None)
    monkeypatch.setitem(vars(kind), "lack", type(kind).lack.func(kind))
    (tmp_path / name).write_bytes(head)
    with pytest.raises(ImageError, match=message):
        read_image(tmp_path / name)


def test_mrc(tmp_path):
    path = tmp_path / "a.mrc"
    pytest.importorskip("mrcfile").write(path, STACK.astype("f4"), voxel_size=(1.5, 1.5, 4))
    assert np.array_equal(read_image(path, 1).pixels, STACK[1]) and described(path) == ([("Slice", 3)], "1.5 Å a pixel")


@pytest.mark.parametrize("kind", ["PrimaryHDU", "ImageHDU", "CompImageHDU"])
def test_fits(tmp_path, kind):
    fits, path = pytest.importorskip("astropy.io.fits"), tmp_path / "a.fits"
    getattr(fits, kind)(STACK).writeto(path)  # as int16, with an offset
    image = read_image(path, 2)
    assert np.array_equal(image.pixels, STACK[2]) and (image.pixels.dtype, image.pages) == (np.uint16, 3)


def test_czi(tmp_path):
    czi, path = pytest.importorskip("pylibCZIrw.czi"), tmp_path / "a.czi"
    with czi.create_czi(str(path)) as writer:
        for z, c in np.ndindex(3, 2):
            writer.write(STACK[z, ..., None] + np.uint16(c), plane={"Z": z, "C": c})
        writer.write_metadata(scale_x=2e-7, scale_y=2e-7, scale_z=1e-6)
    assert described(path) == ([("Slice", 3), ("Channel", 2)], "0.2 µm a pixel")
    assert np.array_equal(read_image(path, 5).pixels, STACK[2] + 1)


def test_nd2(shared):
    path = shared / "real/other/cluster.nd2"
    assert np.array_equal(pytest.importorskip("nd2").imread(path)[1, 4, 1], read_image(path, 29).pixels)
    assert described(path) == ([("Time", 3), ("Slice", 10), ("Channel", 2)], "0.1678 µm a pixel")


def test_lif(shared):
    path = shared / "real/other/LeicaLASX_wavelength-sweep_example.lif"
    last = pytest.importorskip("liffile").imread(path, image=2)
    assert np.array_equal(read_image(path, 20 + 15 + 123).pixels, last[1, 1, 2])
    assert described(path) == ([("Page", 255)], "0.1048 µm a pixel")


def test_heic_stands_upright(shared):
    pytest.importorskip("pi_heif")
    assert read_image(shared / "real/other/arrow.heic").pixels.shape == (4032, 3024, 3)
