"""Baskets: each line lists what one sample has, perhaps after its ID."""

from __future__ import annotations

from array import array
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import count, pairwise

import numpy as np

from ...data.notes import counted, first_few
from ...errors import InputError
from ..decoding.grid import Row, clean
from ..listed import ListedCells, listed_matrix, named_once
from ..matrix import Markers, OpenMatrix
from ..samples import Samples
from ..sniffing import headings
from ..sniffing.input_file import InputFile
from ..sniffing.styles import is_value

_LEAST_LINES = 5


def _separated(file: InputFile) -> InputFile:
    """The lines differ in length, so their agreement cannot tell the separator."""
    if file.separator is None or file.reading.separator:
        return file
    lines = {mark: sum(mark in line for line in file.top_lines) for mark in "\t;,|"}
    best = max(lines, key=lines.__getitem__)
    return replace(
        file, reading=replace(file.reading, separator=best if 4 * lines[best] > len(file.top_lines) else " ")
    )


def _baskets(rows: Iterable[Row]) -> Iterator[list[str]]:
    for _, cells in rows:
        items = list(map(clean, cells))
        while not items[-1]:
            items.pop()
        if not items[0].startswith(("# ", "sep=", "```")):
            yield items


def recognises(file: InputFile) -> bool:
    """Lines of many lengths, with no gap and no word twice, whose words come again in other lines."""
    is_even = len({len(items) for items in _baskets(file.top_rows)}) == 1 and len(file.top_rows[0][1]) > 1
    if is_even or file.reading.markers_in:
        return False
    baskets = list(_baskets(_separated(file).top_rows))
    lengths, items = Counter(map(len, baskets)), [item for basket in baskets for item in basket]
    if len(baskets) < _LEAST_LINES or len(lengths) < 3 or max(lengths.values()) > 0.8 * len(baskets):
        return False
    if "" in items or sum(len(set(basket)) < len(basket) for basket in baskets) > len(baskets) / 5:
        return False
    if all(map(str.isdigit, items)):
        return len(lengths) > 3 and len(set(items)) < len(items)
    has_marker = any(all(map(is_value, column)) for column in list(zip(*baskets[1:], strict=False))[1:])
    return (
        not has_marker and sum(map(is_value, items)) < 0.7 * len(items) and len(set(items)) < 0.9 * len(items)
    )


def read(file: InputFile) -> OpenMatrix:
    words: dict[str, int] = defaultdict(count().__next__)
    cells, sizes = array("q"), []
    for basket in _baskets(_separated(file).rows()):
        codes = [words[item] for item in basket if item]
        cells.extend(codes)
        sizes.append(len(codes))
    if not sizes:
        raise InputError(f"{file.name} is empty. Give a line of items for each sample.")
    if _separated(file).separator == " " and not file.reading.file_format and not "".join(words).isdigit():
        raise InputError(
            f"{file.name} is no table: its lines hold different numbers of words, as prose does.",
            file.reading.fix("Read each line as a basket of words", file_format="baskets"),
        )
    names, items = np.array(list(words), object), np.frombuffer(cells, np.int64)
    rows, starts = np.repeat(np.arange(len(sizes)), sizes), np.cumsum(sizes) - sizes
    is_lone = np.bincount(items)[items] == 1
    is_item = np.ones(len(items), bool)
    first = _lines_above(file, set(names[items[is_lone]]))
    if first >= len(sizes):
        raise InputError(f"{file.name} has a header but no rows. Check the file.")
    top = slice(starts[first], starts[first] + sizes[first])
    if first and sizes[first] > 1 and is_lone[top].all():
        file.reading.warn(
            f"No word of the line {first_few(names[items[top]].tolist(), 3)} of {file.name} comes again. "
            "It was read as a sample. If it is a second header, remove it."
        )
    is_item[: starts[first]] = False
    samples = Samples(file.name, len(sizes) - first, {})
    if file.reading.id_column is not False and is_lone[starts[first:]].all():  # no item would come just once
        samples.ids, is_item[starts] = {"": names[items[starts[first:]]].tolist()}, False
    if not is_item.any():
        raise InputError(f"{file.name} lists no item. Give a line of items for each sample.")
    used, columns = np.unique(items[is_item], return_inverse=True)
    columns, ids = named_once(columns, names[used].tolist(), file.name, file.reading)
    listed = ListedCells(rows[is_item] - first, columns)
    return listed_matrix("baskets, one in each line", samples, Markers(ids), listed, file.reading)


def _lines_above(file: InputFile, lone: set[str]) -> int:
    """Count the titles and the header, such as "id, items". No word of theirs comes again."""
    if file.reading.header_line is not None:
        return int(file.reading.header_line > 0)
    above: list[str] = []
    for row, following in pairwise(_separated(file).top_rows):
        for cells in _baskets([row]):
            is_title = len(cells) == 1 and (" " in cells[0] or following[0] > row[0] + 1)
            is_series = len(cells) > 2 and bool(headings.common_stem(cells[1:], 1))
            is_header = headings.is_id(cells[0]) or is_series or "item" in cells[-1].casefold()
            if not (lone.issuperset(filter(None, cells)) and (is_title or is_header)):
                if above:
                    file.reading.notes.append(
                        f"Skipped {counted(len(above), 'line')} of {file.name}: {first_few(above)}"
                    )
                return len(above)
            above.append(" ".join(cells))
    return 0
