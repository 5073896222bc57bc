"""Label images, the table's columns and endings, and outlines."""

import csv
import json
import shutil
import subprocess
from functools import partial

import numpy as np
import PIL.Image
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage
from skimage import measure

import entrolens
from entrolens.cli.main import main
from entrolens.core.masks.labelled import Labelled
from entrolens.core.masks.outlines import outlines
from entrolens.core.pixels.image import as_image
from entrolens.files.encoding import Layout
from entrolens.files.objects import join_tables
from entrolens.files.results import Saver, Targets
from entrolens.files.writing import writing
from tests.files.test_results import IMAGEJ, SQUARE, hyperstack, rows_of, run
from tests.support import save

FIRST = "label,pixels,area,unit,centroid_x,centroid_y,left,top,right,bottom,diameter,mean,total,touches_edge"
COLOURS, SHAPES = "mean_red,mean_green,mean_blue", "perimeter,circularity,feret,solidity,major_axis,minor_axis"
TOUCHING = np.array([[9, 9, 4, 0, 70_000], [9, 0, 4, 0, 0], [0, 0, 0, 0, 9]])
needs_imagej = pytest.mark.skipif(
    not (IMAGEJ.exists() and shutil.which("javac")), reason="needs Debian's libij-java and a JDK"
)


@pytest.mark.parametrize("kind", [np.int32, np.uint64, np.float32])
def test_a_label_image_keeps_its_labels(kind):
    objects = entrolens.measure_objects(TOUCHING.astype(kind), TOUCHING * 2)
    found = [(row["label"], row["pixels"], row["mean"]) for row in objects.rows()]
    assert found == [(4, 2, 8), (9, 4, 18), (70_000, 1, 140_000)]
    assert np.array_equal(objects.numbers(), TOUCHING) and objects.numbers().dtype == np.uint32


@pytest.mark.parametrize("mask", [TOUCHING > 0, (TOUCHING > 0) * 1, (TOUCHING > 0) * 255, TOUCHING / 1e5, -TOUCHING])
def test_a_mask_is_labelled_from_1(mask):
    rows = entrolens.measure_objects(mask, TOUCHING).rows()
    assert [(row["label"], row["pixels"]) for row in rows] == [(1, 5), (2, 1), (3, 1)]


def test_masked_labels_are_left_out():
    assert len(entrolens.measure_objects(np.ma.masked_equal(TOUCHING, 4), TOUCHING)) == 2


def test_a_result_is_measured_as_its_mask(camera):
    image, colour = camera[::4, ::4], np.dstack([camera[::4, ::4]] * 3)
    for result in (entrolens.threshold(image, "otsu"), entrolens.threshold_colour(colour, "otsu")):
        assert entrolens.measure_objects(result, image).rows() == entrolens.measure_objects(result.mask(), image).rows()
        with pytest.raises(ValueError, match="the result is 128 × 128"):
            entrolens.measure_objects(result, camera)


