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
    edges = ((row, [*row[1][:3], *row[1][-3:]]) for row in file.top_rows[:10])
    return next((row for row, names in edges if "nonuniquegenename" in map(headings.plain, names)), None)


def recognises(file: InputFile) -> bool:
    return _header(file) is not None


def read(file: InputFile) -> OpenMatrix:
    number, names = header = _header(file) or file.top_rows[file.header_position]
    plain = list(map(headings.plain, names))
    gene = plain.index("gene") if "gene" in plain else int(not names[0])  # R may have put row numbers first
    others = [at for at, name in enumerate(names) if name and at != gene]
    describing = {at for at in others if plain[at] in _OWN_COLUMNS} | set(
        declared_descriptors(names, file.name, file.reading)
    )
    body = [cells for line, cells in file.top_rows if line > number and len(cells) == len(names)]
    # A locus tag comes once, so a column that repeats itself was added as a remark.
    repeating = {at for at in others if at not in describing and _repeats([cells[at] for cells in body])}
    if 2 * len(repeating) < len(others) - len(describing):
        describing |= {at for at in repeating if not file.trait_ids.overlap(names).flags[at]}
    if not (samples := [at for at in others if at not in describing]):
        raise InputError(f"{file.name} lists genes, but has no column for an isolate.")
    table = file.table_under(header, lambda rows: _as_bits(rows, samples)).turned(
        gene, samples, sorted(describing)
    )
    return known_matrix(table, range(len(table.names)), BINARY, "Roary or Panaroo", file.reading)


def _repeats(cells: list[str]) -> bool:
    words = [cell for cell in cells if cell not in (*_ABSENT, "1")]
    return len(words) > 2 and len(set(words)) < len(words) / 2


def _as_bits(rows: Iterator[Row], samples: list[int]) -> Iterator[Row]:
    """Millions of different tags need not be stored."""
    for number, cells in rows:
        if len(cells) > samples[-1]:
            for at in samples:
                cells[at] = "0" if cells[at].strip() in _ABSENT else "1"
        yield number, cells
