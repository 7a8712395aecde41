"""Drafts: classification EM on a sketch. It is rough, but so cheap that a search can try hundreds."""

from __future__ import annotations

import copy
import math
from functools import cache
from typing import NamedTuple

import numpy as np

from ...kernels.em.blocks import fit_blocks
from ...kernels.search import drafts as kernels
from ..em.half_steps import FORBIDDEN
from ..em.prepared import forbidden_classes, has_choice
from ..em.statistics import NO_GAPS
from .optima import are_alike
from .sketch import Sketch

ROWS, COLUMNS = 0, 1  # the two sides
SAME_SCORE = 0.1  # nats: scores this close are those of one optimum
_MOST_ITERATIONS = 60
_HOPE = 8.0  # a climb gives up when this many more gains like its last would not reach its target
_COOLING = 4  # iterations in which a temperature falls to nothing
_LEAST_GAIN = 0.1  # nats that a Newton step must promise
_ONE_LEVEL = np.ones((1, 1))
_CHANGED_IN_PLACE = (
    "labels",
    "beta",
    "row_sums",
    "column_sums",
    "successes",
    "row_masses",
    "column_trials",
    "sizes",
    "_logits",
)


class DraftLabels(NamedTuple):
    """A draft without its sums, to keep or send."""

    rows: np.ndarray
    columns: np.ndarray
    beta: np.ndarray
    score: float = -math.inf

    def climbed(self, sketch: Sketch) -> Draft:
        return Draft(sketch, self.beta).relabelled(self.rows, self.columns).climb()


@cache
def _gumbel_draws(count: int) -> np.ndarray:
    return np.random.default_rng(0).gumbel(size=count).astype(np.float32)


def _drawn(logits: np.ndarray, temperature: float, rng: np.random.Generator) -> np.ndarray:
    """Labels drawn at a temperature. The noise is a random stretch of draws that were made once."""
    draws = _gumbel_draws(2 << logits.size.bit_length())
    noise = draws[int(rng.random() * logits.size) :][: logits.size].reshape(logits.shape)
    return kernels.likeliest(logits + float(temperature) * noise)


