"""PSNR and SSIM over methods and numbers of thresholds: to read, as CSV, and as LaTeX."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from entrolens.core.histograms.levels import exact_text, value_text
from entrolens.core.methods import REGISTRY
from entrolens.core.pipeline import Pipeline
from entrolens.core.scoring.fidelity import CONVENTION, Fidelity, fidelity
from entrolens.core.settings import Settings
from entrolens.files.latex import encode_latex
from entrolens.files.tables import blank_if_nan
from entrolens.files.writing import encode_csv

FORMATS = (".csv", ".tex")
HEADINGS = ("Image", "Method", "K", "Thresholds", "PSNR (dB)", "SSIM")


@dataclass(frozen=True)
class Entry:
    image: str
    method: str
    name: str
    parameter: str
    count: int
    thresholds: tuple[float, ...]
    figures: Fidelity
    reason: str | None

    @property
    def cells(self) -> list[str]:
        name = ", ".join(filter(None, (self.name, self.parameter)))
        found = ", ".join(map(value_text, self.thresholds)) or "–"
        return [self.image, name, str(self.count), found, _text(self.figures.psnr, 2), _text(self.figures.ssim, 4)]


def able_methods() -> list[str]:
    return [method.id for method in REGISTRY.values() if method.class_score]


def entries(image: str, pipeline: Pipeline, settings: Settings, methods: Sequence[str], most: int) -> Iterator[Entry]:
    """Each method with 1 to `most` thresholds."""
    plain = settings.changed(manual=None, fuse=None, manual_rgb=None)
    for method in (REGISTRY[id] for id in methods):
        parameter = f"{method.parameter.label} = {plain.value_for(method):g}" if method.parameter else ""
        for count in range(1, most + 1):
            chosen = plain.changed(method=method.id, thresholds=count)
            result = pipeline.result(chosen, cleaned=False, tolerant=True)
            yield Entry(
                image, method.id, method.name, parameter, count, result.thresholds, fidelity(result), result.reason
            )


def check_format(path: Path) -> str:
    if path.suffix.lower() not in FORMATS:
        raise ValueError(f"{path.name} must end in {' or '.join(FORMATS)}")
    return path.suffix.lower()


def encode_table(table: Sequence[Entry], path: Path) -> bytes:
    if check_format(path) == ".tex":
        return encode_latex([HEADINGS, *(entry.cells for entry in table)], "llrlrr", CONVENTION)
    rows = [
        [e.image, e.method, e.name, e.parameter, e.count, exact_text(e.thresholds) if e.thresholds else None,
         blank_if_nan(e.figures.psnr), blank_if_nan(e.figures.ssim), e.reason]
        for e in table
    ]  # fmt: skip
    return encode_csv(
        [["image", "method", "name", "parameter", "count", "thresholds", "psnr", "ssim", "reason"], *rows]
    )


def _text(value: float, decimals: int) -> str:
    return "–" if math.isnan(value) else "∞" if math.isinf(value) else f"{value:.{decimals}f}"
