import numpy as np
import pandas as pd
import pytest

import colbm_explore as cx

ROWS, COLUMNS = 160, 200
SECOND = np.arange(ROWS) >= 100


def cells(differing, seed=0, trials=1):
    """Two groups that differ in the given columns alone."""
    chances = np.full((ROWS, COLUMNS), 0.15)
    chances[np.ix_(SECOND, differing)] = 0.85
    return np.random.default_rng(seed).binomial(trials, chances).astype(float)


def described(X, y=None, traits=None, **options):
    data = cx.Dataset(X, y, **options)
    data.column_info = pd.DataFrame(
        {"chromosome": np.repeat(list("1234"), 50), "position": 1e6 + np.tile(np.arange(50), 4) * 1e5},
        index=data.column_ids,
    )
    if traits is not None:
        data.traits = traits.set_axis(data.row_ids)
    model = cx.CoLBM(2, 2, init=(SECOND, None), split_merge=False).fit(data)
    return cx.describe(model, data), model


@pytest.mark.parametrize("coding", [None, "additive"])
def test_markers_and_components_agree_with_dense_arithmetic(coding):
    trials = 2 if coding else 1
    X = cells(np.arange(0, 200, 5), trials=trials)
    X[np.random.default_rng(1).random(X.shape) < 0.05] = np.nan
    found, _ = described(X, coding=coding)
    markers = found.markers[found.markers.group == 1]
    chosen = pd.DataFrame(X[:, markers.column.astype(int)])
    assert (markers.column.astype(int) % 5 == 0).all()
    np.testing.assert_allclose(markers.inside, chosen[SECOND].mean() / trials, rtol=1e-5)
    np.testing.assert_allclose(markers.outside, chosen[~SECOND].mean() / trials, rtol=1e-5)
    np.testing.assert_allclose(markers.correlation, chosen.corrwith(pd.Series(SECOND * 1.0)), rtol=1e-5)

    left, values, _ = np.linalg.svd(np.nan_to_num(X - np.nanmean(X, axis=0)), full_matrices=False)
    np.testing.assert_allclose(abs(found.rows.pc1), abs(left[:, 0] * values[0]), atol=1e-3)
    assert found.rows.attrs["explained"][0] == pytest.approx(values[0] ** 2 / (values**2).sum(), rel=1e-4)
    np.testing.assert_allclose(found.rows.missing_share, np.isnan(X).mean(axis=1))


def test_every_trait_is_compared_and_none_is_tested():
    traits = pd.DataFrame(
        {
            "age": np.where(SECOND, 50.0, 30.0),
            "village": np.where(np.arange(ROWS) >= 90, "north", "south"),
            "name": [f"person {i}" for i in range(ROWS)],
            "unknown": np.nan,
            "same": 1.0,
        }
    )
    traits.loc[0, ["age", "village"]] = None
    found, _ = described(cells(np.arange(0, 200, 5)), traits=traits)
    assert found.groups["size"].tolist() == [100, 60]
    assert found.groups.members[1] == [str(i) for i in range(100, 160)]
    assert found.groups.mean_age.tolist() == [30, 50]
    assert found.groups.commonest_village.tolist() == ["south", "north"]
    north = found.traits.set_index(["group", "trait", "level"]).loc[1, "village", "north"]
    assert (north.inside, north.outside) == (1, pytest.approx(10 / 99))
    assert set(found.traits.trait) == {"age", "village", "same"}
    assert "age averages 50, against 30 elsewhere. village is north in 100%" in found.groups.summary[1]
    tables = found.groups, found.clusters, found.traits, found.markers, found.rows
    assert not [name for table in tables for name in table if name == "p" or name.startswith("p_")]


def test_a_covariate_is_said_to_have_formed_the_groups():
    found, model = described(cells(np.arange(0, 200, 5)), np.arange(ROWS) / 10)
    assert "the fit used this trait" in found.groups.summary[0]
    np.testing.assert_array_equal(found.clusters[["slope_0", "slope_1"]].T, model.coef_[..., 1])


def test_a_haplotype_is_told_from_a_population():
    population, _ = described(cells(np.arange(0, 200, 5)))
    assert population.groups.warning.tolist() == ["", ""]
    assert "spread over the genome" in population.clusters.summary[1]

    haplotype, _ = described(cells(np.arange(110, 120)))
    assert "chromosome 3 at 2.0–2.9 Mb, so it is probably a haplotype" in haplotype.groups.warning[1]
    assert "All of them lie on chromosome 3 at 2.0–2.9 Mb" in haplotype.clusters.summary[1]
    assert haplotype.clusters.loc[1, ["size", "chromosome", "chromosome_share"]].tolist() == [10, "3", 1]


