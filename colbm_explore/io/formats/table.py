"""Any delimited table or sheet, with its markers in columns or in rows."""

from __future__ import annotations

from ..matrix import OpenMatrix
from ..sniffing import headings
from ..sniffing.direction import find_direction
from ..sniffing.input_file import InputFile
from ..sniffing.matrix import sniffed_matrix
from ..sniffing.styles import DOSAGE
from ..sniffing.turning import turn


def recognises(file: InputFile) -> bool:
    return True


def read(file: InputFile) -> OpenMatrix:
    table, reading = file.table, file.reading
    if (reading.markers_in or find_direction(table, reading, file.trait_ids)) == "rows":
        table = turn(table, reading, file.trait_ids)
    matrix = sniffed_matrix(table, reading, file.trait_ids)
    if DOSAGE.name in matrix.description and not (reading.recode or reading.file_format):
        _doubt_copies(file, matrix.markers.ids[:50], is_turned=table.records is not None)
    return matrix


def _doubt_copies(file: InputFile, markers: list[str], is_turned: bool) -> None:
    """Cells of 0, 1 and 2 are read as copies of an allele, but the markers' names may say otherwise."""
    reading, title = file.reading, file.table.names[0]
    if all(map(headings.is_dart_snp, markers)):
        reading.warn(
            f"The markers of {file.name} are named as DArT names them, and DArT writes 2 for a heterozygote. "
            "Here 2 was read as two copies.",
            reading.fix("Read 2 as a heterozygote", recode={1: 2, 2: 1}),
        )
    elif is_turned and (headings.is_feature_title(title) or headings.plain(title).startswith("otu")):
        reading.warn(
            f"The 0, 1 and 2 of {file.name} were read as copies of an allele, but under the heading "
            f"{title!r} they may be counts.",
            reading.presence_fix(),
        )
