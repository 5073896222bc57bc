"""Settings as a command line and as Python, to paste elsewhere."""

import os
import re
import shlex
from pathlib import Path
from typing import Any

import numpy as np

from entrolens.core.methods import REGISTRY
from entrolens.core.settings import Settings


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")


def as_flags(settings: Settings) -> list[str]:
    words = ["-m", settings.method]
    for name, value in settings.essentials().items():
        if isinstance(value, list):
            words += (word for one in value for word in (flag_of(name), one))
            continue
        words.append(flag_of(name))
        if value is not True:
            words += map(_word, value if isinstance(value, tuple) else (value,))
    return words


def as_command(settings: Settings, path: Path, page: int = 0) -> str:
    file = f".{os.sep}{path}" if str(path).startswith("-") else str(path)
    words = ["entrolens", "threshold", file, *["--page", str(page)] * bool(page and not settings.volume)]
    words += as_flags(settings)
    words += ["--plugin", plugin] if (plugin := _plugin_of(settings)) else []
    return " ".join(map(_quoted, [*words, "-o", "mask.tif" if settings.volume else "mask.png"]))


def as_python(settings: Settings, path: Path, page: int = 0) -> str:
    call = "threshold_colour" if settings.fuse else "threshold"
    keywords = "".join(f", {name}={value!r}" for name, value in settings.essentials().items())
    reading = f", page={page}" * bool(page) + ", as_pages=True" * settings.as_pages
    many_classes = settings.thresholds > 1 or settings.fuse in ("codeword", "three-level")
    plugin = _plugin_of(settings)
    opening = f"import runpy\n\nimport entrolens\n\nrunpy.run_path({plugin!r})\n" if plugin else "import entrolens\n\n"
    return opening + (
        f"image = entrolens.read_image({str(path)!r}{reading})\n"
        f"result = entrolens.{call}(image, {settings.method!r}{keywords})\n"
        f"{'labels = result.labels()' if many_classes else 'mask = result.mask()'}\n"
    )


def _plugin_of(settings: Settings) -> str:
    written = REGISTRY[settings.method].user_criterion
    return str(written.plugin) if written and written.plugin else ""


def _word(value: Any) -> str:
    if isinstance(value, float):  # argparse takes -1e-05 for a flag
        return np.format_float_positional(value, trim="-")
    return "auto" if value is None else str(value)


def _quoted(word: str) -> str:
    if os.name != "nt":
        return shlex.quote(word)
    if re.fullmatch(r"[\w./:=+-]+", word, re.ASCII):
        return word
    # PowerShell expands nothing in single quotes, but takes the curly ones for quotes too.
    return "'" + re.sub("['‘’‚‛]", r"\g<0>\g<0>", word) + "'"
