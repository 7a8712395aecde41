"""Plots along the genome: the whole of it, and one region."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.ticker import MaxNLocator

from ..analysis.correlation import correlations
from ..analysis.loci import loci as find_loci
from ..data.dataset import Dataset
from ..data.genome import genome_layout, placed_columns
from ..data.notes import counted, first_few
from ..errors import InputError, real_number
from ..palette import CHROMOSOME_COLORS, CORRELATION_COLORS, THRESHOLD_COLOR
from . import _style as style
from ._columns import NAIVE, PERMUTATION_TESTS, SCORES, TESTS
from ._effects import chosen_column

_NAMED_LOCI = 8
_NEIGHBOURS = 40
_CORRELATION_MAP = LinearSegmentedColormap.from_list("correlation", CORRELATION_COLORS).with_extremes(
    bad=style.FAINT
)


def manhattan(
    table: pd.DataFrame,
    data: Dataset,
    ax: Axes | None = None,
    *,
    score: str | None = None,
    loci: pd.DataFrame | None = None,
) -> Axes:
    """One column of a table from `effects`, `influence` or `associate`, along the genome.

    `score` names it; by default the combined test, evidence or p_quantitative. A p-value is drawn as
    −log10 p, with the line that holds the family-wise error at 5%. For a table of effects, the columns above
    it are coloured and the leads of the strongest `loci` (by default those of `cx.loci`) are named, and
    data with no positions is drawn in its own order.

    Examples
    --------
    >>> data = cx.example("permeability")
    >>> ax = cx.plots.manhattan(cx.effects(cx.CoLBM(2, 6).fit(data), data, progress=False), data)
    """
    score = _checked_score(table, score)
    has_loci = "p_mixed" in table and score.startswith("p_")
    places = placed_columns(data)
    if places.empty and "p_mixed" not in table:
        raise InputError(
            "No column has a chromosome and a position. Load a VCF, PLINK or HapMap file, or add both to "
            "data.column_info."
        )
    _require_columns_of(table, data)
    places = _in_own_order(data) if places.empty else places
    shown = _among(places, table)
    heights = _heights(table, score).reindex(shown.index)
    if heights.isna().all():
        raise InputError("None of the table's columns has a position. Pass more of the table.")
    if loci is not None and not (isinstance(loci, pd.DataFrame) and "lead" in loci):
        raise InputError("loci must be the DataFrame that cx.loci returns.")
    if has_loci and loci is None:
        loci = find_loci(table, data, test=score)
    ax = style.panel(ax, 9.5, 3.6)
    x, ranks = lay_out_genome(ax, shown, len(table) - len(shown))
    tones, level = ranks % 2, _level(table, data, score)
    if has_loci and level:
        tones = np.where(heights > -np.log10(level), 2, tones)
    look = style.dots(len(shown) // 4, rasterized=len(shown) > 2000)
    for tone, color in enumerate((*CHROMOSOME_COLORS, THRESHOLD_COLOR)):
        own = look if tone < 2 else style.dots((tones == 2).sum() + 200)
        ax.scatter(x[tones == tone], heights[tones == tone], color=color, **own)
    _finish_heights(ax, table, data, score, heights)
    if loci is not None and len(loci):
        named = [lead for lead in loci.lead if pd.notna(heights.get(lead))][:_NAMED_LOCI]
    else:
        # Many columns share the smallest p that the shuffles allow, and none of them is the top one.
        is_clear = (heights == heights.max()).sum() <= (1 if score.startswith("p_") else 10)
        named = [heights.idxmax()] * int(is_clear)
    _name_peaks(ax, named, pd.Series(x, shown.index), heights)
    return ax


def region(
    table: pd.DataFrame,
    data: Dataset,
    ax: Axes | None = None,
    *,
    column: str | None = None,
    window: float | None = None,
    score: str | None = None,
) -> Axes:
    """The tests of `cx.effects` about one column, coloured by their squared correlation with it.

    `column` is an ID; by default the strongest. `window` is how far to look on each side, in base pairs (in
    columns if there are no positions); by default it takes in the 40 nearest and the closely linked ones.

    Examples
    --------
    >>> data = cx.example("permeability")
    >>> ax = cx.plots.region(cx.effects(cx.CoLBM(2, 6).fit(data), data, progress=False), data)
    """
    lead = chosen_column(table, data, column)
    score, places = _checked_score(table, score), placed_columns(data)
    places = places if lead in places.index else _in_own_order(data)
    near = _among(places[places.chromosome == places.chromosome[lead]], table)
    linkage = correlations(data, lead, pd.Index(data.column_ids).get_indexer(near.index)) ** 2
    distances = (near.position - near.position[lead]).abs().to_numpy()
    if window is None:
        window = np.sort(distances)[:_NEIGHBOURS][-1]
        if (linkage >= 0.5).any():  # but a stray one far away must not shrink the peak to a line
            window = max(window, 1.5 * np.quantile(distances[linkage >= 0.5], 0.9))
    inside = np.flatnonzero(distances <= real_number("window", window, 0))
    inside = inside[np.argsort(np.nan_to_num(linkage[inside]), kind="stable")]  # the linked ones lie on top
    near, heights = near.iloc[inside], _heights(table, score).reindex(near.index[inside])
    ax = style.panel(ax, 7.5, 3.8)
    x, _ = lay_out_genome(ax, near, 0)
    look = style.dots(len(near) // 4, alpha=1, linewidths=0.3, edgecolors=style.MUTED)
    drawn = ax.scatter(x, heights, c=linkage[inside], cmap=_CORRELATION_MAP, vmin=0, vmax=1, **look)
    ax.figure.colorbar(drawn, ax=ax, label="r² with the named column", pad=0.02)
    _finish_heights(ax, table, data, score, heights)
    _name_peaks(ax, [lead] * int(pd.notna(heights[lead])), pd.Series(x, near.index), heights)
    return ax


def _checked_score(table: pd.DataFrame, score: str | None) -> str:
    style.require_table(table, "cx.effects, cx.influence or cx.associate")
    numeric = [name for name in table.select_dtypes("number") if table[name].notna().any()]
    has_groups = len(table.attrs.get("group_sizes", ())) > 1
    usual = (name for name in (*["p_combined"] * has_groups, "p_mixed", "evidence") if name in table)
    score = score or next(usual, "p_quantitative")
    if score not in numeric:
        raise InputError(f"table has no values of {score!r}. Choose score= from {first_few(numeric, 12)}.")
    return score


def _require_columns_of(table: pd.DataFrame, data: Dataset) -> None:
    if not set(table.index.tolist()) <= set(data.column_ids):
        raise InputError("table has columns that the data lacks. Pass the data that it was computed from.")


def _among(places: pd.DataFrame, table: pd.DataFrame) -> pd.DataFrame:
    # Many times quicker than `isin`, on text that pandas keeps in Arrow.
    return places[table.index.get_indexer(places.index) >= 0]


def _heights(table: pd.DataFrame, score: str) -> pd.Series:
    return -np.log10(table[score].clip(lower=1e-300)) if score.startswith("p_") else table[score]


def _in_own_order(data: Dataset) -> pd.DataFrame:
    """Stand-in places, on a chromosome with no name."""
    return pd.DataFrame({"chromosome": "", "position": np.arange(1.0, 1 + data.shape[1])}, data.column_ids)


def lay_out_genome(ax: Axes, places: pd.DataFrame, unplaced: int) -> tuple[np.ndarray, np.ndarray]:
    """Set up the x axis; return each column's place on it, and the rank of its chromosome."""
    layout = genome_layout(places)
    note = f"  ({counted(unplaced, 'column')} not placed)" if unplaced else ""
    if len(layout.names) == 1:
        name = style.shortened(layout.names[0])
        unit, suffix = (1e6, " (Mb)") if name and layout.lengths[0] >= 1e5 else (1, "")
        label = f"Position on {name}{suffix}{note}" if name else "Column, in the data's order"
        x = places.position.to_numpy() / unit
        margin = max(0.02 * np.ptp(x), 1 / unit)
        ax.set_xlabel(label, **style.as_typed(label))
        ax.set_xlim(x.min() - margin, x.max() + margin)
        ax.xaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10], integer=not name))
        ax.xaxis.set_major_formatter(lambda value, _: f"{value:,.10g}")
        return x, layout.ranks
    total = layout.starts[-1] + layout.lengths[-1]
    labels = [style.shortened(name, 14) for name in layout.names]
    widths = np.array([5.6 * len(label) + 3 for label in labels])
    centres = layout.starts + layout.lengths / 2
    kept = style.uncrowded(centres * style.points_across(ax)[0] / total, widths, layout.lengths)
    ax.set_xticks(
        centres[kept] / 1e6, [labels[at] for at in kept], fontsize="small", **style.as_typed(*labels)
    )
    ax.tick_params(axis="x", length=0)
    ax.set(xlim=(-0.008 * total / 1e6, 1.008 * total / 1e6), xlabel=f"Chromosome{note}")
    return layout.x / 1e6, layout.ranks


