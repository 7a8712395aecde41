"""Count the kinds of cell in each field of a table."""

from __future__ import annotations

import re
from functools import lru_cache

import numpy as np

from ..matrix import markers_per_chunk
from ..reading import Reading
from ..spelling import MISSING_WORDS, any_number
from .styles import (
    INDICES,
    LETTERS,
    NUMBERED,
    STYLES,
    Style,
    respeller,
)
from .tables import Table

_NUMBERS = {0: "zero", 0.5: "half", 1: "one", 2: "two", -1: "minus_one", -9: "minus_nine"}
_KINDS = (*_NUMBERS.values(), "count", "fraction", "negative", "homozygote", "heterozygote", "text", "blank")
_MOSTLY = 0.8  # a field with this share of calls is a marker, and its other cells are strays
_CALL, _STRAY = 1, 2
_PLAIN_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?(E-?[0-9]+)?")
_PLAIN_NAME = re.compile(r"[A-Z]+[0-9][\w.-]*")


def kind_of(cell: str) -> str:
    if (number := any_number(cell)) is not None:
        return _NUMBERS.get(number) or ("negative" if number < 0 else "fraction" if number % 1 else "count")
    if cell in MISSING_WORDS:
        return "blank"
    if len(cell) > 1 and (call := LETTERS.read(cell) or INDICES.read(cell) or NUMBERED.read(cell)):
        return "heterozygote" if len(set(call)) > 1 else "homozygote"
    return "text"


def _typical(cell: str) -> str:
    """One stand-in for all measurements of a kind, and one for all names, to spare describing each."""
    if len(cell) < 3:
        return cell
    if not _PLAIN_NUMBER.fullmatch(cell):
        return "NAME" if _PLAIN_NAME.fullmatch(cell) else cell
    number = float(cell)
    return cell if number in _NUMBERS else "-7.7" if number < 0 else "7.7" if number % 1 else "777"


@lru_cache(maxsize=4096)
def _describe(cell: str) -> tuple[int, ...]:
    """The kind of a cell, and then for each style whether it is missing (0), a call or a stray."""
    calls = [style.read(cell) for style in STYLES]
    return _KINDS.index(kind_of(cell)), *(_STRAY if call is None else _CALL * bool(call) for call in calls)


class CellCounts:
    """How many cells of each kind there are. Every method gives one value for each field."""

    def __init__(self, table: Table, reading: Reading) -> None:
        respell, size = respeller(reading), len(table.names)
        self._counts = np.zeros((size, len(_KINDS) + 2 * len(STYLES)), np.int32)
        with reading.bar(f"Checking {table.where}", size * table.size, " cells") as advance:
            for fields, codes, words in table.chunks(np.arange(size), markers_per_chunk(table.size)):
                sorts: dict[tuple[int, ...], int] = {}
                described = (_describe(_typical(respell(word))) for word in words)
                sort_of = np.array([sorts.setdefault(sort, len(sorts)) for sort in described])
                bins = sort_of[codes] + len(sorts) * np.arange(len(fields))[:, None]
                tally = np.bincount(bins.ravel(), minlength=len(fields) * len(sorts))
                kinds, verdicts = np.hsplit(np.array(list(sorts)), [1])
                flags = np.hstack([kinds == range(len(_KINDS)), verdicts == _CALL, verdicts == _STRAY])
                self._counts[fields] = tally.reshape(len(fields), -1) @ flags
                advance(int(fields[-1]) * table.size)

    def of(self, *kinds: str) -> np.ndarray:
        return self._counts[:, [_KINDS.index(kind) for kind in kinds]].sum(axis=1)

    def has(self, *kinds: str) -> np.ndarray:
        return self.of(*kinds) > 0

    def has_pairs(self) -> np.ndarray:
        return self.has("homozygote", "heterozygote")

    def calls(self, style: Style) -> np.ndarray:
        return self._counts[:, len(_KINDS) + STYLES.index(style)]

    def strays(self, style: Style) -> np.ndarray:
        return self._counts[:, len(_KINDS) + len(STYLES) + STYLES.index(style)]

    def fits(self, style: Style) -> np.ndarray:
        calls, strays = self.calls(style), self.strays(style)
        return (calls > 0) & ((calls >= _MOSTLY * (calls + strays)) | ((strays == 1) & (calls > 1)))
