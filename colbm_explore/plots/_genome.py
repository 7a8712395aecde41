"""The Manhattan plot."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ..data.dataset import Dataset
from ..data.genome import placed_columns
from ..data.notes import counted, first_few
from ..errors import InputError
from ..palette import BOUNDARY_COLOR, CLUSTER_COLORS
from . import _style as style
from ._columns import NAIVE, SCORES, TESTS, dots, name_dot, require_table


def manhattan(
    table: pd.DataFrame, data: Dataset, ax: Axes | None = None, *, score: str | None = None
) -> Axes:
    """One column of a table from `influence` or `associate`, along the genome.

    `score` names it; by default evidence, or else p_quantitative. A p-value is drawn as −log10 p, with the
    line that holds the family-wise error at 5%.
    """
    require_table(table, "cx.influence or cx.associate")
    numeric = [name for name in table.select_dtypes("number") if table[name].notna().any()]
    score = score or ("evidence" if "evidence" in table else "p_quantitative")
    if score not in numeric:
        raise InputError(f"table has no values of {score!r}. Choose score= from {first_few(numeric, 12)}.")
    places = placed_columns(data)
    if places.empty:
        raise InputError(
            "No column has a chromosome and a position. Load a VCF, PLINK or HapMap file, or add both to "
            "data.column_info."
        )
    if not table.index.isin(data.column_ids).all():
        raise InputError("table has columns that the data lacks. Pass the data that it was computed from.")
    points = places.join(table[score].rename("height"), how="inner").dropna()
    if points.empty:
        raise InputError("None of the table's columns has a position. Pass more of the table.")
    ax = style.panel(ax, 9.5, 3.6)
    is_p = score.startswith("p_")
    heights = -np.log10(points.height.clip(lower=1e-300)) if is_p else points.height
    x, ranks = _lay_out_genome(ax, points, len(table) - len(points))
    colors = np.array(CLUSTER_COLORS)[ranks % len(CLUSTER_COLORS)]
    look = dots(len(points) // 4 + 1) | {"rasterized": len(points) > 2000}
    for color in CLUSTER_COLORS:
        ax.scatter(x[colors == color], heights[colors == color], color=color, **look)
    top = int(np.argmax(heights))
    # Many columns share the smallest p that the shuffles allow, and none of them is the top one.
    if (heights == heights.iloc[top]).sum() <= (1 if is_p else 10):
        name_dot(ax, points.index[top], x[top], heights.iloc[top], x[top] > np.mean(ax.get_xlim()))
    label = (SCORES | TESTS).get(score, style.shortened(score))
    label = f"−log₁₀ p\n{label}" if is_p else label.replace(", the", ",\nthe")
    ax.set_ylabel(label, **style.as_typed(label))
    if score == NAIVE:
        ax.yaxis.label.set_color(BOUNDARY_COLOR)
    if is_p and score != NAIVE:
        _threshold(ax, score, data.shape[1], table.attrs.get("permutations"))
    if heights.min() >= 0:
        ax.set_ylim(bottom=0)
    return ax


def _natural(name: str) -> list[tuple[int, int, str]]:
    """2 before 10, and numbers before X."""
    parts = re.findall(r"(\d{1,18})|(\D+)", re.sub(r"(?i)^chr(om(osome)?)?", "", name))
    return [(0, int(number), "") if number else (1, 0, text) for number, text in parts]


def _lay_out_genome(ax: Axes, points: pd.DataFrame, unplaced: int) -> tuple[np.ndarray, np.ndarray]:
    """Set up the x axis; return each point's place on it in Mb, and the rank of its chromosome."""
    names = sorted(points.chromosome.unique(), key=_natural)
    ranks = pd.Index(names).get_indexer(points.chromosome)
    megabases = points.position.to_numpy() / 1e6
    note = f"  ({counted(unplaced, 'column')} not placed)" if unplaced else ""
    if len(names) == 1:
        label = f"Position on {style.shortened(names[0])} (Mb){note}"
        ax.set_xlabel(label, **style.as_typed(label))
        margin = max(0.02 * np.ptp(megabases), 1e-6)
        ax.set_xlim(megabases.min() - margin, megabases.max() + margin)
        ax.xaxis.set_major_formatter(lambda value, _: f"{value:.10g}")
        return megabases, ranks
    lengths = pd.Series(megabases).groupby(ranks).max().to_numpy()
    gap = lengths.sum() * min(0.008, 0.2 / len(names))
    starts = (lengths + gap).cumsum() - lengths
    total = starts[-1] + lengths[-1] + gap
    labels = [style.shortened(name, 14) for name in names]
    widths = np.array([5.6 * len(label) + 3 for label in labels])
    centres = starts + lengths / 2
    kept = style.uncrowded(centres * style.points_across(ax)[0] / total, widths, lengths)
    ax.set_xticks(centres[kept], [labels[at] for at in kept], fontsize="small", **style.as_typed(*labels))
    ax.tick_params(axis="x", length=0)
    ax.set(xlim=(0, total), xlabel=f"Chromosome{note}")
    return starts[ranks] + megabases, ranks


def _threshold(ax: Axes, score: str, tests: int, shuffles: int | None) -> None:
    level, label = (0.05, "family-wise 5%") if score.endswith("_fwer") else (0.05 / tests, "Bonferroni 5%")
    ax.axhline(-np.log10(level), color=BOUNDARY_COLOR, linestyle="--", linewidth=1, label=label)
    if shuffles and score not in ("p_quantitative", "p_binary"):
        label = f"smallest p that {counted(shuffles, 'shuffle')} can give"
        ax.axhline(np.log10(1 + shuffles), color=style.MUTED, linestyle=":", linewidth=1, label=label)
    ax.legend(
        frameon=False, fontsize="small", loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0
    )
