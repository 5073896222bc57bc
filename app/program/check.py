"""A quick trial of the built program: it must give what the checkout gives, and draw its window."""

import os
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from entrolens.files.bundled import samples
from program.contents import NUMPY_AND_SCIPY
from program.layout import APP, COMMAND, HERE, WINDOW

CHECKOUT = (sys.executable, "-m", "entrolens")
_PATIENCE = 300  # s; a windowed program that fails on Windows waits in a dialog


class BrokenProgram(Exception):
    pass


def check(folder: Path) -> None:
    # With nothing that leads to a Python, or to the libraries beside one.
    bare = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "LD_"))} | {"PATH": ""}
    found = outcome([str(folder / COMMAND)], bare)
    compare(found, outcome(CHECKOUT, os.environ | {"PYTHONPATH": str(APP)}))
    with TemporaryDirectory() as work:
        _run([str(folder / WINDOW), "--view", "suggestions", "--screenshot", "window.png"], work, bare)
        if not Path(work, "window.png").exists():
            raise BrokenProgram("It drew no window.")


def outcome(program: Sequence[str], environment: Mapping[str, str]) -> dict[str, bytes]:
    """What it prints and writes for one image, with the probe as a plug-in."""
    with TemporaryDirectory() as work:
        source = (HERE / "probe.py").read_text(encoding="utf-8")
        Path(work, "probe.py").write_text(f"{source}import {', '.join(NUMPY_AND_SCIPY)}\n", encoding="utf-8")
        files = {"--output": "mask.bmp", "--objects": "objects.csv", "--outlines": "outlines.geojson"}
        words = ["threshold", str(samples()["nuclei"].path), "--plugin", "probe.py", "--method", "probe", "--split"]
        printed = _run([*program, *words, *(word for pair in files.items() for word in pair)], work, environment)
        return {"the printed text": printed} | {name: Path(work, name).read_bytes() for name in files.values()}


def compare(found: dict[str, bytes], expected: dict[str, bytes]) -> None:
    for name, content in expected.items():
        if found[name] != content:
            lines = [line for line in content.splitlines() if line not in found[name].splitlines()]
            raise BrokenProgram(f"It differs from the checkout in {name}, and lacks {lines[:5]!r:.400}.")


def _run(words: Sequence[str], folder: str, environment: Mapping[str, str]) -> bytes:
    try:
        done = subprocess.run(
            words, cwd=folder, env=environment, stdin=subprocess.DEVNULL, capture_output=True, timeout=_PATIENCE
        )
    except subprocess.TimeoutExpired as error:
        raise BrokenProgram(str(error)) from None
    if done.returncode or b"Traceback" in done.stderr:
        said = done.stderr.decode(errors="replace")
        raise BrokenProgram(f"{' '.join(words)} ended with status {done.returncode}:\n{said}")
    return done.stdout
