"""BIMBAM's mean genotypes: a marker, the allele that is counted, the other, and a dosage for each sample."""

from __future__ import annotations

import re

from ...errors import InputError
from ..matrix import OpenMatrix
from ..sniffing.input_file import InputFile
from ..sniffing.matrix import known_matrix
from ..sniffing.styles import DOSAGE, is_value
from ..sniffing.tables import make_table
from ..spelling import MISSING_WORDS, any_number

_ALLELE = re.compile(r"[ACGTN]+|[A-Z0-4*.-]|<.+>", re.IGNORECASE)


def recognises(file: InputFile) -> bool:
    """It has no header, so even its first line is so."""

    def is_marker(cells: list[str]) -> bool:
        are_dosages = all(
            cell.upper() in MISSING_WORDS or (0 <= (any_number(cell) or 0) <= 2 and is_value(cell))
            for cell in cells[3:50]
        )
        has_dosage = any(any_number(cell) is not None for cell in cells[3:])
        return has_dosage and are_dosages and all(map(_ALLELE.fullmatch, cells[1:3]))

    rows = [cells for _, cells in file.top_rows]
    lettered = [cells for cells in rows if "".join(cells[1:3]).isalpha() and is_marker(cells)]
    return (
        is_marker(rows[0])
        and rows[0][1:3] != ["0", "1"]
        and len(lettered) > 0.8 * len(rows)
        and file.reading.header_line is None
    )


def read(file: InputFile) -> OpenMatrix:
    number, cells = file.top_rows[0]
    width = len(cells) - (not cells[-1])
    if width < 4:
        raise InputError(f"{file.name}, line {number}: BIMBAM has a marker, two alleles and then dosages.")
    table = make_table(
        file.rows_after(0), (number, [""] * width), file.name, file.separator, has_header=False
    )
    alleles = [
        (other.upper(), own.upper()) for own, other in zip(table.texts(1), table.texts(2), strict=True)
    ]
    table = table.turned(0, list(range(3, width)))
    matrix = known_matrix(table, range(len(alleles)), DOSAGE, "BIMBAM", file.reading, alleles=alleles)
    matrix.samples.in_order = True
    return matrix
