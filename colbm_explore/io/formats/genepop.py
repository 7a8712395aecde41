"""Genepop: a title, the loci, and after each line "Pop" its individuals, as "name, 0102 0303"."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import chain, pairwise

from ...data.notes import counted
from ...data.pairing import repeated
from ...errors import InputError
from ..decoding.grid import Row, clean
from ..decoding.lines import Line
from ..matrix import OpenMatrix
from ..sniffing.input_file import InputFile
from ..sniffing.matrix import known_matrix
from ..sniffing.styles import Call, Style
from ..sniffing.tables import make_table

_POP = re.compile(r"\s*pop[\s,]*", re.IGNORECASE)
_NAMED_POP = re.compile(r"\s*pop(\s[^,]*|[\s,]*)", re.IGNORECASE)
_INDIVIDUAL = re.compile(r"[^,]*,\s*[0-9]{2,6}(\s+[0-9]{2,6})*\s*")


def _alleles(cell: str) -> Call:
    """Two or three digits for each of one or two alleles; zeros are missing."""
    if not (cell.isascii() and cell.isdigit()) or len(cell) not in (2, 3, 4, 6):
        return None
    halves = [cell] if len(cell) < 4 else [cell[: len(cell) // 2], cell[len(cell) // 2 :]]
    return tuple(sorted(str(int(half)) for half in halves)) if all(map(int, halves)) else ()


_STYLE = Style("Genepop's calls, such as 0102", _alleles, reference=None)


def recognises(file: InputFile) -> bool:
    lines = file.top_lines
    if any(_NAMED_POP.fullmatch(line) and _INDIVIDUAL.fullmatch(after) for line, after in pairwise(lines)):
        return True
    # With one locus in each line, the first "Pop" may be far down. No table has a single column of names.
    is_list = len(lines) > 10 and all(re.fullmatch(r"\s*[^\s,;]+[\s,]*", line) for line in lines[1:])
    return is_list and any(_POP.fullmatch(line) for _, line in file.lines())


def read(file: InputFile) -> OpenMatrix:
    lines = file.lines()
    loci: list[str] = []
    for number, line in lines:
        if number > 1 and _NAMED_POP.fullmatch(line):
            break
        if number > 1:  # the first line is a title, even if it is blank
            loci += filter(None, map(clean, re.split("[,\t]", line)))
    else:
        raise InputError(f'{file.name} has no line "Pop", which a Genepop file has before its individuals.')
    first = next(lines, None)
    if not loci or first is None:
        raise InputError(f"{file.name} lists no loci, or no individuals. Genepop's first line is a title.")
    if len(loci) == 1 and len(loci[0].split()) == len(first[1].partition(",")[2].split()):
        loci = loci[0].split()
    rows = _individuals(chain([first], lines), len(loci), file.name)
    table = make_table(rows, (number, ["id", "population", *loci]), file.name)
    # Many files label each individual with its population alone.
    labels = table.texts(0)
    has_ids = bool(file.trait_ids) or (all(labels) and not repeated(labels))
    table.names[0] = "id" if has_ids else "label"
    return known_matrix(table, range(2, len(loci) + 2), _STYLE, "Genepop", file.reading, ids=[0] * has_ids)


def _individuals(lines: Iterator[Line], loci: int, where: str) -> Iterator[Row]:
    population = 1
    for number, line in lines:
        if _NAMED_POP.fullmatch(line):
            population += 1
            continue
        name, comma, rest = line.partition(",")
        calls = rest.split()
        while comma and len(calls) < loci and (more := next(lines, None)) and "," not in more[1]:
            calls += more[1].split()  # an individual may go on over several lines
        if len(calls) != loci:
            raise InputError(
                f"{where}, line {number}: {counted(len(calls), 'call')} after a comma, but this Genepop file "
                f"lists {loci:,} loci. Correct the line."
            )
        yield number, [name, f"pop{population}", *calls]
