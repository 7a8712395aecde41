import json
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import colbm_explore as cx
from colbm_explore.analysis.effects import groups_without_y, kinship, memory, overall_effects, trait_values

from . import plain

pytestmark = pytest.mark.filterwarnings("ignore::colbm_explore.errors.EmptyClusterWarning")
X, Y = plain.families(200, 520, missing=0.02)
POPULATION = np.arange(200) // 5 % 2


def effects(data, g=2, *arguments, **options):
    return cx.effects(cx.CoLBM(g, 3).fit(data), data, *arguments, progress=False, **options)


def overall(data, *arguments, **options):
    return overall_effects(data, *arguments, progress=False, **options)


def test_columns_and_attrs():
    table = effects(plain.dataset(X, Y))
    assert list(table) == [
        *("effect", "se", "p_mixed", "effect_0", "se_0", "effect_1", "se_1"),
        *("p_by_group", "p_heterogeneity", "p_combined", "q_value", "cluster"),
    ]
    assert table.attrs["threshold"] == 0.05 / 520 and table.attrs["group_sizes"] == [100, 100]
    assert json.loads(json.dumps(table.attrs)) == table.attrs
    assert (table.q_value >= table.p_combined).all()


def test_one_group_is_the_overall_test():
    table = effects(plain.dataset(X, Y), 1)
    assert table.p_combined.equals(table.p_mixed) and table.p_by_group.equals(table.p_mixed)
    assert table.effect_0.equals(table.effect) and table.p_heterogeneity.isna().all()


def test_opposite_effects_are_seen_only_in_the_groups():
    column = (
        np.abs(np.array([np.nanmean(X[k == POPULATION], axis=0) for k in (0, 1)]) - 1).max(axis=0).argmin()
    )
    y = Y + 1.3 * (2 * POPULATION - 1) * plain.centred(X)[:, column]
    table = effects(plain.dataset(X, y))
    line = table.iloc[column]
    assert line.p_mixed > 0.01 and max(line.p_combined, line.p_heterogeneity) < table.attrs["threshold"]
    assert line.effect_0 * line.effect_1 < 0


def test_relatives_inflate_only_the_test_without_kinship():
    data = plain.dataset(X, Y + 2 * POPULATION)
    assert overall(data, kinship=None).attrs["inflation"] > 3
    assert 0.75 < overall(data).attrs["inflation"] < 1.2


def test_few_columns_of_two_populations_hold_their_level():
    rng, population = np.random.default_rng(0), np.arange(400) % 2
    tables = []
    for _ in range(20):
        cells = rng.random((400, 45)) < rng.uniform(0.05, 0.6, (2, 45))[population]
        tables.append(overall(cx.Dataset(cells, 1.4 * population + rng.standard_normal(400))))
    assert (pd.concat(tables).p_mixed < 0.05).mean() < 0.08
    assert tables[0].attrs["method"].endswith("and 1 principal component")


def test_a_run_of_linked_columns_is_not_taken_for_structure():
    rng = np.random.default_rng(0)
    cells = np.repeat(rng.random((400, 9)) < 0.4, 5, axis=1) ^ (rng.random((400, 45)) < 0.12)
    table = overall(cx.Dataset(cells, 0.7 * cells[:, 0] + rng.standard_normal(400)))
    assert "component" not in table.attrs["method"] and table.p_mixed["0"] < 1e-5


def test_counts_of_species_get_no_kinship():
    rng = np.random.default_rng(0)
    moisture = rng.standard_normal(70)
    counts = rng.poisson(np.exp(np.outer(moisture, [-2, 2] * 15)))
    table = effects(cx.Dataset(counts, moisture, coding="presence"), 1)
    assert table.attrs["kinship"] == "none" and "not genotypes" in table.attrs["notes"][0]
    assert (np.sign(table.effect) == [-1, 1] * 15).all() and (table.q_value < 0.01).all()


def test_the_tested_groups_have_not_seen_the_trait():
    rng = np.random.default_rng(0)
    cells, found = rng.random((300, 40)) < 0.3, []
    for y in rng.standard_normal((2, 300)):
        data = cx.Dataset(cells, y + 4 * (y > 0))
        model = cx.CoLBM(2, 3, covariate_weight="paper").fit(data)
        found.append(groups_without_y(model, data))
        table = cx.effects(model, data, progress=False)
        assert table.attrs["group_agreement"] == np.mean(found[-1] == model.row_labels_) >= 0.5
        assert any("differ much" in note for note in table.attrs["notes"])
    assert np.mean(found[0] == found[1]) in (0, 1)


