"""Real climbs, on the whole data.

Each is a generator that pauses between half-steps, so that its driver can watch it or drop it. `pace` says
what a watcher sees: every "half-step", every "iteration", or with None nothing.
"""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from ..em.prepared import PreparedData, has_choice
from ..em.run import Run
from . import symmetry
from .drafts import COLUMNS, ROWS, Draft
from .settings import SearchSettings
from .sketch import Sketch
from .steps import RunInProgress

Stage = Generator[RunInProgress | None, None, Run]
_LEAST_IMPROVEMENT = 0.25  # nats by which a run must lead to displace another


class Start(NamedTuple):
    """Labels to climb from, as `BlockEM` takes them, and coefficients near theirs where some are known."""

    rows: np.ndarray
    columns: np.ndarray
    beta: np.ndarray | None = None


def start_of(prepared: PreparedData, draft: Draft) -> Start:
    """What the sketch left out has no label yet."""
    rows, columns = (np.full(size, -1) for size in prepared.bits.shape)
    rows[draft.sketch.rows], columns[draft.sketch.columns] = draft.labels[ROWS], draft.labels[COLUMNS]
    return Start(rows, columns, draft.beta)


def draft_of(sketch: Sketch, run: Run) -> Draft:
    """With the run's likeliest labels."""
    state = run.state
    rows, columns = state.t[:, sketch.rows].argmax(axis=0), state.r[:, sketch.columns].argmax(axis=0)
    return Draft(sketch, state.theta.beta).relabelled(rows, columns)


def beats(challenger: Run, free_energy: float, settings: SearchSettings) -> bool:
    return challenger.free_energy > free_energy + max(_LEAST_IMPROVEMENT, 2 * settings.tolerance)


def _shown(run: Run, phases: Iterator[str], number: int, pace: str | None) -> Stage:
    for phase in phases:
        if pace == "half-step":
            yield RunInProgress(number, phase, run)
        elif phase == "column M":
            yield RunInProgress(number, "iteration", run) if pace else None
    return run


def climb_from(
    prepared: PreparedData,
    settings: SearchSettings,
    start: Start,
    number: int | None = None,
    target: float = -math.inf,
    pace: str | None = None,
) -> Stage:
    """Climb to a rough optimum, giving up once `target` looks out of reach.

    Only a start, which has a `number`, draws its labels under stochastic EM.
    """
    beta = np.zeros((settings.g, settings.d, len(prepared.design))) if start.beta is None else start.beta
    run = Run(
        prepared, start.rows, start.columns, beta, None if number is None else (settings.seed, 3, number)
    )
    yield RunInProgress(number or 0, "start", run) if pace == "half-step" else None
    # A random start sits near a saddle, where the first gains are too small to judge by.
    is_random = settings.init == "random" and start.beta is None
    tolerance = settings.tolerance if is_random else settings.rough_tolerance(prepared)
    return (yield from _shown(run, run.climb(tolerance, settings.max_iter, target), number or 0, pace))


def matched_across_levels(prepared: PreparedData, settings: SearchSettings, run: Run) -> Stage:
    """The run with its groups matched across each discrete covariate's levels, where that costs nothing."""
    for levels in prepared.covariate_model.codes if has_choice(prepared.known_rows, settings.g) else ():
        if (t := symmetry.matched_groups(prepared, run, levels)) is not None:
            least = run.free_energy - symmetry.chance_difference(run)
            start = Start(t, run.state.r, np.zeros(run.state.theta.beta.shape))
            if (
                trial := (yield from climb_from(prepared, settings, start, target=least))
            ).free_energy > least:
                run = trial
    return run


def polish(settings: SearchSettings, run: Run, number: int = 0, pace: str | None = None) -> Stage:
    """Climb to the model's own tolerance, and take one more iteration with no shortcut."""
    yield from _shown(run, run.climb(settings.tolerance, settings.max_iter), number, pace)
    if run.converged and len(run.history) < settings.max_iter:
        yield from _shown(run, run.climb(math.inf, settings.max_iter, shortcuts=False), number, pace)
    return run
