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
from ..sniffing.tables import Table
from ..spelling import MISSING_WORDS, any_number, find_name

_CELLS_LOOKED_AT = 2000
_MOST_CODES = 8
_CHROMOSOME = re.compile(r"[a-z_ .-]*[0-9]+([._][0-9]|[a-z]{0,2})|(chr|lg)?([xyzw]|mt?|un?|[ivx]+)", re.I)


def _map_headings(rows: list[list[str]]) -> list[str]:
    """What the rows under the first one give, if they are a map: such as ["chromosome", "cM"]."""
    body = [cells[:_CELLS_LOOKED_AT] for cells in rows[1:]]
    labels = list(takewhile(_is_map_label, (cells[0] for cells in body[:-1])))
    if "chromosome" in map(headings.role, labels):
        return labels
    if len(body) < 2:
        return []
    # R/qtl leaves both rows blank under the traits, of which there is at least one.
    traits = [at for at, cell in enumerate(body[0]) if not cell]
    markers = [at for at, cell in enumerate(body[0]) if _CHROMOSOME.fullmatch(cell) or _is_placed(body, at)]
    if not traits or len(markers) <= 0.7 * (len(body[0]) - len(traits)):
        return []
    chromosomes, places, *below = ([cells[at] for at in markers] for cells in body)
    calls = {cell for cells in below for cell in cells if cell.upper() not in MISSING_WORDS}
    has_places = not any(body[1][at] for at in traits) and None not in map(any_number, places)
    has_places = has_places and bool(calls) and not set(places) <= calls
    if not has_places:
        calls |= {cell for cell in places if cell.upper() not in MISSING_WORDS}
    if not _is_map(chromosomes, places if has_places else [], calls, starts_blank=traits[0] == 0):
        return []
    return ["chromosome", "cM"][: 1 + has_places]


def _is_placed(body: list[list[str]], at: int) -> bool:
    """Any short name is a chromosome's if a position stands under it, and then a call."""
    if len(body) < 3 or not 0 < len(body[0][at]) <= 3 or any_number(body[1][at]) is None:
        return False
    return any_number(body[2][at]) is None or "." in body[1][at]


def _is_map_label(cell: str) -> bool:
    return headings.role(cell) in ("chromosome", "position", "cM")


def _is_map(chromosomes: list[str], places: list[str], calls: set[str], starts_blank: bool) -> bool:
    """Whether these rows are unlike the calls below them, and so not samples that lack their traits."""
    if not calls or len(calls) > _MOST_CODES:
        return False
    if all(any_number(call) is None for call in calls):
        return (bool(places) or calls.isdisjoint(chromosomes)) and not any(
            map(_CHROMOSOME.fullmatch, calls - set("MWYZUXI"))
        )
    in_runs = len(list(groupby(chromosomes))) == len(set(chromosomes)) < len(chromosomes)
    is_unlike = not {*chromosomes, *places} <= calls | {"0", "1", "2"}
    return starts_blank and in_runs and is_unlike and "0" not in chromosomes


def _rows(file: InputFile) -> list[Row]:
    """The header, and the first rows under it that are as wide, but for a row of units."""
    header, *body = file.top_rows[file.header_position :]
    return [header, *(row for row in body if len(row[1]) == len(header[1]) and any(row[1][1:]))]


def _rotated_rows(file: InputFile) -> list[Row]:
    """The first rows, from that of a trait on: one with values, but nothing where a chromosome would be."""
    width = len(file.top_rows[-1][1])
    rows = [row for row in file.top_rows if len(row[1]) == width and any(row[1][1:])]
    return rows if rows and rows[0][1][0] and not rows[0][1][1] else []


def _headings_of(file: InputFile, is_rotated: bool) -> list[str]:
    if not is_rotated:
        return _map_headings([cells for _, cells in _rows(file)])
    return _map_headings(list(map(list, zip(*(cells[:60] for _, cells in _rotated_rows(file)), strict=True))))


def recognises(file: InputFile) -> bool:
    return bool(_headings_of(file, False) or _headings_of(file, True))


