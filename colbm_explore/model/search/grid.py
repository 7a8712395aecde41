"""Filling a grid over (g, d), so that no cell is left in a worse optimum than its neighbours can offer."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

from ...jobs import Work, Workers
from ..climbing.prepared import PreparedData
from ..climbing.run import Run, new_state
from .moves import Side
from .stages import SearchSettings, Stage, attempt, beats, improve, polish, search

Cell = tuple[int, int]
_MOST_ROUNDS = 8
_WORTH_PASSING_ON = 1.0  # nats that a cell must gain before its neighbours are seeded from it again


def _fit_cell(prepared: PreparedData, settings: SearchSettings) -> Stage:
    return (yield from search(prepared, settings)).compact()


def _reshaped(prepared: PreparedData, settings: SearchSettings, run: Run, target: float) -> Stage:
    """Split or merge one class at a time until the run has the g and d of `settings`."""
    wanted = (settings.g, settings.d)
    while run.shape != wanted:
        side = Side(prepared, run, "rows" if run.shape[0] != settings.g else "columns")
        gap = wanted[side.axis] - side.classes
        goal = target if abs(gap) == 1 else -math.inf
        if gap < 0:
            run = yield from attempt(
                prepared, settings, side.changed(merge=int(side.merge_costs.argmin())), goal
            )
            continue
        grown = yield from attempt(prepared, settings, side.changed(split=int(side.splits[1].argmax())), goal)
        if max(grown.free_energy, goal) < run.free_energy:  # a larger model can always match a smaller one
            grown = yield from attempt(prepared, settings, side.padded())
        run = grown
    return run


def _seed_neighbours(
    prepared: PreparedData, job: tuple[Run, list[tuple[SearchSettings, float]]]
) -> Work[list[Run]]:
    """Carry one cell's fit to each neighbour, and return those that beat what the neighbour holds."""
    kept, neighbours = job
    source = Run(new_state(prepared.fixed, kept.state.t, kept.state.r, kept.state.beta))
    yield from attempt(prepared, replace(neighbours[0][0], max_iter=1), source)
    better = []
    for settings, held in neighbours:
        run = yield from _reshaped(prepared, settings, source, held)
        if beats(run, held, settings):
            run = yield from improve(prepared, settings, run)
            better.append((yield from polish(prepared, settings, run)).compact())
    return better


def _neighbours(cell: Cell, cells: list[Cell]) -> Iterator[Cell]:
    for axis in (0, 1):
        line = sorted(other for other in cells if other[1 - axis] == cell[1 - axis])
        at = line.index(cell)
        yield from line[max(at - 1, 0) : at] + line[at + 1 : at + 2]


def fill(workers: Workers, settings: dict[Cell, SearchSettings]) -> Iterator[Run]:
    """Yield each cell's own fit, then every better fit that its neighbours lead to.

    The jobs of a round see only the rounds before it, so their order and number of workers change nothing.
    """
    runs: dict[Cell, Run] = {}
    for run in workers.map(_fit_cell, list(settings.values())):
        runs[run.shape] = run
        yield run
    cells = fresh = list(runs)
    for _ in range(_MOST_ROUNDS if len(cells) > 1 else 0):
        held = {cell: run.free_energy for cell, run in runs.items()}
        jobs = [(runs[cell], [(settings[to], held[to]) for to in _neighbours(cell, cells)]) for cell in fresh]
        for better in workers.map(_seed_neighbours, jobs):
            for run in better:
                if run.free_energy > runs[run.shape].free_energy:
                    runs[run.shape] = run
                    yield run
        fresh = [cell for cell in cells if runs[cell].free_energy > held[cell] + _WORTH_PASSING_ON]
        if not fresh:
            break
