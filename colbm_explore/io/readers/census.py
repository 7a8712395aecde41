"""Count the kinds of cell in each field of a table, and find the style that its markers are written in."""

from __future__ import annotations

import re
from functools import lru_cache

import numpy as np

from ...data.notes import WarningNote, counted
from ..coding import markers_per_chunk
from ..request import Request
from ..samples import MISSING_WORDS, any_number
from .cells import (
    BINARY,
    CROSS,
    DOSAGE,
    FLAGS,
    HALVES,
    INDICES,
    LETTERS,
    NUMBERED,
    PRESENCE,
    Style,
    respeller,
)
from .tables import Table

# A tie goes to the earlier style.
_STYLES = (BINARY, DOSAGE, HALVES, FLAGS, LETTERS, CROSS, INDICES, NUMBERED, PRESENCE)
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
    calls = [style.read(cell) for style in _STYLES]
    return _KINDS.index(kind_of(cell)), *(_STRAY if call is None else _CALL * bool(call) for call in calls)


class Census:
    """How many cells of each kind there are. Every method gives one value for each field."""

    def __init__(self, table: Table, request: Request) -> None:
        respell, size = respeller(request), len(table.names)
        self._counts = np.zeros((size, len(_KINDS) + 2 * len(_STYLES)), np.int32)
        with request.bar(f"Checking {table.where}", size * table.size, " cells") as advance:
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
        return self._counts[:, len(_KINDS) + _STYLES.index(style)]

    def strays(self, style: Style) -> np.ndarray:
        return self._counts[:, len(_KINDS) + len(_STYLES) + _STYLES.index(style)]

    def fits(self, style: Style) -> np.ndarray:
        calls, strays = self.calls(style), self.strays(style)
        return (calls > 0) & ((calls >= _MOSTLY * (calls + strays)) | ((strays == 1) & (calls > 1)))


def find_style(census: Census, among: np.ndarray, request: Request) -> Style:
    """The style that the most fields are written in, and in a tie the one with the fewest strays."""
    is_counts = request.coding == "presence"
    unwanted = (BINARY, DOSAGE, HALVES, NUMBERED) if is_counts else (PRESENCE,)
    scores = {}
    for style in _STYLES:
        fitting = census.fits(style) & among
        if style not in unwanted and (votes := _votes(census, style, fitting)):
            scores[style] = votes, -census.strays(style)[fitting].sum()
    style = max(scores, key=scores.__getitem__, default=PRESENCE if is_counts else DOSAGE)
    return BINARY if style is DOSAGE and _has_too_few_twos(census, census.fits(style) & among, 10) else style


def _votes(census: Census, style: Style, fitting: np.ndarray) -> int:
    votes = int(fitting.sum())
    if style is BINARY:  # or one TRUE/FALSE trait would tip a 0/1/2 table with few 2s
        votes -= int(census.has("two")[fitting].sum())
    if style is HALVES and census.has("half")[fitting].sum() < max(2, votes / 4):
        return 0
    if style is NUMBERED and not census.has("heterozygote", "count")[fitting].any():
        return 0
    # Where 1/2 occurs and 0/1 does not, the alleles are numbered from 1 and 0/0 is missing.
    if style is INDICES and census.has("heterozygote")[fitting].any():
        votes *= bool(census.strays(NUMBERED)[fitting].any())
    # Traits are often 0/1, but hardly ever look like AG.
    is_sure = (census.has("homozygote") & census.has("heterozygote"))[fitting].any()
    is_likely = is_sure or census.has_pairs()[fitting].sum() > 1
    return votes * (5 if is_likely and style in (LETTERS, INDICES) else 1)


def _has_too_few_twos(census: Census, fitting: np.ndarray, margin: int) -> bool:
    """Whether genotypes with so many 1s would have far more 2s, so that the 2s are strays or a trait."""
    with_two, without = (fitting & census.has("two")).sum(), fitting & ~census.has("two")
    expected = (census.of("one")[without] ** 2 / 4 / census.calls(DOSAGE)[without]).sum()
    return bool(expected > margin * with_two and with_two <= max(1, fitting.sum() / 10))


def settle_style(table: Table, census: Census, style: Style, markers: np.ndarray, request: Request) -> Style:
    """The style of the markers alone, now that the traits are known, with notes on doubtful cells."""

    def total(*kinds: str) -> int:
        return int(census.of(*kinds)[markers].sum())

    if style is DOSAGE and not total("two"):
        style = BINARY
    doubts = []
    if nines := total("minus_nine"):
        doubts.append(f"Read -9 as missing in {counted(nines, 'cell')} of the matrix, as PLINK does.")
    if style in (BINARY, PRESENCE) and not total("zero", "text") and total("blank"):
        doubts.append('No cell of the matrix is 0. If an empty cell means absent, pass recode={"": 0}.')
    if style is DOSAGE and not total("zero") and total("one"):
        doubts.append("No cell of the matrix is 0. If 1 and 2 mean no and yes, pass recode={1: 0, 2: 1}.")
    if style is DOSAGE and _has_too_few_twos(census, markers & census.fits(DOSAGE), 2):
        name = table.names[int(np.argmax(markers & census.has("two")))]
        doubts.append(
            f"The table was read as 0/1/2, but has a 2 only in a few columns, such as {name!r}. "
            "If that is a slip, correct it; if it is a trait, name it in trait_columns=."
        )
    if style is LETTERS and total("homozygote"):
        single = np.where(markers, census.calls(LETTERS) - census.of("homozygote", "heterozygote"), 0)
        if 0 < single.sum() < total("homozygote") / 50:
            doubts.append(
                f"Among two-letter calls, {counted(int(single.sum()), 'cell')} of one letter (first in "
                f"{table.names[int(np.argmax(single > 0))]!r}) counted as whole calls: A as AA, R as AG. "
                "If a half is missing there, list them in missing_values=."
            )
    request.notes.extend(map(WarningNote, doubts))
    return style
