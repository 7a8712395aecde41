"""A table: named fields over a grid of cells, which may lie either way."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import islice

import numpy as np
import pandas as pd

from ...data.notes import counted, first_few
from ...errors import Fix, InputError
from ..decoding.grid import BLOCK_CELLS, Grid, Row
from ..reading import Reading
from .header import is_data
from .styles import is_value

_MOST_SKIPPED = 10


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
    descriptors: dict[str, list[str]] = field(default_factory=dict)  # by heading, a text for each field

    @property
    def size(self) -> int:
        return self.grid.height if self.records is None else len(self.records)

    def turned(self, name_column: int | None, records: list[int], describing: Iterable[int] = ()) -> Table:
        """The same file with its rows as the fields. The `describing` columns become `descriptors`."""
        descriptors: dict[str, list[str]] = {}
        for at in describing:
            heading = self.names[at] or f"column {at + 1}"
            descriptors[f"{heading}#{at + 1}" if heading in descriptors else heading] = self.texts(at)
        labels = [""] * self.grid.height if name_column is None else self.grid.column(name_column)
        return replace(
            self,
            names=labels,
            records=records,
            record_names=[self.names[at] for at in records],
            descriptors=descriptors,
        )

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

    def skip_fixes(self, record: int, reading: Reading) -> list[Fix]:
        """Start the data after this record, if it is near the top and no row up to it holds a value."""
        if self.records is not None or not self.has_header or record >= min(_MOST_SKIPPED, self.size - 1):
            return []
        if any(
            is_value(word)
            for word in self.grid.words[np.unique(self.grid.rows(0, record + 1)[:, 1:])]
            if word
        ):
            return []
        line = self.grid.lines[record + 1]
        return [reading.fix(f"Skip what lies between the header and line {line}", first_data_line=line)]


def make_table(
    rows: Iterable[Row], header: Row, where: str, separator: str | None = " ", has_header: bool = True
) -> Table:
    """Store the rows under a header. Without one, `header` is blank and has the first row's number."""
    number, names = header
    least = max((at + 1 for at, name in enumerate(names) if name), default=len(names))
    grid = Grid(_even(rows, len(names), least, where, number), len(names), where)
    if not grid.height:
        raise InputError(f"{where} has a header but no rows. Check the file.")
    return Table(where, names, grid, has_header, [], separator)


def _is_comment(cells: list[str]) -> bool:
    """But "#7,0" is a sample whose row was cut short."""
    if not cells[0].startswith("#") or (len(cells) > 2 and is_data(cells)):
        return False
    is_named = re.fullmatch(r"#\S+" if cells[1:] else r"#\w*\d\w*", cells[0].strip())
    return not (is_named and all(is_value(cell.strip()) for cell in cells[1:]))


def _even(rows: Iterable[Row], width: int, least: int, where: str, model: int) -> Iterator[Row]:
    """Pass rows of the right width; blank cells beyond the last named column do not count."""
    for number, cells in rows:
        if len(cells) != width:
            if _is_comment(cells):
                continue
            if len(cells) < least or any(map(str.strip, islice(cells, width, None))):
                raise InputError(
                    f"{where}, line {number}: {counted(len(cells), 'field')}, but line {model} has "
                    f"{width:,}. The row is cut short, or has a separator or a quote too many or too few. "
                    "Correct or remove it."
                )
            cells = cells[:width] + [""] * (width - len(cells))
        yield number, cells
