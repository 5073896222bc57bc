"""From pixels to a mask through a channel, a filter or cleaning, against the same steps written in OpenCV.

Ridges and local entropy, which OpenCV lacks, are timed against scikit-image.
"""

import threading
import time
import tracemalloc
from functools import partial

import cv2
import numpy as np
from skimage import filters

import entrolens
from entrolens.core.basics.progress import Cancelled, Watcher, watched_by
from entrolens.core.pixels.preparing import Preparation, prepare
from tests.benchmarks.library import row
from tests.benchmarks.measuring import ms, photograph, ratio, table

SAUVOLA = {"local": "sauvola", "dark": True}


def mask(pixels, **settings):
    return entrolens.threshold(pixels, "otsu", **settings).mask()


def otsu(plane):
    if plane.dtype != np.uint8:
        plane = cv2.normalize(plane, None, 0, 255, cv2.NORM_MINMAX, cv2.CV_8U)
    return cv2.threshold(plane, 0, 255, cv2.THRESH_OTSU)[1]


def flatten(pixels):
    values = pixels.astype(np.float32)
    closed = cv2.morphologyEx(cv2.GaussianBlur(values, (0, 0), 1), cv2.MORPH_CLOSE, np.ones((31, 31), np.uint8))
    return otsu(cv2.divide(values, cv2.blur(closed, (15, 15))))


def drop_small(pixels):
    _, labels, stats, _ = cv2.connectedComponentsWithStats(otsu(pixels))
    kept = stats[:, cv2.CC_STAT_AREA] >= 20
    kept[0] = False
    return kept[labels]


def sauvola(pixels):
    mean, squares = (box(pixels, cv2.CV_32F, (25, 25)) for box in (cv2.boxFilter, cv2.sqrBoxFilter))
    deviation = np.sqrt(np.maximum(squares - mean * mean, 0))
    return pixels <= mean * (0.8 + deviation * (0.2 / 127.5))


def converted(pixels, code, index):
    pixels = pixels if code is None else cv2.cvtColor(pixels, code)
    return otsu(pixels if index is None else cv2.extractChannel(pixels, index))


def speed():
    grey, colour = photograph(25), photograph(25, colour=True)
    filters = [
        ("`flatten=31`", {"flatten": 31, "dark": True}, flatten),
        ("`blur=2`", {"blur": 2}, lambda pixels: otsu(cv2.GaussianBlur(pixels.astype(np.float32), (0, 0), 2))),
        ("`min_size=20`", {"min_size": 20}, drop_small),
        ("Sauvola, k = 0.2", SAUVOLA | {"manual": 0.2}, sauvola),
    ]
    channels = {
        "grey": (cv2.COLOR_RGB2GRAY, None), "green": (None, 1),
        **{name: (cv2.COLOR_RGB2HSV, index) for index, name in enumerate(("hue", "saturation", "brightness"))},
        **{name: (cv2.COLOR_RGB2Lab, index) for index, name in enumerate(("lightness", "lab-a", "lab-b"))},
    }  # fmt: skip
    for name, settings, peer in filters:
        yield row(name, "OpenCV", partial(mask, grey, **settings), partial(peer, grey), 9)
    for name, steps in channels.items():
        ours, theirs = partial(mask, colour, channel=name), partial(converted, colour, *steps)
        yield row(f"`channel={name}`", "OpenCV", ours, theirs, 9)
    for name, narrow, wide, rest in (
        ("flatten", 31, 1001, {"dark": True}),
        ("window", 25, 1001, SAUVOLA),
        ("blur", 2, 100, {}),
    ):
        ours, theirs = (partial(mask, grey, **rest, **{name: size}) for size in (wide, narrow))
        yield row(f"`{name}={wide}`", f"`{name}={narrow}`", ours, theirs, 5)


def processor_time(work):
    """Of all threads, so that neither a second core nor a busy machine counts."""
    start = time.process_time()
    work()
    return time.process_time() - start


def against_scikit_image():
    grey = photograph(4)
    peers = {
        "ridges": lambda sigma: filters.sato(grey, [sigma]),
        "local_entropy": lambda side: filters.rank.entropy(grey, np.ones((side, side), bool)),
    }
    for name, sizes in (("ridges", (1.5, 4)), ("local_entropy", (5, 9, 15, 31))):
        for size in sizes:
            ours = partial(prepare, grey, None, "grey", Preparation(dark=True, **{name: size}))
            rounds = [(processor_time(ours), processor_time(partial(peers[name], size))) for _ in range(3)]
            own, other = np.median(rounds, axis=0)
            yield f"`{name}={size}`", ms(own), ms(other), ratio(own, other)


def peak(pixels, **settings):
    tracemalloc.start()
    mask(pixels, **settings)
    highest = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return highest / (pixels.shape[0] * pixels.shape[1])


def slowest_cancel(pixels, **settings):
    """The longest wait from a cancel until the work has stopped, over ten moments of it."""
    start = time.perf_counter()
    mask(pixels, **settings)
    whole, waits = time.perf_counter() - start, [0]
    for share in np.linspace(0.02, 0.92, 10):
        watcher, asked = Watcher(), []
        timer = threading.Timer(
            share * whole, lambda w=watcher, a=asked: (a.append(time.perf_counter()), w.cancelled.set())
        )
        timer.start()
        try:
            with watched_by(watcher):
                mask(pixels, **settings)
        except Cancelled:
            pass
        waits += [time.perf_counter() - moment for moment in asked]
        timer.cancel()
    return max(waits)


def cost():
    grey, colour = photograph(100), photograph(100, colour=True)
    bordered = np.pad(grey[400:-400, 400:-400].clip(1), 400)
    cases = [
        (grey, {"blur": 2}), (grey, {"blur": 100}), (grey, {"flatten": 31}), (grey, {"flatten": 1001, "blur": 2}),
        (bordered, {"flatten": 31, "ignore_black": True}), (grey, SAUVOLA), (grey, SAUVOLA | {"window": 1001}),
        (colour, {"channel": "lab-a"}), (colour, {"channel": "lab-a", "flatten": 31}),
        (colour, {"channel": "lab-a", "flatten": 31, "blur": 2}),
        (grey, {"ridges": 2}), (grey, {"local_entropy": 9}), (bordered, {"surround": "dark"}),
    ]  # fmt: skip
    for pixels, settings in cases:
        more = peak(pixels, **settings) - peak(pixels, ignore_black="ignore_black" in settings)
        name = ", ".join(f"`{name}={value}`" for name, value in settings.items())
        yield name, f"{more:.1f}", ms(slowest_cancel(pixels, **settings))


def main():
    return {
        "planes": table(["work, 25 MP", "Entrolens", "against", "its time", "ratio"], speed()),
        "ridges-and-entropy": table(["plane, 4 MP", "Entrolens", "scikit-image", "ratio"], against_scikit_image()),
        "planes-memory": table(["work, 100 MP", "extra bytes a pixel", "slowest cancel"], cost()),
    }
