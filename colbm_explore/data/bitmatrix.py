"""A matrix of 0, 1 (and, for dosages, 2) with missing cells, held as packed bits."""

from __future__ import annotations

import threading
from collections.abc import Callable, Hashable, Iterable
from typing import Any, Literal, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

MISSING = -1
Axis = Literal["rows", "columns"]
Value = TypeVar("Value")
_CHUNK_CELLS = 1 << 22


class Planes(NamedTuple):
    """One line of 64-bit words per row (or column). A cell is its bit in `ones` plus that in `twos`."""

    ones: np.ndarray  # cells of at least 1
    missing: np.ndarray  # no words when no cell is missing
    twos: np.ndarray  # no words when a cell has one trial


def words_for(length: int) -> int:
    return -(-length // 64)


def even_edges(size: int, most: float) -> np.ndarray:
    """Edges for `binned` that cut this many lines as evenly as can be, into at most so many bins."""
    bins = max(1, min(size, int(most)))
    return np.arange(bins + 1) * size // bins


def pack(flags: np.ndarray) -> np.ndarray:
    """Pack each line of a boolean array into 64-bit words, padded with zeros."""
    packed = np.zeros((len(flags), 8 * words_for(flags.shape[1])), np.uint8)
    packed[:, : -(-flags.shape[1] // 8)] = np.packbits(flags, axis=1, bitorder="little")
    return packed.view(np.uint64)


def unpack(plane: np.ndarray, length: int) -> np.ndarray:
    return np.unpackbits(plane.view(np.uint8), axis=1, count=length, bitorder="little").view(np.int8)


def transposed(plane: np.ndarray, length: int, lines: np.ndarray | None = None) -> np.ndarray:
    """A line for each of the `length` cells of the plane's lines, or of the chosen ones."""
    from ..kernels.bits.packed import transpose

    if not plane.shape[1]:
        return np.empty((length, 0), np.uint64)
    lines = np.arange(len(plane)) if lines is None else lines
    out = np.empty((length, words_for(len(lines))), np.uint64)
    if len(lines):
        transpose(plane, lines, out)
    return out


def _ones_per_line(plane: np.ndarray) -> np.ndarray:
    return np.bitwise_count(plane).sum(axis=1, dtype=np.int64)


class BitMatrix:
    """An unchanging n × m matrix of counts and missing cells. The other orientation is built on first use.

    Parameters
    ----------
    ones, missing : uint64 arrays from `pack`; `missing` may be None. A missing cell is 0 in `ones`.
    length : cells in a line.
    lines : whether a line is a row or a column.
    twos : for dosages, the cells that are 2; they are set in `ones` too. A cell then has two `trials`.
    """

    def __init__(
        self,
        ones: np.ndarray,
        missing: np.ndarray | None,
        length: int,
        lines: Axis,
        twos: np.ndarray | None = None,
    ) -> None:
        no_words = np.empty((len(ones), 0), np.uint64)
        missing = no_words if missing is None or not missing.any() else missing
        twos = no_words if twos is None else twos
        self.trials = 2 if twos.shape[1] else 1
        self.shape = (len(ones), length) if lines == "rows" else (length, len(ones))
        self.has_missing = missing.shape[1] > 0
        self._stored = lines
        # One array type for every input means one compiled version of each kernel.
        self._planes = Planes(*(np.require(plane, np.uint64, ["C", "W"]) for plane in (ones, missing, twos)))
        self._memo: dict[Hashable, Any] = {}
        self._locks: dict[Hashable, threading.Lock] = {}

    @classmethod
    def from_chunks(
        cls, chunks: Iterable[np.ndarray], length: int, lines: Axis, trials: int = 1
    ) -> BitMatrix:
        """Pack chunks of whole lines, each an integer array of 0 to `trials`, and `MISSING`."""
        # These grow in place, so the peak stays near the result.
        ones, missing, twos = bytearray(), bytearray(), bytearray()
        count = 0
        for chunk in chunks:
            ones += pack(chunk >= 1).tobytes()
            missing += pack(chunk == MISSING).tobytes()
            if trials == 2:
                twos += pack(chunk == 2).tobytes()
            count += len(chunk)
        shape = (count, words_for(length))
        return cls(
            np.frombuffer(ones, np.uint64).reshape(shape),
            np.frombuffer(missing, np.uint64).reshape(shape),
            length,
            lines,
            np.frombuffer(twos, np.uint64).reshape(shape) if trials == 2 else None,
        )

    def __reduce__(self) -> tuple[Any, ...]:
        ones, missing, twos = self._planes
        return BitMatrix, (ones, missing, self._length(self._stored), self._stored, twos)

    def _length(self, lines: Axis) -> int:
        return self.shape[lines == "rows"]

    def remember(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """Compute something that depends on the bits alone once, however many threads ask for it."""
        if key not in self._memo:
            with self._locks.setdefault(key, threading.Lock()):
                if key not in self._memo:
                    self._memo[key] = compute()
        return self._memo[key]

    def planes(self, lines: Axis) -> Planes:
        stored, length = self._planes, self._length(self._stored)
        if lines == self._stored:
            return stored
        return self.remember(lines, lambda: Planes(*(transposed(plane, length) for plane in stored)))

    def counts(self, lines: Axis) -> tuple[np.ndarray, np.ndarray]:
        """The sum of the cells in each row or column, and its trials: `trials` for each observed cell."""

        def count() -> tuple[np.ndarray, np.ndarray]:
            ones, missing, twos = map(_ones_per_line, self.planes(lines))
            return ones + twos, self.trials * (self._length(lines) - missing)

        return self.remember(("counts", lines), count)

    def frequencies(self, lines: Axis) -> np.ndarray:
        """The share of successes among the trials of each row or column; NaN where there is none."""
        ones, observed = self.counts(lines)
        return np.divide(ones, observed, out=np.full(len(ones), np.nan), where=observed > 0)

    def order_by_density(self, lines: Axis, labels: np.ndarray, classes: int) -> np.ndarray:
        """The classes from the sparsest to the densest, and the empty ones last."""
        ones, observed = (np.bincount(labels, count, classes) for count in self.counts(lines))
        first_member = np.full(classes, len(labels))
        np.minimum.at(first_member, labels, np.arange(len(labels)))
        density = np.divide(ones, observed, out=np.full(classes, np.inf), where=observed > 0)
        return np.lexsort((first_member, density))

    def codes(self, rows: ArrayLike | None = None, columns: ArrayLike | None = None) -> np.ndarray:
        """The chosen rows and columns (by position; all by default) as int8: 0 to `trials`, or `MISSING`."""
        if rows is None and (columns is not None or self._stored == "columns"):
            return self._decode("columns", columns, None).T
        return self._decode("rows", rows, columns)

    def _decode(self, lines: Axis, chosen: ArrayLike | None, cells: ArrayLike | None) -> np.ndarray:
        ones, missing, twos = self.planes(lines)
        index = slice(None) if chosen is None else np.asarray(chosen, np.intp)
        codes = unpack(ones[index], self._length(lines))
        if self.trials == 2:
            codes += unpack(twos[index], self._length(lines))
        if self.has_missing:
            codes -= unpack(missing[index], self._length(lines))
        return codes if cells is None else codes.take(np.asarray(cells, np.intp), axis=1)

    def take(self, rows: ArrayLike | None = None, columns: ArrayLike | None = None) -> BitMatrix:
        """A new matrix of the chosen rows and columns, by position; positions may repeat."""
        lines = self._stored
        chosen, cells = (rows, columns) if lines == "rows" else (columns, rows)
        ones, missing, twos = self._planes
        index = np.arange(len(ones)) if chosen is None else np.asarray(chosen, np.intp)
        if cells is None:
            return BitMatrix(ones[index], missing[index], self._length(lines), lines, twos[index])
        step = max(1, _CHUNK_CELLS // max(1, self._length(lines)))
        chunks = (self._decode(lines, index[at : at + step], cells) for at in range(0, len(index), step))
        return BitMatrix.from_chunks(chunks, np.size(cells), lines, self.trials)

    def some_lines(self, lines: Axis, chosen: np.ndarray) -> BitMatrix:
        """`take` for rows or columns alone: far quicker, at the price of holding that orientation."""
        ones, missing, twos = (plane[chosen] for plane in self.planes(lines))
        return BitMatrix(ones, missing, self._length(lines), lines, twos)

    def binned(
        self, rows: ArrayLike, row_edges: ArrayLike, columns: ArrayLike, column_edges: ArrayLike
    ) -> tuple[np.ndarray, np.ndarray]:
        """Count the successes and the trials in each bin of a reordered matrix.

        Bin (a, b) holds `rows[row_edges[a]:row_edges[a + 1]]` by the columns cut likewise.
        """
        from ..kernels.bits.packed import count_in_bins

        cuts = [np.array(part, np.int64) for part in (rows, row_edges, columns, column_edges)]
        for index, edges, size in zip(cuts[::2], cuts[1::2], self.shape, strict=True):
            # The kernel checks no bounds.
            if ((index < 0) | (index >= size)).any() or ((edges < 0) | (edges > len(index))).any():
                raise IndexError("a position or a bin edge lies outside the matrix")
        sizes = np.outer(np.diff(cuts[1]), np.diff(cuts[3]))
        ones, missing = np.zeros_like(sizes), np.zeros_like(sizes)
        for plane, out in zip(self.planes("rows"), (ones, missing, ones), strict=True):
            if plane.shape[1]:
                count_in_bins(plane.view(np.uint8), cuts[0], cuts[1], cuts[2], cuts[3], out)
        return ones, self.trials * (sizes - missing)
