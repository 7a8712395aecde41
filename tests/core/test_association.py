import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import colbm_explore as cx
from colbm_explore.jobs import job_seeds

from . import plain

pytestmark = pytest.mark.filterwarnings("ignore::colbm_explore.errors.EmptyClusterWarning")
DATA = cx.simulate(200, 20, 3, 3, p=2, separation=0.5, effect=0.6, missing=0.1)[0]
X = DATA.to_numpy()


def associate(data, permutations, g=3, d=3, **options):
    return cx.associate(cx.CoLBM(g, d).fit(data), data, permutations, progress=False, **options)


def chi_squared(column, groups):
    return stats.chi2_contingency(pd.crosstab(column, groups), correction=False)


def test_classical_tests_agree_with_scipy():
    model, y = cx.CoLBM(3, 3).fit(DATA), DATA.y[:, 1]
    table = cx.associate(model, DATA, 0, covariate="y2", cut=0.3)
    for column, (_, row) in zip(X.T, table.iterrows(), strict=True):
        seen = ~np.isnan(column)
        assert row.p_quantitative == pytest.approx(stats.linregress(column[seen], y[seen]).pvalue, rel=1e-8)
        assert row.p_binary == pytest.approx(chi_squared(column, y <= 0.3).pvalue, rel=1e-8)
        assert row.p_clustered_naive == pytest.approx(chi_squared(column, model.row_labels_).pvalue, rel=1e-8)
    assert table.p_evidence.isna().all() and "not a valid p-value" in table.attrs["note"]


def test_permutation_p_values_come_from_whole_refits():
    def statistics(y):
        groups = cx.CoLBM(3, 3).fit(X, y).row_labels_
        return np.array(
            [[chi_squared(column, groups).statistic for column in X.T], plain.evidence(X, y, groups)]
        )

    y = DATA.y[:, [1]]
    observed = statistics(y) - 1e-7
    shuffled = np.array([statistics(np.random.default_rng(seed).permutation(y)) for seed in job_seeds(0, 9)])
    table = associate(DATA, 9, covariate=1)
    assert_allclose(table[["p_clustered", "p_evidence"]].T, (1 + (shuffled >= observed).sum(axis=0)) / 10)
    largest = shuffled.max(axis=2, keepdims=True)
    assert_allclose(
        table[["p_clustered_fwer", "p_evidence_fwer"]].T, (1 + (largest >= observed).sum(axis=0)) / 10
    )


@pytest.mark.slow
def test_noise_fools_the_naive_test_alone():
    tables = []
    for seed in range(12):
        structured = cx.simulate(150, 20, 2, 3, p=0, random_state=seed)[0]
        noise = np.random.default_rng(seed + 100).standard_normal(150)
        tables.append(associate(cx.Dataset(structured.bits, noise), 39, g=2))
    shares = (pd.concat(tables) <= 0.05).mean()
    assert shares.p_clustered_naive > 0.4
    assert shares.p_clustered < 0.1 and shares.p_evidence < 0.1


@pytest.mark.parametrize("g", [1, 2])
def test_a_planted_effect_is_found(g):
    rng = np.random.default_rng(0)
    y, x = rng.standard_normal(300), rng.random((300, 15)) < rng.choice([0.15, 0.85], (300, 1))
    x[:, 4], x[:, 9] = rng.logistic(size=300) < y, True
    table = associate(cx.Dataset(x, y), 39, g=g)
    assert table.index[table.p_evidence_fwer < 0.05].tolist() == ["4"]
    assert (table.loc["9"] == 1).all()


def test_the_median_stands_in_for_a_cut_outside_y():
    data = cx.Dataset(X, DATA.y[:, 0] + 100)
    with pytest.warns(UserWarning, match="its median"):
        table = associate(data, 0)
    assert table.attrs["cut"] == np.median(data.y)


def test_workers_change_nothing():
    pd.testing.assert_frame_equal(associate(DATA, 12, n_jobs=3), associate(DATA, 12), check_exact=True)


def test_stopping_keeps_the_shuffles_done():
    counts = []
    table = associate(
        DATA, 999, callback=lambda done, _: counts.append(done), should_stop=lambda: len(counts) >= 5
    )
    assert table.attrs["permutations"] == 5
    pd.testing.assert_frame_equal(table, associate(DATA, 5))


def test_a_phenotype_is_needed():
    with pytest.raises(cx.InputError, match="no covariate"):
        associate(cx.Dataset(X), 5)
    with pytest.raises(cx.InputError, match="y1, y2"):
        associate(DATA, 5, covariate="height")


def test_dosages_get_trend_tests():
    rng = np.random.default_rng(0)
    y, x = rng.standard_normal(200), rng.choice([0, 1, 2, np.nan], (200, 8), p=[0.5, 0.1, 0.3, 0.1])
    table = associate(cx.Dataset(x, y, coding="additive"), 0, g=1)
    for column, (_, row) in zip(x.T, table.iterrows(), strict=True):
        seen = ~np.isnan(column)
        assert row.p_quantitative == pytest.approx(stats.linregress(column[seen], y[seen]).pvalue, rel=1e-8)
        armitage = seen.sum() * np.corrcoef(column[seen], y[seen] <= 0)[0, 1] ** 2
        assert row.p_binary == pytest.approx(stats.chi2.sf(armitage, 1), rel=1e-8)


@pytest.mark.filterwarnings("error::colbm_explore.errors.InputWarning")
@pytest.mark.parametrize("levels", [[1, 2], ["oak", "ash", "elm"]])
def test_a_discrete_phenotype_is_not_cut(levels):
    y = np.random.default_rng(0).choice(levels, 200)
    table = associate(cx.Dataset(X, pd.DataFrame({"size": DATA.y[:, 0], "kind": y})), 3, covariate="kind")
    for column, (_, row) in zip(X.T, table.iterrows(), strict=True):
        parts = [column[(y == level) & ~np.isnan(column)] for level in levels]
        assert row.p_quantitative == pytest.approx(stats.f_oneway(*parts).pvalue, rel=1e-8)
        assert row.p_binary == pytest.approx(chi_squared(column, y).pvalue, rel=1e-8)
    assert table.attrs["covariate"] == "kind" and table.p_evidence.nunique() > 1


def test_known_rows_hold_through_the_shuffles():
    known, y = np.arange(200) % 2, DATA.y[:, [0]]
    table = cx.associate(cx.CoLBM(2, 3, known_rows=known).fit(DATA), DATA, 9, progress=False)
    shuffled = [
        plain.evidence(X, np.random.default_rng(seed).permutation(y), known) for seed in job_seeds(0, 9)
    ]
    assert_allclose(table.p_evidence, (1 + (shuffled >= plain.evidence(X, y, known)).sum(axis=0)) / 10)
    assert table.attrs["not_applicable"] == ["p_clustered", "p_clustered_fwer"]


def test_inflated_tests_are_named():
    structured = cx.simulate(200, 80, 2, 4, p=0)[0]
    data = cx.Dataset(structured.bits, np.random.default_rng(1).standard_normal(200))
    assert associate(data, 0, g=2).attrs["inflated"] == ["p_clustered_naive"]
    attrs = associate(data, 0, g=1).attrs
    assert "p_clustered_naive" in attrs["not_applicable"] and np.isnan(
        attrs["inflations"]["p_clustered_naive"]
    )
