import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import expit
from sklearn.linear_model import LogisticRegression

import colbm_explore as cx
from colbm_explore.analysis.curves import fitted_curves, observed_rates, own_curves


@pytest.mark.parametrize("offsets", [False, True])
@pytest.mark.parametrize("p", [0, 1, 3])
def test_fitted_curves_pass_through_the_observed_rates(p, offsets):
    data = cx.simulate(30000, 60, 2, 2, p, separation=1, missing=0.1, column_offsets=offsets)[0]
    model = cx.CoLBM(2, 2, column_offsets=offsets).fit(data)
    for cluster in range(2):
        rates = observed_rates(model, data, np.flatnonzero(model.column_labels_ == cluster), bins=12)
        for group, curve in fitted_curves(model, data, cluster=cluster).groupby("group"):
            own = rates[rates.group == group]
            assert_allclose(np.interp(own.y, curve.y, curve.probability), own.rate, atol=0.05)


def test_a_columns_curve_and_rates_are_its_own():
    data = cx.simulate(200, 12, 2, 3, missing=0.2, column_offsets=True)[0]
    model = cx.CoLBM(2, 3, column_offsets=True).fit(data)
    curve = fitted_curves(model, data, column=5).query("group == 1")
    intercept, slope = model.coef_[1, model.column_labels_[5]]
    assert_allclose(curve.probability, expit(model.column_offsets_[5] + intercept + slope * curve.y))
    assert_allclose(model.response(curve.y, column=5)[1], curve.probability)
    rates, cells = (
        observed_rates(model, data, 5).query("group == 1"),
        data.to_numpy()[model.row_labels_ == 1, 5],
    )
    assert rates.cells.sum() == (~np.isnan(cells)).sum()
    assert rates.rate @ rates.cells == pytest.approx(np.nansum(cells))


def test_probabilities_follow_the_labels():
    data = cx.simulate(50, 12, 2, 3, column_offsets=True)[0]
    model = cx.CoLBM(2, 3, column_offsets=True).fit(data)
    beta = model.coef_[model.row_labels_][:, model.column_labels_]
    expected = expit(model.column_offsets_ + beta[..., 0] + beta[..., 1] * data.y)
    assert_allclose(model.probabilities(data), expected)
    assert_allclose(model.probabilities(data, [7, 2], [11]), expected[[7, 2]][:, [11]])


def test_a_columns_own_curve_is_its_logistic_regression():
    data = cx.simulate(300, 12, 2, 3, missing=0.2)[0]
    model, cells = cx.CoLBM(2, 3).fit(data), data.to_numpy()[:, 5]
    curves = own_curves(model, data, 5)
    assert set(curves.group) == {0, 1}
    for group, curve in curves.groupby("group"):
        rows = (model.row_labels_ == group) & ~np.isnan(cells)
        plain = LogisticRegression(C=1e9, tol=1e-10).fit(data.y[rows], cells[rows])
        assert_allclose(curve.probability, plain.predict_proba(curve[["y"]].to_numpy())[:, 1], atol=2e-3)


def test_own_curves_of_separated_constant_and_unobserved_columns():
    y = np.linspace(-1, 1, 40)
    data = cx.Dataset(np.c_[y > 0, np.ones(40), np.full(40, np.nan)], y)
    model = cx.CoLBM(1, 1).fit(data)
    assert_allclose(own_curves(model, data, 0, points=4).probability, [0, 0, 1, 1], atol=0.01)
    assert (own_curves(model, data, 1).probability == 1).all()
    assert own_curves(model, data, 2).empty
