from importlib import import_module

import numpy as np
import pytest

from entrolens import ImageError, read_image
from entrolens.core.pixels.image import origin_of
from tests.files.test_extra_formats import STACK, described

pytest.importorskip("nionswift_plugin")
parser = import_module("nionswift_plugin.DM_IO.parse_dm3")  # a release that moves it must fail, not be skipped


def written(path, values, scales, version=3, kind=10):
    def image(values, kind, scales):
        axes = [{"Scale": size, "Units": unit} for size, unit in scales]
        data = parser.DataChunkWriter(values)
        sizes = {"Data": data, "DataType": kind, "Dimensions": list(values.shape[::-1])}
        return {"ImageData": sizes | {"Calibrations": {"Dimension": axes}}}

    images = [image(np.zeros((4, 4), np.intc), 23, [(1.0, "")] * 2), image(values, kind, scales)]
    with path.open("wb") as file:
        parser.dm_write_header(file, version, {"ImageList": images, "Thumbnails": [{"ImageIndex": 0}]})
    return path


@pytest.mark.parametrize("version", [3, 4])
@pytest.mark.parametrize(
    "third, axis, steps",
    [("µm", "Slice", (2000, None)), ("ms", "Time", (None, 0.002)), ("eV", "Wavelength", (None, None))],
)
def test_pixels_axes_and_units(tmp_path, version, third, axis, steps):
    path = written(tmp_path / "a.dm", STACK, [(0.25, "nm"), (5.0, "Å"), (2.0, third)], version)
    assert described(path) == ([(axis, 3)], "0.25 × 0.5 nm a pixel")
    image = read_image(path, 2)
    scale = origin_of(image).calibration
    assert np.array_equal(image.pixels, STACK[2]) and (scale.spacing, scale.interval) == steps


def test_bytes_are_unsigned_where_the_type_says_so(tmp_path):
    path = written(tmp_path / "a.dm3", np.array([[-1, 3]], np.int8), [(1.0, "")] * 2, kind=6)
    assert read_image(path).pixels.tolist() == [[255, 3]] and described(path) == ([], "")


def test_what_is_no_whole_image_is_refused(tmp_path):
    with pytest.raises(ImageError, match="spectrum"):
        read_image(written(tmp_path / "a.dm3", STACK[0, 0], [(1.0, "eV")]))
    path = written(tmp_path / "b.dm3", STACK, [])
    path.write_bytes(path.read_bytes()[:-400])
    with pytest.raises(ImageError, match="cut short"):
        read_image(path)


def test_a_microscopes_own_file(shared):
    path = shared / "real/other/test_STEM_image.dm3"
    assert read_image(path).pixels.shape == (68, 68) and described(path) == ([], "0.2485 nm a pixel")