def test_groups_keep_the_numbers_of_the_model():
    for sign in (1, -1):
        data = plain.dataset(X, Y + 3 * sign * POPULATION)
        model = cx.CoLBM(2, 3).fit(data)
        assert (groups_without_y(model, data) == model.row_labels_).all()


def test_known_rows_and_tiny_groups():
    data, known = plain.dataset(X, Y), np.where(np.arange(200) < 3, 2, POPULATION)
    table = cx.effects(cx.CoLBM(3, 3, known_rows=known).fit(data), data, progress=False)
    assert table.attrs["group_sizes"] == [97, 100, 3] and table.effect_2.isna().all()
    assert table.p_heterogeneity.notna().mean() > 0.9
    assert "Group 2 is not tested by itself: it has 3 rows." in table.attrs["notes"]


def test_what_cannot_be_tested_is_nan():
    cells = X.copy()
    cells[:, 0], cells[:, 1], cells[:, 2], cells[:, 3] = 1, np.nan, POPULATION, np.arange(200) < 4
    cells[100:120], y = cells[120:140], np.concatenate([Y[:100], Y[120:140], Y[120:]])  # duplicate rows
    data = plain.dataset(cells, y, side=cells[:, 2], twice=2 * cells[:, 2], same="x")
    table = effects(data, adjust=["side", "twice", "same"]).drop(columns="cluster")
    assert table[:3].isna().all(axis=None) and table.attrs["tested"] == 517
    assert table.p_combined.iloc[3] == table.p_mixed.iloc[3] and np.isnan(table.p_by_group.iloc[3])
    assert table.p_combined[3:].between(0, 1, inclusive="neither").all()
    assert sum("changes nothing" in note for note in table.attrs["notes"]) == 2
    assert_allclose(table.p_mixed, overall(data, adjust="side").p_mixed, rtol=1e-4)


@pytest.mark.parametrize(
    ("cells", "y", "adjust", "reason"),
    [
        (X[:3], Y[:3], None, "too few rows"),
        (X, np.arange(200) < 3, None, "fewer than 5 cases"),
        (X, Y, "copy", "leave nothing"),
    ],
)
def test_a_trait_that_cannot_be_tested_says_why(cells, y, adjust, reason):
    data = plain.dataset(cells, y, copy=y)
    table = effects(data, 1, adjust=adjust)
    assert table.p_combined.isna().all() and reason in table.attrs["notes"][-1]
    assert cx.loci(table, data).empty


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_effects_are_in_the_units_of_the_trait(unit):
    usual, scaled = (effects(plain.dataset(X, y)) for y in (Y, unit * (Y + 1000)))
    assert_allclose(scaled.effect / unit, usual.effect, atol=1e-5)
    assert_allclose(scaled.p_heterogeneity, usual.p_heterogeneity, rtol=1e-4)


@pytest.mark.parametrize("kind", ["auto", "all", None])
def test_a_perfect_column_has_a_p_above_zero(kind):
    cells = np.random.default_rng(0).random((400, 30)) < 0.4
    data = cx.Dataset(cells, 3.0 * cells[:, 5], covariate_kinds={"y": "numeric"})
    table = effects(data, kinship=kind)
    assert 0 < table.p_combined["5"] < 1e-100 and table.effect["5"] == pytest.approx(3)
    assert cx.loci(table, data).lead[0] == "5"


def test_an_outlier_does_not_make_its_rare_columns_hits():
    rng = np.random.default_rng(0)
    cells, y = rng.random((400, 600)) < 0.01, rng.standard_normal(400)
    y[0] = 25
    table = overall(cx.Dataset(cells, y), kinship=None)
    assert (table.effect[cells[0]] > 2).sum() > 2 and table.p_mixed.min() > 1e-4
    assert "outliers" in table.attrs["notes"][0]


def test_few_cases_and_rare_columns_hold_their_level():
    rng = np.random.default_rng(0)
    cells = rng.random((500, 20000)) < 0.025
    table = overall(cx.Dataset(cells, np.arange(500) < 50), kinship=None)
    assert (table.p_mixed.isna() == (cells.sum(axis=0) < 10)).all()
    p = table.p_mixed.dropna()
    assert 0.02 < (p < 0.05).mean() < 0.06 and (p < 0.001).mean() < 0.002


def test_a_level_of_cases_alone_adds_nothing():
    y, site = Y > 0.5, np.where(np.arange(200) < 20, "clinic", "town")
    y[:20] = True
    cells = np.nan_to_num(X[:, :40])
    with_clinic = overall(plain.dataset(cells, y, site=site), adjust="site", kinship=None)
    without = overall(plain.dataset(cells[20:], y[20:]), kinship=None)
    assert_allclose(with_clinic, without, rtol=2e-3, atol=2e-3)


