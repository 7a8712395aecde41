"""What holds for every data set."""

import math
from itertools import groupby

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import colbm_explore as cx
from colbm_explore.model.em.prepared import PreparedData
from colbm_explore.model.em.run import Run

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@st.composite
def datasets(draw, covariates=(0, 1, 2)):
    return cx.simulate(
        draw(st.integers(12, 150)),
        draw(st.integers(6, 70)),
        draw(st.integers(1, 3)),
        draw(st.integers(1, 4)),
        draw(st.sampled_from(covariates)),
        draw(st.integers(0, 10**6)),
        effect=draw(st.sampled_from([0, 0.4, 1, 5])),
        missing=draw(st.sampled_from([0, 0.02, 0.5])),
        coding=draw(st.sampled_from(["dominant", "dominant", "additive"])),
    )[0]


models = st.builds(
    cx.CoLBM,
    g=st.integers(1, 4),
    d=st.integers(1, 6),
    covariate_weight=st.sampled_from([0, 1, "paper"]),
    column_offsets=st.booleans(),
    init=st.sampled_from(["structured", "random"]),
    random_state=st.integers(0, 99),
)


def assert_never_falls(values):
    values = np.asarray(values)
    assert np.isfinite(values).all()
    assert (np.diff(values) >= -1e-10 * np.abs(values[1:]) - 1e-9).all()


@settings(max_examples=80)
@given(datasets(), models)
def test_no_half_step_lowers_the_objective(data, model):
    steps = list(model.iter_fit(data, half_steps=True))
    for _, own in groupby(sorted(steps, key=lambda step: step.start), lambda step: step.start):
        assert_never_falls([step.free_energy for step in own])
    assert_never_falls(model.free_energy_history_)


@settings(max_examples=80)
@given(datasets((1, 2)), models, st.sampled_from([1e-6, 0.3, 2.54, 1e5]), st.sampled_from([0, -17.5, 1e3]))
def test_units_and_origin_change_no_label(data, model, scale, shift):
    before = cx.CoLBM(**model.get_params()).fit(data)
    after = model.fit(data.bits, scale * (data.y + shift))
    assert_array_equal(after.row_labels_, before.row_labels_)
    assert_array_equal(after.column_labels_, before.column_labels_)
    assert after.bic_ == pytest.approx(before.bic_ + 2 * data.y.size * np.log(scale), abs=0.01)


@settings(max_examples=60)
@given(datasets(), models, st.booleans())
def test_watching_and_threads_change_nothing(data, model, half_steps):
    *_, last = model.iter_fit(data, half_steps=half_steps)
    assert_array_equal(last.row_labels, model.row_labels_)
    assert_array_equal(last.column_labels, model.column_labels_)
    assert last.free_energy == model.free_energy_history_[-1]
    for n_jobs in (1, 3):
        other = cx.CoLBM(**model.get_params() | {"n_jobs": n_jobs}).fit(data)
        assert_array_equal(other.coef_, model.coef_)
        assert_array_equal(other.free_energy_history_, model.free_energy_history_)


@given(datasets(), models)
def test_labels_are_canonical(data, model):
    model.fit(data)
    x = data.to_numpy()
    assert_allclose(model.row_probabilities_.sum(axis=1), 1)
    assert_allclose(model.column_probabilities_.mean(axis=0), model.column_proportions_)
    assert_never_falls([np.nanmean(x[:, model.column_labels_ == l]) for l in range(model.n_clusters_)])
    if data.y.size:
        assert_never_falls(model.means_[:, 0])
    else:
        assert_never_falls([np.nanmean(x[model.row_labels_ == k]) for k in range(model.n_groups_)])


def begun(prepared, g, d):
    rng, (n, m) = np.random.default_rng(0), prepared.bits.shape
    beta = np.zeros((g, d, len(prepared.design)))
    return Run(prepared, rng.integers(g, size=n), rng.integers(d, size=m), beta, seed=7)


@settings(max_examples=60)
@given(
    datasets(),
    st.sampled_from(["vem", "cem", "sem"]),
    st.booleans(),
    st.sampled_from([0, 2, 3]),
    st.integers(1, 70),
)
def test_no_pause_changes_a_climb_of_any_algorithm(data, algorithm, offsets, levels, pause):
    if levels:
        data = cx.Dataset(data.bits, np.array(["a", "b", "c"])[np.arange(data.shape[0]) % levels])
    prepared = PreparedData(data.bits, data.y, 1, offsets, data.covariates, algorithm)
    whole, watched = begun(prepared, 3, 5), begun(prepared, 3, 5)
    list(whole.climb(1e-4, 300))
    steps = [watched.free_energy for _ in watched.climb(1e-4, pause)]
    if not watched.converged:
        steps += [watched.free_energy for _ in watched.climb(1e-4, 300)]
    assert watched.history == whole.history
    assert_array_equal(watched.state.theta.beta, whole.state.theta.beta)
    assert_never_falls(steps[4 * prepared.algorithm.sampled_iterations :])


@pytest.mark.parametrize("offsets", [False, True])
def test_shortcuts_climb_sooner_and_end_where_plain_em_would_stay(offsets):
    """With gaps that lie mostly in one corner and not at random."""
    x, rng = cx.simulate(300, 2000, 2, 3, effect=0.15)[0].to_numpy(), np.random.default_rng(0)
    x[:100, :600][rng.random((100, 600)) < 0.7] = np.nan
    data = cx.Dataset(x, rng.standard_normal(300))
    prepared = PreparedData(data.bits, data.y, 1, offsets)
    plain, quick = begun(prepared, 2, 6), begun(prepared, 2, 6)
    list(plain.climb(1e-3, 90, shortcuts=False))
    list(quick.climb(1e-3, 30, shortcuts=False))
    list(quick.climb(1e-3, 1000))
    assert quick.converged
    assert_never_falls(quick.history)
    assert quick.history[:55][-1] > plain.free_energy
    reached = quick.free_energy
    list(quick.climb(math.inf, 1000, shortcuts=False))
    assert 0 <= quick.free_energy - reached < 0.01