def _level(table: pd.DataFrame, data: Dataset, score: str) -> float | None:
    """The p-value that holds the family-wise error at 5%, if this score has one."""
    if not score.startswith("p_") or score == NAIVE:
        return None
    return 0.05 if score.endswith("_fwer") else table.attrs.get("threshold", 0.05 / data.shape[1])


def _finish_heights(ax: Axes, table: pd.DataFrame, data: Dataset, score: str, heights: pd.Series) -> None:
    label = (SCORES | TESTS).get(score, style.shortened(score))
    label = f"−log₁₀ p\n{label}" if score.startswith("p_") else label.replace(", the", ",\nthe")
    ax.set_ylabel(label, **style.as_typed(label))
    if score == NAIVE:
        ax.yaxis.label.set_color(THRESHOLD_COLOR)
    lines: list[Artist] = []
    if level := _level(table, data, score):
        label = "family-wise 5%" if score.endswith("_fwer") else "Bonferroni 5%"
        lines.append(
            ax.axhline(-np.log10(level), color=THRESHOLD_COLOR, linestyle="--", linewidth=1, label=label)
        )
    if (shuffles := table.attrs.get("permutations")) and score in PERMUTATION_TESTS:
        label = f"smallest p that {counted(shuffles, 'shuffle')} can give"
        lines.append(
            ax.axhline(np.log10(1 + shuffles), color=style.MUTED, linestyle=":", linewidth=1, label=label)
        )
    if lines:
        style.legend(ax, lines, **style.ABOVE)
    if score in table.attrs.get("not_applicable", ()):
        style.title(ax, "Not applicable to these groups")
    elif score in table.attrs.get("inflated", ()):
        style.title(ax, f"Inflated: λ = {table.attrs['inflations'][score]:.1f}")
    if heights.min() >= 0:
        ax.set_ylim(0, 1.1 * max(ax.dataLim.ymax, 1e-9))


def _name_peaks(ax: Axes, names: list[Any], x: pd.Series, heights: pd.Series) -> None:
    """Name these columns in their order, but not where a name would cover an earlier one."""
    (left, right), (bottom, top), (width, height) = ax.get_xlim(), ax.get_ylim(), style.points_across(ax)
    taken: list[tuple[float, float, float]] = []
    for name in names:
        across, up = (
            width * (x[name] - left) / (right - left),
            height * (heights[name] - bottom) / (top - bottom),
        )
        length = 10 + 5.4 * min(len(name), 24)
        for start in sorted((across, across - length), reverse=bool(across < width / 2)):
            is_free = all(
                abs(up - y) > 10 or start > end or start + length < begin for begin, end, y in taken
            )
            if is_free and (not taken or 0 <= start <= width - length):
                taken.append((start, start + length, up))
                style.name_dot(ax, name, x[name], heights[name], leftwards=start < across)
                break
