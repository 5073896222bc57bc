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
