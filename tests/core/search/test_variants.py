import numpy as np
import pytest

import entrolens
from entrolens.core.pipeline import Pipeline
from entrolens.core.pixels.image import as_image
from entrolens.core.search.variants import spread, steadier
from entrolens.core.settings import DEFAULTS
from tests.benchmarks.truth_sets import examples, f_measure
from tests.support import shared_data

DOTS = np.hypot(*(np.mgrid[:96, :96] % 32 - 16)) < 7


def field(seed, gain=1.0):
    return (gain * np.random.default_rng(seed).normal(np.where(DOTS, 190, 60), 6)).astype(np.uint8)


def test_a_few_are_spread_from_the_first_to_the_last():
    assert spread(list(range(101))) == [0, 20, 40, 60, 80, 100] and spread([1, 2]) == [1, 2]


def test_a_threshold_set_by_hand_gives_way_to_one_that_follows_the_exposure():
    own = DEFAULTS.changed(manual=125, min_size=4, pooled=True)
    variant = steadier(own, as_image(field(0)), [as_image(field(1)), dim := as_image(field(2, 0.5))])
    assert variant.mends == (False, True) and (variant.settings.min_size, variant.settings.pooled) == (4, True)
    assert f_measure(Pipeline(dim).result(variant.settings).mask(), DOTS) > 95


@pytest.mark.parametrize("own", [{"method": "otsu"}, {"method": "otsu", "thresholds": 2}])
def test_settings_that_hold_or_have_no_variants_are_left_alone(own):
    others = [as_image(one) for one in (field(1), field(2, 0.5), np.zeros((9, 9), np.uint8))]
    assert steadier(DEFAULTS.changed(**own), as_image(field(0)), others) is None


@pytest.mark.skipif(shared_data() is None, reason="needs ENTROLENS_TEST_DATA")
def test_the_two_pages_that_lose_their_text_keep_it():
    folder = shared_data() / "truth/hdibco2018"
    pages = [pair for number, pair in enumerate(examples(folder, "grey<128")) if number in (2, 9)]
    own = DEFAULTS.changed(method="kapur", surround="dark", flatten=9, dark=True)
    variant = steadier(own, entrolens.read_image(folder / "images/H04.png"), [image for image, _ in pages])
    for image, truth in pages:
        before, after = (f_measure(Pipeline(image).result(one).mask(), truth) for one in (own, variant.settings))
        assert before < 10 and after > 60
