"""A scale that the user states."""

import csv

import numpy as np
import pytest
import tifffile

import entrolens
from entrolens.core.pixels.calibration import Calibration
from tests.support import save

SQUARE = np.pad(np.full((10, 10), 200, np.uint8), 5)


@pytest.mark.parametrize(
    ("text", "area", "unit"),
    [
        ("0.25 um", 6.25, "um"),
        ("0.5×2µm", 100, "um"),
        ("2.5e-1 x .25 x 2 nm", 6.25, "nm"),
        ("0.3528 mm", 12.4468, "mm"),
    ],
)
def test_objects_are_measured_in_the_stated_unit(text, area, unit):
    (row,) = entrolens.measure_objects(entrolens.threshold(SQUARE, pixel_size=text), SQUARE).rows()
    assert (row["area"], row["unit"]) == (pytest.approx(area, 1e-4), unit)


@pytest.mark.parametrize(
    "text", ["0.25", 0.25, "um", "0 um", "-1 um", "0,25 um", "1 x um", "1x1x1x1 um", "1 Mm", "nan um"]
)
def test_what_is_no_size_is_refused(text):
    with pytest.raises(ValueError, match="pixel_size must be like"):
        entrolens.threshold(SQUARE, pixel_size=text)


def test_a_files_spacing_stays_unless_one_is_stated():
    stored = Calibration.of(1, 1, "um", spacing=2)
    assert stored.with_pixel_size("500 nm").spacing == pytest.approx(2000)
    assert stored.with_pixel_size("1 x 1 x 3 mm").spacing == 3


def test_a_batchs_table_and_masks_have_the_stated_scale(tmp_path):
    image = save(tmp_path / "a.png", SQUARE)
    entrolens.batch(image, tmp_path / "out", objects=True, mask_format="tiff", pixel_size="0.25 um")
    (row,) = csv.DictReader((tmp_path / "out/objects.csv").read_text().splitlines())
    assert (float(row["area"]), row["unit"]) == (6.25, "um")
    with tifffile.TiffFile(tmp_path / "out/a.tif") as tiff:
        assert tiff.pages[0].resolution == (4, 4)