def read(file: InputFile) -> OpenMatrix:
    table, reading = _table(file), file.reading
    chromosomes = next(
        texts for name, texts in table.descriptors.items() if headings.role(name) == "chromosome"
    )
    declared = {find_name(name, table.names) for name in reading.declared_traits}

    def is_placed(at: int) -> bool:
        if _CHROMOSOME.fullmatch(chromosomes[at]):
            return True
        return bool(chromosomes[at]) and all(
            len(text) <= 3 or _is_partial(text.upper()) for text in set(table.texts(at))
        )

    is_marker = np.array([name not in declared and is_placed(at) for at, name in enumerate(table.names)])
    if not is_marker.any():
        raise InputError(f"{file.name} has no marker with a chromosome.")
    fields, traits = np.flatnonzero(is_marker), np.flatnonzero(~is_marker).tolist()
    style = _style(table, is_marker, reading)
    matrix = known_matrix(table, fields, style, f"R/qtl's layout, with cells of {style.name}", reading)
    matrix.samples.ids = {table.names[at]: table.texts(at) for at in _id_fields(table, traits, file)}
    return matrix


def _table(file: InputFile) -> Table:
    if found := _headings_of(file, False):
        header, *map_rows = _rows(file)[: 1 + len(found)]
        table = file.table_under(header, lambda rows: (row for row in rows if row[0] > map_rows[-1][0]))
        for name, (_, cells) in zip(found, map_rows, strict=True):
            table.descriptors[name] = ["" if cells[0] == name else cells[0], *cells[1:]]
        return table
    if not (found := _headings_of(file, True)):
        raise InputError(
            f"{file.name} has no row of chromosomes under its header, as R/qtl's files have.",
            file.reading.fix("Read it as a plain table", file_format="table"),
        )
    number, cells = _rotated_rows(file)[0]
    table = file.table_under((number, [""] * len(cells)), has_header=False)
    table.names[1 : 1 + len(found)] = found
    return table.turned(0, list(range(1 + len(found), len(cells))), range(1, 1 + len(found)))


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
    for _, cells, words in table.chunks(np.flatnonzero(is_marker), markers_per_chunk(table.size)):
        for word, count in zip(words, np.bincount(cells.ravel()).tolist(), strict=True):
            tally[respell(word)] += count
    partial = set(filter(_is_partial, tally))
    codes = set(tally) - MISSING_WORDS - partial
    is_numbered = codes <= set("12345") and {"1", "2"} <= codes
    has_parent_c = (
        codes in ({"A", "H", "C"}, {"A", "H", "D"}) and tally[other := max(codes - {"H"})] > tally["A"] / 5
    )
    if has_parent_c:
        reading.warn(
            f"{table.where} has A, H and {other} but no B, so {other} was read as the other parent. "
            f"R/qtl writes {other} for a call that is only partly known.",
            reading.fix(f"Read {other} as missing", recode={other: "NA"}),
        )
    elif is_numbered or (codes <= set("ABCDH") and "A" in codes and codes & set("BH")):
        known = dict(zip("123" if is_numbered else "AHB", [("A", "A"), ("A", "B"), ("B", "B")], strict=True))
        partial |= codes - set(known)
        _report_partial(tally, partial, codes == set("1234"), table.where, reading)
        return CROSS._replace(parse=(known | dict.fromkeys(partial, ())).get)
    _report_partial(tally, partial, False, table.where, reading)
    parents = sorted(set("".join(codes - {"H", "U"})))
    if (
        len(parents) == 2
        and all(code.isalpha() and len(code) <= 2 for code in codes)
        and set(parents) != {"N", "Y"}
    ):
        calls = {code: tuple(sorted(code)) for code in codes} | {"H": tuple(parents)}
        calls |= dict.fromkeys(["U", *partial], ())
        return Style("the letters of two parents", calls.get, reference=None)
    return find_style(CellCounts(table, reading), is_marker, reading)


def _is_partial(code: str) -> bool:
    return bool(re.fullmatch(r"NOT[ _.]?[A-Z]{1,2}", code))


def _report_partial(
    tally: Counter[str], partial: set[str], could_be_four_way: bool, where: str, reading: Reading
) -> None:
    count = sum(tally[code] for code in partial)
    note = f'Read {counted(count, "call")} of "not A" or "not B" as missing.'
    if could_be_four_way and count > tally.total() / 10:
        # R/qtl numbers the four genotypes AC, BC, AD and BD.
        reading.warn(
            f"{where} was read as an F2, but its 1 to 4 may be the genotypes of a four-way cross. {note}",
            reading.fix("Follow the first parent's alleles", recode={1: "A", 2: "B", 3: "A", 4: "B"}),
            reading.fix("Follow the second parent's alleles", recode={1: "A", 2: "A", 3: "B", 4: "B"}),
        )
    elif count:
        reading.notes.append(note)
