"""Each plot's artists, held against numbers that are worked out here."""

import numpy as np
import pytest
from matplotlib.collections import LineCollection
from matplotlib.colors import to_hex, to_rgb
from scipy import special, stats

import colbm_explore as cx
from colbm_explore import palette, plots
from colbm_explore.analysis.curves import own_curves
from colbm_explore.model.selection import Selection
from tests.plots.artists import dots_of, labels_of, texts_of


def cells_of(ax, shape):
    """The matrix read back from the middle pixel of each cell."""
    picture = np.asarray(ax.images[0].get_array())
    rows, columns = (
        ((np.arange(size) + 0.5) * pixels / size).astype(int)
        for size, pixels in zip(shape, picture.shape, strict=False)
    )
    colors, cells = picture[np.ix_(rows, columns)], np.full(shape, -1.0)
    for color, value in ((palette.ZERO_COLOR, 0), (palette.ONE_COLOR, 1), (palette.MISSING_COLOR, np.nan)):
        cells[(colors == np.rint(255 * np.array(to_rgb(color)))).all(axis=2)] = value
    return cells


def test_the_matrix_is_sorted_by_block_and_names_its_columns(model, data):
    ax = plots.matrix(model, data)
    columns = [data.column_ids.index(name) for name in labels_of(ax.xaxis)]
    rows = sorted(range(120), key=lambda i: (model.row_labels_[i], data.y[i, 0]))
    assert sorted(columns) == list(range(24))
    assert (np.diff(model.column_labels_[columns]) >= 0).all()
    np.testing.assert_array_equal(cells_of(ax, data.shape), data.to_numpy()[np.ix_(rows, columns)])
    across, down = (art.get_segments() for art in ax.collections if isinstance(art, LineCollection))
    assert [line[0, 1] for line in across] == [(model.row_labels_ == 0).sum()]
    assert [line[0, 0] for line in down] == np.bincount(model.column_labels_).cumsum()[:-1].tolist()
    assert "missing" in [text.get_text() for text in ax.get_legend().get_texts()]


def test_before_keeps_the_order_of_the_data(model, data):
    before, after = plots.before_after(model, data).axes
    np.testing.assert_array_equal(cells_of(before, data.shape), data.to_numpy())
    sorted_cells = cells_of(plots.matrix(model, data), data.shape)
    np.testing.assert_array_equal(cells_of(after, data.shape), sorted_cells)


def test_a_pixel_averages_the_cells_that_it_covers():
    X = np.zeros((4, 4800))
    X[:, ::4] = 1
    data = cx.Dataset(X)
    picture = np.asarray(plots.matrix(cx.CoLBM(1, 1).fit(data), data, reorder=False).images[0].get_array())
    quarter = 255 * (0.75 * np.array(to_rgb(palette.ZERO_COLOR)) + 0.25 * np.array(to_rgb(palette.ONE_COLOR)))
    assert np.abs(picture - quarter).max() <= 0.5


def test_the_components_are_the_fitted_gaussians_in_the_shared_colours():
    data, _ = cx.simulate(200, 20, 2, 2, p=2)
    model = cx.CoLBM(2, 2).fit(data)
    ax = plots.phenotype(model, data, covariate="y2")
    *components, mixture = ax.lines
    for k, line in enumerate(components):
        density = stats.norm.pdf(line.get_xdata(), model.means_[k, 1], model.covariances_[k, 1, 1] ** 0.5)
        np.testing.assert_allclose(line.get_ydata(), model.row_proportions_[k] * density)
        assert to_hex(line.get_color()) == palette.GROUP_COLORS[k].lower()
    np.testing.assert_allclose(mixture.get_ydata(), sum(line.get_ydata() for line in components))
    assert sum(bar.get_width() * bar.get_height() for bar in ax.patches) == pytest.approx(1)
    assert (len(components), ax.get_xlabel()) == (2, "y2")


def test_rounded_values_do_not_draw_a_comb():
    data = cx.Dataset(np.random.default_rng(0).random((460, 6)) < 0.5, np.arange(460) % 23)
    heights = [bar.get_height() for bar in plots.phenotype(cx.CoLBM(1, 1).fit(data), data).patches]
    np.testing.assert_allclose(heights, 1 / 23)


