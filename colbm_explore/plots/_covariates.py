"""Plots along a covariate: its distribution in the groups, and each block's response to it."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ..analysis.curves import covariate_of, fitted_curves, observed_rates, own_curves
from ..analysis.histogram import Histogram, histogram
from ..analysis.scales import short_number
from ..analysis.uncertainty import odds_ratios
from ..data.covariates import Covariate
from ..data.dataset import Dataset
from ..data.notes import counted, first_few
from ..errors import InputError
from ..model.estimator import CoLBM
from ..model.matching import require_fitted_to
from . import _style as style

_BLOCK_BESIDE_OWN: dict[str, Any] = {"linestyle": (0, (3, 2)), "linewidth": 1.2}


def phenotype(model: CoLBM, data: Dataset, ax: Axes | None = None, *, covariate: int | str = 0) -> Axes:
    """How one covariate (a name or position) is spread over the groups.

    A numeric one is a histogram, with each group's Gaussian and their mixture. A discrete one is the share
    of each group that has each level.

    Examples
    --------
    >>> data = cx.example("permeability")
    >>> ax = cx.plots.phenotype(cx.CoLBM(2, 6).fit(data), data)
    """
    require_fitted_to(model, data)
    if not data.covariate_names:
        raise InputError("The data has no covariate to draw. Load it with covariates=[...].")
    found = histogram(model, data, covariate)
    ax = style.panel(ax, 7, 4)
    handles = _draw_levels(ax, found) if found.levels else _draw_gaussians(ax, found)
    style.name_axes(ax, style.shortened(found.name, 60), "Share of the group" if found.levels else "Density")
    fits_inside = model.n_groups_ <= 4 and not found.levels
    place = {"loc": "best"} if fits_inside else style.BESIDE
    style.legend(ax, handles, ncols=1 + model.n_groups_ // 16, **place)
    return ax


def _groups_of(found: Histogram) -> dict[int, str]:
    return {
        k: f"group {k} ({counted(size, 'row')})" for k, size in enumerate(found.counts.sum(axis=1)) if size
    }


def _draw_gaussians(ax: Axes, found: Histogram) -> list[Any]:
    width = found.edges[1] - found.edges[0]
    bars, curves = (
        heights / (len(found.bins) * width) for heights in (found.counts.sum(axis=0), found.curves)
    )
    look: dict[str, Any] = {"color": style.FAINT, "edgecolor": ax.get_facecolor(), "linewidth": 0.5}
    handles: list[Any] = [ax.bar(found.edges[:-1], bars, width, align="edge", label="observed", **look)]
    for group, label in _groups_of(found).items():
        handles += ax.plot(found.grid, curves[group], label=label, **style.group_line(group))
        ax.fill_between(found.grid, curves[group], color=style.group_color(group), alpha=0.12, linewidth=0)
    mixture = curves.sum(axis=0)
    handles += ax.plot(
        found.grid, mixture, color=style.ink(), linestyle=(0, (4, 2)), linewidth=1.3, label="mixture"
    )
    # A group of tied values is a spike, which may run off the top.
    ax.set(xlim=found.grid[[0, -1]], ylim=(0, 1.08 * np.clip(mixture.max(), bars.max(), 2 * bars.max())))
    return handles


def _draw_levels(ax: Axes, found: Histogram) -> list[Any]:
    groups, handles = _groups_of(found), []
    width = 0.8 / len(groups)
    for rank, (group, label) in enumerate(groups.items()):
        places = np.arange(len(found.levels)) - 0.4 + (rank + 0.5) * width
        shares = found.counts[group] / found.counts[group].sum()
        handles.append(ax.bar(places, shares, 0.92 * width, color=style.group_color(group), label=label))
        if len(groups) * len(found.levels) <= 12:
            ax.bar_label(handles[-1], fmt="{:.0%}", fontsize="small", padding=2)
    style.name_ticks(ax, found.levels)
    ax.yaxis.set_major_formatter(PercentFormatter(1, 0))
    return handles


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

    Give one `cluster`, or the ID of one `column`. A column gets its own logistic curve, and its block's is
    dashed. With no covariate, each group has one rate.

    Examples
    --------
    >>> data = cx.example("permeability")
    >>> ax = cx.plots.response(cx.CoLBM(2, 6).fit(data), data, column="chem_fp_0006")
    """
    require_fitted_to(model, data)
    if (cluster is None) == (column is None):
        raise InputError("Give either cluster= or column=. cx.plots.responses draws every cluster.")
    at = None if column is None else column_position(data, column)
    _require_clusters(model, [] if cluster is None else [cluster])
    names = _axis_names(data, covariate)
    ax = style.panel(ax, 6, 3.8)
    _draw_response(ax, model, data, cluster, at, covariate)
    style.name_axes(ax, *names)
    style.legend(ax, _key(model, has_own=at is not None and bool(data.covariates)), **style.BESIDE)
    return ax


