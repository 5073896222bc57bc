import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage
from skimage import measure

from entrolens.core.basics.progress import Cancelled, Watcher, watched_by
from entrolens.core.masks import volume_splitting
from entrolens.core.masks.cleaning import Cleaning
from entrolens.core.masks.splitting import split
from entrolens.core.masks.volume import Slice, Volume
from entrolens.core.pixels.channels import channel_of

PLAIN = Cleaning(fill_holes=False, split=0, min_size=0, max_size=None, min_circularity=0, drop_edge=False)
CORNERS = np.ones((3, 3, 3), bool)
SHAPES = [(14, 30, 37), (1, 40, 50), (2, 30, 30), (30, 1, 30), (30, 30, 1), (1, 1, 1)]


def volume_of(mask, pixels=None, valid=None, bounds=None, spacing=(1, 1, 1), **cleaning):
    stacks = mask, mask.astype(np.uint8) if pixels is None else pixels, valid, bounds

    def slice_at(z):
        return Slice(*(None if stack is None else stack[z] for stack in stacks))

    return Volume(slice_at, len(mask), replace(PLAIN, **cleaning), spacing)


def labels_of(mask, *arguments, **options):
    volume = volume_of(mask, *arguments, **options)
    labels = np.stack([volume.numbers(z) for z in reversed(range(len(mask)))])[::-1]
    assert volume.count == labels.max()
    assert np.array_equal(volume.columns()["voxels"], np.bincount(labels.ravel())[1:])
    return labels


def in_order(labels):
    """Numbered by their first voxels."""
    values, firsts = np.unique(labels[labels > 0], return_index=True)
    numbers = np.zeros(labels.max() + 1, int)
    numbers[values[np.argsort(firsts)]] = np.arange(1, len(values) + 1)
    return numbers[labels]


def noise(shape, blur=0.0):
    values = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=shape), blur)
    return values / np.sqrt((values**2).mean())


def ball(shape, centre, radius, spacing=(1, 1, 1)):
    return np.linalg.norm(np.moveaxis(np.indices(shape), 0, -1) * spacing - centre, axis=-1) <= radius


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("level", [-9, -0.5, 0.8, 1.3, 9])
@pytest.mark.parametrize("fill_holes", [False, True])
def test_labels_and_cavities_equal_scipys(shape, level, fill_holes):
    mask = noise(shape) > level
    expected = ndimage.label(ndimage.binary_fill_holes(mask) if fill_holes else mask, CORNERS)[0]
    assert np.array_equal(labels_of(mask, fill_holes=fill_holes), expected)


def test_a_filled_cavity_stays_within_the_valid_pixels():
    solid, valid = ball((15, 15, 15), 7, 6), ~ball((15, 15, 15), 7, 1)
    assert np.array_equal(labels_of(solid & ~ball(solid.shape, 7, 3), valid=valid, fill_holes=True), solid & valid)


def test_more_objects_than_16_bits_hold():
    mask = np.zeros((3, 400, 400), bool)
    mask[::2, ::2, ::2] = True
    assert np.array_equal(labels_of(mask)[mask], np.arange(1, 80_001))


@pytest.mark.parametrize("strength", [0, 1])
def test_columns_equal_scikit_images(strength):
    values, spacing = noise((14, 30, 37), 1.5), (2.0, 0.5, 0.25)
    pixels = np.random.default_rng(1).integers(0, 256, (*values.shape, 3), np.uint8)
    grey = np.stack([channel_of(page, "grey") for page in pixels])
    volume = volume_of(values > 1, pixels, spacing=spacing, split=strength)
    labels = np.stack([volume.numbers(z) for z in range(len(values))])
    theirs = measure.regionprops_table(
        labels,
        np.concatenate([pixels, grey[..., None]], axis=3),
        ["label", "area", "centroid", "bbox", "intensity_mean"],
    )
    expected = {
        "label": theirs["label"],
        "voxels": theirs["area"],
        "volume": theirs["area"] / 4,
        **{f"centroid_{name}": theirs[f"centroid-{2 - axis}"] for axis, name in enumerate("xyz")},
        **{name: theirs[f"bbox-{at}"] for name, at in (("left", 2), ("top", 1), ("right", 5), ("bottom", 4))},
        "first_slice": theirs["bbox-0"],
        "last_slice": theirs["bbox-3"] - 1,
        "diameter": [region.equivalent_diameter_area for region in measure.regionprops(labels, spacing=spacing)],
        "mean": theirs["intensity_mean-3"],
        "total": theirs["intensity_mean-3"] * theirs["area"],
        "touches_edge": np.bincount(labels[1:-1, 1:-1, 1:-1].ravel(), minlength=volume.count + 1)[1:] < theirs["area"],
        **{f"mean_{name}": theirs[f"intensity_mean-{at}"] for at, name in enumerate(("red", "green", "blue"))},
    }
    columns = volume.columns()
    assert list(columns) == [*expected, "surface", "sphericity"]
    for name, column in expected.items():
        assert np.allclose(columns[name], column), name
    assert columns["total"].dtype == np.int64
    assert np.allclose(volume.means_in(lambda z: pixels[z, ..., 1]), columns["mean_green"])
    alone = [volume_of(labels == label, spacing=spacing).columns()["surface"].sum() for label in columns["label"]]
    assert np.allclose(columns["surface"], alone)


def test_values_beside_an_object_need_not_be_finite():
    mask = ball((9, 9, 9), 4, 3)
    assert volume_of(mask, np.where(mask, 0.5, np.nan)).columns()["mean"] == [0.5]


