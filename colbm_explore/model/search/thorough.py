"""The thorough search: rounds of independent starts, until the best optimum has been found again.

Where the starts disagree, a round also walks on from some of the best optima so far. Its jobs see only the
rounds before it, so the number of workers changes nothing.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ...jobs import Work, Workers, unwatched
from ..em.prepared import PreparedData
from ..em.run import Run
from .climbs import Start, beats, climb_from, draft_of, matched_across_levels, start_of
from .drafts import Draft, DraftLabels
from .kicks import best_drafts, improved, kicked, walked
from .optima import Findings, Optimum, Tally
from .quick import finished, plain_start
from .settings import SearchSettings
from .sketch import sketch_of
from .steps import RunInProgress

_DRAFTS_PER_START = 8
_PROMISING = 0.7  # a start earns more effort where it beats this share of those before it
_WALK = 130  # kicks
_WALKED_OPTIMA, _WALKS_PER_ROUND, _WALKS_PER_OPTIMUM = 4, 2, 2
_TIMES = 3  # that the best must be found
_EVIDENCE = 100  # times found × starts: the commoner the best, the sooner a better one is ruled out


class _Job(NamedTuple):
    settings: SearchSettings
    number: int
    promising_score: float  # a draft above this earns more kicks
    promising_energy: float  # a climb gives up once this looks out of reach
    source: Optimum | None = None  # to walk on from, in place of a start


class _Outcome(NamedTuple):
    run: Run
    score: float  # of the draft, after its first kicks


def _drafted(prepared: PreparedData, job: _Job) -> Work[tuple[Draft, float]]:
    """With its score after the first kicks."""
    settings, g, d, sketch = job.settings, job.settings.g, job.settings.d, sketch_of(prepared, large=True)
    rng = np.random.default_rng([settings.seed, 5 if job.source else 2, job.number])
    if job.source:
        labels = job.source.row_labels[sketch.rows], job.source.column_labels[sketch.columns]
        draft = DraftLabels(*labels, np.zeros((g, d, len(sketch.design)))).climbed(sketch)
        return (yield from walked(draft, rng, _WALK)), draft.score
    if settings.init == "random":
        run = yield from climb_from(
            prepared, settings, plain_start(prepared, settings, job.number), job.number
        )
        draft = draft_of(sketch, run).climb()
    else:
        views = range(_DRAFTS_PER_START * job.number, _DRAFTS_PER_START * (job.number + 1))
        (draft,) = yield from best_drafts(sketch, g, d, views, 1, rng)
    if not settings.split_merge:
        return draft, draft.score
    draft = yield from kicked(draft, rng, most=16, failures=6)
    return ((yield from improved(draft, rng)) if draft.score >= job.promising_score else draft), draft.score


def _one_start(prepared: PreparedData, job: _Job) -> Work[_Outcome]:
    settings = job.settings
    if settings.init == "random" and not settings.split_merge:
        start, score = plain_start(prepared, settings, job.number), 0.0
    else:
        draft, score = yield from _drafted(prepared, job)
        start = start_of(prepared, draft)
    run = yield from climb_from(prepared, settings, start, job.number, job.promising_energy)
    return _Outcome((yield from matched_across_levels(prepared, settings, run)).compact(), score)


class _Rounds:
    """What one round hands to the next."""

    def __init__(self, prepared: PreparedData, settings: SearchSettings, tally: Tally) -> None:
        self.prepared, self.settings, self.tally = prepared, settings, tally
        self.starts = settings.n_init
        self._scores: list[float] = []
        self._energies: list[float] = []
        self._walks: Counter[int] = Counter()  # by the free energy that they set out from

    def findings(self) -> Findings:
        optima, stopped = self.tally.optima(), None
        if (times := optima[0].times_found) >= _TIMES and times * self.starts >= _EVIDENCE:
            stopped = "found again"
        elif self.starts >= self.settings.budget:
            stopped = "budget"
        return Findings(self.tally.best, optima, self.starts, stopped)

    def _jobs(self, optima: tuple[Optimum, ...]) -> list[_Job]:
        settings, first = self.settings, self.starts
        score, energy = (
            float(np.quantile(met, _PROMISING, method="lower")) if met else -math.inf
            for met in (self._scores, self._energies)
        )
        numbers = range(first, min(first + max(4, first // 8 * 2), settings.budget))
        # Where most starts end in one optimum, no walk is needed.
        contested = settings.split_merge and 2 * optima[0].times_found <= first
        sources = [
            optimum
            for optimum in optima[: _WALKED_OPTIMA if contested else 0]
            if self._walks[round(optimum.free_energy)] < _WALKS_PER_OPTIMUM
        ][:_WALKS_PER_ROUND]
        self._walks.update(round(optimum.free_energy) for optimum in sources)
        walks = [_Job(settings, first + at, score, energy, source) for at, source in enumerate(sources)]
        return walks + [_Job(settings, number, score, energy) for number in numbers]  # the longest first

    def play(self, optima: tuple[Optimum, ...], workers: Workers | None) -> Work[None]:
        prepared, settings, tally, jobs = self.prepared, self.settings, self.tally, self._jobs(optima)
        results = workers.map(_one_start, jobs) if workers else None
        leader, is_start = None, False
        for job in jobs:
            run, score = next(results) if results else (yield from _one_start(prepared, job))
            if not job.source:
                self.starts += 1
                self._scores.append(score)
                self._energies.append(run.free_energy)
            if not beats(run, (leader or tally.best).free_energy, settings):
                tally.add(run, starts=not job.source)
                continue
            if leader:
                tally.add(leader, is_start)
            leader, is_start = run, not job.source
        if results:
            next(results, None)  # lets the workers go
        if leader:
            start = Start(leader.state.t, leader.state.r, leader.state.theta.beta)
            run = yield from finished(prepared, settings, (yield from climb_from(prepared, settings, start)))
            tally.add_polished(run.compact(), is_start)


def thorough_search(
    prepared: PreparedData, settings: SearchSettings, tally: Tally, workers: Workers | None
) -> Generator[RunInProgress | Findings | None, None, Findings]:
    """Go on from the quick search's tally, yielding the findings before the first round and after each."""
    rounds = _Rounds(prepared, settings, tally)
    yield (found := rounds.findings())
    while not found.stopped:
        yield from unwatched(rounds.play(found.optima, workers))
        if tally.best is not found.run:
            yield RunInProgress(rounds.starts - 1, "move", tally.best, "found a better optimum")
        yield (found := rounds.findings())
    return found
