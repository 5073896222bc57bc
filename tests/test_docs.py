"""The manual names everything that is public, its links lead somewhere, and the README's commands run."""

import re
import shutil
from pathlib import Path

import pytest

import entrolens
from entrolens.cli.main import main
from entrolens.core.settings import NAMES
from entrolens.core.teaching.measures import MEASURES
from tests import make_settings_table
from tests.support import labelled_folders

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


@pytest.mark.parametrize(
    ("page", "names"), [("methods", [*entrolens.METHODS, *MEASURES]), ("library", [*NAMES, *entrolens.__all__])]
)
def test_everything_public_is_documented(page, names):
    text = (ROOT / "docs" / f"{page}.md").read_text(encoding="utf-8")
    assert [name for name in names if not re.search(f"`{name}[`(]", text)] == []


def test_the_table_of_settings_is_the_declared_one():
    assert make_settings_table.table() in make_settings_table.PAGE.read_text(encoding="utf-8")


def test_links():
    links = [(page, link) for page in PAGES for link in re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8"))]
    assert links and [link for page, link in links if not (page.parent / link).exists()] == []


def test_the_readmes_commands_run_in_their_order(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    images, _ = labelled_folders(tmp_path, 1)
    shutil.copytree(images, "scans")
    for name in ("page.png", "nuclei.tif"):
        shutil.copy(images / "scene0.png", name)
    commands = re.findall(r"^entrolens (.+)", PAGES[0].read_text(encoding="utf-8"), re.MULTILINE)
    assert [main(command.split()) for command in commands] == [0] * 5
    assert entrolens.read_recipe("results/recipe.json") == entrolens.read_recipe("recipe.json")
