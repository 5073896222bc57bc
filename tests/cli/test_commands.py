import json
from pathlib import Path

import numpy as np
import pytest

import entrolens
from entrolens.cli.main import main
from entrolens.core.masks.marks import Marks
from entrolens.core.teaching.lab import Scene
from entrolens.files.bundled import samples
from entrolens.files.marks import marks_picture
from tests.support import dots, labelled_folders, load, save, three_tones

CAMERA, COFFEE = samples()["camera"].path, samples()["coffee"].path


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *words: (main(list(map(str, words))), *capsys.readouterr())


def test_version(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == f"entrolens {entrolens.__version__}\n"


@pytest.mark.parametrize("command", [[], ["methods"], ["threshold"], ["compare"], ["suggest"], ["tune"], ["batch"]])
def test_help(capsys, command):
    with pytest.raises(SystemExit, match="0"):
        main([*command, "--help"])
    assert capsys.readouterr().out.startswith(" ".join(["usage: entrolens", *command]))


def test_methods(run):
    assert [line.split()[0] for line in run("methods")[1].splitlines()] == list(entrolens.METHODS)


def test_threshold(run, camera):
    status, out, _ = run("threshold", CAMERA, "-m", "tsallis", "--q", "2", "--dark", "-o", "m.png", "--json")
    assert (status, json.loads(out)["method"], json.loads(out)["thresholds"]) == (0, "tsallis", [146])
    assert np.array_equal(load("m.png"), (camera <= 146) * 255)
    assert run("threshold", CAMERA, "--thresholds", 2, "-o", "m.png", "--overwrite")[1].startswith("kapur: 49 123")
    assert np.unique(load("m.png")).tolist() == [0, 128, 255]


def test_threshold_colour(run, coffee):
    entry = json.loads(run("threshold", COFFEE, "--fuse", "codeword", "-o", "m.png", "--json")[1])
    assert np.array_equal(load("m.png"), (coffee > entry["thresholds"]) * 255)


def test_no_threshold_is_no_failure(run):
    status, out, err = run("threshold", save("flat.png", np.zeros((2, 2), np.uint8)))
    assert status == 0 and "none" in out and "same level" in err


def test_compare_ranks_against_a_truth(run, camera):
    ranking = json.loads(run("compare", CAMERA, "--truth", save("t.png", (camera > 102).astype(np.uint8)), "--json")[1])
    scores = [entry["score"]["f_measure"] for entry in ranking.values()]
    assert ranking.keys() == entrolens.METHODS.keys() and scores == sorted(scores, reverse=True)
    assert ranking["otsu"]["score"]["f_measure"] == 1 and ranking["otsu"]["score"]["psnr"] is None
    assert run("compare", CAMERA)[1].splitlines()[1].split() == ["kapur", "140", "59.03%"]


def test_suggest_then_threshold(run):
    image, truth = Scene.of("nuclei").make()
    listed = json.loads(run("suggest", save("n.png", image.pixels), "--json", "-o", "r.json")[1])
    assert [one["keywords"] for one in listed] == [one.keywords for one in entrolens.suggest(image)]
    assert run("threshold", "n.png", "--recipe", "r.json", "-o", "m.png")[0] == 0
    assert entrolens.score(load("m.png"), truth).f_measure > 0.9
    save("marks.png", marks_picture(Marks.of(dots(~truth), truth.shape)))
    assert " --dark" in run("suggest", "n.png", "--marks", "marks.png")[1].splitlines()[1]
    status, _, err = run("suggest", save("flat.png", np.zeros((9, 9), np.uint8)), "-o", "none.json")
    assert status == 1 and "nothing to suggest" in err and not Path("none.json").exists()


def test_suggest_heeds_the_mask_in_use_and_the_polarity(run):
    def listed(*words):
        return [one["keywords"] for one in json.loads(run("suggest", "t.png", "--json", *words)[1])]

    save("t.png", image := three_tones()[0])
    current = {"method": "otsu", "min_size": 3}
    assert listed("-m", "otsu", "--min-size", 3) == [one.keywords for one in entrolens.suggest(image, current=current)]
    assert listed("--dark")[0]["dark"] and not listed()[0].get("dark")


def test_tune_then_batch(run, tmp_path):
    images, masks = labelled_folders(tmp_path, 2)
    status, out, _ = run("tune", images, masks, "-o", "r.json")
    assert status == 0 and "leave-one-out" in out and entrolens.read_recipe("r.json").keys() & {"flatten", "local"}
    assert run("batch", images, "--recipe", "r.json", "-o", "out")[0] == 0
    (images / "bad.png").touch()
    status, out, err = run("batch", images, "--recipe", "r.json", "-o", "out")
    assert status == 1 and "2 done, 1 failed" in out and "bad.png" in err


@pytest.mark.parametrize(
    ("words", "status", "cause"),
    [
        (["threshold", "none.png"], 1, "no such file"),
        (["threshold", "text.png"], 1, "not an image"),
        (["treshold", "a.png"], 1, "no such command"),
        (["threshold"], 2, "FILE"),
        (["threshold", "a.png", "-m", "otso"], 2, "'otsu'"),
        (["threshold", "a.png", "--q", "x"], 2, "--q"),
        (["threshold", "a.png", "-m", "tsallis", "--q", "-1"], 2, "q must"),
        (["threshold", "a.png", "--fuse", "or"], 2, "grey"),
        (["threshold", "a.png", "-o", "m.jpg"], 2, "lossless"),
        (["threshold", "a.png", "-o", "text.png"], 1, "--overwrite"),
        (["threshold", "a.png", "-o", "a.png", "--overwrite"], 1, "input"),
        (["threshold", "a.png", "-o", "no/m.png"], 1, "folder"),
        (["threshold", "a.png", "--page", "1"], 2, "page"),
        (["compare", "a.png", "--truth", CAMERA], 1, "512 × 512"),
        (["batch", "a.png", "-o", "out"], 2, "--recipe or -m"),
        (["suggest", "a.png", "--marks", CAMERA], 1, "512 × 512"),
        (["suggest", "a.png", "--count", "0"], 2, "count"),
        (["suggest", "a.png", "-o", "text.png"], 1, "--overwrite"),
        (["tune", "none", "."], 1, "no such"),
        (["--screenshot", "s.jpg"], 2, ".png"),
        (["--view", "other"], 2, "other"),
    ],
)
def test_one_clear_message(run, words, status, cause):
    save("a.png", np.eye(3, dtype=np.uint8))
    Path("text.png").write_text("words")
    found, out, err = run(*words)
    assert (found, out, err.count("\n")) == (status, "", 1) and cause in err


def test_an_image_of_noise_alone_gets_a_note(tmp_path, capsys, camera):
    blank = save(tmp_path / "blank.png", np.random.default_rng(0).normal(220, 4, (200, 300)).astype(np.uint8))
    assert main(["threshold", str(blank), "--dark", "--blur", "2"]) == 0 and "only noise" in capsys.readouterr().err
    assert not entrolens.threshold(entrolens.read_image(blank), manual=100).notes + entrolens.threshold(camera).notes
