"""Make screenshots/ again: python -m tests.make_screenshots [NAME...] [--into FOLDER] [--every]"""

import argparse
from pathlib import Path

from entrolens.gui.startup.display import go_offscreen
from tests.make_screenshots import guides, preparing, tutorial, views  # noqa: F401  (they fill SHOTS)
from tests.make_screenshots.shots import LARGE, SHOTS, SMALL
from tests.snippets import ROOT


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="only the pictures whose names start so")
    parser.add_argument("--into", type=Path, default=ROOT / "screenshots", metavar="FOLDER")
    parser.add_argument("--every", action="store_true", help="take each in both themes and two sizes, to look over")
    arguments = parser.parse_args()
    go_offscreen()
    folder = arguments.into.absolute()
    folder.mkdir(exist_ok=True)
    for name, shot in SHOTS.items():
        if not name.startswith(tuple(arguments.names) or ""):
            continue
        if arguments.every:
            for theme in ("light", "dark"):
                for size in (SMALL, LARGE):
                    shot.save(folder / f"{name}-{theme}-{size[1]}", theme, size)
        else:
            shot.save(folder / name, shot.theme, shot.size)


if __name__ == "__main__":
    main()
