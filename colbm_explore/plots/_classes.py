"""Plots of what the groups and the clusters are. They describe, and test nothing."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..analysis.description.tables import Description
from ..analysis.places import drawing_places, stand_in_note
from ..analysis.populations import Populations, known_populations
from ..analysis.scales import short_number
from ..data.dataset import Dataset
from ..data.genome import position_unit
from ..errors import InputError
from ..model.estimator import CoLBM
from ..model.matching import require_fitted_to
from ..palette import COVARIATE_COLORS, ONE_COLOR, ZERO_COLOR
from . import _style as style
from ._genome import lay_out_genome

_MOST_TRAITS = 14
_MOST_LEVELS = 20


def _require_description(description: Any) -> None:
    if not isinstance(description, Description):
        raise InputError(f"This plot draws what cx.describe returns, not a {type(description).__name__}.")


def components(description: Description, ax: Axes | None = None) -> Axes:
    """The rows on their two leading principal components, coloured by group, from `cx.describe`.

    Examples
    --------
    >>> data = cx.example("permeability")
    >>> ax = cx.plots.components(cx.describe(cx.CoLBM(3, 6).fit(data), data))
    """
    _require_description(description)
    groups = description.rows.group
    ax = style.panel(ax, 6, 4.4)
    key = {
        f"group {k} ({size:,})": style.group_color(k)
        for k, size in groups.value_counts().sort_index().items()
    }
    _draw_components(
        ax, description.rows, [style.group_color(k) for k in groups], list(key.items()), style.BESIDE
    )
    return ax


def _draw_components(
    ax: Axes, rows: pd.DataFrame, colors: list[str], key: list[tuple[str, str]], place: dict[str, Any]
) -> None:
    # A matrix of one column has no second component.
    x, y = rows.reindex(columns=["pc1", "pc2"], fill_value=0.0).to_numpy().T
    shares = [*rows.attrs["explained"], 0, 0]
    ax.scatter(x, y, c=colors, **style.dots(len(rows) // 2, linewidths=0.25, edgecolors=style.MUTED))
    style.name_axes(ax, *(f"PC{a + 1} ({shares[a]:.1%} of the variance)" for a in range(2)))
    ax.set(xticks=[], yticks=[])
    look: dict[str, Any] = {"marker": "o", "linestyle": "", "mec": style.MUTED, "mew": 0.4}
    handles = [Line2D([], [], color=color, label=label, **look) for label, color in key]
    style.legend(ax, handles, handletextpad=0.1, columnspacing=0.8, **{"ncols": 1 + len(key) // 16} | place)


def populations(description: Description, known: pd.Series, figure: Figure | None = None) -> Figure:
    """The groups beside populations that are known from elsewhere.

    It shows the principal components by group and by population, and how many rows each pair shares.
    `known` gives a population for some or all row IDs, as ``data.traits["breed"]`` does.

    Examples
    --------
    >>> data, truth = cx.simulate(200, 40, g=2, d=3)
    >>> data.traits["village"] = np.array(["north", "south"])[truth.row_labels]
    >>> figure = cx.plots.populations(cx.describe(cx.CoLBM(2, 3).fit(data), data), data.traits["village"])
    """
    _require_description(description)
    rows = description.rows
    found = known_populations(rows.group, known)
    figure = style.canvas(figure, 11.5, 4.4)
    by_group, by_trait, shared = (
        style.panel(ax, 0, 0) for ax in figure.subplots(1, 3, width_ratios=[5, 5, 4])
    )
    below = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.08), "ncols": 4}
    key = [(f"group {k}", style.group_color(k)) for k in np.unique(rows.group)]
    _draw_components(by_group, rows, [style.group_color(k) for k in rows.group], key, below)
    style.title(by_group, "By group")
    colors, levels = style.level_colors(list(found.counts.index), found.counts.sum(axis=1).to_numpy())
    key = [(label, color) for color, label in levels.items()] + [("unknown", ZERO_COLOR)] * int(
        found.codes.min() < 0
    )
    _draw_components(by_trait, rows, [[*colors, ZERO_COLOR][code] for code in found.codes], key, below)
    style.title(by_trait, f"By {style.shortened(found.name)}")
    _draw_counts(shared, found)
    return figure


def _draw_counts(ax: Axes, found: Populations) -> None:
    counts = found.counts.loc[found.counts.sum(axis=1).nlargest(_MOST_LEVELS).index]
    counts = counts.iloc[np.argsort(counts.to_numpy().argmax(axis=1), kind="stable")]
    shares = counts.div(counts.sum(axis=1), axis=0)
    _draw_table(ax, shares, counts.map("{:,}".format), (ZERO_COLOR, ONE_COLOR), (0, 1), shares > 0.5)
    style.title(ax, f"Agreement {found.agreement:.2f} (0 is chance)")


def _draw_table(
    ax: Axes,
    shades: pd.DataFrame,
    texts: pd.DataFrame,
    colors: tuple[str, ...],
    ends: tuple[float, float],
    is_dark: pd.DataFrame,
) -> Any:
    """Shaded cells with a column for each group."""
    ramp = LinearSegmentedColormap.from_list("table", colors)
    drawn = ax.pcolormesh(shades, cmap=ramp, vmin=ends[0], vmax=ends[1], edgecolors=ax.get_facecolor())
    if style.points_across(ax)[0] / shades.shape[1] >= 24:
        for (line, column), text in np.ndenumerate(texts.to_numpy()):
            color = "white" if is_dark.iat[line, column] else ONE_COLOR
            ax.text(column + 0.5, line + 0.5, text, ha="center", va="center", color=color, fontsize="small")
    names = [style.shortened(name, 28) for name in shades.index]
    ax.set_yticks(np.arange(len(names)) + 0.5, names, **style.as_typed(*names))
    ax.set_xticks(np.arange(shades.shape[1]) + 0.5, shades.columns)
    ax.set(xlabel="Row group", ylim=(len(names), 0))
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    return drawn


def traits(description: Description, ax: Axes | None = None) -> Axes:
    """How the traits differ between the groups, from `cx.describe`; at most the 14 that differ most.

    A cell gives the group's mean, or its share of a level, and is shaded by the gap to the other rows.

    Examples
    --------
    >>> data = cx.example("permeability")
    >>> ax = cx.plots.traits(cx.describe(cx.CoLBM(3, 6).fit(data), data))
    """
    _require_description(description)
    lines = description.traits.dropna(subset="difference")
    if lines.empty:
        raise InputError("There is nothing to compare: this needs a trait, and at least two groups.")
    lines = lines.assign(
        text=[
            f"{mean:.0%}" if level else short_number(mean)
            for mean, level in zip(lines.inside, lines.level, strict=True)
        ]
    )
    gaps, texts = (
        lines.pivot(index=["trait", "level"], columns="group", values=name) for name in ("difference", "text")
    )
    order = gaps.abs().max(axis=1).nlargest(_MOST_TRAITS).index
    gaps, texts = gaps.loc[order], texts.loc[order].fillna("")
    gaps.index = pd.Index([f"{trait}: {level}" if level else trait for trait, level in order])
    ax = style.panel(ax, min(0.8 * gaps.shape[1] + 4, 12), max(0.34 * len(gaps) + 1, 2.2))
    drawn = _draw_table(ax, gaps, texts, COVARIATE_COLORS, (-2, 2), gaps.abs() > 1.3)
    bar = ax.figure.colorbar(
        drawn, ax=ax, label="Gap to the other\nrows, in SD", aspect=max(len(gaps), 6) * 1.5
    )
    bar.set_ticks([-2, 0, 2], labels=["≤ −2", "0", "≥ 2"])
    return ax


def clusters(model: CoLBM, data: Dataset, ax: Axes | None = None) -> Axes:
    """Where each cluster's columns lie along the genome.

    Examples
    --------
    >>> data, _ = cx.simulate(100, 40, g=2, d=3)
    >>> data.column_info["chromosome"], data.column_info["position"] = "1", range(1, 41)
    >>> ax = cx.plots.clusters(cx.CoLBM(2, 3).fit(data), data)
    """
    require_fitted_to(model, data)
    places = drawing_places(data)
    if (places.chromosome == "").all():
        raise InputError("No column has a chromosome and a position. Add both to data.column_info.")
    labels = model.column_labels_
    used = np.unique(labels)
    ax = style.panel(ax, 9.5, np.clip(0.3 * len(used) + 1, 2, 12))
    x, ranks = lay_out_genome(ax, places, position_unit(data), stand_in_note(places))
    for rank in range(1, ranks.max() + 1, 2):
        ax.axvspan(
            x[ranks == rank].min(),
            x[ranks == rank].max(),
            color=style.FAINT,
            alpha=0.35,
            linewidth=0,
            zorder=0,
        )
    for line, cluster in enumerate(used):
        own = x[labels == cluster]
        ax.scatter(
            own, line + 0.7 * style.spread(len(own)), color=style.cluster_color(cluster), **style.dots(len(x))
        )
    every = -(-len(used) // 40)
    names = [f"{cluster} ({(labels == cluster).sum():,})" for cluster in used]
    ax.set_yticks(range(0, len(used), every), names[::every])
    ax.tick_params(axis="y", length=0)
    ax.set(ylabel="Cluster (columns)", ylim=(len(used) - 0.4, -0.6))
    return ax
