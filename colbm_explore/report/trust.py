"""How far to trust a fit: each thing that can be checked, and how it came out."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

from ..analysis.answer import Answer, checks_of
from ..analysis.description.tables import Description
from ..analysis.effects import Findings
from ..analysis.effects.checks import Check
from ..analysis.effects.groups import differ_much, groups_without_y
from ..analysis.populations import known_populations
from ..analysis.results import SAME_NATS, Results
from ..analysis.scales import short_number
from ..analysis.scores import FREQUENCY_BINS_R2, frequency_r2
from ..data.dataset import Dataset
from ..data.notes import counted
from ..model.estimator import CoLBM
from ..model.selection import on_edges
from .tables import agreement

_ORDER = ("Caution", "Passed", "Note", "Not checked")
_SAME_GROUPS = 0.9  # an adjusted Rand index
_SCALE = "where 1 is identical and 0 is chance"
_CLOSE_NATS = 10


def checks(
    results: Results, description: Description, answers: list[Answer], found: Findings | None
) -> list[Check]:
    """The cautions come first."""
    every = [
        *(Check("Caution", "Data", warning.cause) for warning in results.data.warnings),
        *_signals(answers),
        *(_effects(results.effects, found) if found else ()),
        *_groups(results, description),
        *_search(results),
        *_clusters(results),
    ]
    # A doubt about a covariate comes with the data, and again with its test.
    doubts = [warning.cause for warning in results.data.warnings]
    every = [check for check in every if check.topic != "Trait" or check.text not in doubts]
    return sorted(every, key=lambda check: _ORDER.index(check.verdict))


def _signals(answers: list[Answer]) -> Iterator[Check]:
    """Of several traits, a check that not all of them share says whose it is."""
    owners: dict[Check, list[str]] = {}
    for answer in answers:
        for check in answer.checks:
            owners.setdefault(check, []).append(answer.trait)
    for check, traits in owners.items():
        is_plain = len(traits) == len(answers) or (len(traits) == 1 and check.text.startswith(traits[0]))
        yield check if is_plain else check._replace(text=f"{', '.join(traits)}: {check.text}")


def _effects(effects: pd.DataFrame, found: Findings) -> Iterator[Check]:
    yield from (own := checks_of(effects))
    said = [check.text for check in own]
    yield from (Check("Note", "Test", note) for note in found.cautions if note not in said)


def _groups(results: Results, description: Description) -> Iterator[Check]:
    model = results.model
    if model.n_groups_ < model.g:
        yield Check("Caution", "Groups", _emptied(model.n_groups_, model.g))
    for warning, groups in description.groups.groupby("warning", sort=False):
        if warning:
            topic = f"Group{'s' * (len(groups) > 1)} {', '.join(map(str, groups.index))}"
            yield Check("Caution", topic, warning)
    if results.populations is not None:
        known = known_populations(description.rows.group, results.populations)
        rows = counted(int(known.counts.to_numpy().sum()), "row")
        yield Check(
            "Note",
            "Groups",
            f"They agree with {known.name} by {agreement(known.agreement)} over {rows}, {_SCALE}.",
        )
    given = 0 if model.known_rows_ is None else int((model.known_rows_ >= 0).sum())
    if given:
        yield Check(
            "Note", "Groups", f"Those of {counted(given, 'row')} were given, and not found by the fit."
        )
    if results.replication is not None:
        yield _replication(results.replication, model, results.data, are_given=given > 0)
    elif model.n_groups_ > 1 and not given:
        words = (
            "The model makes groups of any data. Replication (cx.replication, or --replication) shows "
            "whether two halves of the columns give the same ones."
        )
        yield Check("Not checked", "Groups", words)


def _emptied(used: int, asked: int) -> str:
    return f"{asked - used} of the {asked} ended empty: the data supports fewer."


def _replication(table: pd.DataFrame, model: CoLBM, data: Dataset, are_given: bool) -> Check:
    g, words, best = model.g, table.attrs["recommendation"], table.attrs["recommended"]
    if g == 1 or are_given:
        return Check("Note", "Groups", words)
    if g not in table.index:
        return Check("Not checked", "Groups", f"{words} This fit's g = {g} was not tried.")
    passes = bool(table.replicates[g])
    if best not in (None, g):
        words = f"This fit's g = {g} {'replicates' if passes else 'does not replicate'}. {words}"
    # What replicates is the groups of the matrix alone, and a joint fit may have found others.
    if passes and differ_much(alike := float((groups_without_y(model, data) == model.row_labels_).mean())):
        return Check(
            "Caution",
            "Groups",
            f"{words} But that holds for the groups of the matrix alone, and only {alike:.0%} of the rows "
            "are in the same group in this fit.",
        )
    return Check("Passed" if passes else "Caution", "Groups", words)


def _search(results: Results) -> Iterator[Check]:
    model, selection = results.model, results.selection
    if not model.converged_:
        yield Check(
            "Caution", "Search", f"The fit had not converged after {counted(model.n_iter_, 'iteration')}."
        )
    if model.stopped_ == "interrupted" or (selection and not selection.complete):
        yield Check("Caution", "Search", "It was interrupted, so a better fit may have been missed.")
    if selection and (
        edges := [f"{name} = {best}" for name, best in on_edges(selection, results.data.shape)]
    ):
        yield Check(
            "Caution", "Search", f"BIC is lowest at {' and '.join(edges)}, on the edge of the values tried."
        )
    if (gain := results.searched.free_energy_ - model.free_energy_) > SAME_NATS:
        yield Check(
            "Caution",
            "Search",
            f"This is not the best fit found. The best of {results.searched.n_starts_} starts lies "
            f"{short_number(gain)} nats higher, and the explorer offers it.",
        )
    else:
        yield _optimum(results.searched)


def _optimum(model: CoLBM) -> Check:
    if model.n_starts_ < 2:
        return Check("Not checked", "Search", "This fit was not held against others from other starts.")
    rivals = model.rivals_
    times, others = int(rivals.times_found.iloc[0]), rivals[rivals.row_agreement < _SAME_GROUPS]
    gap = model.free_energy_ - others.free_energy.max()
    sentences = [
        f"The best of {model.n_starts_} starts was found {'once' if times == 1 else f'{times} times'}."
    ]
    if len(others):
        sentences.append(
            f"The next optimum with other groups lies {short_number(gap)} nats lower, and agrees with this "
            f"one by {agreement(others.row_agreement.iloc[0])}, {_SCALE}."
        )
    elif len(rivals) > 1 and model.g > 1:
        sentences.append("The other optima have nearly the same row groups.")
    is_settled = (times > 1 or (others.empty and model.g > 1)) and not gap < _CLOSE_NATS
    if not is_settled and model.search != "thorough":
        sentences.append('A thorough search (search="thorough", or --search thorough) may find a better one.')
    return Check("Passed" if is_settled else "Caution", "Search", " ".join(sentences))


def _clusters(results: Results) -> Iterator[Check]:
    model, data = results.model, results.data
    if model.n_clusters_ < model.d:
        yield Check("Caution", "Clusters", _emptied(model.n_clusters_, model.d))
    # With a cluster for each column, the clusters explain everything and it means nothing.
    if (
        not model.column_offsets
        and model.d < data.shape[1]
        and (share := frequency_r2(model, data)) > FREQUENCY_BINS_R2
    ):
        yield Check(
            "Note",
            "Clusters",
            f"They explain {share:.0%} of the variance of column frequency, so they may be little more than "
            "frequency bins. Column offsets take frequency out of them, and are worth it if BIC falls.",
        )
