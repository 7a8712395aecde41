"""Every update and every reported figure, against the plain transcription of the formulas."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import logit
from sklearn.linear_model import LogisticRegression

import colbm_explore as cx
from colbm_explore.model.em.half_steps import BlockEM
from colbm_explore.model.em.prepared import PreparedData
from colbm_explore.model.em.run import Run
from colbm_explore.model.em.statistics import tabulated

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


def with_known(chances, labels):
    classes = np.eye(chances.shape[1])
    return chances if labels is None else np.where(labels[:, None] < 0, chances, classes[labels])


def check_updates(data, x, y, weight, offsets, tolerance, algorithm="vem", known=(None, None), d=3):
    prepared = PreparedData(data.bits, data.y, weight, offsets, data.covariates, algorithm, *known)
    rng, trials = np.random.default_rng(0), data.bits.trials
    centre, scale = y.mean(axis=0), y.std(axis=0)
    z = (y - centre) / scale
    t, r = rng.dirichlet(np.ones(2), len(x)), rng.dirichlet(np.ones(d), x.shape[1])
    t, r = (with_known(*side) for side in zip((t, r), known, strict=True))
    em = BlockEM(prepared, t.T, r.T, np.zeros((2, d, 1 + y.shape[1])))
    em.row_m(least_gain=0)
    levels = {
        own.name: (own.columns, (own.level_values - centre[list(own.columns)]) / scale[list(own.columns)])
        for own in data.covariates
        if own.is_discrete
    }

    def maximised():
        beta = plain.best_beta(x, z, t, r, prepared.offsets, trials)
        shares = {name: (t / t.sum(axis=0)).T @ plain.indicators(z, *own) for name, own in levels.items()}
        proportions = t.mean(axis=0), r.mean(axis=0)
        return plain.Parameters(
            *proportions, *plain.moments(z, t), beta, prepared.offsets, trials, shares, levels
        )

    def settled(chances, labels):
        hard = np.eye(chances.shape[1])[chances.argmax(axis=1)]
        return with_known(hard if algorithm == "cem" else chances, labels)

    theta = maximised()
    numeric = plain.numeric_columns(z, theta)
    for step in 3 * [em.row_e, em.row_m, em.column_e, em.column_m]:
        if step == em.row_e:
            t = settled(plain.row_e(x, z, r, theta, weight), known[0])
        elif step == em.column_e:
            r = settled(plain.column_e(x, z, t, theta), known[1])
        else:
            theta = maximised()
        if step in (em.row_e, em.column_e):
            step(em.state.theta, prepared.algorithm.labelling)
        else:
            step(least_gain=0)
        own = em.state.theta
        means = prepared.covariate_model.moments(em.state.t, own.law)[0]
        ours = em.state.t.T, em.state.r.T, own.pi, own.rho, own.law.means, own.beta
        theirs = t, r, theta.pi, theta.rho, theta.means[:, numeric], theta.beta
        for actual, expected in zip(ours, theirs, strict=True):
            assert_close(actual, expected, tolerance)
        if step != em.row_e:  # a discrete covariate's mean is no parameter, and follows the labels
            assert_close(means, theta.means, tolerance)
        assert_close(own.law.covariances, theta.covariances[:, numeric][..., numeric], tolerance)
        for covariate, shares in zip(prepared.covariate_model.discrete, own.law.shares, strict=True):
            assert_close(shares, theta.shares[covariate.name], tolerance)
        ridge = plain.RIDGE / 2 * (theta.beta**2).sum()
        units = weight * len(y) * np.log(scale[numeric]).sum()
        expected = plain.free_energy(x, z, t, r, theta, weight) - ridge - units
        assert em.free_energy == pytest.approx(expected, rel=tolerance / 100)


@every_case
@pytest.mark.parametrize("weight", [0, 1, 2.5])
def test_each_update(p, missing, weight):
    check_updates(*simulated(p, missing), weight, offsets=False, tolerance=1e-8)


@every_case
def test_each_update_with_offsets(p, missing):
    check_updates(*simulated(p, missing, column_offsets=True), 1, offsets=True, tolerance=1e-4)


def of_kinds(levels, coding, missing=0.1):
    options = {"separation": 0.5, "effect": 0.25, "missing": missing, "levels": levels, "coding": coding}
    data, _ = cx.simulate(131, 70, 2, 3, len(levels), 4, **options)
    return data, data.to_numpy(), data.y


every_part = pytest.mark.parametrize(
    ("levels", "coding"),
    [([0], "additive"), ([2], "additive"), ([2], "dominant"), ([4], "dominant"), ([0, 3, 0, 2], "additive")],
)


@every_part
@pytest.mark.parametrize("offsets", [False, True])
def test_each_update_of_each_family_and_kind(levels, coding, offsets):
    check_updates(*of_kinds(levels, coding), 1.5, offsets, tolerance=2e-4 if offsets else 1e-8)


def test_each_update_with_an_ordinal_covariate():
    data, x, y = simulated(1, 0)
    y = np.array([1.0, 2, 5])[np.digitize(y, np.quantile(y, [0.3, 0.7]))]
    data = cx.Dataset(x, y)
    assert data.covariates[0].kind == "ordinal"
    check_updates(data, x, y, 1, False, 1e-8)


def test_sums_of_a_long_matrix_agree_with_numpy():
    """More cells in a line than one band holds, more lines than one batch, and after a change of labels."""
    data = cx.simulate(70, 9000, 2, 3, coding="additive", missing=0.02)[0]
    x, prepared = np.nan_to_num(data.to_numpy()), PreparedData(data.bits, data.y, 1, False)
    rng = np.random.default_rng(0)
    t, r = rng.dirichlet(np.ones(3), 70).T, rng.dirichlet(np.ones(9), 9000).T
    em = BlockEM(prepared, t, r, np.zeros((3, 9, 2)))
    for step in (em.row_e, em.column_e, em.row_e):
        step(em.state.theta, prepared.algorithm.labelling)
    t, r, points = em.state.t, em.state.r, prepared.points.fewest_for(np.zeros((3, 9, 2)))
    assert_allclose(em.sums.row_sums(), r @ x.T, atol=1e-9)
    assert_allclose(em.sums.column_sums, (t[:, None] * prepared.design).reshape(6, -1) @ x, atol=1e-11)
    trials = em.sums.block_trials(t, points).sum(axis=(2, 3))
    assert_allclose(trials, 2 * t @ ~np.isnan(data.to_numpy()) @ r.T)


def at_coefficients(prepared, t, r, beta):
    """Block EM at these labels, θ with this β, and each block's log-likelihood there, less Σ x α."""
    em = BlockEM(prepared, t.T, r.T, np.zeros(beta.shape))
    values = (em.sums.block_successes() * beta).sum(axis=2)
    for groups in prepared.points.batches(beta):
        own, labels = beta[groups], em.state.t[groups]
        points = prepared.points.fewest_for(own, labels)
        costs = em.sums.block_trials(labels, points) * tabulated(prepared, own, points)
        values[groups] -= costs.sum(axis=(2, 3))
    return em, em.state.theta._replace(beta=beta), values


