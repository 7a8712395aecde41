"""The tasks of gap_tasks.py: by the columns' moments where they can serve, and otherwise row by row."""

import numpy as np

from .dense import fill, mix_strips, rescale
from .gap_moments import expand_moments, keep_terms, moment_terms, refund_by_moments, weigh_columns
from .gap_refunds import count_exact_rows, refund_rows_by_columns
from .gap_tasks import CHARGE, COUNT, KEEP_BATCH, KEEP_TERMS, REFUND_ROWS, WEIGH
from .gaps import (
    choose_charges,
    count_absent,
    expand_absent,
    keep_costs,
    list_marked,
    next_softplus,
    refund_gaps,
    refund_rows,
)
from .gaps_by_node import count_absent_by_node, keep_costs_by_node, refund_gaps_by_node
from .jit import as_written
from .state import BATCH, ROWS, FixedArrays, Scratch, State
from .vectors import SINGLE_LANES, store, stretch, zeros_of


@as_written
def _count(fixed: FixedArrays, state: State, scratch: Scratch) -> None:
    ledger = state.gap_ledger[0]
    if ledger.uncounted and len(fixed.first_nodes):
        count_absent_by_node(fixed, state, scratch)
    elif ledger.uncounted:
        count_absent(fixed, state, scratch)
    ledger.uncounted, ledger.counts = False, True


@as_written
def _keep_batch(fixed: FixedArrays, scratch: Scratch, t: np.ndarray, count: int) -> None:
    if not scratch.kept_rows[0]:
        scratch.kept_rows[0] = True
        fill(stretch(scratch.row_costs, 0, scratch.row_costs.size), 0.0)
        for at in range(0, scratch.node_costs.size, SINGLE_LANES):
            store(scratch.node_costs, at, zeros_of(scratch.node_costs))
    if len(fixed.first_nodes):
        keep_costs_by_node(fixed, scratch, t, count)
    else:
        keep_costs(scratch, t, count)


@as_written
def _refund_columns(fixed: FixedArrays, state: State, scratch: Scratch) -> None:
    by_rows, has_offsets, scratch.kept_rows[0] = scratch.kept_rows[0], len(fixed.first_nodes) > 0, False
    if by_rows and has_offsets:
        refund_gaps_by_node(fixed, state, scratch)
    found = list_marked(fixed, scratch.exact, scratch.listed)
    for first in range(0, found, BATCH):
        columns = stretch(scratch.listed, first, min(BATCH, found - first))
        if by_rows and not has_offsets:
            refund_gaps(fixed, state, scratch, columns)
        if state.gap_ledger[0].planes:
            refund_by_moments(fixed, state, scratch, columns)
    for plane in range(len(scratch.kept_terms)):
        scratch.kept_terms[plane] = 0


@as_written
def _charge(fixed: FixedArrays, state: State, scratch: Scratch, side: int, rough: int) -> bool:
    logits, gaps, cells = state.column_logits, fixed.column_gaps, len(fixed.row_gaps)
    if side == ROWS:
        logits, gaps, cells = state.row_logits, fixed.row_gaps, len(fixed.column_gaps)
    estimated = choose_charges(
        logits, gaps, cells, 1.0 + state.pace[side].doubts if rough else np.inf, scratch
    )
    scratch.is_rough[0] = rough > 0
    if side == ROWS and len(scratch.row_strips):
        weigh_columns(fixed, state, scratch)
        count_exact_rows(fixed, state, scratch)
    return estimated


@as_written
def _weigh(fixed: FixedArrays, state: State, scratch: Scratch, k: int, rule: int) -> None:
    size, expansion = fixed.rule_sizes[rule], scratch.expansion
    terms = moment_terms(fixed, state, scratch, k, size)
    fill(stretch(expansion, 0, size * expansion.shape[1]), 0.0)
    if terms:
        expand_moments(fixed, state, scratch, k, terms)
    else:
        terms = size
        _count(fixed, state, scratch)
        expand_absent(fixed, state, scratch, k, size)
    rescale(stretch(expansion, 0, terms * expansion.shape[1]), -1.0)
    points, chosen, unweighted = (
        stretch(fixed.counting, 0, size),
        stretch(fixed.counting, 0, terms),
        stretch(expansion, 0, 0),
    )
    mix_strips(scratch.weights[k], points, fixed.rule_transforms[rule], True, expansion, chosen, unweighted)


@as_written
def _expand_softplus(fixed: FixedArrays, scratch: Scratch, k: int, rule: int) -> int:
    """Its coefficients in a rule's basis, into `scratch.expansion`, and how many they are.

    Half of them give half the digits, which is enough for a rough E step.
    """
    size, expansion = fixed.rule_sizes[rule], scratch.expansion
    terms = size // 2 if scratch.is_rough[0] and fixed.radius > 0 else size
    wanted, points, unweighted = (
        stretch(fixed.counting, 0, terms),
        stretch(fixed.counting, 0, size),
        stretch(expansion, 0, 0),
    )
    fill(stretch(expansion, 0, terms * expansion.shape[1]), 0.0)
    mix_strips(expansion, wanted, fixed.rule_transforms[rule], False, scratch.terms[k, 0], points, unweighted)
    return terms


@as_written
def _refund_rows(fixed: FixedArrays, state: State, scratch: Scratch, k: int, size: int) -> None:
    if len(scratch.row_strips):
        refund_rows(fixed, state, scratch, k, size, scratch.row_strips)
    elif len(state.gap_moments):
        refund_rows_by_columns(fixed, state, scratch, k, size)
    else:
        _count(fixed, state, scratch)
        refund_rows(fixed, state, scratch, k, size, state.absent)


@as_written
def _keep_terms(fixed: FixedArrays, state: State, scratch: Scratch, k: int, size: int) -> None:
    terms, position = moment_terms(fixed, state, scratch, k, size), 0
    keep_terms(fixed, state, scratch, k, terms)
    while not terms and position < len(fixed.rows_with_gaps):
        count, position = next_softplus(fixed, scratch, state.t[k], position, size)
        _keep_batch(fixed, scratch, state.t[k], count)


def gap_step(fixed: FixedArrays, state: State, scratch: Scratch, task: int, which: int, detail: int) -> int:
    if task == CHARGE:
        return _charge(fixed, state, scratch, which, detail)
    if task == COUNT:
        _count(fixed, state, scratch)
    elif task == WEIGH:
        _weigh(fixed, state, scratch, which, detail)
    elif task == REFUND_ROWS:
        _refund_rows(fixed, state, scratch, which, _expand_softplus(fixed, scratch, which, detail))
    elif task == KEEP_TERMS:
        _keep_terms(fixed, state, scratch, which, _expand_softplus(fixed, scratch, which, detail))
    elif task == KEEP_BATCH:
        _keep_batch(fixed, scratch, state.t[which], detail)
    else:
        _refund_columns(fixed, state, scratch)
    return 0
