"""Every update and every reported figure, against the plain transcription of the formulas."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import logit
from sklearn.linear_model import LogisticRegression

import colbm_explore as cx
from colbm_explore.kernels import bem
from colbm_explore.model.climbing.prepared import PreparedData
from colbm_explore.model.climbing.run import half_step, new_state

from . import plain

pytestmark = pytest.mark.filterwarnings("ignore::colbm_explore.errors.EmptyClusterWarning")
every_case = pytest.mark.parametrize(
    ("p", "missing"), [(p, missing) for p in (0, 1, 3) for missing in (0, 0.15)]
)


def simulated(p, missing, **options):
    """Sizes that fill no whole word, and covariates in awkward units."""
    data, _ = cx.simulate(131, 70, 2, 3, p, 4, separation=1, effect=0.25, missing=missing, **options)
    x, y = data.to_numpy(), 40 + 7 * data.y
    return cx.Dataset(x, y if p else None), x, y


def assert_close(actual, expected, tolerance=1e-8):
    assert_allclose(actual, expected, rtol=tolerance, atol=tolerance)


def check_updates(data, x, y, weight, offsets, tolerance):
    prepared, rng = PreparedData(data.bits, data.y, weight, offsets), np.random.default_rng(0)
    z = (y - y.mean(axis=0)) / y.std(axis=0)
    t, r = rng.dirichlet(np.ones(2), len(x)), rng.dirichlet(np.ones(3), x.shape[1])
    state = new_state(prepared.fixed, t.T, r.T, None)
    half_step(prepared.fixed, state, bem.START)
    theta = plain.Parameters(
        t.mean(axis=0),
        r.mean(axis=0),
        *plain.moments(z, t),
        plain.best_beta(x, z, t, r, prepared.offsets),
        prepared.offsets,
    )
    for turn in range(12):
        phase = turn % 4
        if phase == bem.ROW_E:
            t = plain.row_e(x, z, r, theta, weight)
        elif phase == bem.COLUMN_E:
            r = plain.column_e(x, z, t, theta)
        else:
            theta.pi, theta.rho = t.mean(axis=0), r.mean(axis=0)
            theta.means, theta.covariances = plain.moments(z, t)
            theta.beta = plain.best_beta(x, z, t, r, prepared.offsets)
        objective = half_step(prepared.fixed, state, phase)
        ours = state.t.T, state.r.T, state.pi, state.rho, state.means, state.covariances, state.beta
        theirs = t, r, theta.pi, theta.rho, theta.means, theta.covariances, theta.beta
        for actual, expected in zip(ours, theirs, strict=True):
            assert_close(actual, expected, tolerance)
        ridge = plain.RIDGE / 2 * (theta.beta**2).sum()
        units = weight * len(y) * np.log(y.std(axis=0)).sum()
        if turn:  # before its first E step, a side has no entropy on record
            entropy = 0 if turn >= 2 else -(r * np.log(r)).sum()
            expected = plain.free_energy(x, z, t, r, theta, weight) - ridge - units - entropy
            assert objective == pytest.approx(expected, rel=tolerance / 100)


@every_case
@pytest.mark.parametrize("weight", [0, 1, 2.5])
def test_each_update(p, missing, weight):
    check_updates(*simulated(p, missing), weight, offsets=False, tolerance=1e-8)


@every_case
def test_each_update_with_offsets(p, missing):
    check_updates(*simulated(p, missing, column_offsets=True), 1, offsets=True, tolerance=1e-4)


@every_case
@pytest.mark.parametrize("weight", [1, "paper"])
def test_reported_figures(p, missing, weight):
    data, x, y = simulated(p, missing)
    model = cx.CoLBM(2, 3, covariate_weight=weight).fit(data)
    theta, t, r = plain.Parameters.of(model), model.row_probabilities_, model.column_probabilities_
    omega = x.shape[1] if weight == "paper" else weight
    assert model.free_energy_ == pytest.approx(plain.free_energy(x, y, t, r, theta, omega), rel=1e-11)
    assert model.bic_ == pytest.approx(plain.bic(x, y, t, r, theta), rel=1e-11)
    assert_close(model.predict_proba(data), plain.row_e(x, y, r, theta, omega))
    scores = cx.influence(model, data)
    assert_close(scores.influence, plain.influence(x, y, model.row_labels_, model.column_labels_, theta))
    assert_close(scores.evidence, plain.evidence(x, y, model.row_labels_) if p else 0)
    assert_close(scores.frequency, np.nanmean(x, axis=0))


@every_case
def test_reported_figures_with_offsets(p, missing):
    data, x, y = simulated(p, missing, column_offsets=True)
    model = cx.CoLBM(2, 3, column_offsets=True).fit(data)
    theta, t, r = plain.Parameters.of(model), model.row_probabilities_, model.column_probabilities_
    n, m = x.shape
    assert_close(theta.offsets, logit((np.nansum(x, axis=0) + 0.5) / ((~np.isnan(x)).sum(axis=0) + 1)))
    assert model.free_energy_ == pytest.approx(plain.free_energy(x, y, t, r, theta, 1), abs=0.01)
    assert model.bic_ == pytest.approx(plain.bic(x, y, t, r, theta) + (m - 1) * np.log(n), abs=0.02)
    assert_close(model.predict_proba(data), plain.row_e(x, y, r, theta, 1), 1e-3)
    expected = plain.influence(x, y, model.row_labels_, model.column_labels_, theta)
    assert_close(cx.influence(model, data).influence, expected)


@pytest.mark.parametrize("missing", [0, 0.15])
def test_coefficients_agree_with_scikit_learn(missing):
    data, x, y = simulated(2, missing)
    model = cx.CoLBM(2, 3).fit(data)
    i, j = np.nonzero(~np.isnan(x))
    design = plain.with_intercept((y - y.mean(axis=0)) / y.std(axis=0))
    for k, l in np.ndindex(2, 3):
        solver = LogisticRegression(C=1 / plain.RIDGE, fit_intercept=False, solver="newton-cg", tol=1e-12)
        solver.fit(design[i], x[i, j], model.row_probabilities_[i, k] * model.column_probabilities_[j, l])
        assert_close(plain.with_intercept(y) @ model.coef_[k, l], design @ solver.coef_[0], 1e-6)


@pytest.mark.parametrize("offsets", [False, True])
def test_standard_errors_invert_the_information(offsets):
    data, x, y = simulated(2, 0.15)
    model = cx.CoLBM(2, 2, column_offsets=offsets).fit(data)
    t, r = model.row_probabilities_, model.column_probabilities_
    information = plain.derivatives(x, y, t, r, model.coef_, model.column_offsets_)[1]
    expected = np.sqrt(np.einsum("klaa->kla", np.linalg.inv(information)))
    table = cx.coefficients(model, data)
    assert_allclose(table.se_given_labels, expected.ravel(), rtol=1e-3)
    assert table.iloc[4].tolist()[:4] == [0, 1, "y1", model.coef_[0, 1, 1]]


@pytest.mark.parametrize("seed", range(4))
def test_free_energy_bounds_the_exact_likelihood(seed):
    data, _ = cx.simulate(7, 4, 2, 2, random_state=seed, missing=0.1)
    model = cx.CoLBM(2, 2).fit(data)
    exact = plain.exact_log_likelihood(data.to_numpy(), data.y, plain.Parameters.of(model))
    assert exact - 3 < model.free_energy_ <= exact + 1e-9


def test_one_block_meets_the_exact_likelihood():
    data, _ = cx.simulate(7, 4, 1, 1)
    model = cx.CoLBM(1, 1).fit(data)
    exact = plain.exact_log_likelihood(data.to_numpy(), data.y, plain.Parameters.of(model))
    assert model.free_energy_ == pytest.approx(exact, abs=1e-9)
