"""Figures along a covariate: its distribution in the groups, and each block's response to it."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from ..analysis.curves import covariate_position, fitted_curves, observed_rates
from ..data.dataset import Dataset
from ..data.notes import counted, first_few
from ..errors import InputError
from ..model.estimator import CoLBM
from ..model.prediction import require_fitted_to
from . import _style as style


def phenotype(model: CoLBM, data: Dataset, ax: Axes | None = None, *, covariate: int | str = 0) -> Axes:
    """The histogram of one covariate (a name or position), with each group's Gaussian and their mixture."""
    import seaborn

    require_fitted_to(model, data)
    if not data.covariate_names:
        raise InputError("The data has no covariate to draw. Load it with covariates=[...].")
    at = covariate_position(data, covariate)
    ax = style.panel(ax, 7, 4)
    y, edges = data.y[:, at], _bin_edges(data.y[:, at])
    bars = {"color": style.FAINT, "edgecolor": ax.get_facecolor(), "linewidth": 0.5, "alpha": 0.8}
    seaborn.histplot(x=y, bins=edges, stat="density", ax=ax, label="observed", **bars)

    means, spreads = model.means_[:, at], np.sqrt(model.covariances_[:, at, at])
    ends = edges[[0, -1]] + np.array([-0.05, 0.05]) * np.ptp(edges)
    # Points about each mean too, so that a narrow component is not stepped over.
    grid = np.append(np.linspace(ends[0], ends[1], 300), means + np.outer(np.linspace(-4, 4, 41), spreads))
    grid = np.unique(grid.clip(*ends))
    heights = model.row_proportions_ / (spreads * np.sqrt(2 * np.pi))
    components = heights * np.exp(-0.5 * ((grid[:, None] - means) / spreads) ** 2)
    for group, size in zip(*np.unique(model.row_labels_, return_counts=True), strict=True):
        label = f"group {group} ({counted(size, 'row')})"
        ax.plot(grid, components[:, group], label=label, **style.group_line(group))
        ax.fill_between(grid, components[:, group], color=style.group_color(group), alpha=0.12, linewidth=0)
    mixture = components.sum(axis=1)
    ax.plot(grid, mixture, color=style.ink(), linestyle=(0, (4, 2)), linewidth=1.3, label="mixture")

    # A group of tied values is a spike, which may run off the top.
    tallest = np.histogram(y, edges, density=True)[0].max()
    ax.set(xlim=ends, ylim=(0, 1.08 * np.clip(mixture.max(), tallest, 2 * tallest)), ylabel="Density")
    _name_axis(ax, data, at)
    if model.n_groups_ <= 4:
        ax.legend(frameon=False, fontsize="small", loc="best")
    else:
        columns = 1 + model.n_groups_ // 16
        ax.legend(frameon=False, fontsize="small", loc="upper left", bbox_to_anchor=(1, 1), ncols=columns)
    return ax


