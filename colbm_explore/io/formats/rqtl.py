"""R/qtl's csv formats, rotated or not, and any table with the markers' map in rows under its header."""

from __future__ import annotations

import re
from collections import Counter
from itertools import groupby, takewhile

import numpy as np

from ...data.notes import counted
from ...errors import InputError
from ..decoding.grid import Row
from ..matrix import OpenMatrix, markers_per_chunk
from ..reading import Reading
from ..sniffing import headings
from ..sniffing.cell_counts import CellCounts
from ..sniffing.input_file import InputFile
from ..sniffing.matrix import known_matrix
from ..sniffing.style_choice import find_style
from ..sniffing.styles import CROSS, Style, respeller
from ..sniffing.tables import Table, make_table
from ..spelling import MISSING_WORDS, any_number, find_name

_CELLS_LOOKED_AT = 2000
_MOST_CODES = 8
_CHROMOSOME = re.compile(
    r"[a-z_ .-]*[0-9]+([._][0-9]|[a-z]{0,2})|(chr|lg)?([xyzw]|mt?|un?|[ivx]+)", re.IGNORECASE
)


def _map_headings(rows: list[list[str]]) -> list[str]:
    """What the rows under the first one give, if they are a map: such as ["chromosome", "cM"]."""
    header, *body = (cells[:_CELLS_LOOKED_AT] for cells in rows)
    body = [cells for cells in body if len(cells) == len(header)]
    labels = list(takewhile(_is_map_label, (cells[0] for cells in body[:-1])))
    if "chromosome" in map(headings.role, labels):
        return labels
    # R/qtl leaves both rows blank under the traits, of which there is at least one.
    traits = len(list(takewhile(lambda cell: not cell, body[0]))) if len(body) > 1 else 0
    if not 0 < traits < len(header) or not all(body[0][traits:]):
        return []
    has_places = len(body) > 2 and not any(body[1][:traits]) and None not in map(any_number, body[1][traits:])
    has_places = has_places and not set(body[1][traits:]) <= _codes(body[2:], traits)
    count = 1 + has_places
    return ["chromosome", "cM"][:count] if _is_map(body[:count], body[count:], traits) else []


def _is_map_label(cell: str) -> bool:
    return headings.role(cell) in ("chromosome", "position") or headings.plain(cell) == "cm"


def _codes(rows: list[list[str]], traits: int) -> set[str]:
    return {cell for cells in rows for cell in cells[traits:] if cell.upper() not in MISSING_WORDS}


def _is_map(map_rows: list[list[str]], body: list[list[str]], traits: int) -> bool:
    """Whether these rows are unlike the calls below them, and so not a sample that lacks its traits."""
    chromosomes, calls = map_rows[0][traits:], _codes(body, traits)
    are_numbers = any(any_number(call) is not None for call in calls)
    if _codes(map_rows, traits) <= calls | ({"0", "1", "2"} if are_numbers else set()):
        return False
    if not are_numbers:
        return (
            bool(calls)
            and all(len(call) <= 3 for call in calls)
            and any(map(_CHROMOSOME.fullmatch, chromosomes))
        )
    in_runs = len(list(groupby(chromosomes))) == len(set(chromosomes)) < len(chromosomes)
    are_named = all(map(_CHROMOSOME.fullmatch, chromosomes)) and "0" not in chromosomes
    return in_runs and are_named and len(calls) <= _MOST_CODES


def _top(file: InputFile, is_rotated: bool) -> list[list[str]]:
    if not is_rotated:
        return [cells for _, cells in file.top_rows[file.header_position :]]
    rows = [cells[:60] for _, cells in _rotated_rows(file)]
    return list(map(list, zip(*rows, strict=True))) or [[]]


def _rotated_rows(file: InputFile) -> list[Row]:
    """The first rows, from that of a trait on: one with values, but nothing where a chromosome would be."""
    width = len(file.top_rows[-1][1])
    rows = [row for row in file.top_rows if len(row[1]) == width and any(row[1][1:])]
    return rows if rows and rows[0][1][1] == "" and all(rows[0][1][:1]) else []


def recognises(file: InputFile) -> bool:
    return any(_map_headings(_top(file, is_rotated)) for is_rotated in (False, True))


