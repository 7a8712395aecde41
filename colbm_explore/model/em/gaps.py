"""The missing cells as a list, which is far shorter than their plane of bits."""

from typing import Any, NamedTuple

import numpy as np

from ...data.bitmatrix import BitMatrix
from ...kernels.bits.packed import SPARE, list_set_bits
from ...kernels.state import PLANE
from .offsets import by_slot

GAPS_PER_PLANE = 5  # a column's plane of moments costs about as much as this many gaps do, row by row
_CACHED = 4096  # columns that may be visited in any order
_TALL = 2  # rows with gaps for each column, from which moments pay however few the gaps are


class Gaps(NamedTuple):
    """The fields of `FixedArrays` that have these names."""

    gap_rows: np.ndarray
    gap_edges: np.ndarray
    row_gaps: np.ndarray
    column_gaps: np.ndarray
    rows_with_gaps: np.ndarray
    columns_with_gaps: np.ndarray


def _listed(bits: BitMatrix) -> Gaps:
    if not bits.has_missing:
        nothing = np.empty(0, np.int64)
        return Gaps(np.empty(0, np.uint16), nothing, np.empty(0), np.empty(0), nothing, nothing)
    (n, m), plane = bits.shape, bits.planes("columns").missing
    by_row, by_column = (
        m - bits.counts("rows")[1] // bits.trials,
        n - bits.counts("columns")[1] // bits.trials,
    )
    # The wider type costs a second compile, so only a matrix that needs it gets it.
    rows = np.empty(by_column.sum() + SPARE, np.uint16 if n <= 1 << 16 else np.uint32)
    list_set_bits(plane, rows)
    rows = rows[:-SPARE]
    edges, counts = np.append(0, by_column.cumsum()), (by_row.astype(float), by_column.astype(float))
    columns = np.flatnonzero(by_column)
    if m <= _CACHED:  # a CPU foresees the ends of loops that are equally long
        columns = columns[np.argsort(by_column[columns], kind="stable")]
    return Gaps(rows, edges, *counts, np.flatnonzero(by_row), columns)


def gaps_of(bits: BitMatrix) -> Gaps:
    return bits.remember("gaps", lambda: _listed(bits))


def gap_fields(
    bits: BitMatrix, row_basis: np.ndarray, first_nodes: np.ndarray, node_weights: np.ndarray
) -> dict[str, Any]:
    """All that `FixedArrays` holds of the missing cells."""
    gaps, (n, m) = gaps_of(bits), bits.shape
    has_nodes, is_tall = bits.has_missing and len(first_nodes) > 0, _TALL * m < len(gaps.rows_with_gaps)
    has_moments = has_nodes and (is_tall or len(gaps.gap_rows) >= 4 * GAPS_PER_PLANE * m)
    basis = np.zeros((-(-len(row_basis) // PLANE) if has_moments else 0, n, PLANE))
    for plane, first in zip(basis, range(0, len(row_basis), PLANE), strict=False):
        plane[:, : len(row_basis) - first] = row_basis[first : first + PLANE].T
    columns = gaps.columns_with_gaps[: None if has_nodes else 0]
    return gaps._asdict() | {
        "columns_by_node": columns[np.argsort(first_nodes[columns].astype(np.int16), kind="stable")],
        "slot_weights": by_slot(first_nodes, node_weights) if has_nodes else node_weights,
        "is_tall": is_tall,
        "row_missing": bits.planes("rows").missing,
        "gap_basis": basis,
    }
