"""The missing cells: what they take from a fit's sums, which are first made as if no cell were missing."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...data.bitmatrix import BitMatrix
from ...kernels.bits.packed import list_set_bits
from ...kernels.em.gaps import count_absent, refund_columns
from ...kernels.em.labels import take_changes
from .interpolation import Interpolation


class GapList(NamedTuple):
    """Column j lacks the rows at rows[places[edges[j]:edges[j + 1]]]."""

    rows: np.ndarray  # that have any gap
    places: np.ndarray
    edges: np.ndarray


def gap_list(bits: BitMatrix) -> GapList:
    def listed() -> GapList:
        (n, m), trials = bits.shape, bits.trials
        has_gaps, counts = bits.counts("rows")[1] < m * trials, n - bits.counts("columns")[1] // trials
        places = np.empty(counts.sum(), np.uint32)
        list_set_bits(bits.planes("columns").missing, has_gaps.cumsum() - 1, places)
        return GapList(np.flatnonzero(has_gaps), places, np.append(0, counts.cumsum()))

    return bits.remember("gaps", listed)


class Gaps:
    """The trials that each row with gaps lacks, in each cluster and at each node of the offsets."""

    def __init__(self, bits: BitMatrix, offsets: Interpolation, d: int) -> None:
        self._rows, places, edges = gap_list(bits)
        self._layout, self._trials = (places, edges, offsets.first, offsets.weights), bits.trials
        columns = np.flatnonzero(np.diff(edges))
        # Columns with the same nodes read the same numbers, which then stay in the cache.
        self._columns = columns[np.argsort(offsets.first[columns].astype(np.uint16), kind="stable")]
        self._seen, self._absent = np.zeros((d, bits.shape[1])), np.zeros((d, offsets.size, len(self._rows)))

    def follow(self, r: np.ndarray) -> None:
        """Count again for the columns whose labels changed."""
        columns, changes = take_changes(r, self._seen)
        changes *= self._trials
        count_absent(self._absent, columns, changes, *self._layout)

    def _of_members(self, labels: np.ndarray, points: Interpolation) -> tuple[np.ndarray, Interpolation]:
        """The places of a group's rows with gaps, and their interpolation times their labels."""
        places = np.flatnonzero(labels[self._rows] > 0)
        rows = self._rows[places]
        return places, points.of(rows, labels[rows])

    def of_blocks(self, labels: np.ndarray, points: Interpolation) -> np.ndarray:
        """The trials that each block of a group lacks at each case: d × cases."""
        places, own = self._of_members(labels, points)
        absent = self._absent.reshape(-1, len(self._rows)).take(places, axis=1)
        return own.at_nodes(absent).reshape(len(self._absent), -1)

    def refund_rows(self, logits: np.ndarray, softplus: np.ndarray, points: Interpolation) -> None:
        """Add Σ softplus η over each row's missing cells to its logits in some groups."""
        absent, own = self._absent.reshape(-1, len(self._rows)), points.of(self._rows)
        for line, table in zip(logits, softplus, strict=True):
            line[self._rows] += np.einsum("ci,ci->i", own.at_items(table.reshape(len(absent), -1)), absent)

    def refund_columns(
        self, logits: np.ndarray, groups: Iterable[tuple[np.ndarray, np.ndarray, Interpolation]]
    ) -> None:
        """Add Σ t softplus η over each column's missing cells, given each group's t, softplus and points."""
        d, nodes, rows = self._absent.shape
        costs = np.zeros((rows, nodes * d))
        for labels, softplus, points in groups:
            places, own = self._of_members(self._trials * labels, points)
            costs[places] += own.at_items(softplus.swapaxes(0, 1).reshape(nodes * d, -1)).T
        refund_columns(logits, costs, self._columns, *self._layout)
