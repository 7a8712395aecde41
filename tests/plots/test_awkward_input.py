import io
import tracemalloc
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from matplotlib.text import Text

import colbm_explore as cx
from colbm_explore import plots
from tests.plots.artists import texts_of

pytestmark = pytest.mark.filterwarnings("error", "ignore::colbm_explore.errors.EmptyClusterWarning")


def rendered(drawing):
    """Every text of a figure, once it has been drawn."""
    drawing.figure.savefig(io.BytesIO(), dpi=50)
    return {text.get_text() for text in drawing.figure.findobj(Text)}


@pytest.mark.slow
def test_names_are_drawn_as_typed(data):
    names = [f"$x^{{{j}$" for j in range(24)]
    hostile = cx.Dataset(data.to_numpy(), data.y, column_ids=names, covariate_names=["$y_$"])
    hostile.name = "$\\nosuch$"
    hostile.column_info["chromosome"] = ["$c^$", "_c"] * 12
    hostile.column_info["position"] = range(1, 25)
    model = cx.CoLBM(2, 3).fit(hostile)
    scores = cx.influence(model, hostile)
    top = scores.evidence.idxmax()
    assert rendered(plots.matrix(model, hostile)) >= {*names, "$y_$", "$\\nosuch$: g = 2, d = 3"}
    assert "Before: $\\nosuch$" in rendered(plots.before_after(model, hostile))
    assert "$y_$" in rendered(plots.phenotype(model, hostile))
    assert "$y_$" in rendered(plots.responses(model, hostile))
    assert f"{top} (cluster {scores.cluster[top]})" in rendered(plots.response(model, hostile, column=top))
    assert top in rendered(plots.influence(model, hostile, score="evidence"))
    assert rendered(plots.manhattan(scores, hostile)) >= {top, "$c^$", "_c"}
    table, description = cx.effects(model, hostile, progress=False), cx.describe(model, hostile)
    assert rendered(plots.effect(table, hostile)) >= {"$y_$", "Change in $y_$"}
    assert table.p_combined.idxmin() in rendered(plots.region(table, hostile))
    assert "$y_$" in rendered(plots.traits(description))
    known = pd.Series(["$a^$", "_b"] * 60, hostile.row_ids, name="$n^$")
    figure = plots.populations(description, known)
    assert rendered(figure) >= {"By $n^$", "$a^$"}
    assert texts_of(figure.axes[1].get_legend()) == ["$a^$", "_b"]


def test_long_names_keep_both_ends_and_clear_the_key(data):
    names = [f"start\n{'w' * 200}_{j:02}" for j in range(24)]
    wordy = cx.Dataset(data.to_numpy(), data.y, column_ids=names)
    ax = plots.matrix(cx.CoLBM(2, 3).fit(wordy), wordy)
    ax.figure.canvas.draw()
    labels = {label.get_text() for label in ax.get_xticklabels()}
    assert len(labels) == 24
    assert all(label.startswith("start w") and len(label) < 20 for label in labels)
    assert not ax.get_legend().get_window_extent().overlaps(ax.xaxis.label.get_window_extent())


def test_all_45_columns_are_named_with_no_overlap():
    data = cx.example("malaria_like")
    figure = plots.before_after(cx.CoLBM(2, 11).fit(data), data)
    figure.canvas.draw()
    for ax in figure.axes:
        boxes = [label.get_window_extent() for label in ax.get_xticklabels()]
        assert len(boxes) == 45
        assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


def test_50000_columns_make_no_float_copy_and_a_small_pdf():
    data, truth = cx.simulate(400, 50_000, 2, 3)
    model = cx.CoLBM(2, 3, init=(truth.row_labels, truth.column_labels), split_merge=False).fit(data)
    ax = pyplot.gca()
    tracemalloc.start()
    plots.matrix(model, data, ax)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 400 * 50_000 * 4
    assert not ax.get_xticklabels()
    pdf = io.BytesIO()
    plots.influence(model, data).figure.savefig(pdf, format="pdf")
    assert pdf.tell() < 300_000


@pytest.mark.parametrize("p", [0, 2])
def test_constant_unobserved_and_empty_parts(p):
    X = np.tile([0.0, 0, 1, 1, np.nan], (12, 1))
    data = cx.Dataset(X, np.random.default_rng(0).normal(size=(12, p)) if p else None)
    model = cx.CoLBM(3, 5, column_offsets=bool(p)).fit(data)
    assert model.n_clusters_ < 5
    assert len(plots.responses(model, data).axes) == model.n_clusters_
    assert len(plots.influence(model, data).get_yticks()) == model.n_clusters_
    assert "missing" in rendered(plots.matrix(model, data))
    assert "Chance of a 1" in rendered(plots.response(model, data, column="4"))


def test_your_own_axes_and_figures_are_used(model, data, association):
    figure = Figure((16, 12))
    panels, left, right = figure.subfigures(3)
    axes = iter(panels.subplots(1, 7))
    for plot, arguments, options in [
        (plots.matrix, (model, data), {}),
        (plots.phenotype, (model, data), {}),
        (plots.influence, (model, data), {}),
        (plots.response, (model, data), {"cluster": 0}),
        (plots.convergence, (model,), {}),
        (plots.significance, (association,), {}),
        (plots.manhattan, (association, data), {}),
    ]:
        ax = next(axes)
        assert plot(*arguments, ax=ax, **options) is ax
        assert ax.has_data()
    assert plots.before_after(model, data, left) is left
    assert plots.responses(model, data, right, clusters=[2, 0]) is right
    figure.savefig(io.BytesIO(), dpi=30)
    assert not pyplot.get_fignums()


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda model, data: plots.matrix(model, cx.simulate(9, 9, 1, 1)[0]), "fitted to other rows"),
        (lambda model, data: plots.matrix(model, data, covariate="z"), "no covariate 'z'"),
        (lambda model, data: plots.phenotype(model, data, "y"), "one matplotlib Axes"),
        (lambda model, data: plots.responses(model, data, Figure().add_subplot()), "takes a matplotlib Fig"),
        (lambda model, data: plots.response(model, data), "either cluster= or column="),
        (lambda model, data: plots.response(model, data, column="s99"), "no column 's99'"),
        (lambda model, data: plots.responses(model, data, clusters=[7]), "Choose from 0, 1, 2"),
        (lambda model, data: plots.influence(model, data, score="p"), '"influence" or "evidence"'),
        (lambda model, data: plots.bic(model), "what cx.select returns"),
        (lambda model, data: plots.significance(cx.influence(model, data)), "no p-values"),
        (lambda model, data: plots.manhattan(cx.influence(model, data), data, score="z"), "Choose score="),
        (lambda model, data: plots.manhattan(cx.influence(model, data), cx.example()), "and a position"),
        (lambda model, data: plots.forest(cx.influence(model, data), data), "or cx.effects returns"),
        (lambda model, data: plots.effect(cx.effects(model, data), data, column="s99"), "no column 's99'"),
        (lambda model, data: plots.region(cx.effects(model, data), data, window=-1), "window must be"),
        (lambda model, data: plots.qq(cx.effects(model, data), tests="effect"), "Choose from 'p_combined'"),
        (lambda model, data: plots.components(model), "what cx.describe returns"),
        (lambda model, data: plots.populations(cx.describe(model, data), data.traits.y), "too many"),
        (lambda model, data: plots.replication(cx.influence(model, data)), "that cx.replication returns"),
    ],
)
def test_a_mistake_is_named_and_leaves_no_blank_figure(model, data, draw, message):
    with pytest.raises(cx.InputError, match=message):
        draw(model, data)
    assert not pyplot.get_fignums()
