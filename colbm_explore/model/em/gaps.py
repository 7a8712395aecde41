"""The missing cells: what they take from a fit's sums, which are first made as if no cell were missing."""

from collections.abc import Iterator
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

    def _members(self, t: np.ndarray, points: Interpolation) -> Iterator[tuple[np.ndarray, Interpolation]]:
        """For each group, the places of its rows with gaps, and their interpolation times their labels."""
        for labels in t.take(self._rows, axis=1):
            places = np.flatnonzero(labels)
            yield places, points.of(self._rows[places], labels[places])

    def of_blocks(self, t: np.ndarray, points: Interpolation) -> np.ndarray:
        """The trials that each block lacks at each case: g × d × cases."""
        absent = self._absent.reshape(-1, len(self._rows))
        by_group = [own.at_nodes(absent.take(places, axis=1)) for places, own in self._members(t, points)]
        return np.reshape(by_group, (len(t), len(self._absent), -1))

    def refund_rows(self, logits: np.ndarray, softplus: np.ndarray, points: Interpolation) -> None:
        """Add Σ softplus η over each row's missing cells to its logits."""
        absent, own = self._absent.reshape(-1, len(self._rows)), points.of(self._rows)
        for line, table in zip(logits, softplus, strict=True):
            line[self._rows] += np.einsum("ci,ci->i", own.at_items(table.reshape(len(absent), -1)), absent)

    def refund_columns(
        self, logits: np.ndarray, softplus: np.ndarray, t: np.ndarray, points: Interpolation
    ) -> None:
        """Add Σ t softplus η over each column's missing cells to its logits."""
        costs = np.zeros(self._absent.shape[::-1]).reshape(len(self._rows), -1)
        for (places, own), table in zip(self._members(t, points), self._trials * softplus, strict=True):
            costs[places] += own.at_items(table.swapaxes(0, 1).reshape(costs.shape[1], -1)).T
        refund_columns(logits, costs, self._columns, *self._layout)
