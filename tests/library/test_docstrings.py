"""help() is enough to use the library, and an editor knows its keywords."""

import doctest
import inspect
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import entrolens
from entrolens.core.settings import NAMES
from entrolens.library.keywords import AllKeywords
from entrolens.library.objects import Objects
from tests import make_keywords

PUBLIC = {name: getattr(entrolens, name) for name in entrolens.__all__ if name != "METHODS"}
CALLS = {name: one for name, one in PUBLIC.items() if inspect.isfunction(one)}
PIXELS = np.tile(np.array([[10, 12, 200, 202]], np.uint8), (4, 1))


def run_examples(thing, name):
    test = doctest.DocTestParser().get_doctest(thing.__doc__, {"np": np, "entrolens": entrolens}, name, None, 0)
    outcome = doctest.DocTestRunner().run(test)
    assert outcome.attempted and not outcome.failed


@pytest.mark.parametrize("name", [*sorted(PUBLIC.keys() - {"explore"}), "Objects", "entrolens"])
def test_its_example_runs(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    run_examples((PUBLIC | {"Objects": Objects, "entrolens": entrolens})[name], name)


@pytest.mark.parametrize("name", CALLS)
def test_a_call_explains_every_parameter_and_its_result(name):
    text = inspect.getdoc(CALLS[name])
    listed = text.split("Parameters\n----------\n")[1].split("\nReturns\n")[0]
    headings = {
        word.strip("*,") for line in listed.splitlines() if line[:1].strip() for word in line.split(" :")[0].split()
    }
    assert set(inspect.signature(CALLS[name]).parameters) <= headings and "Returns\n-------" in text


def test_help_lists_the_settings_from_their_declaration():
    assert set(AllKeywords.__annotations__) == set(NAMES) - {"method"}
    assert "min_size : int, default 0\n    Drop objects of fewer pixels" in entrolens.threshold.__doc__
    assert make_keywords.MODULE.read_text(encoding="utf-8") == make_keywords.text()


def test_a_type_checker_knows_the_keywords(tmp_path):
    pytest.importorskip("mypy")
    calls = ["q=0.5, dark=True, region=['a'], levels='all'", "min_size='many'", "flaten=3", "channel='pink'"]
    (tmp_path / "use.py").write_text(
        "import entrolens\n" + "".join(f"entrolens.threshold([[1]], {one})\n" for one in calls)
    )
    app = Path(entrolens.__file__).parents[1]
    command = [
        sys.executable,
        "-m",
        "mypy",
        "--follow-imports=silent",
        "--no-site-packages",
        "--ignore-missing-imports",
        "use.py",
    ]
    said = subprocess.run(
        command, cwd=tmp_path, env=os.environ | {"MYPYPATH": str(app)}, capture_output=True, text=True
    ).stdout
    assert [line.split(":")[1] for line in said.splitlines() if ": error" in line] == ["3", "4", "5"]


def test_only_what_is_documented_looks_public():
    manual = (Path(__file__).parents[2] / "docs/library.md").read_text(encoding="utf-8")
    result = entrolens.threshold(PIXELS)
    things = [
        result,
        entrolens.threshold_colour(np.dstack([PIXELS] * 3)),
        entrolens.measure_objects(result, PIXELS),
        entrolens.Image(PIXELS),
        entrolens.fidelity(result),
        entrolens.suggest(PIXELS)[0],
    ]
    names = {name for thing in things for name in dir(thing) if name[0] != "_"}
    assert [name for name in names if f"`.{name}" not in manual] == []
    assert set(dir(entrolens)) == {*entrolens.__all__, "__version__"}


@pytest.mark.parametrize("name", CALLS)
def test_help_begins_with_a_signature_that_can_be_read(name):
    assert "numpy._typing" not in str(inspect.signature(CALLS[name]))
