"""Build Entrolens as a folder that needs no Python, for the system that this runs on. See docs/program.md."""

import argparse
import shutil
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

from program.check import BrokenProgram, check
from program.layout import APP, NAME, is_program


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "folder", nargs="?", type=Path, default=APP.parent / "dist", help=f"where to put {NAME} (default: dist)"
    )
    target = parser.parse_args().folder.resolve() / NAME
    if target.exists() and not is_program(target):
        parser.error(f"{target} exists and is not an earlier build; name another folder")
    if not find_spec("PyInstaller"):
        parser.error('PyInstaller is not installed; in Entrolens\'s folder, run: pip install ".[program]"')

    from program.freezing import freeze

    target.parent.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(prefix="building-", dir=target.parent) as work:
        built = freeze(Path(work))
        print("Checking the program...", flush=True)
        try:
            check(built)
        except BrokenProgram as fault:
            raise SystemExit(f"The built program is broken, and was not kept. {fault}") from None
        if target.exists():
            shutil.rmtree(target)
        built.rename(target)
    size = sum(file.lstat().st_size for file in target.rglob("*") if not file.is_dir())
    print(f"Built and checked {target}: {size / 1e6:.0f} MB")


if __name__ == "__main__":
    main()