def responses(
    model: CoLBM,
    data: Dataset,
    figure: Figure | None = None,
    *,
    clusters: Iterable[int] | None = None,
    covariate: int | str = 0,
) -> Figure:
    """`response` for each of these clusters, on shared axes; by default, for every one that is not empty.

    Examples
    --------
    >>> data = cx.example("permeability")
    >>> len(cx.plots.responses(cx.CoLBM(2, 4).fit(data), data).axes)
    4
    """
    require_fitted_to(model, data)
    chosen = list(np.unique(model.column_labels_) if clusters is None else clusters)
    if not chosen:
        raise InputError("clusters is empty. Name at least one, or leave it out.")
    _require_clusters(model, chosen)
    across, up = _axis_names(data, covariate)
    rows = -(-len(chosen) // (4 if len(chosen) <= 16 else 6))
    columns = -(-len(chosen) // rows)
    figure = style.canvas(figure, max(2.5 * columns + 0.6, 5.5), 2.1 * rows + 1)
    axes = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
    for at in range(len(chosen), len(axes)):
        axes[at].remove()
        axes[at - columns].tick_params(labelbottom=True)
    for ax, cluster in zip(axes, chosen, strict=False):
        _draw_response(style.panel(ax, 0, 0), model, data, cluster, None, covariate)
    figure.supxlabel(across, fontsize="medium", **style.as_typed(across))
    figure.supylabel(up, fontsize="medium")
    place = "outside upper center" if figure.get_constrained_layout() else "upper center"
    style.legend(figure, _key(model, has_own=False), loc=place, ncols=max(2 * columns - 1, 4))
    return figure


def column_position(data: Dataset, column: str) -> int:
    if column not in data.column_ids:
        raise InputError(
            f"There is no column {column!r}. The IDs are text, such as {first_few(data.column_ids)}."
        )
    return data.column_ids.index(column)


def _axis_names(data: Dataset, covariate: int | str) -> tuple[str, str]:
    across = "Row group" if covariate == 0 and not data.covariates else covariate_of(data, covariate).name
    return style.shortened(across, 60), "Allele frequency" if data.bits.trials == 2 else "Chance of a 1"


def _require_clusters(model: CoLBM, clusters: list[int]) -> None:
    used = np.unique(model.column_labels_).tolist()
    for cluster in clusters:
        if cluster not in used:
            raise InputError(f"No column is in cluster {cluster!r}. Choose from {', '.join(map(str, used))}.")


def _draw_response(
    ax: Axes, model: CoLBM, data: Dataset, cluster: int | None, column: int | None, covariate: int | str
) -> None:
    trait = covariate_of(data, covariate) if data.covariates else None
    fitted = fitted_curves(model, data, cluster=cluster, column=column, covariate=covariate)
    curves: list[tuple[pd.DataFrame, dict[str, Any]]] = [(fitted, {})]
    if column is None:
        members = np.flatnonzero(model.column_labels_ == cluster)
        title = f"Cluster {cluster} ({counted(len(members), 'column')})"
    else:
        members = np.array([column])
        title = f"{style.shortened(data.column_ids[column])} (cluster {model.column_labels_[column]})"
        if trait:
            curves = [(fitted, _BLOCK_BESIDE_OWN), (own_curves(model, data, column, covariate), {})]
    for table, look in curves:
        for group, curve in table.groupby("group"):
            along, chances = _places(curve, trait), curve.probability.to_numpy()
            if trait is None or trait.kind == "categorical" or np.ptp(along) == 0:
                # Nothing lies between two categories, so each gets a dash of its own.
                half = 0.35 * (trait is None or trait.is_discrete)
                along, chances = (
                    np.add.outer(along, [-half, half, np.nan]).ravel()[:-1],
                    chances.repeat(3)[:-1],
                )
            ax.plot(along, chances, **style.group_line(group) | look)
    for group, seen in observed_rates(model, data, members, covariate).groupby("group"):
        color = style.group_color(group)
        ax.scatter(_places(seen, trait), seen.rate, 20, color, edgecolors="white", linewidths=0.5, zorder=3)
    if trait and trait.is_discrete:
        style.name_ticks(ax, trait.labels)
    else:
        ax.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], integer=not trait, min_n_ticks=1))
    ax.set(ylim=(-0.04, 1.04), yticks=[0, 0.25, 0.5, 0.75, 1])
    if trait and trait.kind == "binary" and cluster is not None and model.n_groups_ <= 4:
        _write_odds_ratios(ax, odds_ratios(model, data)[:, cluster, trait.columns[0]], fitted)
    ax.grid(axis="y", color=style.FAINT, linewidth=0.5, alpha=0.6)
    ax.set_axisbelow(True)
    ax.set_title(title, loc="left", fontsize="medium", **style.as_typed(title))


def _places(table: pd.DataFrame, trait: Covariate | None) -> np.ndarray:
    if trait is None:
        return table.group.to_numpy(float)
    return pd.Index(trait.labels).get_indexer(table.level) if trait.is_discrete else table.y.to_numpy()


def _write_odds_ratios(ax: Axes, ratios: np.ndarray, fitted: pd.DataFrame) -> None:
    """In a line above the rates. A group of one level has no odds ratio."""
    ax.set_ylim(top=1.18)
    last = ax.annotate("odds ratio", (0.03, 0.99), xycoords="axes fraction", va="top", fontsize="small")
    for group, curve in fitted.groupby("group"):
        text, color = short_number(ratios[group]) if len(curve) == 2 else "–", style.group_color(group)
        last = ax.annotate(
            text, (1, 1), (5, 0), last, "offset points", va="top", color=color, fontsize="small"
        )


def _key(model: CoLBM, has_own: bool) -> list[Artist]:
    key: list[Artist] = [
        Line2D([], [], label=f"group {k}", **style.group_line(k)) for k in np.unique(model.row_labels_)
    ]
    key.append(Line2D([], [], color=style.MUTED, marker="o", markersize=4, linestyle="", label="observed"))
    if has_own:
        key.append(Line2D([], [], color=style.MUTED, linewidth=2, label="its own fit"))
        key.append(Line2D([], [], color=style.MUTED, label="its block's fit", **_BLOCK_BESIDE_OWN))
    return key
