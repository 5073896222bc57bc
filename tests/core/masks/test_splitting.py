import numpy as np
import pytest
from scipy import ndimage
from skimage import measure

from entrolens.core.masks import basins
from entrolens.core.masks.splitting import clumps, split


def balls(shape, centres, radius, spacing=1):
    places = np.moveaxis(np.indices(shape), 0, -1) * spacing
    return np.any([np.linalg.norm(places - centre, axis=-1) <= radius for centre in centres], axis=0)


def field(scale=1):
    """A pair, a chain of three, and two that stand alone."""
    centres = scale * np.array([(20, 20), (20, 39), (60, 20), (63, 39), (60, 58), (20, 80), (60, 95)])
    return balls((80 * scale, 115 * scale), centres, 12 * scale), tuple(centres.T)


@pytest.mark.parametrize("scale", [1, 5])
def test_touching_discs_are_parted_evenly_at_any_scale(scale):
    mask, centres = field(scale)
    labels = split(mask, None)
    assert sorted(labels[centres]) == list(range(1, 8))
    sizes = np.bincount(labels[mask])[1:]
    assert len(sizes) == 7
    assert sizes.min() > 0.85 * sizes.max()


def test_one_giant_does_not_set_the_typical_size():
    mask = np.hstack([np.tile(field()[0], (2, 2)), np.ones((160, 300), bool)])
    assert split(mask, None).max() == 4 * 7 + 1


def test_ragged_and_long_objects_stay_whole():
    y, x = np.indices((70, 400))
    noise = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=y.shape), 1.5)
    mask = ndimage.binary_fill_holes(np.hypot((y - 35) / 16, (x % 80 - 40) / 30) + 0.4 * noise < 1)
    assert np.array_equal(split(mask, None), measure.label(mask))


def rod(*corners):
    ends = np.array(corners)
    return balls((90, 200), np.concatenate(np.linspace(ends[:-1], ends[1:], 60)), 6)


@pytest.mark.parametrize("rise", [10, 25, 40])
def test_a_bent_rod_stays_whole(rise):
    assert split(rod((20, 20), (20 + rise, 75), (22, 130)), None).max() == 1


def test_rods_that_meet_at_a_neck_are_parted():
    labels = split(rod((20, 20), (20, 80)) | rod((22, 91), (50, 145)), None)
    assert labels.max() == 2
    assert labels[20, 78] != labels[23, 93]


@pytest.mark.parametrize("shape", [(120, 150), (20, 30, 40), (1, 200), (1, 40, 40)])
@pytest.mark.parametrize("strength", [0.1, 1, 10])
def test_labels_cover_the_mask_without_gaps_and_each_is_connected(shape, strength):
    values = ndimage.gaussian_filter(np.random.default_rng(1).normal(size=shape), 2)
    mask = values > 0.01
    labels = split(mask, np.where(mask, values, np.nan), strength)
    assert labels.dtype == np.int32
    assert np.array_equal(labels > 0, mask)
    assert measure.label(labels).max() == labels.max() == len(np.unique(labels[mask]))


def test_a_higher_strength_cuts_more():
    mask = ndimage.gaussian_filter(np.random.default_rng(2).normal(size=(200, 200)), 4) > 0.02
    weak, usual, strong = (split(mask, None, strength).max() for strength in (0.1, 1, 10))
    assert weak < usual < strong


@pytest.mark.parametrize(("gain", "offset", "dtype"), [(200, 10, np.uint8), (-200, 250, np.uint8), (1e-9, 5, float)])
def test_a_valley_decides_where_the_outline_leaves_doubt(gain, offset, dtype):
    def pairs_parted(depth):
        profile = 1 - depth * np.exp(-(((np.arange(80) - 40) / 2) ** 2))
        masks = [balls((60, 80), [(30, 40 - half), (30, 40 + half)], 20) for half in np.arange(4, 14, 0.5)]
        return sum(split(mask, (gain * mask * profile + offset).astype(dtype)).max() == 2 for mask in masks)

    assert 0 < pairs_parted(0) < pairs_parted(0.6)


def test_a_volume_is_parted_with_its_spacing():
    mask = balls((18, 30, 30), [(15, 15, 15), (36, 15, 15)], 12, (3, 1, 1))
    labels = split(mask, None, spacing=(1.5, 0.5, 0.5))
    assert labels.max() == 2
    assert labels[5, 15, 15] != labels[12, 15, 15]


@pytest.mark.parametrize("slices", [1, 2, 5])
def test_objects_that_pass_through_a_thin_stack_are_parted(slices):
    mask, centres = field()
    labels = split(np.stack([mask] * slices), None)
    assert labels.max() == 7
    assert all(sorted(plane[centres]) == list(range(1, 8)) for plane in labels)


def test_the_packing_of_sheets_changes_nothing(monkeypatch):
    values = ndimage.gaussian_filter(np.random.default_rng(3).normal(size=(150, 150)), 3)
    together = split(values > 0.03, values)
    monkeypatch.setattr(basins, "SHEET_PIXELS", 1)
    apart = split(values > 0.03, values)
    assert np.array_equal(measure.label(together), measure.label(apart))


@pytest.mark.parametrize("filled", [False, True])
def test_an_empty_or_a_full_mask(filled):
    mask = np.full((30, 40), filled)
    assert np.array_equal(split(mask, np.zeros(mask.shape)), mask)
    assert clumps(mask, None) == 0


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"values": np.zeros((3, 3))}, "shape"),
        ({"values": None, "strength": 0}, "strength"),
        ({"values": None, "spacing": (1, 1, 1)}, "spacing"),
        ({"values": None, "spacing": (1, 0)}, "spacing"),
    ],
)
def test_bad_arguments_are_named(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        split(np.ones((5, 5), bool), **arguments)


def test_a_doubtful_cut_gives_no_hint():
    pairs = [balls((60, 80), [(30, 40 - half), (30, 40 + half)], 20) for half in np.arange(4, 18, 0.5)]
    assert 0 < sum(clumps(mask, None) for mask in pairs) < sum(split(mask, None).max() == 2 for mask in pairs)


def test_clumps_are_counted_among_blobs_but_not_among_strokes():
    mask = field()[0]
    assert clumps(mask, None) == 2
    assert clumps(mask[:, 74:], None) == 0
    rings = np.hypot(*(np.indices((80, 800)) % 80 - 40))
    assert clumps(np.hstack([mask, abs(rings - 30) < 2]), None) == 0
