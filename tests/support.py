"""Helpers that tests and benchmarks share."""

import os
import re
import shlex
import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import PIL.Image
import psutil
from scipy import ndimage

from entrolens.core.teaching.lab import Scene


def shared_data():
    folder = os.environ.get("ENTROLENS_TEST_DATA")
    return Path(folder) if folder else None


def image_of(histogram):
    return np.repeat(np.arange(len(histogram), dtype=np.uint8), histogram)[None]


def save(path, pixels, **options):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    PIL.Image.fromarray(pixels).save(path, **options)
    return path


def load(path):
    with PIL.Image.open(path) as image:
        return np.asarray(image)


def labelled_folders(root, count=3):
    """Unevenly lit scenes and their masks."""
    for seed in range(count):
        image, truth = Scene.of("degraded", light=0.5, noise=8, seed=seed).make()
        save(root / "images" / f"scene{seed}.png", image.pixels[:160])
        save(root / "masks" / f"scene{seed}.png", truth[:160].astype(np.uint8) * 255)
    return root / "images", root / "masks"


def three_tones():
    """Bright squares (kind 1) and dark squares (kind −1) on grey: either could be the object."""
    kinds = np.kron(np.pad(np.indices((4, 4)).sum(axis=0) % 2 * 2 - 1, 1), np.pad(np.ones((14, 14), int), 5))
    return np.random.default_rng(0).normal(128 + 70 * kinds, 6).astype(np.uint8), kinds


def dots(truth, count=10, seed=0):
    """Marks on single pixels of each class, away from the boundary."""
    random, marks = np.random.default_rng(seed), np.zeros(truth.shape, np.int8)
    for side, label in ((truth, 1), (~truth, -1)):
        inner = ndimage.binary_erosion(side, np.ones((3, 3)), border_value=1)
        places = np.flatnonzero(inner if inner.sum() >= count else side)
        marks.flat[random.choice(places, min(count, len(places)), replace=False)] = label
    return marks


def shell_words(command):
    """As the system's shell splits a command. In PowerShell's single quotes, a quote is written twice."""
    if os.name != "nt":
        return shlex.split(command)
    return [bare or quoted.replace("''", "'") for quoted, bare in re.findall(r"'((?:[^']|'')*)'|(\S+)", command)]


def is_open(path):
    """Windows is asked as a user would find out."""
    if os.name != "nt":
        return str(path.resolve()) in (file.path for file in psutil.Process().open_files())
    try:
        path.rename(path.with_name("renamed")).rename(path)
    except PermissionError:
        return True
    return False


def has_xvfb():
    return shutil.which("Xvfb") is not None


@contextmanager
def xvfb(size="1920x1080"):
    """The environment for a real window, on a virtual screen of its own."""
    read, write = os.pipe()
    server = subprocess.Popen(
        ["Xvfb", "-displayfd", str(write), "-screen", "0", f"{size}x24", "-nolisten", "tcp", "-noreset"],
        pass_fds=[write],
        stderr=subprocess.DEVNULL,
    )
    try:
        os.close(write)
        with os.fdopen(read) as pipe:
            number = pipe.readline().strip()
        yield os.environ | {"DISPLAY": f":{number}", "QT_QPA_PLATFORM": "xcb"}
    finally:
        server.terminate()
        server.wait()
