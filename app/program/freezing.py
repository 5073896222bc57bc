"""Running PyInstaller."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import PyInstaller.__main__
from PyInstaller.building.api import COLLECT, EXE, PYZ
from PyInstaller.building.build_main import Analysis
from PyInstaller.depend.bindepend import get_imports
from PyInstaller.utils.hooks import collect_data_files

from entrolens.files.bundled import RESOURCES
from program import contents
from program.layout import APP, COMMAND, HERE, INTERNAL, LICENCES, NAME, WINDOW
from program.licences import distributions_of, write_licences

Entry = tuple[str, str, str]  # PyInstaller's: the place in the program, the source, and the kind

_ICON_SIDE = 256  # the largest that an .ico holds; Pillow makes the smaller ones


def freeze(work: Path) -> Path:
    """Returns the program's folder, which lies in `work`."""
    # Conda on Windows keeps Python's own libraries here, where PyInstaller looks only if the environment is activated.
    if (libraries := Path(sys.base_prefix, "Library", "bin")).is_dir():
        os.environ["PATH"] = f"{libraries}{os.pathsep}{os.environ.get('PATH', '')}"
    # PyInstaller's classes work only while it runs a spec file.
    spec = work / "entrolens.spec"
    spec.write_text("from program.freezing import assemble\nassemble(SPECPATH)\n", encoding="utf-8")
    PyInstaller.__main__.run([str(spec), f"--distpath={work}", f"--workpath={work / 'parts'}", "--log-level=WARN"])
    return work / NAME


def assemble(work: str) -> None:
    print("Collecting what Entrolens needs, which takes some minutes...", flush=True)
    found = Analysis(
        [str(APP / "entrolens" / "__main__.py")],
        pathex=[str(APP)],
        hiddenimports=contents.hidden_imports(),
        hookspath=[str(HERE / "hooks")],
        excludes=list(contents.UNUSED_MODULES),
        datas=[
            (str(RESOURCES), "entrolens/resources"),
            *(file for package in contents.WITH_DATA for file in collect_data_files(package)),
        ],
    )
    files = _needed([*found.binaries, *found.datas])
    sources = [Path(source) for _, source, kind in [*files, *found.pure, *found.scripts] if kind != "SYMLINK"]
    modules, icon = PYZ(found.pure), _icon(Path(work)) if os.name == "nt" else None
    programs = [
        EXE(
            modules,
            found.scripts,
            name=name,
            console=name == COMMAND,
            icon=icon,
            exclude_binaries=True,
            contents_directory=INTERNAL,
        )
        for name in {WINDOW, COMMAND}
    ]
    COLLECT(*programs, files, _metadata(sources), name=NAME)
    folder = Path(work, NAME)
    if sys.platform == "linux":  # PyInstaller needs binutils there, so strip is at hand
        for place, _, kind in files:
            if kind == "EXTENSION" or (kind == "BINARY" and place.startswith("libpython")):
                _strip(folder / INTERNAL / place)
    write_licences(folder / LICENCES, sources)
    # Conda's Python has this. Windows 10 uses its own, but Wine's lacks functions that NumPy calls.
    if (runtime := Path(sys.base_prefix, "ucrtbase.dll")).exists():
        shutil.copy(runtime, folder)


def _needed(entries: list[Entry]) -> list[Entry]:
    """Without the unwanted files, and the libraries that only those load."""
    wanted = [entry for entry in entries if contents.is_wanted(entry[0])]
    binaries = [entry for entry in wanted if entry[2] in ("BINARY", "EXTENSION")]

    def links(name: str) -> list[str]:
        sources = [source for place, source, _ in binaries if _name(place) == name]
        return [_name(library) for source in sources for library, _ in get_imports(source)]

    roots = [
        _name(place)
        for place, _, kind in binaries
        if kind == "EXTENSION" or contents.is_qt_plugin(place) or "python" in _name(place)
    ]
    loaded = contents.linked_from(roots, links)
    return [entry for entry in wanted if entry[2] == "DATA" or _name(entry[0]) in loaded]


def _name(path: str) -> str:
    return Path(path).name.lower()


def _strip(library: Path) -> None:
    """Drop its debugging symbols. Some versions of strip spoil a library that its wheel has patched; that one stays."""
    smaller = library.with_suffix(".stripped")
    commands = ["strip", "-o", str(smaller), str(library)], ["ldd", str(smaller)]
    if all(subprocess.run(words, capture_output=True).returncode == 0 for words in commands):
        smaller.replace(library)
    smaller.unlink(missing_ok=True)


def _metadata(sources: list[Path]) -> list[Entry]:
    """Several libraries read their own version from it when they are imported."""
    return [
        (str(Path(file)), str(file.locate()), "DATA")
        for distribution in distributions_of(sources)
        for file in distribution.files or ()
        if file.match("*.dist-info/METADATA") and len(file.parts) == 2
    ]


def _icon(work: Path) -> str:
    import PIL.Image
    from PySide6.QtGui import QImage, QPainter
    from PySide6.QtSvg import QSvgRenderer

    image = QImage(_ICON_SIDE, _ICON_SIDE, QImage.Format.Format_RGBA8888)
    image.fill(0)
    with QPainter(image) as painter:
        QSvgRenderer(str(RESOURCES / "icon.svg")).render(painter)
    PIL.Image.frombytes("RGBA", (_ICON_SIDE, _ICON_SIDE), bytes(image.constBits())).save(icon := work / "icon.ico")
    return str(icon)
