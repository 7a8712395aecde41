"""The tasks of gap_tasks.py: by the columns' moments where they can serve, and otherwise row by row."""

import numpy as np

from .dense import fill
from .gap_moments import expand_moments, keep_terms, moment_terms, refund_by_moments, weigh_columns
from .gap_refunds import count_exact_rows, refund_rows_by_columns
from .gap_tasks import CHARGE, EXPAND, KEEP_BATCH, KEEP_TERMS, REFUND_COLUMNS, REFUND_ROWS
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
    if side == ROWS and len(scratch.row_strips):
        weigh_columns(fixed, state, scratch)
        count_exact_rows(fixed, state, scratch)
    return estimated


def gap_step(fixed: FixedArrays, state: State, scratch: Scratch, task: int, which: int, count: int) -> int:
    if task == CHARGE:
        return _charge(fixed, state, scratch, which, count)
    terms = moment_terms(fixed, state, scratch, which, count) if task in (EXPAND, KEEP_TERMS) else 0
    if task == REFUND_COLUMNS:
        _refund_columns(fixed, state, scratch)
    elif task == KEEP_BATCH:
        _keep_batch(fixed, scratch, state.t[which], count)
    elif task == REFUND_ROWS and len(scratch.row_strips):
        refund_rows(fixed, state, scratch, which, count, scratch.row_strips)
    elif task == REFUND_ROWS and len(state.gap_moments):
        refund_rows_by_columns(fixed, state, scratch, which, count)
    elif task == EXPAND and terms:
        expand_moments(fixed, state, scratch, which, terms)
    elif terms:
        keep_terms(fixed, state, scratch, which, terms)
    elif task == KEEP_TERMS:
        position = 0
        while position < len(fixed.rows_with_gaps):
            rows, position = next_softplus(fixed, scratch, state.t[which], position, count)
            _keep_batch(fixed, scratch, state.t[which], rows)
    else:
        _count(fixed, state, scratch)
        if task == EXPAND:
            expand_absent(fixed, state, scratch, which, count)
        elif task == REFUND_ROWS:
            refund_rows(fixed, state, scratch, which, count, state.absent)
    return 0
