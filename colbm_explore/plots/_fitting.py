"""Plots of the search: BIC and replication over g, the rival optima, and the climb of one fit."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, SymLogNorm
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator, NullLocator
from sklearn.utils.validation import check_is_fitted

from ..analysis.scales import short_number
from ..data.notes import counted
from ..errors import InputError
from ..model.estimator import CoLBM
from ..model.selection import Selection
from ..palette import ONE_COLOR, THRESHOLD_COLOR, ZERO_COLOR
from . import _style as style

_BIC_MAP = LinearSegmentedColormap.from_list("bic", [ONE_COLOR, ZERO_COLOR])


def bic(selection: Selection, ax: Axes | None = None) -> Axes:
    """How far each (g, d) of a `select` lies above the lowest BIC, whose cell is framed.

    A star marks a fit in which a group or a cluster ended empty, and a dagger one that did not converge.

    Examples
    --------
    >>> data, _ = cx.simulate(200, 30, g=2, d=3)
    >>> ax = cx.plots.bic(cx.select(data, g=range(1, 4), d=range(2, 5), progress=False))
    """
    import seaborn

    if not isinstance(selection, Selection):
        raise InputError(f"bic draws what cx.select returns, not a {type(selection).__name__}.")
    table, best = selection.table, selection.best
    table["excess"] = table.bic - best.bic_
    table["marks"] = np.where((table.n_groups < table.g) | (table.n_clusters < table.d), "*", "")
    table["marks"] += np.where(table.converged, "", "†")
    table["text"] = table.excess.map(_compact) + table.marks
    excess, texts = (table.pivot(index="g", columns="d", values=name) for name in ("excess", "text"))
    rows, columns = excess.shape
    ax = style.panel(ax, min(max(0.55 * columns + 1.8, 5.5), 14), min(max(0.5 * rows + 1.3, 2.4), 10))
    width, height = style.points_across(ax)
    font = min(9, 0.85 * width / columns / 3.4, height / rows / 1.3)
    shade = SymLogNorm(10, 0.5, vmin=0, vmax=max(table.excess.max(), 10))
    texts_before = len(ax.texts)
    seaborn.heatmap(
        excess,
        ax=ax,
        cmap=_BIC_MAP,
        norm=shade,
        annot=texts.fillna("") if font >= 5 else False,
        fmt="",
        annot_kws={"fontsize": font},
        linewidths=1,
        cbar_kws={"label": "BIC − lowest", "format": lambda value, _: _compact(value), "pad": 0.02},
    )
    # seaborn turns to white text while the shade is still too light for it.
    for text in ax.texts[texts_before:]:
        column, row = map(int, text.get_position())
        text.set_color("white" if shade(float(excess.iloc[row, column])) < 0.52 else ONE_COLOR)
    scale = ax.collections[-1].colorbar
    if scale:
        scale.ax.yaxis.set_minor_locator(NullLocator())
    corner = list(excess.columns).index(best.d), list(excess.index).index(best.g)
    ax.add_patch(Rectangle(corner, 1, 1, fill=False, edgecolor=THRESHOLD_COLOR, linewidth=2.5, clip_on=False))
    notes = {"*": "* has an empty group or cluster", "†": "† did not converge"}
    used = [note for mark, note in notes.items() if font >= 5 and mark in "".join(table.marks)]
    ax.set(xlabel="Column clusters (d)" + (f"\n{'    '.join(used)}" if used else ""), ylabel="Row groups (g)")
    ax.tick_params(length=0, labelrotation=0)
    state = "" if selection.complete else " (search interrupted)"
    ax.set_title(f"Lowest BIC at g = {best.g}, d = {best.d}{state}", loc="left")
    return ax


def _compact(value: float) -> str:
    unit, suffix = (1e6, "M") if value >= 999_500 else (1e3, "k") if value >= 999.5 else (1, "")
    return f"{value / unit:.{1 if value / unit < 9.95 else 0}f}".removesuffix(".0") + suffix


def convergence(model: CoLBM, ax: Axes | None = None) -> Axes:
    """The objective after each iteration of the start that was kept, with its split and merge moves.

    Examples
    --------
    >>> ax = cx.plots.convergence(cx.CoLBM(2, 6).fit(cx.example("permeability")))
    """
    check_is_fitted(model)
    ax = style.panel(ax, 6.4, 3.6)
    history = model.free_energy_history_
    marker = "o" if len(history) <= 60 else None
    ax.plot(np.arange(1, len(history) + 1), history, color=style.ink(), marker=marker, markersize=3.5)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    # A fit that starts at its optimum would otherwise have its rounding noise magnified.
    margin = max(0.06 * np.ptp(history), (1 - np.ptp(history)) / 2)
    ax.set_ylim(history.min() - margin, history.max() + margin)
    ax.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    digits = 1 if np.ptp(history) < 5 else 0
    ax.yaxis.set_major_formatter(lambda value, _: f"{value:,.{digits}f}".replace("-", "−"))
    ax.set(xlabel="Iteration", ylabel="Free energy (nats)")
    state = "Converged" if model.converged_ else "Not converged"
    ax.set_title(f"{state} after {counted(model.n_iter_, 'iteration')}", loc="left")
    return ax


def replication(table: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """How well the row groups of two halves of the columns agree at each g, from `cx.replication`.

    A dot is the mean over the splits, with a bar of one standard deviation. It is filled if g replicates.

    Examples
    --------
    >>> data, _ = cx.simulate(200, 200, g=3, d=6, p=0, random_state=1)
    >>> ax = cx.plots.replication(cx.replication(data, g=range(2, 5), progress=False))
    """
    style.require_table(table, "cx.replication", "agreement", "spread", "weakest_group", "replicates")
    ax = style.panel(ax, 6.4, 3.6)
    sizes, chosen = table.index.to_numpy(), table.attrs.get("recommended")
    ax.errorbar(sizes, table.agreement, table.spread.fillna(0), color=style.ink(), linewidth=1.2)
    handles: list[Artist] = []
    for label, some, face in (
        ("replicates", table[table.replicates], style.ink()),
        ("does not", table[~table.replicates], ax.get_facecolor()),
    ):
        if len(some):
            handles.append(
                ax.scatter(
                    some.index, some.agreement, 50, [face], edgecolors=style.ink(), zorder=3, label=label
                )
            )
    handles += ax.plot(
        sizes, table.weakest_group, ":", color=style.MUTED, marker="_", label="overlap of the weakest group"
    )
    if chosen in table.index:
        ax.scatter(
            chosen, table.agreement[chosen], 220, facecolors="none", edgecolors=THRESHOLD_COLOR, linewidths=2
        )
    ax.set(
        xticks=sizes,
        xlim=(sizes.min() - 0.4, sizes.max() + 0.4),
        ylim=(min(table.agreement.min(), 0) - 0.05, 1.17),
    )
    style.name_axes(ax, "Row groups (g)", "Agreement of the halves\n(0 is chance, 1 is identical)")
    # The table's own verdict, so that the figure cannot say more than it does.
    style.title(ax, re.split(r"[.:] ", table.attrs.get("recommendation", ""))[0])
    ax.set_yticks(np.linspace(0, 1, 6))
    style.legend(ax, handles, loc="upper center", ncols=3, borderaxespad=0, columnspacing=1)
    return ax


def rivals(model: CoLBM, ax: Axes | None = None) -> Axes:
    """The optima in `model.rivals_`: how far each lies below the best, and how alike their row groups are.

    A rival near the left and low down fits about as well as the best, with other groups.

    Examples
    --------
    >>> ax = cx.plots.rivals(cx.CoLBM(4, 6).fit(cx.example("permeability")))
    """
    check_is_fitted(model)
    table = model.rivals_
    ax = style.panel(ax, 6.4, 3.6)
    below, areas = table.free_energy.max() - table.free_energy, 45 * np.clip(table.times_found, 1, 12)
    colors = [THRESHOLD_COLOR, *[style.MUTED] * (len(table) - 1)]
    ax.scatter(below, table.row_agreement, areas, colors, alpha=0.8, linewidths=0, clip_on=False)
    ax.annotate(
        "the best", (0, 1), (np.sqrt(areas.iloc[0]) / 2 + 4, 3), textcoords="offset points", fontsize="small"
    )
    reach = max(below.max(), 1)
    ax.set(xlim=(-0.05 * reach, 1.05 * reach), ylim=(min(table.row_agreement.min(), 0) - 0.05, 1.1))
    ax.xaxis.set_major_formatter(lambda value, _: short_number(value))
    style.name_axes(
        ax, "Free energy below the best (nats)", "Agreement of its row groups\n(0 is chance, 1 is identical)"
    )
    optima = "1 optimum" if len(table) == 1 else f"{len(table)} optima"
    style.title(ax, f"{optima}; a larger dot was found more often")
    return ax
