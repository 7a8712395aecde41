"""What holds for every data set."""

from itertools import groupby

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import colbm_explore as cx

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


@settings(max_examples=150)
@given(datasets(), models)
def test_no_half_step_lowers_the_objective(data, model):
    steps = list(model.iter_fit(data, half_steps=True))
    for _, own in groupby(sorted(steps, key=lambda step: step.start), lambda step: step.start):
        assert_never_falls([step.free_energy for step in own])
    assert_never_falls(model.free_energy_history_)


@settings(max_examples=150)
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
