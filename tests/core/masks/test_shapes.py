"""Labelled objects and their shapes, against scikit-image."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage
from skimage import measure

from entrolens.core.masks import labelled, shapes
from entrolens.core.masks.labelled import Labelled


def numbers(objects):
    return objects.painted(np.arange(1, objects.count + 1), 0)


def assert_equal_shapes(objects, width=1.0, height=1.0):
    columns = shapes.shape_columns(objects, width, height)
    peers = measure.regionprops(numbers(objects), spacing=(height, width))
    names = {"feret": "feret_diameter_max", "solidity": "solidity"}
    names |= {"major_axis": "axis_major_length", "minor_axis": "axis_minor_length"}
    names |= {"perimeter": "perimeter_crofton"} if width == height else {}
    for ours, theirs in names.items():
        assert columns[ours] == pytest.approx([peer[theirs] for peer in peers], abs=1e-5), ours
    areas = np.array([peer.area for peer in peers])
    assert columns["circularity"] == pytest.approx(4 * np.pi * areas / columns["perimeter"] ** 2)
    assert np.array_equal(shapes.circularity(objects, width, height), columns["circularity"])


@given(seed=st.integers(0, 999), height=st.integers(1, 14), width=st.integers(1, 14), share=st.floats(0, 1))
def test_labels_that_touch_or_lie_scattered(seed, height, width, share):
    random = np.random.default_rng(seed)
    labels = random.choice([7, 300, 2], (height, width)) * (random.random((height, width)) < share)
    objects, in_order = Labelled.of_labels(labels), list(dict.fromkeys(labels[labels > 0]))
    assert np.array_equal(objects.painted(np.array(in_order, int), 0), labels)
    assert objects.sizes.tolist() == [np.count_nonzero(labels == value) for value in in_order]
    assert_equal_shapes(objects)


@pytest.mark.parametrize("pixel", [(1, 1), (0.25, 0.25), (0.3, 0.7), (2, 0.5)])
def test_shapes_across_bands_and_groups(pixel, monkeypatch):
    monkeypatch.setattr(labelled, "BAND_PIXELS", 2000)
    monkeypatch.setattr(shapes, "_GROUP_RUNS", 100)
    labels = measure.label(ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(150, 170)), 2) > 0.04)
    objects = Labelled.of_labels(labels)
    assert np.array_equal(numbers(objects), labels)
    assert_equal_shapes(objects, *pixel)


@pytest.mark.parametrize("group", [1, 2, 7])
def test_one_object_with_the_most_runs_is_measured_across_groups(group, monkeypatch):
    monkeypatch.setattr(shapes, "_GROUP_RUNS", group)
    assert_equal_shapes(Labelled.of_mask(np.indices((6, 9)).sum(axis=0) % 2 == 0))


@pytest.mark.parametrize(("width", "height"), [(1, 1), (0.5, 1), (1, 0.25)])
def test_a_disc_has_its_perimeter_whatever_the_pixels(width, height):
    ys, xs = np.ogrid[-250:250, -250:250]
    columns = shapes.shape_columns(Labelled.of_mask(np.hypot(xs * width, ys * height) < 50.2), width, height)
    assert columns["perimeter"] == pytest.approx([2 * np.pi * 50.2], rel=0.01)


def test_keeping_some_objects():
    objects = Labelled.of_labels(np.array([[5, 5, 3, 0, 9]]))
    kept = objects.keeping(np.array([True, False, True]))
    assert numbers(kept).tolist() == [[1, 1, 0, 0, 2]] and kept.sizes.tolist() == [2, 1]
    assert not objects.keeping(np.zeros(3, bool)).painted(np.ones(0, bool), 0).any()
