"""STRUCTURE: a label, some columns such as the population, and numbered alleles in one or two lines."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import chain, dropwhile, groupby, takewhile

from ...data.notes import first_few
from ...errors import Fix, InputError
from ..decoding.grid import Row
from ..matrix import OpenMatrix
from ..reading import Reading
from ..sniffing.input_file import InputFile
from ..sniffing.matrix import known_matrix
from ..sniffing.styles import Call, Style
from ..sniffing.tables import Table, make_table
from ..spelling import MISSING_WORDS

_WHOLE = re.compile(r"-?[0-9]{1,9}")
_MOST_LEADING = 7  # fastStructure has six
_ADD_NAMES = "Add a first line that names the loci and nothing else, in place of any header."


def recognises(file: InputFile) -> bool:
    """Without its suffix, only the form with two lines for each label is told from a table."""
    rows = [line.split() for line in file.top_lines if not line.startswith("#")]
    if len(rows) < 4 or file.reading.id_column is False:
        return False
    body = list(dropwhile(lambda cells: len(cells) < len(rows[-1]), rows))
    labels = [cells[0] for cells in body][: len(body) // 2 * 2]
    is_paired = labels[::2] == labels[1::2] and len(set(labels)) == len(labels) / 2 > 1
    is_label = len(set(labels) - {"0", "1", "2"}) > 0
    return (
        is_paired
        and is_label
        and all(cells[2:] and all(map(_WHOLE.fullmatch, cells[2:200])) for cells in body)
    )


def read(file: InputFile) -> OpenMatrix:
    rows = ((number, line.split()) for number, line in file.lines() if not line.startswith("#"))
    top = [row for _, row in zip(range(5), rows, strict=False)]
    if not top:
        raise InputError(f"{file.name} is empty. Copy or export it again.")
    width = max(len(cells) for _, cells in top)
    # The names of the loci may be followed by lines of recessive alleles and of map distances.
    above = list(takewhile(lambda row: len(row[1]) < width, top))
    loci, body = [name for name, _ in groupby(above[0][1] if above else [])], top[len(above) :]
    headed = []
    if (
        not above
        and body[1:]
        and not all(map(_WHOLE.fullmatch, body[0][1][_MOST_LEADING:] or body[0][1][-1:]))
    ):
        headed = body.pop(0)[1]  # a header over every column
    table = make_table(chain(body, rows), (body[0][0], [""] * width), file.name, has_header=False)
    labels = table.texts(0)
    has_two_lines = len(labels) % 2 == 0 and labels[::2] == labels[1::2]
    if has_two_lines:
        leading = width - len(loci) if loci else _count_leading(table, file.reading)
    elif loci and len(set(labels)) == len(labels) and width > 2 * len(loci):
        leading = width - 2 * len(loci)
    else:
        raise InputError(
            f"{file.name} is read as STRUCTURE, but its labels do not come in pairs of lines. If each "
            f"individual has one line, it is not clear where the loci begin. {_ADD_NAMES}"
        )
    count = width - leading if has_two_lines else len(loci)
    names = ["label", *(f"column{at + 1}" for at in range(1, leading))]
    names += loci or [f"locus{at + 1}" for at in range(count)]
    names = headed or names
    joined = make_table(_joined(table, leading, has_two_lines), (body[0][0], names), file.name)
    return known_matrix(
        joined, range(leading, len(names)), _style(joined), "STRUCTURE", file.reading, ids=[0]
    )


def _count_leading(table: Table, reading: Reading) -> int:
    """The columns before the loci are those at the start that are the same in both lines of everyone."""
    if reading.trait_columns is not None:
        numbers = [
            int(found[1])
            for name in reading.trait_columns
            if (found := re.fullmatch(r"column([0-9]{1,3})", str(name)))
        ]
        return min(max([1, *numbers]), len(table.names) - 1)
    columns = [table.texts(at) for at in range(min(len(table.names), _MOST_LEADING + 20))]
    leading = next((at for at, texts in enumerate(columns) if texts[::2] != texts[1::2]), None)
    if leading is None or leading > _MOST_LEADING:
        raise InputError(
            f"{table.where} is read as STRUCTURE, but with so few heterozygotes it is not clear where its "
            f"loci begin. {_ADD_NAMES}",
            *(_leading_fix(count, reading) for count in range(1, min(4, len(columns)))),
        )
    alleles = {text for texts in columns[leading:] for text in texts}
    if doubtful := [at for at in range(1, leading) if set(columns[at]) <= alleles]:
        reading.warn(
            f"Took {first_few([f'column{at + 1}' for at in doubtful])} of {table.where} for traits such as "
            "the population, but a locus with no heterozygote would look the same.",
            *(_leading_fix(count, reading) for count in [*doubtful, leading]),
        )
    return leading


def _leading_fix(count: int, reading: Reading) -> Fix:
    names = ["label", *(f"column{at + 1}" for at in range(1, count))]
    return reading.fix(f"Begin the loci at column {count + 1}", trait_columns=names)


def _joined(table: Table, leading: int, has_two_lines: bool) -> Iterator[Row]:
    """One row for each individual, with its two alleles at a locus in one cell."""
    for at in range(0, table.size, 1 + has_two_lines):
        lines = table.grid.words[table.grid.rows(at, at + 1 + has_two_lines)]
        first, second = lines[:, leading:] if has_two_lines else lines[0, leading:].reshape(-1, 2).T
        yield table.grid.lines[at], [*lines[0, :leading], *(first + "/" + second)]


def _style(table: Table) -> Style:
    """Missing is -9 by default. Some programs write 0, which then never pairs with another allele."""
    calls = [word.split("/") for word in table.grid.words if "/" in word]
    has_negative = any(allele.startswith("-") for call in calls for allele in call)
    alleles = {allele for call in calls for allele in call}
    is_zero_an_allele = has_negative or alleles <= {"0", "1"} or any(call.count("0") == 1 for call in calls)

    def parse(cell: str) -> Call:
        parts = cell.split("/")
        if not all(_WHOLE.fullmatch(part) or part in MISSING_WORDS for part in parts):
            return None
        is_missing = any(part in MISSING_WORDS or int(part) < (not is_zero_an_allele) for part in parts)
        return () if is_missing else tuple(sorted(str(int(part)) for part in parts))

    return Style("numbered alleles", parse, reference=None)
