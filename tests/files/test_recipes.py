from pathlib import Path

import numpy as np
import pytest

import entrolens
from entrolens.cli.main import main
from entrolens.core.settings import DEFAULTS, NAMES
from entrolens.files.recipes import encode_recipe, load_recipe
from entrolens.files.snippets import as_command, as_python
from tests.support import load, save, shell_words

STORED = Path(__file__).parents[1] / "stored"
BUSY = DEFAULTS.changed(
    method="tsallis", q=0.35, alpha=2, percent=20, dark=True, levels=64, clip=0.5, smooth=True, min_share=0.01,
    channel="green", region="polygon:1,2,300,5.5,200,350", ignore_black=True, ignore_white=True, pooled=True, blur=0.7,
    flatten=41, fill_holes=True, min_size=9,
)  # fmt: skip
OTHERS = [
    DEFAULTS.changed(
        method="otsu", thresholds=2, manual=(-1e-7, 0.4), value_range=(-20, 99.5), flatten=15, levels="all"
    ),
    DEFAULTS.changed(method="renyi", alpha=3, fuse="majority", manual_rgb=(None, 80, None), min_size=4),
    DEFAULTS.changed(channel="saturation", local="phansalkar", window=41, dark=True, as_pages=True),
    DEFAULTS.changed(method="masi", r=1.1, kappa=0.2, order=2),
    DEFAULTS.changed(surround="dark", ridges=1.5),
    DEFAULTS.changed(surround="bright", local_entropy=9),
    DEFAULTS.changed(split=True, max_size=900, min_circularity=0.4, drop_edge=True, pixel_size="0.25 x 0.25 x 2 µm"),
    DEFAULTS.changed(method="otsu", thresholds=2, object_class=0, split=1.5),
    DEFAULTS.changed(volume=True, region=["rectangle:0,0,99,99", "ellipse:200,50,400,300"]),
]


def test_a_version_1_recipe_opens_whole():
    assert load_recipe(STORED / "recipe-1.json") == BUSY


def test_the_cases_cover_every_setting():
    used = {name for one in (BUSY, *OTHERS) for name in NAMES if one.keywords()[name] != DEFAULTS.keywords()[name]}
    assert used == set(NAMES)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("settings", [BUSY, *OTHERS])
def test_a_recipe_survives_an_editor(tmp_path, encoding, settings):
    (tmp_path / "r.json").write_bytes(encode_recipe(settings).decode().replace("\n", "\r\n").encode(encoding))
    assert load_recipe(tmp_path / "r.json") == settings


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"version": 1, "flaten": 3}', "'flaten'"), ('{"version": 2, "new": 1}', "version 2"), ('{"q": 1}', "version"),
        ('{"version": 1, "q": "half"}', "q must"), ('{"version": 1,\n,}', "line [12]"), ("[]", "object"), ("", "empty"),
        ('{"version": 1, "q": 1, "q": 2}', "twice"), ('{"version": 1, "self": 1}', "'self'"),
        ('{"version": 1, "method": null}', "method"),
    ],
)  # fmt: skip
def test_a_bad_recipe_is_explained(tmp_path, text, cause):
    (tmp_path / "r.json").write_text(text)
    with pytest.raises(ValueError, match=f"r.json.*{cause}"):
        entrolens.read_recipe(tmp_path / "r.json")


@pytest.mark.parametrize("settings", [BUSY, *OTHERS])
def test_recipe_command_and_python_give_the_same_result(tmp_path, monkeypatch, coffee, settings):
    monkeypatch.chdir(tmp_path)
    path = save(Path("-it's $(a) `b`;.png"), coffee)
    Path("r.json").write_bytes(encode_recipe(settings))
    assert main([*shell_words(as_command(settings, path))[1:], "--labels"]) == 0
    assert main(["threshold", f"./{path}", "--recipe", "r.json", "-o", "other.png", "--labels"]) == 0
    names = {}
    exec(as_python(settings, path), names)
    expected = names.get("labels", names.get("mask"))
    assert (
        expected.any()
        and np.array_equal(load("mask.tif" if settings.volume else "mask.png"), expected)
        and np.array_equal(load("other.png"), expected)
    )
    call = entrolens.threshold_colour if settings.fuse else entrolens.threshold
    image = coffee[..., 0] if settings.as_pages else coffee
    assert np.array_equal(call(image, **entrolens.read_recipe("r.json")).mask(), names["result"].mask())


def test_comments_a_last_comma_and_quoted_numbers_are_read(tmp_path):
    (tmp_path / "r.json").write_text(
        '// for scans\n{"version": "1", /* tuned,\n "by": eye */ "method": "tsallis", "q": "0,5", # lower is bolder\n'
        '"dark": "true", "value_range": ["3", 200,], "pixel_size": "1 um",\n},\n'
    )
    expected = {"method": "tsallis", "q": 0.5, "dark": True, "value_range": (3, 200), "pixel_size": "1 um"}
    assert entrolens.read_recipe(tmp_path / "r.json") == expected
