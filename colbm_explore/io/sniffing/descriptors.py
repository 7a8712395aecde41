"""Whether a column that is headed as a marker's chromosome, position or allele holds such a thing."""

from __future__ import annotations

from itertools import groupby

from ..spelling import MISSING_WORDS, any_number
from . import headings
from .tables import Table

_ROWS_LOOKED_AT = 200


def role_of(table: Table, at: int) -> str | None:
    """The role that a column's heading gives it, if its cells agree. A sample may be called CM or Major."""
    role, name = headings.role(table.names[at]), headings.plain(table.names[at])
    if role is None or name in ("total", "format"):
        return role
    cells = [text for text in table.texts(at)[:_ROWS_LOOKED_AT] if text.upper() not in MISSING_WORDS]
    numbers = [number for number in map(any_number, cells) if number is not None]
    are_calls = bool(cells) and set(numbers) <= {0, 1, 2} and len(numbers) == len(cells)
    are_pairs = sum(len(text) == 2 and text.isalpha() for text in cells) > len(cells) / 2
    if role == "chromosome" or name == "lg":
        fits = not (are_calls or are_pairs) or len(list(groupby(cells))) == len(set(cells))
    elif role in ("position", "cM"):
        fits = len(numbers) >= len(cells) / 2 and (not are_calls or numbers == sorted(numbers))
    elif role == "alleles":
        are_answers = {text.upper() for text in cells} <= {"YES", "NO", "TRUE", "FALSE", "Y", "N"}
        fits = not cells or not (
            are_calls or are_answers or any(text[:1] * 2 == text for text in cells if are_pairs)
        )
    else:
        fits = not (are_calls or are_pairs)
    return role if fits else None
