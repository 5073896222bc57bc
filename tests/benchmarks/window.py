"""The real window, under Xvfb where there is one, against a bare pyqtgraph window."""

import itertools
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import nullcontext
from pathlib import Path

import imagecodecs
import numpy as np

from tests.benchmarks.measuring import ms, photograph, ratio, table
from tests.support import has_xvfb, xvfb

BARE = Path(__file__).with_name("bare_window.py")
FOR_MEMORY = {
    "8-bit grey TIFF": (".tif", False, 8),
    "16-bit grey TIFF": (".tif", False, 16),
    "colour TIFF": (".tif", True, 8),
    "colour JPEG": (".jpg", True, 8),
}
# The real entry point, which prints a line when its first result has been painted.
LAUNCH = """
import os
from entrolens.cli.main import main
from entrolens.gui.canvas.canvas import Canvas
paint = Canvas.paintEvent
def announce(self, event):
    paint(self, event)
    if self.detail.startswith("t ="):
        print("painted", flush=True)
        os._exit(0)
Canvas.paintEvent = announce
main(["--size", "1280x720"])
"""


def main():
    with xvfb() if has_xvfb() else nullcontext(os.environ) as environment, tempfile.TemporaryDirectory() as folder:
        return Bench(environment | {"ENTROLENS_CONFIG_DIR": folder}, Path(folder)).tables()


class Bench:
    def __init__(self, environment, folder):
        self.environment, self.folder, self.plain = environment, folder, folder / "plain.npy"
        np.save(self.plain, photograph(1))

    def last_line(self, *words):
        run = subprocess.run([sys.executable, *words], env=self.environment, stdout=subprocess.PIPE, check=True)
        return json.loads(run.stdout.splitlines()[-1])

    def probe(self, measurement, *kinds, suffix=".tif"):
        paths = [self.folder / f"{number}{suffix}" for number in range(len(kinds))]
        for path, kind in zip(paths, kinds, strict=True):
            imagecodecs.imwrite(path, photograph(*kind), **({"compression": "zstd"} if suffix == ".tif" else {}))
        return self.last_line("-m", "tests.benchmarks.probe", measurement, *paths)

    def start(self, *words):
        begun = time.perf_counter()
        with subprocess.Popen([sys.executable, *words], env=self.environment, stdout=subprocess.PIPE) as process:
            assert process.stdout.readline().strip() == b"painted"
            seconds = time.perf_counter() - begun
            process.communicate()
        return seconds

    def step_rows(self):
        for (view, colour), bits in itertools.product((("Explore", False), ("Colour", True)), (8, 16)):
            before = self.last_line(BARE, self.plain, "300")
            small, large = self.probe("frames", (1, colour, bits), (100, colour, bits))
            bare = (before + self.last_line(BARE, self.plain, "300")) / 2
            for step in small:
                against = (ms(bare), ratio(small[step], bare)) if bits == 8 else ("", "")  # its image has 8 bits
                yield f"{step} in {view}, {bits} bits", ms(small[step]), ms(large[step]), *against

    def wait_rows(self):
        starts = [(self.start("-c", LAUNCH), self.start(BARE, self.plain, "0")) for _ in range(7)]
        ours, bare = map(statistics.median, zip(*starts, strict=True))
        yield "launch to first result", ms(ours)
        yield "launch of the bare window", ms(bare)
        for size in (1, 25):
            plain, full = self.probe("object_frames", (size,))
            yield f"a step of q, {size} MP", ms(plain)
            yield "the same with splitting and all object filters", ms(full)
        for name, kind in (("1 MP grey", (1,)), ("1 MP colour", (1, True)), ("25 MP grey", (25,))):
            yield f"a stroke in Suggestions, {name}", ms(self.probe("strokes", kind))
        for name, kind in (("1 MP colour", (1, True)), ("100 MP grey", (100,))):
            stroke, step = self.probe("touch_ups", kind)
            yield f"a stroke in Explore, {name}", ms(stroke)
            yield f"a step of q with ten strokes, {name}", ms(step)

    def memory_rows(self):
        for name, (suffix, *kind) in FOR_MEMORY.items():
            pixels, peak = 100 * photograph(1, *kind).nbytes, self.probe("memory", (100, *kind), suffix=suffix)
            yield name, f"{pixels / 1e6:,.0f} MB", f"{peak / 1e6:,.0f} MB"

    def stall_rows(self):
        return [(job, ms(seconds)) for job, seconds in self.probe("stalls", (25, False, 16)).items()]

    def tables(self):
        return {
            "steps": table(["a step of", "1 MP", "100 MP", "bare window", "ratio, 1 MP"], self.step_rows()),
            "waits": table(["work", "time"], self.wait_rows()),
            "window-memory": table(["100 MP of", "the pixels", "peak memory"], self.memory_rows()),
            "stalls": table(["job", "longest stall"], self.stall_rows()),
        }
