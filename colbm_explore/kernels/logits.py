"""The log probability, up to a constant, of each group for each row and of each cluster for each column."""

import numpy as np

from .dense import add_combination, add_multiple, dot, fill, inner_products
from .jit import lean
from .points import NO_RULE, expand_softplus, next_batch, rule_for, softplus_of_batch, transpose_slopes
from .state import FixedArrays, Scratch, State
from .trials import charge_columns, refund_gaps
from .vectors import stretch

SMALLEST_SHARE = 1e-300
_BATCH = 512


@lean
def row_logits(fixed: FixedArrays, state: State, scratch: Scratch) -> None:
    """log π_k + ω log φ_ik + Σ_l (U_il η_ikl − N_il softplus η_ikl)."""
    design, line, batch, softplus = fixed.design, scratch.line, scratch.batch, scratch.softplus
    (g, d, size), n = state.beta.shape, design.shape[1]
    for k in range(g):
        logits, sums = state.row_logits[k], stretch(line, 0, n)
        fill(logits, np.log(max(state.pi[k], SMALLEST_SHARE)))
        add_multiple(logits, fixed.covariate_weight, state.log_density[k])
        transpose_slopes(state.beta[k], scratch.slopes)
        for a in range(size):
            fill(sums, 0.0)
            add_combination(sums, stretch(scratch.slopes[a], 0, d), state.successes, 0)
            for i in range(n):
                logits[i] += sums[i] * design[a, i]
        rule, rows = rule_for(fixed, state.beta[k], n), stretch(fixed.counting, 0, n)
        if rule != NO_RULE:
            expand_softplus(fixed, scratch, rule)
            for c in range(fixed.rule_sizes[rule]):
                line[c] = -dot(scratch.expansion[c], state.trials)
            add_combination(logits, stretch(line, 0, fixed.rule_sizes[rule]), fixed.row_basis, 0)
            rows = fixed.rows_with_gaps
        position = 0
        while position < len(rows):
            count, position = next_batch(rows, design[0], position, batch)
            softplus_of_batch(fixed, scratch, rule, count)
            for row in range(count):
                if rule == NO_RULE:
                    logits[batch[row]] -= dot(softplus[row], state.trials)
                if len(state.absent):
                    logits[batch[row]] += dot(softplus[row], state.absent[batch[row]])


@lean
def _sum_costs(fixed: FixedArrays, state: State, scratch: Scratch) -> None:
    """Σ_k t_ik softplus η_ikl: summed over all the rows, and for each row that has gaps."""
    costs, row_costs, batch, softplus = scratch.costs, scratch.row_costs, scratch.batch, scratch.softplus
    fill(costs, 0.0)
    fill(stretch(row_costs, 0, row_costs.size), 0.0)
    for k in range(len(state.t)):
        t, rule = state.t[k], rule_for(fixed, state.beta[k], state.members[k])
        transpose_slopes(state.beta[k], scratch.slopes)
        rows = stretch(fixed.counting, 0, len(t))
        if rule != NO_RULE:
            expand_softplus(fixed, scratch, rule)
            inner_products(scratch.line, t, 1, fixed.row_basis, fixed.rule_sizes[rule])
            for c in range(fixed.rule_sizes[rule]):
                add_multiple(costs, scratch.line[c], scratch.expansion[c])
            rows = fixed.rows_with_gaps
        position = 0
        while position < len(rows):
            count, position = next_batch(rows, t, position, batch)
            softplus_of_batch(fixed, scratch, rule, count)
            for row in range(count):
                if rule == NO_RULE:
                    add_multiple(costs, t[batch[row]], softplus[row])
                if len(row_costs):
                    add_multiple(row_costs[batch[row]], t[batch[row]], softplus[row])


@lean
def column_logits(fixed: FixedArrays, state: State, scratch: Scratch) -> None:
    """log ρ_l + Σ_ik t_ik (x_ij η_ikl − softplus η_ikl), over the observed cells."""
    beta, logits = state.beta, state.column_logits
    (g, d, size), m = beta.shape, logits.shape[1]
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
    refund_gaps(fixed, state, scratch)