def test_shapes_follow_the_colours_whatever_comes_first(tmp_path):
    grey = SQUARE * np.uint8(200)
    colour = PIL.Image.fromarray(np.dstack([grey, grey, grey // 2]))
    save(tmp_path / "a.tif", np.asarray(colour), save_all=True, append_images=[PIL.Image.fromarray(grey)])
    run("threshold", tmp_path / "a.tif", "--mask-format", "tiff", "--objects", tmp_path / "colour.csv")
    first, second = rows_of(tmp_path / "colour.csv")
    assert ",".join(first) == f"page,{FIRST},{COLOURS},{SHAPES}"
    assert (second["mean_red"], second["feret"]) == ("", "5.0")
    entrolens.measure_objects(SQUARE, grey).save_table(tmp_path / "grey.csv")
    (tmp_path / "old.csv").write_text(f"{FIRST}\n1,1,1,px,0,0,0,0,1,1,1.1,5,5,True\n")
    join_tables({name: tmp_path / f"{name}.csv" for name in ("old", "grey", "colour")}, tmp_path / "all.csv")
    rows = rows_of(tmp_path / "all.csv")
    assert ",".join(rows[0]) == f"file,page,{FIRST},{COLOURS},{SHAPES}"
    assert [row["feret"] for row in rows] == ["", "5.0", "5.0", "5.0"]


def test_an_earlier_releases_table_can_be_written_again(tmp_path):
    path, image = tmp_path / "a.csv", as_image(SQUARE)
    earlier = f"{FIRST}\r\n1,16,16,px,3.5,3.5,2,2,6,6,4.51351666838205,1.0,16,False\r\n".encode()
    path.write_bytes(earlier)
    with Saver(Targets(table=path, keeps_columns=True), Layout(), partial(writing, overwrite=True)) as saver:
        saver.add(image, entrolens.threshold(image, "otsu")._found)
    assert path.read_bytes() == earlier


def test_a_hyperstack_gives_places_and_the_mean_in_each_channel(tmp_path):
    masks = hyperstack(tmp_path / "a.tif", "CTZ")
    run("threshold", tmp_path / "a.tif", "--stack-channel", 1, "--objects", tmp_path / "a.csv")
    rows = rows_of(tmp_path / "a.csv")
    assert {(row["time"], row["slice"], row["channel"]) for row in rows} == {(t, z, "1") for t in "01" for z in "012"}
    for row in rows:
        other, own = masks[int(row["time"]), int(row["slice"])]
        peer = measure.regionprops(measure.label(own), other * 900 + 100, spacing=(0.5, 0.25))[int(row["label"]) - 1]
        found = [float(row[name]) for name in ("mean_channel_0", "mean_channel_1", "feret", "major_axis")]
        assert found == pytest.approx([peer.intensity_mean, 1000, peer.feret_diameter_max, peer.axis_major_length])


def test_an_ending_gets_its_format_or_a_refusal(tmp_path, capsys):
    objects = entrolens.measure_objects(SQUARE, SQUARE)
    for name, delimiter in (("a.TSV", "\t"), ("a.txt", ","), ("a", ","), ("a.2", ",")):
        objects.save_table(tmp_path / name)
        (row,) = csv.DictReader((tmp_path / name).read_text().splitlines(), delimiter=delimiter)
        assert row["pixels"] == "16"
    save(tmp_path / "in/a.png", SQUARE)
    for flag, name in (("--objects", "b.xlsx"), ("--objects", "b.json"), ("--outlines", "b.csv")):
        words = ["threshold", tmp_path / "in/a.png", "-o", tmp_path / "b.png", flag, tmp_path / name]
        assert main(list(map(str, words))) and f"{name} must end in" in capsys.readouterr().err
    with pytest.raises(ValueError, match=r"cannot be saved as \.xlsx"):
        objects.save_table(tmp_path / "b.xlsx")
    assert not list(tmp_path.glob("b*"))


def filled(ring, shape):
    centres = np.indices(shape)[::-1].reshape(2, -1).T + 0.5
    return measure.points_in_poly(centres, ring).reshape(shape).astype(int)


@given(seed=st.integers(0, 999), side=st.integers(1, 12), share=st.floats(0, 1), kinds=st.integers(1, 3))
def test_outlines_are_simple_rings_round_exactly_the_pixels(seed, side, share, kinds):
    random = np.random.default_rng(seed)
    objects = Labelled.of_labels(random.integers(1, kinds + 1, (side, 9)) * (random.random((side, 9)) < share))
    labels = objects.painted(np.arange(objects.count), -1)
    for label, polygons in zip(range(objects.count), outlines(objects), strict=True):
        assert all(len(set(ring)) == len(ring) for polygon in polygons for ring in polygon)
        pieces = [
            filled(outer, (side, 9)) - sum(filled(hole, (side, 9)) for hole in holes) for outer, *holes in polygons
        ]
        assert np.array_equal(sum(pieces), labels == label) and np.min(pieces) >= 0


def test_geojson_has_holes_planes_and_measurements(tmp_path):
    ring = np.pad(np.pad([[0]], 1, constant_values=200), 1).astype(np.uint8)
    tifffile.imwrite(tmp_path / "a.tif", np.stack([ring * 0, ring]), imagej=True, metadata={"axes": "TYX"})
    run("threshold", tmp_path / "a.tif", "--mask-format", "tiff", "--outlines", tmp_path / "a.geojson")
    (feature,) = json.loads((tmp_path / "a.geojson").read_text())["features"]
    assert feature["geometry"] == {
        "type": "Polygon",
        "coordinates": [[[1, 1], [4, 1], [4, 4], [1, 4], [1, 1]], [[2, 3], [3, 3], [3, 2], [2, 2], [2, 3]]],
        "plane": {"c": -1, "z": 0, "t": 1},
    }
    assert (feature["properties"]["name"], feature["properties"]["measurements"]["area"]) == ("1-1", 8)
    entrolens.measure_objects(TOUCHING, TOUCHING).save_table(tmp_path / "b.geojson")
    features = json.loads((tmp_path / "b.geojson").read_text())["features"]
    found = [(one["properties"]["name"], one["geometry"]["type"]) for one in features]
    assert found == [("4", "Polygon"), ("9", "MultiPolygon"), ("70000", "Polygon")]


@needs_imagej
def test_imagej_finds_exactly_the_pixels_in_each_roi(tmp_path):
    random = np.random.default_rng(0)
    labels = measure.label(random.random((40, 50)) < 0.45) * 3
    labels[5:20, 5:20][random.random((15, 15)) < 0.9] = 1
    entrolens.measure_objects(labels, labels).save_table(tmp_path / "a.zip")
    masks = hyperstack(tmp_path / "b.tif", "CTZ")
    run("threshold", tmp_path / "b.tif", "--mask-format", "tiff", "--outlines", tmp_path / "b.zip")
    (tmp_path / "Look.java").write_text("""class Look { public static void main(String[] paths) throws Exception {
        for (var path : paths) try (var zip = new java.util.zip.ZipFile(path)) {
            for (var entry : java.util.Collections.list(zip.entries())) {
                var roi = new ij.io.RoiDecoder(zip.getInputStream(entry).readAllBytes(), entry.getName()).getRoi();
                for (var point : roi.getContainedPoints())
                    System.out.println(roi.getName() + " " + roi.getTPosition() + " " + roi.getZPosition() + " "
                        + roi.getCPosition() + " " + point.y + " " + point.x);
        } } } }""")
    command = ["java", "-Djava.awt.headless=true", "-cp", IMAGEJ, "Look.java", "a.zip", "b.zip"]
    printed = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    found_labels, found_masks = np.zeros_like(labels), np.zeros_like(masks)
    for name, *place in map(str.split, printed.splitlines()):
        t, z, c, y, x = map(int, place)
        if "-" in name:
            found_masks[t - 1, z - 1, c - 1, y, x] = True
        else:
            found_labels[y, x] += int(name)
    assert np.array_equal(found_labels, labels) and np.array_equal(found_masks, masks)


def test_a_mask_with_a_soft_edge_is_no_label_image():
    discs = np.tile(np.hypot(*np.ogrid[-20:20, -20:20]) < 12, (1, 3)) * np.uint8(255)
    assert len(entrolens.measure_objects(ndimage.gaussian_filter(discs, 1), discs)) == 3
    touching = np.kron([[255, 254, 0], [255, 0, 0]], np.ones((5, 5), np.uint8))
    assert len(entrolens.measure_objects(touching, touching)) == 2
