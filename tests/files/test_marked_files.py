"""Images of marks, on the command line and in a batch."""

import json
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
import tifffile

import entrolens
from entrolens.cli.main import main
from tests.support import load, save

IMAGE = np.full((40, 60), 30, np.uint8)
IMAGE[10:20, 10:20] = IMAGE[10:30, 35:55] = 200
BOTH, LARGE, SMALL = 500, 400, 100  # the pixels of the squares that are left


def click(x):
    picture = np.zeros((*IMAGE.shape, 3), np.uint8)
    picture[14:16, x : x + 2] = (255, 0, 255)
    return picture


ON_SMALL, ON_LARGE = click(14), click(44)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("a1", "a2", "a10"):
        save(tmp_path / f"in/{name}.png", IMAGE)
    tifffile.imwrite("stack.tif", np.stack([IMAGE] * 3), photometric="minisblack")


def run(command):
    return main(command.split())


def area(path):
    return np.count_nonzero(load(path))


def areas(source="in", **more):
    rows = entrolens.batch(source, "out", "otsu", **more)
    return [row["error"] or area(f"out/{row['mask']}") for row in rows]


def test_the_command_writes_counts_and_scores_the_touched_up_mask(capsys):
    save("m.png", ON_SMALL), save("truth.png", np.uint8(IMAGE > 99) * (np.arange(60) > 30) * np.uint8(255))
    assert run("threshold in/a1.png -m otsu --marks m.png -o o.png --objects o.csv --truth truth.png --json") == 0
    entry = json.loads(capsys.readouterr().out)
    assert (area("o.png"), entry["objects"], entry["score"]["f_measure"]) == (LARGE, 1, 1)
    assert entry["share"] == LARGE / IMAGE.size
    assert "Marks touched up 4.17% of the pixels: 0 added, 100 removed." in entry["notes"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("in/a1.png --marks m.png -o m.png --overwrite", "input"),
        ("in/a1.png --marks small.png", "60 × 40"),
        ("in/a1.png --marks stack.tif", "has 3 pages"),
        ("stack.tif --marks m.png --mask-format tiff", "which of 3 pages"),
        ("stack.tif --marks stack-marks-2.png", "marks page 2"),
    ],
)
def test_the_command_refuses(capsys, words, cause):
    save("m.png", ON_SMALL), save("stack-marks-2.png", ON_SMALL), save("small.png", ON_SMALL[:30])
    assert main(["threshold", *words.split()]) != 0
    assert cause in capsys.readouterr().err and np.array_equal(load("m.png"), ON_SMALL)


def test_the_command_matches_a_stacks_pages():
    save("stack-marks-2.png", ON_SMALL)
    tifffile.imwrite("all.tif", np.stack([ON_LARGE, 0 * ON_LARGE, ON_SMALL]), photometric="rgb")
    for marks, left in (("stack-marks-2.png", [BOTH, BOTH, LARGE]), ("all.tif", [SMALL, BOTH, LARGE])):
        assert run(f"threshold stack.tif -m otsu --marks {marks} --mask-format tiff -o o.tif --overwrite") == 0
        assert np.count_nonzero(tifffile.imread("o.tif"), axis=(1, 2)).tolist() == left


@pytest.mark.parametrize("name", ["marks/a1.png", "marks/a1-marks.png", "marks/A1_scribbles.png", "in/a1-marks.png"])
def test_a_batch_pairs_marks_by_name(name):
    save(name, ON_SMALL)
    assert areas(marks=name.split("/")[0]) == [LARGE, BOTH, BOTH]


def test_marks_beside_the_images_are_no_images(tmp_path):
    save("in/a1-marks.png", ON_SMALL), save("in/tyre-marks.png", IMAGE)
    assert areas() == [BOTH] * 4
    assert "a1-marks.png" in (tmp_path / "out/passed-over.txt").read_text()


@pytest.mark.parametrize("name", ["other-marks.png", "other.png"])
def test_stray_marks_go_to_no_image(capsys, name):
    save(f"marks/{name}", ON_SMALL)
    assert run("batch in/a1.png -m otsu -o out --marks marks") == 0
    assert area("out/a1.png") == BOTH and name in capsys.readouterr().err


def test_a_batch_matches_a_stacks_pages_in_other_processes():
    save("marks/stack-marks.png", ON_LARGE), save("marks/stack-marks-2.png", ON_SMALL)
    with ProcessPoolExecutor(1) as pool:
        assert areas("stack.tif", marks="marks", executor=pool) == [SMALL, BOTH, LARGE]


def test_resuming_follows_the_marks(tmp_path):
    assert areas(objects=True) == [BOTH] * 3
    untouched = (tmp_path / "out/a2.png").stat().st_mtime_ns
    for picture, left in ((ON_SMALL, LARGE), (ON_LARGE[:30], None), (ON_LARGE, SMALL)):
        save("marks/a1-marks.png", picture)
        first = areas(marks="marks", objects=True)[0]
        assert first == left if left else "60 × 40" in first
    (tmp_path / "marks/a1-marks.png").unlink()
    assert areas(marks="marks", objects=True) == [BOTH] * 3
    assert (tmp_path / "out/a2.png").stat().st_mtime_ns == untouched
    assert "marks" not in (tmp_path / "out/recipe.json").read_text()


def test_marks_give_no_right_to_replace_a_strangers_file():
    save("out/a1.png", IMAGE)
    for picture in (ON_SMALL, ON_LARGE):
        save("marks/a1.png", picture)
        assert "exists" in areas(marks="marks")[0] and np.array_equal(load("out/a1.png"), IMAGE)


def test_a_batch_refuses_marks_that_it_cannot_place():
    save("marks/a1.png", ON_SMALL), save("marks/a1-marks.png", ON_LARGE), save("marks/a2-marks-1.png", ON_LARGE)
    twice, beyond, plain = areas(marks="marks")
    assert "the same page" in twice and "marks page 1" in beyond and plain == BOTH
    for marks, cause in (("nowhere", "do not exist"), (np.zeros((40, 60)), "must be a folder")):
        with pytest.raises(ValueError, match=cause):
            areas(marks=marks)
