"""A criterion of the user's own, from the library and from the commands."""

import json
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import scipy.stats
from hypothesis import given
from hypothesis import strategies as st

import entrolens
from entrolens.cli.main import main
from entrolens.core.settings import DEFAULTS
from entrolens.core.teaching.sweeps import sweep_parameter
from entrolens.files.bundled import samples
from entrolens.files.lessons import load_lesson
from entrolens.files.plugins import Shipped, install, read_plugin
from entrolens.files.recipes import encode_recipe
from entrolens.files.snippets import as_command, as_python
from tests.support import image_of, save

EXAMPLE = Path(__file__).parents[2] / "docs" / "my_entropy.py"
HEAD = "import entrolens\nimport numpy as np\n"


def shannon(shares):
    assert shares.min() > 0 and shares.sum() == pytest.approx(1)
    return -(shares * np.log(shares)).sum()


def renyi(shares, q):
    return np.log((shares**q).sum()) / (1 - q)


@pytest.fixture
def small(camera):
    return camera[::4, ::4] // 4


@given(
    counts=st.lists(st.one_of(st.just(0), st.integers(1, 99)), min_size=3, max_size=12).filter(any),
    several=st.sampled_from([1, 3]),
    smooth=st.booleans(),
)
def test_shannons_entropy_equals_kapur(counts, several, smooth):
    assert entrolens.criterion("mine")(shannon) is shannon
    settings = {"thresholds": several, "smooth": smooth, "value_range": (0, len(counts) - 1)}
    mine, kapur = (entrolens.threshold(image_of(counts), method, **settings) for method in ("mine", "kapur"))
    assert mine.thresholds == kapur.thresholds and mine.curve == pytest.approx(kapur.curve, nan_ok=True)


def test_the_example_is_listed_and_compared(camera):
    install(EXAMPLE, read_plugin(EXAMPLE))
    assert entrolens.METHODS["mine"].startswith("My entropy")
    found = entrolens.compare(camera, thresholds=3, a=1)
    assert found["mine"].thresholds == found["arimoto"].thresholds == found["kapur"].thresholds


def test_a_parameter_may_have_the_name_of_another_methods(coffee):
    entrolens.criterion("mine", parameter=("q", (1.5, 20), 2))(renyi)
    found = entrolens.compare(coffee)
    assert (found["mine"].thresholds, found["tsallis"].thresholds) == (
        (166,),
        entrolens.threshold(coffee, "tsallis").thresholds,
    )
    assert entrolens.threshold(coffee, "mine", q=3).thresholds == (141,)
    with pytest.raises(ValueError, match=r"from 1\.5 to 20"):
        entrolens.threshold(coffee, "mine", q=0.5)


def test_a_sweep_has_a_gap_where_the_formula_fails(small):
    entrolens.criterion("mine", parameter=("k", (0, 2), 0.5))(lambda shares, k: 1 / (1 - k) * np.log(sum(shares**k)))
    sweep = sweep_parameter(entrolens.threshold(small, "mine")._found, 1)
    assert sweep.values[np.isnan(sweep.best)].tolist() == [1]
    with pytest.raises(ValueError, match="k is a parameter of mine, not of otsu"):
        entrolens.threshold(small, "otsu", k=1)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("def f(:\n", "p.py, line 3: SyntaxError"),
        ("\nimport no_such_thing\n", "p.py, line 4: ModuleNotFoundError"),
        ("raise SystemExit(3)\n", "p.py, line 3: SystemExit"),
        ("x = 1\n", "defines no method"),
        ("@entrolens.criterion\ndef f(s): ...\n", "line 3: ValueError: a criterion needs an id"),
        ("@entrolens.criterion('Max-Entropy')\ndef f(s): ...\n", "taken by the method kapur"),
        ("@entrolens.criterion('m')\ndef f(s, a): ...\n", "must take (shares)"),
        ("@entrolens.criterion('m', parameter=('blur', (0, 1), 1))\ndef f(s, a): ...\n", "already names a setting"),
        ("@entrolens.criterion('m', parameter=('a', (0, 1), 2))\ndef f(s, a): ...\n", "the default of a must be"),
        ("@entrolens.criterion('m')\n@entrolens.criterion('m')\ndef f(s): ...\n", "used twice"),
        ("@entrolens.criterion('m')\ndef f(s):\n    return np.sum(s, axis=4)\n", "p.py, line 5: AxisError"),
        ("@entrolens.criterion('m')\ndef f(s):\n    return -s\n", "line 3: TypeError: a criterion must return one"),
        ("@entrolens.criterion('m')\ndef f(s):\n    s.sum()\n", "one real number, not None"),
    ],
)
def test_a_fault_is_told_with_its_line(source, message, small, tmp_path, capsys):
    (plugin := tmp_path / "p.py").write_text(HEAD + source)
    assert main(["threshold", str(save(tmp_path / "a.png", small)), "-m", "m", "--plugin", str(plugin)]) == 2
    assert message in capsys.readouterr().err


