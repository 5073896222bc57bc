"""What goes into the program beyond the imports that PyInstaller sees, and what stays out."""

import re
from collections.abc import Callable, Iterable
from importlib.util import find_spec
from pathlib import PurePath

from program.layout import APP

# The extensions of imagecodecs that tifffile or a decoder here can call. It imports them by name.
# Which of them exist depends on its version: jpeg8 became jpeg.
CODECS = (
    "shared", "shared_cython", "imcd", "avif", "bmp", "ccitt", "deflate", "jpeg", "jpeg2k", "jpeg8", "jpegls",
    "jpegsof3", "jpegxl", "jpegxr", "lerc", "ljpeg", "lzma", "pixarlog", "png", "webp", "zlib", "zstd",
)  # fmt: skip
# For plug-ins, which may import any of them.
NUMPY_AND_SCIPY = (
    *(f"numpy.{name}" for name in ("fft", "linalg", "ma", "polynomial", "random", "typing")),
    *(f"scipy.{name}" for name in ("cluster", "constants", "fft", "integrate", "interpolate", "io", "linalg")),
    *(f"scipy.{name}" for name in ("ndimage", "optimize", "signal", "sparse", "spatial", "special", "stats")),
)
# pyqtgraph does not load without these, and imports them by name. Nothing is drawn with them.
_FOR_PYQTGRAPH = ("PySide6.QtOpenGL", "PySide6.QtOpenGLWidgets")
WITH_DATA = ("ziamath", "ziafont", "latex2mathml")

# Libraries import these only for features that Entrolens does not use.
UNUSED_MODULES = (
    *(f"PySide6.Qt{name}" for name in ("DBus", "Network", "PrintSupport", "Test", "UiTools")),
    *("PyQt5", "PyQt6", "PySide2", "OpenGL", "pyqtgraph.opengl", "tkinter", "matplotlib", "IPython"),
    *("pytest", "_pytest", "hypothesis", "mypy", "setuptools", "pkg_resources", "pygments", "rich", "psutil"),
    *("cv2", "SimpleITK", "pandas", "networkx", "dask", "xarray", "zarr", "fsspec", "h5py", "ome_types", "pydantic"),
    *(f"astropy.{name}" for name in ("convolution", "coordinates", "cosmology", "modeling", "nddata", "samp")),
    *(f"astropy.{name}" for name in ("stats", "timeseries", "visualization", "wcs", "io.votable")),
    *("skimage.feature", "skimage.filters.rank", "skimage.restoration"),
    "readline",  # which is also under the GPL
)
# Qt's plug-ins: the desktops and --screenshot, typing, the desktop's file dialog and colours, and SVG icons.
_QT_PLUGIN = re.compile(
    r"platforms/(lib)?q(xcb|wayland|windows|cocoa|offscreen)\b|wayland-decoration-client/|/libxdg-shell"
    r"|platforminputcontexts/lib(compose|ibus)|/libqxdgdesktopportal|/(lib)?qsvg"
)
_UNUSED_DATA = re.compile(r"PySide6/(Qt/)?translations/|skimage/data/.*(?<!\.pyi)$|astropy_iers_data/data/")


def hidden_imports() -> list[str]:
    codecs = filter(find_spec, (f"imagecodecs._{name}" for name in CODECS))
    return [*own_modules(), *codecs, *NUMPY_AND_SCIPY, *_FOR_PYQTGRAPH]


def own_modules() -> list[str]:
    """All of them, since the decoders are imported by name."""
    paths = (path.relative_to(APP).with_suffix("") for path in sorted(APP.glob("entrolens/**/*.py")))
    return [".".join(path.parts).removesuffix(".__init__") for path in paths if path.name != "__main__"]


def is_qt_plugin(place: str) -> bool:
    return bool(re.match(r"PySide6/(Qt/)?plugins/", PurePath(place).as_posix()))


def is_wanted(place: str) -> bool:
    """For a file's place in the program."""
    path = PurePath(place).as_posix()
    return bool(_QT_PLUGIN.search(path)) if is_qt_plugin(place) else not _UNUSED_DATA.match(path)


def linked_from(roots: Iterable[str], links: Callable[[str], Iterable[str]]) -> set[str]:
    """The roots, and every library that they load, directly or not."""
    found, waiting = set(), list(roots)
    while waiting:
        if (name := waiting.pop()) not in found:
            found.add(name)
            waiting.extend(links(name))
    return found
