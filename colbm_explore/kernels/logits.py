"""The log probability, up to a constant, of each group for each row and of each cluster for each column."""

import numpy as np

from .dense import add_combination, add_multiple, dot, fill
from .gap_tasks import CHARGE, COUNT, KEEP_BATCH, KEEP_TERMS, REFUND_COLUMNS, REFUND_ROWS, on_gaps
from .jit import as_written, lean
from .points import (
    NO_RULE,
    evaluate_rows,
    evaluate_rule,
    point_masses,
    rule_for,
    rule_of_group,
    transpose_slopes,
)
from .state import COLUMNS, ROWS, FixedArrays, Scratch, State
from .trials import charge_columns
from .vectors import stretch

SMALLEST_SHARE = 1e-300
_BATCH = 512


@lean
def _add_products(out: np.ndarray, left: np.ndarray, right: np.ndarray) -> None:
    for i in range(len(out)):
        out[i] += left[i] * right[i]


@as_written
def _charge_rows(fixed: FixedArrays, state: State, scratch: Scratch, k: int) -> None:
    """Take Σ_l N_il softplus η_ikl from a group's logits."""
    logits, batch, softplus, n = state.row_logits[k], scratch.batch, scratch.softplus, state.t.shape[1]
    rule, costs, position = rule_for(fixed, state.beta[k], n), stretch(scratch.line, 0, n), 0
    if rule != NO_RULE:
        size, transform = fixed.rule_sizes[rule], fixed.rule_transforms[rule]
        at_points, totals = stretch(scratch.masses, 0, size), stretch(softplus, 0, size)
        evaluate_rule(fixed, state, scratch, k, rule)
        for point in range(size):
            at_points[point] = dot(scratch.terms[k, 0, point], state.trials)
        for c in range(size):
            totals[c] = -dot(at_points, transform[c])
        fill(costs, 0.0)
        add_combination(costs, totals, fixed.row_basis, 0)
        _add_products(logits, costs, scratch.charged)
        on_gaps(fixed, state, scratch, REFUND_ROWS, k, rule)
        return
    on_gaps(fixed, state, scratch, COUNT, 0, 0)
    while position < n:
        count, position = evaluate_rows(fixed, scratch, fixed.design[0], position)
        for row in range(count):
            logits[batch[row]] -= dot(softplus[row], state.trials)
            if len(state.absent):
                logits[batch[row]] += dot(softplus[row], state.absent[batch[row]])


@as_written
def row_logits(fixed: FixedArrays, state: State, scratch: Scratch, rough: bool) -> bool:
    """log π_k + ω log φ_ik + Σ_l (U_il η_ikl − N_il softplus η_ikl). Says if any is an estimate."""
    design, (g, d, size), n = fixed.design, state.beta.shape, state.t.shape[1]
    fill(stretch(scratch.charged, 0, n), 1.0)
    estimated = on_gaps(fixed, state, scratch, CHARGE, ROWS, 1 if rough else 0)
    for k in range(g):
        logits, sums = state.row_logits[k], stretch(scratch.line, 0, n)
        fill(logits, np.log(max(state.pi[k], SMALLEST_SHARE)))
        add_multiple(logits, fixed.covariate_weight, state.log_density[k])
        transpose_slopes(state.beta[k], scratch.slopes)
        for a in range(size):
            fill(sums, 0.0)
            add_combination(sums, stretch(scratch.slopes[a], 0, d), state.successes, 0)
            _add_products(logits, sums, design[a])
        _charge_rows(fixed, state, scratch, k)
    return estimated > 0


@as_written
def _sum_costs(fixed: FixedArrays, state: State, scratch: Scratch) -> None:
    """Σ_ik t_ik softplus η_ikl over all the rows. What the gaps need of it is kept."""
    costs = scratch.costs
    fill(costs, 0.0)
    for k in range(len(state.t)):
        t, rule, position = state.t[k], rule_of_group(fixed, state, k), 0
        transpose_slopes(state.beta[k], scratch.slopes)
        if rule != NO_RULE:
            evaluate_rule(fixed, state, scratch, k, rule)
            point_masses(fixed, state, scratch, k, rule)
            add_combination(costs, stretch(scratch.masses, 0, fixed.rule_sizes[rule]), scratch.terms[k, 0], 0)
            on_gaps(fixed, state, scratch, KEEP_TERMS, k, rule)
        while rule == NO_RULE and position < len(t) and state.members[k]:
            count, position = evaluate_rows(fixed, scratch, t, position)
            for row in range(count):
                add_multiple(costs, t[scratch.batch[row]], scratch.softplus[row])
            on_gaps(fixed, state, scratch, KEEP_BATCH, k, count)


@as_written
def column_logits(fixed: FixedArrays, state: State, scratch: Scratch, rough: bool) -> bool:
    """log ρ_l + Σ_ik t_ik (x_ij η_ikl − softplus η_ikl) over the observed cells. It returns likewise."""
    beta, logits = state.beta, state.column_logits
    (g, d, size), m = beta.shape, logits.shape[1]
    fill(stretch(scratch.charged, 0, m), 1.0)
    estimated = on_gaps(fixed, state, scratch, CHARGE, COLUMNS, 1 if rough else 0)
    coefficients = stretch(scratch.line, 0, g * size)
    for first in range(0, m, _BATCH):
        for l in range(d):
            for k in range(g):
                for a in range(size):
                    coefficients[k * size + a] = beta[k, l, a]
            own = stretch(logits, l * m + first, min(_BATCH, m - first))
            fill(own, np.log(max(state.rho[l], SMALLEST_SHARE)))
            add_combination(own, coefficients, state.column_sums, first)
    _sum_costs(fixed, state, scratch)
    charge_columns(fixed, state, scratch)
    on_gaps(fixed, state, scratch, REFUND_COLUMNS, 0, 0)
    return estimated > 0
