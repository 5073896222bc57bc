"""The library against its peers."""

import shutil
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import Mock, patch

import cv2
import imageio.v3 as iio
import numpy as np
import SimpleITK
from skimage import filters

import entrolens
from entrolens.files.encoding import encode_image
from entrolens.files.writing import write_bytes
from tests.benchmarks.measuring import medians, ms, photograph, ratio, table


def try_all_threshold(pixels):
    """It has no way not to draw, so it is given a matplotlib that does nothing."""
    matplotlib, axes = Mock(__version__="3.10"), np.empty(8, object)
    axes.fill(SimpleNamespace(**dict.fromkeys(("imshow", "set_title", "axis"), lambda *_, **__: None)))
    matplotlib.pyplot.subplots.return_value = (Mock(), axes)
    with patch.dict(sys.modules, {"matplotlib": matplotlib, "matplotlib.pyplot": matplotlib.pyplot}):
        filters.try_all_threshold(pixels, verbose=False)


def row(work, peer, ours, theirs, rounds):
    own, other = medians(ours, theirs, rounds=rounds)
    return work, ms(own), peer, ms(other), ratio(own, other)


def batch_row():
    with tempfile.TemporaryDirectory() as name:
        folder, pixels = Path(name), photograph(4)
        (folder / "in").mkdir()
        for number in range(16):
            iio.imwrite(folder / "in" / f"{number}.png", np.roll(pixels, number))
        mask = entrolens.threshold(pixels).mask() * np.uint8(255)

        def ours():
            shutil.rmtree(folder / "out", ignore_errors=True)
            entrolens.batch(folder / "in", folder / "out")

        def with_imageio():
            for path in (folder / "in").iterdir():
                iio.imread(path)
                iio.imwrite(folder / path.name, mask)

        def with_our_codecs():
            for path in (folder / "in").iterdir():
                entrolens.read_image(path)
                write_bytes(folder / path.name, encode_image(mask, path), overwrite=True)

        work = "a batch of 16 PNG files of 4 MP"
        return [
            row(work, "decoding and writing them on one core, with imageio", ours, with_imageio, 3),
            row("the same", "the same with Entrolens's own codecs", ours, with_our_codecs, 7),
        ]


def tuning_row():
    scene, truth = photograph(1), photograph(1) > 102
    (seconds,) = medians(lambda: entrolens.tune([scene, scene.T, scene[::-1]], [truth, truth.T, truth[::-1]]), rounds=1)
    return "`tune`, three images of 1 MP", ms(seconds), "", "", ""


def main():
    eight, sixteen, small = photograph(25), photograph(25, bits=16), photograph(1)
    itk = SimpleITK.GetImageFromArray(eight)

    def kapur():
        return entrolens.threshold(eight).mask()

    rows = [
        row("`kapur` with its mask, 25 MP uint8", "OpenCV's Otsu with its mask", kapur,
            lambda: cv2.threshold(eight, 0, 255, cv2.THRESH_OTSU), 41),
        row("the same", "SimpleITK's MaximumEntropyThreshold", kapur,
            lambda: SimpleITK.MaximumEntropyThreshold(itk), 9),
        row("`kapur`, 25 MP uint16", "scikit-image's `threshold_otsu`", lambda: entrolens.threshold(sixteen),
            lambda: filters.threshold_otsu(sixteen), 15),
        row("`compare`, every method, 25 MP", "scikit-image's `try_all_threshold`, not drawing",
            lambda: entrolens.compare(eight), lambda: try_all_threshold(eight), 7),
        row("4 thresholds, exact, 1 MP", "scikit-image's `threshold_multiotsu`, 5 classes",
            lambda: entrolens.threshold(small, "otsu", thresholds=4),
            lambda: filters.threshold_multiotsu(small, 5), 3),
        *batch_row(),
        tuning_row(),
    ]  # fmt: skip
    return {"library": table(["work", "Entrolens", "against", "its time", "ratio"], rows)}
