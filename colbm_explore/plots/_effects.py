"""Plots of signals or of effects: whether its p-values hold their level, and what one column does."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from ..analysis.answer import forest_names, qq_tests
from ..analysis.effects import (
    effect_label,
    effect_sentence,
    group_effects,
    tested_data,
    trait_by_genotype,
    trait_values,
)
from ..analysis.pvalues import inflation, is_inflated, qq_points
from ..analysis.scales import short_number
from ..analysis.signals import column_scan
from ..data.dataset import Dataset
from ..data.notes import counted, first_few
from ..errors import InputError
from ..palette import THRESHOLD_COLOR
from . import _style as style
from ._columns import TESTS, tests_in
from ._covariates import column_position

_MARKERS = "os^vDP<"


def scan_of(table: pd.DataFrame, covariate: str | None) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """The table by column that is to be drawn, and one trait's signals if it stands behind those."""
    if not (isinstance(table, pd.DataFrame) and "candidates" in table):
        if covariate is not None:
            raise InputError(
                "covariate chooses among the traits of cx.signals. Leave it out for another table."
            )
        return table, None
    scan = column_scan(table, covariate)
    return scan, table[table.trait == scan.attrs["covariate"]]


def qq(
    table: pd.DataFrame,
    ax: Axes | None = None,
    *,
    tests: str | Sequence[str] | None = None,
    covariate: str | None = None,
) -> Axes:
    """The p-values of `cx.signals`, `cx.effects` or `cx.associate` against chance, with each test's λ.

    A test that holds its level follows the diagonal but for its top. Real signals lift the test behind
    `cx.signals`, so the one that judges confounding is drawn beside it. `tests` names other columns of
    p-values, and `covariate` picks one of several traits.

    Examples
    --------
    >>> data = cx.example("permeability")
    >>> ax = cx.plots.qq(cx.signals(cx.CoLBM(2, 6).fit(data), data, progress=False))
    """
    table = scan_of(table, covariate)[0]
    style.require_table(table, "cx.signals, cx.effects or cx.associate")
    is_scan = table.attrs.get("test") == "p"
    labels = TESTS | qq_tests(table) if is_scan else TESTS
    usable = ["p"] * is_scan + [name for name in tests_in(table) if not name.endswith("_fwer")]
    usable = [name for name in usable if name not in table.attrs.get("not_applicable", ())]
    chosen = (
        _usual_tests(table, usable) if tests is None else [tests] if isinstance(tests, str) else list(tests)
    )
    if not chosen or not set(chosen) <= set(usable):
        raise InputError(
            f"tests must name p-values that the table holds. Choose from {first_few(usable, 9)}."
        )
    ax = style.panel(ax, 4.8, 4.2)
    handles: list[Artist] = []
    for rank, name in enumerate(chosen):
        # `associate` gives 1, and not NaN, where it cannot test.
        p = table[name] if "p_mixed" in table or table[name].eq(1).all() else table[name][table[name] < 1]
        points, factor = qq_points(p), table.attrs.get("inflations", {}).get(name) or inflation(p)
        if not rank:
            band: dict[str, Any] = {
                "color": style.FAINT,
                "alpha": 0.6,
                "linewidth": 0,
                "label": "chance, with its 95% range",
            }
            chance = ax.fill_between(points.expected, points.low, points.high, **band)
            ax.plot(points.expected, points.expected, color=style.MUTED, linewidth=0.8)
        flagged = name != "p" and is_inflated(p)
        color = THRESHOLD_COLOR if flagged else style.MUTED if rank else style.ink()
        look: dict[str, Any] = {
            "edgecolors": color,
            "facecolors": "none" if rank else color,
            "linewidths": 0.6,
            "zorder": 9 - rank,
        }
        label = f"{labels[name]}: λ = {factor:.2f}" + ", inflated" * bool(flagged)
        handles.append(
            ax.scatter(points.expected, points.observed, 12, marker=_MARKERS[rank], label=label, **look)
        )
    style.legend(ax, [*handles, chance], loc="upper left", markerscale=1.5, handletextpad=0.5)
    style.name_axes(ax, "Expected −log₁₀ p", "Observed −log₁₀ p")
    ax.set_xlim(left=0)
    ax.set_ylim(0, ax.get_ylim()[1] * (1.25 if is_scan else 1))  # signals rise early, to where the legend is
    return ax


