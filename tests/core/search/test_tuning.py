import numpy as np
import pytest

import entrolens
from entrolens.core.basics.progress import Cancelled, Watcher, watched_by
from entrolens.core.search.tuning import MOST_OTHERS, evenly
from entrolens.core.teaching.lab import Scene


def scenes(*seeds):
    made = [Scene.of("degraded", light=0.5, noise=8, seed=seed).make() for seed in seeds]
    return [255 - image.pixels[:128] for image, _ in made], [truth[:128] for _, truth in made]


def mean_f(keywords, images, truths):
    masks = [entrolens.threshold(image, **keywords).mask() for image in images]
    return np.mean([entrolens.score(*pair).f_measure for pair in zip(masks, truths, strict=True)])


def test_tuning_finds_polarity_and_flattening_and_its_scores_are_real():
    images, truths = scenes(1, 2)
    tuning = entrolens.tune(images, truths)
    best = tuning.ranked[0].keywords
    assert (
        best["dark"]
        and best.keys() & {"flatten", "local"}
        and len({one.keywords["method"] for one in tuning.ranked}) == 5
    )
    for one in tuning.ranked:
        assert one.fitted == pytest.approx(mean_f(one.keywords, images, truths))
    assert mean_f(best, *scenes(7, 8)) > 0.87
    alone = [entrolens.tune([image], [truth]) for image, truth in zip(images, truths, strict=True)]
    crossed = [mean_f(alone[1 - i].ranked[0].keywords, [images[i]], [truths[i]]) for i in (0, 1)]
    assert tuning.leave_one_out == pytest.approx(np.mean(crossed)) and alone[0].leave_one_out is None


def test_unlabelled_images_reject_what_collapses_on_them():
    def fields(specks, seeds):
        made = [Scene.of("nuclei", specks=specks, seed=seed).make() for seed in seeds]
        return [image.pixels for image, _ in made], [truth for _, truth in made]

    labelled, (others, truths) = fields(0, [0]), fields(6, range(2, 6))
    alone, helped = (entrolens.tune(*labelled, rest).ranked[0] for rest in ((), iter(others)))
    assert mean_f(alone.keywords, others, truths) < 0.3 and mean_f(helped.keywords, others, truths) > 0.85


def test_a_channel_is_found():
    truth = scenes(1)[1][0]
    shade = np.random.default_rng(0).integers(60, 160, truth.shape)
    image = np.dstack([shade + 40 * ~truth, shade + 20 * truth, shade]).astype(np.uint8)
    best = entrolens.tune([image], [truth]).ranked[0]
    assert best.keywords["channel"] != "grey" and best.fitted > 0.99


@pytest.mark.parametrize("count", [0, 3, 16, 17, 1000])
def test_only_a_few_others_are_looked_at_spread_over_all(count):
    kept = evenly(iter(range(count)))
    assert min(count, MOST_OTHERS // 2) <= len(kept) <= MOST_OTHERS and len(set(np.diff(kept))) <= 1
    assert not count or kept[-1] >= 0.85 * (count - 1)


def test_tuning_can_be_cancelled():
    steps = []
    watcher = Watcher(lambda done, total: (steps.append(done), done and watcher.cancelled.set()))
    with watched_by(watcher), pytest.raises(Cancelled):
        entrolens.tune(*scenes(1))
    assert steps == [0, 1]


def test_bad_examples_are_refused():
    for truths, cause in (([np.zeros((2, 2))], "empty"), ([np.ones((3, 2))], "2 × 3"), ([], "one truth for each")):
        with pytest.raises(ValueError, match=cause):
            entrolens.tune([np.eye(2)], truths)
