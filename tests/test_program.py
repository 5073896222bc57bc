"""What can be known about the built program without building it."""

import os
import subprocess
import sys
from pathlib import Path

import imagecodecs
import pytest
import tifffile

from entrolens.files.formats.known import FORMATS, Format
from program import check, contents, layout
from program.licences import write_licences


def test_every_decoder_is_taken():
    decoders = {f"entrolens.files.formats.{kind.decoder.partition('.')[0]}" for kind in FORMATS}
    assert decoders <= set(contents.hidden_imports())


def test_every_codec_that_tifffile_can_call_is_taken():
    known = tifffile.TIFF.DECOMPRESSORS
    called = {known[compression].__name__ for compression in tifffile.COMPRESSION if compression in known}
    homes = {imagecodecs.imagecodecs._ATTRIBUTES.get(name) for name in called} - {None, "", "_jetraw"}  # in no wheel
    assert "_zstd" in homes and homes <= {f"_{name}" for name in contents.CODECS}


@pytest.mark.parametrize(
    ("place", "is_wanted"),
    [
        ("PySide6/Qt/plugins/platforms/libqxcb.so", True),
        ("PySide6/plugins/platforms/qoffscreen.dll", True),
        ("PySide6/plugins/iconengines/qsvgicon.dll", True),
        ("PySide6/Qt/plugins/platforms/libqvnc.so", False),
        ("PySide6/Qt/plugins/xcbglintegrations/libqxcb-glx-integration.so", False),
        ("PySide6/translations/qtbase_de.qm", False),
        ("skimage/data/camera.png", False),
        ("skimage/data/__init__.pyi", True),
        ("entrolens/resources/samples/camera.png", True),
    ],
)
def test_which_files_are_wanted(place, is_wanted):
    assert contents.is_wanted(place) == is_wanted


def test_only_libraries_that_something_loads_are_kept():
    links = {"widgets": ["gui"], "gui": ["core"], "core": ["gui"], "quick": ["core", "qml"]}
    assert contents.linked_from(["widgets"], links.__getitem__) == {"widgets", "gui", "core"}


def test_a_folder_with_the_users_files_is_not_replaced(tmp_path):
    folder = tmp_path / layout.NAME
    (folder / layout.INTERNAL / "entrolens").mkdir(parents=True)
    assert layout.is_program(folder)
    (folder / "mask.png").touch()
    done = subprocess.run([sys.executable, layout.APP / "build_program.py", tmp_path], capture_output=True, text=True)
    assert done.returncode == 2 and "not an earlier build" in done.stderr and (folder / "mask.png").exists()


def test_the_check_names_what_a_program_lacks():
    expected = {"the printed text": b"reads PNG\nreads DICOM\n"}
    with pytest.raises(check.BrokenProgram, match=r"lacks \[b'reads DICOM'\]"):
        check.compare({"the printed text": b"reads PNG\n"}, expected)
    with pytest.raises(check.BrokenProgram, match="No module named lost"):
        check.outcome([sys.executable, "-m", "lost"], os.environ)


def test_the_licences_are_those_of_what_went_in(tmp_path):
    write_licences(folder := tmp_path / "licences", [Path(tifffile.__file__)])
    assert "Gohlke" in next(folder.glob("tifffile/**/LICENSE")).read_text(encoding="utf-8")
    assert "LESSER" in (folder / "LGPL-3.0.txt").read_text(encoding="utf-8") and not (folder / "numpy").exists()


def test_a_built_program_does_not_advise_pip(monkeypatch):
    monkeypatch.setattr(sys, "frozen", True, raising=False)
    lack = Format("ND2", b"", ".nd2", "nd2.open_nd2", "a_lacking_reader").lack
    assert "built without the reader for ND2" in lack and "pip" not in lack
