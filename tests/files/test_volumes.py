"""Objects joined across slices, from the file to the table."""

import csv
import json
import zipfile

import numpy as np
import pytest
import tifffile
from scipy import ndimage

import entrolens
from entrolens.cli.main import main
from tests.support import save

SPACING = 2.0


def balls(centres, radius=6, shape=(12, 40, 60)):
    z, y, x = np.indices(shape)
    inside = [((z - at[0]) * SPACING) ** 2 + (y - at[1]) ** 2 + (x - at[2]) ** 2 <= radius**2 for at in centres]
    return np.any(inside, axis=0)


APART = balls([(4, 10, 12), (7, 28, 30), (0, 12, 48)])


def lit(mask):
    return np.where(mask, 200, 10).astype(np.uint8)


def stack(path, pixels, axes="ZYX", **metadata):
    metadata = {"axes": axes, "unit": "um", "spacing": SPACING / 2} | metadata
    tifffile.imwrite(path, pixels, imagej=True, resolution=(2, 2), metadata=metadata)
    return path


def rows_in(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


def run(path, *flags):
    table = path.with_name("objects.csv")
    command = ["threshold", path, "-m", "otsu", "--pooled", "--volume", "--objects", table, "--overwrite", *flags]
    assert main(list(map(str, command))) == 0
    return rows_in(table)


def test_an_object_has_one_row_and_one_label(tmp_path, capsys):
    rows = run(stack(tmp_path / "a.tif", lit(APART)), "--object-numbers", tmp_path / "n.tif", "-o", tmp_path / "m.tif")
    labels, count = ndimage.label(APART, np.ones((3, 3, 3)))
    assert np.array_equal(tifffile.imread(tmp_path / "n.tif"), labels) and len(rows) == count == 3
    assert np.array_equal(tifffile.imread(tmp_path / "m.tif") > 0, APART)
    for row in rows:
        own = labels == int(row["label"])
        assert (int(row["voxels"]), float(row["volume"]), row["unit"]) == (own.sum(), own.sum() * 0.25, "um")
        assert [float(row[f"centroid_{axis}"]) for axis in "zyx"] == pytest.approx(ndimage.center_of_mass(own))
    assert capsys.readouterr().out.endswith("volume: 3 objects in 12 slices\n")


def test_each_time_and_channel_is_a_volume_of_its_own(tmp_path):
    one = balls([(5, 20, 20)])
    pixels = lit(np.array([[APART, one], [one, one]])).transpose(0, 2, 1, 3, 4)
    rows = run(stack(tmp_path / "a.tif", pixels, "TZCYX"), "--object-numbers", tmp_path / "n.tif")
    assert [row["time"] + row["channel"] for row in rows] == ["00", "00", "00", "01", "10", "11"]
    assert (rows[4]["mean_channel_1"], rows[0]["mean_channel_0"], rows[0]["mean_channel_1"]) == (
        "200.0",
        "200.0",
        "10.0",
    )
    assert tifffile.imread(tmp_path / "n.tif").max(axis=(1, 3, 4)).tolist() == [[3, 1], [1, 1]]


def test_filters_and_splitting_act_on_volumes(tmp_path):
    path, whole = stack(tmp_path / "a.tif", lit(APART)), int(balls([(5, 20, 20)]).sum())
    assert [int(row["voxels"]) for row in run(path, "--min-size", whole)] == [whole, whole]
    assert len(run(path, "--drop-edge")) == 2
    path = stack(tmp_path / "b.tif", lit(balls([(3, 20, 20), (8, 20, 20)])))
    assert (len(run(path)), len(run(path, "--split"))) == (1, 2)


def test_without_a_spacing_volumes_are_voxels_and_a_pixel_size_gives_one(tmp_path, capsys):
    for z, pixels in enumerate(lit(APART)):
        save(tmp_path / "slices" / f"z{z}.png", pixels, dpi=(300, 300))
    row = run(tmp_path / "slices")[0]
    assert (row["volume"], row["unit"]) == (row["voxels"], "px") and "spacing is not known" in capsys.readouterr().err
    row = run(tmp_path / "slices", "--pixel-size", "1 x 2 x 3 mm")[0]
    assert (float(row["volume"]), row["unit"]) == (6 * int(row["voxels"]), "mm")


def test_regions_outlines_and_json_follow_the_volume(tmp_path, capsys):
    regions = ["--region", "rectangle:0,0,40,40", "--region", "rectangle:40,0,60,40"]
    outputs = ["--region-table", tmp_path / "r.csv", "--outlines", tmp_path / "o.zip", "--json"]
    rows = run(stack(tmp_path / "a.tif", lit(APART)), *regions, *outputs)
    assert [row["region"] for row in rows] == ["2", "1", "1"]
    counted = [(row["objects"], float(row["object_share"])) for row in rows_in(tmp_path / "r.csv")]
    assert counted == [("2", APART[..., :40].mean()), ("1", APART[..., 40:].mean())]
    assert {"0-1.roi", "4-2.roi", "7-3.roi"} <= set(zipfile.ZipFile(tmp_path / "o.zip").namelist())
    assert {page["objects"] for page in json.loads(capsys.readouterr().out)} == {3}


def test_a_mark_on_one_slice_is_part_of_the_volume(tmp_path):
    marks = np.zeros((40, 60, 3), np.uint8)
    marks[12, 48] = (255, 0, 255)
    path = stack(tmp_path / "a.tif", lit(APART))
    before, after = run(path)[0], run(path, "--marks", save(tmp_path / "a-marks-1.png", marks))[0]
    assert (before["first_slice"], before["last_slice"]) == ("0", "3") and int(after["voxels"]) < int(before["voxels"])


def test_the_library_and_a_batch_give_the_same(tmp_path):
    path, settings = stack(tmp_path / "a.tif", lit(APART)), {"volume": True, "pooled": True}
    image = entrolens.read_image(path, 4)
    result = entrolens.threshold(image, "otsu", **settings)
    objects = entrolens.measure_objects(result, image)
    assert (result.objects, len(objects)) == (3, 3) and np.array_equal(result.mask(), APART[4])
    objects.save_numbers(tmp_path / "n.tif")
    assert np.array_equal(tifffile.imread(tmp_path / "n.tif") > 0, APART)
    flat = save(tmp_path / "flat.png", lit(APART[4]))
    pages = entrolens.batch([path, flat], tmp_path / "out", "otsu", objects=True, **settings)
    assert [row["objects"] for row in pages] == [3] * 12 + [2] and "no stack of slices" in pages[-1]["notes"]
    rows = rows_in(tmp_path / "out/objects.csv")
    assert [float(row["volume"]) for row in rows[:3]] == [row["volume"] for row in objects.rows()]
    assert [row["volume"] for row in rows[3:]] == ["", ""] and all(row["area"] for row in rows[3:])


def test_what_is_no_volume_is_refused(tmp_path, capsys):
    with tifffile.TiffWriter(tmp_path / "a.tif") as tiff:
        for side in (20, 30):
            tiff.write(lit(np.eye(side, dtype=bool)), metadata=None)
    assert main(["threshold", str(tmp_path / "a.tif"), "--volume"]) == 2
    assert "no slices of one volume" in capsys.readouterr().err
    with pytest.raises(ValueError, match="save the array as a TIFF stack"):
        entrolens.threshold(lit(APART), volume=True)


def test_two_series_of_one_file_are_two_volumes(tmp_path):
    with tifffile.TiffWriter(tmp_path / "a.ome.tif") as tiff:
        for depth in (5, 6):
            tiff.write(lit(np.broadcast_to(APART[4], (depth, 40, 60))), metadata={"axes": "ZYX"})
    assert [row["last_slice"] for row in run(tmp_path / "a.ome.tif")] == ["4", "4", "5", "5"]
