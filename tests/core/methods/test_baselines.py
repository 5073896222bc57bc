"""The field's usual baselines: known thresholds, limits, and their own parameters."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from skimage.filters import threshold_li

import entrolens
from entrolens.files.bundled import samples
from tests.core import literal


def sample(name):
    return entrolens.read_image(samples()[name].path)


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        ("li-lee", (78, 100, 111)),
        ("brink-pendock", (83, 97, 114)),
        ("masi", (139, 94, 80)),
        ("kaniadakis", (134, 93, 80)),
        ("johannsen-bille", (88, 73, 100)),
        ("pal-shannon-local", (118, 97, 80)),
        ("pal-shannon-joint", (107, 86, 96)),
        ("abutaleb", (222, 142, 80)),
        ("sahoo-arora", (113, 94, 82)),
    ],
)
def test_thresholds_of_a_separate_implementation(method, expected):
    assert sum((entrolens.threshold(sample(n), method).thresholds for n in ("camera", "text", "cell")), ()) == expected


def test_imagejs_li_stalls_and_li_lee_does_not(coffee, camera):
    stalled, exact = (entrolens.threshold(coffee, method) for method in ("li", "li-lee"))
    assert stalled.thresholds == (87,) and exact.thresholds == (np.nanargmin(stalled.curve),) == (68,)
    assert entrolens.threshold(camera, "li-lee").thresholds == (int(threshold_li(camera)),)


def test_names_that_the_window_has_shown_still_work(camera):
    names = ("Li", "Li (ImageJ)", "Minimum error", "MinError (ImageJ)")
    assert [entrolens.threshold(camera, name).method for name in names] == ["li", "li", "min-error", "min-error"]


def test_kapur_is_their_limit(camera):
    kapur = entrolens.threshold(camera, "kapur").curve
    assert entrolens.threshold(camera, "masi", r=1).curve == pytest.approx(kapur)
    assert entrolens.threshold(camera, "kaniadakis", kappa=0.001).curve == pytest.approx(kapur, rel=1e-4)


@pytest.mark.parametrize("several", [1, 2])
def test_masi_says_when_it_has_no_value(camera, several):
    result = entrolens.threshold(camera, "masi", r=2, thresholds=several)
    assert result.thresholds == () and "no value" in result.reason
    partly = entrolens.threshold(camera, "masi", r=1.21, thresholds=several)
    assert len(partly.thresholds) == several and not np.isinf(partly.curve).any()


@given(seed=st.integers(0, 999), order=st.sampled_from([0.01, 0.3, 1, 2, 10]), holes=st.booleans())
def test_sahoo_arora_at_any_order_and_with_pixels_left_out(seed, order, holes):
    random = np.random.default_rng(seed)
    pixels = random.integers(0, 6, (random.integers(1, 7), 19), np.uint8)
    valid = random.random(pixels.shape) > 0.2 * holes
    result = entrolens.threshold(pixels, "sahoo-arora", order=order, value_range=(0, 5), valid=valid if holes else None)
    table = literal.local_means(pixels, 6, valid)
    for t in np.flatnonzero(result._found.distribution.candidates):
        expected = literal.sahoo_arora(literal.Split(result.histogram, t, table), order)
        assert result.curve[t] == pytest.approx(expected, abs=1e-9, nan_ok=True)


@pytest.mark.parametrize("levels", [256, 1000])
def test_local_means_across_bands(levels):
    from scipy import ndimage

    pixels = np.random.default_rng(0).integers(0, levels, (1100, 2000), np.uint16)
    means = ndimage.correlate(pixels, np.ones((3, 3), int), mode="nearest") // 9
    expected = np.bincount((pixels.astype(int) * levels + means).ravel(), minlength=levels**2).reshape(levels, -1)
    assert np.array_equal(entrolens.threshold(pixels, "abutaleb", levels="all")._found.counted.table("means"), expected)


def test_several_tsallis_thresholds_differ_from_the_common_formula():
    ours = entrolens.threshold(sample("astronaut"), "tsallis", q=2, thresholds=2)
    p = ours.histogram / ours.histogram.sum()
    sums, squares = (np.append(0, np.cumsum(p**power)) for power in (1, 2))
    first, second = np.add(np.triu_indices(255, 1), 1)
    classes = ((0, first), (first, second), (second, 256))
    s = np.array([1 - (squares[b] - squares[a]) / (sums[b] - sums[a]) ** 2 for a, b in classes])
    true, common = (int(np.argmax(total)) for total in (1 - (1 - s).prod(axis=0), s.sum(axis=0) - s.prod(axis=0)))
    assert ours.thresholds == (first[true] - 1, second[true] - 1) == (97, 166)
    assert (first[common] - 1, second[common] - 1) == (140, 186)
