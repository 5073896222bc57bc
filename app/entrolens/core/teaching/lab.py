"""Seeded scenes whose truth is known, and the experiments on them."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from entrolens.core.basics import checks
from entrolens.core.basics.arrays import Array, Bools, Floats
from entrolens.core.basics.checks import Parameter
from entrolens.core.basics.progress import report
from entrolens.core.pipeline import Pipeline
from entrolens.core.pixels.image import Image, as_image
from entrolens.core.scoring.scores import Truth
from entrolens.core.settings import Settings

SHAPE = (256, 320)
SEED = Parameter("seed", "Seed", 0, 99, 1, decimals=0)
SHARE = Parameter("share", "Object share", 0.01, 0.9, 0.25)
_BLOB_SIZE = 9  # pixels: the σ of the field that the objects are cut from
_REACH = 19  # pixels: the farthest that an ellipse and the gap around it reach
_SWEEP_POINTS = 17


def _blobs(random: np.random.Generator, share: float, size: float = _BLOB_SIZE) -> Bools:
    from scipy import ndimage

    field = ndimage.gaussian_filter(random.standard_normal(SHAPE), size, mode="wrap")
    return field > np.quantile(field, 1 - share)


def _ellipses(random: np.random.Generator, share: float) -> Bools:
    """They keep apart while there is room, and then overlap."""
    margin, (ys, xs) = np.pad(np.zeros(SHAPE, bool), _REACH), np.ogrid[-_REACH : _REACH + 1, -_REACH : _REACH + 1]
    truth, area, attempt = margin[_REACH:-_REACH, _REACH:-_REACH], 0, 0
    while (lacking := share * truth.size - area) > 40:
        (top, left), turn = random.integers(0, SHAPE), random.uniform(0, np.pi)
        long = min(random.uniform(9, 14), np.sqrt(lacking / (0.7 * np.pi)))
        along, across = xs * np.cos(turn) + ys * np.sin(turn), ys * np.cos(turn) - xs * np.sin(turn)
        radius, place = np.hypot(along / long, across / (0.7 * long)), margin[top:, left:][: len(ys), : len(ys)]
        if (attempt := attempt + 1) > 1000 or not place[radius < 1.3].any():
            place |= radius < 1
            area = int(np.count_nonzero(truth))
    return truth.copy()


@dataclass(frozen=True)
class Model:
    title: str
    about: str
    parameters: tuple[Parameter, ...]
    render: Callable[..., Array]  # (truth, generator, **values) to grey values
    metric: str  # how its authors judged a result
    shapes: Callable[..., Bools] = _blobs  # (generator, the object's share, perhaps a size)

    def parameter(self, name: str) -> Parameter:
        by_name = {parameter.name: parameter for parameter in self.parameters}
        return by_name[checks.one_of("scene parameter", name, by_name)]


def _quanta(
    truth: Bools,
    random: np.random.Generator,
    object: float,
    background: float,
    lower: float,
    saturation: float,
    stray: float,
) -> Array:
    """Pal and Pal (1991), eq. 2: nothing is recorded below T quanta, and nothing more above S.

    Stray pixels are no part of their model. They are bright specks in the object, for a sparse tail.
    """
    quanta = random.poisson(np.where(truth, object, background))
    specks = truth & (random.random(SHAPE) < stray / 100)
    quanta += specks * random.integers(0, 256 - round(object), SHAPE)
    first, last = round(lower), max(round(saturation), round(lower))
    return np.clip(quanta, first - 1, last) - first + 1


def _degraded(truth: Bools, random: np.random.Generator, blur: float, noise: float, light: float) -> Array:
    from scipy import ndimage

    scene = ndimage.gaussian_filter(np.where(truth, 160.0, 80.0), blur)
    return scene * (1 + light * np.linspace(-1, 1, SHAPE[1])) + random.normal(0, noise, SHAPE)


def _two_gaussians(truth: Bools, random: np.random.Generator, separation: float, sigma: float) -> Array:
    return 127.5 + sigma * (separation * (truth - 0.5) + random.standard_normal(SHAPE))


def _two_classes(
    truth: Bools,
    random: np.random.Generator,
    background: float,
    object: float,
    background_sigma: float,
    object_sigma: float,
    blur: float,
    stray: float,
) -> Array:
    from scipy import ndimage

    inside = ndimage.gaussian_filter(truth.astype(float), blur)
    noise = (background_sigma + inside * (object_sigma - background_sigma)) * random.standard_normal(SHAPE)
    specks = truth & (random.random(SHAPE) < stray / 100)
    return np.where(specks, random.uniform(object, 255, SHAPE), background + inside * (object - background) + noise)


def _nuclei(truth: Bools, random: np.random.Generator, brightness: float, haze: float, specks: float) -> Array:
    from scipy import ndimage

    labels, count = ndimage.label(truth)
    light = np.append(0, brightness * random.uniform(0.6, 1.4, count))[labels]
    dust = np.zeros(SHAPE)
    dust.flat[random.choice(dust.size, round(specks))] = random.uniform(2000, 5000, round(specks))
    glow = 6 + haze * np.linspace(0, 1, SHAPE[1]) ** 2
    return random.poisson(ndimage.gaussian_filter(light, 1) + ndimage.gaussian_filter(dust, 1.8) + glow)


MODELS = {
    "poisson": Model(
        "Ideal imaging",
        "Pal and Pal (1991), eq. 2. Each pixel counts a Poisson number of quanta. "
        "The detector records none below T, and no more above S.",
        (
            Parameter("object", "Object λ", 1, 220, 45, decimals=0),
            Parameter("background", "Background λ", 1, 220, 18, decimals=0),
            Parameter("lower", "Threshold T", 1, 60, 1, decimals=0),
            Parameter("saturation", "Saturation S", 10, 255, 255, decimals=0),
            Parameter("stray", "Bright specks %", 0, 5, 0),
            SHARE,
            SEED,
        ),
        _quanta,
        "misclassification",
    ),
    "degraded": Model(
        "Blur and noise",
        "Brink and De Jager's test (Brink 1994, section 5). A scene of two greys, 80 and 160, is blurred "
        "and given noise. The result is judged by its correlation with the scene.",
        (
            Parameter("noise", "Noise σ", 0, 60, 15, decimals=1),
            Parameter("blur", "Blur σ", 0, 8, 1.5, decimals=1),
            Parameter("light", "Uneven light", 0, 0.6, 0),
            SHARE,
            SEED,
        ),
        _degraded,
        "mcc",
    ),
    "gaussians": Model(
        "Two Gaussians",
        "Albregtsen's test (Brink 1994, section 5). Two normal classes of equal spread, "
        "judged by the share of pixels put in the wrong one.",
        (
            Parameter("separation", "Separation / σ", 0.5, 8, 4, decimals=1),
            Parameter("sigma", "Spread σ", 2, 20, 15, decimals=1),
            SHARE,
            SEED,
        ),
        _two_gaussians,
        "misclassification",
    ),
    "classes": Model(
        "Any two classes",
        "Two normal classes, each with a mean and a spread of its own. Values beyond black and white pile up there.",
        (
            Parameter("background", "Background", 0, 255, 80, decimals=0),
            Parameter("object", "Object", 0, 255, 170, decimals=0),
            Parameter("background_sigma", "Background σ", 0, 50, 10, decimals=1),
            Parameter("object_sigma", "Object σ", 0, 50, 10, decimals=1),
            Parameter("blur", "Blur σ", 0, 8, 0, decimals=1),
            Parameter("stray", "Bright specks %", 0, 5, 0),
            Parameter("size", "Object size", 2, 60, _BLOB_SIZE, decimals=0),
            SHARE,
            SEED,
        ),
        _two_classes,
        "f_measure",
    ),
    "nuclei": Model(
        "Fluorescent nuclei",
        "Dim nuclei of unequal brightness, with photon noise, haze on the right, and specks of bright dust.",
        (
            Parameter("brightness", "Brightness", 5, 150, 35, decimals=0),
            Parameter("haze", "Haze", 0, 80, 0, decimals=0),
            Parameter("specks", "Specks", 0, 40, 6, decimals=0),
            SHARE,
            SEED,
        ),
        _nuclei,
        "f_measure",
        _ellipses,
    ),
}


@dataclass(frozen=True)
class Scene:
    model: str
    values: tuple[tuple[str, float], ...]

    @classmethod
    def of(cls, model: str, /, **values: float) -> "Scene":
        parameters = MODELS[checks.one_of("scene", model, MODELS)].parameters
        return cls(model, tuple((p.name, float(p.default)) for p in parameters)).changed(**values)

    def changed(self, /, **values: float) -> "Scene":
        checked = {name: MODELS[self.model].parameter(name).check(value) for name, value in values.items()}
        return replace(self, values=tuple((dict(self.values) | checked).items()))

    def make(self) -> tuple[Image, Bools]:
        """The 8-bit image and its true object."""
        values = dict(self.values)
        random, share = np.random.default_rng(round(values.pop("seed"))), values.pop("share")
        truth = MODELS[self.model].shapes(random, share, *([values.pop("size")] if "size" in values else []))
        grey = MODELS[self.model].render(truth, random, **values)
        return as_image(np.rint(grey).clip(0, 255).astype(np.uint8)), truth


def sweep(
    scene: Scene, name: str, methods: Iterable[str], settings: Settings, metric: str
) -> tuple[Floats, Mapping[str, Floats]]:
    """Each method's score as one of the scene's parameters runs over its range."""
    values = np.array(MODELS[scene.model].parameter(name).grid(_SWEEP_POINTS))
    scores = {method: np.empty(len(values)) for method in methods}
    automatic = replace(settings, manual=None)
    for index, value in enumerate(values):
        report(index, len(values))
        image, mask = scene.changed(**{name: value}).make()
        pipeline = Pipeline(image)
        truth = Truth(mask, pipeline.selection(automatic))
        for method, row in scores.items():
            result = pipeline.result(automatic.for_method(method), tolerant=True)
            row[index] = getattr(truth.score(result.mask()), metric)
    return values, scores


def shuffled(array: Array, within: Bools | None) -> Array:
    """The same pixels in other places. Arrays of one size are all shuffled alike, so a truth still fits."""
    result = np.array(array, order="C")
    rows = result.reshape(result.shape[0] * result.shape[1], -1)
    # One item a pixel, whatever its channels, so that NumPy shuffles in place without an index array.
    pixels = rows.view(f"V{rows.shape[1] * rows.itemsize}").ravel()
    chosen = pixels if within is None else pixels[within.ravel()]
    np.random.default_rng(0).shuffle(chosen)
    if within is not None:
        pixels[within.ravel()] = chosen
    return result
