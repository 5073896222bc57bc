"""Write the table of settings in docs/library.md from their declarations: python -m tests.make_settings_table"""

import re
from pathlib import Path

from entrolens.core.methods import OWNERS, PARAMETERS
from entrolens.core.settings import DECLARED, Stage, in_stages

PAGE = Path(__file__).parents[1] / "docs" / "library.md"
HEADINGS = "| name | stage | default | meaning |\n"


def default_text(declared):
    default = declared.default if declared.automatic is None else declared.automatic
    if isinstance(default, str):
        return f"`{default}`"
    return str(default).lower() if default is None or isinstance(default, bool) else f"{default:g}"


def rows():
    for stage in Stage:
        for name in in_stages(stage):
            yield name, stage, default_text(DECLARED[name]), DECLARED[name].full_help("`")
            for one in PARAMETERS.values() if name == "method" else ():
                yield one.name, stage, f"{one.default:g}", f"For `{OWNERS[one.name]}`. From {one.low:g} to {one.high:g}"


def table():
    lines = (f"| `{name}` | {stage} | {default} | {meaning}. |\n" for name, stage, default, meaning in rows())
    return HEADINGS + "| --- | --- | --- | --- |\n" + "".join(lines)


if __name__ == "__main__":
    page = re.sub(re.escape(HEADINGS) + r"(\|.*\n)*", lambda _: table(), PAGE.read_text(encoding="utf-8"))
    PAGE.write_text(page, encoding="utf-8")
