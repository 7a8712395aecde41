"""Reports of Diversity Arrays: SNPs in one row or in two, and SilicoDArT's presence of fragments."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from ...errors import InputError
from ..decoding.grid import Row
from ..matrix import OpenMatrix, markers_per_chunk
from ..sniffing import headings
from ..sniffing.input_file import InputFile
from ..sniffing.matrix import known_matrix, sniffed_matrix
from ..sniffing.styles import NO, YES, Call, Style, by_number, respeller
from ..sniffing.tables import Table, make_table
from ..sniffing.turning import turn
from ..spelling import MISSING_WORDS

_CHANGE = re.compile(r"[0-9]+:([ACGT])>([ACGT])$")
_LAST_METRICS = ("repavg", "reproducibility", "totalpicrepsnptest")
_ONE_ROW = Style("DArT's 0, 1 and 2", by_number({0: (NO, NO), 1: (YES, YES), 2: (NO, YES)}))
_PAIRS: dict[str, Call] = {"1/0": (NO, NO), "1/1": (NO, YES), "0/1": (YES, YES), "0/0": ()}


def _pair(cell: str) -> Call:
    """Whether the reference allele was seen, and whether the other was."""
    return () if MISSING_WORDS.intersection(cell.split("/")) else _PAIRS.get(cell)


_TWO_ROWS = Style("DArT's pairs of 0 and 1", _pair)


def _snp_id_columns(table: Table) -> list[int]:
    edges = sorted({*range(len(table.names))[:2], len(table.names) - 1})
    return [at for at in edges if all(map(headings.is_dart_snp, table.texts(at)[:50]))]


def _describing_columns(file: InputFile) -> list[int]:
    """Stars lie over them. Without stars they end with the last metric, if there is one."""
    names, above = file.table.names, [cells for _, cells in file.top_rows[: file.header_position]]
    starred = {
        at for cells in above if len(cells) == len(names) for at, cell in enumerate(cells) if cell == "*"
    }
    metrics = [at for at, name in enumerate(names[:60]) if headings.plain(name) in _LAST_METRICS]
    return sorted(starred) if len(starred) > 1 or not metrics else list(range(metrics[-1] + 1))


def recognises(file: InputFile) -> bool:
    if file.reading.markers_in == "columns":
        return False
    is_titled = headings.plain(file.table.names[0]) in ("alleleid", "cloneid")
    is_starred = any(cells.count("*") > 1 for _, cells in file.top_rows[: file.header_position])
    is_marked = is_titled or is_starred or bool(_snp_id_columns(file.table))
    # A clone may be a plant, whose row is then a sample.
    return is_marked and (bool(_describing_columns(file)) or _is_snp_report(file.table))


def _is_snp_report(table: Table) -> bool:
    return bool(_snp_id_columns(table)) or headings.plain(table.names[0]) == "alleleid"


def read(file: InputFile) -> OpenMatrix:
    table, reading, with_ids = file.table, file.reading, _snp_id_columns(file.table)
    known = sorted({*with_ids, *_describing_columns(file)})
    # "SNP" holds the change of base, and is no name.
    titled = [at for at in known if headings.is_id(table.names[at])]
    turned = turn(table, reading, file.trait_ids, known, next(iter(with_ids or titled), None))
    _name_places(turned)
    changes = turned.descriptors.get("SNP", turned.names)
    is_snp = bool(with_ids) or any(map(_CHANGE.search, changes[:50]))
    if not is_snp and (not _is_snp_report(table) or reading.coding == "presence"):
        return sniffed_matrix(turned, reading, file.trait_ids, "a DArT report")
    if not is_snp:
        reading.warn(
            f"{file.name} is headed AlleleID, so it was read as DArT writes it: 2 is a heterozygote.",
            reading.fix("Read 0, 1 and 2 as copies", file_format="table", markers_in="rows"),
        )
    style, title = _ONE_ROW, "DArT SNPs in one row, where 2 is a heterozygote"
    if _has_two_rows(turned, changes):
        turned, changes = _joined(turned, file), changes[1::2]
        style, title = _TWO_ROWS, "DArT SNPs in two rows"
    alleles = [found.groups() if (found := _CHANGE.search(text)) else (NO, YES) for text in changes]
    return known_matrix(turned, range(len(changes)), style, title, reading, alleles=alleles)


def _name_places(table: Table) -> None:
    """Each genome that the tags were aligned to has columns such as Chrom_Wheat_v2. The first one counts."""
    for role, starts in (
        ("chromosome", ["Chrom_"]),
        ("position", ["ChromPosSnp_", "ChromPos_", "ChromPosTag_"]),
    ):
        found = [name for start in starts for name in table.descriptors if name.startswith(start)]
        if found and role not in map(headings.role, table.descriptors):
            table.descriptors[role] = table.descriptors.pop(found[0])


def _has_two_rows(table: Table, changes: list[str]) -> bool:
    """Then the row of the reference allele comes first, and names no change or the same as the next."""
    clones = [re.split("[|-]", name)[0] for name in table.names]
    has_change = any(changes)
    is_reference = [
        (has_change and not change)
        or ("SNP" not in table.descriptors and bool(re.search(r"\|0(--.*)?$", name)))
        for name, change in zip(table.names, changes, strict=True)
    ]
    is_paired = len(clones) % 2 == 0 and clones[::2] == clones[1::2]
    if is_paired and (all(is_reference[::2]) or changes[::2] == changes[1::2]):
        return True
    has_two = any(
        "2" in words for _, _, words in table.chunks(np.arange(len(clones)), markers_per_chunk(table.size))
    )
    if any(is_reference) and not has_two:
        raise InputError(
            f"{table.where} has DArT's two rows for each SNP, but not every row is beside its partner. "
            "Sort or filter the report so that both rows stay together, the reference first."
        )
    return False


def _joined(table: Table, file: InputFile) -> Table:
    """One field for each SNP, whose cells hold both rows, as "1/0"."""
    respell = respeller(file.reading)
    words = np.array([respell(word).removesuffix(".0") for word in table.grid.words], object)

    def rows() -> Iterator[Row]:
        for at in range(0, len(table.names), 2):
            first, second = words[table.codes(at, at + 2)]
            yield table.grid.lines[at], [table.names[at + 1], *(first + "/" + second)]

    joined = make_table(rows(), (0, ["", *table.record_names]), table.where, table.separator)
    joined = joined.turned(0, list(range(1, table.size + 1)))
    joined.descriptors = {heading: texts[1::2] for heading, texts in table.descriptors.items()}
    return joined
