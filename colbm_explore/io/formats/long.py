"""A long table, with a line for each cell: pairs of a sample and a marker, or triplets with a value."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...data import limits
from ...data.notes import first_few
from ...errors import InputError
from ..listed import ListedCells, listed_matrix, named_once
from ..matrix import Markers, OpenMatrix
from ..samples import Samples
from ..sniffing import headings
from ..sniffing.input_file import InputFile
from ..sniffing.styles import STYLES, is_value
from ..sniffing.tables import Table
from ..sniffing.traits import counts_rows
from ..spelling import find_name

_MOST_COLUMNS = 30
_INDEX = re.compile(r"(0|[1-9][0-9]{0,8})(\.0)?")
_INDEX_TITLE = re.compile(r"[ij]|(row|col|column)(s|idx|index|id)?|(v|node)[12]|from|to|source|target")
_SAMPLE_TITLE = re.compile(r"file|user|basket|transaction|doc(ument)?|genome")
_MARKER_TITLE = re.compile(r"(item|term|word|species|product|movie|mutation|drug|antibiotic)s?(id|name)?")
_VALUE_TITLE = re.compile(r"gt|genotype|call|value|count|abundance|dosage|presen(t|ce)|allele[12].*")


class _Layout(NamedTuple):
    table: Table
    sample: int
    marker: int
    values: list[int]  # none, one, or one for each allele


def _names_samples(heading: str) -> bool:
    is_named = headings.is_id(heading) or bool(_SAMPLE_TITLE.fullmatch(headings.plain(heading)))
    return is_named and not _names_markers(heading)


def _names_markers(heading: str) -> bool:
    is_named = headings.is_marker_title(heading) or headings.is_feature_title(heading)
    return is_named or bool(_MARKER_TITLE.fullmatch(headings.plain(heading)))


def _layout(file: InputFile) -> _Layout | None:
    """Which columns would be the sample, the marker and the value, if this is a long table."""
    table = file.table
    if len(table.names) > _MOST_COLUMNS:
        return None
    used = [
        at
        for at, name in enumerate(table.names)
        if not find_name(name, file.reading.declared_traits) and (name or any(_distinct(table, at)[1]))
    ]
    used = used[len(used) > 2 and counts_rows(table, used[0]) :]
    if len(used) in (2, 3):
        values = _value_column(table, used)
        first, second = [at for at in used if at not in values][:2]
    else:
        first, second = (
            next((at for at in used if test(table.names[at])), -1)
            for test in (_names_samples, _names_markers)
        )
        titled = [at for at in used if _VALUE_TITLE.fullmatch(headings.plain(table.names[at]))]
        values = [at for at in titled if at not in (first, second)][:2]
        values = values[: 1 + all("allele" in table.names[at].casefold() for at in values)]
        if min(first, second) < 0:
            return None
    if _is_second_the_sample(file, first, second):
        first, second = second, first
    return _Layout(table, first, second, values)


def _value_column(table: Table, used: list[int]) -> list[int]:
    """Of three columns the last, unless another is headed as values or it holds mere remarks."""
    if len(used) < 3:
        return []
    titled = [at for at in used if _VALUE_TITLE.fullmatch(headings.plain(table.names[at]))]
    for at in [*titled[::-1], used[-1]]:
        if any(style.read(text.upper()) for text in _distinct(table, at)[1][:200] for style in STYLES):
            return [at]
    return []


def _is_second_the_sample(file: InputFile, first: int, second: int) -> bool:
    names = file.table.names
    if named := find_name(str(file.reading.id_column), [names[first], names[second]]):
        return named == names[second]
    labels = [_distinct(file.table, at)[1] for at in (first, second)]
    by_ids = [file.trait_ids.overlap(own).is_sure for own in labels]
    by_cells = [not headings.are_markers(own) for own in labels]
    by_heading = [_names_samples(names[at]) - _names_markers(names[at]) for at in (first, second)]
    return (by_ids[1], by_cells[1], by_heading[1]) > (by_ids[0], by_cells[0], by_heading[0])


def _distinct(table: Table, at: int) -> tuple[np.ndarray, list[str]]:
    """Each line's position among the distinct texts of a column, and those."""
    codes, words = pd.factorize(table.codes(at, at + 1)[0])
    return codes, table.grid.words[words].tolist()


