"""A benchmark's table replaces its own in the manual, and nothing else."""

import re
import shutil
from pathlib import Path

import pytest

from tests.benchmarks.manual import DOCS, write_table
from tests.benchmarks.measuring import ratio, table

NEW = table(["work", "time"], [[r"a \1", "2 ms"]])


def marked(name, rows):
    return f"<!-- table: {name} -->\n\n{rows}\n<!-- end -->\n"


def test_only_the_named_table_changes(tmp_path):
    page, old, other = tmp_path / "page.md", marked("one", "| old |\n"), marked("one-more", "| kept |\n")
    page.write_text(f"Before.\n{old}Between.\n{other}", encoding="utf-8")
    assert write_table("one", NEW, tmp_path) == page
    assert page.read_text(encoding="utf-8") == f"Before.\n{marked('one', NEW)}Between.\n{other}"


@pytest.mark.parametrize("text", ["", 2 * marked("one", ""), "<!-- table: one -->\nProse.\n" + marked("two", "")])
def test_a_missing_double_or_unclosed_marker_is_refused(tmp_path, text):
    (page := tmp_path / "page.md").write_text(text, encoding="utf-8")
    with pytest.raises(ValueError, match="one place"):
        write_table("one", NEW, tmp_path)
    assert page.read_text(encoding="utf-8") == text


def test_the_benchmarks_and_the_manual_name_the_same_tables(tmp_path):
    def names(pattern, files):
        return sorted(name for file in files for name in re.findall(pattern, file.read_text(encoding="utf-8")))

    made = names(r'"([\w-]+)": table\(', Path(__file__).parent.glob("*.py"))
    assert made and made == names("<!-- table: (.+) -->", DOCS.glob("*.md"))
    docs = shutil.copytree(DOCS, tmp_path / "docs", ignore=shutil.ignore_patterns("*.png", "*.gif"))
    assert all(NEW in write_table(name, NEW, docs).read_text(encoding="utf-8") for name in made)


def test_a_small_ratio_keeps_two_digits():
    assert [ratio(*pair) for pair in ((3, 2), (1, 4), (1, 33), (1, 1286))] == ["1.50×", "0.25×", "0.030×", "0.00078×"]
