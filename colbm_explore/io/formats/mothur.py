"""mothur's .shared file, with a sample in each line, and its .count_table, with a sequence in each."""

from __future__ import annotations

from collections.abc import Iterator

from ...data.notes import first_few
from ...errors import InputError
from ..decoding.grid import Row, clean
from ..matrix import OpenMatrix
from ..sniffing import headings
from ..sniffing.input_file import InputFile
from ..sniffing.matrix import known_matrix
from ..sniffing.styles import PRESENCE
from ..sniffing.tables import Table, make_table
from ..spelling import any_number
from . import table as table_format


def _header(file: InputFile) -> Row | None:
    for number, cells in file.top_rows[:5]:
        names = list(map(headings.plain, cells[:3]))
        is_shared = names[:2] == ["label", "group"] and names[-1].startswith("num")
        if is_shared or names[:2] == ["representativesequence", "total"]:
            return number, [cell for cell in cells if cell]
    return None


def recognises(file: InputFile) -> bool:
    return _header(file) is not None


def read(file: InputFile) -> OpenMatrix:
    if (header := _header(file)) is None:
        return table_format.read(file)
    number, names = header
    rows, is_shared = file.rows_after(number), headings.plain(names[0]) == "label"
    if len(names) <= 2 + is_shared:
        raise InputError(f"{file.name} has no counts by sample. Have mothur make it with groups.")
    if is_shared:
        table = make_table(
            _first_label(rows, file), (number, [names[1], *names[3:]]), file.name, file.separator
        )
    else:
        table = make_table(_expanded(rows, len(names), file.name), header, file.name, file.separator)
    _require_presence(table, file)
    if not is_shared:
        table = table.turned(0, list(range(2, len(names))), [1])
    title = "mothur, recoded as 1 where above 0"
    return known_matrix(
        table, range(is_shared, len(table.names)), PRESENCE, title, file.reading, ids=[0] * is_shared
    )


def _first_label(rows: Iterator[Row], file: InputFile) -> Iterator[Row]:
    """Each label is another clustering of the same sequences. Like mothur, take the first."""
    labels: dict[str, int] = {}  # and the line at which each begins
    for number, cells in rows:
        labels.setdefault(label := clean(cells[0]), number)
        if label == next(iter(labels)):
            yield number, [*cells[1:2], *cells[3:]] or [""]
    if len(labels) > 1:
        first, *others = labels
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


def _require_presence(table: Table, file: InputFile) -> None:
    if file.reading.coding != "presence":
        counts = (text for at in range(1, len(table.names)) for text in table.texts(at))
        if odd := next((text for text in counts if (any_number(text) or 0) > 1), None):
            raise InputError(f"{file.name} holds counts, such as {odd}.", file.reading.presence_fix())
