"""The licences of what the program holds, gathered from where each part was installed."""

import json
import platform
import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from importlib.metadata import Distribution, distributions
from pathlib import Path

from entrolens import __version__
from entrolens.files.bundled import RESOURCES, samples
from program.layout import HERE, INTERNAL

_LICENCE_FILE = re.compile(r"(^|/)(licen[cs]e|copying|notice|patents)[^/]*$|\.dist-info/(licenses|sboms)/", re.I)
_PREFACE = f"""\
Entrolens {__version__} is built with the parts below. The folders here hold their licences.

Qt and Qt for Python (PySide6, shiboken6) are used unchanged under the GNU Lesser General Public License 3:
see LGPL-3.0.txt, and GPL-3.0.txt, which it extends. Their source is at https://download.qt.io/official_releases/
and the notices of the code inside Qt are at https://doc.qt.io/qt-6/licenses-used-in-qt.html
Every library under the LGPL is a file of its own in {INTERNAL}, which you may replace with your own build.

The formulas' fonts, STIX Two Math and DejaVu Sans, carry their licences inside their files.
"""


@dataclass(frozen=True)
class Part:
    name: str
    version: str
    texts: dict[str, Path]  # by their place in the part's folder


def write_licences(folder: Path, sources: list[Path]) -> None:
    """`sources` are the files that went into the program."""
    shutil.copytree(HERE / "licence_texts", folder)
    parts = [
        _python(),
        Part("icons", "", {"LICENSE": RESOURCES / "icons" / "LICENSE"}),
        *map(_wheel, distributions_of(sources)),
        *_conda_packages(sources),
    ]
    libraries = [source for source in sources if _is_the_systems(source)]
    debian = {library: _debian_package(library) for library in libraries}
    parts += {part.name: part for part in debian.values() if part}.values()
    for part in parts:
        for place, text in part.texts.items():
            (target := folder / part.name / place).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(text, target)
    lines = [_PREFACE, *sorted((f"{part.name} {part.version}".strip() for part in parts), key=str.lower)]
    lines += ["", "The samples:", *(f"{one.path.name}: {one.credit}" for one in samples().values())]
    lacking = [part.name for part in parts if not part.texts]
    if lacking := lacking + [library.name for library, part in debian.items() if not part]:
        lines += ["", note := f"No licence text was found for: {', '.join(sorted(lacking))}"]
        print(note)
    (folder / "README.txt").write_text("\n".join(lines) + "\n", encoding="utf-8")


def distributions_of(sources: Iterable[Path]) -> list[Distribution]:
    """The installed packages that these files belong to."""
    taken = set(sources)
    return [one for one in distributions() if any(Path(file.locate()) in taken for file in one.files or ())]


def _wheel(distribution: Distribution) -> Part:
    """Its METADATA names the licence and the authors, even where it ships no text."""
    files = [
        file
        for file in distribution.files or ()
        if file.name == "METADATA" or (_LICENCE_FILE.search(str(file)) and file.suffix not in (".py", ".pyc"))
    ]
    texts = {"/".join(file.parts[1:]) or file.name: Path(file.locate()) for file in files if ".." not in file.parts}
    return Part(distribution.name, distribution.version, texts)


def _python() -> Part:
    folders = Path(sys.base_prefix), Path(sysconfig.get_path("stdlib"))
    texts = {text.name: text for folder in folders for text in folder.glob("LICENSE*.txt")}
    return Part("Python", platform.python_version(), texts)


def _conda_packages(sources: list[Path]) -> Iterator[Part]:
    """Conda's Python keeps its libraries in packages of their own."""
    prefix, taken = Path(sys.base_prefix), set(sources)
    for path in prefix.glob("conda-meta/*.json"):
        record = json.loads(path.read_text(encoding="utf-8"))
        if record["name"] != "python" and any(prefix / file in taken for file in record["files"]):
            folder = Path(record.get("extracted_package_dir", prefix), "info", "licenses")
            texts = {str(text.relative_to(folder)): text for text in folder.rglob("*") if text.is_file()}
            yield Part(record["name"], record["version"], texts)


def _is_the_systems(source: Path) -> bool:
    is_library = source.name.startswith("lib") and ".so" in source.suffixes
    return is_library and source.parts[1] in ("lib", "lib64", "usr") and "-packages" not in str(source)


def _debian_package(library: Path) -> Part | None:
    if not shutil.which("dpkg-query"):
        return None

    def ask(*words: str) -> str:
        return subprocess.run(["dpkg-query", *words], capture_output=True, text=True).stdout

    real = library.resolve()
    package = ask("--search", f"*/{real.parent.name}/{real.name}").partition(": ")[0]
    name = package.partition(":")[0]
    text = Path("/usr/share/doc", name, "copyright")
    if not text.is_file():
        return None
    # Debian's files point to the common licences instead of quoting them.
    named = re.findall(r"/usr/share/common-licenses/[\w.-]*\w", text.read_text(encoding="utf-8", errors="replace"))
    texts = {path.name: path for path in (text, *map(Path, named)) if path.is_file()}
    return Part(name, ask("--show", "--showformat=${Version}", package), texts)
