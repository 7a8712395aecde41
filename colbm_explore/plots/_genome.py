"""Plots along the genome: the whole of it, and one region."""

from __future__ import annotations

import os
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from ..analysis.correlation import correlations
from ..analysis.effects import tested_data
from ..analysis.loci import loci as find_loci
from ..analysis.places import drawing_places, stand_in_note
from ..analysis.signals import genes_of
from ..data.dataset import Dataset
from ..data.genome import genome_layout, is_genetic, position_unit
from ..data.notes import counted, first_few
from ..errors import InputError, real_number
from ..io.genes import Genes, read_genes
from ..palette import CHROMOSOME_COLORS, CORRELATION_COLORS, THRESHOLD_COLOR
from . import _style as style
from ._columns import NAIVE, PERMUTATION_TESTS, SCORES, TESTS
from ._effects import chosen_column, scan_of
from ._genes import draw_genes

_NAMED_LOCI = 8
_RANKED = 20
_NEIGHBOURS = 40
_THRESHOLD_LINE: dict[str, Any] = {"color": THRESHOLD_COLOR, "linestyle": "--", "linewidth": 1}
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
    covariate: str | None = None,
) -> Axes:
    """The tests behind `cx.signals`, or a column of `effects`, `influence` or `associate`, along the genome.

    A p-value is drawn as −log10 p, with the line that holds the family-wise error at 5%. For signals, the
    candidates are coloured and the leads are named; columns that are not genetic are ranked by name instead.
    `covariate` picks one of several traits.

    For another table, `score` names the column to draw: by default the combined test, evidence or
    p_quantitative. The hits of `effects` are coloured, and the leads of its strongest `loci` are named.

    Examples
    --------
    >>> data = cx.example("permeability")
    >>> ax = cx.plots.manhattan(cx.signals(cx.CoLBM(2, 6).fit(data), data, progress=False), data)
    """
    table, signals = scan_of(table, covariate)
    score = _checked_score(table, score)
    has_loci = "p_mixed" in table and _is_p(score)
    places = drawing_places(data).set_axis(data.column_ids)
    if "p_mixed" not in table and (places.chromosome == "").all():
        raise InputError(
            "No column has a chromosome and a position. Load a VCF, PLINK or HapMap file, or add both to "
            "data.column_info."
        )
    _require_columns_of(table, data)
    if signals is not None and score == "p" and not is_genetic(data):
        return _ranking(table, ax)
    shown = _among(places, table)
    heights = _heights(table, score).reindex(shown.index)
    loci = signals if loci is None else loci
    if loci is not None and not (isinstance(loci, pd.DataFrame) and "lead" in loci):
        raise InputError("loci must be the DataFrame that cx.loci returns.")
    if has_loci and loci is None:
        loci = find_loci(table, data, test=score)
    ax = style.panel(ax, 9.5, 3.6)
    x, ranks = lay_out_genome(ax, shown, position_unit(data), stand_in_note(shown))
    tones, level = ranks % 2, _level(table, data, score)
    if signals is not None:
        tones = np.where(table.signal.reindex(shown.index).notna(), 2, tones)
    elif has_loci and level:
        tones = np.where(heights > -np.log10(level), 2, tones)
    look = style.dots(len(shown) // 4, rasterized=len(shown) > 2000)
    for tone, color in enumerate((*CHROMOSOME_COLORS, THRESHOLD_COLOR)):
        own = look if tone < 2 else style.dots((tones == 2).sum() + 200)
        ax.scatter(x[tones == tone], heights[tones == tone], color=color, **own)
    has_signals = signals is not None and len(signals) > 0
    _finish_heights(ax, table, data, score, heights, [_candidate_key()] * has_signals)
    if loci is not None and (len(loci) or signals is not None):
        named = [lead for lead in loci.lead if pd.notna(heights.get(lead))][:_NAMED_LOCI]
    else:
        # Many columns share the smallest p that the shuffles allow, and none of them is the top one.
        is_clear = (heights == heights.max()).sum() <= (1 if _is_p(score) else 10)
        named = [heights.idxmax()] * int(is_clear)
    _name_peaks(ax, named, pd.Series(x, shown.index), heights)
    return ax


def _candidate_key() -> Artist:
    return Line2D([], [], color=THRESHOLD_COLOR, marker="o", markersize=4, linestyle="", label="candidate")


def _ranking(scan: pd.DataFrame, ax: Axes | None) -> Axes:
    """The strongest columns by name, where their order in the data means nothing."""
    top = scan.dropna(subset="p").sort_values(["p", "chance"], ascending=[True, False]).head(_RANKED)
    ax = style.panel(ax, 7, 1.4 + 0.2 * len(top))
    heights, lines = _heights(top, "p"), np.arange(len(top))
    ax.hlines(lines, 0, heights, color=style.FAINT, linewidth=1)
    colors = np.where(top.signal.notna(), THRESHOLD_COLOR, CHROMOSOME_COLORS[0])
    ax.scatter(heights, lines, 28, colors, zorder=3)
    names = list(map(style.shortened, top.index))
    ax.set_yticks(lines, names, fontsize="small", **style.as_typed(*names))
    ax.tick_params(axis="y", length=0)
    level = ax.axvline(-np.log10(scan.attrs["threshold"]), label="Bonferroni 5%", **_THRESHOLD_LINE)
    style.legend(ax, [_candidate_key(), level] if top.signal.notna().any() else [level], **style.ABOVE)
    among = (
        f", for the strongest {len(top)} of {scan.p.count():,} columns" if len(top) < scan.p.count() else ""
    )
    ax.set(xlabel=f"−log₁₀ p{among}", xlim=(0, None), ylim=(len(top) - 0.4, -0.6))
    return ax


def region(
    table: pd.DataFrame,
    data: Dataset,
    ax: Axes | None = None,
    *,
    column: str | None = None,
    window: float | None = None,
    score: str | None = None,
    covariate: str | None = None,
    genes: str | os.PathLike[str] | Genes | None = None,
) -> Axes:
    """The tests of `cx.signals` or `cx.effects` about one column, coloured by squared correlation with it.

    `column` is an ID; by default the strongest. `window` is how far to look on each side, in the unit of the
    positions (in columns if there are none); by default it takes in the 40 nearest and the closely linked
    ones. The span of a signal's candidates is shaded. `genes` is a GFF3, GTF or BED file to draw below; by
    default the one that `cx.signals` was given.

    Examples
    --------
    >>> data = cx.example("permeability")
    >>> ax = cx.plots.region(cx.signals(cx.CoLBM(2, 6).fit(data), data, progress=False), data)
    """
    lead = chosen_column(table, data, column, covariate)
    genes = genes_of(table) if genes is None else _fitting(genes, data)
    table, signals = scan_of(table, covariate)
    score, places = _checked_score(table, score), drawing_places(data).set_axis(data.column_ids)
    chromosome, centre, is_real = places.loc[lead]
    near = _among(places[(places.chromosome == chromosome) & (places.is_real == is_real)], table)
    positions = pd.Index(data.column_ids).get_indexer(near.index)
    linkage = correlations(tested_data(table, data), lead, positions) ** 2
    span = pd.Series(dtype=float)
    if signals is not None and is_real and signals.index.isin(table.signal[[lead]].dropna()).any():
        span = signals.loc[table.signal[lead], ["start", "end"]].dropna().drop_duplicates().astype(float)
    distances = (near.position - centre).abs().to_numpy()
    if window is None:
        window = np.sort(distances)[:_NEIGHBOURS][-1]
        if (linkage >= 0.5).any():  # but a stray one far away must not shrink the peak to a line
            window = max(window, 1.5 * np.quantile(distances[linkage >= 0.5], 0.9))
        window = max([window, *(span - centre).abs()])
    inside = np.flatnonzero(distances <= real_number("window", window, 0))
    inside = inside[np.argsort(np.nan_to_num(linkage[inside]), kind="stable")]  # the linked ones lie on top
    near, heights = near.iloc[inside], _heights(table, score).reindex(near.index[inside])
    has_genes = genes is not None and is_real and position_unit(data) == "bp"
    ax = style.panel(ax, 7.5, 3.8 + 0.8 * has_genes)
    x, _ = lay_out_genome(ax, near, position_unit(data), stand_in_note(near))
    scale = _scale(near, position_unit(data))[0]
    keys: list[Artist] = []
    if len(span) > 1:
        shade = ax.axvspan(
            span.min() / scale, span.max() / scale, color=style.FAINT, alpha=0.45, linewidth=0, zorder=0
        )
        shade.set_label("span of the candidates")
        keys.append(shade)
    look = style.dots(len(near) // 4, alpha=1, linewidths=0.3, edgecolors=style.MUTED)
    drawn = ax.scatter(x, heights, c=linkage[inside], cmap=_CORRELATION_MAP, vmin=0, vmax=1, **look)
    ax.figure.colorbar(drawn, ax=ax, label="r² with the named column", pad=0.02)
    _finish_heights(ax, table, data, score, heights, keys)
    if genes and has_genes:
        found = genes.within(chromosome, *np.multiply(ax.get_xlim(), scale))
        draw_genes(ax, found.assign(start=found.start / scale, end=found.end / scale), centre / scale)
    _name_peaks(ax, [lead] * int(pd.notna(heights[lead])), pd.Series(x, near.index), heights)
    return ax


def _fitting(source: str | os.PathLike[str] | Genes, data: Dataset) -> Genes:
    genes = read_genes(source)
    for misfit in genes.misfits(data):
        warnings.warn(misfit, stacklevel=3)
    return genes


def _is_p(score: str) -> bool:
    return score == "p" or score.startswith("p_")


def _checked_score(table: pd.DataFrame, score: str | None) -> str:
    style.require_table(table, "cx.signals, cx.effects, cx.influence or cx.associate")
    numeric = [name for name in table.select_dtypes("number") if table[name].notna().any()]
    has_groups = len(table.attrs.get("group_sizes", ())) > 1
    usual = (name for name in ("p", *["p_combined"] * has_groups, "p_mixed", "evidence") if name in table)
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
    return -np.log10(table[score].clip(lower=1e-300)) if _is_p(score) else table[score]


def _scale(places: pd.DataFrame, unit: str) -> tuple[float, str]:
    """What the positions on one chromosome are divided by, and the unit that this gives."""
    return (1e6, "Mb") if unit == "bp" and places.position.max() >= 1e5 else (1, unit)


def lay_out_genome(ax: Axes, places: pd.DataFrame, unit: str, note: str) -> tuple[np.ndarray, np.ndarray]:
    """Set up the x axis; return each column's place on it, and the rank of its chromosome."""
    layout = genome_layout(places)
    if len(layout.names) == 1:
        name, is_real = style.shortened(layout.names[0]), places.is_real.any()
        scale, unit = _scale(places, unit) if is_real else (1, "")
        label = (
            f"Position on {'chromosome ' * (len(name) < 3)}{name} ({unit})"
            if is_real
            else f"Column{f' of {name}' if name else ''}"
        )
        label += f", {note}" if note else ""
        x = places.position.to_numpy() / scale
        margin = max(0.02 * np.ptp(x), 1 / scale)
        ax.set_xlabel(label, **style.as_typed(label))
        ax.set_xlim(x.min() - margin, x.max() + margin)
        ax.xaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10], integer=not is_real))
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
    ax.set(xlim=(-0.008 * total / 1e6, 1.008 * total / 1e6), xlabel=f"Chromosome{note and f' ({note})'}")
    return layout.x / 1e6, layout.ranks


def _level(table: pd.DataFrame, data: Dataset, score: str) -> float | None:
    """The p-value that holds the family-wise error at 5%, if this score has one."""
    if not _is_p(score) or score == NAIVE:
        return None
    return 0.05 if score.endswith("_fwer") else table.attrs.get("threshold", 0.05 / data.shape[1])


def _finish_heights(
    ax: Axes, table: pd.DataFrame, data: Dataset, score: str, heights: pd.Series, keys: Sequence[Artist]
) -> None:
    label = (SCORES | TESTS).get(score, style.shortened(score))
    label = f"−log₁₀ p\n{label}" if _is_p(score) else label.replace(", the", ",\nthe")
    label = "−log₁₀ p" if score == "p" else label
    ax.set_ylabel(label, **style.as_typed(label))
    if score == NAIVE:
        ax.yaxis.label.set_color(THRESHOLD_COLOR)
    lines = list(keys)
    if level := _level(table, data, score):
        label = "family-wise 5%" if score.endswith("_fwer") else "Bonferroni 5%"
        lines.append(ax.axhline(-np.log10(level), label=label, **_THRESHOLD_LINE))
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
