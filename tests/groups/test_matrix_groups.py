import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.metrics import adjusted_rand_score

import colbm_explore as cx
from colbm_explore.model.grouping import groups
from colbm_explore.model.grouping.mixture import Mixture

POPULATIONS = np.repeat([0, 1, 2], [70, 50, 40])


def genotypes(m=600, drift=0.05, seed=0, missing=0.02):
    """Simulated dosages of three populations, each with a frequency of its own in every column."""
    rng = np.random.default_rng(seed)
    common = rng.uniform(0.1, 0.9, m)
    frequencies = rng.beta(common * (1 / drift - 1), (1 - common) * (1 / drift - 1), (3, m))
    X = rng.binomial(2, frequencies[POPULATIONS]).astype(float)
    X[rng.random(X.shape) < missing] = np.nan
    return X


def panel(X, chromosomes=None, coding="dominant"):
    traits = pd.DataFrame(np.random.default_rng(1).standard_normal((len(X), 2)), columns=["a", "b"])
    data = cx.Dataset(X, traits, coding=coding).with_covariates("a")
    if chromosomes is not None:
        places = {"chromosome": chromosomes, "position": 1 + np.arange(X.shape[1])}
        data.column_info = pd.DataFrame(places, index=data.column_ids)
    return data


def fitted(data, g=3, d=2, **options):
    return cx.CoLBM(g, d, groups_from="matrix", **options).fit(data)


def test_the_groups_depend_on_the_matrix_alone():
    X = genotypes()
    model = fitted(panel(X))
    assert adjusted_rand_score(POPULATIONS, model.row_labels_) == 1
    for other in (
        fitted(panel(X), d=5, column_offsets=True),
        fitted(panel(X).with_covariates("b"), covariate_weight="paper"),
        fitted(panel(X).with_covariates([]), init="random", n_init=1, random_state=7, algorithm="sem"),
    ):
        assert_array_equal(other.row_labels_, model.row_labels_)
        assert_array_equal(other.row_probabilities_, model.row_probabilities_)


def test_the_blocks_are_those_of_a_fit_with_the_groups_known():
    data = panel(genotypes())
    model = fitted(data, d=3)
    given = cx.CoLBM(3, 3, known_rows=model.row_labels_).fit(data)
    assert_array_equal(model.coef_, given.coef_)
    assert (model.bic_, model.known_rows_, given.grouping_note_) == (given.bic_, None, None)


def test_another_d_or_trait_finds_the_groups_remembered(monkeypatch):
    data = panel(genotypes())
    model = fitted(data)
    expected = model.row_probabilities_.copy()
    model.row_probabilities_[:] = model.grouping_frequencies_[:] = 0
    monkeypatch.setattr(groups, "search_groups", None)
    again = fitted(data.with_covariates("b"), d=4)
    assert_array_equal(again.row_probabilities_, expected)
    assert again.grouping_frequencies_.all()


@pytest.mark.parametrize("coding", ["dominant", "additive"])
def test_a_row_is_judged_by_the_other_rows_alone(coding):
    data = cx.Dataset(genotypes(40), coding=coding)
    X, trials, mixture = data.to_numpy(), data.bits.trials, Mixture(data.bits)
    t = np.eye(3)[POPULATIONS].T
    prior = mixture._counts(t)[2]
    for row in (0, 100, 159):
        rest, logits = np.delete(X, row, axis=0), []
        overall = (np.nansum(rest, 0) + 0.5) / (trials * np.isfinite(rest).sum(0) + 1)
        for k in range(3):
            others = X[(k == POPULATIONS) & (np.arange(160) != row)]
            p = (np.nansum(others, 0) + prior * overall) / (trials * np.isfinite(others).sum(0) + prior)
            cells = np.nansum(X[row] * np.log(p) + (trials - X[row]) * np.log(1 - p))
            logits.append(cells / mixture.dispersion + np.log(len(others) + 1))
        assert_allclose(mixture.placed(t).probabilities[:, row], np.exp(logits) / np.exp(logits).sum())


