"""Split a text file or a sheet into a header and a grid of cells."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from pathlib import Path

import numpy as np
import pandas as pd

from ...errors import InputError
from ..report import counted, some
from ..request import Request
from ..samples import any_number
from . import names
from .cells import is_value
from .grid import BLOCK_CELLS, Grid, Row, clean
from .text import Lines, first_bytes, read_text
from .workbook import is_workbook, sheet_rows

_SEPARATORS = "\t;,| "  # a tie goes to the earlier; a space stands for any run of blanks
_HEAD_LINES = 60
_HEAD_CHARACTERS = 1 << 21


@dataclass
class Table:
    """Named fields, each with one cell for every record. A field is a column of the file, unless turned."""

    where: str
    names: list[str]
    grid: Grid
    has_header: bool = True
    titles: list[str] = field(default_factory=list)  # the lines above the header
    separator: str | None = None  # None for a sheet
    records: list[int] | None = None  # where turned: the columns of the file that are records
    record_names: list[str] = field(default_factory=list)

    @property
    def size(self) -> int:
        return self.grid.height if self.records is None else len(self.records)

    def turned(self, name_column: int | None, records: list[int]) -> Table:
        """The same file with its rows as the fields."""
        labels = [""] * self.grid.height if name_column is None else self.grid.column(name_column)
        return replace(self, names=labels, records=records, record_names=[self.names[at] for at in records])

    def codes(self, start: int, stop: int) -> np.ndarray:
        """Positions in `grid.words`, as fields × records."""
        if self.records is None:
            return self.grid.columns(start, stop)
        return self.grid.rows(start, stop).take(self.records, axis=1)

    def texts(self, at: int) -> list[str]:
        return self.grid.words[self.codes(at, at + 1)[0]].tolist()

    def chunks(self, fields: np.ndarray, step: int) -> Iterator[tuple[np.ndarray, np.ndarray, list[str]]]:
        """Yield `step` of the ascending fields at a time: their positions, their codes and the codes' words."""
        span = step * max(1, BLOCK_CELLS // (step * self.size))
        for start in range(0, len(fields), span):
            wanted = fields[start : start + span]
            runs = np.split(wanted, np.flatnonzero(np.diff(wanted) > 1) + 1)
            block = np.vstack([self.codes(int(run[0]), int(run[-1]) + 1) for run in runs])
            for at in range(0, len(wanted), step):
                codes, words = pd.factorize(block[at : at + step].ravel())
                yield wanted[at : at + step], codes.reshape(-1, self.size), self.grid.words[words].tolist()

    def place(self, at: int, record: int) -> str:
        if self.records is None:
            row, column = record, some([self.names[at]]) if self.names[at] else str(at + 1)
        else:
            row, column = at, some([self.record_names[record]])
        return f"{self.where}, {'line' if self.separator else 'row'} {self.grid.lines[row]}, column {column}"


def read_table(path: Path, request: Request, wanted: Sequence[str] = ()) -> Table:
    """Read a delimited file or a workbook; `wanted` are column names that tell which sheet."""

    def from_text(lines: Lines) -> Table:
        head: list[tuple[int, str]] = []
        size = 0
        for number, line in lines:
            head.append((number, line))
            size += len(line)
            if len(head) >= _HEAD_LINES or (size > _HEAD_CHARACTERS and len(head) > 10):
                break
        separator = request.separator or _find_separator([line for _, line in head])
        return _with_header(_split(chain(head, lines), separator, path.name), path.name, separator)

    if is_workbook(first_bytes(path)):
        table = _with_header(sheet_rows(path, request, list(wanted)), path.name, None)
    else:
        table = read_text(path, request, from_text)
    if table.titles:
        skipped = counted(len(table.titles), "line")
        request.notes.append(f"Skipped {skipped} above the table in {path.name}: {some(table.titles, 2)}.")
    return table


def read_fields(path: Path, request: Request, least: int) -> Table:
    """Read one of PLINK's own files: no header, no quotes, and at least so many fields between blanks."""

    def from_text(lines: Lines) -> Table:
        rows = ((number, line.split()) for number, line in lines if not line.startswith("#"))
        if not (first := next(rows, None)):
            raise InputError(f"{path.name} is empty. Copy or export it again.")
        width = len(first[1])
        if width < least:
            raise InputError(
                f"{path.name}, line {first[0]}: {counted(width, 'field')}, where PLINK writes {least} or more, "
                "separated by spaces or tabs. Export it again."
            )
        grid = Grid(_even(chain([first], rows), width, width, path.name, first[0]), width, path.name)
        return Table(path.name, [""] * width, grid, has_header=False, separator=" ")

    return read_text(path, request, from_text)


def _split(lines: Lines, separator: str, where: str) -> Iterator[Row]:
    for number, line in lines:
        if '"' not in line or line.startswith("#"):
            yield number, line.split(None if separator == " " else separator)
            continue
        if separator == " ":
            line = line.replace("\t", " ").strip()
        # The reader takes further lines only while a quote is open.
        more = (" " + text for _, text in lines)
        try:
            yield number, next(csv.reader(chain([line], more), delimiter=separator, skipinitialspace=True))
        except csv.Error as error:
            raise InputError(
                f"{where}, line {number}: a quote is never closed. Close or remove it."
            ) from error


def _usual_width(widths: Iterable[int]) -> int:
    counts = Counter(widths)
    # Lines of titles are many at times, but narrow.
    return max(counts, key=lambda width: ((counts[width] - 0.9) * (width - 0.9), width), default=0)


def _find_separator(lines: list[str]) -> str:
    """The separator that gives the most lines the same number of fields, or one less as R's header has."""
    bare = [re.sub(r'"[^"]*"', "_", line) for line in lines]

    def agreement(separator: str) -> tuple[int, bool]:
        widths = [len(line.split(None if separator == " " else separator)) for line in bare]
        usual = _usual_width(widths)
        if usual < 2 or sum(width > 1 for width in widths) < len(widths) / 4:
            return 0, False
        first = next(at for at, width in enumerate(widths) if width >= max(2, usual - 1))
        # A title may agree by chance, so only the lines from the last wide one's start count.
        return sum(width == usual for width in widths) + (widths[first] == usual - 1), True

    scores = {separator: agreement(separator) for separator in _SEPARATORS}
    best = max(scores, key=scores.__getitem__)
    if best == " ":
        # Blanks within cells are common, so a real separator that is on nearly every line wins.
        for separator in _SEPARATORS[:3]:
            if (
                sum(separator in line for line in bare) >= scores[best][0]
                and scores[separator][0] > len(bare) / 2
            ):
                return separator
    return best


def _with_header(rows: Iterator[Row], where: str, separator: str | None) -> Table:
    rows = (row for row in rows if any(map(str.strip, row[1])))
    head: list[Row] = []
    while len(head) < _HEAD_LINES and (
        len(head) < 12 or sum(len(cells) for _, cells in head) < _HEAD_CHARACTERS
    ):
        if not (row := next(rows, None)):
            break
        head.append(row)
    if not head:
        raise InputError(f"{where} is empty. Give a table with a header and a row for each sample.")
    width = _usual_width(len(cells) for _, cells in head)
    at = _find_header([cells for _, cells in head], width)
    number, header = head[at][0], list(map(clean, head[at][1]))
    titles = [" ".join(filter(None, map(clean, cells))) for _, cells in head[:at]]

    has_header = not _is_data(header)
    if not has_header:
        if at and _filled(head[at - 1][1]) > max(2, width / 2):  # no title, but a header of the wrong width
            number, width = head[at - 1][0], len(head[at - 1][1])
        header = [""] * width
    body = head[at + has_header :]
    if not body:
        raise InputError(f"{where} has a header but no rows. Check the file, or its separator=.")
    if len(header) == width - 1 and any(len(cells) == width and cells[-1].strip() for _, cells in body):
        header.insert(0, "")  # R writes no name over its row names
    least = max(at + 1 for at, name in enumerate(header) if name or not at) if has_header else width
    grid = Grid(_even(chain(body, rows), len(header), least, where, number), len(header), where)
    if not grid.height:
        raise InputError(f"{where} has a header but no rows. Check the file, or its separator=.")
    return Table(where, header, grid, has_header, titles, separator)


def _filled(cells: Sequence[str]) -> int:
    return sum(map(bool, map(str.strip, cells)))


def _find_header(head: list[list[str]], width: int) -> int:
    """The first row that is about as wide as the table, unless the next is a better header."""
    if clean(head[0][0]).casefold() == "<phenotype>" and len(head) > 2:
        return 2  # TASSEL puts a row of column types first
    most = max(map(_filled, head))
    for at, (cells, following) in enumerate(zip(head, head[1:], strict=False)):
        filled = _filled(cells)
        if len(cells) < width - 1:
            continue
        if filled < most or cells[0].startswith("#"):
            words = [cell for cell in map(clean, following[:200]) if cell]
            if _filled(following) >= filled + (not cells[0].startswith("#")) and not any(
                map(is_value, words)
            ):
                continue
            if filled < most / 2 and not _is_data(list(map(clean, cells))):
                continue
            if filled == 1 and cells[0].strip() and not _is_data(list(map(clean, following))):
                continue
        return at
    return len(head) - 1 if len(head[-1]) >= width - 1 else 0


def _is_data(cells: list[str]) -> bool:
    """Whether the first row holds values. Numbers can be names too, but names are whole and differ."""
    if not cells[0] or names.is_id(cells[0]) or names.is_marker_title(cells[0]):
        return False
    filled = [cell for cell in cells[:500] if cell]
    values = list(filter(is_value, filled))
    if len(values) < len(filled) / 2 and not (len(filled) == 3 and any_number(filled[2]) is not None):
        return False
    numbers = [number for number in map(any_number, values) if number is not None]
    if any(number % 1 or number < 0 for number in numbers) or len(set(values)) < 0.8 * len(values):
        return True
    counts_up = len(numbers) > 1 and numbers == sorted(set(numbers))
    return len(filled) <= 3 and any_number(filled[-1]) is not None and not counts_up


def _even(rows: Iterable[Row], width: int, least: int, where: str, model: int) -> Iterator[Row]:
    """Pass rows of the right width; blank cells beyond the last named column do not count."""
    for number, cells in rows:
        if len(cells) != width:
            if cells[0].startswith("#"):
                continue
            if len(cells) < least or any(map(str.strip, islice(cells, width, None))):
                raise InputError(
                    f"{where}, line {number}: {counted(len(cells), 'field')}, but line {model} has {width:,}. "
                    "The row is cut short, or has a separator or a quote too many or too few. Correct or remove it."
                )
            cells = cells[:width] + [""] * (width - len(cells))
        yield number, cells
