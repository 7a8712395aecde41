"""Every update and every reported figure, against the plain transcription of the formulas."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import logit
from sklearn.linear_model import LogisticRegression

import colbm_explore as cx
from colbm_explore.kernels import bem
from colbm_explore.model.em.arrays import copied
from colbm_explore.model.em.prepared import PreparedData
from colbm_explore.model.em.run import Run, half_step, new_state, one_hot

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


def check_updates(data, x, y, weight, offsets, tolerance, algorithm="vem", known=(None, None), d=3):
    prepared = PreparedData(data.bits, data.y, weight, offsets, data.covariates, algorithm, *known)
    rng, trials = np.random.default_rng(0), data.bits.trials
    centre, scale = y.mean(axis=0), y.std(axis=0)
    z = (y - centre) / scale
    t, r = rng.dirichlet(np.ones(2), len(x)), rng.dirichlet(np.ones(d), x.shape[1])
    state = new_state(prepared.fixed, t.T, r.T, None)
    half_step(prepared.fixed, state, bem.START)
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
        classes = np.eye(chances.shape[1])
        chances = classes[chances.argmax(axis=1)] if algorithm == "cem" else chances
        return chances if labels is None else np.where(labels[:, None] < 0, chances, classes[labels])

    theta = maximised()
    numeric = plain.numeric_columns(z, theta)
    for turn in range(12):
        phase = turn % 4
        if phase == bem.ROW_E:
            t = settled(plain.row_e(x, z, r, theta, weight), known[0])
        elif phase == bem.COLUMN_E:
            r = settled(plain.column_e(x, z, t, theta), known[1])
        else:
            theta = maximised()
        objective = half_step(prepared.fixed, state, phase)
        ours = state.t.T, state.r.T, state.pi, state.rho, state.means, state.beta
        for actual, expected in zip(ours, (t, r, theta.pi, theta.rho, theta.means, theta.beta), strict=True):
            assert_close(actual, expected, tolerance)
        assert_close(*(own.covariances[:, numeric][..., numeric] for own in (state, theta)), tolerance)
        for name, shares in prepared.level_probabilities(state).items():
            assert_close(shares, theta.shares[name], tolerance)
        ridge = plain.RIDGE / 2 * (theta.beta**2).sum()
        units = weight * len(y) * np.log(scale[numeric]).sum()
        if turn:  # before its first E step, a side has no entropy on record
            entropy = 0 if turn >= 2 else -(r * np.log(r)).sum()
            expected = plain.free_energy(x, z, t, r, theta, weight) - ridge - units - entropy
            assert objective == pytest.approx(expected, rel=tolerance / 100)
    return state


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
    """More cells in a line than one band holds, in single precision too, and after a change of labels."""
    data = cx.simulate(70, 9000, 2, 3, coding="additive", missing=0.02)[0]
    x, fixed = np.nan_to_num(data.to_numpy()), PreparedData(data.bits, data.y, 1, False).fixed
    rng = np.random.default_rng(0)
    state = new_state(fixed, rng.dirichlet(np.ones(3), 70).T, rng.dirichlet(np.ones(9), 9000).T, None)
    half_step(fixed, state, bem.START)
    for phase in (bem.ROW_E, bem.COLUMN_E, bem.ROW_E):
        half_step(fixed, state, phase)
    assert_allclose(state.successes, state.r @ x.T, rtol=1e-5)
    assert_allclose(state.column_sums, (state.t[:, None] * fixed.design).reshape(6, -1) @ x, atol=1e-11)
    assert_allclose(state.absent[:, :9], 2 * np.isnan(data.to_numpy()) @ state.r.T)


@pytest.mark.parametrize("slope", [0.05, 1, 3, 30])
def test_the_objective_is_exact_at_any_slope(slope):
    data, x, y = simulated(1, 0.15)
    prepared, t, r = PreparedData(data.bits, y, 0, False), np.ones((131, 1)), np.eye(2)[np.arange(70) % 2]
    beta = np.array([[[-1, slope], [4, -slope / 2]]], float)
    state = new_state(prepared.fixed, t.T, r.T, beta)
    half_step(prepared.fixed, state, bem.LOAD)
    theta = plain.Parameters(*[None] * 4, beta, prepared.offsets)
    expected = np.einsum("jl,ijkl", r, plain.cell_terms(x, prepared.design[1:].T, theta)).sum()
    assert state.values.sum() + plain.RIDGE / 2 * (beta**2).sum() == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("d", [1, 5, 9])
@pytest.mark.parametrize("offsets", [False, True])
def test_each_update_whatever_the_clusters_fill_of_a_vector(d, offsets):
    check_updates(*simulated(1, 0.15), 1, offsets, 1e-4 if offsets else 1e-8, d=d)


@pytest.mark.parametrize(("p", "d", "coding"), [(0, 3, None), (1, 9, None), (1, 3, "additive")])
@pytest.mark.parametrize(("n", "m", "missing", "is_tall"), [(200, 20, 0.05, True), (130, 70, 0.4, False)])
def test_each_update_with_gaps_summed_as_moments(n, m, missing, is_tall, p, d, coding):
    data = cx.simulate(n, m, 2, 3, p, 4, separation=1, effect=0.25, missing=missing, coding=coding)[0]
    known = None, np.arange(m) % d if d > 3 else None
    state = check_updates(data, data.to_numpy(), data.y, 1, True, 2e-4, known=known, d=d)
    assert PreparedData(data.bits, data.y, 1, True).fixed.is_tall == is_tall
    assert state.gap_ledger[0]["planes"] >= 2


def test_a_wide_matrix_keeps_fewer_moments_and_still_agrees():
    data = cx.simulate(90, 2000, 2, 3, effect=0.25, missing=0.3, column_offsets=True)[0]
    model = cx.CoLBM(2, 3, column_offsets=True).fit(data)
    theta, t, r = plain.Parameters.of(model), model.row_probabilities_, model.column_probabilities_
    x, prepared = data.to_numpy(), PreparedData(data.bits, data.y, 1, True)
    assert len(new_state(prepared.fixed, t.T, r.T, None).gap_moments)
    assert model.free_energy_ == pytest.approx(plain.free_energy(x, data.y, t, r, theta, 1), abs=0.02)
    assert_close(r, plain.column_e(x, data.y, t, theta), 2e-3)
    assert (np.diff(model.free_energy_history_) > -1e-8).all()


@pytest.mark.parametrize("slopes", [(0.05, 0.3), (0.3, 3), (3, 0.3), (1, 30)])
@pytest.mark.parametrize(("n", "m", "missing"), [(200, 20, 0.05), (130, 70, 0.25)])
def test_groups_with_and_without_room_for_moments_add_up(n, m, missing, slopes):
    """A whole block is missing too, where any error in taking the gaps away would be all that is left."""
    data = cx.simulate(n, m, 2, 2, missing=missing)[0]
    x, t, r = data.to_numpy(), np.eye(2)[np.arange(n) % 2], np.eye(3)[np.arange(m) % 3]
    x[::2, ::3] = np.nan
    prepared = PreparedData(cx.Dataset(x).bits, data.y, 0, True)
    beta = np.stack([np.ones((2, 3)), np.outer(slopes, [1, -0.5, 0.2])], axis=2)
    state = new_state(prepared.fixed, t.T, r.T, beta)
    state.pi[:], state.rho[:] = 1 / 2, 1 / 3
    half_step(prepared.fixed, state, bem.LOAD)
    theta = plain.Parameters(*[None] * 4, beta, prepared.offsets)
    terms = (
        plain.cell_terms(x, prepared.design[1:].T, theta)
        - (np.nan_to_num(x) * prepared.offsets)[..., None, None]
    )
    values = state.values + plain.RIDGE / 2 * (beta**2).sum(axis=2)
    assert_allclose(values, np.einsum("ik,jl,ijkl->kl", t, r, terms), atol=0.01)
    assert abs(values[0, 0]) < 1e-4
    for phase, logits, expected in (
        (bem.ROW_E, "row_logits", np.einsum("jl,ijkl->ki", r, terms) + np.log(1 / 2)),
        (bem.COLUMN_E, "column_logits", np.einsum("ik,ijkl->lj", t, terms) + np.log(1 / 3)),
    ):
        own = copied(state)
        half_step(prepared.fixed, own, phase)
        assert_allclose(getattr(own, logits), expected, atol=2e-3)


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
    t, r = one_hot(rng.integers(2, size=131), 2), one_hot(rng.integers(3, size=70), 3)
    draws = []
    for seed in range(400):
        run = Run(new_state(prepared.fixed, t, r, None))
        run.begin(prepared.fixed, seed)
        next(run.climb(prepared.fixed, 0, 1, pace="half-step"))
        draws.append(run.state.t[0])
    state = run.state
    theta = plain.Parameters(
        state.pi, state.rho, state.means, state.covariances, state.beta, prepared.offsets
    )
    chances = plain.row_e(x, y, r.T, theta, 1)[:, 0]
    assert set(np.unique(draws)) == {0, 1}
    scores = (np.mean(draws, axis=0) - chances) / np.sqrt(chances * (1 - chances) / 400)
    assert abs(scores).max() < 4
    assert 0.8 < scores.std() < 1.2


def test_sem_settles_from_the_average_of_its_draws_after_burn_in():
    data = simulated(1, 0.6)[0]
    prepared = PreparedData(data.bits, data.y, 1, False, algorithm="sem")
    fixed, (_, _, burn_in, count) = prepared.fixed, prepared.algorithm
    run = Run(new_state(fixed, one_hot(np.arange(131) % 2, 2), one_hot(np.arange(70) % 3, 3), None))
    run.begin(fixed, 0)
    steps = run.climb(fixed, 1e-6, burn_in + count, pace="half-step")
    draws = [run.state.t.copy() for phase in steps if phase == "row E"]
    assert_close(run.state.t, np.mean(draws[burn_in:], axis=0))
    assert (np.diff(run.history[:burn_in]) < 0).any()
    list(run.climb(fixed, 1e-6, 1000))
    assert run.outcome == bem.CONVERGED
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
    assert np.isin(t, [0, 1]).all() == (algorithm == "cem")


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