@pytest.mark.parametrize("spacing", [(1, 1, 1), (2.2, 1, 1), (4, 1, 1), (0.7, 1, 1.5)])
def test_a_ball_has_the_surface_of_a_sphere(spacing):
    columns = volume_of(ball((50, 36, 36), (17.3, 17.1, 17.6), 15, spacing), spacing=spacing).columns()
    assert columns["surface"] == pytest.approx([4 * np.pi * 15**2], rel=0.02)
    assert columns["sphericity"] == pytest.approx([1], abs=0.02)


def test_filters_count_voxels_and_judge_the_shape_in_space():
    mask = ball((20, 30, 60), (10, 10, 10), 6) | ball((20, 30, 60), (10, 10, 30), 3)
    mask[2:18, 22:24, 5:55] = mask[3, 3, 50] = True
    sizes = [1600, 1, 925, 123]
    for cleaning, left in [
        ({"min_size": 123}, [1600, 925, 123]),
        ({"max_size": 925}, [1, 925, 123]),
        ({"min_size": 2, "min_circularity": 0.8}, [925, 123]),
        ({"min_size": 2000, "drop_edge": True, "split": 1}, []),
    ]:
        assert list(np.bincount(labels_of(mask, **cleaning).ravel())[1:]) == left
        assert list(volume_of(mask, **cleaning).sizes) == sizes


def test_an_edge_is_any_face_or_the_end_of_the_bounds():
    bounds = np.ones((7, 7, 7), bool)
    bounds[2, 2, 2] = False
    inner = ndimage.binary_erosion(bounds, CORNERS)
    for place in [*np.argwhere(bounds)[::7], *np.argwhere(bounds)[3::11], (3, 3, 3), (1, 2, 2), (4, 2, 2)]:
        mask = np.zeros_like(bounds)
        mask[tuple(place)] = True
        assert volume_of(mask, bounds=bounds, drop_edge=True).count == inner[tuple(place)]


@pytest.mark.parametrize("shape", [(40, 40, 50), (1, 90, 90), (3, 60, 60)])
@pytest.mark.parametrize("batch", [1, 1 << 20])
def test_splitting_box_by_box_equals_splitting_the_whole(shape, batch, monkeypatch):
    monkeypatch.setattr(volume_splitting, "_BATCH_VOXELS", batch)
    values, spacing = noise(shape, 2), (1.1, 0.5, 0.5)
    whole = ndimage.label(values > 1, CORNERS)[0]
    pieces = split((whole > 0) & (np.bincount(whole.ravel()) >= 20)[whole], values, 3, spacing)
    expected = in_order(pieces * (np.bincount(pieces.ravel()) >= 20)[pieces])
    assert pieces.max() > len(np.unique(whole[pieces > 0]))
    assert np.array_equal(labels_of(values > 1, values, spacing=spacing, split=3, min_size=20), expected)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("filled", [False, True])
def test_an_empty_or_a_full_volume_is_split(shape, filled):
    mask = np.full(shape, filled)
    assert np.array_equal(labels_of(mask, split=1, fill_holes=True), mask)


def peak_of(work):
    volume_of(ball((9, 9, 9), 4, 3), split=1).columns()  # imports are not the work's memory
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_memory_is_that_of_a_few_slices_however_deep_the_volume():
    distances = np.hypot(*(np.indices((256, 512)) % 128 - 64))

    def slice_at(z):
        mask = abs(np.hypot(distances, 4 * (z % 20 - 10)) - 30) < 5  # hollow balls
        return Slice(mask, mask.astype(np.uint8), None, None)

    def work(depth):
        volume = Volume(slice_at, depth, replace(PLAIN, fill_holes=True, drop_edge=True), (4, 1, 1))
        assert volume.count == max(volume.numbers(z).max() for z in range(depth)) == 8 * depth // 20

    shallow, deep = peak_of(lambda: work(20)), peak_of(lambda: work(60))
    assert deep < 3 * distances.nbytes
    assert deep - shallow < distances.size  # less than one more slice of the mask


def test_too_large_a_clump_is_refused_before_its_memory_is_taken():
    full = np.ones((500, 600), bool)

    def work():
        with pytest.raises(ValueError, match=r"limit is 4 GB: one object spans 600 × 500 × 120 voxels"):
            Volume(lambda z: Slice(full, full, None, None), 120, replace(PLAIN, split=1), (1, 1, 1))

    assert peak_of(work) < 10 * full.size


def test_progress_rises_through_all_passes_and_a_cancel_stops_them():
    mask, steps = ball((9, 9, 9), 4, 3), []
    with watched_by(watcher := Watcher(lambda *step: steps.append(step))):
        volume = volume_of(mask, fill_holes=True, split=1, drop_edge=True)
        assert steps == [(done, 45) for done in range(45)]
        watcher.cancelled.set()
        with pytest.raises(Cancelled):
            volume.means_in(mask.__getitem__)


def test_bad_input_is_named():
    mask = ball((9, 9, 9), 4, 3)
    with pytest.raises(ValueError, match="spacing"):
        volume_of(mask, spacing=(0, 1, 1))
    with pytest.raises(ValueError, match="at least one slice"):
        volume_of(mask[:0])
    with pytest.raises(ValueError, match="slice 1 is 9 × 8, not 9 × 9"):
        Volume(lambda z: Slice(mask[z, z:], mask[z, z:], None, None), 9, PLAIN, (1, 1, 1))
    volume = volume_of(mask)
    with pytest.raises(IndexError, match="no slice 9"):
        volume.numbers(9)
    mask[4] = False
    with pytest.raises(ValueError, match="slice 4 has changed"):
        volume.numbers(4)
