"""Filling a grid over (g, d), so that no cell is left in a worse optimum than its neighbours can offer."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ...jobs import Work, Workers
from ..em.prepared import PreparedData
from ..em.run import Run
from .climbs import Start, beats, climb_from, draft_of, matched_across_levels, polish, start_of
from .drafts import SAME_SCORE, Draft, DraftLabels, best_first
from .kicks import best_drafts, kicked, walked
from .moves import resized
from .optima import Findings, are_alike, with_run
from .settings import SearchSettings
from .sketch import sketch_of
from .stages import survey
from .starts import FIXED_VIEWS

Cell = tuple[int, int]
_MOST_ROUNDS = 6
_KICKS, _FAILURES = 8, 3
_FRESH_VIEWS, _FRESH_DRAFTS = range(FIXED_VIEWS, FIXED_VIEWS + 16), 3
_WALK = 26  # kicks, where they are cheap
# In tolerances of a draft: how far behind an offer may lie, and what a cell must gain to make offers again.
_WORTH_KICKING = 300
_WORTH_PASSING_ON = 10


class _Seeding(NamedTuple):
    """A cell, the score to beat there, and its neighbours' drafts."""

    settings: SearchSettings
    held: float
    sources: list[DraftLabels]


def _fit_cell(prepared: PreparedData, settings: SearchSettings) -> Work[tuple[Findings, DraftLabels, float]]:
    found = yield from survey(prepared, settings)
    draft = draft_of(sketch_of(prepared, large=True), found.run).climb()
    return found, draft.compact(), draft.sketch.tolerance


def _reshaped(draft: Draft, cell: Cell, target: float) -> Draft:
    """Split or merge one class at a time until the draft has this g and d."""
    while draft.shape != cell:
        axis = int(draft.shape[0] == cell[0])
        gap = cell[axis] - draft.shape[axis]
        draft = resized(draft, axis, gap > 0).climb(target if abs(gap) == 1 else -math.inf)
    return draft


def _seed_cell(prepared: PreparedData, job: _Seeding) -> Work[DraftLabels | None]:
    """The best that the neighbours' drafts lead to, if it beats what the cell holds."""
    settings, sketch = job.settings, sketch_of(prepared, large=True)
    best = None
    for labels in job.sources:
        source = labels.climbed(sketch)
        draft = _reshaped(source, (settings.g, settings.d), job.held - (source.score - source.objective))
        best = draft if best is None or draft.score > best.score + SAME_SCORE else best
        yield None
    assert best is not None
    rng = np.random.default_rng([settings.seed, 4])
    if settings.split_merge and sketch.is_cheap:
        best = yield from walked(best, rng, _WALK)
    elif settings.split_merge and best.score > job.held - _WORTH_KICKING * sketch.tolerance:
        best = yield from kicked(best, rng, _KICKS, _FAILURES)
    return best.compact() if best.score > job.held + sketch.tolerance else None


def _start_afresh(prepared: PreparedData, job: _Seeding) -> Work[DraftLabels | None]:
    """The best of many new drafts, if it beats what the cell holds."""
    settings, sketch = job.settings, sketch_of(prepared, large=True)
    rng = np.random.default_rng([settings.seed, 6, settings.g, settings.d])
    drafts = yield from best_drafts(sketch, settings.g, settings.d, _FRESH_VIEWS, _FRESH_DRAFTS, rng)
    for at, draft in enumerate(drafts):
        drafts[at] = yield from kicked(draft, rng, _KICKS, _FAILURES)
    best = best_first(drafts)[0]
    return best.compact() if best.score > job.held + sketch.tolerance else None


def _contested(drafts: dict[Cell, DraftLabels]) -> list[Cell]:
    """Cells whose groups differ from those at the next d, up or down. A third grouping often beats both."""
    cells = list(drafts)
    return [
        cell
        for cell in cells
        if any(
            other[0] == cell[0] and not are_alike(drafts[cell].rows, drafts[other].rows)
            for other in _neighbours(cell, cells)
        )
    ]


def _climb_seeded(prepared: PreparedData, job: _Seeding) -> Work[Run | None]:
    settings, draft = job.settings, job.sources[0].climbed(sketch_of(prepared, large=True))
    start = start_of(prepared, draft)
    run = yield from climb_from(prepared, settings, start, settings.n_init, job.held)
    run = yield from matched_across_levels(prepared, settings, run)
    return (yield from polish(settings, run)).compact() if beats(run, job.held, settings) else None