def read(file: InputFile) -> OpenMatrix:
    table, reading = _table(file), file.reading
    chromosomes = next(
        texts for name, texts in table.descriptors.items() if headings.role(name) == "chromosome"
    )
    declared = {find_name(name, table.names) for name in reading.declared_traits}
    is_marker = np.array(
        [bool(text) and name not in declared for text, name in zip(chromosomes, table.names, strict=True)]
    )
    if not is_marker.any():
        raise InputError(f"{file.name} has no marker with a chromosome.")
    fields, traits = np.flatnonzero(is_marker), np.flatnonzero(~is_marker).tolist()
    style = _style(table, is_marker, reading)
    matrix = known_matrix(table, fields, style, f"R/qtl, {style.name}", reading)
    matrix.samples.ids = {table.names[at]: table.texts(at) for at in _id_fields(table, traits, file)}
    return matrix


def _table(file: InputFile) -> Table:
    if found := _map_headings(_top(file, False)):
        header, *body = file.top_rows[file.header_position :]
        map_rows = [row for row in body if len(row[1]) == len(header[1])][: len(found)]
        table = make_table(file.rows_after(map_rows[-1][0]), header, file.name, file.separator)
        table.descriptors = {name: ["", *cells[1:]] for name, (_, cells) in zip(found, map_rows, strict=True)}
        return table
    if not (found := _map_headings(_top(file, True))):
        raise InputError(
            f"{file.name} has no row of chromosomes under its header, as R/qtl's files have.",
            file.reading.fix("Read it as a plain table", file_format="table"),
        )
    number, width = next((number, len(cells)) for number, cells in _rotated_rows(file))
    names = ["", *found, *[""] * (width - 1 - len(found))]
    table = make_table(file.rows_after(number - 1), (number, [""] * width), file.name, file.separator, False)
    table.names = names
    return table.turned(0, list(range(1 + len(found), width)), range(1, 1 + len(found)))


def _id_fields(table: Table, traits: list[int], file: InputFile) -> list[int]:
    """R/qtl has IDs only in a trait named id, but other text that differs in every row will do."""
    if file.reading.id_column is False:
        return []
    if name := find_name(str(file.reading.id_column), [table.names[at] for at in traits]):
        return [table.names.index(name)]

    def is_id(at: int) -> bool:
        texts = table.texts(at)
        is_text = len(set(texts)) == len(texts) and any(
            any_number(text) is None for text in set(texts) - MISSING_WORDS
        )
        return is_text or file.trait_ids.overlap(texts).is_sure

    free = [at for at in traits if not find_name(table.names[at], file.reading.declared_traits)]
    return [at for at in free if headings.is_surely_id(table.names[at])] or list(filter(is_id, free))


def _style(table: Table, is_marker: np.ndarray, reading: Reading) -> Style:
    """A, H and B are the default, but a cross may name its two parents by any letters."""
    respell, tally = respeller(reading), Counter[str]()
    for _, codes, words in table.chunks(np.flatnonzero(is_marker), markers_per_chunk(table.size)):
        for word, count in zip(words, np.bincount(codes.ravel()).tolist(), strict=True):
            tally[respell(word)] += count
    codes = set(tally) - MISSING_WORDS
    is_numbered = codes <= set("12345") and {"1", "2"} <= codes
    if is_numbered or (codes <= set("ABCDH") and "A" in codes and codes & set("BH")):
        meanings = dict(
            zip(
                "12345" if is_numbered else "AHBDC", [("A", "A"), ("A", "B"), ("B", "B"), (), ()], strict=True
            )
        )
        if partial := sum(tally[code] for code, call in meanings.items() if not call):
            reading.notes.append(f'Read {counted(partial, "call")} of "not A" or "not B" as missing.')
        return CROSS._replace(parse=meanings.get)
    parents = sorted(set("".join(codes - {"H", "U"})))
    if (
        len(parents) == 2
        and all(code.isalpha() and len(code) <= 2 for code in codes)
        and set(parents) != {"N", "Y"}
    ):
        calls = {code: tuple(sorted(code)) for code in codes} | {"H": tuple(parents), "U": ()}
        return Style("the letters of two parents", calls.get, reference=None)
    return find_style(CellCounts(table, reading), is_marker, reading)
