"""The order of rows and columns on screen, and tiles of the matrix in that order."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...data.bitmatrix import even_edges
from ...data.dataset import Dataset
from ...model.estimator import CoLBM
from ...model.prediction import block_logits
from ..transport.wire import Payload

_OVERVIEW_SIDE, _OVERVIEW_BINS, _TILE_BINS = 1200, 360_000, 740_000
_FLEETING_COLUMNS = 50 * _OVERVIEW_SIDE
_MOST_SAMPLED = 300  # rows or columns of a picture that is to be seen moving
_CHUNK_CELLS = 1 << 21
_OFFSET_STEP = 1 / 16  # rounding an offset to this moves a probability by under 0.008


class BlockMeans(NamedTuple):
    labels: tuple[np.ndarray, np.ndarray]
    means: np.ndarray  # by group and cluster, as shares; NaN where no cell is observed

    @classmethod
    def of(
        cls, data: Dataset, rows: np.ndarray, columns: np.ndarray, labels: tuple[np.ndarray, np.ndarray]
    ) -> BlockMeans:
        """`rows` and `columns` are in the order of their labels."""
        row_edges, column_edges = (np.append(0, np.bincount(own).cumsum()) for own in labels)
        ones, observed = data.bits.binned(rows, row_edges, columns, column_edges)
        return cls(labels, np.divide(ones, observed, out=np.full(ones.shape, np.nan), where=observed > 0))

    @property
    def span(self) -> tuple[float, float]:
        """The means at the two ends of the colours. Real blocks differ little, so these hug them."""
        known = self.means[np.isfinite(self.means)]
        return (known.min(), known.max()) if known.size and np.ptp(known) else (0.0, 1.0)


@dataclass(frozen=True)
class Layout:
    """Rows and columns in their order on screen. Tiles show the cells, a `model`'s fit, or `blocks`."""

    serial: int
    data: Dataset
    rows: np.ndarray
    columns: np.ndarray
    model: CoLBM | None = None
    blocks: BlockMeans | None = None

    def overview(self, is_fleeting: bool) -> Payload:
        """The whole matrix. A fleeting picture of a very wide one counts only some of each bin's columns."""
        n, m = self.data.shape
        stride = max(1, m // _FLEETING_COLUMNS) if is_fleeting else 1
        counted = replace(self, columns=self.columns[::stride])
        return counted.tile((0, n), (0, m), min(n, _OVERVIEW_SIDE), min(m, _OVERVIEW_SIDE), _OVERVIEW_BINS)

    def sampled(self) -> Payload:
        """The whole matrix by each bin's middle row and column, since a mean of shuffled cells is grey."""
        rows, columns = (
            order
            if len(order) <= _OVERVIEW_SIDE
            else order[(2 * np.arange(_MOST_SAMPLED) + 1) * len(order) // (2 * _MOST_SAMPLED)]
            for order in (self.rows, self.columns)
        )
        n, m = self.data.shape
        return replace(self, rows=rows, columns=columns).tile((0, n), (0, m), n, m, _OVERVIEW_BINS)

    def tile(
        self, rows: tuple[int, int], columns: tuple[int, int], height: int, width: int, most: int = _TILE_BINS
    ) -> Payload:
        """These ranges of places, in at most height × width bins: their shares of ones and of missing."""
        chosen_rows, chosen_columns = self.rows[slice(*rows)], self.columns[slice(*columns)]
        height, width = min(height, len(chosen_rows)), min(width, len(chosen_columns))
        shrink = min(1, math.sqrt(most / (height * width)))
        row_edges = even_edges(len(chosen_rows), height * shrink)
        column_edges = even_edges(len(chosen_columns), width * shrink)
        cuts, missing = (chosen_rows, row_edges, chosen_columns, column_edges), None
        if self.model:
            shares = _fitted(self.model, self.data, *cuts)
        elif self.blocks:
            (groups, clusters), (low, high) = self.blocks.labels, self.blocks.span
            by_row, by_column = (
                _averager(row_edges, groups[chosen_rows]),
                _averager(column_edges, clusters[chosen_columns]),
            )
            shades = np.nan_to_num((self.blocks.means - low) / (high - low))[
                : by_row.shape[1], : by_column.shape[1]
            ]
            shares = (by_column @ (by_row @ shades).T).T
        else:
            ones, observed = self.data.bits.binned(*cuts)
            shares = ones / np.maximum(observed, 1)
            if self.data.bits.has_missing:
                missing = _bytes(
                    1 - observed / self.data.bits.trials / np.outer(np.diff(row_edges), np.diff(column_edges))
                )
        return {
            "layout": self.serial,
            "rows": rows,
            "columns": columns,
            "height": shares.shape[0],
            "width": shares.shape[1],
            "ones": _bytes(shares),
            "missing": missing,
            "shows": "fitted" if self.model else "means" if self.blocks else "cells",
            "span": self.blocks.span if self.blocks else (0, 1),
        }


def _bytes(shares: np.ndarray) -> np.ndarray:
    return (255 * shares + 0.5).astype(np.uint8)


def _averager(edges: np.ndarray, classes: np.ndarray) -> sparse.csr_array:
    """The matrix (bins × classes) that averages over each bin's items, given each item's class."""
    sizes = np.diff(edges)
    bins = np.repeat(np.arange(len(sizes)), sizes)
    return sparse.csr_array((1 / sizes[bins], (bins, classes)))


def _fitted(
    model: CoLBM,
    data: Dataset,
    rows: np.ndarray,
    row_edges: np.ndarray,
    columns: np.ndarray,
    column_edges: np.ndarray,
) -> np.ndarray:
    """Mean probabilities by bin. Columns with the same cluster and offset are worked out once."""
    offsets = model.column_offsets_[columns]
    if len(rows) * len(columns) > _CHUNK_CELLS:
        offsets = np.round(offsets / _OFFSET_STEP) * _OFFSET_STEP
    kinds, kind_of = np.unique(model.column_labels_[columns] + 1j * offsets, return_inverse=True)
    eta = block_logits(model, data.y[rows], model.row_labels_[rows]).astype(np.float32)
    by_row, by_column = _averager(row_edges, np.arange(len(rows))), _averager(column_edges, kind_of)
    means, step = np.empty((len(row_edges) - 1, len(kinds))), max(1, _CHUNK_CELLS // len(rows))
    for at in range(0, len(kinds), step):
        batch = kinds[at : at + step]
        logits = eta[:, batch.real.astype(int)] + batch.imag.astype(np.float32)
        means[:, at : at + step] = by_row @ (0.5 + 0.5 * np.tanh(logits / 2))
    return (by_column @ means.T).T
