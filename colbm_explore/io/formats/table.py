"""Any delimited table or sheet, with its markers in columns or in rows."""

from __future__ import annotations

from ..matrix import OpenMatrix
from ..sniffing import headings
from ..sniffing.direction import find_direction, refuse_long
from ..sniffing.input_file import InputFile
from ..sniffing.matrix import sniffed_matrix
from ..sniffing.turning import turn


def recognises(file: InputFile) -> bool:
    return True


def read(file: InputFile) -> OpenMatrix:
    table, reading = file.table, file.reading
    refuse_long(table)
    if (reading.markers_in or find_direction(table, reading, file.trait_ids)) == "rows":
        table = turn(table, reading, file.trait_ids)
    matrix = sniffed_matrix(table, reading, file.trait_ids)
    if not (matrix.is_binary or reading.recode or reading.file_format) and all(
        map(headings.is_dart_snp, matrix.markers.ids[:50])
    ):
        reading.warn(
            f"The markers of {file.name} are named as DArT names them, and DArT writes 2 for a heterozygote. "
            "Here 2 was read as two copies.",
            reading.fix("Read 2 as a heterozygote", recode={1: 2, 2: 1}),
        )
    return matrix
