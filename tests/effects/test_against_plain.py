import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import colbm_explore as cx
from colbm_explore.analysis.effects import covariance, groups_without_y, kinship, overall_effects, structure
from colbm_explore.analysis.effects.monitor import Monitor
from colbm_explore.analysis.effects.sample import Sample
from colbm_explore.kernels.statistics.tails import saddlepoint_deviate

from . import plain


def overall(data, *arguments, **options):
    return overall_effects(data, *arguments, progress=False, **options)


def assert_agrees(table, expected, tolerance=2e-3):
    effect, se, p = np.asarray(table).T
    assert_allclose(se, expected[:, 1], rtol=tolerance)
    assert_allclose(effect / se, expected[:, 0] / expected[:, 1], atol=tolerance)
    assert_allclose(np.log(p), np.log(expected[:, 2]), rtol=tolerance, atol=tolerance)


@pytest.mark.parametrize("dosages", [False, True])
@pytest.mark.parametrize("missing", [0, 0.2])
def test_kinship_of_some_rows(dosages, missing):
    X, y = plain.families(150, 333, dosages=dosages, missing=missing)
    rows = np.arange(3, 150, 2)
    found = kinship.kinship_matrix(Sample(plain.dataset(X, y).bits, rows), Monitor())
    assert_allclose(found, plain.kinship(X[rows]), atol=1e-10)


@pytest.mark.parametrize(("m", "dosages", "missing"), [(600, True, 0.05), (600, False, 0), (70, True, 0.05)])
def test_linear_model_with_adjustments(m, dosages, missing):
    X, y = plain.families(200, m, dosages=dosages, missing=missing)
    age, site = np.random.default_rng(1).normal(40, 9, 200), np.array(list("abca") * 50)
    y = y + age / 10 + (site == "b")
    table = overall(plain.dataset(X, y, age=age, site=site), adjust=["age", "site"], kinship="all")
    expected, h = plain.linear(X, y, np.column_stack([np.ones(200), age, site == "b", site == "c"]))
    assert_agrees(table, expected)
    assert 0.2 < table.attrs["heritability"] == pytest.approx(h, abs=1e-3)
    assert table.attrs["adjusted_for"] == ["age", "site"] and table.attrs["exact"]


def test_single_precision(monkeypatch):
    monkeypatch.setattr(covariance, "_MUCH_WORK", 0)
    X, y = plain.families(200, 600)
    assert_agrees(overall(plain.dataset(X, y)), plain.linear(X, y)[0], 5e-3)


def test_no_kinship_is_linear_regression():
    X, y = plain.families(100, 20)
    fits = [stats.linregress(x, y) for x in X.T]
    table = overall(plain.dataset(X, y), kinship=None)
    assert_agrees(table, np.array([[fit.slope, fit.stderr, fit.pvalue] for fit in fits]), 1e-9)
    assert np.isnan(table.attrs["heritability"])


def test_a_given_kinship_is_matched_by_id():
    X, y = plain.families(100, 300)
    K, order = plain.kinship(X[:, 50:]), np.random.default_rng(0).permutation(100)
    data = plain.dataset(X[:, :50], y)
    expected, h = plain.linear(X[:, :50], y, K=K)
    for given in (7 * K + 3, pd.DataFrame(K).iloc[order, order[::-1]]):
        table = overall(data, kinship=given)
        assert_agrees(table, expected)
        assert table.attrs["heritability"] == pytest.approx(h, abs=1e-3)


def test_leaving_out_one_chromosome():
    X, y = plain.families(120, 300, missing=0.05)
    chromosomes = np.arange(300) % 3 + 1
    table = overall(plain.dataset(X, y, chromosomes), kinship="loco")
    for own in (chromosomes == name for name in (1, 2, 3)):
        assert_agrees(table[own], plain.linear(X[:, own], y, K=plain.kinship(X[:, ~own]))[0])


def test_few_columns_leave_out_their_near_copies(monkeypatch):
    monkeypatch.setattr(structure, "_MOST_COMPONENTS", 0)
    X, y = plain.families(150, 30, missing=0.02)
    X[:, 1], X[10:, 2] = X[:, 0], X[10:, 0]
    table = overall(plain.dataset(X, y))
    Z, W, h = plain.centred(X), np.ones((150, 1)), table.attrs["heritability"]
    assert h == pytest.approx(plain.heritability(plain.kinship(X), y, W), abs=1e-3)
    expected = []
    for j, far in enumerate(np.corrcoef(Z.T) ** 2 <= 0.5):
        V = h * Z[:, far] @ Z[:, far].T / (Z**2).sum(axis=1).mean() + (1 - h) * np.eye(150)
        expected.append(plain.least_squares(V, y, W, Z[:, [j]])[0])
    assert_agrees(table, np.array(expected), 1e-7)
    assert table.attrs["kinship"] == "others" and "29 distinct columns" in table.attrs["notes"][0]


