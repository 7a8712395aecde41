"""The summary of abricate: a cell holds the coverage of each hit of a gene, or a dot."""

from __future__ import annotations

import re

from ...errors import InputError
from ..matrix import OpenMatrix
from ..sniffing import headings
from ..sniffing.input_file import InputFile
from ..sniffing.matrix import known_matrix
from ..sniffing.styles import NO, YES, Call, Style
from ..spelling import find_name

_HITS = re.compile(r"[0-9]+([.,][0-9]+)?(;[0-9]+([.,][0-9]+)?)*")


def _hit(cell: str) -> Call:
    if cell in (".", "", "0"):
        return (NO,)
    return (YES,) if _HITS.fullmatch(cell) else None


_COVERAGE = Style("hits and dots", _hit, is_binary=True)


def recognises(file: InputFile) -> bool:
    return "numfound" in map(headings.plain, file.table.names[1:3])


def read(file: InputFile) -> OpenMatrix:
    table, reading = file.table, file.reading
    total = max(
        (at for at, name in enumerate(table.names[:3]) if headings.plain(name) == "numfound"), default=1
    )
    genes = [
        at
        for at, name in enumerate(table.names)
        if at > total and name and not find_name(name, reading.declared_traits)
    ]
    genes = [at for at in genes if any(map(_hit, set(table.texts(at))))]  # and not a column of remarks
    if not genes:
        raise InputError(f"{file.name} has no column for a gene. Make it with abricate --summary.")
    return known_matrix(
        table, genes, _COVERAGE, "abricate's summary, as 1 for any hit", reading, ids=[total - 1]
    )
