"""What follows from the labels and parameters: the sums that the M steps read, and the objective."""

import numpy as np

from .blocks import measure_group
from .changes import update_product
from .dense import dot, fill, inner_products, total_of
from .gaussian import add_gaussian_density
from .jit import as_written, lean
from .logits import SMALLEST_SHARE
from .multinomial import add_multinomial_density
from .points import NO_RULE
from .state import COLUMNS, ROWS, FixedArrays, Scratch, State
from .trials import count_trials
from .vectors import stretch

_SINGLE_FROM = 1 << 13  # the words of a matrix from which U is summed in single precision


@as_written
def sum_successes(fixed: FixedArrays, state: State, scratch: Scratch) -> None:
    """U. Only the row E step reads it, so its rounding never enters the objective."""
    out, ones, twos, no_design = state.successes, fixed.column_ones, fixed.column_twos, fixed.design[:0]
    if ones.size >= _SINGLE_FROM and len(out) > 4:
        update_product(out, ones, twos, state.r, state.r_summed, no_design, scratch.single_tables, scratch)
    else:
        update_product(out, ones, twos, state.r, state.r_summed, no_design, scratch.tables, scratch)


@lean
def sum_row_labels(fixed: FixedArrays, state: State, scratch: Scratch) -> None:
    t, state.basis_summed[0], state.gap_ledger[0].new_rows = state.t, 0, True
    for k in range(len(t)):
        members = 0
        for i in range(t.shape[1]):
            members += t[k, i] > 0
        state.row_masses[k], state.members[k] = total_of(t[k]), members
    state.entropies[ROWS] = total_of(state.row_entropies)
    update_product(
        state.column_sums,
        fixed.row_ones,
        fixed.row_twos,
        t,
        state.t_summed,
        fixed.design,
        scratch.tables,
        scratch,
    )


@as_written
def sum_column_labels(fixed: FixedArrays, state: State, scratch: Scratch) -> None:
    for l in range(len(state.r)):
        state.column_masses[l] = total_of(state.r[l])
    state.entropies[COLUMNS] = total_of(state.column_entropies)
    count_trials(fixed, state, scratch)
    state.gap_ledger[0].new_columns = state.gap_ledger[0].uncounted = True


@as_written
def measure_blocks(fixed: FixedArrays, state: State, scratch: Scratch) -> None:
    """After a change of labels."""
    r, sums, observed = state.r, state.column_sums, state.observed
    inner_products(stretch(observed, 0, observed.size), stretch(r, 0, r.size), len(r), sums, len(sums))
    for k in range(len(state.t)):
        scratch.weighed[k] = NO_RULE
        measure_group(fixed, state, scratch, k)


@as_written
def measure_covariates(fixed: FixedArrays, state: State, scratch: Scratch) -> None:
    """After a change of their parameters, which this brings within their floors."""
    for k in range(len(state.t)):
        fill(state.log_density[k], 0.0)
        add_gaussian_density(fixed, state, scratch, k)
        add_multinomial_density(fixed, state, scratch, k)


@as_written
def objective(fixed: FixedArrays, state: State) -> float:
    total = total_of(stretch(state.values, 0, state.values.size))
    for k in range(len(state.pi)):
        total += state.row_masses[k] * np.log(max(state.pi[k], SMALLEST_SHARE))
        total += fixed.covariate_weight * dot(state.t[k], state.log_density[k])
    for l in range(len(state.rho)):
        total += state.column_masses[l] * np.log(max(state.rho[l], SMALLEST_SHARE))
    return total + state.entropies[ROWS] + state.entropies[COLUMNS] + fixed.constant
