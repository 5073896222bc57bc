"""Results that the next tool can use: calibration, stacks, objects, and black on white."""

import csv
import json
import shutil
import subprocess
import tracemalloc
from pathlib import Path

import numpy as np
import PIL.Image
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from skimage import measure

import entrolens
from entrolens.cli.main import main
from entrolens.core.pixels.image import origin_of
from tests.support import load, save

SQUARE = np.pad(np.ones((4, 4), bool), 2)
IMAGEJ = Path("/usr/share/java/ij.jar")
MAP = [
    (33550, "d", 3, (30, 30, 0)),
    (33922, "d", 6, (0, 0, 0, 5e5, 4e6, 0)),
    (34735, "H", 8, (1, 1, 0, 1, 1024, 0, 1, 1)),
]


def run(*words):
    assert main(list(map(str, words))) == 0


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def hyperstack(path, order="TZC"):
    """Each page's object lies elsewhere. Returns the masks as [t, z, c]."""
    masks = np.array([np.roll(SQUARE, divmod(page, 4), (0, 1)) for page in range(12)]).reshape(2, 3, 2, 8, 8)
    stored = np.einsum(f"TZCYX->{order}YX", masks * np.uint16(900) + 100)
    sizes = {
        "PhysicalSizeX": 250,
        "PhysicalSizeXUnit": "nm",
        "PhysicalSizeY": 0.5,
        "PhysicalSizeZ": 2,
        "TimeIncrement": 3,
    }
    tifffile.imwrite(path, stored, ome=True, photometric="minisblack", metadata={"axes": f"{order}YX", **sizes})
    return masks


@pytest.mark.parametrize("source", ["png", "tif", "jpg", "bmp"])
@pytest.mark.parametrize("target", ["png", "tif", "bmp"])
def test_dpi_is_kept_and_ink_can_be_black(tmp_path, source, target):
    page = save(tmp_path / f"page.{source}", ~SQUARE * np.uint8(200), dpi=(300, 600))
    run("threshold", page, "--manual", 99, "--dark", "--black-on-white", "-o", tmp_path / f"mask.{target}")
    with PIL.Image.open(tmp_path / f"mask.{target}") as mask:
        assert mask.info["dpi"] == pytest.approx((300, 600), abs=0.02) and np.array_equal(mask, ~SQUARE * 255)


def test_a_maps_place_is_kept(tmp_path):
    tifffile.imwrite(tmp_path / "map.tif", SQUARE * 1.5, extratags=MAP)
    entrolens.batch(tmp_path / "map.tif", tmp_path / "out", mask_format="tiff", objects=True)
    with tifffile.TiffFile(tmp_path / "map.tif") as source, tifffile.TiffFile(tmp_path / "out/map.tif") as mask:
        assert mask.geotiff_metadata == source.geotiff_metadata
    (row,) = rows_of(tmp_path / "out/objects.csv")
    assert (float(row["area"]), row["unit"]) == (16 * 900, "m")


@pytest.mark.parametrize("order", ["TZC", "CTZ"])
def test_a_stack_stays_a_stack(tmp_path, order):
    masks = hyperstack(tmp_path / "a.tif", order)
    rows = entrolens.batch(tmp_path / "a.tif", tmp_path / "out", mask_format="tiff")
    assert [(row["page"], row["mask"]) for row in rows] == [(page, "a.tif") for page in range(12)]
    with tifffile.TiffFile(tmp_path / "out/a.tif") as tiff:
        assert tiff.series[0].axes == "TZCYX" and np.array_equal(tiff.asarray(), masks * 255)
    source, mask = (origin_of(entrolens.read_image(tmp_path / name)).calibration for name in ("a.tif", "out/a.tif"))
    assert source == mask and (mask.width, mask.height, mask.unit, mask.spacing, mask.interval) == (
        0.25,
        0.5,
        "µm",
        2,
        3,
    )


def test_one_channel_of_a_stack_with_its_objects(tmp_path, capsys):
    masks, mask, numbers = hyperstack(tmp_path / "a.tif", "CTZ")[:, :, 1], tmp_path / "m.tif", tmp_path / "n.tif"
    run("threshold", tmp_path / "a.tif", "--mask-format", "tiff", "--stack-channel", 1, "-o", mask, "--json",
        "--objects", tmp_path / "o.csv", "--object-numbers", numbers)  # fmt: skip
    assert [entry["page"] for entry in json.loads(capsys.readouterr().out)] == list(range(6, 12))
    assert np.array_equal(tifffile.imread(mask), masks * 255) and np.array_equal(tifffile.imread(numbers) > 0, masks)
    assert sum(float(row["area"]) for row in rows_of(tmp_path / "o.csv")) == masks.sum() * 0.125
    (row,) = entrolens.batch(tmp_path / "a.tif", tmp_path / "out", stack_channel=2)
    assert "0 to 1" in row["error"]


