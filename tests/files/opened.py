"""What the tests of the readers ask of a file."""

import numpy as np

from entrolens.files.reading import ImageFile


def axes_of(path):
    return [(axis.name, axis.size) for axis in ImageFile(path).axes]


def scale_of(path, page=0):
    return ImageFile(path).stored(page).calibration


def pages_of(path):
    file = ImageFile(path)
    return np.stack([file.read(page).pixels for page in range(file.pages)])
