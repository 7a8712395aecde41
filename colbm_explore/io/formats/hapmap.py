"""HapMap: eleven columns about a marker, and then its calls."""

from __future__ import annotations

from ..matrix import OpenMatrix
from ..sniffing import headings
from ..sniffing.input_file import InputFile
from ..sniffing.matrix import sniffed_matrix
from ..sniffing.turning import declared_descriptors, turn

_KEPT = ("alleles", "chromosome", "position")
_OTHERS = ("strand", "assembly", "center", "protlsid", "assaylsid", "panel", "panellsid", "qccode")


def _own_columns(names: list[str]) -> list[int]:
    return [
        at
        for at, name in enumerate(names[:11])
        if headings.role(name) in _KEPT or headings.plain(name) in _OTHERS
    ]


def recognises(file: InputFile) -> bool:
    return len(_own_columns(file.table.names)) >= 7


def read(file: InputFile) -> OpenMatrix:
    table, own = file.table, _own_columns(file.table.names)
    declared = declared_descriptors(table.names, file.name, file.reading)
    # Further on, "CM" or "Major" is the name of a sample.
    samples = [
        at
        for at in range(max(own, default=10) + 1, len(table.names))
        if table.names[at] and at not in declared
    ]
    if samples:
        kept = [at for at in own if headings.role(table.names[at]) in _KEPT]
        table = table.turned(None if 0 in own else 0, samples, kept + declared)
    else:
        table = turn(table, file.reading, file.trait_ids, own)
    return sniffed_matrix(table, file.reading, file.trait_ids, "HapMap")
