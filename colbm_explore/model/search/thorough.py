"""The thorough search: rounds of independent starts, until the best optimum has been found again.

The jobs of a round see only the rounds before it, so the number of workers changes nothing.
"""

from __future__ import annotations

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ...jobs import Result, Work, Workers
from ..climbing.prepared import PreparedData
from ..climbing.run import Run, new_state
from .climbs import FULL_PATIENCE, Patience, attempt, beats, climb_from, improve, untangled
from .drafts import best_drafts
from .kicks import Effort, kicked
from .optima import Findings, Tally
from .quick import finished, plain_start, start_of
from .settings import SearchSettings
from .sketch import Sketch
from .steps import RunInProgress

_DRAFTS_PER_START = 6
_FIRST_KICKS, _MORE_KICKS = Effort(6, 16), Effort(16, 60, 8)
_PATIENCE = Patience(2, 1)
_PROMISING = 0.7  # a start earns more effort where it beats this share of those before it
_TIMES = 3  # that the best must be found
_EVIDENCE = 48  # times found × starts: the commoner the best, the sooner a better one is ruled out


class _Job(NamedTuple):
    settings: SearchSettings
    number: int
    promising_score: float  # a draft above this earns more kicks
    promising_energy: float  # a climb above this earns moves


class _Outcome(NamedTuple):
    run: Run
    score: float
    energy: float


def _one_start(prepared: PreparedData, job: _Job) -> Work[_Outcome]:
    settings, score = job.settings, -math.inf
    if settings.init != "random":
        rng = np.random.default_rng([settings.seed, 2, job.number])
        views = range(_DRAFTS_PER_START * job.number, _DRAFTS_PER_START * (job.number + 1))
        (draft,) = yield from best_drafts(Sketch(prepared, large=True), settings.g, settings.d, views, 1, rng)
        if settings.split_merge:
            draft = yield from kicked(draft, rng, _FIRST_KICKS)
            score = draft.score
            if score >= job.promising_score:
                draft = yield from kicked(draft, rng, _MORE_KICKS)
        start = start_of(draft)
    else:
        start = plain_start(prepared, settings, job.number)
    run = yield from climb_from(prepared, settings, start, job.number, job.promising_energy)
    energy = run.free_energy
    if energy >= job.promising_energy:
        run = yield from improve(prepared, settings, run, _PATIENCE)
    return _Outcome((yield from untangled(prepared, settings, run)).compact(), score, energy)


def _unwatched(work: Work[Result]) -> Generator[None, None, Result]:
    while True:
        try:
            next(work)
        except StopIteration as end:
            return end.value
        yield None


def _deepened(prepared: PreparedData, settings: SearchSettings, kept: Run) -> Work[Run]:
    """A new best earns every move, and the polish."""
    run = Run(new_state(prepared.fixed, kept.state.t, kept.state.r, kept.state.beta))
    yield from attempt(prepared, settings, run)
    return (yield from finished(prepared, settings, run, FULL_PATIENCE))


def _verdict(times: int, starts: int, budget: int) -> str | None:
    if times >= _TIMES and times * starts >= _EVIDENCE:
        return "found again"
    return "budget" if starts >= budget else None


def thorough_search(
    prepared: PreparedData, settings: SearchSettings, tally: Tally, workers: Workers | None
) -> Generator[RunInProgress | Findings | None, None, Findings]:
    """Go on from the quick search's tally, yielding the findings before the first round and after each."""
    starts, scores, energies = settings.n_init, [], []
    while True:
        optima = tally.optima()
        found = Findings(tally.best, optima, starts, _verdict(optima[0].times_found, starts, settings.budget))
        yield found
        if found.stopped:
            return found
        bars = [
            float(np.quantile(met, _PROMISING, method="lower")) if met else -math.inf
            for met in (scores, energies)
        ]
        numbers = range(starts, min(starts + max(4, starts // 8 * 2), settings.budget))
        jobs = [_Job(settings, number, *bars) for number in numbers]
        results, leader = workers.map(_one_start, jobs) if workers else None, None
        for job in jobs:
            outcome = next(results) if results else (yield from _unwatched(_one_start(prepared, job)))
            scores.append(outcome.score)
            energies.append(outcome.energy)
            run: Run | None = outcome.run
            if beats(outcome.run, (leader or tally.best).free_energy, settings):
                leader, number, run = outcome.run, job.number, leader
            if run:
                tally.add(run)
        if results:
            next(results, None)
        if leader or starts == settings.n_init:  # the quick fit has had few moves
            run = yield from _unwatched(_deepened(prepared, settings, leader or tally.best))
            if leader or beats(run, tally.best.free_energy, settings):
                tally.add_polished(run, from_best=not leader)
            if tally.best is run:
                yield RunInProgress(number if leader else starts, "move", run, "found a better optimum")
        starts = numbers.stop
