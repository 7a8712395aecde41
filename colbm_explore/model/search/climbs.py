"""Real climbs: from a start, after a move, and to the end.

Each is a generator that pauses between kernel calls, so that its driver can watch it or drop it.
"""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from ...data.bitmatrix import Axis
from ...jobs import Work, finish
from ...kernels.bem import CONVERGED
from ...kernels.threads import at_once
from ..em.prepared import PreparedData
from ..em.run import Run, members, new_state
from . import symmetry
from .moves import Side
from .settings import SearchSettings
from .starts import has_choice
from .steps import RunInProgress

Stage = Generator[RunInProgress | None, None, Run]
_LEAST_IMPROVEMENT = 0.25  # nats that a move must gain
_LARGE_STATE = 50_000_000  # bytes
_EXACT_GAIN = 1e-11  # where Newton's method stops in the last polish


class Start(NamedTuple):
    """Labels to climb from, and coefficients near theirs where some are known."""

    rows: np.ndarray
    columns: np.ndarray
    beta: np.ndarray | None = None


class Patience(NamedTuple):
    """How many of the most promising moves of each kind must fail before no more are tried."""

    clusters: int
    groups: int


FULL_PATIENCE = Patience(8, 3)


def beats(challenger: Run, free_energy: float, settings: SearchSettings) -> bool:
    return challenger.free_energy > free_energy + max(_LEAST_IMPROVEMENT, 2 * settings.tolerance)


def climb_from(
    prepared: PreparedData,
    settings: SearchSettings,
    start: Start,
    number: int,
    target: float = -math.inf,
    pace: str | None = None,
) -> Stage:
    """Climb to a rough optimum, giving up once `target` looks out of reach."""
    fixed, t, r = prepared.fixed, members(start.rows, settings.g), members(start.columns, settings.d)
    run = Run(new_state(fixed, t, r, start.beta))
    run.begin(fixed, seed=(settings.seed, 3, number))
    yield RunInProgress(number, "start", run) if pace == "half-step" else None
    # A random start sits near a saddle, where the first gains are too small to judge by.
    tolerance = settings.tolerance if settings.init == "random" else settings.rough_tolerance(prepared)
    for phase in run.climb(fixed, tolerance, settings.max_iter, target=target, pace=pace):
        yield RunInProgress(number, phase, run)
    return run


def shelve_if_large(settings: SearchSettings, run: Run) -> None:
    """For a run that must wait while another climbs."""
    if sum(array.nbytes for array in run.state) > _LARGE_STATE and len(run.history) < settings.max_iter:
        run.shelve()


def taken_up(
    prepared: PreparedData, settings: SearchSettings, run: Run, number: int, pace: str | None
) -> Stage:
    """The run as it was, or after one more iteration if it was shelved."""
    if run.is_shelved:
        run.unshelve(prepared.fixed)
        tolerance, iterations = settings.rough_tolerance(prepared), len(run.history) + 1
        for phase in run.climb(prepared.fixed, tolerance, iterations, pace=pace):
            yield RunInProgress(number, phase, run)
    return run


def attempt(prepared: PreparedData, settings: SearchSettings, trial: Run, target: float = -math.inf) -> Stage:
    """Climb from changed labels, unwatched, giving up once `target` looks out of reach."""
    trial.begin(prepared.fixed)
    trial.free_energy = -math.inf
    for _ in trial.climb(
        prepared.fixed, settings.rough_tolerance(prepared), settings.max_iter, target=target
    ):
        yield None
    return trial


def untangled(prepared: PreparedData, settings: SearchSettings, run: Run) -> Stage:
    """The run with its groups matched across each discrete covariate's levels, where that costs nothing."""
    for levels in prepared.level_codes if has_choice(prepared.known_rows, settings.g) else ():
        if (t := symmetry.matched_groups(prepared, run, levels)) is not None:
            least = run.free_energy - symmetry.chance_difference(run)
            trial = run.branch()
            trial.state.t[:], trial.state.beta[:] = t, 0
            if (yield from attempt(prepared, settings, trial, least)).free_energy > least:
                run = trial
    return run


def _proposals(
    prepared: PreparedData, run: Run, patience: Patience, spares: list[Run]
) -> Iterator[tuple[str, Run]]:
    kinds: tuple[tuple[Axis, str, int, np.ndarray | None], ...] = (
        ("columns", "clusters", patience.clusters, prepared.known_columns),
        ("rows", "groups", patience.groups, prepared.known_rows),
    )
    for side, name, count, known in kinds:
        if count and has_choice(known, run.shape[side == "columns"]):
            classes = Side(prepared, run, side)
            for merge, split in islice(classes.candidates(), count):
                trial = classes.changed(merge, split, spares.pop() if spares else None)
                yield f"merged two {name} and split another", trial


def _first_gain(
    prepared: PreparedData, settings: SearchSettings, run: Run, patience: Patience, threads: int
) -> Work[tuple[str, Run] | None]:
    """The first proposal that beats the run. Threads only try the next ones early."""
    failed: list[Run] = []
    proposals = _proposals(prepared, run, patience, failed)
    while batch := list(islice(proposals, threads)):
        attempts = [attempt(prepared, settings, trial, target=run.free_energy) for _, trial in batch]
        if len(attempts) > 1:
            at_once(finish, attempts)
        yield from attempts[0]
        for note, trial in batch:
            if beats(trial, run.free_energy + settings.rough_tolerance(prepared), settings):
                return note, trial
        failed += [trial for _, trial in batch]
    return None


def improve(
    prepared: PreparedData,
    settings: SearchSettings,
    run: Run,
    patience: Patience,
    number: int = 0,
    threads: int = 1,
) -> Stage:
    """Take moves for as long as one helps. An accepted move, with its own climb, counts as one iteration."""
    while settings.split_merge and len(run.history) < settings.max_iter - 1:
        gain = yield from _first_gain(prepared, settings, run, patience, threads)
        if gain is None:
            break
        note, trial = gain
        trial.history = [*run.history, trial.free_energy]
        run = trial
        yield RunInProgress(number, "move", run, note)
    return run


def polish(
    prepared: PreparedData, settings: SearchSettings, run: Run, number: int = 0, pace: str | None = None
) -> Stage:
    for phase in run.climb(prepared.fixed, settings.tolerance, settings.max_iter, pace=pace):
        yield RunInProgress(number, phase, run)
    if run.outcome == CONVERGED and len(run.history) < settings.max_iter:
        # One more iteration, with every β solved in full.
        for phase in run.climb(
            prepared.fixed, math.inf, settings.max_iter, least_gain=_EXACT_GAIN, pace=pace
        ):
            yield RunInProgress(number, phase, run)
    return run
