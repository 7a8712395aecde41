import pickle
from itertools import islice

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning, NotFittedError
from sklearn.metrics import adjusted_rand_score

import colbm_explore as cx
from colbm_explore.errors import EmptyClusterWarning

DATA, TRUTH = cx.simulate(600, 60, 3, 4, random_state=1)
X, Y = DATA.to_numpy(), DATA.y


@pytest.fixture(scope="module")
def model():
    return cx.CoLBM(3, 4).fit(DATA)


def test_the_truth_is_recovered_in_its_own_order(model):
    assert (model.row_labels_ == TRUTH.row_labels).mean() > 0.98
    assert_array_equal(model.column_labels_, TRUTH.column_labels)
    assert_allclose(model.means_, TRUTH.means, atol=0.25)
    assert_allclose(model.covariances_, TRUTH.covariances, atol=0.3)
    errors = cx.coefficients(model, DATA).se_given_labels.to_numpy().reshape(3, 4, 2)
    assert (np.abs(model.coef_ - TRUTH.coef) < 4 * errors).all()
    assert model.converged_ and model.n_iter_ == len(model.free_energy_history_)


def test_clone_and_pickle(model):
    twin = clone(model)
    assert not hasattr(twin, "coef_")
    assert_array_equal(twin.fit(X, Y).coef_, model.coef_)
    assert_array_equal(pickle.loads(pickle.dumps(model)).predict_proba(X, Y), model.predict_proba(X, Y))


def test_new_rows_are_predicted():
    model = cx.CoLBM(3, 4).fit(X[:400], Y[:400])
    assert (model.predict(X[400:], Y[400:]) == TRUTH.row_labels[400:]).mean() > 0.97
    assert_allclose(model.predict_proba(X[450:451], Y[450:451]), model.predict_proba(X, Y)[450:451])


def test_new_columns_and_rows_are_matched_by_name():
    frame = pd.DataFrame(X, index=[f"r{i}" for i in range(600)], columns=[f"c{j}" for j in range(60)])
    y = pd.Series(Y[:, 0], index=frame.index)
    model = cx.CoLBM(3, 4).fit(frame, y)
    assert_array_equal(model.predict(frame.iloc[:, ::-1], y[::-1]), model.row_labels_)
    with pytest.raises(cx.InputError, match="lack the columns"):
        model.predict(frame.rename(columns={"c7": "other"}), y)


def test_rows_that_do_not_suit_the_fit_are_refused(model):
    with pytest.raises(NotFittedError):
        cx.CoLBM().predict(X, Y)
    with pytest.raises(cx.InputError, match="60 columns"):
        model.predict(X[:, :59], Y)
    with pytest.raises(cx.InputError, match="1 covariates"):
        model.predict(X)
    with pytest.raises(cx.InputError, match="other rows"):
        cx.influence(model, cx.Dataset(X[:599], Y[:599]))


@pytest.mark.filterwarnings("ignore::colbm_explore.errors.EmptyClusterWarning")
def test_a_fit_cut_short_warns():
    with pytest.warns(ConvergenceWarning, match="max_iter"):
        model = cx.CoLBM(3, 4, init="random", max_iter=2).fit(DATA)
    assert (model.converged_, model.n_iter_) == (False, 2)


def test_an_empty_cluster_is_reported():
    with pytest.warns(EmptyClusterWarning, match="2 of the 4 column clusters"):
        model = cx.CoLBM(1, 4).fit(np.tile([0, 1], (50, 5)))
    assert model.n_clusters_ == 2


def test_an_abandoned_fit_leaves_the_model_as_it_was(model):
    other, before = cx.simulate(100, 20, 2, 2)[0], model.coef_
    steps = model.iter_fit(other)
    assert [step.iteration for step in islice(steps, 2)] == [1, 2]
    steps.close()
    assert list(model.iter_fit(other, should_stop=lambda: True)) == []
    assert model.coef_ is before


def test_half_steps_come_in_order():
    steps = list(islice(cx.CoLBM(3, 4, init="random").iter_fit(DATA, half_steps=True), 6))
    assert [step.phase for step in steps] == ["start", "row E", "row M", "column E", "column M", "row E"]
    assert [step.iteration for step in steps] == [0, 1, 1, 1, 1, 2]


def test_given_labels_are_the_start():
    rows = np.arange(600) % 3
    first = next(cx.CoLBM(3, 4, init=(rows, TRUTH.column_labels)).iter_fit(DATA, half_steps=True))
    assert adjusted_rand_score(first.row_labels, rows) == 1
    assert_array_equal(first.column_labels, TRUTH.column_labels)


def shortfall(seed, **options):
    data, truth = cx.simulate(600, 100, 3, 10, random_state=seed, effect=(1, 0.4)[seed % 2])
    from_truth = cx.CoLBM(3, 10, init=(truth.row_labels, truth.column_labels), split_merge=False).fit(data)
    return from_truth.free_energy_ - cx.CoLBM(3, 10, **options).fit(data).free_energy_


@pytest.mark.filterwarnings("ignore::colbm_explore.errors.EmptyClusterWarning")
def test_the_default_finds_the_optimum_that_a_random_start_misses():
    assert sum(shortfall(seed) < 1 for seed in range(20)) >= 19
    assert sum(shortfall(seed, init="random", n_init=1, split_merge=False) < 1 for seed in range(20)) < 10


def test_offsets_recover_patterns_that_frequency_hides():
    data, truth = cx.simulate(1000, 400, 2, 4, effect=0.4, column_offsets=True)
    plain, adjusted = (cx.CoLBM(2, 4, column_offsets=flag).fit(data) for flag in (False, True))
    assert adjusted_rand_score(truth.column_labels, adjusted.column_labels_) > 0.9
    assert adjusted_rand_score(truth.column_labels, plain.column_labels_) < 0.7
    assert adjusted.bic_ < plain.bic_


def test_bic_rejects_offsets_where_there_are_none(model):
    assert model.bic_ < cx.CoLBM(3, 4, column_offsets=True).fit(DATA).bic_


def test_stability_tells_structure_from_noise(model):
    firm = cx.stability(model, DATA, 8, progress=False)
    assert firm.rows.stability.mean() > 0.97 and firm.columns.stability.min() == 1
    noise = cx.simulate(200, 30, 1, 1)[0]
    loose = cx.stability(cx.CoLBM(3, 1, covariate_weight="paper").fit(noise), noise, 8, progress=False)
    assert loose.resamples.row_ari.mean() < 0.8
