"""Output that goes to a file or to another program."""

import errno
import io
import os
import subprocess
import sys
from pathlib import Path

import pytest

from entrolens.cli.main import main
from entrolens.files.bundled import samples
from tests.support import save

CAMERA = samples()["camera"].path


@pytest.mark.parametrize("words", [["methods"], ["threshold", "--help"]])
def test_a_closed_pipe_is_no_error(words):
    read, write = os.pipe()
    os.close(read)
    run = subprocess.run([sys.executable, "-m", "entrolens", *words], stdout=write, stderr=subprocess.PIPE)
    os.close(write)
    assert (run.returncode, run.stderr) == (0, b"")


def failing(number, path):
    class Failing(io.FileIO):
        def write(self, data):
            if os.path.samestat(os.fstat(self.fileno()), path.stat()):
                raise OSError(number, os.strerror(number))
            return len(data)

    return io.TextIOWrapper(Failing(path, "w"), write_through=True)


@pytest.mark.parametrize("number", [errno.EPIPE, errno.EINVAL])
def test_files_are_written_although_nobody_reads_the_output(number, tmp_path, monkeypatch):
    for name in ("stdout", "stderr"):
        monkeypatch.setattr(sys, name, failing(number, tmp_path / name))
    assert main(["threshold", str(CAMERA), "-o", str(tmp_path / "mask.png")]) == 0 and (tmp_path / "mask.png").exists()
    assert main(["threshold", str(tmp_path / "missing.png")]) == 1


def test_a_full_disk_is_an_error(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(sys, "stdout", failing(errno.ENOSPC, tmp_path / "out"))
    assert main(["methods"]) == 1 and "No space left" in capsys.readouterr().err


@pytest.mark.parametrize(("chosen", "alpha"), [("", "α".encode()), ("cp1253", "α".encode("cp1253"))])
def test_redirected_output_is_utf_8_unless_an_encoding_was_chosen(chosen, alpha, camera, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONIOENCODING", chosen)
    for name in ("stdout", "stderr"):
        monkeypatch.setattr(sys, name, io.TextIOWrapper(io.BytesIO(), chosen or "cp1252", write_through=True))
    assert main(["threshold", "α.png"]) == 1
    save(Path("α.png"), camera)
    assert main(["table", "α.png"]) == 0
    assert alpha in sys.stdout.buffer.getvalue() and alpha + b".png" in sys.stderr.buffer.getvalue()
