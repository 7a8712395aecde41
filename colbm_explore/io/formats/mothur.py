"""mothur's .shared file, with a sample in each line, and its .count_table, with a sequence in each."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ...data.notes import first_few
from ...errors import InputError
from ..decoding.grid import Row, clean
from ..matrix import OpenMatrix
from ..sniffing import headings
from ..sniffing.input_file import InputFile
from ..sniffing.matrix import known_matrix
from ..sniffing.styles import PRESENCE, is_value
from ..sniffing.tables import Table
from ..spelling import any_number, find_name
from . import table as table_format


def _header(file: InputFile) -> Row | None:
    for number, cells in file.top_rows[:5]:
        while cells and not cells[-1]:  # mothur ends its lines with a tab
            cells = cells[:-1]
        if _own_columns(cells) or list(map(headings.plain, cells[:2])) == ["representativesequence", "total"]:
            return number, cells
    return None


def _own_columns(names: list[str]) -> list[int]:
    """Where a .shared file has its label, its sample and its number of OTUs; empty in another file."""
    edges = {headings.plain(names[at]): at for at in (*range(len(names))[:3], *range(len(names))[-3:])}
    sizes = [at for name, at in edges.items() if re.fullmatch(r"num(otu|asv|phylo|rep)\w*", name)]
    return [edges["label"], edges["group"], sizes[0]] if sizes and edges.keys() >= {"label", "group"} else []


def recognises(file: InputFile) -> bool:
    return _header(file) is not None


def read(file: InputFile) -> OpenMatrix:
    if (header := _header(file)) is None:
        return table_format.read(file)
    width, own = len(header[1]), _own_columns(header[1])
    if width <= (3 if own else 2):
        raise InputError(f"{file.name} has no counts by sample. Have mothur make it with groups.")
    if own:
        table = file.table_under(header, lambda rows: _first_label(rows, own[0], file))
        fields = [at for at in range(width) if at not in own and not _is_trait(table, at, file)]
    else:
        table = file.table_under(header, lambda rows: _expanded(rows, width, file.name))
        table = table.turned(0, list(range(2, width)), [1])
        fields = list(range(len(table.names)))
    if not fields:
        raise InputError(f"{file.name} has no column of counts.")
    if file.reading.coding != "presence":
        counts = (text for at in fields for text in table.texts(at))
        if odd := next((text for text in counts if (any_number(text) or 0) > 1), None):
            raise InputError(f"{file.name} holds counts, such as {odd}.", file.reading.presence_fix())
    for at in own[::2]:
        table.names[at] = ""  # neither is a trait
    title = "mothur, recoded as 1 where above 0"
    return known_matrix(table, fields, PRESENCE, title, file.reading, ids=own[1:2])


def _is_trait(table: Table, at: int, file: InputFile) -> bool:
    """Whether this is a column that was added to the file. mothur numbers its own."""
    if find_name(table.names[at], file.reading.declared_traits):
        return True
    return headings.stem(table.names[at]) is None and not all(map(is_value, set(table.texts(at))))


def _first_label(rows: Iterator[Row], at: int, file: InputFile) -> Iterator[Row]:
    """Each label is another clustering of the same sequences. Like mothur, take the first."""
    labels: dict[str | float, str] = {}
    for number, cells in rows:
        label = clean(cells[min(at, len(cells) - 1)])
        labels.setdefault(key := any_number(label) or label, label)
        if key == next(iter(labels)):
            yield number, cells
    if len(labels) > 1:
        first, *others = labels.values()
        file.reading.warn(
            f"{file.name} holds several clusterings. Read that labelled {first!r}, and not "
            f"{first_few(others)}. For another, save its lines alone under the header."
        )


def _expanded(rows: Iterator[Row], width: int, where: str) -> Iterator[Row]:
    """The compressed form lists only the samples that have a sequence, as "sample number,count"."""
    for number, cells in rows:
        if "," in "".join(cells[2:3]):
            counts = ["0"] * (width - 2)
            for sample, _, count in (pair.partition(",") for pair in " ".join(cells[2:]).split()):
                if not (sample.isdecimal() and len(sample) < 10 and 0 < int(sample) <= len(counts)):
                    raise InputError(
                        f"{where}, line {number}: there is no sample number {sample!r}. Correct it."
                    )
                counts[int(sample) - 1] = count
            cells = cells[:2] + counts
        yield number, cells
