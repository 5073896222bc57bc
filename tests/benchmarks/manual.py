"""Putting a benchmark's table into the manual, between `<!-- table: NAME -->` and `<!-- end -->`."""

import re
from pathlib import Path

DOCS = Path(__file__).parents[2] / "docs"


def write_table(name: str, table: str, docs: Path = DOCS) -> Path:
    """Replace the table of that name, and give the page that holds it."""
    # Only rows may lie between the markers, so a lost end marker cannot cost the prose after it.
    marked = re.compile(rf"(<!-- table: {re.escape(name)} -->\n)(?:\|.*\n|\n)*(<!-- end -->)")
    places = [page for page in docs.glob("*.md") for _ in marked.finditer(page.read_text(encoding="utf-8"))]
    if len(places) != 1:
        raise ValueError(f"the manual must mark one place for the table {name!r}, but marks {len(places)}")
    (page,) = places
    text = marked.sub(lambda found: f"{found[1]}\n{table}\n{found[2]}", page.read_text(encoding="utf-8"))
    page.write_text(text, encoding="utf-8", newline="\n")
    return page
