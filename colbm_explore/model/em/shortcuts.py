"""Three shortcuts through a long climb. None of them lets the free energy fall.

- *Momentum*: EM creeps, so an E step reads parameters that are carried on along their last change, as in
  Nesterov's method. If the free energy would fall, the step is taken without.
- A *rest*: a side that gains next to nothing, while the other gains, sits out a few turns.
- *Patience*: a label that would gain next to nothing stays as it is, and so costs nothing in the sums.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .algorithms import Labelling
from .half_steps import BlockEM, Parameters, Side
from .prepared import PreparedData

_PLAIN_TURNS = 2  # of each side, before any momentum or rest
_LITTLE = 0.02  # a gain is next to nothing below this share of another
_MOST_RESTS = 4
_LEAST_ENTROPY = 3.0  # nats
_EXACT_GAIN = 1e-11  # nats: where Newton's method stops when no shortcut is taken


@dataclass
class _Turns:
    """How one side's last turns went. A turn is an E step and an M step."""

    theta: Parameters  # as it was before its last turn
    count: int = 0
    gain: float = 0.0
    rests: int = 0  # in a row
    streak: int = 0  # turns in a row with momentum


class Shortcuts:
    """Takes the half-steps of one climb, each with the shortcuts that the turns before it call for."""

    def __init__(self, em: BlockEM) -> None:
        self._em = em
        self._turns = {side: _Turns(em.state.theta) for side in (em.rows, em.columns)}
        self._is_careful = False  # whether this iteration may neither rest nor pass much up
        self._before = em.free_energy  # the free energy before the turn at hand
        self.aim_at(None)

    def aim_at(self, tolerance: float | None) -> None:
        """Prepare for a climb to this tolerance. With None, every step is exact."""
        blocks = len(self._em.state.t) * len(self._em.state.r)
        self._are_on = tolerance is not None
        self._least_gain = _EXACT_GAIN if tolerance is None else tolerance / math.sqrt(blocks)

    def e_step(self, side: Side, step: Callable[..., bool], labelling: Labelling) -> None:
        em, own, other = self._em, self._turns[side], self._turns[self._em.other(side)]
        theta, self._before = em.state.theta, em.free_energy
        is_under_way = self._are_on and own.count >= _PLAIN_TURNS
        if not side.is_free:
            return
        if (
            is_under_way
            and not self._is_careful
            and own.rests < _MOST_RESTS
            and own.gain < _LITTLE * other.gain
        ):
            own.rests, side.passed_up = own.rests + 1, math.inf
            return
        patience = max(0.1 * self._least_gain, 0 if self._is_careful else _LITTLE * own.gain) * self._are_on
        # A few labels that flip make no trend to follow: it takes soft ones.
        is_soft = side.entropies.sum() > max(_LEAST_ENTROPY, 0.1 * own.gain)
        streak = 0
        if is_under_way and is_soft and not own.rests and own.gain > _LITTLE * other.gain:
            momentum = (own.streak + 1) / (own.streak + 4)
            ahead = _carried_on(em.prepared, theta, own.theta, momentum, side is em.rows)
            streak = own.streak + 1 if step(ahead, labelling, patience, floor=self._before) else 0
        if not streak:
            step(theta, labelling, patience)
        own.theta, own.rests, own.streak = theta, 0, streak

    def m_step(self, side: Side, step: Callable[[float], None]) -> None:
        own = self._turns[side]
        # Where only one side's labels can change, that side's M step does all there is to do.
        if not own.rests and (side.is_free or not self._em.other(side).is_free):
            step(self._least_gain)
            own.gain, own.count = self._em.free_energy - self._before, own.count + 1

    def confirms(self, is_small: bool) -> bool:
        """Whether an iteration's small gain ends the climb. If a shortcut may be why, the next is careful."""
        is_whole = (
            self._is_careful or self._em.rows.passed_up + self._em.columns.passed_up <= self._least_gain
        )
        self._is_careful = is_small
        return is_small and is_whole


def _carried_on(
    prepared: PreparedData, now: Parameters, before: Parameters, momentum: float, of_rows: bool
) -> Parameters:
    """θ, with what one side's E step reads carried on along its last change."""

    def ahead(new: np.ndarray, old: np.ndarray) -> np.ndarray:
        return new + momentum * (new - old)

    def shares_ahead(new: np.ndarray, old: np.ndarray) -> np.ndarray:
        shares = np.maximum(ahead(new, old), new / 2)
        return shares / shares.sum()

    pi, rho, law, beta = now.pi, now.rho, now.law, ahead(now.beta, before.beta)
    if of_rows:
        pi = shares_ahead(pi, before.pi)
        moments = ahead(law.means, before.law.means), ahead(law.covariances, before.law.covariances)
        law = prepared.covariate_model.law(*moments, law.shares)
    else:
        rho = shares_ahead(rho, before.rho)
    return Parameters(pi, rho, law, beta)
