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

from tests.benchmarks.measuring import at_most, ms, photograph, table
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
        Bench(environment | {"ENTROLENS_CONFIG_DIR": folder}, Path(folder)).report()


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

    def frame_rows(self):
        for (view, colour), bits in itertools.product((("Explore", False), ("Colour", True)), (8, 16)):
            before = self.last_line(BARE, self.plain, "300")
            small, large = self.probe("frames", (1, colour, bits), (100, colour, bits))
            bare = (before + self.last_line(BARE, self.plain, "300")) / 2
            for step in small:
                if bits == 8:
                    against = ("a bare window", ms(bare), *at_most(small[step] / bare, 2.5 if colour else 2))
                    yield f"a step of {step} in {view}, 1 MP", ms(small[step]), *against
                against = ("1 MP", ms(small[step]), *at_most(large[step] / small[step], 1.3))
                yield f"a step of {step} in {view}, 100 MP, {bits} bits", ms(large[step]), *against
        seconds = self.probe("frames", (25,))[0]["q"]
        yield "a step of q in Explore, 25 MP", ms(seconds), "one frame", "16 ms", *at_most(seconds / 0.016, 1)
        for size in (1, 25):
            plain, full = self.probe("object_frames", (size,))
            against = ("without them", ms(plain), *at_most(full / plain, 1.3))
            yield f"a drag of q with splitting and all filters, {size} MP", ms(full), *against

    def report(self):
        rows = list(self.frame_rows())
        for name, kind in (("1 MP grey", (1,)), ("1 MP colour", (1, True)), ("25 MP grey", (25,))):
            seconds = self.probe("strokes", kind)
            rows.append((f"a stroke in Suggestions, {name}", ms(seconds), "", "300 ms", *at_most(seconds / 0.3, 1)))
        for name, kind in (("1 MP colour", (1, True)), ("100 MP grey", (100,))):
            stroke, step = self.probe("touch_ups", kind)
            rows.append((f"a stroke in Explore, {name}", ms(stroke), "", "50 ms", *at_most(stroke / 0.05, 1)))
            rows.append((f"a step of q with ten strokes, {name}", ms(step), "", "50 ms", *at_most(step / 0.05, 1)))
        starts = [(self.start("-c", LAUNCH), self.start(BARE, self.plain, "0")) for _ in range(7)]
        ours, bare = map(statistics.median, zip(*starts, strict=True))
        rows.append(("launch to first result", ms(ours), "a bare window", ms(bare), *at_most(ours / bare, 2.5)))
        for name, (suffix, *kind) in FOR_MEMORY.items():
            peak = self.probe("memory", (100, *kind), suffix=suffix)
            allowed = 3 * 100 * photograph(1, *kind).nbytes + 300e6
            budget = ("3× the pixels + 300 MB", f"{allowed / 1e6:,.0f} MB", *at_most(peak / allowed, 1))
            rows.append((f"peak memory, 100 MP {name}", f"{peak / 1e6:,.0f} MB", *budget))
        for job, seconds in self.probe("stalls", (25, False, 16)).items():
            rows.append((f"longest stall: {job}", ms(seconds), "", "50 ms", *at_most(seconds / 0.05, 1)))
        print(table(["work", "Entrolens", "against", "", "ratio", "target", ""], rows))
