"""The settings as types, for editors. It is written by `python -m tests.make_keywords`."""

from collections.abc import Sequence
from typing import Literal, TypedDict

# fmt: off
Fusion = Literal["or", "majority", "and", "codeword", "three-level"]


class SharedKeywords(TypedDict, total=False):
    q: float
    """The parameter of tsallis, from 0.01 to 10."""
    alpha: float
    """The parameter of renyi, from 0.01 to 10."""
    r: float
    """The parameter of masi, from 0.01 to 2."""
    kappa: float
    """The parameter of kaniadakis, from 0.001 to 0.999."""
    order: float
    """The parameter of sahoo-arora, from 0.01 to 10."""
    percent: float
    """The parameter of percentile, from 1 to 99."""
    channel: Literal[
        "grey", "red", "green", "blue", "hue", "saturation", "brightness", "lightness", "lab-a", "lab-b",
        "hematoxylin", "eosin", "dab"
    ]
    """The channel of a colour image to threshold. One of grey, red, green, blue, hue, saturation, brightness,
    lightness, lab-a, lab-b, hematoxylin, eosin, dab."""
    region: str | Sequence[str] | None
    """Use only the pixels whose centres lie in rectangle:x,y,x,y or ellipse:x,y,x,y (two corners), or in
    polygon:x,y,x,y,x,y and so on. Several regions (a list, or the flag again) are each counted."""
    surround: Literal["dark", "bright"] | None
    """Leave out what lies around the field, such as a well's wall or a scanner's lid. It is found in each image. One of
    dark, bright."""
    ignore_black: bool
    """Leave out black pixels: 0, or in signed and float images the page's lowest value."""
    ignore_white: bool
    """Leave out white pixels: 255, or in types other than uint8 the page's highest value."""
    as_pages: bool
    """Read the planes of a colour file as separate grey pages."""
    blur: float
    """Smooth the image with a Gaussian of this sigma. From 0 to 100."""
    flatten: int | None
    """Take out an uneven background, estimated over a window a few times wider than the objects. From 3 to 100,000."""
    local: Literal["mean", "niblack", "sauvola", "phansalkar"] | None
    """Compare each pixel with its surroundings. The method then chooses how much it must differ to be object. One of
    mean, niblack, sauvola, phansalkar."""
    window: int | None
    """The side of the local rule's window, which should be wider than the objects. Odd, from 3 to 9,999."""
    ridges: float | None
    """Bring out lines, such as vessels, cracks and roots, that are about twice as wide as this sigma. From 0.5 to
    100.0."""
    local_entropy: int | None
    """Replace each pixel by the entropy of a square this wide around it. Texture is then bright, and smooth dark. Odd,
    from 3 to 255."""
    dark: bool
    """The object is the dark class, as ink is."""
    thresholds: int
    """How many thresholds to find. These methods find several: Kapur, Tsallis, Rényi, Masi, Li-Lee, Brink-Pendock,
    Otsu. From 1 to 8."""
    pooled: bool
    """Find one threshold for a whole stack, from the histogram of all its pages of the same channel."""
    levels: int | Literal["all"] | None
    """How many bins the histogram has, by default at most 256; 'all' gives one for each value. From 2 to 65,536."""
    value_range: Sequence[float] | None
    """The lowest and the highest value that the histogram spans."""
    clip: float
    """Put this percentage of the darkest pixels, and of the brightest, into the histogram's end bins. From 0 to under
    50."""
    smooth: bool
    """Smooth the histogram, as Kapur, Sahoo and Wong (1985, eq. 22) do."""
    min_share: float
    """The smallest share of the pixels that a class may have. From 0 to 0.5."""
    fill_holes: bool
    """Fill the holes in objects."""
    split: bool | float
    """Separate objects that touch. True is a strength of 1, and a higher one splits more. From 0 to 10."""
    min_size: int
    """Drop objects of fewer pixels than this. From 0 to 1,000,000,000."""
    max_size: int | None
    """Drop objects of more pixels than this. From 1 to 1,000,000,000."""
    min_circularity: float
    """Drop objects that are less round than this: a disc has about 1, and a line nearly 0. From 0 to 1."""
    drop_edge: bool
    """Drop objects that touch the edge of the image, of the region or of a surround."""
    pixel_size: str | None
    """The scale of measures and saved images, in place of the file's: 0.25 um, or with a pixel's height and the slices'
    spacing 0.25 x 0.25 x 2 um."""


class _OneMethod(SharedKeywords, total=False):
    volume: bool
    """Join a stack's objects across its slices, and measure volumes. Filling, splitting and the filters then work in
    3-D, where sizes are voxels."""


class GreyKeywords(_OneMethod, total=False):
    object_class: int | None
    """Which class of several thresholds is the object, counted from 0 for the lowest values. From 0 to 8."""
    manual: float | Sequence[float] | None
    """A threshold, or several, to use in place of the method's."""


class ColourKeywords(_OneMethod, total=False):
    manual_rgb: Sequence[float | None] | None
    """With fuse: a threshold for each channel, or None (auto, as a flag) for the method's."""


class AllKeywords(GreyKeywords, ColourKeywords, total=False):
    fuse: Literal["or", "majority", "and", "codeword", "three-level"] | None
    """Threshold red, green and blue one by one, and join the three masks. One of or, majority, and, codeword,
    three-level."""
