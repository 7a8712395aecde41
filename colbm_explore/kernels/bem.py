"""Block EM: the four half-steps, and the one loop that runs them."""

import numpy as np

from .blocks import fit_group
from .gaussian import fit_moments
from .jit import as_written, lean_kernel
from .labels import choose_labels, hold_known
from .logits import column_logits, row_logits
from .multinomial import fit_shares
from .pacing import UNDONE, carry_parameters, has_converged, may_estimate, patience, plan_turn
from .points import NO_RULE
from .references import by_reference
from .state import COLUMNS, ROWS, FixedArrays, Orders, Scratch, State
from .sums import (
    measure_blocks,
    measure_covariates,
    objective,
    sum_column_labels,
    sum_row_labels,
    sum_successes,
)
from .turns import give_turn, take_turn

# START fits the parameters to given labels; LOAD takes both as they are. A row E step follows either.
ROW_E, ROW_M, COLUMN_E, COLUMN_M, START, LOAD = range(6)
RUNNING, CONVERGED, HOPELESS = range(3)
_ROUNDING = 1e-14
_HOPE = 12.0  # a run gives up when this many more gains like its last would not reach its target


@as_written
def row_e(fixed: FixedArrays, state: State, scratch: Scratch, orders: Orders) -> None:
    """Each row's group, given the clusters and the parameters."""
    sum_successes(fixed, state, scratch)
    estimated = row_logits(fixed, state, scratch, may_estimate(state, ROWS, orders))
    hold_known(state.row_logits, fixed.known_rows)
    least, room = patience(state, ROWS, orders), scratch.exponentials
    left = choose_labels(
        state.row_logits, state.t, state.row_entropies, orders.labelling, orders.seed, least, room
    )
    state.pace[ROWS].passed_up = np.inf if estimated else left
    sum_row_labels(fixed, state, scratch)
    measure_blocks(fixed, state, scratch)


@as_written
def row_m(fixed: FixedArrays, state: State, scratch: Scratch, orders: Orders) -> None:
    """π, the covariates' parameters and β. An empty group keeps those of its covariates."""
    for k in range(len(state.pi)):
        state.pi[k] = state.row_masses[k] / state.t.shape[1]
        if state.row_masses[k] > 0:
            fit_moments(fixed, state, k)
            fit_shares(fixed, state, k)
        fit_group(fixed, state, scratch, k, orders.least_gain)
    measure_covariates(fixed, state, scratch)


@as_written
def column_e(fixed: FixedArrays, state: State, scratch: Scratch, orders: Orders) -> None:
    """Each column's cluster, given the groups and the parameters."""
    estimated = column_logits(fixed, state, scratch, may_estimate(state, COLUMNS, orders))
    hold_known(state.column_logits, fixed.known_columns)
    least, room, seed = patience(state, COLUMNS, orders), scratch.exponentials, ~orders.seed
    left = choose_labels(
        state.column_logits, state.r, state.column_entropies, orders.labelling, seed, least, room
    )
    state.pace[COLUMNS].passed_up = np.inf if estimated else left
    sum_column_labels(fixed, state, scratch)
    measure_blocks(fixed, state, scratch)


@as_written
def column_m(fixed: FixedArrays, state: State, scratch: Scratch, orders: Orders) -> None:
    """ρ and β."""
    for l in range(len(state.rho)):
        state.rho[l] = state.column_masses[l] / state.r.shape[1]
    for k in range(len(state.pi)):
        fit_group(fixed, state, scratch, k, orders.least_gain)


@as_written
def _half_step(fixed: FixedArrays, state: State, scratch: Scratch, orders: Orders, phase: int) -> float:
    if phase >= START:
        sum_row_labels(fixed, state, scratch)
        sum_column_labels(fixed, state, scratch)
        measure_blocks(fixed, state, scratch)
    if phase == ROW_E:
        row_e(fixed, state, scratch, orders)
    if phase in (ROW_M, START):
        row_m(fixed, state, scratch, orders)
    if phase == COLUMN_E:
        column_e(fixed, state, scratch, orders)
    if phase in (COLUMN_M, START):
        column_m(fixed, state, scratch, orders)
    return objective(fixed, state)


@as_written
def _paced_half_step(fixed: FixedArrays, state: State, scratch: Scratch, orders: Orders, phase: int) -> float:
    """A half-step with its shortcuts: it may rest, or leap and be taken again if the objective falls."""
    side, expecting = ROWS if phase <= ROW_M else COLUMNS, phase in (ROW_E, COLUMN_E)
    own, before = state.pace[side], state.pace[1 - side].objective
    momentum = plan_turn(state, side, orders) if expecting else 0.0
    own.objective = before
    while not own.rests:
        if expecting:
            carry_parameters(state, side, momentum)
        if momentum and side == ROWS:
            measure_covariates(fixed, state, scratch)
        own.objective = _half_step(fixed, state, scratch, orders, phase)
        gambled = momentum > 0 or (expecting and own.passed_up == np.inf)
        if not gambled or own.objective >= before - _ROUNDING * abs(before):
            own.gain = own.objective - before if phase < START else 0.0
            break
        if momentum <= 0:  # so an estimate was to blame
            own.doubts, own.wary = 2 * own.doubts + 1, True
        momentum, own.leaps = -1.0, UNDONE
    return own.objective


@lean_kernel
def advance(
    fixed: FixedArrays,
    state: State,
    scratch: Scratch,
    orders: Orders,
    phase: int,
    half_steps: int,
    history: np.ndarray,
) -> tuple[int, int]:
    """Run up to `half_steps` from `phase`, and return the number of entries in `history` and an outcome.

    `history` gets the objective after each iteration, and after the last half-step.
    """
    x, s, room = by_reference(fixed), by_reference(state), by_reference(scratch)
    give_turn(room.turn)
    for k in range(len(s.pi)):
        room.weighed[k] = room.evaluated[k, room.evaluated.shape[1] - 1] = NO_RULE
    entries, previous, outcome = 0, orders.previous, RUNNING
    for remaining in range(half_steps - 1, -1, -1):
        value = _paced_half_step(x, s, room, orders, phase)
        if phase == COLUMN_M or not remaining:
            history[entries] = value
            entries += 1
        if phase == COLUMN_M:
            if has_converged(s, value - previous, orders):
                outcome = CONVERGED
            elif value + _HOPE * (value - previous) < orders.target:
                outcome = HOPELESS
            if outcome != RUNNING:
                break
            previous = value
        phase = phase + 1 if phase < COLUMN_M else ROW_E
    take_turn(room.turn)
    return entries, outcome
