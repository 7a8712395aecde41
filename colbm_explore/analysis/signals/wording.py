"""Signals in plain sentences."""

from __future__ import annotations

import pandas as pd

from ...data.dataset import Dataset
from ...data.genome import format_position, is_genetic
from ...data.notes import counted
from ..effects import wording
from ..effects.wording import WINNERS_CURSE, Findings, associated, effect_sentence, listed, place_of
from ..pvalues import format_p
from .views import column_scan, facts_of

_MOST_SENTENCES = 5


def signal_sentence(table: pd.DataFrame, data: Dataset, row: int) -> str:
    """The signal with this label in words: its effect, any groups that differ, and its candidates."""
    line = table.loc[row]
    sentences = [effect_sentence(facts_of(table)[line.trait].scan, data, line.lead)]
    if len(line.candidates) > 1 and pd.isna(line.start):
        others = [name for name in line.candidates if name != line.lead]
        sentences.append(f"The data cannot tell it from {listed(others)}.")
    elif len(line.candidates) > 1:
        start, end = (
            format_position(place, table.attrs["position_unit"]) for place in (line.start, line.end)
        )
        sentences.append(f"It has {counted(len(line.candidates), 'candidate')}, from {start} to {end}.")
    if line.genes:
        sentences.append(f"The gene{'s' * (len(line.genes) > 1)} there: {listed(line.genes)}.")
    return " ".join(sentences)


def findings(
    table: pd.DataFrame, data: Dataset, found: pd.DataFrame | None = None, *, trait: str | None = None
) -> Findings:
    """What a table of `signals` or of `effects` shows, and how far to trust it.

    `found` is the `loci` of a table of effects, if they are at hand. `trait` chooses among the traits of a
    table of signals; by default the headline covers them all.

    Returns
    -------
    Findings, a named tuple of `headline`, `details` and `cautions`.

    Examples
    --------
    >>> data = cx.Dataset(np.random.default_rng(0).random((100, 20)) < 0.3, np.arange(100))
    >>> cx.findings(cx.signals(cx.CoLBM(1, 2).fit(data), data), data).headline
    'No column is associated with y, after correcting for 20 tests.'
    """
    if "candidates" not in getattr(table, "columns", ()):
        return wording.findings(table, data, found)
    each = [_of_trait(table, data, name) for name in ([trait] if trait else facts_of(table))]
    return Findings(
        " ".join(one.headline for one in each),
        list(dict.fromkeys(text for one in each for text in one.details)),
        list(dict.fromkeys(text for one in each for text in one.cautions)),
    )


def _of_trait(table: pd.DataFrame, data: Dataset, trait: str) -> Findings:
    scan, own = column_scan(table, trait), table[table.trait == trait]
    if not scan.attrs["tested"]:
        return wording.nothing_tested(scan)
    rule = f"A signal has p below {format_p(scan.attrs['threshold'])}, given the others."
    methods, cautions = wording.method_and_cautions(scan, rule)
    details = [f"{own.lead[row]}: {signal_sentence(table, data, row)}" for row in own.index[:_MOST_SENTENCES]]
    doubts = [f"{line.lead}: {line.caution}" for line in own.itertuples() if line.caution]
    cautions = doubts + cautions + table.attrs["notes"] + [WINNERS_CURSE] * bool(len(own))
    return Findings(_headline(own, scan, data), details + methods, cautions)


def _headline(own: pd.DataFrame, scan: pd.DataFrame, data: Dataset) -> str:
    count, doubted = len(own), int((own.caution != "").sum())
    if not count:
        return f"No column is {associated(scan)}."
    verb, top = "is" if count == 1 else "are", own.iloc[0]
    if is_genetic(data):
        place = place_of(top, own.attrs["position_unit"])
        text = (
            f"{counted(count, 'independent signal')} {verb} {associated(scan)}. "
            f"{'It' if count == 1 else 'The strongest'} is led by {top.lead}{place}."
        )
    else:
        each = ", each given the others" * (count > 1)
        text = f"{counted(count, 'column')} {verb} {associated(scan)}{each}: {listed(own.lead.tolist())}."
    if doubted:
        who = "It comes" if count == 1 else "Each comes" if doubted == count else f"{doubted} of them come"
        text += f" {who}{'s' * (doubted == 1 < count)} with a caution."
    return text