def _usual_tests(table: pd.DataFrame, usable: list[str]) -> list[str]:
    if "p" in usable:
        return list(qq_tests(table))
    if "p_mixed" not in usable:
        return usable[:2]
    if len(table.attrs.get("group_sizes", ())) < 2:
        return ["p_mixed"]
    # The combined test can hide the inflation of one of its parts.
    return [
        name
        for name in usable
        if name in ("p_combined", "p_mixed") or (name == "p_by_group" and is_inflated(table[name]))
    ]


def chosen_column(
    table: pd.DataFrame, data: Dataset, column: str | None, covariate: str | None = None
) -> str:
    """The column that was asked for, or else the strongest."""
    table, signals = scan_of(table, covariate)
    if column is None and signals is not None and len(signals):
        column = signals.lead.iloc[0]
    style.require_table(table, "cx.signals or cx.effects", "effect", "se", "p_mixed")
    if "covariate" not in table.attrs:
        raise InputError("table has lost its attrs, as one read from CSV has. Pass what cx.effects returned.")
    if column is None:
        p = table[table.attrs["test"]].dropna()
        if p.empty:
            raise InputError("No column could be tested, so there is no effect to draw.")
        column = str(p.idxmin())
    column_position(data, column)
    if column not in table.index:
        raise InputError(f"table has no line for {column!r}. Pass the whole of it.")
    return column


def forest(
    table: pd.DataFrame,
    data: Dataset,
    ax: Axes | None = None,
    *,
    column: str | None = None,
    covariate: str | None = None,
) -> Axes:
    """One column's effect over all rows and in each group, with 95% confidence intervals.

    `table` comes from `cx.signals`, where `covariate` picks one of several traits, or from `cx.effects`.
    `column` is an ID; by default the strongest. A case/control trait is drawn as odds ratios. Tested groups
    that are not the model's are called matrix groups, and lack its colours.

    Examples
    --------
    >>> data = cx.example("permeability")
    >>> ax = cx.plots.forest(cx.signals(cx.CoLBM(2, 6).fit(data), data, progress=False), data)
    """
    column, table = chosen_column(table, data, column, covariate), scan_of(table, covariate)[0]
    lines, are_odds = group_effects(table, column), table.attrs["scale"] == "log odds"
    lines = lines[:1] if len(lines) == 2 else lines  # one group is all the rows
    names = forest_names(table)[: len(lines)]
    ax = style.panel(ax, 5.5, min(0.42 * len(lines) + 1.9, 12))
    with np.errstate(over="ignore"):
        ends = np.exp(lines[["effect", "low", "high"]]) if are_odds else lines[["effect", "low", "high"]]
    ax.axvline(float(are_odds), color=style.MUTED, linewidth=0.8)
    for line, ((_, group), (estimate, low, high)) in enumerate(zip(names, ends.to_numpy(), strict=True)):
        color = style.ink() if group is None else style.group_color(group)
        if np.isnan(estimate):
            look: dict[str, Any] = {
                "color": style.MUTED,
                "fontsize": "small",
                "va": "center",
                "backgroundcolor": ax.get_facecolor(),
            }
            ax.text(0.03, line, "cannot be tested", transform=ax.get_yaxis_transform(), **look)
        else:
            ax.hlines(line, low, high, color=color, linewidth=2)
            ax.plot(estimate, line, "s" if line else "D", color=color, markersize=7)
    ax.set_yticks(
        range(len(lines)), [f"{name.label} ({rows:,})" for name, rows in zip(names, lines.rows, strict=True)]
    )
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)
    ax.set_ylim(len(lines) - 0.5, -0.5)
    label = effect_label(table, data)
    if are_odds:
        label = label.replace("Log odds", "Odds", 1)
        _ratio_axis(ax, ends)
    else:
        ax.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    label = textwrap.fill(style.shortened(label, 90), 45)
    ax.set_xlabel(label, **style.as_typed(label))
    style.title(ax, style.shortened(column))
    return ax


