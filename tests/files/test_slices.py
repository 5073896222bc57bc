import numpy as np
import pytest
import tifffile

from entrolens import ImageError, read_image
from entrolens.cli.main import main
from entrolens.core.pixels.image import origin_of
from entrolens.files.reading import ImageFile
from tests.support import save

VOLUME = np.random.default_rng(0).integers(0, 256, (12, 10, 14), np.uint8)


def slices(folder, name="z{}.png"):
    return [save(folder / name.format(number), pixels) for number, pixels in enumerate(VOLUME)]


def volume_of(folder):
    file = ImageFile(folder)
    return np.stack([file.read(page).pixels for page in range(file.pages)])


def series(folder, depths, **last):
    """Sagittal slices, whose names, instance numbers and thickness all mislead. `last` changes the last file."""
    pydicom = pytest.importorskip("pydicom")
    for number, depth in enumerate(depths):
        data = pydicom.Dataset()
        data.set_pixel_data(VOLUME[number], "MONOCHROME2", 8)
        data.SOPClassUID, data.SeriesInstanceUID = pydicom.uid.CTImageStorage, "1.2.3"
        data.PixelSpacing, data.SliceThickness, data.InstanceNumber = [0.5, 0.5], 9, len(depths) - number
        if depth is not None:
            data.ImageOrientationPatient, data.ImagePositionPatient = [0, 1, 0, 0, 0, 1], [depth, 7, -3]
        data.update(last if number == len(depths) - 1 else {})
        data.save_as(folder / f"IM{number}", enforce_file_format=True)
    return folder


@pytest.mark.parametrize("name", ["z{}.png", "{}.tif", "day2_z{:03}_c1.bmp"])
def test_numbered_slices_are_a_stack_in_natural_order(tmp_path, name):
    slices(tmp_path, name)
    assert np.array_equal(volume_of(tmp_path), VOLUME)
    assert [(axis.name, axis.size) for axis in ImageFile(tmp_path).axes] == [("Slice", 12)]
    assert np.array_equal(read_image(tmp_path, 10).pixels, VOLUME[10])


def test_gaps_and_other_images_are_noted(tmp_path):
    slices(tmp_path)[4].unlink()
    save(tmp_path / "overview.png", VOLUME[0, :5])
    notes = " ".join(read_image(tmp_path).notes)
    assert "z5.png follows z3.png" in notes and "no slices: overview.png" in notes


@pytest.mark.parametrize(
    ("name", "pixels", "cause"),
    [
        ("z12.png", VOLUME[0, :5], "size: z0.png is 14 × 10, and z12.png is 14 × 5"),
        ("z12.png", VOLUME[0].astype(np.uint16), "type.*z12.png is uint16"),
        ("z12.png", np.dstack(VOLUME[:3]), "type.*z12.png is uint8 colour"),
        ("z12.tif", VOLUME[0], "format.*z12.tif"),
        ("y1.png", VOLUME[0], "mixes series.*y1.png"),
        ("z01.png", VOLUME[0], "same number.*z01.png"),
    ],
)
def test_a_mixed_folder_is_refused_at_once(tmp_path, name, pixels, cause):
    slices(tmp_path)
    save(tmp_path / name, pixels)
    with pytest.raises(ImageError, match=cause):
        read_image(tmp_path)


def test_two_axes_and_whole_stacks_are_refused(tmp_path):
    for channel in (1, 2):
        slices(tmp_path / "two", f"z{{}}_c{channel}.png")
    with pytest.raises(ImageError, match="several numbers vary"):
        read_image(tmp_path / "two")
    tifffile.imwrite(slices(tmp_path / "deep", "{}.tif")[5], VOLUME[:2])
    with pytest.raises(ImageError, match=r"5\.tif has 2 pages"):
        read_image(tmp_path / "deep")


def test_a_folder_is_thresholded_as_its_stack_is(tmp_path):
    slices(tmp_path / "in")
    tifffile.imwrite(tmp_path / "in.tif", VOLUME)
    for source, mask in (("in", "a.tif"), ("in.tif", "b.tif")):
        flags = ["-m", "otsu", "--pooled", "--mask-format", "tiff", "-o", str(tmp_path / mask)]
        assert main(["threshold", str(tmp_path / source), *flags]) == 0
    assert np.array_equal(tifffile.imread(tmp_path / "a.tif"), tifffile.imread(tmp_path / "b.tif"))


@pytest.mark.parametrize("flag", ["-o", "--object-numbers"])
def test_an_output_never_replaces_a_slice(tmp_path, flag, capsys):
    assert main(["threshold", str(tmp_path), flag, str(slices(tmp_path)[3]), "--overwrite"]) == 1
    assert "it is an input" in capsys.readouterr().err and np.array_equal(volume_of(tmp_path), VOLUME)


def test_a_screenshot_never_replaces_a_slice(tmp_path, capsys):
    assert main([str(tmp_path), "--screenshot", str(slices(tmp_path)[3]), "--overwrite"]) == 1
    assert "it is an input" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("depths", "order", "spacing", "note"),
    [
        ([2.5, -2.5, 5, 0], [1, 3, 0, 2], 2.5, "page 0"),
        ([0, 1, 3], [0, 1, 2], None, "1 to 2 mm apart"),
        ([None] * 3, [2, 1, 0], 9, "instance numbers"),
    ],
)
def test_a_dicom_series_is_in_spatial_order(tmp_path, depths, order, spacing, note):
    image = read_image(series(tmp_path, depths))
    assert np.array_equal(volume_of(tmp_path), VOLUME[order])
    assert origin_of(image).calibration.spacing == spacing and note in " ".join(image.notes)


def test_each_dicom_slice_has_its_own_rescale(tmp_path):
    series(tmp_path, [0, 1], RescaleSlope=0.5, RescaleIntercept=-3)
    assert np.array_equal(volume_of(tmp_path), [VOLUME[0], VOLUME[1] / 2 - 3])
    assert read_image(tmp_path, 0).pixels.dtype == read_image(tmp_path, 1).pixels.dtype


@pytest.mark.parametrize(
    ("last", "cause"),
    [
        ({"SeriesInstanceUID": "1.2.4"}, "differ in series"),
        ({"Rows": 5}, "differ in size"),
        ({"PixelSpacing": [1, 1]}, "differ in pixel size"),
        ({"ImageOrientationPatient": [1, 0, 0, 0, 1, 0]}, "differ in orientation"),
        ({"ImagePositionPatient": [1, 7, -3]}, "IM1 and IM2 lie at the same place"),
    ],
)
def test_mixed_dicom_files_are_refused(tmp_path, last, cause):
    with pytest.raises(ImageError, match=cause):
        read_image(series(tmp_path, [0, 1, 2], **last))