@pytest.mark.parametrize("offsets", [False, True])
def test_a_columns_own_curve_is_drawn_beside_its_blocks(data, offsets):
    model = cx.CoLBM(2, 3, column_offsets=offsets).fit(data)
    ax = plots.response(model, data, column="s5")
    assert [line.get_linestyle() for line in ax.lines] == ["--", "--", "-", "-"]
    for k, curve in own_curves(model, data, 5).groupby("group"):
        np.testing.assert_allclose(ax.lines[2 + k].get_xydata(), curve[["y", "probability"]])
    for k, line in enumerate(ax.lines[:2]):
        intercept, slope = model.coef_[k, model.column_labels_[5]]
        expected = special.expit(model.column_offsets_[5] + intercept + slope * line.get_xdata())
        np.testing.assert_allclose(line.get_ydata(), expected)


def test_with_no_covariate_each_block_shows_its_rate():
    data, _ = cx.simulate(150, 30, 2, 3, p=0, effect=2, missing=0.1)
    model = cx.CoLBM(2, 3).fit(data)
    panels = plots.responses(model, data).axes
    assert len(panels) == 3
    for l, ax in enumerate(panels):
        for k, (line, dots) in enumerate(zip(ax.lines, dots_of(ax), strict=True)):
            rate = np.nanmean(data.to_numpy()[np.ix_(model.row_labels_ == k, model.column_labels_ == l)])
            np.testing.assert_allclose(dots, [[k, rate]])
            np.testing.assert_allclose(line.get_ydata(), special.expit(model.coef_[k, l, 0]))


@pytest.mark.parametrize("score", ["influence", "evidence"])
def test_each_column_is_a_dot_on_its_clusters_line(model, data, score):
    ax, table = plots.influence(model, data, score=score), cx.influence(model, data)
    drawn = {(x, round(line)) for dots in dots_of(ax) for x, line in dots}
    assert drawn == set(zip(table[score], table.cluster, strict=True))
    assert [text.get_text() for text in ax.texts] == table.groupby("cluster").evidence.idxmax().tolist()
    assert [text.get_text() for text in ax.texts if text.get_fontweight() == "bold"] == [
        table.evidence.idxmax()
    ]


def test_bars_count_small_p_values_and_mark_the_naive_test(association):
    ax = plots.significance(association, alpha=0.1)
    assert [bar.get_width() for bar in ax.patches] == (association < 0.1).sum().tolist()
    assert ["invalid" in label for label in labels_of(ax.yaxis)] == [False, False, True] + [False] * 4
    assert [bool(bar.get_hatch()) for bar in ax.patches] == [False, False, True] + [False] * 4
    assert ax.lines[0].get_xdata()[0] == pytest.approx(2.4)


def test_tests_that_could_find_nothing_do_not_show_a_zero(model, data, association):
    assert len(plots.significance(cx.associate(model, data, 0)).patches) == 3
    texts = [text.get_text() for text in plots.significance(association, alpha=0.04).texts]
    assert texts[3:7] == ["too few shuffles (24) to tell"] * 4


def test_manhattan_runs_along_the_genome(data, association):
    ax = plots.manhattan(association, data)
    assert labels_of(ax.xaxis) == ["chr2", "chr10", "chrX"]
    dots = np.unique(np.vstack(dots_of(ax)), axis=0)
    genome = [*range(16, 24), *range(16)]
    np.testing.assert_allclose(dots[:, 1], -np.log10(association.p_quantitative.iloc[genome]))
    np.testing.assert_allclose(np.diff(dots[:8, 0]), 1)
    assert ax.lines[0].get_ydata()[0] == pytest.approx(-np.log10(0.05 / 24))
    naive = plots.manhattan(association, data, score="p_clustered_naive")
    assert "invalid" in naive.get_ylabel()
    assert not naive.lines


