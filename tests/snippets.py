"""The commands and snippets of the manual's pages, run as a reader would run them."""

import io
import re
import shlex
import shutil
import sys
from contextlib import chdir, contextmanager, redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from unittest.mock import patch

from entrolens.cli.main import COMMANDS, main
from entrolens.core.methods import REGISTRY

ROOT = Path(__file__).parents[1]
_BLOCK = re.compile(
    r"(?:Save \w+ as\s`(?P<file>[^`]+)`:\n\n)?^(?P<fence>`{3,})(?P<language>\w*)\n(?P<code>.*?)^(?P=fence)$",
    re.M | re.S,
)


@dataclass(frozen=True)
class Block:
    language: str
    code: str
    file: str | None  # where the sentence before it says "Save this as `NAME`:"


def blocks(page):
    found = _BLOCK.finditer(page.read_text(encoding="utf-8"))
    return [Block(one["language"], one["code"], one["file"]) for one in found]


def commands(block):
    """Each as a list of words."""
    lines = block.code.replace("\\\n", " ").splitlines() if block.language == "sh" else []
    return [words for line in lines if (words := shlex.split(line, comments=True))]


@contextmanager
def in_a_clone(folder):
    """Work in a folder that has the bundled files where a clone has them."""
    shutil.copytree(ROOT / "resources/samples", folder / "resources/samples")
    (folder / "docs").mkdir()
    shutil.copy(ROOT / "docs/my_entropy.py", folder / "docs")
    sys.path.insert(0, str(folder))
    try:
        with chdir(folder):
            yield
    finally:
        sys.path.remove(str(folder))
        for file in folder.glob("*.py"):
            sys.modules.pop(file.stem, None)
        _forget_plugins()


def follow(page, names=None, windows=True):
    """Run the page's blocks in order, in the current folder. A `text` block is what the block before it must print.

    A command that would open the window takes a picture of it, or without `windows` is left out.
    """
    names, printed = {"__name__": "__main__", **(names or {})}, io.StringIO()
    for block in blocks(page):
        if block.file:
            Path(block.file).write_text(block.code, encoding="utf-8")
        elif block.language == "text":
            assert printed.getvalue() == block.code, f"{page.name} shows other output than\n{printed.getvalue()}"
        else:
            with redirect_stdout(printed := io.StringIO()):
                if block.language == "python":
                    exec(compile(block.code, page.name, "exec"), names)
                for program, *words in commands(block):
                    if program == "entrolens":
                        _run(words, windows)


def _run(words, windows):
    if words and words[0] in COMMANDS:
        _succeed(words)
    elif windows:
        from entrolens.gui.startup.application import settle

        # The search for doubts, which a picture would wait for, takes most of the time.
        with patch("entrolens.gui.startup.application.settle", lambda window, fully: settle(window)):
            _succeed(words if "--screenshot" in words else [*words, "--screenshot", "window.png", "--overwrite"])


def _succeed(words):
    with _as_a_new_process():
        assert main(words) == 0, f"entrolens {shlex.join(words)} failed"


@contextmanager
def _as_a_new_process():
    """A command knows only the plug-ins that it names, and leaves none behind."""
    defined = list(REGISTRY.user_methods)
    _forget_plugins()
    try:
        yield
    finally:
        _forget_plugins()
        if defined:
            REGISTRY.change(defined, [])


def _forget_plugins():
    if REGISTRY.user_methods:
        REGISTRY.change([], [method.id for method in REGISTRY.user_methods])
