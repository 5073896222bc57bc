"""Where things lie, in the checkout and in the built folder."""

import os
from pathlib import Path

HERE = Path(__file__).resolve().parent
APP = HERE.parent

NAME = "Entrolens"
INTERNAL = "_internal"
LICENCES = "licences"
# Only Windows ties a console to the file, so only there are these two programs.
WINDOW, COMMAND = ("Entrolens.exe", "entrolens-cli.exe") if os.name == "nt" else ("entrolens", "entrolens")


def is_program(folder: Path) -> bool:
    """Whether it holds a build and nothing of the user's, so that a new build may replace it."""
    ours = {WINDOW, COMMAND, INTERNAL, LICENCES, "ucrtbase.dll"}
    return (folder / INTERNAL / "entrolens").is_dir() and {path.name for path in folder.iterdir()} <= ours