def test_a_failing_criterion_leaves_the_others(small, caplog):
    entrolens.criterion("bad")(lambda shares: 1 // 0)
    entrolens.criterion("blank")(lambda shares: np.nan)
    found = entrolens.compare(small, thresholds=2)
    assert "ZeroDivisionError" in found["bad"].reason and "no value" in found["blank"].reason
    assert len(found["kapur"].thresholds) == 2 and not caplog.records


def test_commands_take_its_flag(camera, tmp_path, capsys):
    image = str(save(tmp_path / "a.png", camera))
    assert main(["--plugin", str(EXAMPLE), "threshold", image, "-m", "arimoto", "--a", "1", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["thresholds"] == [140]
    assert main(["methods", f"--plugin={EXAMPLE}"]) == 0 and "--a --thresholds" in capsys.readouterr().out
    settings = DEFAULTS.changed(method="arimoto", a=3)
    assert "--a 3 --plugin" in as_command(settings, Path(image))
    exec(as_python(settings, Path(image)), found := {})
    assert found["result"].thresholds == entrolens.threshold(camera, "arimoto", a=3).thresholds


def test_stored_files_never_load_code(tmp_path):
    (tmp_path / "mine.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    (recipe := tmp_path / "r.json").write_text('{"version": 1, "a": 2, "method": "mine", "plugin": "mine.py"}')
    (lesson := tmp_path / "l.md").write_text("# L\n## S\n```entrolens\na = 2\nmethod = 'mine'\n```")
    for read, path in ((entrolens.read_recipe, recipe), (load_lesson, lesson)):
        with pytest.raises(ValueError, match="plug-in may be missing"):
            read(path)
    assert not (tmp_path / "ran").exists()


def test_a_recipe_needs_a_plugin_only_for_its_own_method():
    plain = encode_recipe(DEFAULTS)
    install(EXAMPLE, read_plugin(EXAMPLE))
    assert encode_recipe(DEFAULTS.changed(a=3)) == plain
    assert json.loads(encode_recipe(DEFAULTS.changed(method="arimoto")))["a"] == 2


def test_a_batch_on_fresh_processes_and_after_an_edit(small, tmp_path):
    (tmp_path / "in").mkdir()
    save(tmp_path / "in" / "a.png", small)
    power, ran = 0.5, []

    @entrolens.criterion("local", parameter=("b", (0, 1), 1))
    def local(shares, b):
        return b * renyi(shares, power)

    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        (row,) = entrolens.batch(tmp_path / "in", tmp_path / "out", "local", executor=pool)
    assert row["thresholds"] == str(entrolens.threshold(small, "renyi").thresholds[0])
    assert entrolens.batch(tmp_path / "in", tmp_path / "out", "local", progress=lambda *at: ran.append(at)) == [row]
    assert ran == [(1, 1)]
    power = 8
    (row,) = entrolens.batch(tmp_path / "in", tmp_path / "out", "local")
    assert "exists" in row["error"]


def test_tuning_tries_it(small):
    entrolens.criterion("even", parameter=("n", (1, 61), 60))(lambda shares, n: -(abs(len(shares) - n) ** 0.5))
    truth = entrolens.threshold(small, "even", n=49).mask()
    (own,) = (one for one in entrolens.tune([small], [truth]).ranked if one.keywords["method"] == "even")
    assert own.fitted == 1 and own.keywords["n"] in (13, 49)


def test_a_fingerprint_follows_the_formula_through_wrappers():
    def of(helper):
        entrolens.criterion("mine")(
            np.errstate(all="ignore")(lambda shares: helper(shares) + scipy.stats.entropy(shares))
        )
        return Shipped.of("mine").fingerprint

    assert of(lambda p: p.max()) == of(lambda p: p.max()) != of(lambda p: p.min())


@pytest.mark.parametrize("name", ["ridges", "surround"])
def test_a_parameter_keeps_its_name_when_a_later_setting_takes_it(tmp_path, capsys, camera, name):
    source = f"import entrolens, numpy\nentrolens.criterion('m', parameter=('{name}', (2, 9), 2))"
    (plugin := tmp_path / "p.py").write_text(source + "(lambda s, a: numpy.log((s**a).sum()) / (1 - a))")
    words = ["threshold", str(samples()["camera"].path), "--plugin", str(plugin), "-m", "m", f"--{name}", "8"]
    assert main(words) == 0 and "m: 152" in capsys.readouterr().out
    assert entrolens.threshold(camera, "m", **{name: 8}).thresholds == (152,)
    results = entrolens.compare(camera[::4, ::4], **{name: 8})
    assert results["m"].thresholds == entrolens.threshold(camera[::4, ::4], "renyi", alpha=8).thresholds
    assert not entrolens.threshold(camera, "m", **{name: 8}).notes