def _bin_edges(y: np.ndarray) -> np.ndarray:
    bins = int(np.clip(1.2 * np.sqrt(len(y)), 8, 60))
    values = np.unique(y)
    step = np.diff(values).min()
    steps = (values - values[0]) / step
    if steps[-1] > 20 * bins or not np.allclose(steps, steps.round(), rtol=0, atol=1e-3):
        return np.linspace(values[0], values[-1], bins + 1)
    # Rounded values: bins of unequal numbers of steps would draw a comb that is not in the data.
    width = max(1, round(steps[-1] / bins))
    return values[0] + step * (width * np.arange(round(steps[-1]) // width + 2) - 0.5)


def _name_axis(ax: Axes, data: Dataset, covariate: int | str) -> None:
    name = _axis_name(data, covariate)
    ax.set_xlabel(name, **style.as_typed(name))


def _axis_name(data: Dataset, covariate: int | str) -> str:
    if covariate == 0 and not data.covariate_names:
        return "Row group"
    return style.shortened(data.covariate_names[covariate_position(data, covariate)], 60)


def response(
    model: CoLBM,
    data: Dataset,
    ax: Axes | None = None,
    *,
    cluster: int | None = None,
    column: str | None = None,
    covariate: int | str = 0,
) -> Axes:
    """The fitted chance of a 1 against a covariate in each group (lines), and the observed rates (dots).

    Give one `cluster`, or the ID of one `column`. With no covariate, each group has one rate.
    """
    require_fitted_to(model, data)
    if (cluster is None) == (column is None):
        raise InputError("Give either cluster= or column=. cx.plots.responses draws every cluster.")
    if column is not None and column not in data.column_ids:
        raise InputError(
            f"There is no column {column!r}. The IDs are text, such as {first_few(data.column_ids)}."
        )
    _require_clusters(model, [] if cluster is None else [cluster])
    name = _axis_name(data, covariate)
    ax = style.panel(ax, 5.5, 3.8)
    _draw_response(
        ax, model, data, cluster, None if column is None else data.column_ids.index(column), covariate
    )
    ax.set_xlabel(name, **style.as_typed(name))
    ax.set_ylabel("Chance of a 1")
    ax.legend(handles=_key(model), frameon=False, fontsize="small", loc="upper left", bbox_to_anchor=(1, 1))
    return ax


def responses(
    model: CoLBM,
    data: Dataset,
    figure: Figure | None = None,
    *,
    clusters: Iterable[int] | None = None,
    covariate: int | str = 0,
) -> Figure:
    """`response` for each of these clusters, on shared axes; by default, for every one that is not empty."""
    require_fitted_to(model, data)
    chosen = list(np.unique(model.column_labels_) if clusters is None else clusters)
    if not chosen:
        raise InputError("clusters is empty. Name at least one, or leave it out.")
    _require_clusters(model, chosen)
    name = _axis_name(data, covariate)
    rows, columns = grid_shape(len(chosen))
    figure = style.canvas(figure, max(2.5 * columns + 0.6, 5.5), 2.1 * rows + 1)
    axes = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
    for ax, cluster in zip(axes, chosen, strict=False):
        _draw_response(style.panel(ax, 0, 0), model, data, cluster, None, covariate)
    for at in range(len(chosen), len(axes)):
        axes[at].remove()
        axes[at - columns].tick_params(labelbottom=True)
    figure.supxlabel(name, fontsize="medium", **style.as_typed(name))
    figure.supylabel("Chance of a 1", fontsize="medium")
    place: Any = "outside upper center" if figure.get_constrained_layout() else "upper center"
    figure.legend(
        handles=_key(model), frameon=False, fontsize="small", loc=place, ncols=max(2 * columns - 1, 4)
    )
    return figure


def grid_shape(panels: int) -> tuple[int, int]:
    rows = -(-panels // (4 if panels <= 16 else 6))
    return rows, -(-panels // rows)


def _require_clusters(model: CoLBM, clusters: list[int]) -> None:
    used = np.unique(model.column_labels_).tolist()
    for cluster in clusters:
        if cluster not in used:
            raise InputError(f"No column is in cluster {cluster!r}. Choose from {', '.join(map(str, used))}.")


def _draw_response(
    ax: Axes, model: CoLBM, data: Dataset, cluster: int | None, column: int | None, covariate: int | str
) -> None:
    if column is None:
        members = np.flatnonzero(model.column_labels_ == cluster)
        title = f"Cluster {cluster} ({counted(len(members), 'column')})"
    else:
        members = np.array([column])
        title = f"{style.shortened(data.column_ids[column])} (cluster {model.column_labels_[column]})"
    fitted = fitted_curves(model, data, cluster=cluster, column=column, covariate=covariate)
    seen = observed_rates(model, data, members, covariate)
    for group in np.unique(model.row_labels_):
        curve, dots = fitted[fitted.group == group], seen[seen.group == group]
        along, chances, places = curve.y, curve.probability, dots.y
        if not data.covariate_names:
            along, chances, places = [group - 0.35, group + 0.35], [*chances] * 2, places + group
        ax.plot(along, chances, **style.group_line(group))
        ax.scatter(
            places, dots.rate, 20, style.group_color(group), edgecolors="white", linewidths=0.5, zorder=3
        )
    ax.xaxis.set_major_locator(
        MaxNLocator(5, steps=[1, 2, 5, 10], integer=not data.covariate_names, min_n_ticks=1)
    )
    ax.set(ylim=(-0.04, 1.04), yticks=[0, 0.25, 0.5, 0.75, 1])
    ax.grid(axis="y", color=style.FAINT, linewidth=0.5, alpha=0.6)
    ax.set_axisbelow(True)
    ax.set_title(title, loc="left", fontsize="medium", **style.as_typed(title))


def _key(model: CoLBM) -> list[Line2D]:
    lines = [Line2D([], [], label=f"group {k}", **style.group_line(k)) for k in np.unique(model.row_labels_)]
    return [
        *lines,
        Line2D([], [], color=style.MUTED, marker="o", markersize=4, linestyle="", label="observed"),
    ]
