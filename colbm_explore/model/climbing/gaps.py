"""The missing cells as a list, which is far shorter than their plane of bits."""

from typing import NamedTuple

import numpy as np

from ...data.bitmatrix import BitMatrix
from ...kernels.bits import list_set_bits
from ...kernels.state import MOST_POINTS

_FEW = 4  # gaps, on average, in a row that has any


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
    rows = np.empty(by_column.sum(), np.uint16 if n <= 1 << 16 else np.uint32)
    list_set_bits(plane, rows)
    edges, counts = np.append(0, by_column.cumsum()), (by_row.astype(float), by_column.astype(float))
    return Gaps(rows, edges, *counts, np.flatnonzero(by_row), np.flatnonzero(by_column))


def gaps_of(bits: BitMatrix, first_nodes: np.ndarray | None = None) -> Gaps:
    """Columns that share their offsets' nodes come together, so that what they touch stays in cache."""
    gaps = bits.remember("gaps", lambda: _listed(bits))
    columns = gaps.columns_with_gaps
    if first_nodes is not None and len(first_nodes):
        columns = columns[np.argsort(first_nodes[columns].astype(np.int16), kind="stable")]
    return gaps._replace(columns_with_gaps=columns)


def gap_basis(gaps: Gaps, row_basis: np.ndarray) -> np.ndarray:
    """The basis at each row with gaps, where such rows have few: see kernels/few_gaps.py."""
    rows = gaps.rows_with_gaps if len(gaps.gap_rows) <= _FEW * len(gaps.rows_with_gaps) else np.empty(0, int)
    basis = np.zeros((len(rows), MOST_POINTS))
    basis[:, : len(row_basis)] = row_basis.T[rows]
    return basis
