"""Of several tables that were given together, tell those of traits from those of markers."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from ..errors import InputError
from .per_file import plain_reading
from .sniffing import headings
from .sniffing.cell_counts import kind_of
from .sniffing.input_file import InputFile
from .sniffing.styles import is_value
from .spelling import find_name

_MOST_TRAITS = 60
_MEASURED = ("count", "fraction", "negative")


def holds_traits(path: Path, covariates: Sequence[str] = (), of_counts: bool = False) -> bool:
    """Judge by the first lines: it has a covariate, or is narrow and most of its columns are not calls."""
    try:
        with ExitStack() as cleanup:
            file = InputFile(path, plain_reading([], cleanup))
            names, *body = (cells for _, cells in file.top_rows[file.header_position :])
    except (InputError, OSError):
        return False
    if any(find_name(name, names) for name in covariates):
        return True
    roles = set(map(headings.role, names))
    if not 1 < len(names) <= _MOST_TRAITS or headings.are_markers(names) or "chromosome" in roles:
        return False
    columns = list(zip(*(cells[-len(names) :] for cells in body if len(cells) >= len(names)), strict=True))

    def is_marker(name: str, cells: Sequence[str]) -> bool:
        are_calls = all(is_value(cell) and kind_of(cell.upper()) not in _MEASURED for cell in cells)
        return not headings.is_trait(name) and (are_calls or (of_counts and "0" in cells))

    return bool(columns) and sum(map(is_marker, names[1:], columns[1:])) < 0.7 * (len(names) - 1)
