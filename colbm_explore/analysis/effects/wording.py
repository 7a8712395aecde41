"""Results in plain sentences, shared by the explorer, the report and the command line."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...data.dataset import Dataset
from ...data.genome import format_position, is_genetic
from ...data.notes import counted
from ..correlation import column_position, correlations
from ..loci import loci
from ..pvalues import LEAST_P, LEVEL, format_p
from .column_tests import LEAST_SIDE
from .table import overall_effects
from .views import counted_allele, group_effects, require_attrs, result_of, tested_data

WINNERS_CURSE = "A hit may only be correlated with the cause, and its effect tends to be overestimated."
_MOST_NAMES = 6
_LARGE_SHARE = 0.01


class Findings(NamedTuple):
    """Plain text: what was found, how it was tested, and how far to trust it."""

    headline: str
    details: list[str]
    cautions: list[str]


def _p_is(p: float) -> str:
    return f"p {'<' if p <= LEAST_P else '='} {format_p(p)}"


def _numbers(values: list[float], precision: float) -> list[str]:
    """Round to the second digit of `precision`, the reach of an interval, but to no more than six digits."""
    largest = max(map(abs, values))
    if not 1e-4 <= largest < 1e9:
        texts = [f"{value:.2e}" for value in values]
    else:
        digits = 1 - math.floor(math.log10(max(precision, 1e-4 * largest)))
        texts = [f"{round(value, digits) + 0.0:,.{max(digits, 0)}f}" for value in values]
    return ["−" + text[1:] if text.startswith("-") else text for text in texts]


def _outcome(table: pd.DataFrame) -> str:
    name, case = table.attrs["covariate"], table.attrs["case"]
    return name if case is None else f"{name} = {case}"


def effect_label(table: pd.DataFrame, data: Dataset) -> str:
    """The title of an axis of effects.

    Examples
    --------
    >>> data, truth = cx.simulate(200, 30, 2, 3)
    >>> effect_label(cx.effects(cx.CoLBM(1, 3).fit(data), data), data)
    'Change in y'
    """
    quantity = "Change in" if table.attrs["case"] is None else "Log odds ratio of"
    return (
        f"{quantity} {_outcome(table)}{' per copy' if tested_data(table, data).coding == 'additive' else ''}"
    )


def _subject(data: Dataset, position: int) -> str:
    allele = counted_allele(data, position)
    if data.coding == "additive":
        return f"For each copy{f' of {allele}' if allele else ''}, rows"
    if not allele:
        return {"dominant": "Carriers", "recessive": "Rows with two copies"}.get(
            data.coding or "", "Rows where it is present"
        )
    return f"Rows with two copies of {allele}" if data.coding == "recessive" else f"Carriers of {allele}"


def _why_untested(table: pd.DataFrame, data: Dataset, position: int) -> str:
    codes = data.bits.codes(columns=[position])
    if len(np.unique(codes[codes >= 0])) < 2:
        return "This column does not vary, so it has no effect to test."
    if not table.attrs["tested"]:
        return next(
            (note for note in table.attrs["notes"] if note.startswith("No column")), "It was not tested."
        )
    rare = "does not vary" if table.attrs["case"] is None else f"has fewer than {LEAST_SIDE} rows on one side"
    adjusted = ", or it follows from the adjusting traits" if table.attrs["adjusted_for"] else ""
    return f"This column cannot be tested: among the rows used it {rare}{adjusted}."


def effect_sentence(table: pd.DataFrame, data: Dataset, column: int | str) -> str:
    """One column's effect in a sentence, and a second one if it differs between the groups.

    Examples
    --------
    >>> X = np.random.default_rng(0).random((300, 40)) < 0.3
    >>> data = cx.Dataset(X, 2 * X[:, 7] + np.random.default_rng(1).standard_normal(300))
    >>> cx.effect_sentence(cx.effects(cx.CoLBM(1, 2).fit(data), data), data, "7")  # doctest: +ELLIPSIS
    'Rows where it is present are ... higher in y (95% CI ... to ...), p = ...'
    """
    data, position = tested_data(table, data), column_position(data, column)
    name = data.column_ids[position]
    line, by_group = result_of(table, name), group_effects(table, name)
    effect, low, high, p = by_group.loc["all", ["effect", "low", "high", "p"]]
    if np.isnan(effect):
        return _why_untested(table, data, position)
    if table.attrs["case"] is None:
        ends = sorted(np.array([low, high]) * (-1 if effect < 0 else 1))
        size, start, end = _numbers([abs(effect), *ends], (high - low) / 2)
        claim = f"are {size} {'lower' if effect < 0 else 'higher'} in {_outcome(table)}"
    else:
        size, start, end = (
            f"{ratio:,.0f}" if ratio >= 100 else f"{ratio:#.3g}" for ratio in np.exp([effect, low, high])
        )
        claim = f"have {size} times the odds of {_outcome(table)}"
    sentence = f"{_subject(data, position)} {claim} (95% CI {start} to {end})"
    if "p" in line and line.p < p:  # the scan behind `signals` has one p-value, which here is the groups'
        if line.p >= table.attrs["threshold"]:
            return f"{sentence} overall; with the effects inside the groups, {_p_is(line.p)}."
        return f"{sentence} overall. {_difference(table, by_group, '')}, and with that {_p_is(line.p)}."
    sentence += f", {_p_is(p)}."
    # One column in twenty seems to differ between the groups by chance, so it must also be a hit.
    if (
        line.get("p_heterogeneity", 1) < LEVEL
        and line.get("p", line.get("p_combined")) < table.attrs["threshold"]
    ):
        evidence = "" if "p" in line else f" ({_p_is(line.p_heterogeneity)})"
        sentence += f" {_difference(table, by_group, evidence)}."
    return sentence


def _difference(table: pd.DataFrame, by_group: pd.DataFrame, evidence: str) -> str:
    inside, is_numeric = by_group.effect.drop("all").dropna(), table.attrs["case"] is None
    values = inside.to_numpy() if is_numeric else np.exp(inside.to_numpy())
    least, most = _numbers([values.min(), values.max()], np.ptp(values) / 4)
    lowest, highest = (table.attrs["group_names"][k] for k in (inside.idxmin(), inside.idxmax()))
    return (
        f"The {'effect' if is_numeric else 'odds ratio'} differs between the groups{evidence}, "
        f"from {least} in {lowest} to {most} in {highest}"
    )


def findings(table: pd.DataFrame, data: Dataset, found: pd.DataFrame | None = None) -> Findings:
    """What a table of effects shows, and how far to trust it. `found` is its `loci`, if they are at hand.

    Examples
    --------
    >>> data = cx.Dataset(np.random.default_rng(0).random((100, 20)) < 0.3, np.arange(100))
    >>> cx.findings(cx.effects(cx.CoLBM(1, 2).fit(data), data), data).headline
    'No column is associated with y, after correcting for 20 tests.'
    """
    require_attrs(table)
    attrs, found = table.attrs, loci(table, data) if found is None else found
    if not attrs["tested"]:
        return nothing_tested(table)
    headline, details = f"No column is {associated(table)}.", []
    if len(found):
        headline = _hits(table, data, found)
        details.append(f"{found.lead.iloc[0]}: {effect_sentence(table, data, found.lead.iloc[0])}")
    if "q_value" in table and (more := int((table.q_value < LEVEL).sum() - found.hits.sum())) > 0:
        details.append(
            f"A false discovery rate of 5%, which is less strict, gives {counted(more, 'more hit')}."
        )
    rule = f"A hit has {found.attrs['test']} below {format_p(found.attrs['threshold'])}."
    methods, cautions = method_and_cautions(table, rule)
    details += methods + (_before_kinship(table, data) if attrs["kinship"] == "others" else [])
    if len(found):
        cautions += _absorbed(data, found.iloc[0]) if attrs["kinship"] == "all" else []
        cautions.append(WINNERS_CURSE)
    return Findings(headline, details, cautions)


def nothing_tested(table: pd.DataFrame) -> Findings:
    attrs = table.attrs
    return Findings(f"No column could be tested against {attrs['covariate']}.", [], list(attrs["notes"]))


def associated(table: pd.DataFrame) -> str:
    """The end of a headline: with what, adjusted for what, and among how many tests."""
    names, tests = table.attrs["adjusted_for"], counted(table.attrs["tested"], "test")
    adjusted = f", adjusted for {listed(names)}" if names else ""
    return f"associated with {_outcome(table)}{adjusted}, after correcting for {tests}"


def listed(names: list[str]) -> str:
    """Names in a sentence, and a count of those past the first few."""
    names = (
        names
        if len(names) <= _MOST_NAMES + 1
        else [*names[:_MOST_NAMES], f"{len(names) - _MOST_NAMES:,} more"]
    )
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def place_of(line: pd.Series, unit: str = "bp") -> str:
    """Where a lead lies, as words to follow its name."""
    position = "" if pd.isna(line.position) else f" at {format_position(line.position, unit)}"
    return "" if pd.isna(line.chromosome) else f",{position} on chromosome {line.chromosome}"


def _hits(table: pd.DataFrame, data: Dataset, found: pd.DataFrame) -> str:
    count, top = int(found.hits.sum()), found.iloc[0]
    start = f"{counted(count, 'column')} {'is' if count == 1 else 'are'} {associated(table)}"
    if not is_genetic(data):
        return f"{start}: {listed(table[found.attrs['test']].nsmallest(count).index.tolist())}."
    if count == 1:
        return f"{start}: {top.lead}{place_of(top)}."
    return (
        f"{start}. They form {counted(len(found), 'clump')} of correlated columns, and the strongest hit is "
        f"{top.lead}{place_of(top)}."
    )


def method_and_cautions(table: pd.DataFrame, rule: str) -> tuple[list[str], list[str]]:
    """How a table's columns were tested and which checks gave no alarm; and its cautions and notes."""
    attrs, groups = table.attrs, len(table.attrs.get("group_sizes", []))
    where = f", overall and in each of {groups} groups found from the matrix alone" if groups > 1 else ""
    details = [
        f"{attrs['covariate']} was tested in {counted(attrs['rows'], 'row')} by a {attrs['method']}{where}. "
        + rule
    ]
    if not np.isnan(attrs["heritability"]):
        what = "variance" if attrs["case"] is None else "liability, a rough figure that tends to be low"
        details.append(f"Kinship accounts for {attrs['heritability']:.0%} of the trait's {what}.")
    cautions = [check["text"] for check in attrs["checks"] if check["verdict"] == "Caution"]
    details += [check["text"] for check in attrs["checks"] if check["text"] not in cautions]
    return details, cautions + attrs["notes"]


