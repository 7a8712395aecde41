"""PLINK's text .ped, with its .map."""

from __future__ import annotations

import numpy as np

from ...data.notes import counted
from ...errors import InputError
from ..file_names import companion
from ..matrix import OpenMatrix
from ..reading import as_argument
from ..sniffing.calls import table_calls
from ..sniffing.input_file import InputFile
from ..sniffing.styles import PED
from .plink import PEDIGREE, pedigree, read_fields, read_markers


def recognises(file: InputFile) -> bool:
    return False  # only its suffix tells it from a table


def read(file: InputFile) -> OpenMatrix:
    reading, map_path = file.reading, companion(file.path, ".map")
    markers, _ = read_markers(map_path, reading, with_alleles=False)
    table = read_fields(file.path, reading, len(PEDIGREE) + 1)
    m, fields = len(markers.ids), np.arange(len(PEDIGREE), len(table.names))
    is_compound = len(fields) == m and all(len(text) == 2 for text in table.texts(fields[0]))
    if len(fields) != 2 * m and not is_compound:
        raise InputError(
            f"{file.name}, line {table.grid.lines[0]}: {len(table.names):,} fields, but "
            f"{counted(m, 'marker')} in {map_path.name} need {6 + 2 * m:,} (six, and two alleles each). "
            "Check that the two files belong together."
        )
    seen = {allele for at in fields[:40] for allele in table.texts(at)}
    if not reading.recode and seen >= {"0", "1"} and len(seen) <= 3 and not seen & set("234") and m > 2:
        recode = {0: 2} | {as_argument(other): "NA" for other in seen - {"0", "1"}}
        raise InputError(
            f"{file.name} seems to write its alleles as 0 and 1, but 0 means missing in a .ped.",
            reading.fix("Read 0 as an allele", recode=recode),
        )
    table.names[len(PEDIGREE) :] = [name for name in markers.ids for _ in range(len(fields) // m)]
    chunks = table_calls(table, fields, PED, reading, paired=not is_compound)
    return OpenMatrix("PLINK .ped", pedigree(table, len(PEDIGREE), reading), markers, chunks)
