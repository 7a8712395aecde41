import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import colbm_explore as cx
from colbm_explore.analysis import pvalues
from colbm_explore.analysis.effects import effect_sentence, findings, overall_effects, trait_by_genotype

from . import plain


def sentence(coding, allele, case=None, **values):
    data = cx.Dataset([[0], [2 if coding else 1]], coding=coding)
    data.column_info = pd.DataFrame({"counted_allele": [allele]}, index=["0"])
    table = pd.DataFrame({"effect": -0.21, "se": 0.02, "p_mixed": 3.14e-20} | values, index=["0"])
    table.attrs = {"covariate": "height", "case": case, "rows": 5000, "threshold": 1e-5}
    table.attrs |= {"scale": "log odds" if case else "trait", "group_sizes": [99, 99] * ("se_0" in values)}
    table.attrs["group_names"] = ["group 0", "group 1"]
    return effect_sentence(table, data, "0")


def test_sentences():
    lower = "0.210 lower in height (95% CI 0.171 to 0.249), p = 3.1e-20."
    assert sentence("dominant", "G") == f"Carriers of G are {lower}"
    assert sentence("recessive", "G") == f"Rows with two copies of G are {lower}"
    assert sentence("additive", "G") == f"For each copy of G, rows are {lower}"
    assert sentence("additive", "as coded") == f"For each copy, rows are {lower}"
    assert sentence("dominant", "as coded") == f"Carriers are {lower}"
    assert sentence(None, None) == f"Rows where it is present are {lower}"
    assert "(95% CI −0.18 to 0.60), p = 0.29." in sentence(None, None, se=0.2, p_mixed=0.29)
    odds = "Carriers of G have 0.811 times the odds of height = tall (95% CI 0.779 to 0.843), p < 1.0e-300."
    assert sentence("dominant", "G", "tall", p_mixed=1e-300) == odds


def test_groups_are_mentioned_only_for_a_hit():
    groups = {"effect_0": 0.5, "se_0": 0.1, "effect_1": -0.7, "se_1": 0.1, "p_heterogeneity": 0.001}
    assert sentence(None, None, p_combined=1e-9, **groups).endswith(
        "from −0.70 in group 1 to 0.50 in group 0."
    )
    assert "group" not in sentence(None, None, p_combined=0.01, **groups)


def test_trait_by_genotype():
    X, y = plain.families(200, 5, missing=0.1)
    X[:, 4] = 0
    data = plain.dataset(X, y)
    table = overall_effects(data)
    found, expected = trait_by_genotype(table, data, 2), pd.Series(y).groupby(X[:, 2]).describe()
    assert_allclose(found[["rows", "mean", "q1", "maximum"]], expected[["count", "mean", "25%", "max"]])
    assert_allclose(
        found.loc[1, ["low", "high"]].astype(float),
        stats.ttest_1samp(y[X[:, 2] == 1], 0).confidence_interval(),
    )
    assert "does not vary" in effect_sentence(table, data, 4)


def test_findings_warn_of_inflation():
    X, y = plain.families(200, 520)
    data = plain.dataset(X, y + 2 * (np.arange(200) // 5 % 2))
    naive, mixed = (findings(overall_effects(data, kinship=kind), data) for kind in (None, "auto"))
    assert "test is inflated" in naive.cautions[0] and "clumps" in naive.headline
    assert mixed.headline.startswith("No column is associated with y") and not mixed.cautions


def test_findings_say_what_the_kinship_of_few_columns_took_away():
    rng = np.random.default_rng(0)
    moisture = rng.standard_normal(70)
    data = cx.Dataset(rng.logistic(size=(70, 30)) < 2 * moisture[:, None], moisture)
    assert any(
        "Without a kinship, 30 columns" in line for line in findings(overall_effects(data), data).details
    )


def test_inflation_and_qq_points():
    p = stats.chi2.sf(1.5 * stats.chi2.ppf((np.arange(99_999) + 0.5) / 99_999, 1), 1)
    assert pvalues.inflation(np.append(p, np.nan)) == pytest.approx(1.5)
    points = pvalues.qq_points(p, 200)
    assert len(points) <= 200 and points.expected.iloc[0] == 5 and points.expected.iloc[-1] < 1e-4
    assert_allclose(points.observed[:100], -np.log10(np.sort(p)[:100]))
    assert ((points.low < points.expected) & (points.expected < points.high)).all()
    assert np.isnan(pvalues.inflation([])) and not pvalues.is_inflated([]) and pvalues.qq_points([]).empty


def test_cauchy_combination_at_its_ends():
    found = pvalues.cauchy_combination(
        np.array([1e-200, 1e-9, 0.3, np.nan]), np.array([0.5, 1, np.nan, np.nan])
    )
    assert_allclose(found, [2e-200, 2e-9, 0.3, np.nan], rtol=1e-5)
