"""Some rows of the packed matrix, seen as Z: each column less its mean there, and 0 where it is missing."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ...data.bitmatrix import BitMatrix, pack
from ...data.sums import Sums
from ...kernels.bits.kinship import centred_lines, shared_bits
from .monitor import slices

_CHUNK_CELLS = 1 << 19  # 4 MB of floats
_MOST_LINES = 2048


def chunks(count: int, length: int, least: int = 4) -> list[slice]:
    """Runs of lines of this length that are small enough to hold as floats."""
    return slices(count, min(_MOST_LINES, max(least, _CHUNK_CELLS // length)))


class Sample:
    """Z is never held whole. Vectors over the rows or the columns are lines: q × n or q × m."""

    def __init__(self, bits: BitMatrix, rows: np.ndarray) -> None:
        self.bits, self.rows = bits, rows
        self.n, self.m = len(rows), bits.shape[1]

    def with_columns(self, columns: np.ndarray) -> Sample:
        ones, missing, twos = (plane[columns] for plane in self.bits.planes("columns"))
        return Sample(BitMatrix(ones, missing, self.bits.shape[0], "columns", twos), self.rows)

    @cached_property
    def tallies(self) -> np.ndarray:
        """How many rows have 0, 1 and 2 in each column (3 × m)."""
        member = pack(np.isin(np.arange(self.bits.shape[0]), self.rows)[None])
        ones, missing, twos = (shared_bits(member, plane)[0] for plane in self.bits.planes("columns"))
        return np.array([self.n - ones - missing, ones - twos, twos])

    @cached_property
    def smaller_side(self) -> np.ndarray:
        """For each column, the rows with its commonest value or the other rows, whichever are fewer."""
        commonest = self.tallies.max(axis=0)
        return np.minimum(commonest, self.tallies.sum(axis=0) - commonest)

    @cached_property
    def means(self) -> np.ndarray:
        return np.arange(3) @ self.tallies / np.maximum(self.tallies.sum(axis=0), 1)

    @cached_property
    def sizes(self) -> np.ndarray:
        """zᵀz of each column."""
        return (self.tallies * (np.arange(3)[:, None] - self.means) ** 2).sum(axis=0)

    @cached_property
    def mean_square(self) -> float:
        """The mean diagonal of Z Zᵀ, which scales it to the kinship; 1 where no column varies."""
        return float(self.sizes.sum() / self.n) or 1.0

    def centred(self, columns: slice | np.ndarray, rows: slice = slice(None)) -> np.ndarray:
        """These columns of Z, one to a line."""
        ones, missing, twos = (plane[columns] for plane in self.bits.planes("columns"))
        return centred_lines(ones, missing, twos, self.rows[rows], self.means[columns])

    def _spread(self, weights: np.ndarray) -> np.ndarray:
        spread = np.zeros((len(weights), self.bits.shape[0]))
        spread[:, self.rows] = weights
        return spread

    def over_observed(self, weights: np.ndarray) -> np.ndarray:
        """Each column's sum of the weights of the rows where it is observed: q × n in, q × m out."""
        return Sums(self.bits, "columns").over_observed(self._spread(weights))

    def down_columns(self, weights: np.ndarray) -> np.ndarray:
        """weights Z: q × n in, q × m out."""
        ones = Sums(self.bits, "columns").over_ones(self._spread(weights))
        return ones - self.means * self.over_observed(weights)

    def along_rows(self, weights: np.ndarray) -> np.ndarray:
        """weights Zᵀ: q × m in, q × n out."""
        out = np.empty((len(weights), self.n))
        for band in slices(self.n, _MOST_LINES):  # choosing rows copies their bits
            sums = Sums(self.bits, "rows", self.rows[band])
            out[:, band] = sums.over_ones(weights) - sums.over_observed(weights * self.means)
        return out