def _has_no_true_header(layout: _Layout) -> bool:
    """A line of names can be told from a header only in that one of its names comes again."""
    table, keys = layout.table, (layout.sample, layout.marker)
    if not table.has_header or all(map(_INDEX.fullmatch, filter(None, table.names))):
        return True
    return any(table.names[at] in _distinct(table, at)[1] for at in keys if table.names[at])


def recognises(file: InputFile) -> bool:
    """Both columns repeat their names, and yet the pairs differ."""
    if file.reading.markers_in or file.reading.id_column is False or not (layout := _layout(file)):
        return False
    table, keys = layout.table, (layout.sample, layout.marker)
    (rows, samples), (columns, markers) = (_distinct(table, at) for at in keys)
    if not all(1 < len(labels) <= 0.9 * table.size for labels in (samples, markers)):
        return False
    pairs = len(pd.unique(rows * len(markers) + columns))
    numbered = [at for at, own in zip(keys, (samples, markers), strict=True) if _are_values(own)]
    if not numbered:
        return pairs > table.size * (0.8 if layout.values else 0.5) and not _varies_by_itself(layout)
    # Three columns of counts look much like triplets, so numbers need more signs.
    if pairs < table.size or not all(_are_indices(_distinct(table, at)[1]) for at in numbered):
        return False
    if not _has_no_true_header(layout):
        names = [table.names[at] for at in numbered]
        return all(_names_samples(name) or _names_markers(name) or _is_index_title(name) for name in names)
    is_sorted = any((np.diff(codes[1:]) != 0).sum() <= codes.max() for codes in (rows, columns))
    lists_no_zero = not any("0" in _distinct(table, at)[1] for at in layout.values)
    return table.size >= 6 and (is_sorted or (lists_no_zero and table.size >= 12))


def _varies_by_itself(layout: _Layout) -> bool:
    """Whether a table with no column of values has a marker among its others, and so is a wide one."""
    table = layout.table
    others = [] if layout.values else range(len(table.names))
    return any(set(_distinct(table, at)[1]) in ({"0", "1"}, {"0", "1", "2"}) for at in others)


def _are_values(labels: list[str]) -> bool:
    return all(map(is_value, labels[:200]))


def _are_indices(labels: list[str]) -> bool:
    return all(map(_INDEX.fullmatch, labels)) and max(map(float, labels)) > 2


def _is_index_title(heading: str) -> bool:
    return bool(_INDEX_TITLE.fullmatch(headings.plain(heading)))


