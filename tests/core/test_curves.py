import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import expit

import colbm_explore as cx
from colbm_explore.analysis.curves import fitted_curves, observed_rates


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
