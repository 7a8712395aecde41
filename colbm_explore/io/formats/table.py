"""Any delimited table or sheet, with its markers in columns or in rows."""

from __future__ import annotations

from ..matrix import OpenMatrix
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
    return sniffed_matrix(table, reading, file.trait_ids)
