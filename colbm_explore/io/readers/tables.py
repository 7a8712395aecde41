"""Split a text file or a sheet into a header and a grid of cells."""

from __future__ import annotations

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Sequence, Sized
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from pathlib import Path
from typing import TypeVar

import numpy as np
import pandas as pd

from ...data.notes import counted, first_few
from ...errors import InputError
from ..request import Request
from ..samples import find_name
from .cells import is_value
from .grid import BLOCK_CELLS, Grid, Row, clean
from .header import filled, find_header, find_separator, is_data, usual_width
from .text import Lines, first_bytes, read_text
from .workbook import is_workbook, sheet_rows

S = TypeVar("S", bound=Sized)

_HEAD_LINES = 60
_HEAD_SIZE = 1 << 21
_TOTAL = re.compile(r"\s*((grand )?totals?|sum|mean|average):?\s*", re.IGNORECASE)
_NOTE = re.compile(r"\s*((notes?|source|key|legend)\s*:|[*†]+\s*\w+ )", re.IGNORECASE)
_PROSE = re.compile(r".*[^\W\d]{3,} .*[^\W\d]{3,} ")
_NUMBERED_NAME = re.compile(r"#? ?\[\d+\](.+?)(:T?GT)?")  # as bcftools query -H writes them


@dataclass
class Table:
    """Named fields, each with one cell for every record. A field is a column of the file, unless turned."""

    where: str
    names: list[str]
    grid: Grid
    has_header: bool = True
    titles: list[str] = field(default_factory=list)  # the lines that were skipped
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
        """Yield `step` of the ascending fields at a time: their positions, codes, and the codes' words."""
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
            row, column = record, first_few([self.names[at]]) if self.names[at] else str(at + 1)
        else:
            row, column = at, first_few([self.record_names[record]])
        return f"{self.where}, {'line' if self.separator else 'row'} {self.grid.lines[row]}, column {column}"


def read_table(path: Path, request: Request, wanted: Sequence[str] = ()) -> Table:
    """Read a delimited file or a workbook; `wanted` are column names that tell which sheet."""

    def from_text(lines: Lines) -> Table:
        head = _head(lines)
        separator = request.separator or find_separator([line for _, line in head])
        return _with_header(_split(chain(head, lines), separator, path.name), path.name, separator, request)

    if is_workbook(first_bytes(path)):
        return _with_header(sheet_rows(path, request, list(wanted)), path.name, None, request)
    return read_text(path, request, from_text)


def read_fields(
    path: Path, request: Request, least: int, split: Callable[[str], list[str]] = str.split
) -> Table:
    """Read one of PLINK's own files: no header, no quotes, and at least so many fields between blanks."""

    def from_text(lines: Lines) -> Table:
        rows = ((number, split(line)) for number, line in lines if not line.startswith("#"))
        if not (first := next(rows, None)):
            raise InputError(f"{path.name} is empty. Copy or export it again.")
        width = len(first[1])
        if width < least:
            raise InputError(
                f"{path.name}, line {first[0]}: {counted(width, 'field')}, where PLINK writes {least} "
                "or more, separated by spaces or tabs. Export it again."
            )
        grid = Grid(_even(chain([first], rows), width, width, path.name, first[0]), width, path.name)
        return Table(path.name, [""] * width, grid, has_header=False, separator=" ")

    return read_text(path, request, from_text)


def _split(lines: Lines, separator: str, where: str) -> Iterator[Row]:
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


def _within_quotes(lines: Lines, separator: str, separators: int) -> Iterator[str]:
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


def _with_header(rows: Iterator[Row], where: str, separator: str | None, request: Request) -> Table:
    rows = (row for row in rows if any(map(clean, row[1])))
    if not (head := _head(rows)):
        raise InputError(f"{where} is empty. Give a table with a header and a row for each sample.")
    width = usual_width(len(cells) for _, cells in head)
    at = find_header([cells for _, cells in head], width, request.covariates)
    number, header = head[at][0], list(map(clean, head[at][1]))
    skipped, body = head[:at], head[at + 1 :]
    if header[0] == "#" and len(header) == width + 1:  # as NumPy writes it
        del header[0]
    if all(found := list(map(_NUMBERED_NAME.fullmatch, header))):
        header = [name[1] for name in found if name]
    is_short = len(header) == width - 1 and any(
        len(cells) == width and cells[-1].strip() for _, cells in body
    )
    # R writes no name over its row names, and its other names may well be numbers.
    if has_header := not is_data(header) or (is_short and len(set(header)) == len(header)):
        header = [""] * is_short + header
        if body and not clean(body[0][1][0]) and header[0] and all(map(_is_unit, body[0][1])):
            skipped.append(body.pop(0))
    else:
        if skipped and filled(skipped[-1][1]) > max(2, width / 2):  # not a title, but a header that is ragged
            number, width = skipped[-1][0], len(skipped[-1][1])
        header, body = [""] * width, head[at:]

    least = max(at + 1 for at, name in enumerate(header) if name) if has_header else width
    above_foot = _without_foot(chain(body, rows), skipped, request.covariates)
    grid = Grid(_even(above_foot, len(header), least, where, number), len(header), where)
    if not grid.height:
        raise InputError(f"{where} has a header but no rows. Check the file, or pass separator=.")
    titles = [" ".join(filter(None, map(clean, cells))) for _, cells in skipped]
    if titles:
        request.notes.append(f"Skipped {counted(len(titles), 'line')} of {where}: {first_few(titles, 3)}")
    return Table(where, header, grid, has_header, titles, separator)


def _is_unit(cell: str) -> bool:
    return not is_value(cell := clean(cell)) or cell in ("", "-", "m", "g", "s", "y")


def _without_foot(rows: Iterable[Row], skipped: list[Row], wanted: Sequence[str]) -> Iterator[Row]:
    """Move the totals and the footnotes at the foot of a table to `skipped`."""
    held: list[Row] = []
    last = 0
    for row in rows:
        (number, cells), before, last = row, last, row[0]
        is_apart = bool(held) or 0 < before < number - 1
        is_note = _NOTE.match(cells[0]) or (is_apart and _PROSE.match(cells[0]))
        held.append(row)
        if not (_TOTAL.fullmatch(cells[0]) or (is_note and filled(cells) == 1)) or find_name(
            cells[0], wanted
        ):
            yield from held
            held.clear()
    skipped += held


def _even(rows: Iterable[Row], width: int, least: int, where: str, model: int) -> Iterator[Row]:
    """Pass rows of the right width; blank cells beyond the last named column do not count."""
    for number, cells in rows:
        if len(cells) != width:
            if cells[0].startswith("#") and not (len(cells) > 2 and is_data(cells)):
                continue
            if len(cells) < least or any(map(str.strip, islice(cells, width, None))):
                raise InputError(
                    f"{where}, line {number}: {counted(len(cells), 'field')}, but line {model} has "
                    f"{width:,}. The row is cut short, or has a separator or a quote too many or too few. "
                    "Correct or remove it."
                )
            cells = cells[:width] + [""] * (width - len(cells))
        yield number, cells
