"""BIMBAM's mean genotypes: a marker, the allele that is counted, the other, and a dosage for each sample."""

from __future__ import annotations

import re

from ...errors import InputError
from ..matrix import OpenMatrix
from ..sniffing.input_file import InputFile
from ..sniffing.matrix import known_matrix
from ..sniffing.styles import DOSAGE
from ..spelling import MISSING_WORDS, any_number

_ALLELE = re.compile(r"[ACGTN]+|[A-Z0-4*.-]|<.+>", re.IGNORECASE)


def _is_marker(cells: list[str]) -> bool:
    dosages = [any_number(cell) for cell in cells[3:50] if cell.upper() not in MISSING_WORDS]
    are_dosages = all(number is not None and 0 <= number <= 2 for number in dosages)
    return len(cells) > 3 and are_dosages and all(map(_ALLELE.fullmatch, cells[1:3]))


def recognises(file: InputFile) -> bool:
    """It has no header, so even its first line is a marker."""
    rows = [cells for _, cells in file.top_rows[file.header_position :]]
    if (
        file.reading.header_line is not None
        or file.reading.markers_in == "columns"
        or not _is_marker(rows[0])
    ):
        return False
    return sum(_is_marker(cells) and "".join(cells[1:3]).isalpha() for cells in rows) > 0.8 * len(rows)


def read(file: InputFile) -> OpenMatrix:
    number, cells = file.top_rows[file.header_position]
    width = len(cells) - (not cells[-1])
    if width < 4:
        raise InputError(f"{file.name}, line {number}: BIMBAM has a marker, two alleles and then dosages.")
    table = file.table_under((number, [""] * width), has_header=False)
    alleles = [
        (other.upper(), own.upper()) for own, other in zip(table.texts(1), table.texts(2), strict=True)
    ]
    table = table.turned(0, list(range(3, width)))
    matrix = known_matrix(table, range(len(alleles)), DOSAGE, "BIMBAM", file.reading, alleles=alleles)
    matrix.samples.in_order = True
    return matrix
