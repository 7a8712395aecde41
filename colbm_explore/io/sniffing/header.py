"""Find the separator and the header among the first lines of a table."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise

from ..decoding.grid import clean
from ..spelling import MISSING_WORDS, any_number, find_name
from . import headings
from .styles import is_value
from .trait_ids import TraitIds

_SEPARATORS = "\t;,| "  # a tie goes to the earlier; a space stands for any run of blanks
_CELLS_LOOKED_AT = 500
_MOST_PLATE_ROWS = 12
_TYPE = re.compile(
    r"categorical|numeric(al)?|continuous|discrete|binary|nominal|ordinal|factor|character|string|text|number"
    r"|int(eger)?\d*|float\d*|double|logical|bool(ean)?|date|object|<?(chr|dbl|int|fct|lgl)>?",
    re.IGNORECASE,
)


def usual_width(widths: Iterable[int]) -> int:
    """The width that holds the most cells, lone lines aside: titles can be many, but they are narrow."""
    counts = Counter(widths)
    return max(counts, key=lambda width: ((counts[width] - 0.9) * (width - 0.9), width))


def find_separator(lines: list[str]) -> str:
    """The separator that gives the most lines the same number of fields."""
    bare = [re.sub(r'"[^"]*"', "_", line) for line in lines]

    def agreement(separator: str) -> int:
        widths = [len(line.split(None if separator == " " else separator)) for line in bare]
        if not widths or (usual := usual_width(widths)) < 2:
            return 0
        first = next(width for width in widths if width >= max(2, usual - 1))
        return widths.count(usual) + (first == usual - 1)  # R's header is one field short

    scores = {separator: agreement(separator) for separator in _SEPARATORS}
    best = max(scores, key=scores.__getitem__)
    if best == " ":
        # Blanks within cells are common, and must not hide a ragged row.
        for separator in "\t;,":
            if scores[separator] > len(bare) / 2 and sum(separator in line for line in bare) >= scores[best]:
                return separator
    return best


def filled(cells: Sequence[str]) -> int:
    return sum(map(bool, map(str.strip, cells)))


def find_header(head: list[list[str]], width: int, wanted: Sequence[str], trait_ids: TraitIds) -> int:
    """The position of the header among the first rows. The rows of plates and wells above it are as wide."""
    first = _first_wide_row(head, width, wanted)
    rows = {
        at: list(map(clean, head[at][:_CELLS_LOOKED_AT]))
        for at in range(first, min(len(head) - 1, first + _MOST_PLATE_ROWS))
        if len(head[at]) >= width - 1
    }
    # Where the samples are in columns, the header is the last row that holds their IDs.
    holding = [at for at, cells in rows.items() if trait_ids.overlap(cells).is_sure]
    if holding and not any(trait_ids.overlap(column).is_sure for column in _leading_columns(head[first:])):
        return holding[-1]
    if first not in rows or _names_columns(rows[first], wanted) or len(set(rows[first])) == len(rows[first]):
        return first
    is_starred = "*" in rows[first]  # DArT marks the rows above its header so
    for at, cells in rows.items():
        words = list(filter(None, cells))
        is_distinct = len(set(words)) == len(words) > len(cells) / 2
        if (is_starred and "*" not in cells) or (is_distinct and _names_columns(cells, wanted)):
            return at
    return first


def _leading_columns(rows: list[list[str]]) -> list[list[str]]:
    return [[clean(cells[at]) for cells in rows if at < len(cells)] for at in range(3)]


def _names_columns(cells: list[str], wanted: Sequence[str]) -> bool:
    is_titled = headings.is_id(cells[0]) or headings.is_marker_title(cells[0])
    return is_titled or any(find_name(name, list(filter(None, cells))[1:]) for name in wanted)


def _first_wide_row(head: list[list[str]], width: int, wanted: Sequence[str]) -> int:
    """The first row that is about as wide as the table, unless it is a title padded to that width."""
    if clean(head[0][0]).casefold() == "<phenotype>" and len(head) > 2:
        return 2  # TASSEL puts a row of column types first
    most = max(map(filled, head))
    for at, (cells, following) in enumerate(pairwise(head)):
        count, is_comment = filled(cells), cells[0].startswith("#")
        if len(cells) < width - 1:
            continue
        if (
            count == most
            and len(cells) == width
            and (not is_comment or _is_commented_header(cells, following))
        ):
            return at
        is_outdone = filled(following) > count or len(cells) > width or is_comment
        is_heading = count == 1 and cells[0].strip() and not is_data(following)
        is_sparse = count < most / 2 and not is_data(cells)
        if not (is_heading or is_sparse or (is_outdone and _is_header(following, wanted))):
            return at
    return len(head) - 1 if len(head[-1]) >= width - 1 else 0


def _is_commented_header(cells: list[str], following: list[str]) -> bool:
    """Such as QIIME's #SampleID, unless the same heading comes again without the mark."""
    return headings.is_id(clean(cells[0])) and not headings.is_id(clean(following[0]))


def _is_header(cells: list[str], wanted: Sequence[str]) -> bool:
    words = list(filter(None, map(clean, cells[:_CELLS_LOOKED_AT])))
    if headings.is_id(clean(cells[0])) or any(find_name(name, words[1:]) for name in wanted):
        return True
    return not any(map(is_value, words))


def describes_columns(cells: list[str], header: list[str]) -> bool:
    """Whether a row right under the header is a comment, or gives the columns' types or units."""
    first, *rest = map(clean, cells[:_CELLS_LOOKED_AT])
    words = list(filter(None, rest))
    if headings.plain(header[0]) in ("id1", "id") and first == "0":  # Oxford's .sample
        return (
            set(words) <= set("0BCDP")
            and bool(set(words) & set("BCDP"))
            and rest[0] == "0"
            and "missing" in header
        )
    types = [word for word in words if not word.startswith("#")]
    is_labelled = not first or first.startswith("#") or _TYPE.fullmatch(first) or "type" in first.casefold()
    if types and all(map(_TYPE.fullmatch, types)) and (is_labelled or len(words) > 1):
        return True
    if not all(map(_is_unit, rest)):
        return False
    if first.startswith("#"):  # but "#7" may be a sample whose traits are all text
        return not words or not re.fullmatch(r"#\w*\d\w*", first)
    return (first in ("", "-") and bool(header[0])) or headings.plain(first) in ("unit", "units")


def _is_unit(cell: str) -> bool:
    return not is_value(cell) or cell in ("", "-", "m", "g", "s", "y")


def is_data(cells: list[str]) -> bool:
    """Whether a row holds values. Numbers can be names too, but then they differ, and are whole or rise."""
    first = clean(cells[0])
    if not first or headings.is_id(first) or headings.is_marker_title(first):
        return False
    words = list(filter(None, map(clean, cells[:_CELLS_LOOKED_AT])))
    values = list(filter(is_value, words))
    numbers = [number for number in map(any_number, values) if number is not None]
    rises = len(numbers) > 1 and numbers == sorted(set(numbers))
    if len(words) <= 3 and (any_number(words[-1]) is not None or words[-1] in MISSING_WORDS):
        return not rises or any(number % 1 for number in numbers)  # one or two IDs and a phenotype
    if len(values) < len(words) / 2 or (rises and len(numbers) > 5):
        return False
    if len(set(values)) < 0.8 * len(values) or any(number % 1 or number < 0 for number in numbers):
        return True
    return not rises and (0 in numbers or any_number(first) is not None)
