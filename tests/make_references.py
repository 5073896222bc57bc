"""Write docs/references.md from resources/references.toml: python -m tests.make_references"""

from pathlib import Path

from entrolens.files.references import references

PAGE = Path(__file__).parents[1] / "docs" / "references.md"


def page():
    return (
        "# References\n\nMade from [references.toml](../resources/references.toml), without unconfirmed details.\n\n"
    ) + "".join(f"- {one.text}\n" for one in references())


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
