"""The rows of a sheet in an Excel or OpenDocument workbook, as text."""

from __future__ import annotations

import re
import zipfile
import zlib
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import IO, Any

from ...data import limits
from ...data.notes import first_few
from ...errors import Fix, InputError
from ..reading import Reading
from ..spelling import find_name
from .compression import unpacked_file
from .grid import Row

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_BYTES_PER_CELL = 32  # a sheet is held as a full rectangle
# A cell that holds something. One that is only formatted closes at once.
_FILLED_CELL = re.compile(rb"<(?:\w+:)?c\s[^>]*?\br=[\"']([A-Z]{1,7})(\d{1,10})[^>]*(?<!/)>\s*<(?!/)")


def is_workbook(start: bytes) -> bool:
    return start.startswith((_ZIP, _OLD_EXCEL))


def open_sheet(path: Path, reading: Reading, wanted: list[str]) -> Any:
    """The sheet that was named, or else the one that is clearly the table and has the `wanted` columns."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    where, path = path.name, unpacked_file(path, reading.cleanup)
    try:
        _require_room(path, where)
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
            names = [
                sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible
            ]
            if reading.sheet is not None:
                if not (name := find_name(str(reading.sheet), book.sheet_names)):
                    raise InputError(
                        f"{where} has no sheet {reading.sheet!r}.", *_sheet_fixes(names, reading)
                    )
                names = [name]
            sheets = [sheet for sheet in map(book.get_sheet_by_name, names) if sheet.height]
    except InputError:
        raise
    except (
        CalamineError,
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        RuntimeError,
        OSError,
        ValueError,
    ) as error:
        raise InputError(
            f"{where} cannot be read as a workbook ({error}). If it is an archive, unpack it; "
            "if it is damaged or has a password, save it again."
        ) from error
    if not sheets:
        raise InputError(f"{where} is empty. Give a table with a header and a row for each sample.")
    sheet = _choose(sheets, wanted, where, reading)
    if len(sheets) > 1:
        others = [other.name for other in sheets if other is not sheet]
        reading.notes.append(f"Read sheet {sheet.name!r} of {where}, and not {first_few(others)}.")
    return sheet


def sheet_rows(sheet: Any) -> Iterator[Row]:
    for number, cells in enumerate(sheet.iter_rows(), 1):
        yield number, list(map(cell_text, cells))


def _sheet_fixes(names: list[str], reading: Reading) -> list[Fix]:
    return [reading.fix(f"Read sheet {name!r}", sheet=name) for name in names[:12]]


def _choose(sheets: list[Any], wanted: list[str], where: str, reading: Reading) -> Any:
    def has_wanted(sheet: Any) -> bool:
        top = {cell_text(cell) for row in islice(sheet.iter_rows(), 20) for cell in row}
        return all(find_name(name, top) for name in wanted)

    fitting = list(filter(has_wanted, sheets)) or sheets
    first, *rest = sorted(fitting, key=lambda sheet: -sheet.height * sheet.width)
    if rest and 2 * rest[0].height * rest[0].width > first.height * first.width:
        names = [sheet.name for sheet in fitting]
        raise InputError(
            f"{where} has several sheets that could be the table: {first_few(names, 12)}. If one holds the "
            "traits, give the file twice.",
            *_sheet_fixes(names, reading),
        )
    return first


def cell_text(cell: Any) -> str:
    if type(cell) is float and cell.is_integer():
        # Excel keeps 15 digits, so a longer ID is already rounded, and must not pass for whole.
        return str(int(cell)) if abs(cell) < 1e15 else f"{cell:.14E}"
    return cell.decode(errors="replace") if type(cell) is bytes else str(cell)


def _require_room(path: Path, where: str) -> None:
    if not zipfile.is_zipfile(path):
        return
    with zipfile.ZipFile(path) as archive:
        size = sum(member.file_size for member in archive.infolist())
        if size > limits.MAX_WORKBOOK_BYTES:
            raise InputError(
                f"{where} unpacks to {size:,} bytes, past the limit of {limits.MAX_WORKBOOK_BYTES:,} "
                "for a workbook. Save the sheet as CSV."
            )
        for name in archive.namelist():
            if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                with archive.open(name) as member:
                    column, row = _last_filled(member)
                width = sum(26**at * (ord(letter) - 64) for at, letter in enumerate(reversed(column)))
                size += _BYTES_PER_CELL * width * row
                limits.require_memory(
                    size, f"{where}, with values as far as column {column} and row {row:,},"
                )


def _last_filled(sheet: IO[bytes]) -> tuple[str, int]:
    """The last column and row that hold a value. A sheet's own stated size counts formatted cells too."""
    column, row, rest = b"", 0, b""
    while part := sheet.read(1 << 22):
        if found := _FILLED_CELL.findall(text := rest + part):
            columns, rows = map(set, zip(*found, strict=True))
            column = max(column, *columns, key=lambda letters: (len(letters), letters))
            row = max(row, *map(int, rows))
        rest = text[-256:]
    return column.decode(), row
