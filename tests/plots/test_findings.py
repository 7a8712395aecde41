"""The plots of effects, of the search and of the groups, held against numbers that are worked out here."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from numpy.testing import assert_allclose
from sklearn.metrics import adjusted_rand_score

import colbm_explore as cx
from colbm_explore import palette, plots
from tests.plots.artists import dots_of, labels_of, texts_of


@pytest.fixture(scope="module")
def study():
    """Dosages on two chromosomes. s10 and s70 have effects, and s11 nearly copies s10."""
    rng = np.random.default_rng(0)
    X = rng.binomial(2, np.where(np.arange(300)[:, None] % 2, *rng.uniform(0.2, 0.8, (2, 100)))).astype(float)
    X[20:, 11], X[:, 99] = X[20:, 10], 0
    y = X[:, 10] - 0.8 * X[:, 70] + rng.normal(size=300)
    data = cx.Dataset(X, y, column_ids=[f"s{j}" for j in range(100)], coding="additive")
    data.column_info["chromosome"] = np.repeat(["1", "2"], 50)
    data.column_info["position"] = np.tile(np.arange(1, 51) * 100_000, 2)
    data.traits["case"] = np.where(y > np.median(y), "yes", "no")
    model = cx.CoLBM(2, 3).fit(data)
    return model, data, cx.effects(model, data, progress=False)


def test_manhattan_marks_the_hits_and_names_each_locus_once(study):
    _, data, table = study
    ax = plots.manhattan(table, data)
    assert ax.lines[0].get_ydata()[0] == pytest.approx(-np.log10(0.05 / 99))
    assert_allclose(dots_of(ax)[2][:, 1], -np.log10(table.p_combined[["s10", "s11", "s70"]]))
    assert sorted(texts_of(ax)) == ["s10", "s70"]
    assert texts_of(plots.manhattan(table, data, loci=cx.loci(table, data).query("lead == 's70'"))) == ["s70"]
    assert texts_of(plots.manhattan(table[50:], data)) == ["s70"]


def test_signals_are_drawn_with_their_own_test_and_their_genes(study, tmp_path):
    model, data, _ = study
    (genes := tmp_path / "genes.bed").write_text("2\t2000000\t2200000\t$dw1$\t0\t-\n1\t0\t9\tma1\n")
    signals = cx.signals(model, data, ["case", "y"], genes=genes, progress=False)
    scan, own = cx.column_scan(signals, "y"), signals[signals.trait == "y"]
    ax = plots.manhattan(signals, data, covariate="y")
    assert sorted(texts_of(ax)) == sorted(own.lead) == ["s10", "s70"]
    candidates = sorted(own.candidates.sum(), key=data.column_ids.index)
    assert_allclose(dots_of(ax)[2][:, 1], -np.log10(scan.p[candidates]))
    ax = plots.qq(signals, covariate="y")
    for dots, label, test in zip(dots_of(ax), texts_of(ax.get_legend()), ("p", "p_mixed"), strict=False):
        assert_allclose(dots[:, 1], -np.log10(np.sort(scan[test].dropna())))
        assert f"λ = {scan.attrs['inflations'][test]:.2f}" in label
    ax = plots.region(signals, data, column="s70", covariate="y")
    assert texts_of(ax) == ["← $dw1$", "s70"]
    assert_allclose(ax.collections[1].get_segments()[0][:, 0], [2.000001, 2.2])


def test_columns_that_are_not_genetic_are_ranked_by_name(study):
    data = cx.Dataset(study[1].to_numpy() > 0, study[1].y, column_ids=study[1].column_ids)
    signals = cx.signals(None, data, progress=False)
    ax, top = plots.manhattan(signals, data), cx.column_scan(signals).p.nsmallest(20)
    assert labels_of(ax.yaxis) == top.index.tolist()
    assert_allclose(ax.collections[1].get_offsets()[:, 0], -np.log10(top))


def test_the_strongest_column_is_drawn_though_it_has_no_position(study):
    _, whole, table = study
    data = cx.Dataset(whole.to_numpy(), whole.y, None, whole.column_ids, coding="additive")
    data.column_info = whole.column_info.assign(position=whole.column_info.position.drop("s10"))
    ax = plots.manhattan(table, data)
    dots = np.vstack(dots_of(ax)[:3])
    dots = dots[np.isfinite(dots[:, 1])]
    assert dots[np.argsort(dots[:, 0])][49, 1] == pytest.approx(-np.log10(table.p_combined["s10"]))
    assert "s10" in texts_of(ax)


def test_tested_groups_that_are_not_the_models_have_another_name_and_no_colour(study):
    _, data, _ = study
    ax = plots.forest(cx.effects(cx.CoLBM(2, 3, covariate_weight=1e4).fit(data), data, progress=False), data)
    assert labels_of(ax.yaxis) == ["All rows (300)", "Matrix group 0 (150)", "Matrix group 1 (150)"]
    assert {to_hex(mark.get_color()) for mark in ax.lines[1:]} == {"#000000"}


def test_effects_with_no_positions_are_drawn_in_the_order_of_the_data(study):
    _, data, table = study
    ax = plots.manhattan(table, cx.Dataset(data.to_numpy(), data.y, None, data.column_ids, coding="additive"))
    assert dots_of(ax)[2][:, 0].tolist() == [11, 12, 71]


def test_a_region_is_coloured_by_correlation_with_its_lead(study):
    _, data, table = study
    dots = plots.region(table, data, column="s10", window=300_000).collections[0]
    order = np.argsort(dots.get_offsets()[:, 0])
    assert_allclose(
        dots.get_offsets()[order], np.c_[np.arange(8, 15) / 10, -np.log10(table.p_combined[7:14])]
    )
    assert_allclose(dots.get_array()[order], np.corrcoef(data.to_numpy()[:, 7:14].T)[3] ** 2)


def test_qq_draws_the_sorted_p_values_and_flags_inflation(study):
    ax = plots.qq(study[2], tests="p_mixed")
    expected = np.c_[np.arange(1, 100) / 100, np.sort(study[2].p_mixed.dropna())]
    assert_allclose(dots_of(ax)[0], -np.log10(expected))
    assert texts_of(ax.get_legend())[0] == f"Overall effect: λ = {study[2].attrs['inflation']:.2f}"
    inflated = pd.DataFrame({"p_mixed": np.linspace(0.01, 0.99, 500) ** 3})
    assert texts_of(plots.qq(inflated).get_legend())[0].endswith("inflated")


@pytest.mark.parametrize("trait", ["y", "case"])
def test_an_effect_is_drawn_on_the_scale_of_its_trait(study, trait):
    data = study[1]
    table = cx.effects(cx.CoLBM(2, 3, groups_from="matrix").fit(data), data, trait, progress=False)
    forest, genotypes = plots.effect(table, data, column="s70").axes
    scale, line = np.exp if trait == "case" else np.asarray, table.loc["s70"]
    drawn = [mark.get_xdata()[0] for mark in forest.lines]
    assert_allclose(drawn, scale([0, line.effect, line.effect_0, line.effect_1]))
    ends = forest.collections[0].get_segments()[0][:, 0]
    assert_allclose(ends, scale(line.effect + np.array([-1.96, 1.96]) * line.se), rtol=0.01)
    assert to_hex(forest.lines[3].get_color()) == palette.GROUP_COLORS[1].lower()
    assert forest.get_xlabel().startswith("Odds ratio" if trait == "case" else "Change in y")
    values = data.traits.case == "yes" if trait == "case" else data.traits.y
    means = [mark[0, 1] for mark in genotypes.collections[-1].get_segments()]
    assert_allclose(means, values.groupby(data.to_numpy()[:, 70]).mean())


def test_a_constant_column_has_no_effect_to_draw(study):
    assert texts_of(plots.forest(study[2], study[1], column="s99")) == ["cannot be tested"] * 3


def test_the_groups_beside_known_populations(study):
    model, data, _ = study
    description = cx.describe(model, data)
    dots = plots.components(description).collections[0]
    assert_allclose(dots.get_offsets(), description.rows[["pc1", "pc2"]])
    assert list(map(to_hex, dots.get_facecolor())) == [
        palette.GROUP_COLORS[k].lower() for k in model.row_labels_
    ]

    known = pd.Series(np.where(np.arange(300) % 6 < 5, np.arange(300) % 2, 2), data.row_ids)[:240]
    counts = plots.populations(description, known[::-1]).axes[2]
    expected = pd.crosstab(known.astype(str).to_numpy(), model.row_labels_[:240]).loc[labels_of(counts.yaxis)]
    assert texts_of(counts) == [str(count) for count in expected.to_numpy().ravel()]
    assert f"{adjusted_rand_score(known, model.row_labels_[:240]):.2f}" in counts.get_title("left")


def test_traits_and_places_of_the_classes(study):
    model, data, _ = study
    ax = plots.traits(cx.describe(model, data))
    cells = dict(zip(labels_of(ax.yaxis), np.reshape(texts_of(ax), (-1, 2)).tolist(), strict=True))
    assert cells["case: yes"] == [
        f"{(data.traits.case[model.row_labels_ == k] == 'yes').mean():.0%}" for k in (0, 1)
    ]
    for cluster, dots in enumerate(dots_of(plots.clusters(model, data))):
        on_the_first = np.flatnonzero(model.column_labels_[:50] == cluster)
        assert_allclose(dots[: len(on_the_first), 0], (on_the_first + 1) / 10)


def test_replication_and_rivals(study):
    _, data, _ = study
    table = cx.replication(data, [2, 3], splits=2, progress=False)
    filled, hollow, ringed = dots_of(plots.replication(table))
    assert_allclose(np.vstack([filled, hollow, ringed]), table.agreement[[2, 3, 2]].reset_index())
    model = cx.CoLBM(4, 3, init="random", n_init=6).fit(data)
    found = model.rivals_
    assert len(found) > 1
    expected = np.c_[model.free_energy_ - found.free_energy, found.row_agreement]
    assert_allclose(dots_of(plots.rivals(model))[0], expected, atol=1e-6)
