"""The missing cells as a list, which is far shorter than their plane of bits."""

from typing import NamedTuple

import numpy as np

from ...data.bitmatrix import BitMatrix
from ...kernels.bits import list_set_bits


class Gaps(NamedTuple):
    """The fields of `FixedArrays` that have these names."""

    gap_rows: np.ndarray
    gap_edges: np.ndarray
    rows_with_gaps: np.ndarray
    columns_with_gaps: np.ndarray


def _listed(bits: BitMatrix) -> Gaps:
    if not bits.has_missing:
        nothing = np.empty(0, np.int64)
        return Gaps(np.empty(0, np.uint16), nothing, nothing, nothing)
    n, plane = bits.shape[0], bits.planes("columns").missing
    counts = n - bits.counts("columns")[1] // bits.trials
    # The wider type costs a second compile, so only a matrix that needs it gets it.
    rows = np.empty(counts.sum(), np.uint16 if n <= 1 << 16 else np.uint32)
    list_set_bits(plane, rows)
    gapped = np.unpackbits(np.bitwise_or.reduce(plane, axis=0).view(np.uint8), bitorder="little")
    return Gaps(rows, np.append(0, counts.cumsum()), np.flatnonzero(gapped), np.flatnonzero(counts))


def gaps_of(bits: BitMatrix, first_nodes: np.ndarray) -> Gaps:
    """Columns that share their offsets' nodes come together, so that what they touch stays in cache."""
    gaps = bits.remember("gaps", lambda: _listed(bits))
    columns = gaps.columns_with_gaps
    if len(first_nodes):
        columns = columns[np.argsort(first_nodes[columns].astype(np.int16), kind="stable")]
    return gaps._replace(columns_with_gaps=columns)
