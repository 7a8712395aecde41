"""Improving a real climb by the kicks and the moves of a draft. Each that helps counts as one iteration."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..em.algorithms import one_hot
from ..em.prepared import PreparedData
from ..em.run import Run
from .climbs import Stage, Start, beats, climb_from, draft_of, start_of
from .drafts import COLUMNS, ROWS
from .kicks import improved
from .moves import Moves
from .settings import SearchSettings
from .sketch import sketch_of
from .steps import RunInProgress

_TRIES = {COLUMNS: 3, ROWS: 1}  # moves that must fail before no more are tried


def _wastes_a_class(run: Run) -> bool:
    """Whether one is empty, or holds a single item."""
    return min(labels.sum(axis=1).min() for labels in (run.state.t, run.state.r)) < 1.5


def _soft_moves(prepared: PreparedData, run: Run) -> Iterator[Start]:
    """The most promising merges and splits. The items that they do not move keep their soft labels."""
    draft = draft_of(sketch := sketch_of(prepared), run)
    for side, tries in _TRIES.items():
        moves, items = Moves(draft, side), (sketch.rows, sketch.columns)[side]
        for _ in range(tries if draft.is_free[side] else 0):
            if (pair := moves.next_pair()) is None:
                break
            (merge, split), labels, beta = pair, [run.state.t, run.state.r], run.state.theta.beta.copy()
            wanted = moves.exchanged(merge, moves.half_of(split))
            own, moved = labels[side].copy(), wanted != moves.labels
            own[merge] = 0
            own[:, items[moved]] = one_hot(wanted[moved], len(own))
            own[split, ~own.any(axis=0)] = 1  # those that the sketch left out may have no class left
            labels[side] = own / own.sum(axis=0)
            beta.swapaxes(0, side)[merge] = beta.swapaxes(0, side)[split]
            yield Start(labels[ROWS], labels[COLUMNS], beta)


def _first_better(
    prepared: PreparedData, settings: SearchSettings, run: Run, starts: Iterator[Start], number: int
) -> Stage:
    for start in starts if len(run.history) < settings.max_iter - 1 else ():
        trial = yield from climb_from(prepared, settings, start, target=run.free_energy)
        if beats(trial, run.free_energy + settings.rough_tolerance(prepared), settings):
            trial.history = [*run.history, trial.free_energy]
            yield RunInProgress(number, "move", trial, "split and merged classes")
            return trial
    return run


def after_kicks(prepared: PreparedData, settings: SearchSettings, run: Run, number: int) -> Stage:
    """For a run that no draft led to."""
    rng = np.random.default_rng([settings.seed, 7])
    draft = yield from improved(draft_of(sketch_of(prepared), run).climb(), rng)
    return (yield from _first_better(prepared, settings, run, iter([start_of(prepared, draft)]), number))


def after_moves(prepared: PreparedData, settings: SearchSettings, run: Run, number: int) -> Stage:
    """Hard labels undervalue classes that overlap, and so may waste one. Real climbs then judge the moves."""
    while _wastes_a_class(run):
        better = yield from _first_better(prepared, settings, run, _soft_moves(prepared, run), number)
        if better is run:
            break
        run = better
    return run
