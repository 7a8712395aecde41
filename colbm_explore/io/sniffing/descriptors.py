"""The columns that describe the markers: what each holds, and which has their names."""

from __future__ import annotations

from itertools import groupby

from ..spelling import MISSING_WORDS, any_number
from . import headings
from .styles import is_value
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


def numbers_rows(table: Table, at: int) -> bool:
    texts = table.texts(at)
    return any(texts == list(map(str, range(first, first + len(texts)))) for first in (0, 1))


def find_name_column(table: Table, others: list[int], first_sample: int) -> int | None:
    """The column of the markers' names: by its heading if that tells, and else by its cells."""

    def is_titled(at: int) -> bool:
        heading = table.names[at]
        is_feature = at >= first_sample and headings.is_feature_title(heading)
        return headings.is_marker_title(heading) or headings.is_id(heading) or is_feature

    def are_words(at: int) -> bool:
        return not all(map(is_value, table.texts(at)[:_ROWS_LOOKED_AT]))

    def is_distinct(at: int) -> bool:
        texts = table.texts(at)
        are_serials = all(map(str.isdigit, texts[:_ROWS_LOOKED_AT])) and not numbers_rows(table, at)
        return len(set(texts)) > 0.9 * len(texts) and (are_words(at) or are_serials)

    def rank(at: int) -> tuple[bool, ...]:
        is_leading = at < first_sample
        is_sure = (
            is_titled(at) if is_leading else is_distinct(at) and headings.is_marker_title(table.names[at])
        )
        return is_sure, is_leading, is_titled(at), is_distinct(at), are_words(at) and not is_distinct(at)

    free = [at for at in others if not headings.role(table.names[at])]
    if {"chromosome", "position"} <= {headings.role(table.names[at]) for at in others}:
        # Those two name a marker better than any description does.
        free = [at for at in free if at == others[0] or is_titled(at) or is_distinct(at)]
    elif others and others[0] < first_sample and not any(at < first_sample for at in free):
        return others[0]
    return max(free, key=rank, default=None)