def test_the_prior_and_the_dispersion_follow_the_data():
    X, t = genotypes(3000), np.eye(3)[POPULATIONS].T
    outbred = Mixture(cx.Dataset(X, coding="additive").bits)
    assert outbred._counts(t)[2] == pytest.approx(1 / 0.05 - 1, rel=0.1)
    assert outbred.dispersion == pytest.approx(1, abs=0.05)
    assert Mixture(cx.Dataset(2 * (X > 0), coding="additive").bits).dispersion == 2


def test_probabilities_say_how_often_a_row_is_right():
    data, truth = cx.simulate(1000, 40, 3, 8, p=0, effect=0.6, random_state=1)
    model = fitted(data)
    right = pd.crosstab(model.row_labels_, truth.row_labels).max(axis=1).sum() / 1000
    assert 0.7 < right < 0.92
    assert model.row_probabilities_.max(axis=1).mean() == pytest.approx(right, abs=0.05)


@pytest.mark.parametrize("shape", [(100, 1000), (400, 400), (1000, 50)])
def test_noise_is_cut_but_not_believed(shape):
    model = fitted(cx.Dataset(np.random.default_rng(0).random(shape) < 0.3), g=2)
    assert model.n_groups_ == 2
    assert model.row_probabilities_.max() < 0.51
    assert "They hardly differ" in model.grouping_note_


@pytest.mark.parametrize("noise", [0.02, 0.3])
@pytest.mark.parametrize("has_map", [True, False])
def test_an_inversion_does_not_take_the_groups(noise, has_map):
    X, rng = genotypes(1200), np.random.default_rng(2)
    copies = rng.binomial(2, 0.5, (160, 1))
    X[:, 500:560] = np.where(rng.random((160, 60)) < noise, rng.binomial(2, 0.5, (160, 60)), copies)
    model = fitted(panel(X, np.repeat(list("123"), 400) if has_map else None))
    assert adjusted_rand_score(POPULATIONS, model.row_labels_) == 1
    left_out = np.setdiff1d(np.arange(1200), model.grouping_columns_)
    assert 30 < len(left_out) < 60
    assert set(left_out) <= set(range(500, 560))
    where = ", most of them on chromosome 2" * has_map
    assert model.grouping_note_.endswith(f"Left out: {len(left_out)} in linked regions{where}.")


@pytest.mark.parametrize(("names", "kept"), [(("1", "chrX"), 500), (("1", "23"), 500), (("27", "23"), 600)])
def test_the_sex_chromosomes_are_left_out(names, kept):
    model = fitted(panel(genotypes(), np.repeat(names, [500, 100])))
    assert model.grouping_columns_.tolist() == list(range(kept))
    assert ("100 on chromosome" in model.grouping_note_) == (kept == 500)


def test_a_lone_sex_chromosome_and_columns_that_are_not_genetic_are_kept():
    assert len(fitted(panel(genotypes(), ["MT"] * 600)).grouping_columns_) == 600
    copies = cx.Dataset(np.repeat(genotypes(60) > 0, 10, axis=1))
    assert fitted(copies).grouping_note_ == "The groups come from all 600 columns."


def test_new_rows_are_placed_without_y_by_their_dosages_or_their_cells():
    data = panel(genotypes())
    model, new = fitted(data[::2]), data[1::2]
    expected = model.row_labels_
    assert_array_equal(model.predict(data[::2]), expected)
    for rows in (new, new.with_covariates([])[:, ::-1], new.to_numpy()):
        assert_array_equal(model.predict(rows), expected)
    X, p = new.dosages.to_numpy()[0, :12], model.grouping_dosage_frequencies_[:, :12]
    logits = np.nansum(X * np.log(p) + (2 - X) * np.log(1 - p), axis=1) / model.grouping_dispersion_
    chances = np.exp(logits) * (1 + model.row_probabilities_.sum(axis=0))
    barely_seen = cx.Dataset([[*X, *[np.nan] * 588]], coding="dominant")
    assert_allclose(model.predict_proba(barely_seen)[0], chances / chances.sum())


