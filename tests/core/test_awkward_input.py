"""Degenerate data fits; impossible data is refused."""

import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

import colbm_explore as cx

from .test_properties import assert_never_falls

pytestmark = [
    pytest.mark.filterwarnings("error::RuntimeWarning"),
    pytest.mark.filterwarnings("ignore::colbm_explore.errors.EmptyClusterWarning"),
]
DATA, TRUTH = cx.simulate(80, 20, 2, 3)
X, Y = DATA.to_numpy(), DATA.y[:, 0]


def changed(where, value):
    x = X.copy()
    x[where] = value
    return x


CASES = {
    "constant columns": (changed(np.s_[:, :4], [0, 0, 1, 1]), Y),
    "duplicate columns": (np.tile(X[:, :2], 10), Y),
    "duplicate rows": (np.tile(X[:2], (40, 1)), np.tile(Y[:2], 40)),
    "zero rows": (changed(np.s_[:30], 0), Y),
    "all zeros": (0 * X, Y),
    "all ones": (0 * X + 1, None),
    "a missing column": (changed(np.s_[:, 3], np.nan), Y),
    "a missing row": (changed(5, np.nan), Y),
    "a missing row, no covariate": (changed(5, np.nan), None),
    "separated by y": (changed(np.s_[:, :10], (Y > 0)[:, None]), Y),
    "pure blocks": ((TRUTH.row_labels[:, None] == TRUTH.column_labels).astype(float), None),
    "tied y": (X, np.round(Y)),
    "binary y": (X, (Y > 0).astype(float)),
    "one odd y": (X, np.arange(80) == 7),
    "an outlier": (X, np.append(Y[:-1], 1e12)),
    "collinear y": (X, np.column_stack([Y, 3 - 2 * Y, Y])),
    "more covariates than members": (X[:10], np.random.default_rng(0).standard_normal((10, 12))),
    "y near 1e9": (X, Y + 1e9),
    "huge y": (X, Y * 1e100),
    "tiny y": (X, Y * 1e-100),
    "one column": (X[:, :1], Y),
    "one row": (X[:1], None),
    "two rows": (X[:2], Y[:2]),
}


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("offsets", [False, True])
@pytest.mark.parametrize("case", CASES)
def test_degenerate_data_fits(case, offsets):
    data = cx.Dataset(*CASES[case])
    n, m = data.shape
    for g, d, weight in ((1, 1, 1), (2, 3, 1), (3, m, 1), (4, 2, "paper"), (n, 2, 1)):
        model = cx.CoLBM(min(g, n), min(d, m), covariate_weight=weight, column_offsets=offsets).fit(data)
        scores = cx.influence(model, data)
        for values in (
            model.coef_,
            model.means_,
            model.covariances_,
            model.row_probabilities_,
            model.column_probabilities_,
            model.bic_,
            model.predict_proba(data),
            scores[["influence", "evidence"]].to_numpy(),
        ):
            assert np.isfinite(values).all()
        assert_never_falls(model.free_energy_history_)
        assert model.converged_ or n == 1  # one row cannot tell clusters apart, so they drift
    if data.y.size:
        model = cx.CoLBM(2, 1, column_offsets=offsets).fit(data)
        p = cx.associate(model, data, 3, cut=data.y[:, 0].min(), progress=False).to_numpy()
        assert ((p >= 0) & (p <= 1)).all()


def test_a_far_origin_costs_no_accuracy():
    near, far = cx.CoLBM(2, 3).fit(X, Y), cx.CoLBM(2, 3).fit(X, Y + 1e9)
    assert adjusted_rand_score(near.row_labels_, far.row_labels_) == 1
    assert far.coef_[..., 1] == pytest.approx(near.coef_[..., 1], abs=1e-4)
    assert far.free_energy_ == pytest.approx(near.free_energy_, abs=1e-3)


def test_missing_cells_are_left_out_and_not_imputed():
    with_gap = cx.CoLBM(2, 3).fit(np.column_stack([X, np.full(80, np.nan)]), Y)
    assert with_gap.free_energy_ == pytest.approx(cx.CoLBM(2, 3).fit(X, Y).free_energy_, abs=0.01)
    assert with_gap.column_probabilities_[-1] == pytest.approx(with_gap.column_proportions_, abs=1e-3)


@pytest.mark.parametrize(
    ("x", "y", "options", "message"),
    [
        (changed((3, 4), 2), Y, {}, "2"),
        (changed((3, 4), 0.5), Y, {}, "0.5"),
        (changed((3, 4), -1), Y, {}, "-1"),
        (changed((3, 4), np.inf), Y, {}, "inf"),
        (X, Y[:-1], {}, "79"),
        (X, np.append(Y[:-1], np.nan), {}, "(?i)nan|missing"),
        (X, np.append(Y[:-1], np.inf), {}, "(?i)inf"),
        (X, np.ones(80), {}, "constant"),
        (X, Y, {"g": 81}, "more than the 80 rows"),
        (X, Y, {"d": 21}, "more than the 20 columns"),
        (X, Y, {"g": 0}, "g must be"),
        (X, Y, {"d": 2.5}, "d must be"),
        (X, Y, {"covariate_weight": -1}, "covariate_weight"),
        (X, Y, {"covariate_weight": "model"}, '"paper"'),
        (X, Y, {"column_offsets": "no"}, "True or False"),
        (X, Y, {"init": "kmeans"}, '"structured"'),
        (X, Y, {"init": (np.zeros(5), None)}, "each of the 80 rows"),
        (X, Y, {"init": (None, np.full(20, 2))}, "from 0 to 1"),
        (X, Y, {"n_init": 0}, "n_init"),
        (X, Y, {"tol": np.nan}, "tol"),
        (X, Y, {"n_jobs": 0}, "n_jobs"),
        (X, Y, {"random_state": "x"}, "random_state"),
        (DATA, Y, {}, "its own covariates"),
    ],
)
def test_impossible_input_is_refused(x, y, options, message):
    with pytest.raises(cx.InputError, match=message):
        cx.CoLBM(**options).fit(x, y)
