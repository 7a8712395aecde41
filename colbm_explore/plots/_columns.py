"""Figures of the columns: their scores by cluster, and how many pass each test."""

from __future__ import annotations

from typing import Any, Literal

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..analysis import scores
from ..data.dataset import Dataset
from ..errors import InputError, real_number
from ..model.estimator import CoLBM
from ..palette import BOUNDARY_COLOR, CLUSTER_COLORS
from . import _style as style

SCORES = {
    "influence": "Influence I(j), the column's log-likelihood",
    "evidence": "Evidence (score statistic)",
}
NAIVE = "p_clustered_naive"
TESTS = {
    "p_quantitative": "Quantitative",
    "p_binary": "Binary",
    NAIVE: "Clustered, naive (invalid)",
    "p_clustered": "Clustered, by permutation",
    "p_evidence": "Evidence, by permutation",
    "p_clustered_fwer": "Clustered, family-wise",
    "p_evidence_fwer": "Evidence, family-wise",
}


def dots(count: int) -> dict[str, Any]:
    """Smaller and fainter as they crowd; as pixels, so that a PDF of 50,000 stays small."""
    return {
        "s": float(np.clip(260 / np.sqrt(count), 4, 28)),
        "alpha": 0.85 if count < 1000 else 0.6,
        "linewidths": 0,
        "rasterized": count > 2000,
    }


def name_dot(ax: Axes, name: str, x: float, y: float, leftwards: bool = False) -> None:
    name = style.shortened(name, 24)
    shift, side = (-6, "right") if leftwards else (6, "left")
    ax.scatter(x, y, 26, facecolors="none", edgecolors=style.ink(), linewidths=0.8, zorder=4)
    look: dict[str, Any] = {"ha": side, "va": "center", "fontsize": "small", **style.as_typed(name)}
    ax.annotate(name, (x, y), (shift, 0), textcoords="offset points", **look)


def influence(
    model: CoLBM,
    data: Dataset,
    ax: Axes | None = None,
    *,
    score: Literal["influence", "evidence"] = "influence",
) -> Axes:
    """A dot for each column's score, by cluster. A bar marks the median, and the top column is named."""
    if score not in SCORES:
        raise InputError(f'score must be "influence" or "evidence", not {score!r}.')
    table = scores.influence(model, data)
    if score == "evidence" and not data.covariate_names:
        raise InputError('Evidence needs a covariate, and the data has none. Draw score="influence".')
    ax = style.panel(ax, 7, np.clip(0.32 * model.n_clusters_ + 1, 2.6, 14))
    has_room = style.points_across(ax)[1] / model.n_clusters_ >= 8
    labels = []
    for line, (cluster, values) in enumerate(table.groupby("cluster")[score]):
        # The golden ratio spreads the dots evenly with no random numbers, and leaves the top one on the line.
        values = values.sort_values(ascending=False, kind="stable")
        spread = 0.66 * ((np.arange(len(values)) * 0.618034 + 0.5) % 1 - 0.5)
        ax.scatter(values, line + spread, color=style.cluster_color(cluster), **dots(len(table)))
        if len(values) > 2:
            ax.vlines(values.median(), line - 0.4, line + 0.4, color=style.ink(), linewidth=1.2)
        if has_room:
            name_dot(ax, values.index[0], values.iloc[0], line)
        labels.append(f"{cluster} ({len(values):,})")
    every = 1 if has_room else -(-len(labels) * 11 // max(1, int(style.points_across(ax)[1])))
    ax.set_yticks(range(0, len(labels), every), labels[::every])
    ax.tick_params(axis="y", length=0)
    ax.set(xlabel=SCORES[score], ylabel="Cluster (columns)", ylim=(len(labels) - 0.4, -0.6))
    return ax


def require_table(table: Any, makers: str) -> None:
    if not isinstance(table, pd.DataFrame) or table.empty:
        raise InputError(f"table must be the DataFrame that {makers} returns, with at least one row.")


def significance(table: pd.DataFrame, ax: Axes | None = None, *, alpha: float = 0.05) -> Axes:
    """How many columns have p < `alpha` by each test in a table from `associate`.

    The paper's clustered test is hatched and marked invalid. Tests that were not run are left out.
    """
    require_table(table, "cx.associate")
    if not 0 < real_number("alpha", alpha) < 1:
        raise InputError(f"alpha must lie between 0 and 1, not {alpha!r}.")
    tests = [name for name in TESTS if name in table and table[name].notna().any()]
    if not tests:
        raise InputError("table holds no p-values. Pass the DataFrame that cx.associate returns.")
    ax = style.panel(ax, 7, 0.42 * len(tests) + 1.4)
    counts = [int((table[name] < alpha).sum()) for name in tests]
    chance, shuffles = alpha * len(table), table.attrs.get("permutations")
    for line, (name, count) in enumerate(zip(tests, counts, strict=True)):
        shuffled = name not in ("p_quantitative", "p_binary", NAIVE)
        look: dict[str, Any] = {"color": CLUSTER_COLORS[shuffled], "linewidth": 0}
        if name == NAIVE:
            look = {"facecolor": "none", "edgecolor": BOUNDARY_COLOR, "hatch": "////", "linewidth": 1}
        ax.barh(line, count, 0.66, **look)
        is_blind = shuffled and shuffles and 1 / (1 + shuffles) >= alpha
        text = f"too few shuffles ({shuffles}) to tell" if is_blind else f"{count:,}"
        backing = {"facecolor": ax.get_facecolor(), "linewidth": 0, "pad": 1}
        ax.annotate(text, (count, line), (4, 0), textcoords="offset points", va="center", bbox=backing)
    if single := sum(not name.endswith("_fwer") for name in tests):
        label = f"{style.short_number(chance)} expected by chance"
        ax.plot([chance] * 2, [-0.6, single - 0.5], color=style.ink(), linestyle=":", linewidth=1.2, zorder=2)
        ax.annotate(label, (chance, -0.6), (-2, 4), textcoords="offset points", fontsize="small")
    ax.set_yticks(range(len(tests)), [TESTS[name] for name in tests])
    if NAIVE in tests:
        ax.get_yticklabels()[tests.index(NAIVE)].set_color(BOUNDARY_COLOR)
    ax.tick_params(axis="y", length=0)
    ax.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=True))
    ax.xaxis.set_major_formatter("{x:,.0f}")
    ax.set(xlim=(0, 1.12 * max(*counts, chance, 1)), ylim=(len(tests) - 0.4, -1.15))
    ax.set_xlabel(f"Columns with p < {alpha:g}, of {len(table):,}")
    return ax
