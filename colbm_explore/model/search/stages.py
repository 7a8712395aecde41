"""A whole fit: several starts, split and merge moves from the best, and a last polish.

Each stage is a generator that pauses between kernel calls, so its driver can watch it or drop it.
"""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from ...data.bitmatrix import Axis
from ...jobs import StopCheck, Work, Workers, finish
from ...kernels.bem import CONVERGED
from ...kernels.threads import at_once, kept_threads
from ..climbing.prepared import PreparedData
from ..climbing.run import Run, new_state, one_hot
from . import starts
from .moves import Side
from .optima import Findings, Tally
from .settings import SearchSettings
from .steps import RunInProgress

_LEAST_IMPROVEMENT = 0.25  # nats that a move must gain
_EXACT_GAIN = 1e-11  # where Newton's method stops in the last polish
# Each side, and how many of its most promising moves must fail before the search ends.
_MOVES: tuple[tuple[Axis, str, int], ...] = (("columns", "clusters", 8), ("rows", "groups", 3))


Stage = Generator[RunInProgress | None, None, Run]


def beats(challenger: Run, free_energy: float, settings: SearchSettings) -> bool:
    return challenger.free_energy > free_energy + max(_LEAST_IMPROVEMENT, 2 * settings.tolerance)


def _starting_labels(
    prepared: PreparedData, settings: SearchSettings, start: int
) -> tuple[np.ndarray, np.ndarray]:
    g, d, rng = settings.g, settings.d, np.random.default_rng([settings.seed, 0, start + 1])
    if settings.init == "random":
        n, m = prepared.bits.shape
        return starts.random_labels(n, g, rng), starts.random_labels(m, d, rng)
    rows, columns = (None, None) if isinstance(settings.init, str) else settings.init
    if rows is None:
        rows = starts.structured_rows(prepared, g, start, rng)
    if columns is None:
        columns = starts.structured_columns(prepared, one_hot(rows, g), d, rng)
    return rows, columns


def climb_from_start(
    prepared: PreparedData, settings: SearchSettings, start: int, pace: str | None = None
) -> Stage:
    rows, columns = _starting_labels(prepared, settings, start)
    yield None
    run = Run(new_state(prepared.fixed, one_hot(rows, settings.g), one_hot(columns, settings.d), None))
    run.begin(prepared.fixed, seed=settings.seed * 10_007 + start)
    yield RunInProgress(start, "start", run) if pace == "half-step" else None
    # A random start sits near a saddle, where the first gains are too small to judge by.
    tolerance = settings.tolerance if settings.init == "random" else settings.rough_tolerance
    for phase in run.climb(prepared.fixed, tolerance, settings.max_iter, pace=pace):
        yield RunInProgress(start, phase, run)
    return run


def _start_job(prepared: PreparedData, job: tuple[SearchSettings, int]) -> Stage:
    return climb_from_start(prepared, *job)


def attempt(prepared: PreparedData, settings: SearchSettings, trial: Run, target: float = -math.inf) -> Stage:
    """Climb from changed labels, unwatched, giving up once `target` looks out of reach."""
    trial.begin(prepared.fixed)
    trial.free_energy = -math.inf
    for _ in trial.climb(prepared.fixed, settings.rough_tolerance, settings.max_iter, target=target):
        yield None
    return trial


def _proposals(prepared: PreparedData, run: Run) -> Iterator[tuple[str, Run]]:
    for lines, name, patience in _MOVES:
        side = Side(prepared, run, lines)
        for merge, split in islice(side.candidates(), patience):
            yield f"merged two {name} and split another", side.changed(merge, split)


def _first_gain(
    prepared: PreparedData, settings: SearchSettings, run: Run, threads: int
) -> Work[tuple[str, Run] | None]:
    """The first proposal that beats the run. Threads only try the next ones early."""
    proposals = _proposals(prepared, run)
    while batch := list(islice(proposals, threads)):
        attempts = [attempt(prepared, settings, trial, target=run.free_energy) for _, trial in batch]
        if len(attempts) > 1:
            at_once(finish, attempts)
        yield from attempts[0]
        for note, trial in batch:
            if beats(trial, run.free_energy, settings):
                return note, trial
    return None