def test_any_trait_of_a_model_without_covariates():
    gappy = np.where(np.arange(200) % 10 == 0, np.nan, Y)
    age = np.where(np.arange(200) == 1, np.nan, np.arange(200) % 7)
    data = plain.dataset(X, None, height=gappy, age=age)
    table, kept = effects(data, 2, "height", "age"), ~np.isnan(gappy + age)
    alone = overall(plain.dataset(X[kept], Y[kept], age=age[kept]), adjust="age")
    assert_allclose(table[list(alone)], alone, rtol=1e-6)
    assert table.attrs["rows"] == 179 and table.attrs["notes"] == ["Left out 21 rows with no height or age."]
    assert (np.isnan(trait_values(table, data)) == ~kept).all()


def test_text_traits():
    status, colour = np.where(Y > 0, "case", "control"), np.select([Y > 0, Y > -1], ["red", "tan"], "blue")
    coded = overall(plain.dataset(X, Y > 0))
    assert_frame_equal(overall(plain.dataset(X, status)), coded)
    assert_allclose(overall(plain.dataset(X, status), level="control").effect, -coded.effect, atol=1e-6)
    data = plain.dataset(X, colour)
    for table in (overall(data), overall(data, "y=red"), overall(data, level="red")):
        assert_frame_equal(table, coded)
        assert table.attrs["case"] == "red" and "3 levels" in table.attrs["notes"][0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"covariate": "weight"}, "no trait 'weight'"),
        ({"covariate": 4}, "no covariate 4"),
        ({"covariate": "name"}, "like IDs"),
        ({"level": "tall"}, "is numeric"),
        ({"adjust": "y"}, "is the trait to test"),
        ({"adjust": Y}, "names of traits"),
        ({"adjust": ["name"]}, "too many to adjust for"),
        ({"adjust": ["dose"]}, "'spilt', among its numbers"),
        ({"adjust": ["empty"]}, "No row has"),
        ({"kinship": "king"}, "must be"),
        ({"kinship": "loco"}, "two chromosomes"),
        ({"kinship": np.eye(5)}, "shape"),
        ({"kinship": np.tri(200)}, "not symmetric"),
        ({"kinship": np.full((200, 200), np.nan)}, "missing or infinite"),
        ({"kinship": 1 - np.eye(200)}, "not distances"),
        ({"kinship": 2 * np.eye(200) - plain.kinship(X)}, "negative eigenvalues"),
        ({"kinship": pd.DataFrame(np.eye(2), ["0", "a"], ["0", "a"])}, "lacks 199 row IDs"),
    ],
)
def test_bad_arguments_are_named(options, message):
    names, dose = [f"n{row}" for row in range(200)], ["spilt", *map(str, np.arange(199) % 9)]
    with pytest.raises(cx.InputError, match=message):
        overall(plain.dataset(X, Y, name=names, dose=dose, empty=np.nan), **options)


@pytest.mark.parametrize("y", [Y, Y > 0])
def test_threads_change_nothing(y):
    wide = np.tile(X, 5)
    assert_frame_equal(
        effects(plain.dataset(wide, y), n_jobs=3), effects(plain.dataset(wide, y)), check_exact=True
    )


def test_progress_and_stopping():
    data, steps = plain.dataset(X, Y), []
    with pytest.raises(cx.Stopped):
        effects(data, callback=lambda *step: steps.append(step), should_stop=lambda: len(steps) > 5)
    assert steps[-1][0] < 50
    steps.clear()
    assert_frame_equal(effects(data, callback=lambda *step: steps.append(step)), effects(plain.dataset(X, Y)))
    assert steps == sorted(set(steps)) and steps[-1] == (100, 100)


def test_work_is_reused_when_g_moves(monkeypatch):
    data = plain.dataset(X, Y)
    first = effects(data, 2)
    expected = first.copy()
    first.iloc[:, :3] = 0.5  # what is kept is not what was handed out
    monkeypatch.setattr(kinship, "_row_products", None)
    assert effects(data, 3).p_mixed.equals(expected.p_mixed)


def test_what_is_kept_is_bounded(monkeypatch):
    monkeypatch.setattr(memory, "_MOST_BYTES", 1000)
    bits, made = plain.dataset(X, Y).bits, []
    for key in "abacab":
        memory.remembered(bits, key, lambda key=key: made.append(key) or np.zeros(60))
    assert "".join(made) == "abcb"


def test_no_float_copy_of_the_matrix():
    rng = np.random.default_rng(0)
    data = cx.Dataset(rng.integers(2, size=(150, 100_000), dtype=np.int8), rng.standard_normal(150))
    overall(plain.dataset(X, Y))
    tracemalloc.start()
    overall(data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.3 * 8 * 150 * 100_000
