"""Find the separator and the header among the first lines of a table."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise

from ..samples import MISSING_WORDS, any_number, find_name
from . import names
from .cells import is_value
from .grid import clean

_SEPARATORS = "\t;,| "  # a tie goes to the earlier; a space stands for any run of blanks
_CELLS_LOOKED_AT = 500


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


def find_header(head: list[list[str]], width: int, wanted: Sequence[str]) -> int:
    """The first row that is about as wide as the table, unless it is a title padded to that width."""
    if clean(head[0][0]).casefold() == "<phenotype>" and len(head) > 2:
        return 2  # TASSEL puts a row of column types first
    most = max(map(filled, head))
    for at, (cells, following) in enumerate(pairwise(head)):
        count, is_comment = filled(cells), cells[0].startswith("#")
        if len(cells) < width - 1:
            continue
        if count == most and len(cells) == width and not is_comment:
            return at
        is_outdone = filled(following) > count or len(cells) > width or is_comment
        is_heading = count == 1 and cells[0].strip() and not is_data(following)
        is_sparse = count < most / 2 and not is_data(cells)
        if not (is_heading or is_sparse or (is_outdone and _is_header(following, wanted))):
            return at
    return len(head) - 1 if len(head[-1]) >= width - 1 else 0


def _is_header(cells: list[str], wanted: Sequence[str]) -> bool:
    words = list(filter(None, map(clean, cells[:_CELLS_LOOKED_AT])))
    if names.is_id(clean(cells[0])) or any(find_name(name, words[1:]) for name in wanted):
        return True
    return not any(map(is_value, words))


def is_data(cells: list[str]) -> bool:
    """Whether a row holds values. Numbers can be names too, but then they differ, and are whole or rise."""
    first = clean(cells[0])
    if not first or names.is_id(first) or names.is_marker_title(first):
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