def read(file: InputFile) -> OpenMatrix:
    if not (layout := _layout(file)):
        raise InputError(
            f"{file.name} is no long table: that has a column of samples, one of markers and perhaps one of "
            f"values. Its columns: {first_few(file.table.names, 8)}."
        )
    is_bare = _has_no_true_header(layout) and file.reading.header_line in (None, 0)
    # A first line of just two sizes has passed for a header that is one field short.
    sizes = (
        [int(float(name)) for name in file.table.names if name] if is_bare and _is_short(file.table) else []
    )
    table = file.table_without_header() if is_bare and file.table.has_header and not sizes else file.table
    keys = [_distinct(table, at) for at in (layout.sample, layout.marker)]
    for (codes, labels), at in zip(keys, (layout.sample, layout.marker), strict=True):
        odd = [label for label in labels if not _INDEX.fullmatch(label)]
        if "" in labels or (len(odd) == 1 and len(labels) > 4 and is_bare):
            stray = "" if "" in labels else odd[0]
            place = table.place(at, int(np.argmax(codes == labels.index(stray))))
            fault = f"{first_few([stray])} is no number, as the others are" if stray else "the cell is empty"
            raise InputError(f"{place}: {fault}. Name a sample and a marker in every line.")
    lines = np.arange(table.size)
    if all(_INDEX.fullmatch(label) for _, labels in keys for label in labels):
        indices = np.array([np.array(labels, float).astype(np.int64)[codes] for codes, labels in keys])
        if is_bare and not sizes and _starts_with_sizes(indices):
            sizes, indices, lines = indices[:, 0].tolist(), indices[:, 1:], lines[1:]
            file.reading.notes.append(f"Took the first line of {file.name} for the matrix's size.")
        are_positions = is_bare or _is_index_title(table.names[layout.sample])
        keys = _by_number(indices, sizes, are_positions, file.name)
    else:
        keys = [named_once(*key, file.name, file.reading) for key in keys]
    (rows, ids), (columns, marker_ids) = keys
    samples = Samples(file.name, len(ids), {"" if is_bare else table.names[layout.sample]: ids})
    _add_traits(samples, layout._replace(table=table), rows, lines, file)
    cells = ListedCells(rows, columns)
    if layout.values:
        codes, words = _values(table, layout.values)
        cells = ListedCells(
            rows, columns, codes[lines], words, lambda at: table.place(layout.values[0], lines[at])
        )
    title = "a long table" if layout.values else "a list of pairs"
    return listed_matrix(title, samples, Markers(marker_ids), cells, file.reading)


def _is_short(table: Table) -> bool:
    return len(table.names) == 3 and not table.names[0] and all(map(_INDEX.fullmatch, table.names[1:]))


def _starts_with_sizes(indices: np.ndarray) -> bool:
    """Whether the first line lies beyond all the others, or at their corner though they are in order."""
    first, most = indices[:, 0], indices[:, 1:].max(axis=1, initial=0)
    if (first < most).any():
        return False
    is_rising = any((np.diff(line[1:]) >= 0).all() for line in indices)
    return bool((first > most).all() or is_rising or (indices[:, 1:] == first[:, None]).all(axis=0).any())


def _by_number(
    indices: np.ndarray, sizes: list[int], are_positions: bool, where: str
) -> list[tuple[np.ndarray, list[str]]]:
    """Numbers in their order. Positions that no line has are empty rows or columns, and are kept."""
    start = min(1, int(indices.min()))
    found = []
    for axis, line in enumerate(indices):
        numbers = np.unique(line)
        if sizes and numbers[-1] > sizes[axis]:
            raise InputError(
                f"The first line of {where} is neither a cell nor the matrix's size. Correct it."
            )
        stop = max(int(numbers[-1]) + 1, start + sizes[axis] if sizes else 0)
        if sizes or (are_positions and len(numbers) > (stop - start) / 2):
            limits.require_memory(200 * stop, f"{where}, which numbers as far as {stop:,},")
            numbers = np.arange(start, stop)
        found.append((np.searchsorted(numbers, line), list(map(str, numbers.tolist()))))
    return found


def _values(table: Table, fields: list[int]) -> tuple[np.ndarray, list[str]]:
    if len(fields) == 1:
        return _distinct(table, fields[0])
    (first, ones), (second, others) = (_distinct(table, at) for at in fields)
    codes, pairs = pd.factorize(first * len(others) + second)
    return codes, [f"{ones[pair // len(others)]}/{others[pair % len(others)]}" for pair in pairs.tolist()]


def _add_traits(
    samples: Samples, layout: _Layout, rows: np.ndarray, lines: np.ndarray, file: InputFile
) -> None:
    """A further column is a trait if each sample has one value of it."""
    table, unused = layout.table, []
    for at, name in enumerate(table.names):
        if name and at not in (layout.sample, layout.marker, *layout.values):
            codes, words = _distinct(table, at)
            own = np.full(samples.size, len(words))
            own[rows] = codes[lines]
            if (own[rows] == codes[lines]).all():
                samples.add_trait(name, np.array([*words, ""], object)[own].tolist(), file.reading)
            else:
                unused.append(name)
    if unused:
        file.reading.notes.append(f"Did not use these columns of {file.name}: {first_few(unused, 8)}")
