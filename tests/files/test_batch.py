import csv
import json
import multiprocessing
import os
import shutil
import subprocess
import sys
import time
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import tifffile

import entrolens
from entrolens.cli.main import main
from tests.support import labelled_folders, load, save


def table(folder):
    with (folder / "results.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_masks_recipe_and_results(tmp_path):
    images, masks = labelled_folders(tmp_path)
    (images / "scene1b.png").write_bytes(b"junk")
    steps = []
    rows = entrolens.batch(images, tmp_path / "out", "tsallis", q=2, truth=masks, progress=lambda *at: steps.append(at))
    assert [bool(row["error"]) for row in rows] == [False, False, True, False] and steps[-1] == (4, 4)
    result = entrolens.threshold(load(images / "scene2.png"), **entrolens.read_recipe(tmp_path / "out/recipe.json"))
    assert np.array_equal(load(tmp_path / "out/scene2.png"), result.mask() * 255)
    last = table(tmp_path / "out")[-1]
    assert (int(last["thresholds"]), float(last["object_share"])) == (*result.thresholds, result.share)
    assert float(last["f_measure"]) == entrolens.score(result.mask(), load(masks / "scene2.png")).f_measure


def test_shared_stems_never_overwrite_each_other(tmp_path, camera):
    names = ["a/x.png", "a/x.tif", "b/x.png", "b/X.bmp", "b/x-tif.png"]
    files = [save(tmp_path / name, camera[: 50 + index]) for index, name in enumerate(names)]
    rows = entrolens.batch(files, tmp_path / "out")
    assert len({row["mask"].lower() for row in rows}) == 5
    assert [len(load(tmp_path / "out" / row["mask"])) for row in rows] == [50, 51, 52, 53, 54]
    (later,) = entrolens.batch(save(tmp_path / "c/x.png", camera), tmp_path / "out")
    assert later["mask"] not in [row["mask"] for row in rows] and len(table(tmp_path / "out")) == 6


def test_inputs_and_other_files_are_kept(tmp_path):
    images, masks = labelled_folders(tmp_path, 1)
    before = load(images / "scene0.png"), load(masks / "scene0.png")
    assert "input" in entrolens.batch(images, images, overwrite=True)[0]["error"]
    assert "exists" in entrolens.batch(images, masks)[0]["error"]
    assert "input" in entrolens.batch(images, masks, truth=masks, overwrite=True)[0]["error"]
    assert np.array_equal(before, (load(images / "scene0.png"), load(masks / "scene0.png")))
    with pytest.raises(OSError, match="another recipe"):
        entrolens.batch(images, masks, "otsu")


def test_finished_files_are_not_done_again(tmp_path, monkeypatch):
    images, _ = labelled_folders(tmp_path)
    entrolens.batch(images, tmp_path / "out")
    whole, module, ran = contents(tmp_path / "out"), sys.modules["entrolens.files.batch"], []
    run_task = module.run_task
    monkeypatch.setattr(module, "run_task", lambda task: ran.append(task.source.name) or run_task(task))
    (tmp_path / "out/scene1.png").unlink()
    entrolens.batch(images, tmp_path / "out")
    assert ran == ["scene1.png"] and contents(tmp_path / "out") == whole


def test_a_killed_batch_resumes_to_the_same_end(tmp_path, camera):
    for number in range(40):
        save(tmp_path / "in" / f"{number}.bmp", np.tile(np.roll(camera, number), (2, 2)))
    command = [sys.executable, "-m", "entrolens", "batch", tmp_path / "in", "-m", "kapur", "--flatten", "9", "-o"]
    subprocess.run([*command, tmp_path / "whole"], check=True)
    process = subprocess.Popen([*command, tmp_path / "killed"])
    while len(list(tmp_path.glob("killed/*.png"))) < 3 and process.poll() is None:
        time.sleep(0.001)
    process.kill()
    process.wait()
    whole, left = contents(tmp_path / "whole"), list(tmp_path.glob("killed/*.png"))
    assert 3 <= len(left) < 40 and all(path.read_bytes() == whole[path.name] for path in left)
    (tmp_path / "killed/.x.entrolens-partial").write_bytes(b"half")
    subprocess.run([*command, tmp_path / "killed"], check=True)
    assert contents(tmp_path / "killed") == whole


def test_any_executor_will_do(tmp_path):
    images, _ = labelled_folders(tmp_path, 2)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        rows = entrolens.batch(images, tmp_path / "a", executor=pool, region="ellipse:0,0,99,99")
    assert rows == entrolens.batch(images, tmp_path / "b", region="ellipse:0,0,99,99") and not rows[0]["error"]


def test_every_page_of_a_stack(tmp_path, camera):
    stack = np.stack([camera, camera // 2])
    tifffile.imwrite(tmp_path / "s.tif", stack)
    rows = entrolens.batch(tmp_path / "s.tif", tmp_path / "out", pooled=True)
    (threshold,) = entrolens.threshold(np.vstack(stack)).thresholds
    for row, page in zip(rows, stack, strict=True):
        assert np.array_equal(load(tmp_path / "out" / row["mask"]), (page > threshold) * 255)


def test_a_stopped_batch_of_the_first_release_resumes(tmp_path):
    """Its first file is recorded, its second has a mask but no record, and its third was not begun."""
    folder = shutil.copytree(Path(__file__).parents[1] / "stored/batch-1", tmp_path / "scans").resolve()
    journal = folder / "out/.entrolens-journal"
    first = json.dumps(str(folder / "images" / "0.png"))
    journal.write_text(journal.read_text().replace('"/scans/images/0.png"', first))
    for image in (folder / "images").iterdir():
        os.utime(image, (1e9, 1e9))
    before = contents(folder / "out")
    rows = entrolens.batch(folder / "images", folder / "out", **entrolens.read_recipe(folder / "out/recipe.json"))
    assert [(row["mask"], row["error"]) for row in rows] == [(f"{number}.png", None) for number in range(3)]
    assert rows[0]["file"] == "images/0.png" and len(table(folder / "out")) == 3
    assert all(contents(folder / "out")[name] == before[name] for name in ("0.png", "1.png", "recipe.json"))


def test_doubtful_masks_are_named_with_their_reason(tmp_path):
    for number, area in enumerate([2000, 2100, 1900, 2200, 1800, 5, 9900, 200]):
        save(tmp_path / "in" / f"{number}.png", (np.arange(10_000) < area).reshape(100, 100) * np.uint8(200))
    entrolens.batch(tmp_path / "in", tmp_path / "out")
    reasons = [row["doubt"].partition(":")[0] for row in table(tmp_path / "out")]
    assert reasons == [""] * 5 + ["nearly empty", "nearly full", "unlike the rest"]


def test_pages_that_lose_their_text_are_doubted_among_varied_ones(tmp_path):
    for number, area in enumerate([595, 419, 9, 336, 300, 1005, 419, 1114, 1022, 30]):  # as in H-DIBCO 2018
        save(tmp_path / "in" / f"{number}.png", (np.arange(10_000) < area).reshape(100, 100) * np.uint8(200))
    rows = entrolens.batch(tmp_path / "in", tmp_path / "out")
    assert [number for number, row in enumerate(rows) if row["doubt"]] == [2, 9]


def test_a_blank_page_is_doubted_alone_and_after_resuming(tmp_path, camera):
    save(tmp_path / "in/blank.png", np.random.default_rng(0).normal(235, 4, (120, 100)).astype(np.uint8))
    (row,) = entrolens.batch(tmp_path / "in", tmp_path / "out", dark=True)
    assert row["doubt"].startswith("only noise")
    save(tmp_path / "in/camera.png", camera)
    entrolens.batch(tmp_path / "in", tmp_path / "out", dark=True)
    assert [one["doubt"] for one in table(tmp_path / "out")] == [row["doubt"], ""]


def test_a_threshold_through_one_mode_is_doubted_among_clear_ones(tmp_path):
    ramp = np.arange(10_000).reshape(100, 100)
    for number in range(5):
        save(tmp_path / "in" / f"{number}.png", (ramp > 5000 + number) * np.uint8(200))
    save(tmp_path / "in/5.png", np.sort(np.random.default_rng(0).normal(100, 20, 10_000)).astype(np.uint8)[ramp])
    for _ in ("run", "resumed"):
        rows = entrolens.batch(tmp_path / "in", tmp_path / "out", "otsu")
        assert [(row["doubt"] or "").partition(":")[0] for row in rows] == [""] * 5 + ["less clear than the rest"]
        assert "separation" not in rows[0]


def test_what_was_passed_over_is_reported(tmp_path, camera, capsys):
    save(tmp_path / "in/a.png", camera)
    (tmp_path / "in/b.pdf").write_bytes(b"%PDF-1.4")
    (tmp_path / "in/Thumbs.db").touch()
    for _ in range(2):
        assert main(["batch", str(tmp_path / "in"), "-m", "otsu", "-o", str(tmp_path / "in/out")]) == 0
        (line,) = (tmp_path / "in/out/passed-over.txt").read_text().splitlines()
        assert "b.pdf: it is a PDF" in line and "Passed over b.pdf;" in capsys.readouterr().err


def test_a_worker_that_dies_loses_nothing_that_was_finished(tmp_path):
    class Dying(ProcessPoolExecutor):
        def submit(self, work, task):
            return super().submit(*((os._exit, 1) if task.source.name == "scene2.png" else (work, task)))

    images, _ = labelled_folders(tmp_path, 4)
    with Dying(1, multiprocessing.get_context("spawn")) as pool, pytest.raises(BrokenExecutor, match="2 of 4"):
        entrolens.batch(images, tmp_path / "out", executor=pool)
    assert len(table(tmp_path / "out")) == 2 and len(entrolens.batch(images, tmp_path / "out")) == 4


def files_in(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*")} - {
        ".entrolens-journal", "recipe.json", "results.csv",
    }  # fmt: skip


@pytest.mark.parametrize("earlier_release", [False, True])
def test_overwriting_leaves_nothing_of_the_old_recipe(tmp_path, camera, earlier_release):
    images, out = tmp_path / "in", tmp_path / "out"
    save(images / "a.png", camera[:60])
    tifffile.imwrite(images / "b.tif", np.stack([camera[:60], camera[60:120]]))
    entrolens.batch(images, out, objects=True, object_numbers=True)
    assert {"objects.csv", "objects/a.csv", "objects/b.tif", "b-pages/0001.png"} < files_in(out)
    if earlier_release:
        lines = map(json.loads, (out / ".entrolens-journal").read_text().splitlines())
        entries = [{key: line[key] for key in line if key != "wrote"} for line in lines if "source" in line]
        (out / ".entrolens-journal").write_text("\n".join(map(json.dumps, entries)))
    entrolens.batch(images, out, "otsu", overwrite=True, mask_format="tiff")
    assert files_in(out) == {"a.tif", "b.tif"}


def test_overwriting_removes_only_what_the_batch_wrote(tmp_path, capsys):
    (images, _), out = labelled_folders(tmp_path), tmp_path / "out"
    entrolens.batch(images, out, objects=True)
    for name in ("objects/mine.csv", "objects/scene0.csv", "objects/scene0.tif"):
        (out / name).write_text("mine")
    some = [str(images / "scene0.png"), str(images / "scene1.png")]
    assert main(["batch", *some, "-m", "otsu", "-o", str(out), "--overwrite"]) == 0
    assert "leaves out: scene2.csv, scene2.png" in capsys.readouterr().err.replace(" and ", ", ")
    assert files_in(out / "objects") == {"mine.csv", "scene0.csv", "scene0.tif", "scene2.csv"}
    entrolens.batch(images, out, "li", overwrite=True)
    assert files_in(out / "objects") == {"mine.csv", "scene0.csv", "scene0.tif"}
    entrolens.batch(out / "scene0.png", out, "otsu", overwrite=True, mask_format="tiff")
    assert (out / "scene0.png").is_file()  # it was the input


def test_a_table_that_a_resumed_run_leaves_is_named(tmp_path, capsys):
    (images, _), out = labelled_folders(tmp_path), tmp_path / "out"
    entrolens.batch(images / "scene0.png", out, "otsu", objects=True)
    assert main(["batch", str(images), "-m", "otsu", "-o", str(out)]) == 0
    assert "objects.csv is from an earlier run" in capsys.readouterr().err
    entrolens.batch(images, out, overwrite=True)
    assert files_in(out) == {"scene0.png", "scene1.png", "scene2.png"}


def test_separate_files_are_said_not_to_be_pooled(tmp_path, camera, capsys):
    images, _ = labelled_folders(tmp_path)
    assert main(["batch", str(images), "-m", "otsu", "--pooled", "-o", str(tmp_path / "out")]) == 0
    assert capsys.readouterr().err.count("not pooled") == 1
    rows = entrolens.batch(images, tmp_path / "out", "otsu", pooled=True)
    assert [row["notes"].count("not pooled") for row in (*rows, *table(tmp_path / "out"))] == [1] * 6
    tifffile.imwrite(tmp_path / "stack.tif", np.stack([camera[:60], camera[60:120]]))
    assert "not pooled" not in str(entrolens.batch(tmp_path / "stack.tif", tmp_path / "one", pooled=True))