def _pad(prepared: PreparedData, job: tuple[SearchSettings, Run]) -> Work[Run]:
    """A smaller cell's fit, with empty classes added."""
    settings, state = job[0], job[1].state
    groups, clusters = (0, settings.g - len(state.t)), (0, settings.d - len(state.r))
    t, r = np.pad(state.t, (groups, (0, 0))), np.pad(state.r, (clusters, (0, 0)))
    beta = np.pad(state.theta.beta, (groups, clusters, (0, 0)), "edge")
    run = yield from climb_from(prepared, settings, Start(t, r, beta))
    return (yield from polish(settings, run)).compact()


def _neighbours(cell: Cell, cells: list[Cell]) -> Iterator[Cell]:
    for axis in (0, 1):
        line = sorted(other for other in cells if other[1 - axis] == cell[1 - axis])
        at = line.index(cell)
        yield from line[max(at - 1, 0) : at] + line[at + 1 : at + 2]


def _gains(
    workers: Workers, attempt_cell: Callable[..., Work[DraftLabels | None]], jobs: dict[Cell, _Seeding]
) -> dict[Cell, DraftLabels]:
    """The new draft of each cell whose job found a better one."""
    results = zip(jobs, workers.map(attempt_cell, list(jobs.values())), strict=True)
    return {cell: draft for cell, draft in results if draft}


def _spread(
    workers: Workers,
    settings: dict[Cell, SearchSettings],
    drafts: dict[Cell, DraftLabels],
    fresh: set[Cell],
    least: float,
) -> dict[Cell, DraftLabels]:
    """Pass the `fresh` cells' drafts on for as long as they gain `least`; return those that were bettered."""
    cells = list(settings)
    better: dict[Cell, DraftLabels] = {}
    for _ in range(_MOST_ROUNDS):
        drafts = drafts | better
        offers = {to: [drafts[cell] for cell in _neighbours(to, cells) if cell in fresh] for to in cells}
        jobs = {to: _Seeding(settings[to], drafts[to].score, own) for to, own in offers.items() if own}
        gained = _gains(workers, _seed_cell, jobs)
        fresh = {cell for cell, draft in gained.items() if draft.score > drafts[cell].score + least}
        better |= gained
    return better


def fill(
    prepared: PreparedData, workers: Workers, settings: dict[Cell, SearchSettings]
) -> Iterator[Findings]:
    """Yield each cell's own fit, then every better fit that its neighbours lead to.

    The jobs of a round see only the rounds before it, so their order and number of workers change nothing.
    """
    found: dict[Cell, Findings] = {}
    drafts: dict[Cell, DraftLabels] = {}
    tolerance = 0.0
    for cell, result in zip(settings, workers.map(_fit_cell, list(settings.values())), strict=True):
        found[cell], drafts[cell], tolerance = result
        yield found[cell]

    def energy(cell: Cell) -> float:
        return found[cell].run.free_energy

    def adopted(runs: Iterator[Run | None]) -> Iterator[Findings]:
        for run in runs:
            if run and run.free_energy > energy(run.shape):
                found[run.shape] = with_run(prepared, found[run.shape], run)
                yield found[run.shape]

    least = _WORTH_PASSING_ON * tolerance
    better = _spread(workers, settings, drafts, set(settings), least)
    drafts |= better
    jobs = {
        cell: _Seeding(settings[cell], drafts[cell].score, [])
        for cell in _contested(drafts)
        if settings[cell].split_merge
    }
    gained = _gains(workers, _start_afresh, jobs)
    better |= gained | _spread(workers, settings, drafts | gained, set(gained), least)
    seedings = [_Seeding(settings[cell], energy(cell), [draft]) for cell, draft in better.items()]
    yield from adopted(workers.map(_climb_seeded, seedings))
    # A larger model can always match a smaller one.
    smaller = {
        cell: max((other for other in found if other[0] <= cell[0] and other[1] <= cell[1]), key=energy)
        for cell in found
    }
    behind = [cell for cell in found if beats(found[smaller[cell]].run, energy(cell), settings[cell])]
    yield from adopted(workers.map(_pad, [(settings[cell], found[smaller[cell]].run) for cell in behind]))
