"""A file as every format first sees it: its bytes, lines, rows or whole table, each read when asked for."""

from __future__ import annotations

import csv
import re
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence, Sized
from contextlib import closing
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, dropwhile, takewhile
from pathlib import Path
from typing import Any, TypeVar

from ...data.notes import counted, first_few
from ...errors import InputError
from ..decoding.compression import first_bytes
from ..decoding.grid import Row, clean
from ..decoding.lines import Line, read_lines
from ..decoding.parquet import is_parquet, parquet_rows
from ..decoding.workbook import is_workbook, open_sheet, sheet_rows
from ..file_names import suffix_of
from ..reading import Reading
from ..spelling import find_name
from .header import describes_columns, filled, find_header, find_separator, is_data, usual_width
from .tables import Table, make_table
from .trait_ids import TraitIds

S = TypeVar("S", bound=Sized)

_HEAD_LINES = 60
_HEAD_SIZE = 1 << 21
_TOTAL = re.compile(r"\s*((grand )?totals?|sum|mean|average):?\s*", re.IGNORECASE)
_NOTE = re.compile(r"\s*((notes?|source|key|legend)\s*:|[*†]+\s*\w+ )", re.IGNORECASE)
_PROSE = re.compile(r".*[^\W\d]{3,} .*[^\W\d]{3,} ")
_NUMBERED_NAME = re.compile(r"#? ?\[\d+\](.+?)(:T?GT)?")  # as bcftools query -H writes them


@dataclass
class InputFile:
    path: Path
    reading: Reading
    trait_ids: TraitIds = field(default_factory=lambda: TraitIds([]))
    wanted: Sequence[str] = ()  # names of columns that tell which sheet to read

    @property
    def name(self) -> str:
        return self.path.name

    @property
    def suffix(self) -> str:
        """In lower case, and without that of a compression."""
        return suffix_of(self.name)

    @cached_property
    def start(self) -> bytes:
        """The first few thousand bytes, unpacked."""
        return first_bytes(self.path)

    def lines(self) -> Generator[Line, None, None]:
        """The lines of a text file that are not blank."""
        return read_lines(self.path, self.reading)

    @property
    def _is_text(self) -> bool:
        return not (is_workbook(self.start) or is_parquet(self.start))

    @property
    def _header_line(self) -> int | None:
        return 1 if self.reading.header_line is None and is_parquet(self.start) else self.reading.header_line

    @cached_property
    def top_lines(self) -> list[str]:
        """The first lines from the header on, if that was given; none for a workbook or Parquet."""
        if not self._is_text:
            return []
        with closing(self.lines()) as lines:
            return [text for _, text in _head(self._from_header(lines))]

    @cached_property
    def separator(self) -> str | None:
        """None where the file is not text. A space stands for any run of blanks."""
        return (self.reading.separator or find_separator(self.top_lines)) if self._is_text else None

    def rows(self) -> Generator[Row, None, None]:
        """The rows that are not blank, from the header on if that was given, with their cells as written."""
        with closing(self.lines()) as lines:
            if is_parquet(self.start):
                rows = self._from_header(parquet_rows(self.path, self.reading))
            elif self.separator is None:
                rows = self._from_header(sheet_rows(self._sheet))
            else:
                rows = _split(self._from_header(lines), self.separator, self.name)
            yield from (row for row in rows if any(map(clean, row[1])))

    @cached_property
    def top_rows(self) -> list[Row]:
        """The first rows, cleaned. There is at least one."""
        with closing(self.rows()) as rows:
            head = _head(rows)
        if not head:
            raise InputError(f"{self.name} is empty. Give a table with a header and a row for each sample.")
        return [(number, list(map(clean, cells))) for number, cells in head]

    @cached_property
    def header_position(self) -> int:
        """Which of `top_rows` is the header or, where there is none, the first row of data."""
        if (line := self._header_line) is None:
            head = [cells for _, cells in self.top_rows]
            return find_header(head, usual_width(map(len, head)), self.reading.covariates, self.trait_ids)
        if line and self.top_rows[0][0] != line:
            found = self.top_rows[0][0]
            raise InputError(
                f"Line {line} of {self.name} is empty, so it is not the header.",
                self.reading.fix(f"Take line {found}", header_line=found),
            )
        return 0

    def _rows_after(self, number: int) -> Iterator[Row]:
        """The rows below this line, and from `first_data_line` on if that was given."""
        first = max(number + 1, self.reading.first_data_line or 0)
        return dropwhile(lambda row: row[0] < first, self.rows())

    @cached_property
    def table(self) -> Table:
        """The whole file, without the lines above its header, those that describe it, and its foot."""
        header, has_header = self._header()
        return self.table_under(header, has_header=has_header)

    def table_without_header(self) -> Table:
        """As `table`, where its first line has turned out to hold data."""
        number = self.top_rows[self.header_position][0]
        return self.table_under((number, [""] * len(self.table.names)), has_header=False)

    def table_under(
        self,
        header: Row,
        rewrite: Callable[[Iterator[Row]], Iterator[Row]] = iter,
        has_header: bool = True,
    ) -> Table:
        """The table under a known header. `rewrite` may change or drop rows before they are stored."""
        number, names = header
        skipped = [row for row in self.top_rows if row[0] < number]
        if has_header and self.reading.first_data_line is None:
            under = (row for row in self.top_rows if row[0] > number)
            skipped += takewhile(lambda row: describes_columns(row[1], names), under)
        last = max([number - (not has_header), *(row[0] for row in skipped)])
        rows = _without_foot(self._rows_after(last), skipped, self.reading.covariates)
        table = make_table(rewrite(rows), header, self.name, self.separator, has_header)
        table.titles = [" ".join(filter(None, map(clean, cells[:20]))) for _, cells in skipped]
        if skipped:
            lines = counted(len(skipped), "line")
            self.reading.notes.append(f"Skipped {lines} of {self.name}: {first_few(table.titles, 3)}")
        return table

    def _header(self) -> tuple[Row, bool]:
        """The header, and whether the file has one."""
        at, given = self.header_position, self._header_line
        skipped, (number, header), body = self.top_rows[:at], self.top_rows[at], self.top_rows[at + 1 :]
        width = usual_width(len(cells) for _, cells in self.top_rows)
        if header[0] == "#" and len(header) == width + 1:  # as NumPy writes it
            header = header[1:]
        if all(found := list(map(_NUMBERED_NAME.fullmatch, header))):
            header = [name[1] for name in found if name]
        # R writes no name over its row names, and its other names may well be numbers.
        is_short = len(header) == width - 1 and any(len(cells) == width and cells[-1] for _, cells in body)
        is_header = not is_data(header) or (is_short and len(set(header)) == len(header))
        if not (is_header if given is None else given):
            if skipped and filled(skipped[-1][1]) > max(2, width / 2):
                raise InputError(
                    f"{self.name}, line {number}: {counted(width, 'field')}, but line {skipped[-1][0]} has "
                    f"{len(skipped[-1][1]):,}. Give the header one name for each column.",
                    self.reading.fix(
                        "Skip that line, and number the columns", header_line=0, first_data_line=number
                    ),
                )
            return (number, [""] * width), False
        return (number, [""] * is_short + header), True

    @cached_property
    def _sheet(self) -> Any:
        return open_sheet(self.path, self.reading, list(self.wanted))

    def _from_header(self, items: Iterator[tuple[int, S]]) -> Iterator[tuple[int, S]]:
        line = self.reading.header_line
        first = (self.reading.first_data_line if line == 0 else line) or 0
        return dropwhile(lambda item: item[0] < first, items)


