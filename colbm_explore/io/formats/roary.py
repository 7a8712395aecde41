"""gene_presence_absence.csv of Roary or Panaroo: a cell holds the gene's locus tags, or nothing."""

from __future__ import annotations

from collections.abc import Iterator

from ...errors import InputError
from ..decoding.grid import Row
from ..matrix import OpenMatrix
from ..sniffing import headings
from ..sniffing.input_file import InputFile
from ..sniffing.matrix import known_matrix
from ..sniffing.styles import BINARY
from ..sniffing.tables import make_table
from ..sniffing.turning import declared_descriptors

# Panaroo writes the first three, and Roary 11 or all.
_OWN_COLUMNS = {
    headings.plain(name)
    for name in (
        *("Gene", "Non-unique Gene name", "Annotation", "No. isolates", "No. sequences"),
        *("Avg sequences per isolate", "Genome Fragment", "Order within Fragment", "Accessory Fragment"),
        *("Accessory Order with Fragment", "QC", "Min group size nuc", "Max group size nuc"),
        "Avg group size nuc",
    )
}
_ABSENT = ("", "0", "-", "NA")  # the last three as other programs write the table again


def _header(file: InputFile) -> Row | None:
    named = (row for row in file.top_rows[:10] if "nonuniquegenename" in map(headings.plain, row[1][:3]))
    return next(named, None)


def recognises(file: InputFile) -> bool:
    return _header(file) is not None


def read(file: InputFile) -> OpenMatrix:
    number, names = header = _header(file) or file.top_rows[file.header_position]
    first = 1 + max(
        (at for at, name in enumerate(names[:16]) if headings.plain(name) in _OWN_COLUMNS), default=0
    )
    asked = {str(name) for name in file.reading.descriptor_columns or []}
    samples = [at for at in range(first, len(names)) if names[at] and names[at] not in asked]
    if not samples:
        raise InputError(f"{file.name} lists genes, but has no column for an isolate.")
    table = make_table(_as_bits(file.rows_after(number), samples), header, file.name, file.separator)
    gene = 0 if names[0] else 1  # R may have put row numbers first
    table = table.turned(gene, samples, [*range(gene + 1, first), *declared_descriptors(table, file.reading)])
    return known_matrix(table, range(len(table.names)), BINARY, "Roary or Panaroo", file.reading)


def _as_bits(rows: Iterator[Row], samples: list[int]) -> Iterator[Row]:
    """Millions of different tags need not be stored."""
    for number, cells in rows:
        if len(cells) > samples[-1]:
            for at in samples:
                cells[at] = "0" if cells[at].strip() in _ABSENT else "1"
        yield number, cells