def test_each_group_has_a_model_of_its_own():
    X, y = plain.families(240, 520, missing=0.03)
    data = plain.dataset(X, y)
    model = cx.CoLBM(2, 4).fit(data)
    table, groups = cx.effects(model, data, progress=False), groups_without_y(model, data)
    inside = np.array([plain.linear(X[groups == k], y[groups == k])[0] for k in range(2)])
    both = table[["effect_0", "effect_1"]].notna().all(axis=1).to_numpy()
    assert both.mean() > 0.9
    table, (effect, se, p) = table[both], inside[:, both].transpose(2, 0, 1)
    assert_allclose(table[["effect_0", "effect_1"]].T, effect, atol=2e-3)
    assert_allclose(table[["se_0", "se_1"]].T, se, rtol=2e-3)
    assert_allclose(table.p_by_group, stats.chi2.sf(stats.chi2.isf(p, 1).sum(axis=0), 2), rtol=0.01)
    q = (effect[0] - effect[1]) ** 2 / (se**2).sum(axis=0)
    assert_allclose(stats.chi2.isf(table.p_heterogeneity, 1), q, rtol=0.04, atol=1e-3)
    cauchy = np.tan((0.5 - table[["p_mixed", "p_by_group"]].clip(upper=0.999)) * np.pi).mean(axis=1)
    assert_allclose(table.p_combined, stats.cauchy.sf(cauchy), rtol=1e-6)


@pytest.mark.parametrize("m", [520, 80])
def test_logistic_scores(m):
    X, liability = plain.families(200, m, missing=0.02)
    age = np.random.default_rng(1).standard_normal(200)
    y = (liability + age / 2 > 0).astype(float)
    table = overall(plain.dataset(X, y, age=age), adjust="age", kinship="all")
    z, ratio = plain.logistic_scores(X, y, np.column_stack([np.ones(200), age]))
    assert ratio > 0.3
    assert table.attrs["heritability"] == pytest.approx(ratio / (ratio + np.pi**2 / 3), rel=0.06)
    assert_allclose(stats.norm.isf(table.p_mixed / 2), np.abs(z), atol=0.04)


def test_odds_ratios_are_those_of_the_two_by_two_table():
    rng = np.random.default_rng(0)
    X = rng.random((1000, 4)) < [0.03, 0.2, 0.5, 0.3]
    y = rng.random(1000) < special.expit(-3 + X @ [2.5, 1.2, -0.8, 0])
    table = overall(cx.Dataset(X, y), kinship=None)
    for x, (_, line) in zip(X.T, table.iterrows(), strict=True):
        cells = pd.crosstab(x, y).to_numpy() + 0.5  # Firth's estimate, for one column of 0 and 1
        assert line.effect == pytest.approx(
            np.log(stats.contingency.odds_ratio((2 * cells).astype(int), kind="sample").statistic), abs=2e-3
        )
        assert line.se == pytest.approx(np.sqrt((1 / cells).sum()), rel=0.03)
    assert table.attrs["scale"] == "log odds"


@pytest.mark.parametrize("sign", [1, -1])
def test_saddlepoint_is_near_the_exact_tail(sign):
    weights, chances = sign * np.random.default_rng(0).integers(1, 30, 40), np.array([0.85, 0.1, 0.05])
    exact = np.ones(1)
    for weight in np.abs(weights):
        term = np.zeros(2 * weight + 1)
        term[::weight] = chances
        exact = np.convolve(exact, term)
    values = sign * np.arange(len(exact))
    mean = exact @ values
    sd = np.sqrt(exact @ (values - mean) ** 2)
    for z in (2.0, 4.0, 7.0) if sign > 0 else (1.9,):
        found = stats.norm.sf(saddlepoint_deviate(weights.astype(float), np.tile(chances, (40, 1)), z))
        assert found == pytest.approx(exact[values > mean + z * sd].sum(), rel=0.1)
    assert saddlepoint_deviate(weights.astype(float), np.tile(chances, (40, 1)), 50.0) == np.inf


@pytest.mark.slow
@pytest.mark.parametrize(("cases", "kind"), [(False, "all"), (True, "all"), (False, "loco")])
def test_the_approximation_for_large_data(monkeypatch, cases, kind):
    X, y = plain.families(500, 600, missing=0.02)
    X, y = np.repeat(X, np.arange(600) % 3 + 1, axis=1), y > 0 if cases else y  # with linked columns
    chromosomes = np.arange(1200) // 600 + 1
    exact = overall(plain.dataset(X, y, chromosomes), kinship=kind)
    monkeypatch.setattr(kinship, "EXACT_SIZE", 499)
    rough = overall(plain.dataset(X, y, chromosomes), kinship=kind)
    assert not rough.attrs["exact"] and "GRAMMAR-Gamma" in rough.attrs["method"]
    assert np.corrcoef(np.log(exact.p_mixed), np.log(rough.p_mixed))[0, 1] > 0.98
    assert rough.attrs["inflation"] == pytest.approx(exact.attrs["inflation"], rel=0.12)


def test_many_rows_of_few_columns_stay_exact(monkeypatch):
    monkeypatch.setattr(kinship, "EXACT_SIZE", 160)
    X, y = plain.families(200, 150)
    table = overall(plain.dataset(X, y), kinship="all")
    assert table.attrs["exact"]
    assert_agrees(table, plain.linear(X, y)[0])
