"""What is done to a channel before it is thresholded: blur, and then one filter that reads the surroundings."""

from dataclasses import dataclass

import numpy as np

from entrolens.core.basics.arrays import Array, Bools, for_strips, thinned
from entrolens.core.pixels.blurring import blurred
from entrolens.core.pixels.channels import CHANNELS
from entrolens.core.pixels.extremes import white_of
from entrolens.core.pixels.flattening import flattened, is_signed
from entrolens.core.pixels.inpainting import inpainted
from entrolens.core.pixels.local import RULES, local_plane
from entrolens.core.pixels.local_entropy import LEVELS, entropy_plane, level_span
from entrolens.core.pixels.plane import Plane
from entrolens.core.pixels.ridges import ridge_plane
from entrolens.core.pixels.windows import working_type


@dataclass(frozen=True)
class Preparation:
    blur: float = 0.0
    flatten: int | None = None
    local: str | None = None
    window: int = 0
    dark: bool = False  # only where flattening, a local rule or the ridge filter reads it
    ridges: float | None = None
    local_entropy: int | None = None


@dataclass(frozen=True, eq=False)
class Prepared:
    pixels: Array
    steps: tuple[str, ...] = ()  # what was done, in words


def prepare(pixels: Array, valid: Bools | None, channel: str, how: Preparation) -> Prepared:
    """Pixels that are not `valid` enter no filter. With nothing to do, it returns the very same pixels."""
    if how == Preparation():
        return Prepared(pixels)
    if valid is not None and not valid.any():
        return Prepared(np.zeros(pixels.shape, working_type(pixels.dtype)))
    values, steps = pixels, []
    if how.blur or how.flatten or how.ridges:
        if (only := _only_value(pixels, valid)) is not None:  # a filter's rounding would be taken for contrast
            values = np.full(pixels.shape, only, working_type(pixels.dtype))
        else:
            values = pixels if valid is None else inpainted(pixels, valid)
            if how.blur:
                values = _blurred_hue(values, how.blur) if channel == "hue" else blurred(values, how.blur)
    if how.blur:
        steps.append(f"Blurred by a Gaussian of σ = {how.blur:g} px.")
    if how.flatten:
        # Ink absorbs a share of the light, but a ratio means nothing where values are signed.
        divide = how.dark and CHANNELS[channel].is_amount and not is_signed(values, valid)
        values = flattened(values, how.flatten, how.dark, divide) if only is None else np.full_like(values, divide)
        steps.append(_flattening_text(how, divide))
    if how.local:
        rule, white = RULES[how.local], CHANNELS[channel].full_scale or white_of(pixels, valid)
        if rule.needs_amounts and is_signed(values, valid):
            raise ValueError(
                f"{rule.name}'s rule divides by the local mean, and this image has negative values; "
                "the local rules niblack and mean can take them"
            )
        values = local_plane(values, valid, rule, how.window, how.dark, white)
        steps.append(_local_text(how, white))
    if how.ridges:
        values = ridge_plane(values, how.ridges, how.dark) if only is None else np.zeros_like(values)
        steps.append(_ridges_text(how.ridges, how.dark))
    if how.local_entropy:
        span = level_span(pixels, valid)
        values = entropy_plane(values, valid, how.local_entropy, span)
        steps.append(_entropy_text(how.local_entropy, *span))
    return Prepared(values, tuple(steps))


def _only_value(pixels: Array, valid: Bools | None) -> float | None:
    for plane in (Plane(thinned(pixels), None if valid is None else thinned(valid)), Plane(pixels, valid)):
        low, high = plane.extent or (0, 0)
        if low != high:
            return None
    return low


def _blurred_hue(turns: Array, sigma: float) -> Array:
    """As a direction, so that two reds on either side of the cut give red."""
    across = blurred(turns, sigma, lambda values: np.cos(2 * np.pi * values))
    up = blurred(turns, sigma, lambda values: np.sin(2 * np.pi * values))

    def join(rows: slice) -> None:
        up[rows] = np.arctan2(up[rows], across[rows]) / (2 * np.pi) % 1

    for_strips(join, turns.shape)
    return up


def _flattening_text(how: Preparation, divide: bool) -> str:
    background = (
        f"what is left when {'dark' if how.dark else 'bright'} things narrower than {how.flatten} px are removed"
    )
    if divide:
        return f"Divided by its background, which is {background}. The background is then about 1."
    return f"Its background is subtracted, which is {background}. The background is then about 0."


def _local_text(how: Preparation, white: float) -> str:
    rule = RULES[how.local or ""]
    name = f"The rule of {rule.source}" if rule.source else "The local mean's rule"
    terms = "mean m" if rule.constant == "c" else "mean m and deviation s"
    return (
        f"{name} takes a pixel I as object if {rule.rule}, with the {terms} of the {how.window}\xa0×\xa0{how.window} "
        f"pixels around it{f', and R = {white / 2:g}' if rule.needs_amounts else ''}. "
        f"{'' if how.dark else 'For bright objects the image is inverted first. '}"
        f"The plane is that rule solved for {rule.constant}: {rule.plane}. "
        f"So the threshold is {rule.constant}, and the object lies above it."
    )


def _ridges_text(sigma: float, dark: bool) -> str:
    return (
        f"The ridge filter of Sato and others (1998) measures how sharply the values "
        f"{'rise' if dark else 'fall'} on both sides of a pixel, at σ = {sigma:g} px: "
        "it is σ² times the image's curvature across the line, an eigenvalue of the Hessian, "
        f"or 0 where it curves the other way. {'Dark' if dark else 'Bright'} lines about "
        f"{2 * sigma:g} px wide answer most, so the object lies above the threshold."
    )


def _entropy_text(side: int, low: float, high: float) -> str:
    return (
        f"Each pixel is replaced by Shannon's entropy, −Σ p log₂ p, of the {side}\xa0×\xa0{side} pixels around it, "
        f"counted in {LEVELS} levels from {low:.5g} to {high:.5g}. It is 0 bits where they are all alike, and at most "
        f"{np.log2(min(side**2, LEVELS)):.2f}. So texture is bright, and what is smooth is dark."
    )
