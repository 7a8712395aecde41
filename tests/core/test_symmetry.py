"""A discrete covariate must not scramble the groups."""

from itertools import permutations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.metrics import adjusted_rand_score

import colbm_explore as cx

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
CASE = Path(__file__).with_name("two-valued-y")


@pytest.mark.parametrize("options", [{}, {"init": "random"}, {"search": "thorough"}, {"algorithm": "cem"}])
def test_groups_are_not_the_true_ones_swapped_among_the_cases(options):
    data = cx.load(CASE / "x.csv", CASE / "traits.csv", ["case"])
    for seed in range(3):
        model = cx.CoLBM(2, 4, random_state=seed, **options).fit(data)
        assert adjusted_rand_score(data.traits.true_group, model.row_labels_) > 0.7
        assert np.diff(model.free_energy_history_).min(initial=0) > -1e-6


@pytest.mark.parametrize("beside", [False, True])
@pytest.mark.parametrize("levels", [[0, 1], ["no", "yes"], [0, 1, 2], ["a", "b", "c"]])
def test_an_unrelated_trait_leaves_the_groups_alone(levels, beside):
    for seed in range(4):
        g, rng = 2 + seed % 2, np.random.default_rng([seed, 5])
        data, truth = cx.simulate(400, 60, g, 4, 0, seed)
        y = pd.DataFrame({"trait": rng.choice(levels, 400), "age": rng.standard_normal(400)})
        fits = cx.CoLBM(g, 4).fit(data), cx.CoLBM(g, 4).fit(data.bits, y if beside else y[["trait"]])
        without, with_trait = (adjusted_rand_score(truth.row_labels, fit.row_labels_) for fit in fits)
        assert with_trait > without - 0.1


def test_planted_odds_ratios_are_recovered():
    truth = cx.simulate(3000, 80, 2, 3, 0, random_state=4)[1]
    rng = np.random.default_rng(0)
    case, slopes = rng.integers(2, size=3000), np.log([[1.5, 1, 0.7], [1, 2, 0.8]])
    eta = truth.coef[truth.row_labels, :, 0] + case[:, None] * slopes[truth.row_labels]
    model = cx.CoLBM(2, 3).fit(rng.logistic(size=(3000, 80)) < eta[:, truth.column_labels], case)
    groups = [np.bincount(model.row_labels_[truth.row_labels == k]).argmax() for k in range(2)]
    clusters = [np.bincount(model.column_labels_[truth.column_labels == l]).argmax() for l in range(3)]
    assert_allclose(model.coef_[np.ix_(groups, clusters)][..., 1], slopes, atol=0.12)


def test_known_controls_anchor_the_cases():
    data, truth = cx.simulate(400, 60, 3, 4, 0, random_state=1)
    case = (np.random.default_rng(0).random(400) < 0.7).astype(int)
    known = np.where((case == 0) & (np.arange(400) < 100), truth.row_labels, -1)
    scrambled = (truth.row_labels + case) % 3, truth.column_labels
    model = cx.CoLBM(3, 4, known_rows=known, init=scrambled).fit(data.bits, case)
    assert (model.row_labels_ == truth.row_labels).mean() > 0.9


@pytest.mark.parametrize("g", [2, 3])
def test_asthma_keeps_the_numbering_with_the_smallest_slopes(public_data, g):
    data = cx.load(public_data / "asthma" / "asthma.csv", covariates=["casecontrol"])
    model, without = cx.CoLBM(g, 6).fit(data), cx.CoLBM(g, 6).fit(data.with_covariates([]))
    assert abs(adjusted_rand_score(data.y[:, 0], model.row_labels_)) < 0.05
    assert adjusted_rand_score(without.row_labels_, model.row_labels_) > 0.3
    controls, cases = model.coef_[..., 0], model.coef_.sum(axis=2)
    slopes = [
        ((cases[list(order)] - controls) ** 2).sum(axis=0) @ model.column_proportions_
        for order in permutations(range(g))
    ]
    assert np.argmin(slopes) == 0
