import numpy as np
import pytest

from entrolens.core.histograms.quadrants import Quadrants


@pytest.mark.parametrize("filled", [0, 0.02, 1])
@pytest.mark.parametrize("levels", [2, 3, 16, 17, 100, 256])
def test_small_quadrants_keep_their_precision_beside_huge_ones(levels, filled):
    random = np.random.default_rng(levels)
    table = (10 ** random.uniform(0, 9, (levels, levels))).astype(int) * (random.random((levels, levels)) < filled)
    quadrants, powers = Quadrants(table), table.astype(float) ** 19
    expected = [
        [powers[:t, :t].sum(), powers[:t, t:].sum(), powers[t:, t:].sum(), powers[t:, :t].sum()]
        for t in range(1, levels)
    ]
    np.testing.assert_allclose(quadrants.sums([quadrants.counts**19])[:, 0].T, expected, rtol=1e-13)
