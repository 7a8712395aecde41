"""New rows: their likelihood against a plain sum, and how they are matched to the model."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

import colbm_explore as cx

pytestmark = pytest.mark.filterwarnings("ignore::colbm_explore.errors.EmptyClusterWarning")
DATA = cx.simulate(150, 12, 2, 2, p=3, levels=[2, 0, 3], coding="additive", missing=0.1)[0]
X, TRAITS = DATA.to_numpy(), DATA.traits


@pytest.fixture(scope="module")
def model():
    return cx.CoLBM(2, 2).fit(DATA)


@pytest.mark.parametrize("options", [{}, {"column_offsets": True, "covariate_weight": 3}])
def test_the_score_is_the_plain_log_likelihood(options):
    model = cx.CoLBM(2, 2, **options).fit(DATA[:100])
    new, joint = DATA[100:], []
    for k in range(2):
        eta = np.column_stack([np.ones(50), new.y]) @ model.coef_[k, model.column_labels_].T
        cells = stats.binom.logpmf(new.to_numpy(), 2, special.expit(eta + model.column_offsets_))
        density = stats.norm.logpdf(new.y[:, 1], model.means_[k, 1], model.covariances_[k, 1, 1] ** 0.5)
        for each in new.covariates[::2]:
            density += np.log(model.level_probabilities_[each.name][k, each.codes])
        joint.append(np.log(model.row_proportions_[k]) + density + np.nansum(cells, axis=1))
    assert_allclose(model.score_samples(new), special.logsumexp(joint, axis=0), atol=1e-4)
    assert model.score(new) == pytest.approx(model.score_samples(new).mean())


def test_the_likelihoods_of_all_possible_rows_sum_to_one():
    model = cx.CoLBM(2, 2, column_offsets=True).fit(DATA.with_covariates("y3")[:, :4])
    rows = list(product(product(range(3), repeat=4), "ABC"))
    total = np.exp(model.score_samples([cells for cells, _ in rows], [level for _, level in rows])).sum()
    assert total == pytest.approx(1, abs=1e-4)


def test_the_fitted_rows_are_predicted_as_they_were_fitted(model):
    assert_allclose(model.predict_proba(DATA), model.row_probabilities_, atol=5e-3)


def test_levels_are_matched_by_name(model):
    expected = model.predict_proba(DATA)
    reversed_levels = TRAITS.assign(y3=TRAITS["y3"].cat.reorder_categories(list("CBA")))
    encoded = pd.DataFrame(DATA.y, columns=DATA.covariate_names)
    for y in (TRAITS.iloc[:, ::-1].assign(other=1), reversed_levels, TRAITS.to_numpy(), DATA.y, encoded):
        assert_allclose(model.predict_proba(X, y), expected)
    assert_allclose(model.predict_proba(cx.Dataset(X, reversed_levels, coding="additive")), expected)
    assert_allclose(model.predict_proba(X[7:8], TRAITS[7:8]), expected[7:8])
    assert_array_equal(model.response(TRAITS[:3]), model.response(DATA.y[:3]))


def test_an_unseen_level_is_refused(model):
    with pytest.raises(cx.InputError, match=r"'y3' is 'Z' .* 'A', 'B', 'C'"):
        model.predict(X, TRAITS.assign(y3="Z"))
    with pytest.raises(cx.InputError, match=r"'y1' is '2' .* '0', '1'"):
        model.predict(X, TRAITS.assign(y1=TRAITS["y1"] + 1))
    with pytest.raises(cx.InputError, match="'y3' is '1, 1'"):
        model.predict(X[:1], [[0, 0.5, 1, 1]])
    with pytest.raises(cx.InputError, match="'y2' as numbers"):
        model.predict(X, TRAITS.assign(y2="tall"))


def test_a_new_number_of_an_ordinal_covariate_is_still_predicted():
    model = cx.CoLBM(2, 2).fit(X > 0, np.arange(150) % 3)
    with pytest.warns(cx.InputWarning, match="'y' is '7'"):
        assert np.isfinite(model.score(X[:2] > 0, [7, 1]))


@pytest.mark.parametrize(("fitted", "given"), [("dominant", "recessive"), ("additive", "dominant")])
def test_another_coding_is_refused(fitted, given, tmp_path):
    cx.CoLBM(2, 2).fit(DATA.with_coding(fitted)).save(tmp_path / "fit")
    model = cx.load_model(tmp_path / "fit")
    for use in (model.predict, model.score, model.probabilities, lambda data: cx.influence(model, data)):
        with pytest.raises(cx.InputError, match=f"coded as {fitted}, but .* coded as {given}"):
            use(DATA.with_coding(given))


def test_bare_dosages_are_told_the_models_own_coding():
    data = DATA.with_coding("recessive")
    model = cx.CoLBM(2, 2).fit(data)
    assert model.score(data.to_numpy(), TRAITS) == model.score(data)
    with pytest.raises(cx.InputError, match="coded as recessive") as caught:
        model.predict(X, TRAITS)
    (fix,) = caught.value.fixes
    assert model.score(cx.Dataset(X, TRAITS, **fix.arguments)) == model.score(data)


def test_a_row_without_traits_is_never_dropped_from_a_prediction(model):
    with pytest.raises(cx.InputError, match="y lacks 1 row of X: '0'"):
        model.predict(pd.DataFrame(X, TRAITS.index), TRAITS[1:])


def test_data_that_counts_another_allele_is_refused():
    data, other = DATA[:], DATA[:]
    data.column_info = pd.DataFrame({"counted_allele": ["A", None] * 6}, DATA.column_ids)
    other.column_info = pd.DataFrame({"counted_allele": ["A", "C"] * 5 + ["G", "C"]}, DATA.column_ids)
    model = cx.CoLBM(2, 2).fit(data)
    for use in (model.predict, model.probabilities):
        with pytest.raises(cx.InputError, match=r"another allele at '10'\."):
            use(other)


@pytest.mark.parametrize(("levels", "coding"), [(2, "additive"), (3, None)])
def test_planted_odds_ratios_are_recovered(levels, coding):
    data, truth = cx.simulate(800, 80, 2, 3, levels=levels, coding=coding, separation=1.0, effect=0.7)
    model = cx.CoLBM(2, 3).fit(data)
    groups = [np.bincount(model.row_labels_[truth.row_labels == k]).argmax() for k in range(2)]
    assert_allclose(model.coef_[groups, :, 1:], truth.coef[..., 1:], atol=0.15)


def test_real_cases_and_controls_are_not_the_groups(public_data):
    data = cx.load(public_data / "asthma" / "asthma.csv", None, ["casecontrol", "country"], coding="additive")
    model = cx.CoLBM(2, 4).fit(data[::2])
    assert np.ptp(model.level_probabilities_["casecontrol"][:, 1]) < 0.15
    assert model.score(data[1::2]) > cx.CoLBM(1, 1).fit(data[::2]).score(data[1::2])