def _split(lines: Iterator[Line], separator: str, where: str) -> Iterator[Row]:
    for number, line in lines:
        if '"' not in line or (line.startswith("#") and line.count('"') % 2):
            yield number, line.split(None if separator == " " else separator)
            continue
        if separator == " ":
            line = line.replace("\t", " ").strip()
        # The reader takes further lines only while a quote is open.
        more = _within_quotes(lines, separator, line.count(separator))
        try:
            yield number, next(csv.reader(chain([line], more), delimiter=separator, skipinitialspace=True))
        except csv.Error as error:
            raise InputError(
                f"{where}, line {number}: a quote is never closed. Close or remove it."
            ) from error


def _within_quotes(lines: Iterator[Line], separator: str, separators: int) -> Iterator[str]:
    """The lines that carry on a quoted cell. A stray quote must not swallow whole rows."""
    for _, line in lines:
        if '"' not in line and line.count(separator) >= max(1, separators):
            break
        yield " " + line
    raise csv.Error


def _head(items: Iterator[tuple[int, S]]) -> list[tuple[int, S]]:
    """The first lines or rows; fewer where they are very long."""
    head, size = [], 0
    for item in items:
        head.append(item)
        size += len(item[1])
        if len(head) >= _HEAD_LINES or (size > _HEAD_SIZE and len(head) > _HEAD_LINES / 5):
            break
    return head


def _without_foot(rows: Iterable[Row], skipped: list[Row], wanted: Sequence[str]) -> Iterator[Row]:
    """Move the totals and the footnotes at the foot of a table to `skipped`."""
    held: list[Row] = []
    last = 0
    for above, row in enumerate(rows):
        (number, cells), before, last = row, last, row[0]
        if not held and cells[0][:1].isdigit():  # spares the patterns on millions of triplets
            yield row
            continue
        is_apart = bool(held) or 0 < before < number - 1
        is_note = _NOTE.match(cells[0]) or (is_apart and _PROSE.match(cells[0]))
        held.append(row)
        # Under more than a few rows, 0, 1 and 2 alone are no totals: Sum is a name too.
        is_total = _TOTAL.fullmatch(cells[0]) and not (
            above > 3 and cells[2:] and set(cells[1:]) <= set("012")
        )
        if not (is_total or (is_note and filled(cells) == 1)) or find_name(cells[0], wanted):
            yield from held
            held.clear()
    skipped += held