@pytest.mark.parametrize(("spacing", "width"), [(1, 30), (1e3, 30), (1e6, 45), (1e6, 6)])
def test_a_haplotype_is_seen_on_a_lone_chromosome_of_any_length(spacing, width):
    for differing, warned in ((np.arange(width) + 60, True), (np.linspace(0, 199, width, dtype=int), False)):
        data = cx.Dataset(cells(differing))
        places = {"chromosome": "1", "position": spacing * np.arange(1, COLUMNS + 1)}
        data.column_info = pd.DataFrame(places, index=data.column_ids)
        model = cx.CoLBM(2, 2, init=(SECOND, None), split_merge=False).fit(data)
        assert ("haplotype" in cx.describe(model, data).groups.warning[1]) == warned


@pytest.mark.parametrize("batch", ["more gaps", "other gaps"])
def test_a_group_that_follows_missingness_is_flagged(batch):
    X = cells(np.arange(0, 200, 5))
    X[np.ix_(SECOND, np.arange(1, 200, 10))] = np.nan
    if batch == "other gaps":
        X[np.ix_(~SECOND, np.arange(2, 200, 10))] = np.nan
    assert "as a batch would" in described(X)[0].groups.warning[1]


@pytest.mark.filterwarnings("ignore::colbm_explore.EmptyClusterWarning")
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("g", [1, 3])
def test_one_group_empty_classes_and_constant_columns(g):
    data = cx.Dataset(np.tile([0, 1, np.nan], (6, 1)))
    found = cx.describe(cx.CoLBM(g, 3).fit(data), data)
    assert (found.groups["size"].sum(), found.clusters["size"].sum()) == (6, 3)
    assert found.markers.empty
    assert found.rows.attrs["explained"] == [0, 0, 0]
    assert "nan" not in repr(found)


def test_a_haplotype_is_placed_on_a_genetic_map():
    data = cx.Dataset(cells(np.arange(110, 120)))
    places = {"chromosome": np.repeat(list("1234"), 50), "cM": np.tile(np.arange(50) * 2.5, 4)}
    data.column_info = pd.DataFrame(places, index=data.column_ids)
    model = cx.CoLBM(2, 2, init=(SECOND, None), split_merge=False).fit(data)
    assert "lie on chromosome 3 at 25.0–47.5 cM, so it" in cx.describe(model, data).groups.warning[1]


def test_constant_columns_are_no_part_of_a_story():
    X = cells(np.arange(110, 120))
    X[:, :40] = 0
    data = cx.Dataset(X, np.arange(ROWS) / 10)
    known = np.repeat([0, 1, 2, 1], [10, 30, 155, 5])
    clusters = cx.describe(cx.CoLBM(2, 3, known_columns=known).fit(data), data).clusters
    assert clusters.summary[0] == "10 columns, with no variation."
    assert clusters.loc[0, ["frequency", "slope_0", "slope_1"]].isna().all()
    assert clusters.summary[1].startswith(
        f"5 columns, with a frequency of {X[:, 195:].mean():.2f}, beside 30"
    )
    assert (clusters["size"][1], sorted(clusters["columns"][1])) == (35, data.column_ids[195:])


@pytest.mark.parametrize("levels", [(0, 1, 1), ("a", "b", "c")])
def test_no_slope_is_read_from_a_group_with_one_case(levels):
    codes = np.where(SECOND, np.arange(ROWS) == 159, np.arange(ROWS) % 3)
    X = cells(np.arange(0, 200, 5))
    X[codes > 0, :100] = 1
    data = cx.Dataset(X, np.take(levels, codes))
    model = cx.CoLBM(2, 2, known_rows=SECOND * 1, known_columns=np.repeat([0, 1], 100)).fit(data)
    first = cx.describe(model, data).clusters.loc[0]
    assert first.filter(regex="^slope.*_1$").isna().all()
    assert (first.filter(regex="^slope.*_0$") > 1).all()
    assert first.summary.endswith("in group 0. There is too little to show a slope in group 1.")


def test_no_trait_is_said_to_have_formed_the_groups_of_the_matrix():
    data = cx.Dataset(cells(np.arange(0, 200, 5)), np.arange(ROWS) / 10)
    summary = cx.describe(cx.CoLBM(2, 2, groups_from="matrix").fit(data), data).groups.summary[0]
    assert "y averages" in summary
    assert "the fit used" not in summary
