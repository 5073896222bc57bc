"""Fit the weights of `split` again, and score each set with weights that were fitted without it."""

from unittest import mock

import numpy as np
from scipy import optimize, special

from entrolens.core.masks import splitting
from tests.benchmarks.measuring import table
from tests.benchmarks.splitting import RECIPES, cases, figures, split_case

FIRST_GUESS = np.array([-3.0, 5, 5, 3, 1, 0, 0])
ROUNDS = 5  # the weights decide which seams are met, so merging and fitting take turns
RIDGE = 0.0004
REAL_SHARE = 0.3  # of a piece, that must lie in one true object for it to count as that object


def graph(mask, values, spacing, min_size, truth):
    """An image's basins and seams. Each basin's overlaps with the true objects ride on its levels, and so add up."""
    _, sizes, sheets = splitting._flooded(mask, values, spacing)
    if not sheets:
        return None
    truth = np.unique(truth, return_inverse=True)[1]
    true_sizes, overlaps = np.bincount(truth.ravel()), []
    for sheet in sheets:
        overlaps.append(np.zeros((len(sheet.owners), len(true_sizes))))
        np.add.at(overlaps[-1], (sheet.basin_of_pixel, truth.take(sheet.pixels)), 1.0)
    owners, basins, seams = splitting._joined(sheets)
    return (
        sizes,
        owners,
        basins._replace(levels=np.hstack([basins.levels, np.vstack(overlaps)])),
        seams,
        true_sizes,
        min_size,
    )


def decisions(sizes, owners, basins, seams, true_sizes, min_size):
    """For each seam that is decided: its evidence, whether the cut is right, and how much that matters."""
    rows, evidence = {}, splitting._evidence

    def recorded(basins, seams, typical):
        columns, overlaps = evidence(basins, seams, typical), basins.levels[seams.ends][..., 2:]
        odds, weakest = columns @ splitting.WEIGHTS, np.full(len(basins.peaks), np.inf)
        np.minimum.at(weakest, seams.ends.ravel(), odds.repeat(2))
        decided = (weakest[seams.ends] == odds[:, None]).all(axis=1) | (weakest[seams.ends].min(axis=1) > 0)
        areas, shared, objects = overlaps.sum(axis=2), overlaps[..., 1:].max(axis=2), overlaps[..., 1:].argmax(axis=2)
        real = shared > REAL_SHARE * areas
        right = (objects[:, 0] != objects[:, 1]) & real.all(axis=1)
        matters = np.where(right, (2 * shared / true_sizes[objects + 1]).min(axis=1).clip(max=1), 1)
        matters *= real.any(axis=1) * (areas.min(axis=1) >= min_size) / len(true_sizes)  # each image counts alike
        for seam in np.flatnonzero(decided):
            rows[*seams.ends[seam], *areas[seam]] = (*columns[seam], right[seam], matters[seam])
        return columns

    typical = splitting._typical_size(sizes, owners, basins, seams)
    with mock.patch.object(splitting, "_evidence", recorded):
        splitting._merged(basins, seams, typical, 0.0)
    return rows.values()


def loss(weights, evidence, right, matters):
    odds = evidence @ weights
    value = matters @ (np.logaddexp(0, odds) - right * odds) + RIDGE * weights @ weights
    return value, evidence.T @ (matters * (special.expit(odds) - right)) + 2 * RIDGE * weights


def fit(graphs):
    weights, rows = FIRST_GUESS, []
    for done in range(1, ROUNDS + 1):
        with mock.patch.object(splitting, "WEIGHTS", weights):
            rows += [row for one in graphs if one for row in decisions(*one)]
        seen = np.array(rows, float)
        known = seen[:, :-2], seen[:, -2], seen[:, -1] / done
        weights = optimize.minimize(loss, weights, known, jac=True).x.round(1)
    return weights


def main():
    sets, rows = cases(), []
    graphs = {name: [graph(*case) for case in sets[name]] for name in RECIPES}
    for left_out in sets:
        weights = fit([one for name in graphs if name != left_out for one in graphs[name]])
        with mock.patch.object(splitting, "WEIGHTS", weights):
            rows.append([left_out, figures(sets[left_out], split_case), weights.tolist()])
    print(table(["left out", "its F1; error of the count", "weights"], rows))
