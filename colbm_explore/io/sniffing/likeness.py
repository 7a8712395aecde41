"""How like the samples' columns the cells of each column are, in a table with a marker in each row."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..reading import Reading
from ..spelling import MISSING_WORDS, any_number
from .styles import CROSS, RESISTANCE, is_value, respeller
from .tables import Table

_ROWS_LOOKED_AT = 200
_KINDS = _COPIES, _COUNT, _FRACTION, _CALL, _TEXT = range(5)
_BLANK = -1


class Likeness(NamedTuple):
    """Flags, one for each column."""

    is_mostly: np.ndarray  # at least half of its cells are of the samples' kinds
    has_a_slip: np.ndarray  # nearly all are
    is_sure: np.ndarray  # all are, and they are not just numbers such as any measurement has


class ColumnKinds:
    """For each column, how many of its first cells are of each kind."""

    def __init__(self, table: Table, reading: Reading) -> None:
        respell, corner = respeller(reading), table.grid.rows(0, _ROWS_LOOKED_AT)
        kinds = np.zeros(len(table.grid.words), np.int8)
        for word in np.unique(corner):
            kinds[word] = _kind(respell(table.grid.words[word]))
        self._counts = np.stack([(kinds[corner] == kind).sum(axis=0) for kind in _KINDS], axis=1)
        self._are_counts = reading.coding == "presence"
        self.filled = self._counts.sum(axis=1)

    def likeness(self, models: np.ndarray) -> Likeness:
        like = self._counts[:, self._usual(models)].sum(axis=1)
        is_telling = self._counts[:, [_COPIES, _CALL, _TEXT]].any(axis=1)
        is_whole = like == self.filled
        return Likeness(
            like >= self.filled / 2, ~is_whole & (like > 0.9 * self.filled), is_whole & is_telling
        )

    def _usual(self, models: np.ndarray) -> np.ndarray:
        """Flag the kinds that most of these columns hold, leaving aside those of text or of nothing."""
        counts = self._counts[models & (self.filled > 0)]
        is_text = counts[:, _TEXT] > counts.sum(axis=1) / 2
        if 3 * (~is_text).sum() >= len(counts):
            counts = counts[~is_text]
        is_usual = 2 * (counts > 0).sum(axis=0) > len(counts)
        if is_usual[[_COUNT, _FRACTION]].any() or (self._are_counts and is_usual[_COPIES]):
            is_usual[[_COPIES, _COUNT]] = True
        return is_usual


def _kind(cell: str) -> int:
    if (number := any_number(cell)) is not None:
        return _COPIES if number in (0, 0.5, 1, 2, -1, -9) else _FRACTION if number % 1 else _COUNT
    if cell in MISSING_WORDS:
        return _BLANK
    return _CALL if (is_value(cell) and cell != "+") or CROSS.read(cell) or RESISTANCE.read(cell) else _TEXT
