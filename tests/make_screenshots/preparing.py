"""A before and an after for each way of preparing an image."""

from functools import partial

import numpy as np
from PIL import Image

from entrolens.core.pipeline import Pipeline
from entrolens.core.settings import DEFAULTS
from entrolens.files.reading import read_image
from tests.make_screenshots.shots import shot, side_by_side

PANEL_WIDTH = 240
SAMPLES = "resources/samples"
# The image, whether its object is dark, and the remedy, by the name of the mask that the guide's command writes.
EXAMPLES = {
    "channel": (f"{SAMPLES}/astronaut.png", False, {"channel": "lab-a"}),
    "blur": ("noisy.png", False, {"blur": 2}),
    "flatten": ("uneven.png", False, {"flatten": 101}),
    "local": (f"{SAMPLES}/text.png", True, {"local": "sauvola"}),
    "ridges": ("lines.png", False, {"ridges": 2}),
    "entropy": (f"{SAMPLES}/camera.png", False, {"local_entropy": 9}),
    "surround": ("well.png", True, {"surround": "dark"}),
}


def stretched(plane):
    low, high = np.percentile(plane, [0.1, 99.9])
    return (255 * (plane - low) / (high - low)).clip(0, 255).astype(np.uint8)


def before_and_after(name, window):
    file, dark, remedy = EXAMPLES[name]
    image = read_image(file)
    plain = DEFAULTS.changed(method="otsu", dark=dark)
    before, after = (Pipeline(image).result(settings) for settings in (plain, plain.changed(**remedy)))
    assert np.array_equal(after.mask(), read_image(f"{name}.png").pixels > 0), "the guide's mask differs"
    panels = {
        "Image": image.pixels,
        "Mask before": before.mask(),
        "Prepared image": stretched(after.plane.pixels),
        "Mask after": after.mask(),
    }
    if "surround" in remedy:  # it leaves pixels out, and changes none
        del panels["Prepared image"]
    pictures = [(caption, Image.fromarray(one).convert("RGB")) for caption, one in panels.items()]
    height, width = before.mask().shape
    if width > 2 * height:  # too wide for four in a row
        return Image.fromarray(np.vstack([side_by_side(dict(pair)) for pair in (pictures[:2], pictures[2:])]))
    return side_by_side(dict(pictures), PANEL_WIDTH)


for example in EXAMPLES:
    shot(f"preparing-{example}", guide="preparing")(partial(before_and_after, example))
