"""Every criterion against its literal formula, and the identities between methods."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import entrolens
from entrolens.core.methods import REGISTRY
from entrolens.files.bundled import samples
from tests.core import literal
from tests.support import image_of

histograms = st.lists(st.one_of(st.just(0), st.integers(1, 300)), min_size=5, max_size=14).filter(
    lambda counts: np.count_nonzero(counts) >= 4
)
orders = st.floats(-2, 1).map(lambda power: 10**power)


def run(counts, method, **settings):
    return entrolens.threshold(image_of(counts), method, value_range=(0, len(counts) - 1), **settings)


def test_every_method_has_a_literal_version():
    assert set(REGISTRY) - set(literal.CRITERIA) == {"intermodes", "minimum"}  # see test_two_peak_methods


@pytest.mark.parametrize("smooth", [False, True])
@given(counts=histograms)
def test_curves_equal_the_literal_formulas(smooth, counts):
    pixels = np.random.default_rng(0).permutation(np.tile(image_of(counts)[0], 2)).reshape(2, -1)
    real, size = [2 * count for count in counts], len(counts)
    padded = [0, 0, *real, 0, 0]
    smoothed = [sum(w * padded[i + k] for k, w in enumerate((1, 2, 3, 2, 1))) / 9 for i in range(size)]
    tables = {"means": literal.local_means(pixels, size), "pairs": literal.cooccurrence(pixels, size), None: None}
    results = entrolens.compare(pixels, value_range=(0, size - 1), smooth=smooth)
    assert all(len(result.curve) == size - 1 for result in results.values())
    for t in range(size - 1):
        if not (any(real[: t + 1]) and any(real[t + 1 :])):
            assert all(math.isnan(result.curve[t]) for result in results.values())
            continue
        split = literal.Split(smoothed if smooth else real, t)
        split.spread = literal.Split(real, t).spread
        for method, formula in literal.CRITERIA.items():
            split.pairs = tables[REGISTRY[method].table]
            value, expected = results[method].curve[t], formula(split)
            if expected == math.inf:
                assert 270 < value < math.inf, method
            elif method.endswith("chi2") and expected < -12:  # a perfect fit, but for rounding
                assert value < -12, method
            elif not (method.startswith("poisson-") and abs(split.means[0] - t) < 1e-9):  # rounding decides λ < t
                assert value == pytest.approx(expected, rel=1e-8, abs=1e-9, nan_ok=True), method


def test_a_very_narrow_class_is_integrated_accurately():
    counts = [0, 1_000_000, 1, 0, 0, 3, 2_000_000, 0]
    expected = literal.CRITERIA["normal-exponential"](literal.Split(counts, 3))
    assert run(counts, "normal-exponential").curve[3] == pytest.approx(expected, rel=1e-8)


@given(counts=histograms)
def test_the_threshold_is_the_lowest_optimum(counts):
    results = entrolens.compare(image_of(counts), value_range=(0, len(counts) - 1))
    for method in (method for method in REGISTRY.values() if method.picks != "rule"):
        result = results[method.id]
        merit = result.curve * (1 if method.picks == "max" else -1)
        if np.isnan(merit).all():
            assert result.thresholds == () and result.reason and "failed" not in result.reason, result
        else:
            best = np.flatnonzero(np.isclose(merit, np.nanmax(merit), rtol=1e-12, atol=1e-15))
            assert result.thresholds == (best[0],) and best[0] in result.optima, result


def test_two_peak_methods():
    counts = [1, 4, 9, 7, 8, 3, 1, 0, 1, 2, 6, 2, 1]
    once = np.convolve(counts, [1, 1, 1], "same") / 3  # peaks at 3 and 10, the valley at 7
    assert run(counts, "intermodes").thresholds == (6,)
    assert run(counts, "minimum").thresholds == (7,)
    assert run(counts, "minimum").curve == pytest.approx(once[:-1] / sum(counts))
    assert "two peaks" in run([1, 2, 5, 2, 1], "minimum").reason


@given(counts=histograms, order=orders, several=st.integers(1, 3))
def test_tsallis_and_renyi_agree(counts, order, several):
    tsallis, renyi = (
        run(counts, "tsallis", q=order, thresholds=several),
        run(counts, "renyi", alpha=order, thresholds=several),
    )
    assert tsallis.thresholds == renyi.thresholds != ()


@given(counts=histograms, order=orders.filter(lambda order: abs(order - 1) > 1e-3))
def test_tsallis_and_renyi_at_any_order(counts, order):
    t = np.flatnonzero(counts)[1]
    split = literal.Split(counts, t)
    assert run(counts, "tsallis", q=order).curve[t] == pytest.approx(literal.tsallis(split, order), rel=1e-8)
    assert run(counts, "renyi", alpha=order).curve[t] == pytest.approx(literal.renyi(split, order), rel=1e-8)


@pytest.mark.parametrize("gap", [0, 1e-14, -1e-12, 1e-9, -1e-7])
@given(counts=histograms)
def test_q_near_one_gives_kapur(gap, counts):
    expected = run(counts, "kapur").curve
    assert run(counts, "tsallis", q=1 + gap).curve == pytest.approx(expected, abs=1e-13 + 30 * abs(gap), nan_ok=True)


def test_large_q_is_not_noise(camera):
    assert [entrolens.threshold(camera, "tsallis", q=q).thresholds for q in (5, 8, 10)] == [(152,)] * 3


def class_total(counts, cuts, method):
    total, mean = 0, np.average(range(len(counts)), weights=counts)
    for start, end in itertools.pairwise([0, *(cut + 1 for cut in cuts), len(counts)]):
        ps = [count / sum(counts[start:end]) for count in counts[start:end]]
        if method == "otsu":
            total += sum(counts[start:end]) / sum(counts) * (np.dot(ps, range(start, end)) - mean) ** 2
        elif method == "masi":
            total += literal.masi(ps, 0.5)
        elif method == "li-lee":
            own = np.dot(ps, range(start, end))
            total += sum(counts[start:end]) / sum(counts) * own * math.log(own or 1)
        elif method == "brink-pendock":
            own = np.dot(ps, range(start, end)) + 1
            total -= sum(counts[i] / sum(counts) * own * math.log(own / (i + 1)) for i in range(start, end))
        else:
            total += literal.shannon(ps) if method == "kapur" else 2 * math.log(sum(p**0.5 for p in ps))
    return total


@pytest.mark.parametrize("method", ["kapur", "renyi", "otsu", "masi", "li-lee", "brink-pendock"])
@given(counts=histograms, several=st.integers(2, 4), least=st.sampled_from([0, 0.1]))
def test_dynamic_programming_equals_exhaustive_search(method, counts, several, least):
    def allowed(cuts):
        sizes = [part.sum() for part in np.split(np.array(counts), np.add(cuts, 1))]
        return min(sizes) > 0 and min(sizes) / sum(counts) >= least

    every = filter(allowed, itertools.combinations(range(len(counts) - 1), several))
    totals = {cuts: class_total(counts, cuts, method) for cuts in every}
    result = run(counts, method, thresholds=several, min_share=least)
    if not totals:
        assert result.thresholds == () and result.reason
        return
    best = max(totals.values())
    assert result.thresholds == min(cuts for cuts, total in totals.items() if total >= best - 1e-12 * abs(best) - 1e-14)
    assert result.curve[list(result.thresholds)] == pytest.approx(
        -best if method == "brink-pendock" else best, abs=1e-12
    )


@given(counts=histograms, seed=st.integers(0, 99))
def test_shuffling_leaves_the_histogram_methods_alone(counts, seed):
    pixels = image_of(counts)
    shuffled = np.random.default_rng(seed).permutation(pixels, axis=1)
    before, after = (entrolens.compare(one, value_range=(0, 15)) for one in (pixels, shuffled))
    for method in (id for id, m in REGISTRY.items() if not m.uses_neighbours):
        assert before[method].thresholds == after[method].thresholds


@given(counts=histograms, least=st.floats(0, 0.5), smooth=st.booleans())
def test_every_answer_is_a_candidate(counts, least, smooth):
    for result in entrolens.compare(image_of(counts), value_range=(0, 15), min_share=least, smooth=smooth).values():
        if result.thresholds:
            dark = sum(counts[: result.thresholds[0] + 1])
            assert 0 < dark < sum(counts) and min(dark, sum(counts) - dark) / sum(counts) >= least
        else:
            assert "failed" not in result.reason


def test_local_optima():
    counts = [5, 5, 5, 200, 5, 5, 0, 0, 5, 200, 5, 5, 5]
    result = run(counts, "kapur")
    assert result.optima == (2, 4, 9) and result.thresholds == (2,)  # 4 to 7 tie, and so do 2 and 9


def test_one_method_failing_leaves_the_others(camera, caplog):
    with REGISTRY.pinned(replace(REGISTRY["pun"], criterion=lambda seen: 1 / 0)):
        results = entrolens.compare(camera)
    assert "division by zero" in results["pun"].reason and "pun failed" in caplog.text
    assert results["kapur"].thresholds == (140,)


@pytest.mark.parametrize("sigma", [0.3, 0.6, 0.99, 1.01, 3, 30])
def test_normal_exponential_is_as_exact_on_either_side_of_its_change_of_rule(sigma):
    counts = np.rint(sum(1e4 * np.exp(-(((np.arange(200) - mean) / sigma) ** 2) / 2) for mean in (50, 150))).astype(int)
    curve = run(counts, "normal-exponential").curve
    for t in (51, 100):
        expected = literal.CRITERIA["normal-exponential"](literal.Split(counts.tolist(), t))
        assert curve[t] == pytest.approx(expected, rel=1e-11)


def test_a_parameter_may_be_named_marks(tmp_path):
    @entrolens.criterion("power", parameter=("marks", (0.1, 0.9), 0.5))
    def power(p, marks):
        return np.log((p**marks).sum()) / (1 - marks)

    image = entrolens.read_image(samples()["nuclei"].path).pixels
    wanted = entrolens.threshold(image, "renyi", alpha=0.8).thresholds
    assert entrolens.threshold(image, "power", marks=0.8).thresholds == wanted
    assert entrolens.threshold(image, "power").thresholds != wanted
    assert entrolens.threshold_colour(np.dstack([image] * 3), "power", marks=0.8).thresholds == wanted * 3
    np.save(tmp_path / "a.npy", image)
    (row,) = entrolens.batch(tmp_path / "a.npy", tmp_path / "out", "power", marks=0.8)
    assert row["thresholds"] == str(wanted[0])
