"""A plug-in for the check. It runs inside the built program, and reaches the parts that are loaded only on demand."""

import io
from importlib import import_module

import imagecodecs
import numpy as np
import tifffile
from scipy import stats

import entrolens
from entrolens.core.pixels import codes
from entrolens.files.bundled import explanations
from entrolens.files.fingerprint import fingerprint
from entrolens.files.formats.known import FORMATS
from entrolens.files.lessons import bundled_lessons, load_lesson
from entrolens.gui.panels.formula import typeset

_PIXELS = np.arange(256, dtype=np.uint8).reshape(16, 16)
_COMPRESSIONS = (
    "lzw",
    "packbits",
    "zlib",
    "lzma",
    "zstd",
    "jpeg",
    "jpeg2000",
    "jpegxl",
    "jpegxr",
    "lerc",
    "png",
    "webp",
)


@entrolens.criterion("probe", name="Probe")
def probe(shares: np.ndarray) -> float:
    return float(stats.entropy(shares))


def report() -> None:
    """The check compares what this prints with what it prints in the checkout."""
    for kind in FORMATS:
        if not kind.lack:
            kind.opener()
            import_module(kind.library or "entrolens")
            print("reads", kind.name)
    for compression in _COMPRESSIONS:
        tifffile.imwrite(file := io.BytesIO(), np.dstack([_PIXELS] * 3), compression=compression)
        file.seek(0)
        print(compression, tifffile.imread(file).sum())
    print("codecs", [getattr(imagecodecs, name).available for name in ("AVIF", "BMP", "JPEGLS", "LJPEG")])
    print("ihist", codes.ihist is not None)
    print("fingerprint", fingerprint(probe))
    print("lessons", len([load_lesson(path) for path in bundled_lessons()]))
    print("formula", len(typeset(explanations()["tsallis"].formula[0])))


report()