def _before_kinship(table: pd.DataFrame, data: Dataset) -> list[str]:
    """What a plain test finds, if that is much more. With few columns, the structure may be the finding."""
    attrs = table.attrs
    plain = overall_effects(
        data, attrs["covariate"], attrs["adjust"], None, level=attrs["case"], sex=attrs["sex"], progress=False
    )
    before, after = (int((tests.p_mixed < attrs["threshold"]).sum()) for tests in (plain, table))
    if before <= 2 * after + 1:
        return []
    return [
        f"Without a kinship, {before:,} columns would be hits, led by {plain.p_mixed.idxmin()}. That may be "
        f"confounding, or {attrs['covariate']} may itself be what makes rows alike."
    ]


def _absorbed(data: Dataset, top: pd.Series) -> list[str]:
    """A caution, if the strongest signal is so much of the kinship that the kinship takes up its effect."""
    share = np.mean(correlations(data, top.lead) ** 2 > 0.5)
    if share < _LARGE_SHARE:
        return []
    remedy = (
        ""
        if pd.isna(top.chromosome)
        else " cx.signals leaves its chromosome out of the kinship, which shows its full strength."
    )
    return [
        f"{share:.0%} of all columns are near copies of {top.lead}, so the kinship absorbs part of its "
        f"signal, and its p-value and interval are cautious.{remedy}"
    ]