def _ratio_axis(ax: Axes, ends: pd.DataFrame) -> None:
    low, high = np.nanmin([ends.low.min(), 0.8]), np.nanmax([ends.high.max(), 1.25])
    low, high = max(low, 1e-4) / 1.1, min(high, 1e4) * 1.1
    ax.set_xscale("log")
    ax.set_xlim(low, high)
    steps = (1,) if high / low > 300 else (1, 2, 5)
    ax.xaxis.set_major_locator(
        MaxNLocator(7, steps=[1, 2, 5, 10]) if high / low < 8 else LogLocator(subs=steps)
    )
    ax.xaxis.set_minor_locator(NullLocator())
    ax.xaxis.set_major_formatter(lambda value, _: short_number(value))


def by_genotype(
    table: pd.DataFrame,
    data: Dataset,
    ax: Axes | None = None,
    *,
    column: str | None = None,
    covariate: str | None = None,
) -> Axes:
    """The tested trait at each value of one column: a dot for each row, and the mean with its 95% interval.

    A case/control trait is drawn as the share of cases. Nothing here is adjusted. The arguments are
    as in `forest`.

    Examples
    --------
    >>> data = cx.example("permeability")
    >>> ax = cx.plots.by_genotype(cx.signals(cx.CoLBM(2, 6).fit(data), data, progress=False), data)
    """
    column, table = chosen_column(table, data, column, covariate), scan_of(table, covariate)[0]
    classes, name = trait_by_genotype(table, data, column), style.shortened(table.attrs["covariate"])
    if classes.empty:
        raise InputError(f"No row has both {column!r} and {name!r}. Choose another column.")
    ax = style.panel(ax, 4.8, 3.8)
    if table.attrs["scale"] == "log odds":
        name = f"Rows whose {name} is {style.shortened(table.attrs['case'], 20)}"
        ax.bar(range(len(classes)), classes["mean"], 0.55, color=style.FAINT)
        ax.yaxis.set_major_formatter(lambda share, _: f"{100 * share:.3g}%")
    else:
        values, cells = (
            trait_values(table, data),
            tested_data(table, data).bits.codes(columns=[column_position(data, column)])[:, 0],
        )
        for place, cell in enumerate(classes.index):
            own = values[(cells == cell) & ~np.isnan(values)]
            look = style.dots(len(values), alpha=0.45)
            ax.scatter(place + 0.55 * style.spread(len(own)), own, color=style.MUTED, **look)
    mark: dict[str, Any] = {"color": style.ink(), "linewidth": 2, "zorder": 3}
    places = np.arange(len(classes))
    ax.vlines(places, classes.low, classes.high, **mark)
    ax.hlines(classes["mean"], places - 0.275, places + 0.275, **mark)
    labels = [
        f"{style.shortened(line.label, 20)}\n{counted(line.rows, 'row')}" for line in classes.itertuples()
    ]
    ax.set_xticks(places, labels, **style.as_typed(*labels))
    ax.set_xlim(-0.6, len(classes) - 0.4)
    name = textwrap.fill(name, 32)
    ax.set_ylabel(name, **style.as_typed(name))
    style.title(ax, style.shortened(column))
    return ax


def effect(
    table: pd.DataFrame,
    data: Dataset,
    figure: Figure | None = None,
    *,
    column: str | None = None,
    covariate: str | None = None,
) -> Figure:
    """One column's effect in a sentence, above `forest` and `by_genotype`.

    Examples
    --------
    >>> data = cx.example("permeability")
    >>> figure = cx.plots.effect(cx.signals(cx.CoLBM(2, 6).fit(data), data, progress=False), data)
    """
    column, table = chosen_column(table, data, column, covariate), scan_of(table, covariate)[0]
    words = f"{style.shortened(column)}. {style.shortened(effect_sentence(table, data, column), 400)}"
    figure = style.canvas(figure, 9.5, 4)
    left, right = figure.subplots(
        1, 2, gridspec_kw={"wspace": 0.08 if figure.get_constrained_layout() else 0.35}
    )
    style.title(forest(table, data, left, column=column), "Effect, with its 95% interval")
    style.title(by_genotype(table, data, right, column=column), "As observed, with no adjustment")
    words = words.replace(" = ", "\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}")
    words = textwrap.fill(words, max(30, int(figure.bbox.width / figure.dpi * 11)))
    figure.suptitle(words, x=0.01, ha="left", fontsize=11, **style.as_typed(words))
    return figure
