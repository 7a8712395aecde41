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
from .shortcuts import Shortcuts

_HOPE = 12.0  # a run gives up when this many more gains like its last would not reach its target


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
        draws = prepared.algorithm.draws and seed is not None
        self._rng = np.random.default_rng(seed) if draws else None  # while labels are still to be drawn
        self._drawn: tuple[np.ndarray | int, ...] = 0, 0  # the sums of t and r after burn-in

    def _begin(self, em: BlockEM) -> None:
        self._em, self._shortcuts = em, Shortcuts(em)
        self.state, self.free_energy = em.state, em.free_energy

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.state.t), len(self.state.r)

    def compact(self) -> Run:
        """The labels and parameters without the sums: a result to keep or send, not to climb from."""
        twin = copy.copy(self)
        for name in ("_em", "_shortcuts", "_drawn"):
            vars(twin).pop(name, None)
        return twin

    def climb(
        self, tolerance: float, max_iter: int, target: float = -math.inf, shortcuts: bool = True
    ) -> Iterator[str]:
        """Iterate until an iteration gains at most `tolerance`, pausing with the name of each half-step.

        It gives up once `target` looks out of reach. To go on later with a higher `max_iter` changes nothing.
        """
        self.converged = False
        while not self.converged and len(self.history) < max_iter:
            before, is_drawing = self.free_energy, self._rng is not None
            self._shortcuts.aim_at(tolerance if shortcuts and not is_drawing else None)
            for phase in self._iteration():
                self.free_energy = self._em.free_energy
                if phase != "column M":
                    yield phase
            gain = self.free_energy - before
            if is_drawing:
                self._keep_draw()
            else:
                self.converged = self._shortcuts.confirms(gain <= tolerance)
            self.history.append(self.free_energy)
            yield "column M"
            if not is_drawing and self.free_energy + _HOPE * gain < target:
                return

    def _iteration(self) -> Iterator[str]:
        em, take = self._em, self._shortcuts
        labelling = partial(drawn, self._rng) if self._rng else em.prepared.algorithm.labelling
        take.e_step(em.rows, em.row_e, labelling)
        yield "row E"
        take.m_step(em.rows, em.row_m)
        yield "row M"
        take.e_step(em.columns, em.column_e, labelling)
        yield "column E"
        take.m_step(em.columns, em.column_m)
        yield "column M"

    def _keep_draw(self) -> None:
        """Add up the draws after burn-in. The last one gives way to their average."""
        prepared, state = self._em.prepared, self.state
        draws = len(self.history) + 1 - prepared.algorithm.burn_in
        if draws > 0:
            self._drawn = self._drawn[0] + state.t, self._drawn[1] + state.r
        if draws == prepared.algorithm.draws:
            t, r = (np.divide(total, draws) for total in self._drawn)
            self._begin(BlockEM(prepared, t, r, state.theta.beta))
            self._rng, self._drawn = None, (0, 0)
