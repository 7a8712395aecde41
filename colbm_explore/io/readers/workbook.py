"""The rows of a sheet in an Excel or OpenDocument workbook, as text."""

from __future__ import annotations

import re
import zipfile
import zlib
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from ...data import limits
from ...data.notes import first_few
from ...errors import InputError
from ..request import Request
from ..samples import find_name
from .grid import Row

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_BYTES_PER_CELL = 32  # a sheet is held as a full rectangle


def is_workbook(start: bytes) -> bool:
    return start.startswith((_ZIP, _OLD_EXCEL))


def sheet_rows(path: Path, request: Request, wanted: list[str]) -> Iterator[Row]:
    """The rows of the sheet that was named, or else of the one that is clearly the table."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    try:
        _require_room(path)
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
            names = [
                sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible
            ]
            if request.sheet is not None:
                if not (name := find_name(str(request.sheet), book.sheet_names)):
                    raise InputError(
                        f"{path.name} has no sheet {request.sheet!r}. "
                        f"Pass sheet= from {first_few(names, 12)}."
                    )
                names = [name]
            sheets = [sheet for sheet in map(book.get_sheet_by_name, names) if sheet.height]
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError) as error:
        raise InputError(
            f"{path.name} cannot be read as a workbook ({error}). If it is an archive, unpack it; "
            "if it is damaged or has a password, save it again."
        ) from error
    if not sheets:
        return
    sheet = _choose(sheets, wanted, path.name)
    if len(sheets) > 1:
        others = [other.name for other in sheets if other is not sheet]
        request.notes.append(f"Read sheet {sheet.name!r} of {path.name}; sheet= chooses {first_few(others)}.")
    for number, cells in enumerate(sheet.iter_rows(), 1):
        yield number, list(map(_text, cells))


def _choose(sheets: list[Any], wanted: list[str], where: str) -> Any:
    def has_wanted(sheet: Any) -> bool:
        top = {_text(cell) for row in islice(sheet.iter_rows(), 20) for cell in row}
        return all(find_name(name, top) for name in wanted)

    fitting = list(filter(has_wanted, sheets)) or sheets
    first, *rest = sorted(fitting, key=lambda sheet: -sheet.height * sheet.width)
    if rest and 2 * rest[0].height * rest[0].width > first.height * first.width:
        raise InputError(
            f"{where} has several sheets that could be the table: "
            f"{first_few([sheet.name for sheet in fitting], 12)}. Name one with sheet=, "
            "or give the file twice with sheet=(matrix, traits)."
        )
    return first


def _text(cell: Any) -> str:
    if type(cell) is float and cell.is_integer():
        # Excel keeps 15 digits, so a longer ID is already rounded, and must not pass for whole.
        return str(int(cell)) if abs(cell) < 1e15 else f"{cell:.14E}"
    return str(cell)


def _require_room(path: Path) -> None:
    if not zipfile.is_zipfile(path):
        return
    with zipfile.ZipFile(path) as archive:
        size = sum(member.file_size for member in archive.infolist())
        if size > limits.MAX_WORKBOOK_BYTES:
            raise InputError(
                f"{path.name} unpacks to {size:,} bytes, past the limit of {limits.MAX_WORKBOOK_BYTES:,} "
                "for a workbook. Save the sheet as CSV."
            )
        cells = 0
        for name in archive.namelist():
            if name.startswith("xl/worksheets/"):
                with archive.open(name) as member:
                    corner = re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', member.read(4096))
                if corner:
                    width = sum(26**at * (letter - 64) for at, letter in enumerate(reversed(corner[1])))
                    cells += width * int(corner[2])
    limits.require_memory(size + _BYTES_PER_CELL * cells, path.name)