@pytest.mark.parametrize("named", [[2, 0, 1], [2, -1, -1]])
def test_known_labels_hold_and_name_their_groups(named):
    known = np.where(np.arange(160) % 10 == 0, np.take(named, POPULATIONS), -1)
    known[159] = 2  # against the evidence
    model = fitted(panel(genotypes()), known_rows=known)
    assert_array_equal(model.known_rows_, known)
    assert (model.row_probabilities_[known >= 0, known[known >= 0]] == 1).all()
    assert (model.row_labels_[:70] == 2).all()
    assert adjusted_rand_score(POPULATIONS[:-1], model.row_labels_[:-1]) == 1


def test_a_stream_holds_the_rows_still_and_can_be_stopped_at_once():
    X, model = genotypes(), cx.CoLBM(3, 4, groups_from="matrix")
    polls = iter([False, False, False, True])
    assert not list(model.iter_fit(panel(X), should_stop=polls.__next__))
    assert not hasattr(model, "coef_")
    steps, whole = list(model.iter_fit(panel(X), half_steps=True)), fitted(panel(X), d=4)
    assert len(steps) > 4
    assert all((step.row_labels == whole.row_labels_).all() for step in steps)
    assert_array_equal(model.row_probabilities_, whole.row_probabilities_)
    assert model.free_energy_ == whole.free_energy_


def test_select_holds_the_groups_of_each_g():
    data, _ = cx.simulate(150, 120, 3, 3, p=0, effect=1.5)
    found = cx.select(data, [2, 3, 4], [2, 3, 4], groups_from="matrix", progress=False)
    assert (found.best.g, found.best.d) == (3, 3)
    for (g, _), model in found.models.items():
        assert_array_equal(model.row_probabilities_, fitted(data, g).row_probabilities_)


def test_a_joint_fit_is_tested_in_the_same_groups():
    data = panel(genotypes())
    joint, held = cx.CoLBM(3, 2, covariate_weight="paper").fit(data), fitted(data)
    assert adjusted_rand_score(joint.row_labels_, held.row_labels_) < 0.5
    assert adjusted_rand_score(cx.groups_without_y(joint, data), held.row_labels_) == 1
    assert_array_equal(cx.groups_without_y(held, data), held.row_labels_)


@pytest.mark.filterwarnings("ignore::colbm_explore.EmptyClusterWarning")
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("coding", [None, "additive"])
@pytest.mark.parametrize(
    "X",
    [np.zeros((5, 3)), np.eye(3), np.tile([[0, 1, np.nan], [1, 0, np.nan]], (3, 9)), [[0], [1], [np.nan]]],
)
def test_awkward_matrices_fit_and_save(X, coding, tmp_path):
    data = cx.Dataset(X, coding=coding)
    for g in (1, 3):
        fitted(data, g, 1).save(tmp_path / "model")
        assert_allclose(cx.load_model(tmp_path / "model").predict_proba(data).sum(axis=1), 1)


def test_an_unknown_source_is_refused():
    with pytest.raises(cx.InputError, match="Choose from 'joint', 'matrix'"):
        cx.CoLBM(groups_from="pca").fit(np.eye(4))


def test_surplus_groups_cut_populations_and_admit_it():
    model = fitted(panel(genotypes()), g=5)
    assert model.n_groups_ == 5
    assert (np.count_nonzero(pd.crosstab(model.row_labels_, POPULATIONS), axis=1) == 1).all()
    for population in range(3):
        own = model.row_probabilities_[population == POPULATIONS]
        is_cut = len(set(own.argmax(axis=1))) > 1
        assert own.max(axis=1).mean() < 0.6 if is_cut else own.max(axis=1).min() > 0.9
    assert "hardly differ" not in model.grouping_note_