@pytest.mark.skipif(not (IMAGEJ.exists() and shutil.which("javac")), reason="needs Debian's libij-java and a JDK")
def test_imagej_opens_it_as_a_hyperstack(tmp_path):
    masks = hyperstack(tmp_path / "a.tif", "CTZ")
    entrolens.batch(tmp_path / "a.tif", tmp_path / "out", mask_format="tiff")
    (tmp_path / "Look.java").write_text("""class Look { public static void main(String[] paths) {
        var image = ij.IJ.openImage(paths[0]);
        var c = image.getCalibration();
        System.out.println(java.util.Arrays.toString(image.getDimensions()) + " " + image.isHyperStack() + " "
            + c.pixelWidth + " " + c.pixelHeight + " " + c.pixelDepth + " " + c.frameInterval);
        var pixels = (byte[]) image.getStack().getPixels(image.getStackIndex(2, 1, 2));
        System.out.println(java.util.Arrays.toString(pixels));
    } }""")
    command = ["java", "-Djava.awt.headless=true", "-cp", IMAGEJ, tmp_path / "Look.java", tmp_path / "out/a.tif"]
    about, pixels = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    assert (
        about == "[8, 8, 2, 3, 2] true 0.25 0.5 2.0 3.0"
        and json.loads(pixels) == (-1 * masks[1, 0, 1]).ravel().tolist()
    )


def test_a_stack_is_written_in_the_memory_of_one_page(tmp_path, camera):
    peaks = []
    for count in (2, 2, 40):
        tifffile.imwrite(tmp_path / "a.tif", np.stack([camera] * count), imagej=True)
        tracemalloc.start()
        entrolens.batch(tmp_path / "a.tif", tmp_path / "out", mask_format="tiff", overwrite=True)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < peaks[1] + 2 * camera.nbytes


def test_pages_of_different_sizes_and_a_page_that_fails(tmp_path, camera):
    save(tmp_path / "a.tif", camera, save_all=True, append_images=[PIL.Image.fromarray(camera[:50])])
    entrolens.batch(tmp_path / "a.tif", tmp_path / "out", mask_format="tiff")
    assert entrolens.read_image(tmp_path / "out/a.tif", 1).pixels.shape == (50, 512)
    with (tmp_path / "a.tif").open("r+b") as file:
        file.truncate((tmp_path / "a.tif").stat().st_size - 999)
    (row,) = entrolens.batch(tmp_path / "a.tif", tmp_path / "cut", mask_format="tiff")
    assert "cut short" in row["error"] and not list((tmp_path / "cut").glob("*tif*"))


def equals_regionprops(mask, image):
    objects, labels = entrolens.measure_objects(mask, image), measure.label(mask)
    assert np.array_equal(objects.numbers(), labels) and len(objects) == labels.max()
    rim = set(np.concatenate([labels[0], labels[-1], labels[:, 0], labels[:, -1]]))
    for row, peer in zip(objects.rows(), measure.regionprops(labels, image), strict=True):
        expected = {
            "label": peer.label, "pixels": peer.num_pixels, "area": peer.area, "unit": "px",
            "centroid_y": peer.centroid[0], "centroid_x": peer.centroid[1], "diameter": peer.equivalent_diameter_area,
            **dict(zip(("top", "left", "bottom", "right"), peer.bbox, strict=True)), "mean": peer.intensity_mean,
            "total": peer.image_intensity.sum(), "touches_edge": peer.label in rim,
        }  # fmt: skip
        assert {name: row[name] for name in expected} == pytest.approx(expected)


@given(seed=st.integers(0, 99), height=st.integers(1, 14), width=st.integers(1, 14), share=st.floats(0, 1))
def test_objects_equal_scikit_images(seed, height, width, share):
    random = np.random.default_rng(seed)
    equals_regionprops(random.random((height, width)) < share, random.integers(-9, 60_000, (height, width)))


def test_objects_across_bands(camera):
    image = np.tile(camera[::8, ::8].repeat(8, 0).repeat(8, 1), (3, 2))
    equals_regionprops(image > 150, image)


def test_colour_and_more_objects_than_16_bits_hold(tmp_path):
    (row,) = entrolens.measure_objects(SQUARE, np.full((8, 8, 3), (10, 200, 30), np.uint8)).rows()
    assert (row["mean"], row["mean_red"], row["mean_blue"]) == (124, 10, 30)
    dots = np.kron(np.ones((320, 320), bool), [[1, 0], [0, 0]])
    objects = entrolens.measure_objects(dots, dots)
    objects.save_numbers(tmp_path / "n.tif")
    assert tifffile.imread(tmp_path / "n.tif").max() == 102_400
    with pytest.raises(ValueError, match=r"\.tif"):
        objects.save_numbers(tmp_path / "n.png")


def test_a_batch_adds_objects_later_but_never_mixes_polarities(tmp_path):
    for name, pixels in (("a", SQUARE), ("é", np.tile(SQUARE, 2))):
        save(tmp_path / f"in/{name}.png", pixels)
    entrolens.batch(tmp_path / "in", tmp_path / "out")
    run("batch", tmp_path / "in", "-m", "kapur", "-o", tmp_path / "out", "--objects", "--object-numbers")
    found = [(Path(row["file"]).stem, row["label"]) for row in rows_of(tmp_path / "out/objects.csv")]
    assert found == [("a", "1"), ("é", "1"), ("é", "2")] and load(tmp_path / "out/objects/é.tif").max() == 2
    assert all(
        "exists" in row["error"] for row in entrolens.batch(tmp_path / "in", tmp_path / "out", black_on_white=True)
    )
