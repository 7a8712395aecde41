"""A rectangle of text cells, read once and then taken by rows or by columns in bounded memory."""

from __future__ import annotations

import tempfile
import unicodedata
import weakref
from array import array
from collections import defaultdict
from collections.abc import Iterable
from itertools import count
from typing import NamedTuple

import numpy as np

from ...data import limits
from ...errors import InputError

Row = tuple[int, list[str]]  # a line's number, and its cells

BLOCK_CELLS = 1 << 22
_IN_MEMORY_BYTES = 1 << 25
_BYTES_PER_WORD = 150
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f"))


def clean(cell: str) -> str:
    """A cell without the spaces round it, and with one spelling for each accented letter."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell.translate(_INVISIBLE)).replace("\xa0", " ")
    cell = cell.rstrip("\0").strip()  # fixed-width exports pad with NUL
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell  # Excel's way to keep text


class _Block(NamedTuple):
    first_row: int
    height: int
    offset: int
    dtype: np.dtype
    words: np.ndarray  # the position in Grid.words of each of the block's own codes


class Grid:
    """Each cell is a position in `words`, and takes a byte or two in a temporary file.

    The file holds blocks of rows, each written column by column, so that both ways are quick to read.
    """

    def __init__(self, rows: Iterable[Row], width: int, where: str) -> None:
        self.width = width
        self.lines = array("q")
        self._where = where
        self._positions: dict[str, int] = defaultdict(count().__next__)
        self._blocks: list[_Block] = []
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._last: tuple[_Block | None, np.ndarray] = None, np.empty(0)

        codes = array("I")
        own: dict[str, int] = defaultdict(count().__next__)
        for number, cells in rows:
            self.lines.append(number)
            codes.fromlist(list(map(own.__getitem__, cells)))
            if len(codes) >= BLOCK_CELLS or len(own) >= BLOCK_CELLS // 16:
                self._store(codes, own)
                codes, own = array("I"), defaultdict(count().__next__)
        if codes:
            self._store(codes, own)
        self.height = len(self.lines)
        self.words = np.array(list(self._positions), object)
        self._positions.clear()

    def _store(self, codes: array[int], own: dict[str, int]) -> None:
        limits.require_room(len(self.lines), self.width, self._where)
        # Reading goes on only while there is room for the distinct texts to double.
        limits.require_memory(_BYTES_PER_WORD * len(self._positions), f"The text in {self._where}")
        words = np.array([self._positions[clean(cell)] for cell in own], np.int32)
        block = np.frombuffer(codes, np.uint32).astype(np.min_scalar_type(len(own))).reshape(-1, self.width)
        self._blocks.append(
            _Block(len(self.lines) - len(block), len(block), self._file.tell(), block.dtype, words)
        )
        try:
            self._file.write(block.T.tobytes())
        except OSError as error:
            raise InputError(
                f"Reading {self._where} needs temporary space on disk ({error.strerror}). "
                "Free some, or set TMPDIR to a larger folder."
            ) from error

    def _read(self, block: _Block, start: int, stop: int) -> np.ndarray:
        size = block.height * block.dtype.itemsize
        self._file.seek(block.offset + start * size)
        return np.frombuffer(self._file.read((stop - start) * size), block.dtype).reshape(-1, block.height)

    def columns(self, start: int, stop: int) -> np.ndarray:
        """Word positions, of shape (stop - start, height)."""
        stop = min(stop, self.width)
        return np.hstack([block.words.take(self._read(block, start, stop)) for block in self._blocks])

    def rows(self, start: int, stop: int) -> np.ndarray:
        """Word positions, of shape (stop - start, width)."""
        parts = []
        for block in self._blocks:
            if block.first_row < stop and start < block.first_row + block.height:
                if self._last[0] is not block:
                    self._last = block, np.ascontiguousarray(self._read(block, 0, self.width).T)
                inside = slice(max(0, start - block.first_row), stop - block.first_row)
                parts.append(block.words.take(self._last[1][inside]))
        return np.vstack(parts)

    def column(self, at: int) -> list[str]:
        return self.words[self.columns(at, at + 1)[0]].tolist()
