"""The log probability, up to a constant, of each group for each row and of each cluster for each column."""

import numpy as np

from .dense import add_combination, add_multiple, dot, fill
from .few_gaps import UNLISTED, refund_listed
from .gaps import choose_charges, keep_costs, refund_gaps, refund_gaps_by_node
from .jit import lean
from .points import (
    NO_RULE,
    expand_softplus,
    next_batch,
    rule_for,
    softplus_of_batch,
    sum_basis,
    transpose_slopes,
)
from .state import FixedArrays, Scratch, State
from .trials import charge_columns
from .vectors import stretch

SMALLEST_SHARE = 1e-300
_BATCH = 512


@lean
def _charge_rows(fixed: FixedArrays, state: State, scratch: Scratch, k: int, rough: bool) -> None:
    """Take Σ_l N_il softplus η_ikl from a group's logits."""
    logits, batch, softplus, line = state.row_logits[k], scratch.batch, scratch.softplus, scratch.line
    n, charged = len(logits), scratch.charged
    rule, rows = rule_for(fixed, state.beta[k], n), stretch(fixed.counting, 0, n)
    costs, exact, terms = stretch(scratch.runners_up, 0, n), fixed.design[0], 0
    if rule != NO_RULE:
        terms = expand_softplus(fixed, scratch, rule, rough)
        for c in range(fixed.rule_sizes[rule]):
            line[c] = dot(scratch.expansion[c], state.trials)
        fill(costs, 0.0)
        add_combination(costs, stretch(line, 0, fixed.rule_sizes[rule]), fixed.row_basis, 0)
        for i in range(n):
            logits[i] -= charged[i] * costs[i]
            costs[i] = charged[i] == 1
        rows, exact = fixed.rows_with_gaps, costs
        if state.absent_listed[0] != UNLISTED:
            refund_listed(fixed, state, scratch, logits, exact, terms)
            return
    position = 0
    while position < len(rows):
        count, position = next_batch(rows, exact, position, batch)
        softplus_of_batch(fixed, scratch, terms, count)
        for row in range(count):
            if rule == NO_RULE:
                logits[batch[row]] -= dot(softplus[row], state.trials)
            if len(state.absent):
                logits[batch[row]] += dot(softplus[row], state.absent[batch[row]])


@lean
def row_logits(fixed: FixedArrays, state: State, scratch: Scratch, margin: float) -> bool:
    """log π_k + ω log φ_ik + Σ_l (U_il η_ikl − N_il softplus η_ikl). Says if any is an estimate."""
    design, (g, d, size), n = fixed.design, state.beta.shape, state.t.shape[1]
    estimated = choose_charges(state.row_logits, fixed.row_gaps, state.r.shape[1], margin, scratch)
    for k in range(g):
        logits, sums = state.row_logits[k], stretch(scratch.line, 0, n)
        fill(logits, np.log(max(state.pi[k], SMALLEST_SHARE)))
        add_multiple(logits, fixed.covariate_weight, state.log_density[k])
        transpose_slopes(state.beta[k], scratch.slopes)
        for a in range(size):
            fill(sums, 0.0)
            add_combination(sums, stretch(scratch.slopes[a], 0, d), state.successes, 0)
            for i in range(n):
                logits[i] += sums[i] * design[a, i]
        _charge_rows(fixed, state, scratch, k, margin < np.inf)
    return estimated


@lean
def _sum_costs(fixed: FixedArrays, state: State, scratch: Scratch, rough: bool) -> None:
    """Σ_k t_ik softplus η_ikl: summed over all the rows, and for each row that has gaps."""
    costs, row_costs, batch, softplus = scratch.costs, scratch.row_costs, scratch.batch, scratch.softplus
    fill(costs, 0.0)
    fill(stretch(row_costs, 0, row_costs.size), 0.0)
    singles = stretch(scratch.node_costs, 0, scratch.node_costs.size)
    for at in range(len(singles)):
        singles[at] = 0
    for k in range(len(state.t)):
        t, rule = state.t[k], rule_for(fixed, state.beta[k], state.members[k])
        transpose_slopes(state.beta[k], scratch.slopes)
        rows, terms = stretch(fixed.counting, 0, len(t)), 0
        if rule != NO_RULE:
            terms = expand_softplus(fixed, scratch, rule, rough)
            sum_basis(fixed, state, scratch, fixed.rule_sizes[rule])
            for c in range(fixed.rule_sizes[rule]):
                add_multiple(costs, state.basis_sums[c, k], scratch.expansion[c])
            rows = fixed.rows_with_gaps
        position = 0
        while position < len(rows):
            count, position = next_batch(rows, t, position, batch)
            softplus_of_batch(fixed, scratch, terms, count)
            for row in range(count if rule == NO_RULE else 0):
                add_multiple(costs, t[batch[row]], softplus[row])
            if len(state.absent):
                keep_costs(fixed, scratch, t, count)


@lean
def column_logits(fixed: FixedArrays, state: State, scratch: Scratch, margin: float) -> bool:
    """log ρ_l + Σ_ik t_ik (x_ij η_ikl − softplus η_ikl) over the observed cells. It returns likewise."""
    beta, logits = state.beta, state.column_logits
    (g, d, size), m = beta.shape, logits.shape[1]
    estimated = choose_charges(logits, fixed.column_gaps, state.t.shape[1], margin, scratch)
    coefficients = stretch(scratch.line, 0, g * size)
    for first in range(0, m, _BATCH):
        for l in range(d):
            for k in range(g):
                for a in range(size):
                    coefficients[k * size + a] = beta[k, l, a]
            own = stretch(logits, l * m + first, min(_BATCH, m - first))
            fill(own, np.log(max(state.rho[l], SMALLEST_SHARE)))
            add_combination(own, coefficients, state.column_sums, first)
    _sum_costs(fixed, state, scratch, margin < np.inf)
    charge_columns(fixed, state, scratch)
    if len(scratch.node_costs):
        refund_gaps_by_node(fixed, state, scratch)
    elif len(state.absent):
        refund_gaps(fixed, state, scratch)
    return estimated
