"""The layouts in which programs write a kinship, as one data frame."""

from __future__ import annotations

from collections.abc import Collection
from itertools import dropwhile
from pathlib import Path

import numpy as np
import pandas as pd

from ..data import limits
from ..data.notes import counted, first_few
from ..errors import InputError
from .decoding.grid import Row, clean
from .file_names import with_suffix
from .reading import Reading
from .sniffing.header import filled
from .sniffing.input_file import InputFile
from .spelling import MISSING_WORDS, any_number

_LAYOUTS = "Give a square table of numbers with the IDs in its first column, or lines of ID, ID and value."


def read_kinship_file(path: Path, reading: Reading, known_ids: Collection[str]) -> pd.DataFrame | np.ndarray:
    """A square frame, or an array where the file has no IDs; or three columns, for a list of pairs."""
    if not path.is_file():
        raise InputError(f"There is no file {path}. Check the path of the kinship.")
    file = InputFile(path, reading)
    rows = []
    for number, cells in file.rows():
        while not cells[-1].strip():
            cells.pop()
        rows.append((number, cells))
        if len(rows) == 10:
            limits.require_memory(70 * len(cells) ** 2, f"The kinship in {file.name}")
    is_triangle = len(rows) > 2 and [len(cells) for _, cells in rows] == list(range(1, len(rows) + 1))
    if is_triangle:  # as PLINK's --make-rel writes it
        lower = _values([(number, cells + ["0"] * (len(rows) - len(cells))) for number, cells in rows], file)
        return _labelled(lower + np.tril(lower, -1).T, _ids_beside(path, reading, len(rows)), None)
    # TASSEL writes comments, and then the number of rows.
    rows = list(dropwhile(lambda row: filled(row[1]) < 2 or row[1][0].startswith("##"), rows))
    width = len(rows[-1][1]) if rows else 0
    if width == 3 and len(rows) > 3 + (not rows[0][1][0]):
        rows = rows[any_number(clean(rows[0][1][-1])) is None :]
        values = _values(rows, file, 2)[:, 0]
        return pd.DataFrame({**{at: [clean(cells[at]) for _, cells in rows] for at in (0, 1)}, 2: values})
    if width < 2 or abs(len(rows) - width) > 1:
        raise InputError(
            f"{file.name} is no table of kinship: it has {counted(len(rows), 'line')} of "
            f"{counted(width, 'field')}. {_LAYOUTS}"
        )
    top = list(map(clean, rows[0][1]))
    has_both = len(rows) == width and (
        len(top) < width or any_number(top[0]) is None or _are_ids(top[1:], known_ids)
    )
    has_top, has_side = has_both or len(rows) > width, has_both or len(rows) < width
    if has_top and not _are_ids(top[1:], known_ids) and any((any_number(cell) or 0) % 1 for cell in top):
        raise InputError(
            f"{file.name} is no table of kinship: it has a line too many to be square. {_LAYOUTS}"
        )
    body = rows[has_top:]
    side = [clean(cells[0]) for _, cells in body] if has_side else _ids_beside(path, reading, len(body))
    return _labelled(_values(body, file, has_side), side, top[-len(body) :] if has_top else None)


def _labelled(values: np.ndarray, side: list[str] | None, top: list[str] | None) -> pd.DataFrame | np.ndarray:
    return pd.DataFrame(values, side or top, top or side) if side or top else values


def _are_ids(cells: list[str], known_ids: Collection[str]) -> bool:
    return len(set(cells)) == len(cells) and len(set(cells).intersection(known_ids)) > len(cells) / 2


def _ids_beside(path: Path, reading: Reading, count: int) -> list[str] | None:
    """PLINK lists the IDs of plink.rel in plink.rel.id."""
    if not (beside := with_suffix(str(path), ".id")):
        return None
    ids = [line.split()[-1] for _, line in InputFile(beside, reading).lines() if not line.startswith("#")]
    if len(ids) != count:
        raise InputError(
            f"{beside.name} lists {counted(len(ids), 'ID')} for {count:,} rows. Copy both again."
        )
    return ids


def _values(rows: list[Row], file: InputFile, first: int = 0) -> np.ndarray:
    width = len(rows[-1][1])
    values = np.empty((len(rows), width - first))
    for line, (number, cells) in zip(values, rows, strict=True):
        if len(cells) != width:
            raise InputError(
                f"{file.name} is no table of kinship: line {number} has {counted(len(cells), 'field')}, "
                f"and the last has {width:,}. {_LAYOUTS}"
            )
        try:
            line[:] = cells[first:]
        except ValueError:
            line[:] = [_number(clean(cell), f"{file.name}, line {number}") for cell in cells[first:]]
    return values


def _number(cell: str, place: str) -> float:
    if (number := any_number(cell)) is None and cell.upper() not in MISSING_WORDS:
        raise InputError(
            f"{place}: {first_few([cell])} is no number, so this is no table of kinship. {_LAYOUTS}"
        )
    return np.nan if number is None else number
