"""What a cell of a table means, in each style of writing genotypes."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import NamedTuple

from ..matrix import UNNAMED_ALLELES
from ..reading import Reading
from ..spelling import MISSING_WORDS, any_number

Call = tuple[str, ...] | None  # the alleles; () is a missing call, and None is a stray value
NO, YES = UNNAMED_ALLELES

_MISSING = MISSING_WORDS | {"NN", "00", "??", "..", "NONE", "NC", "NOCALL", "NO CALL"}
_IUPAC = {"R": "AG", "Y": "CT", "S": "CG", "W": "AT", "K": "GT", "M": "AC"} | {base: base for base in "ACGT"}
_FLAGS = dict.fromkeys(["TRUE", "T", "YES", "Y", "PRESENT", "+"], (YES,))
_FLAGS |= dict.fromkeys(["FALSE", "F", "NO", "N", "ABSENT", "-"], (NO,))
_SEPARATOR = re.compile(r"\s*[/|:_ ]\s*")
_ALLELE = re.compile(r"[ACGT]+|[BDI*+-]|DEL|INS|<.+>")
_INDICES = re.compile(r"((?:[0-9]{1,2}|\.)(?:[/|](?:[0-9]{1,2}|\.))+)(?::.*)?")
_POLYPLOID = re.compile(
    r"([ABCGTN-]{2}){2,4}"
)  # AAGG. One letter too many is likelier a slip than a triploid.
_GRADES = dict.fromkeys(["R", "RESISTANT", "NS"], (YES,))
_GRADES |= dict.fromkeys(["S", "SUSCEPTIBLE", "SENSITIVE", "I", "INTERMEDIATE", "SDD"], (NO,))
_NO_ALLELE = frozenset("N0.?-")


class Style(NamedTuple):
    """One way to write the cells of a matrix."""

    name: str
    parse: Callable[[str], Call]  # of an upper-case cell
    is_binary: bool = False  # a cell is present or absent, and has no alleles
    reference: str | None = NO  # the reference allele; NO where the cells count an allele, and name none

    def read(self, cell: str) -> Call:
        call = self.parse(cell) if cell != "00" else ()
        if call is None and (cell in _MISSING or cell == "N" or any_number(cell) == -9):
            return ()
        return call


def by_number(calls: dict[float | None, Call], words: tuple[str, ...] = ()) -> Callable[[str], Call]:
    return lambda cell: _FLAGS[cell] if cell in words else calls.get(any_number(cell))


def _presence(cell: str) -> Call:
    number = any_number(cell)
    return BINARY.parse(cell) if number is None or number <= 0 else (YES,)


def _alleles(parts: list[str], is_allele: Callable[[str], object], gaps: bool = False) -> Call:
    unknown = _NO_ALLELE - {"-"} if gaps else _NO_ALLELE
    if not all(part in unknown or is_allele(part) for part in parts):
        return None
    return () if unknown.intersection(parts) else tuple(sorted(parts))


def _parts(cell: str) -> list[str]:
    return list(cell) if len(cell) == 2 else _SEPARATOR.split(cell.strip("[]"))


def _letters(cell: str, gaps: bool = False) -> Call:
    if cell in _IUPAC:
        return tuple(_IUPAC[cell])
    if gaps and cell in ("+", "-", "0"):  # TASSEL writes 0 for one of each
        return ("+", "-") if cell == "0" else (cell,)
    if cell == "0":
        return ()
    parts = list(cell) if _POLYPLOID.fullmatch(cell) and len(set(cell)) <= 2 else _parts(cell)
    return _alleles(parts, _ALLELE.fullmatch, gaps) if len(parts) > 1 else None


def _indices(cell: str) -> Call:
    if not (found := _INDICES.fullmatch(cell)):
        return () if cell.startswith(".:") else None
    parts = re.split("[/|]", found[1])
    return () if "." in parts else tuple(sorted(parts))


def _numbered(cell: str) -> Call:
    parts = _parts(cell)
    if len(parts) != 2 or parts.count("0") == 1 or (len(cell) == 2 and not set(cell) <= set("1234")):
        return None
    return _alleles(parts, str.isdigit)


def _plink(cell: str, gaps: bool = False) -> Call:
    parts = _parts(cell)
    return (
        _alleles(parts, lambda part: part.isalnum() or _ALLELE.fullmatch(part), gaps) if parts[1:] else None
    )


BINARY = Style("0/1", by_number({0: (NO,), 1: (YES,)}, ("TRUE", "FALSE")), is_binary=True)
FLAGS = Style("TRUE/FALSE", _FLAGS.get, is_binary=True)
RESISTANCE = Style("R and S", _GRADES.get, is_binary=True)
PRESENCE = Style("counts", _presence, is_binary=True)
DOSAGE = Style("0/1/2", by_number({0: (NO, NO), 1: (NO, YES), 2: (YES, YES)}))
HALVES = Style("0/0.5/1", by_number({0: (NO, NO), 0.5: (NO, YES), 1: (YES, YES)}))
LETTERS = Style("calls such as AG", _letters, reference=None)
CROSS = Style("A/H/B", {"A": ("A",), "H": ("A", "B"), "B": ("B",)}.get, reference="A")
INDICES = Style("calls such as 0/1", _indices, reference="0")
NUMBERED = Style("calls such as 1/2", _numbered, reference=None)
PED = Style("alleles", _plink, reference=None)
# Those that a table may have. A tie goes to the earlier.
STYLES = (BINARY, DOSAGE, HALVES, FLAGS, RESISTANCE, LETTERS, CROSS, INDICES, NUMBERED, PRESENCE)
# For the markers at which "-" is a deletion, and not a missing allele.
WITH_GAPS = {
    LETTERS: LETTERS._replace(parse=lambda cell: _letters(cell, gaps=True)),
    PED: PED._replace(parse=lambda cell: _plink(cell, gaps=True)),
}


def is_value(cell: str) -> bool:
    """Whether a cell is a number, a call or a missing one, and so is unlikely to be a name."""
    cell = cell.upper()
    return any_number(cell) is not None or any(
        style.read(cell) is not None for style in (FLAGS, LETTERS, INDICES)
    )


def respeller(reading: Reading) -> Callable[[str], str]:
    """A function that gives a cell in upper case, after the arguments that say what cells mean."""

    def key(cell: str) -> str | float:
        number = any_number(cell)
        return cell.upper() if number is None else number

    changes = {key(text): "NA" for text in reading.missing_cells()}
    for old, new in (reading.recode or {}).items():
        changes[key(str(old))] = str(new).upper()

    def respell(cell: str) -> str:
        if (value := key(cell)) in changes:
            return changes[value]
        if isinstance(value, float):
            return _as_copies(value, reading) or cell.upper()
        is_call = len(value) == reading.ploidy and set(value) <= set("ABCGTN")
        return "/".join(value) if is_call else value

    return respell if changes or reading.round_dosages or reading.ploidy else str.upper


def _as_copies(dosage: float, reading: Reading) -> str | None:
    """A dosage as a whole number of copies or, with a ploidy, as a call such as 0/0/0/1."""
    copies = (reading.ploidy or 2) * dosage if reading.has_unit_dosages else dosage
    if not 0 <= copies <= (reading.ploidy or 2) or (copies % 1 and not reading.round_dosages):
        return None
    if copies % 1 and reading.has_imputed_means:
        return "NA"
    whole = round(copies)
    return "/".join("0" * (reading.ploidy - whole) + "1" * whole) if reading.ploidy else str(whole)