def test_manhattan_counts_the_columns_that_have_no_place(model, data):
    partly = cx.Dataset(data.to_numpy(), data.y, column_ids=data.column_ids)
    partly.column_info = data.column_info.assign(position=[0, np.nan, *range(1, 23)])
    assert "2 columns not placed" in plots.manhattan(cx.influence(model, data), partly).get_xlabel()


def test_bic_shows_the_excess_and_frames_the_best(data):
    found = cx.select(data, range(1, 4), range(2, 5), progress=False)
    ax = plots.bic(found)
    excess = found.table.sort_values(["g", "d"]).bic - found.best.bic_
    np.testing.assert_allclose(ax.collections[0].get_array().ravel(), excess)
    assert ax.patches[0].get_xy() == (found.best.d - 2, found.best.g - 1)

    some = Selection({cell: found.models[cell] for cell in [(1, 2), (1, 3), (2, 2)]}, complete=False)
    ax = plots.bic(some)
    assert ax.collections[0].get_array().mask.ravel().tolist() == [False, False, False, True]
    assert "interrupted" in ax.get_title("left")


def test_convergence_is_the_history(model, data):
    np.testing.assert_array_equal(plots.convergence(model).lines[0].get_ydata(), model.free_energy_history_)
    with pytest.warns(UserWarning, match="converged"):
        cut_short = cx.CoLBM(2, 3, init="random", n_init=1, max_iter=1).fit(data)
    assert plots.convergence(cut_short).get_title("left").startswith("Not converged")


def test_dosages_have_three_shades_and_levels_their_own_colours():
    data, _ = cx.simulate(60, 12, 1, 1, levels=3, coding="additive")
    ax = plots.matrix(cx.CoLBM(1, 1).fit(data), data, reorder=False)
    cells, strip = (np.asarray(image.get_array())[10::20] for image in ax.images)
    zero, two = (255 * np.array(to_rgb(color)) for color in (palette.ZERO_COLOR, palette.ONE_COLOR))
    np.testing.assert_allclose(
        cells[:, 50::100], zero + data.to_numpy()[..., None] / 2 * (two - zero), atol=0.51
    )
    assert [to_hex(color / 255) for color in strip[:, 0]] == [
        palette.LEVEL_COLORS[code].lower() for code in data.covariates[0].codes
    ]
    assert texts_of(ax.get_legend()) == ["0", "1", "2", "y: A", "B", "C"]


def test_a_clipped_key_says_so(model, data):
    low, high = texts_of(plots.matrix(model, data).get_legend())[-2:]
    assert (low[:5], high[:2]) == ("y: ≤ ", "≥ ")


def test_cases_and_controls_get_shares_and_odds_ratios():
    data, _ = cx.simulate(300, 20, 2, 2, levels=2, separation=0.5, effect=2)
    model = cx.CoLBM(2, 2).fit(data)
    ax = plots.phenotype(model, data)
    assert not ax.lines
    shares = [(data.y[model.row_labels_ == k] == level).mean() for k in range(2) for level in range(2)]
    np.testing.assert_allclose([bar.get_height() for bar in ax.patches], shares)
    ax = plots.response(model, data, cluster=1)
    assert labels_of(ax.xaxis) == ["0", "1"]
    ratios = [float(text.replace(",", "")) for text in texts_of(ax)[1:]]
    np.testing.assert_allclose(ratios, np.exp(model.coef_[:, 1, 1]), rtol=0.01)


def test_one_colour_has_one_meaning(model, data, association):
    taken = {color.lower() for color in (*palette.GROUP_COLORS, *palette.CLUSTER_COLORS)}
    for ax in (plots.manhattan(association, data), plots.significance(association), plots.convergence(model)):
        colors = [line.get_color() for line in ax.lines] + [bar.get_facecolor() for bar in ax.patches]
        colors += [color for dots in ax.collections for color in dots.get_facecolor()]
        assert colors
        assert not taken & set(map(to_hex, colors))


def test_a_clustered_test_of_one_group_is_not_a_count(data):
    table = cx.associate(cx.CoLBM(1, 3).fit(data), data, 0)
    assert texts_of(plots.significance(table))[2] == "not applicable with one group"