@pytest.mark.parametrize("slope", [0.05, 1, 3, 30])
def test_the_objective_is_exact_at_any_slope(slope):
    data, x, y = simulated(1, 0.15)
    prepared, t, r = PreparedData(data.bits, y, 0, False), np.ones((131, 1)), np.eye(2)[np.arange(70) % 2]
    beta = np.array([[[-1, slope], [4, -slope / 2]]], float)
    theta = plain.Parameters(*[None] * 4, beta, prepared.offsets)
    expected = np.einsum("jl,ijkl", r, plain.cell_terms(x, prepared.design[1:].T, theta)).sum()
    assert at_coefficients(prepared, t, r, beta)[2].sum() == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("d", [1, 5, 9])
@pytest.mark.parametrize("offsets", [False, True])
def test_each_update_whatever_the_clusters_fill_of_a_vector(d, offsets):
    check_updates(*simulated(1, 0.15), 1, offsets, 1e-4 if offsets else 1e-8, d=d)


@pytest.mark.parametrize(("p", "d", "coding"), [(0, 3, None), (1, 9, None), (1, 3, "additive")])
@pytest.mark.parametrize(("n", "m", "missing"), [(200, 20, 0.05), (130, 70, 0.4)])
def test_each_update_with_offsets_and_few_or_many_gaps(n, m, missing, p, d, coding):
    data = cx.simulate(n, m, 2, 3, p, 4, separation=1, effect=0.25, missing=missing, coding=coding)[0]
    known = None, np.arange(m) % d if d > 3 else None
    check_updates(data, data.to_numpy(), data.y, 1, True, 2e-4, known=known, d=d)


def test_a_wide_matrix_with_offsets_and_gaps_agrees():
    data = cx.simulate(90, 2000, 2, 3, effect=0.25, missing=0.3, column_offsets=True)[0]
    model = cx.CoLBM(2, 3, column_offsets=True).fit(data)
    theta, t, r = plain.Parameters.of(model), model.row_probabilities_, model.column_probabilities_
    x = data.to_numpy()
    assert model.free_energy_ == pytest.approx(plain.free_energy(x, data.y, t, r, theta, 1), abs=0.02)
    assert_close(r, plain.column_e(x, data.y, t, theta), 2e-3)
    assert (np.diff(model.free_energy_history_) > -1e-8).all()


