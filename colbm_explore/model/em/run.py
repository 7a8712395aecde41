"""One climb of block EM from one starting point: the only loop over half-steps."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from .algorithms import drawn
from .half_steps import BlockEM
from .prepared import PreparedData
from .shortcuts import Progress, carried_on

_HOPE = 12.0  # a run gives up when this many more gains like its last would not reach its target
_EXACT_GAIN = 1e-11  # nats: where Newton's method stops when no shortcut is taken


class Run:
    """A state and its history. `free_energy` is the climbed objective, which the ridge is part of.

    It starts as `BlockEM` does. Under an algorithm that draws labels, it does so only if it is given a seed.
    """

    def __init__(
        self,
        prepared: PreparedData,
        rows: np.ndarray,
        columns: np.ndarray,
        beta: np.ndarray,
        seed: int | tuple[int, ...] | None = None,
    ) -> None:
        self._begin(BlockEM(prepared, rows, columns, beta))
        self.history: list[float] = []
        self.converged = False
        self._progress = Progress(), Progress()
        self._is_careful = False  # whether the next iteration may neither rest nor pass anything up
        draws = prepared.algorithm.draws and seed is not None
        self._rng = np.random.default_rng(seed) if draws else None  # while labels are still to be drawn
        self._drawn: tuple[np.ndarray | int, ...] = 0, 0  # the sums of t and r after burn-in

    def _begin(self, em: BlockEM) -> None:
        self._em, self.state, self.free_energy = em, em.state, em.free_energy

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.state.t), len(self.state.r)

    def compact(self) -> Run:
        """The labels and parameters without the sums: a result to keep or send, not to climb from."""
        twin = copy.copy(self)
        for name in ("_em", "_progress", "_drawn"):
            vars(twin).pop(name, None)
        return twin

    def climb(
        self, tolerance: float, max_iter: int, target: float = -math.inf, shortcuts: bool = True
    ) -> Iterator[str]:
        """Iterate until an iteration gains at most `tolerance`, pausing with the name of each half-step.

        It gives up once `target` looks out of reach. To go on later with a higher `max_iter` changes nothing.
        """
        least_gain = tolerance / math.sqrt(math.prod(self.shape)) if shortcuts else _EXACT_GAIN
        self.converged = False
        while not self.converged and len(self.history) < max_iter:
            before, is_drawing = self.free_energy, self._rng is not None
            for phase in self._iteration(least_gain, shortcuts and not is_drawing):
                self.free_energy = self._em.free_energy
                if phase == "column M":
                    self._record(tolerance, least_gain, self.free_energy - before)
                yield phase
            if not is_drawing and self.free_energy + _HOPE * (self.free_energy - before) < target:
                return

    def _iteration(self, least_gain: float, shortcuts: bool) -> Iterator[str]:
        em, (rows, columns) = self._em, self._progress
        labelling = partial(drawn, self._rng) if self._rng else em.prepared.algorithm.labelling
        for name, side, e_step, m_step, own, other in (
            ("row", em.rows, em.row_e, em.row_m, rows, columns),
            ("column", em.columns, em.column_e, em.column_m, columns, rows),
        ):
            theta, before, is_hasty = em.state.theta, em.free_energy, shortcuts and not self._is_careful
            if is_hasty and side.is_free and own.may_rest(other):
                own.rests, side.passed_up = own.rests + 1, math.inf
                yield from (f"{name} E", f"{name} M")
                continue
            if side.is_free:
                patience = max(0.1 * least_gain, is_hasty * own.patience) if shortcuts else 0.0
                momentum = own.momentum(other, side.entropies.sum()) if shortcuts else 0.0
                if momentum and own.previous:
                    ahead = carried_on(em.prepared, theta, own.previous, momentum, side is em.rows)
                    own.streak = own.streak + 1 if e_step(ahead, labelling, patience, floor=before) else 0
                else:
                    own.streak = 0
                if not own.streak:
                    e_step(theta, labelling, patience)
            yield f"{name} E"
            if side.is_free or side is em.columns:
                m_step(least_gain)
            own.gain, own.turns, own.rests, own.previous = em.free_energy - before, own.turns + 1, 0, theta
            yield f"{name} M"

    def _record(self, tolerance: float, least_gain: float, gain: float) -> None:
        """Judge an iteration. One that may owe its small gain to a shortcut makes the next one careful."""
        if self._rng:
            self._keep_draw()
        else:
            is_whole = self._is_careful or self._em.rows.passed_up + self._em.columns.passed_up <= least_gain
            self._is_careful = gain <= tolerance
            self.converged = self._is_careful and is_whole
        self.history.append(self.free_energy)

    def _keep_draw(self) -> None:
        """Add up the draws after burn-in. The last one gives way to their average."""
        prepared, state = self._em.prepared, self.state
        draws = len(self.history) + 1 - prepared.algorithm.burn_in
        if draws > 0:
            self._drawn = self._drawn[0] + state.t, self._drawn[1] + state.r
        if draws == prepared.algorithm.draws:
            t, r = (np.divide(total, draws) for total in self._drawn)
            self._begin(BlockEM(prepared, t, r, state.theta.beta))
            self._rng, self._progress, self._drawn = None, (Progress(), Progress()), (0, 0)
