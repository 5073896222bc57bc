import csv
import json

import numpy as np
import pytest
import tifffile

import entrolens
from entrolens.core.masks.marks import Marks
from entrolens.files.batch_folder import BatchFolder
from entrolens.files.marks import marks_picture
from tests.support import load, save

SQUARES = np.zeros((60, 60), bool)
SQUARES[10:20, 10:20] = SQUARES[35:45, 35:45] = True
IMAGE = np.where(SQUARES, 200, 30).astype(np.uint8)
WITHOUT_FIRST = SQUARES & (np.arange(60) > 30)


def dab(y, x):
    labels = np.zeros(IMAGE.shape, np.int8)
    labels[y, x] = -1
    return Marks.of(labels, IMAGE.shape)


def table(path):
    return list(csv.DictReader(path.read_text().splitlines()))


@pytest.fixture
def run(tmp_path):
    for folder, pixels in (("in", IMAGE), ("truth", SQUARES * np.uint8(255))):
        (tmp_path / folder).mkdir()
        for name in "abc":
            save(tmp_path / folder / f"{name}.png", pixels)

    def run(method="otsu", **more):
        keywords = {"truth": tmp_path / "truth", "objects": True, "object_numbers": True} | more
        entrolens.batch(tmp_path / "in", tmp_path / "out", method, **keywords)
        return BatchFolder(tmp_path / "out")

    return run


def test_a_touch_up_replaces_the_mask_and_every_row_of_it(run):
    folder = run()
    folder.touch_up(folder.entries[1], dab(15, 15))
    out, rows = folder.path, table(folder.path / "results.csv")
    assert np.array_equal(load(out / "b.png") > 0, WITHOUT_FIRST) and tifffile.imread(out / "objects/b.tif").max() == 1
    assert [(row["mask"], row["objects"]) for row in rows] == [("a.png", "2"), ("b.png", "1"), ("c.png", "2")]
    assert float(rows[1]["f_measure"]) == pytest.approx(2 / 3)
    assert [row["file"][-5] for row in table(out / "objects.csv")] == list("aabcc")
    assert [entry.has_marks for entry in BatchFolder(out).entries] == [False, True, False]


def test_resuming_keeps_a_touch_up_until_its_marks_are_deleted(run):
    folder = run()
    kept = folder.touch_up(folder.entries[1], dab(15, 15))
    for marks in (None, kept.parent, None):
        assert [entry.row["objects"] for entry in run(marks=marks).entries] == [2, 1, 2]
    (folder.path / "b.png").unlink()
    assert run().entries[1].row["objects"] == 1
    kept.unlink()
    assert [entry.row["objects"] for entry in run().entries] == [2, 2, 2]


def test_the_users_own_marks_stay_as_they_are_and_do_not_undo_a_touch_up(run, tmp_path):
    (own := tmp_path / "own").mkdir()
    before = save(own / "a-marks.png", marks_picture(dab(40, 40))).read_bytes()
    folder = run(marks=own)
    folder.touch_up(folder.entries[0], dab(15, 15))
    run(marks=own)
    assert np.array_equal(load(folder.path / "a.png") > 0, WITHOUT_FIRST)
    assert (own / "a-marks.png").read_bytes() == before


@pytest.mark.parametrize("mask_format", ["png", "tiff"])
def test_each_page_of_a_stack_keeps_its_own_touch_up(tmp_path, mask_format):
    tifffile.imwrite(stack := tmp_path / "stack.tif", np.stack([IMAGE] * 3), photometric="minisblack")
    entrolens.batch(stack, out := tmp_path / "out", "otsu", objects=True, mask_format=mask_format)
    for page in (2, 0):
        (folder := BatchFolder(out)).touch_up(folder.entries[page], dab(15, 15))
    assert [row["objects"] for row in table(out / "results.csv")] == ["1", "2", "1"]


def test_nothing_is_saved_over_another_run_or_a_mask_edited_elsewhere(run):
    folder = run()
    edited = save(folder.path / "a.png", np.zeros_like(IMAGE)).read_bytes()
    with pytest.raises(OSError, match=r"a\.png was changed after"):
        folder.touch_up(folder.entries[0], dab(15, 15))
    assert (folder.path / "a.png").read_bytes() == edited
    run("li", overwrite=True)
    with pytest.raises(ValueError, match="another run"):
        folder.touch_up(folder.entries[1], dab(15, 15))
    assert not (folder.path / "marks").exists()


def test_an_earlier_releases_folder_is_shown_and_can_be_touched_up_once_resumed(run):
    journal = run().path / ".entrolens-journal"
    lines = [json.loads(line) for line in journal.read_text().splitlines()]
    old = [{key: line[key] for key in ("source", "name", "stamp", "rows")} for line in lines if "source" in line]
    journal.write_text("\n".join(map(json.dumps, old)))
    folder = BatchFolder(journal.parent)
    with pytest.raises(ValueError, match="earlier release"):  # its score would be lost
        folder.touch_up(folder.entries[0], dab(15, 15))
    (folder := run()).touch_up(folder.entries[0], dab(15, 15))
    assert BatchFolder(folder.path).entries[0].row["f_measure"] == pytest.approx(2 / 3)


def test_what_an_earlier_release_wrote_unrecorded_stays_if_it_holds_the_same_objects(run):
    out = run(mask_format="tiff").path
    (out / ".entrolens-journal").write_text("")
    for name in ("a.tif", "objects/a.tif"):
        tifffile.imwrite(out / name, tifffile.imread(out / name), resolution=(64, 64))
    (out / "objects/a.csv").write_text((out / "objects/a.csv").read_text().replace("px", "inch"))
    (out / "objects/b.csv").write_text("label,pixels\n1,100\n")
    tifffile.imwrite(out / "c.tif", IMAGE)
    assert [entry.row["error"] is None for entry in run(mask_format="tiff").entries] == [True, False, False]
    assert (out / "objects/b.csv").read_text() == "label,pixels\n1,100\n"