class Draft:
    """Hard labels of each side, -1 for an item in no class yet, with their sums and parameters."""

    def __init__(self, sketch: Sketch, beta: np.ndarray) -> None:
        (n, m), (g, d, size), levels = sketch.shape, beta.shape, sketch.levels.shape[1]
        self.sketch, self.shape, self.beta = sketch, (g, d), np.array(beta, order="C")
        self.labels = [np.full(n, -1, np.int32), np.full(m, -1, np.int32)]
        self.is_free = [has_choice(*side) for side in zip(sketch.known, self.shape, strict=True)]
        self._forbidden = [forbidden_classes(*side) for side in zip(sketch.known, self.shape, strict=True)]
        self._no_levels = np.zeros(m, np.int32)
        self.row_sums, self.column_sums = np.zeros((d, n), np.float32), np.zeros((g, size, m), np.float32)
        self.successes, self.sizes = np.zeros((g, d, size)), np.zeros(d)
        self.row_masses = np.zeros((g, levels))
        self.column_trials = np.zeros((d, sketch.cases.shape[1] // levels))
        self.objective = -math.inf
        self._logits: dict[int, np.ndarray] = {}  # of each side's last E step
        self._score: float | None = None

    def copy(self) -> Draft:
        twin = copy.copy(self)
        for name in _CHANGED_IN_PLACE:
            setattr(twin, name, getattr(self, name).copy())
        return twin

    def move(self, side: int, wanted: np.ndarray) -> bool:
        """Give one side these labels, with their sums, and return whether any changed."""
        wanted = wanted.astype(np.int32, copy=False)
        moves = kernels.list_moves(self.labels[side], wanted)
        self.labels[side] = wanted
        if len(moves):
            (self._move_rows if side == ROWS else self._move_columns)(moves)
        return len(moves) > 0

    def _move_rows(self, moves: np.ndarray) -> None:
        sketch, rows, levels = self.sketch, self.labels[ROWS], self.sketch.row_levels
        kernels.move_cells(self.column_sums, moves, sketch.by_row, levels, sketch.levels)
        kernels.move_row_totals(
            self.successes, self.row_masses, moves, self.row_sums, sketch.level_design, levels
        )
        self._priors = np.empty((self.shape[ROWS], len(rows)), np.float32)
        self._row_terms = kernels.row_priors(
            rows, sketch.design[1:], sketch.floors, sketch.covariate_weight, self._priors
        )

    def _move_columns(self, moves: np.ndarray) -> None:
        sketch, totals = self.sketch, (self.successes, self.column_trials, self.sizes)
        kernels.move_cells(
            self.row_sums.reshape(len(self.sizes), 1, -1),
            moves,
            sketch.by_column,
            self._no_levels,
            _ONE_LEVEL,
        )
        kernels.move_column_totals(*totals, moves, self.column_sums, sketch.first_nodes, sketch.trials)
        self._log_shares = np.log((self.sizes + kernels.SMALLEST_SIZE) / sketch.shape[COLUMNS])
        self._column_terms = float(self.sizes.dot(self._log_shares))

    def clear_clusters(self) -> None:
        self.labels[COLUMNS] = np.full_like(self.labels[COLUMNS], -1)
        for array in (self.row_sums, self.successes, self.column_trials, self.sizes, self.beta):
            array.fill(0)

    def relabelled(self, rows: np.ndarray, columns: np.ndarray) -> Draft:
        """Take these labels and fit the parameters to them, in place."""
        self.move(ROWS, rows)
        self.move(COLUMNS, columns)
        self._maximise()
        return self

    def _maximise(self) -> None:
        sketch = self.sketch
        self.softplus = np.empty((*self.shape, sketch.cases.shape[1]))
        sums = self.successes, self.row_masses, self.column_trials, NO_GAPS
        blocks = fit_blocks(self.beta, *sums, sketch.cases, sketch.spacing, _LEAST_GAIN, self.softplus)
        self.objective, self._score = blocks + self._row_terms + self._column_terms, None

    def _expect(self, side: int) -> np.ndarray:
        sketch = self.sketch
        if side == ROWS:
            logits, sums = self._priors.copy(), (self.column_trials, self.row_sums)
            kernels.add_row_logits(
                logits, self.beta, self.softplus, *sums, sketch.level_design, sketch.row_levels
            )
        else:
            logits = np.empty((self.shape[COLUMNS], sketch.shape[COLUMNS]), np.float32)
            totals = self._log_shares, self.beta, self.softplus, self.row_masses, self.column_sums
            kernels.column_logits(logits, *totals, sketch.edges, sketch.first_nodes, sketch.trials)
        if (forbidden := self._forbidden[side]) is not None:
            np.putmask(logits, forbidden, FORBIDDEN)
        self._logits[side] = logits
        return logits

    def _turn(self, side: int, temperature: float = 0.0, rng: np.random.Generator | None = None) -> bool:
        """An E step and an M step of one side; returns whether any label changed."""
        if not self.is_free[side]:
            return False
        logits = self._expect(side)
        labels = _drawn(logits, temperature, rng) if rng and temperature else kernels.likeliest(logits)
        if moved := self.move(side, labels):
            self._maximise()
        return moved

    def climb(
        self, target: float = -math.inf, iterations: int = _MOST_ITERATIONS, rows_wait: int = 0
    ) -> Draft:
        """Iterate in place, giving up once the objective has no hope of reaching `target`."""
        for _ in range(rows_wait):
            self._turn(COLUMNS)
        before = -math.inf
        for _ in range(iterations):
            moved = self._turn(COLUMNS) | self._turn(ROWS)
            gain, before = self.objective - before, self.objective
            if not moved or gain <= self.sketch.tolerance or self.objective + _HOPE * gain < target:
                break
        return self

    def anneal(self, heats: tuple[float, float], rng: np.random.Generator) -> Draft:
        """Draw the labels for a few iterations, at first at these shares of each side's mean lead."""
        temperatures = [heat and heat * self._mean_lead(side) for side, heat in enumerate(heats)]
        for iteration in range(_COOLING):
            for side in (COLUMNS, ROWS):
                self._turn(side, (1 - iteration / _COOLING) * temperatures[side], rng)
        return self

    def logits(self, side: int) -> np.ndarray:
        return self._logits[side] if side in self._logits else self._expect(side)

    def _mean_lead(self, side: int) -> float:
        """By how much a free item prefers its class to the next, on average over some hundred items."""
        if not self.is_free[side]:
            return 0.0
        ranked = np.sort(self.logits(side)[:, :: 1 + self.sketch.shape[side] // 128], axis=0)
        is_free = ranked[-2] > FORBIDDEN / 2
        return float((ranked[-1] - ranked[-2])[is_free].sum() / max(is_free.sum(), 1))

    @property
    def score(self) -> float:
        """The objective plus what soft labels would add: about the free energy of a real climb from here."""
        if self._score is None:
            self._score = self.objective
            for logits in (self.logits(side) for side in (ROWS, COLUMNS) if self.is_free[side]):
                odds = np.exp(np.maximum(logits - logits.max(axis=0), -20))
                self._score += float(np.log(odds.sum(axis=0)).sum())
        return self._score

    def resembles(self, other: Draft) -> bool:
        """Whether they have the same groups or, where the groups are given, the same clusters."""
        side = ROWS if self.is_free[ROWS] else COLUMNS
        return are_alike(self.labels[side], other.labels[side])

    def compact(self) -> DraftLabels:
        return DraftLabels(self.labels[ROWS], self.labels[COLUMNS], self.beta.copy(), self.score)


def best_first(drafts: list[Draft]) -> list[Draft]:
    return sorted(drafts, key=lambda draft: -round(draft.score, 1))
