"""Stepwise selection of the leads, and the columns that might be in each one's place."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pandas as pd

from ..effects.monitor import Monitor
from ..pvalues import LEAST_P, deviates
from .study import Study

IsNew = Callable[[list[int]], bool]  # whether a set of leads is met for the first time, so nothing cycles
MOST_SIGNALS = 40
_CREDIBLE = 0.95
_SHOWS_SIGNAL = 0.01  # the p-value that a candidate must be under
_NEAR_MISS = 4  # times the threshold
_CLEARLY_BETTER = 1e-2  # in χ², above the rounding of single precision


def strength(tests: pd.DataFrame) -> pd.Series:
    """Each test's χ², which is twice its log likelihood ratio; 0 for no test. It goes on past the least p."""
    beyond = (tests.effect / tests.se).abs().where(tests.p <= LEAST_P, 0)
    return ((deviates(tests.p) + beyond) ** 2).fillna(0).round(3)  # so that copies of a column tie


def select(
    study: Study, leads: list[int], threshold: float, monitor: Monitor, hints: pd.DataFrame | None = None
) -> list[int]:
    """Add, move and drop leads, until each passes given the others and no other column does.

    A scan of every column is the costly step, so `hints`, a scan that is at hand, proposes the first leads.
    """
    visited = {frozenset(leads)}

    def is_new(proposal: list[int]) -> bool:
        known = len(visited)
        visited.add(frozenset(proposal))
        return len(visited) > known

    if hints is not None:
        leads = _extended(study, leads, hints, threshold, is_new)
    for part in monitor.split(*[0.6**number for number in range(2 * MOST_SIGNALS)]):
        before, scan = leads, study.test(leads, study.every_column, monitor=part)
        leads = _extended(study, leads, scan, threshold, is_new)
        if leads == before and (leads := _settled(study, leads, threshold, is_new)) == before:
            return leads
    return _settled(study, leads, threshold, is_new)


def _extended(
    study: Study, leads: list[int], scan: pd.DataFrame, threshold: float, is_new: IsNew
) -> list[int]:
    """Try the best column of each chromosome in turn, until one that was far from passing in the scan fails.

    A miss in the scan may pass as a lead, since its own effect raised τ there, as did those of the new leads.
    """
    order = strength(scan.dropna(subset="p")).sort_values(ascending=False, kind="stable").index.to_numpy()
    for column in order[np.sort(np.unique(study.linkage.chromosomes[order], return_index=True)[1])].tolist():
        if study.inside and scan.p[column] >= threshold:
            break  # misses were tried without the groups, and each try would fit every group again
        proposal = [*leads, column]
        if len(leads) < MOST_SIGNALS and study.p_of(column, proposal) < threshold and is_new(proposal):
            leads = proposal
        elif scan.p[column] >= _NEAR_MISS * threshold:
            break
    return leads


def _settled(study: Study, leads: list[int], threshold: float, is_new: IsNew) -> list[int]:
    """Move each lead to a better neighbour, if it has one, and drop the weakest while that fails."""
    while leads:
        p = {}
        for lead in leads:
            tests = study.around(lead, leads)
            scores, p[lead] = strength(tests), tests.p.fillna(1)[lead]
            moved = [int(scores.idxmax()) if other == lead else other for other in leads]
            if scores.max() > scores[lead] + _CLEARLY_BETTER and is_new(moved):
                leads = moved
                break
        else:
            weakest = max(reversed(leads), key=lambda lead: p[lead])
            if p[weakest] < threshold:
                break
            leads = [lead for lead in leads if lead != weakest]
    return leads


def credible_set(study: Study, lead: int, leads: list[int], has_few_columns: bool) -> pd.Series:
    """The chances of the fewest columns that hold a signal's cause with 95% probability, likeliest first."""
    tests = study.around(lead, leads)
    shows_signal = (tests.p < _SHOWS_SIGNAL) | (tests.index == lead)
    # Small effects nearby would count as evidence of where a signal lies, unless the kinship has them. But a
    # kinship of few columns would take up the signal itself.
    if not has_few_columns:
        tests = study.deciding(lead).with_whole_kinship().around(lead, leads)
    scores = strength(tests[shows_signal])
    chances = np.exp((scores - scores.max()) / 2).sort_values(ascending=False, kind="stable")
    chances /= chances.sum()
    least = chances[chances.cumsum() >= _CREDIBLE].iloc[0]
    return chances[(chances >= least * (1 - _CLEARLY_BETTER)) | (chances.index == lead)]
