"""Plots of the columns: their scores by cluster, and how many pass each of the paper's tests."""

from __future__ import annotations

from typing import Any, Literal

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..analysis import scores as column_scores
from ..analysis.scales import short_number
from ..data.dataset import Dataset
from ..errors import InputError, real_number
from ..model.estimator import CoLBM
from ..palette import THRESHOLD_COLOR
from . import _style as style

SCORES = {
    "influence": "Influence I(j), the column's log-likelihood",
    "evidence": "Evidence (score statistic)",
}
NAIVE = "p_clustered_naive"
CLASSICAL_TESTS = {
    "p_quantitative": "Quantitative",
    "p_binary": "Binary",
    NAIVE: "Clustered, naive (invalid)",
}
PERMUTATION_TESTS = {
    "p_clustered": "Clustered, by permutation",
    "p_evidence": "Evidence, by permutation",
    "p_clustered_fwer": "Clustered, family-wise",
    "p_evidence_fwer": "Evidence, family-wise",
}
MIXED_TESTS = {
    "p_combined": "Combined test",
    "p_mixed": "Overall effect",
    "p_by_group": "Effect in any group",
    "p_heterogeneity": "Groups differ",
}
TESTS = MIXED_TESTS | CLASSICAL_TESTS | PERMUTATION_TESTS


def influence(
    model: CoLBM,
    data: Dataset,
    ax: Axes | None = None,
    *,
    score: Literal["influence", "evidence"] = "influence",
    table: pd.DataFrame | None = None,
) -> Axes:
    """A dot for each column's score, by cluster, with a bar at the median.

    Each cluster's top column by evidence is named (by influence if there is no covariate), and the top one
    of all is in bold. `table` is the result of `cx.influence`, if you have it already.

    Examples
    --------
    >>> data = cx.example("permeability")
    >>> ax = cx.plots.influence(cx.CoLBM(2, 8).fit(data), data)
    >>> [text.get_text() for text in ax.texts if text.get_fontweight() == "bold"]
    ['chem_fp_0006']
    """
    if score not in SCORES:
        raise InputError(f'score must be "influence" or "evidence", not {score!r}.')
    table = column_scores.influence(model, data) if table is None else table
    style.require_table(table, "cx.influence", "cluster", *SCORES)
    if score == "evidence" and not data.covariate_names:
        raise InputError('Evidence needs a covariate, and the data has none. Draw score="influence".')
    ranking = "evidence" if data.covariate_names else "influence"
    ax = style.panel(ax, 7, np.clip(0.32 * model.n_clusters_ + 1.2, 2.8, 14))
    has_room, top = style.points_across(ax)[1] / model.n_clusters_ >= 8, table[ranking].idxmax()
    labels = []
    for line, (cluster, own) in enumerate(table.groupby("cluster")):
        values = own.sort_values(ranking, ascending=False, kind="stable")[score]
        heights = line + 0.66 * style.spread(len(values))
        ax.scatter(values, heights, color=style.cluster_color(cluster), **style.dots(len(table)))
        if len(values) > 2:
            ax.vlines(values.median(), line - 0.4, line + 0.4, color=style.ink(), linewidth=1.2)
        if has_room or values.index[0] == top:
            name = style.name_dot(ax, values.index[0], values.iloc[0], line)
            name.xy = (values.max(), line)  # beyond the last dot, since its own may lie amid the others
            ax.plot([values.iloc[0], values.max()], [line] * 2, ":", color=style.ink(), linewidth=0.8)
            name.set_fontweight("bold" if values.index[0] == top else "normal")
        labels.append(f"{cluster} ({len(values):,})")
    every = 1 if has_room else -(-len(labels) * 11 // max(1, int(style.points_across(ax)[1])))
    ax.set_yticks(range(0, len(labels), every), labels[::every])
    ax.tick_params(axis="y", length=0)
    ax.set_xlim(right=ax.get_xlim()[1] + 0.22 * np.ptp(ax.get_xlim()))  # room for the names
    ax.set(xlabel=SCORES[score], ylabel="Cluster (columns)", ylim=(len(labels) - 0.4, -0.6))
    style.title(ax, f"Ringed and named: the top column by {ranking}" + " in each cluster" * bool(has_room))
    return ax


def tests_in(table: pd.DataFrame) -> list[str]:
    """The tests that were run."""
    tests = [name for name in TESTS if name in table and table[name].notna().any()]
    if not tests:
        raise InputError(
            "table holds no p-values. Pass the DataFrame that cx.effects or cx.associate returns."
        )
    return tests


def significance(table: pd.DataFrame, ax: Axes | None = None, *, alpha: float = 0.05) -> Axes:
    """How many columns have p < `alpha` by each test in a table from `associate` or `effects`.

    The paper's clustered test is hatched and marked invalid, and an inflated test gets its λ. Tests that
    were not run are left out.

    Examples
    --------
    >>> data = cx.example("permeability")
    >>> ax = cx.plots.significance(cx.associate(cx.CoLBM(2, 6).fit(data), data, permutations=0))
    """
    style.require_table(table, "cx.associate")
    if not 0 < real_number("alpha", alpha) < 1:
        raise InputError(f"alpha must lie between 0 and 1, not {alpha!r}.")
    tests = tests_in(table)
    ax = style.panel(ax, 7, 0.42 * len(tests) + 1.4)
    counts = [int((table[name] < alpha).sum()) for name in tests]
    chance = alpha * table[tests].notna().any(axis=1).sum()
    for line, (name, count) in enumerate(zip(tests, counts, strict=True)):
        look: dict[str, Any] = {"color": style.MUTED, "linewidth": 0}
        if name == NAIVE:
            look = {"facecolor": "none", "edgecolor": THRESHOLD_COLOR, "hatch": "////", "linewidth": 1}
        ax.barh(line, count, 0.66, **look)
        backing = {"facecolor": ax.get_facecolor(), "linewidth": 0, "pad": 1}
        text = _count_text(table, name, count, alpha)
        ax.annotate(text, (count, line), (4, 0), textcoords="offset points", va="center", bbox=backing)
    if single := sum(not name.endswith("_fwer") for name in tests):
        label = f"{short_number(chance)} expected by chance"
        ax.plot([chance] * 2, [-0.6, single - 0.5], color=style.ink(), linestyle=":", linewidth=1.2, zorder=2)
        ax.annotate(label, (chance, -0.6), (-2, 4), textcoords="offset points", fontsize="small")
    ax.set_yticks(range(len(tests)), [TESTS[name] for name in tests])
    if NAIVE in tests:
        ax.get_yticklabels()[tests.index(NAIVE)].set_color(THRESHOLD_COLOR)
    ax.tick_params(axis="y", length=0)
    ax.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=True))
    ax.xaxis.set_major_formatter("{x:,.0f}")
    ax.set(xlim=(0, 1.12 * max(*counts, chance, 1)), ylim=(len(tests) - 0.4, -1.15))
    ax.set_xlabel(f"Columns with p < {alpha:g}, of {len(table):,}")
    return ax


def _count_text(table: pd.DataFrame, test: str, count: int, alpha: float) -> str:
    shuffles = table.attrs.get("permutations")
    if test in table.attrs.get("not_applicable", ()):
        return "not applicable" + " with one group" * (NAIVE in table.attrs["not_applicable"])
    if test in PERMUTATION_TESTS and shuffles and 1 / (1 + shuffles) >= alpha:
        return f"too few shuffles ({shuffles}) to tell"
    if test in table.attrs.get("inflated", ()):
        return f"{count:,} (inflated: λ = {short_number(table.attrs['inflations'][test])})"
    return f"{count:,}"
