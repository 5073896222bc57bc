"""The manual names everything that is public, its links lead somewhere, and its commands and snippets run."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest

import entrolens
from entrolens.core.settings import NAMES
from entrolens.core.teaching.measures import MEASURES
from tests import make_settings_table
from tests.conftest import LEFT_OUT
from tests.snippets import ROOT, blocks, commands, follow, in_a_clone
from tests.support import labelled_folders, load

GUIDES = [ROOT / "README.md", ROOT / "docs/tutorial.md", *sorted(ROOT.glob("docs/guides/*.md"))]
REFERENCE = [page for page in sorted(ROOT.glob("docs/*.md")) if page not in GUIDES]
PAGES = GUIDES + REFERENCE
# Commands that install, build or measure the project take minutes, and are not run here.
NOT_RUN = re.compile(r"pip install|-m tests\.|build_program")


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def prose(page):
    return re.sub(r"^(`{3,}).*?^\1$", "", page.read_text(encoding="utf-8"), flags=re.M | re.S)


def links(page):
    """Each as the file that it leads to, and its anchor."""
    found = (link.partition("#") for link in re.findall(r"\]\(([^)]+)\)", prose(page)))
    return [((page.parent / file).resolve() if file else page, anchor) for file, _, anchor in found]


def anchors(page):
    headings = re.findall(r"^#+ (.+)", prose(page), re.M)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize(
    ("page", "names"), [("methods", [*entrolens.METHODS, *MEASURES]), ("library", [*NAMES, *entrolens.__all__])]
)
def test_everything_public_is_documented(page, names):
    text = (ROOT / "docs" / f"{page}.md").read_text(encoding="utf-8")
    assert [name for name in names if not re.search(f"`{name}[`(]", text)] == []


def test_the_table_of_settings_is_the_declared_one():
    assert make_settings_table.table() in make_settings_table.PAGE.read_text(encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_and_their_anchors(page):
    assert [file for file, _ in links(page) if not file.exists()] == []
    assert [(file.name, anchor) for file, anchor in links(page) if anchor and anchor not in anchors(file)] == []


def test_the_readme_leads_to_every_page_and_every_picture_is_shown():
    assert set(PAGES[1:]) - {file for file, _ in links(PAGES[0])} == set()
    assert set(ROOT.glob("screenshots/*")) - {file for page in PAGES for file, _ in links(page)} == set()


@pytest.mark.skipif(bool(LEFT_OUT), reason="Qt cannot load")
def test_one_command_makes_every_picture(tmp_path):
    from tests.make_screenshots.__main__ import SHOTS

    assert sorted(SHOTS) == sorted(file.stem for file in ROOT.glob("screenshots/*"))
    SHOTS["preparing-local"].save(tmp_path / "again", "light", (1280, 720))
    assert load(tmp_path / "again.png").shape == load(ROOT / "screenshots/preparing-local.png").shape


def test_no_command_escapes_being_run():
    every = [" ".join(words) for page in PAGES for block in blocks(page) for words in commands(block)]
    assert every and [line for line in every if not line.startswith("entrolens") and not NOT_RUN.search(line)] == []


@pytest.mark.parametrize("page", GUIDES, ids=name_of)
def test_a_guide_can_be_followed_in_a_fresh_clone(page, tmp_path):
    with in_a_clone(tmp_path):
        follow(page, windows=not LEFT_OUT)


@pytest.mark.parametrize("page", [page for page in REFERENCE if blocks(page)], ids=name_of)
def test_a_reference_pages_snippets_run_on_files_of_ones_own(page, tmp_path):
    with in_a_clone(tmp_path):
        images, masks = labelled_folders(tmp_path, 1)
        shutil.copytree(images, "scans")
        shutil.copy(images / "scene0.png", "page.png")
        shutil.copy(masks / "scene0.png", "page_gt.png")
        Path("recipe.json").write_text('{"version": 1, "method": "otsu"}', encoding="utf-8")
        given = {"np": np, "entrolens": entrolens, "image": entrolens.read_image("page.png").pixels}
        follow(page, given, windows=not LEFT_OUT)


def test_a_wrong_output_or_a_failing_command_is_caught(tmp_path):
    page = tmp_path / "page.md"
    for text in ("```python\nprint(1)\n```\n\n```text\n2\n```\n", "```sh\nentrolens threshold \\\n missing.png\n```\n"):
        page.write_text(text, encoding="utf-8")
        with pytest.raises(AssertionError):
            follow(page)
