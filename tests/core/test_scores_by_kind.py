"""Scores, coefficients and curves of dosages and discrete covariates, against plain formulas."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import expit

import colbm_explore as cx
from colbm_explore.analysis.curves import fitted_curves, observed_rates, own_curves
from colbm_explore.analysis.histogram import histogram
from colbm_explore.analysis.results import Results
from colbm_explore.analysis.scales import color_scale


@pytest.fixture(
    scope="module", params=[("dominant", False), ("additive", False), ("additive", True)], ids=str
)
def fit(request):
    """A numeric, a binary and a categorical covariate."""
    coding, offsets = request.param
    data, _ = cx.simulate(400, 16, 2, 2, p=3, separation=0.5, levels=[0, 2, 3], missing=0.1, coding=coding)
    return cx.CoLBM(2, 2, column_offsets=offsets).fit(data), data


def chances(model, data, groups, clusters):
    design = np.c_[np.ones(len(data.y)), data.y]
    return expit(np.einsum("ia,ija->ij", design, model.coef_[groups][:, clusters]) + model.column_offsets_)


def test_influence_is_the_binomial_log_likelihood(fit):
    model, data = fit
    chance = chances(model, data, model.row_labels_, model.column_labels_)
    cells = stats.binom.logpmf(data.to_numpy(), data.bits.trials, chance)
    table = cx.influence(model, data)
    assert_allclose(
        table.influence, np.log(model.column_proportions_[table.cluster]) + np.nansum(cells, axis=0)
    )
    assert_allclose(table.frequency, np.nanmean(data.to_numpy(), axis=0) / data.bits.trials)


def test_evidence_is_the_rows_times_r_squared_in_each_group(fit):
    model, data = fit
    expected = np.zeros(16)
    for j, x in enumerate(data.to_numpy().T):
        for k in range(2):
            rows = (model.row_labels_ == k) & ~np.isnan(x)
            design = np.c_[np.ones(rows.sum()), data.y[rows]]
            expected[j] += rows.sum() * (design @ np.linalg.lstsq(design, x[rows])[0]).var() / x[rows].var()
    assert_allclose(cx.influence(model, data).evidence, expected, rtol=1e-6)


def test_standard_errors_invert_the_binomial_information(fit):
    model, data = fit
    table, design = cx.coefficients(model, data), np.c_[np.ones(400), data.y]
    for (k, l), block in table.groupby(["group", "cluster"]):
        chance = chances(model, data, np.full(400, k), np.full(16, l))
        variances = data.bits.trials * chance * (1 - chance) * ~np.isnan(data.to_numpy())
        weights = model.row_probabilities_[:, k] * (variances @ model.column_probabilities_[:, l])
        assert_allclose(
            block.se_given_labels**2, np.diag(np.linalg.inv(design.T * weights @ design)), rtol=0.02
        )


def test_an_odds_ratio_does_not_depend_on_how_two_levels_are_written():
    drawn, _ = cx.simulate(300, 10, 1, 1, levels=2)
    X, is_case = drawn.to_numpy(), drawn.y[:, 0] == 1
    odds = [X[rows].mean() / (1 - X[rows].mean()) for rows in (is_case, ~is_case)]
    for y in (np.where(is_case, 30, 10), np.where(is_case, "yes", "no")):
        data = cx.Dataset(X, y)
        ratios = cx.coefficients(cx.CoLBM(1, 1).fit(data), data).odds_ratio
        assert_allclose(ratios, [np.nan, odds[0] / odds[1]], rtol=1e-3)


@pytest.mark.parametrize("at", [1, 2])
def test_a_discrete_covariate_has_a_rate_and_a_fit_at_each_level(fit, at):
    model, data = fit
    trait = data.covariates[at]
    rows = pd.DataFrame({"group": model.row_labels_, "level": np.array(trait.labels)[trait.codes]})
    rows["rate"] = data.to_numpy()[:, 5] / data.bits.trials
    rows["chance"] = chances(model, data, model.row_labels_, model.column_labels_)[:, 5]
    plain = rows.groupby(["group", "level"])
    rates = observed_rates(model, data, 5, trait.name).set_index(["group", "level"])
    assert rates.cells.to_dict() == plain.rate.count().to_dict()
    assert_allclose(rates.rate, plain.rate.mean())
    assert_allclose(own_curves(model, data, 5, trait.name).probability, plain.rate.mean(), atol=2e-3)
    fitted = fitted_curves(model, data, column=5, covariate=trait.columns[-1])
    assert_allclose(fitted.probability, plain.chance.mean(), atol=0.01)
    found = histogram(model, data, trait.name)
    assert (found.levels, found.counts.tolist()) == (trait.labels, plain.size().unstack().to_numpy().tolist())


def test_known_labels_hold_through_resamples():
    data = cx.Dataset(np.random.default_rng(0).random((60, 20)) < 0.5)
    rows, columns = np.r_[np.arange(20) % 2, [-1] * 40], np.r_[[-1] * 16, 1, 0, 1, 0]
    model = cx.CoLBM(2, 2, known_rows=rows, known_columns=columns).fit(data)
    found = cx.stability(model, data, 12, progress=False)
    assert (found.rows.stability[:20] == 1).all()
    assert (found.columns.stability[16:] == 1).all()
    assert found.rows.stability[20:].mean() < 0.9


def test_stability_that_is_stopped_keeps_its_resamples(fit):
    done = []
    options = {"callback": lambda count, _: done.append(count), "should_stop": lambda: len(done) == 2}
    stopped, whole = cx.stability(*fit, 50, progress=False, **options), cx.stability(*fit, 2, progress=False)
    pd.testing.assert_frame_equal(stopped.columns, whole.columns)


def test_exported_tables_keep_alleles_levels_and_clashing_names():
    data = cx.Dataset(np.eye(8), pd.DataFrame({"group": list("abababab")}))
    data.column_info["counted_allele"], data.column_info["cluster"] = list("ACGTACGT"), "mine"
    results = Results(cx.CoLBM(1, 1).fit(data), data)
    assert results.table("influence").iloc[2][["cluster", "counted_allele", "cluster_info"]].tolist() == [
        0,
        "G",
        "mine",
    ]
    assert results.table("row_labels").iloc[1].tolist() == [0, 1, "b"]
    assert results.csv("effects") is None


@pytest.mark.parametrize(
    ("values", "labels"),
    [
        (np.arange(101), ("≤ 2", "≥ 98")),
        ([0] * 50 + [1] * 50 + [9, np.nan], ("0", "≥ 1")),
        ([0] * 99 + [5], ("0", "5")),
        ([1000.1] * 9 + [1000.3] * 9, ("1,000.1", "1,000.3")),
    ],
)
def test_a_colour_scale_marks_only_the_ends_that_it_clips(values, labels):
    scale = color_scale(values)
    assert scale.labels == labels
    assert_allclose(scale.shades([-1e9, np.nan, scale.middle, 1e9]), [0, np.nan, 0.5, 1])