@pytest.mark.parametrize("slopes", [(0.05, 0.3), (0.3, 3), (3, 0.3), (1, 30)])
@pytest.mark.parametrize(("n", "m", "missing"), [(200, 20, 0.05), (130, 70, 0.25)])
def test_blocks_and_logits_add_up_at_any_slope(n, m, missing, slopes):
    """A whole block is missing too, where any error in taking the gaps away would be all that is left."""
    data = cx.simulate(n, m, 2, 2, missing=missing)[0]
    x, t, r = data.to_numpy(), np.eye(2)[np.arange(n) % 2], np.eye(3)[np.arange(m) % 3]
    x[::2, ::3] = np.nan
    prepared = PreparedData(cx.Dataset(x).bits, data.y, 0, True)
    beta = np.stack([np.ones((2, 3)), np.outer(slopes, [1, -0.5, 0.2])], axis=2)
    em, own, values = at_coefficients(prepared, t, r, beta)
    theta = plain.Parameters(*[None] * 4, beta, prepared.offsets)
    terms = (
        plain.cell_terms(x, prepared.design[1:].T, theta)
        - (np.nan_to_num(x) * prepared.offsets)[..., None, None]
    )
    assert_allclose(values, np.einsum("ik,jl,ijkl->kl", t, r, terms), atol=0.01)
    assert abs(values[0, 0]) < 1e-4
    assert_allclose(em.row_logits(own), np.einsum("jl,ijkl->ki", r, terms) + np.log(1 / 2), atol=2e-3)
    priors = np.log(r.mean(axis=0))[:, None]
    assert_allclose(em.column_logits(own), np.einsum("ik,ijkl->lj", t, terms) + priors, atol=2e-3)


@pytest.mark.parametrize("algorithm", ["vem", "cem"])
@pytest.mark.parametrize("share_known", [0, 0.3, 1])
def test_each_update_holds_the_known_labels(algorithm, share_known):
    data, x, y = simulated(1, 0.15)
    rng = np.random.default_rng(1)
    known = [
        np.where(rng.random(size) < share_known, rng.integers(classes, size=size), -1)
        for size, classes in zip(x.shape, (2, 3), strict=True)
    ]
    check_updates(data, x, y, 1, False, 1e-7, algorithm, known)


def test_sem_draws_each_label_with_its_probability():
    data, x, y = simulated(0, 0.6)
    prepared, rng = PreparedData(data.bits, data.y, 1, False, algorithm="sem"), np.random.default_rng(0)
    rows, columns, draws = rng.integers(2, size=131), rng.integers(3, size=70), []
    for seed in range(400):
        run = Run(prepared, rows, columns, np.zeros((2, 3, 1)), seed)
        next(run.climb(0, 1))
        draws.append(run.state.t[0])
    own = run.state.theta
    theta = plain.Parameters(own.pi, own.rho, *own.law[:2], own.beta, prepared.offsets)
    chances = plain.row_e(x, y, np.eye(3)[columns], theta, 1)[:, 0]
    assert set(np.unique(draws)) == {0, 1}
    scores = (np.mean(draws, axis=0) - chances) / np.sqrt(chances * (1 - chances) / 400)
    assert abs(scores).max() < 4
    assert 0.8 < scores.std() < 1.2


def test_sem_settles_from_the_average_of_its_draws_after_burn_in():
    data = simulated(1, 0.6)[0]
    prepared = PreparedData(data.bits, data.y, 1, False, algorithm="sem")
    _, _, burn_in, count = prepared.algorithm
    run = Run(prepared, np.arange(131) % 2, np.arange(70) % 3, np.zeros((2, 3, 2)), seed=0)
    steps = run.climb(1e-6, burn_in + count)
    draws = [run.state.t.copy() for phase in steps if phase == "row E"]
    assert_close(run.state.t, np.mean(draws[burn_in:], axis=0))
    assert (np.diff(run.history[:burn_in]) < 0).any()
    list(run.climb(1e-6, 1000))
    assert run.converged
    assert (np.diff(run.history[burn_in + count - 1 :]) > -1e-8).all()


@every_part
@pytest.mark.parametrize("algorithm", ["vem", "cem", "sem"])
def test_reported_figures_of_each_part(levels, coding, algorithm):
    data, x, y = of_kinds(levels, coding)
    model = cx.CoLBM(2, 3, algorithm=algorithm).fit(data)
    theta, t, r = plain.Parameters.of(model), model.row_probabilities_, model.column_probabilities_
    assert model.free_energy_ == pytest.approx(plain.free_energy(x, y, t, r, theta, 1), rel=1e-10)
    assert model.bic_ == pytest.approx(plain.bic(x, y, t, r, theta), rel=1e-10)
    assert_close(model.predict_proba(data), plain.row_e(x, y, r, theta, 1))
    assert np.isin(np.append(t, r), [0, 1]).all() == (algorithm == "cem")


def test_a_level_that_a_group_lacks_keeps_its_least_share():
    data, _, _ = of_kinds([3], "dominant")
    codes = data.covariates[0].codes
    model = cx.CoLBM(2, 2, known_rows=(codes == 0).astype(int)).fit(data)
    floor, counts = 0.1 / len(codes), np.bincount(codes)[1:]
    expected = [[floor, *(1 - floor) * counts / counts.sum()], [1 - 2 * floor, floor, floor]]
    shares = next(iter(model.level_probabilities_.values()))
    assert_close(shares[shares[:, 0].argsort()], expected)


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
