import pytest

from entrolens.core.pixels.calibration import Calibration


@pytest.mark.parametrize(
    ("size", "unit", "text"),
    [
        (6.45e-05, "cm", "0.645 µm a pixel"),
        (2e-10, "m", "0.2 nm a pixel"),
        (25_000, "nm", "25 µm a pixel"),
        (0.5, "µm", "0.5 µm a pixel"),
        (30, "m", "30 m a pixel"),
        (1 / 300, "inch", "300 dpi"),
    ],
)
def test_a_pixels_size_is_told_in_a_unit_that_suits_it(size, unit, text):
    assert str(Calibration.of(size, size, unit)) == text


@pytest.mark.parametrize(
    ("spelling", "size", "unit"),
    [
        *[(one, 2, "µm") for one in ("um", "μm", "µm", "Âµm", "Microns", "micrometres", "мкм", "UM")],
        *[(one, 2, "Å") for one in ("\u212b", "Angstroms", "A")],
        *[("pm", 0.002, "nm"), ("km", 2000, "m"), ("Mm", 2e6, "m"), ("MM", 2, "mm"), ("нм", 2, "nm")],
        *[("feet", 2, "ft"), ("US survey foot", 2.000004, "ft"), ("inches", 2, "inch")],
        *[("degrees", 2, "deg"), ("arcsec", 2, "arcsec"), ("mrad", 0.002, "rad"), ("1/nm", 2, "1/nm")],
    ],
)
def test_a_unit_is_understood_in_any_prefix_and_spelling(spelling, size, unit):
    found = Calibration.of(2, 2, spelling)
    assert (found.width, found.height, found.unit) == (pytest.approx(size), pytest.approx(size), unit)


def test_each_axis_has_its_own_unit():
    found = Calibration.of(0.5, 500, "um", 0.002, 500, height_unit="nm", spacing_unit="mm", interval_unit="ms")
    assert found == Calibration(0.5, 0.5, "µm", 2, 0.5)
    assert Calibration.of(1, 1, "um", 2, 3, spacing_unit="s", interval_unit="Hz") == Calibration(1, 1, "µm")
    mixed = Calibration.of(1, 1, "um", interval=2, height_unit="s", interval_unit="min")
    assert mixed.notes == ("Sizes are in pixels: its width is in µm and its height in s.",) and mixed.interval == 120


def test_an_instruments_size_counts_though_it_equals_a_screens():
    assert not Calibration.of(0.3516, 0.3516, "mm").is_measured
    named = Calibration.of(0.3516, 0.3516, "mm", source="DICOM's Pixel Spacing")
    assert named.notes == ("The file's scale is 0.3516 mm a pixel, from DICOM's Pixel Spacing.",)