def improve(
    prepared: PreparedData, settings: SearchSettings, run: Run, start: int = 0, threads: int = 1
) -> Stage:
    """Take moves for as long as one helps. An accepted move, with its own climb, counts as one iteration."""
    while settings.split_merge and len(run.history) < settings.max_iter - 1:
        gain = yield from _first_gain(prepared, settings, run, threads)
        if gain is None:
            break
        note, trial = gain
        trial.history = [*run.history, trial.free_energy]
        run = trial
        yield RunInProgress(start, "move", run, note)
    return run


def polish(
    prepared: PreparedData, settings: SearchSettings, run: Run, start: int = 0, pace: str | None = None
) -> Stage:
    if len(run.history) >= settings.max_iter:
        yield RunInProgress(start, "iteration", run) if start < settings.n_init - 1 else None
    for phase in run.climb(prepared.fixed, settings.tolerance, settings.max_iter, pace=pace):
        yield RunInProgress(start, phase, run)
    if run.outcome == CONVERGED and len(run.history) < settings.max_iter:
        # One more iteration, with every β solved in full.
        for phase in run.climb(
            prepared.fixed, math.inf, settings.max_iter, least_gain=_EXACT_GAIN, pace=pace
        ):
            yield RunInProgress(start, phase, run)
    return run


def _quick(
    prepared: PreparedData, settings: SearchSettings, tally: Tally, pace: str | None, n_jobs: int | None
) -> Stage:
    jobs, threads = None, 1
    if n_jobs != 1 and (workers := Workers(prepared, n_jobs)).count > 1:
        threads = workers.threads
        if threads > 1:  # what every start needs is made first, by all the threads
            with kept_threads(threads - 1):
                prepared.bits.planes("rows", threads)
                prepared.bits.planes("columns", threads)
                if settings.g > 1 and settings.init == "structured":
                    starts.row_scores(prepared, settings.g, threads)
        jobs = workers.map(_start_job, [(settings, start) for start in range(settings.n_init)])
    best, winner, runs = None, 0, []
    for start in range(settings.n_init):
        run = next(jobs) if jobs else (yield from climb_from_start(prepared, settings, start, pace))
        runs.append(run)
        if best is None or beats(run, best.free_energy, settings):
            best, winner = run, start
    assert best is not None
    if jobs:
        next(jobs, None)
        best = best if threads > 1 else best.copy()  # arrays from another process may be read-only
    best = yield from improve(prepared, settings, best, winner, threads)
    best = yield from polish(prepared, settings, best, winner, pace)
    for run in [best, *runs[:winner], *runs[winner + 1 :]]:
        tally.add(run)
    return best


def survey(
    prepared: PreparedData,
    settings: SearchSettings,
    pace: str | None = None,
    n_jobs: int | None = 1,
    should_stop: StopCheck = None,
) -> Generator[RunInProgress | Findings | None, None, Findings]:
    """The whole fit, with its findings after each round. Neither `pace` nor `n_jobs` changes them."""
    tally, starts, found = Tally(prepared), 0, None
    while not (found and found.stopped):
        before = tally.best
        own = replace(settings, seed=settings.seed + 7919 * starts)
        run = yield from _quick(prepared, own, tally, None if starts else pace, n_jobs)
        starts += settings.n_init
        if before and run is tally.best:
            yield RunInProgress(starts, "move", run, "found a better optimum")
        stopped = None
        if settings.search == "quick" or starts >= settings.budget:
            stopped = "budget"
        if settings.search == "thorough" and tally.times_found >= 3:
            stopped = "found again"
        yield (found := tally.findings(starts, stopped))
    return found


def search(
    prepared: PreparedData, settings: SearchSettings, pace: str | None = None, n_jobs: int | None = 1
) -> Stage:
    """The best run of `survey`, for a refit that needs no more."""
    stream = survey(prepared, settings, pace, n_jobs)
    while True:
        try:
            event = next(stream)
        except StopIteration as end:
            return end.value.run
        yield None if isinstance(event, Findings) else event


def run_search(prepared: PreparedData, settings: SearchSettings, n_jobs: int | None) -> Findings:
    """Drive `survey` to its end. Once there is a fit, an interrupt returns the best so far."""
    found = None
    try:
        for event in survey(prepared, settings, n_jobs=n_jobs):
            found = event if isinstance(event, Findings) else found
    except KeyboardInterrupt:
        if found is None:
            raise
        return replace(found, stopped=found.stopped or "interrupted")
    assert found is not None
    return found
