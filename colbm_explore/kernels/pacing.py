"""Four shortcuts through a long climb. None of them lets the objective fall.

- A *leap*: EM creeps, so an E step reads parameters that are carried on along their last change (Nesterov's
  momentum). If the objective falls, they go back and the step is taken again.
- A *rest*: a side that gains next to nothing, while the other gains, sits out a few turns.
- *Patience*: a label that would gain next to nothing stays as it is.
- An *estimate*: a label that was sure takes the cost of its missing cells from the average cell. If the
  objective falls, the step is taken again with none, and labels must be surer from then on.

A climb ends only on an iteration in which no side rested, and nothing was estimated or passed up.
"""

import numpy as np

from .dense import total_of
from .jit import as_written
from .state import COLUMNS, ROWS, SOFT, Orders, State
from .vectors import stretch

UNDONE = -1  # in place of a count of leaps
_PLAIN_TURNS = 2  # of each side, before any leap or rest
_IDLE = 0.02  # a side rests when it gains less than this share of what the other does
_MOST_RESTS = 4
_PATIENCE = 0.02  # labels pass up at most this share of their side's last gain
_LEAST_ENTROPY, _SOFT = 3.0, 0.1  # nats, and as a share of the last gain
_LAG = 3.0  # the momentum of leap number s is s / (s + _LAG)


@as_written
def _carry(values: np.ndarray, trail: np.ndarray, at: int, momentum: float, shares: bool) -> int:
    """Swap values into the trail and carry them on, or with a negative momentum take them back from it."""
    for c in range(len(values)):
        now, before = values[c], trail[at + c]
        if momentum < 0:
            values[c] = before
            continue
        trail[at + c], values[c] = now, now + momentum * (now - before)
        if shares:
            values[c] = max(values[c], 0.5 * now)
    return at + len(values)


@as_written
def carry_parameters(state: State, side: int, momentum: float) -> None:
    """`_carry` every parameter that a side's E step reads."""
    trail, proportions = state.trail[side], state.pi if side == ROWS else state.rho
    at = _carry(stretch(state.beta, 0, state.beta.size), trail, 0, momentum, False)
    at = _carry(proportions, trail, at, momentum, True)
    total = total_of(proportions)
    for c in range(len(proportions) if momentum > 0 else 0):
        proportions[c] /= total
    if side == ROWS:
        at = _carry(stretch(state.means, 0, state.means.size), trail, at, momentum, False)
        at = _carry(stretch(state.covariances, 0, state.covariances.size), trail, at, momentum, False)
        _carry(stretch(state.level_shares, 0, state.level_shares.size), trail, at, momentum, True)


@as_written
def plan_turn(state: State, side: int, orders: Orders) -> float:
    """Decide whether a side rests or leaps, and return the momentum."""
    own, other = state.pace[side], state.pace[1 - side]
    under_way = orders.shortcuts and own.turns >= _PLAIN_TURNS
    own.turns, own.wary = own.turns + 1, False
    if under_way and not own.careful and own.rests < _MOST_RESTS and own.gain < _IDLE * other.gain:
        own.rests, own.leaps = own.rests + 1, 0
        return 0.0
    leaping = under_way and orders.labelling == SOFT and not own.rests and own.gain > _IDLE * other.gain
    # A few labels that flip make no trend to follow: it takes soft ones.
    leaping = leaping and state.entropies[side] > max(_LEAST_ENTROPY, _SOFT * own.gain)
    own.rests, own.leaps = 0, own.leaps + 1 if leaping else 0
    return own.leaps / (own.leaps + _LAG)


@as_written
def patience(state: State, side: int, orders: Orders) -> float:
    """The gain that a side's labels may pass up in all."""
    own = state.pace[side]
    if not orders.shortcuts or own.leaps == UNDONE:  # the labels of a failed leap must all go
        return 0.0
    return max(0.1 * orders.least_gain, 0.0 if own.careful else _PATIENCE * own.gain)


@as_written
def may_estimate(state: State, side: int, orders: Orders) -> bool:
    own = state.pace[side]
    return bool(orders.shortcuts and not own.careful and not own.wary)


@as_written
def has_converged(state: State, gain: float, orders: Orders) -> bool:
    """Judge an iteration. One that may owe its small gain to a shortcut makes the next one careful."""
    rows, columns = state.pace[ROWS], state.pace[COLUMNS]
    small = gain <= orders.tolerance
    whole = rows.careful or not (
        rows.rests or columns.rests or rows.passed_up + columns.passed_up > orders.least_gain
    )
    rows.careful = columns.careful = small
    return bool(small and whole)
