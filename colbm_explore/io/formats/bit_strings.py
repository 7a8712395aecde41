"""A table in which one cell holds a whole fingerprint, such as 00010100."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from ...data import limits
from ...errors import InputError
from ..matrix import Calls, Markers, OpenMatrix, binary_calls, markers_per_chunk
from ..sniffing import headings
from ..sniffing.input_file import InputFile
from ..sniffing.tables import Table
from ..sniffing.traits import id_fields, phenotype_names, samples_of
from ..spelling import MISSING_WORDS, find_name

_BITS = re.compile(r"'?[01?]+")  # the quote keeps it text in a spreadsheet
_MOST_FIELDS = _MOST_CELLS = 200  # that are looked at
_SURELY_NO_NUMBER = 16  # digits


def _bit_fields(file: InputFile) -> list[int]:
    """The fields that hold long strings of bits. A short one may be an ID or a number such as 1000."""
    table, fields = file.table, []
    for at, name in enumerate(table.names[:_MOST_FIELDS]):
        if headings.is_id(name) or find_name(
            name, [*file.reading.declared_traits, str(file.reading.id_column)]
        ):
            continue
        cells = [text for text in table.texts(at)[:_MOST_CELLS] if text.upper() not in MISSING_WORDS]
        longest = max(map(len, cells), default=0)
        if longest < 4 or sum(map(bool, map(_BITS.fullmatch, cells))) <= 0.8 * len(cells):
            continue
        is_padded = any(text.lstrip("'").startswith("0") and len(text) > 1 for text in cells)
        if longest >= _SURELY_NO_NUMBER or (longest >= len(table.names) and (is_padded or longest >= 8)):
            fields.append(at)
    return fields


def recognises(file: InputFile) -> bool:
    return file.reading.markers_in is None and bool(_bit_fields(file))


def read(file: InputFile) -> OpenMatrix:
    table, reading, fields = file.table, file.reading, _bit_fields(file)
    if not fields:
        raise InputError(
            f"{file.name} has no column of bit strings, such as 00010100.",
            reading.fix("Read it as a plain table", file_format="table"),
        )
    others = [at for at in range(len(table.names)) if at not in fields]
    ids = [at for at in id_fields(table, others, reading) if at not in fields]
    if not table.has_header:
        traits = [at for at in others if at not in ids[:1]]
        for at, name in zip(traits, phenotype_names(len(traits)), strict=True):
            table.names[at] = name
    blocks = [_codes(table, at) for at in fields]
    # Bits are numbered from 0, as toolkits number them.
    names = [
        f"{table.names[at] or 'bit'}_{bit}"
        for at, block in zip(fields, blocks, strict=True)
        for bit in range(len(block))
    ]
    samples = samples_of(table, ids, others, reading)
    return OpenMatrix("bit strings", samples, Markers(names), _calls(blocks), is_binary=True)


def _codes(table: Table, at: int) -> np.ndarray:
    """Bits × samples: 0, 1, or 2 where missing."""
    texts = ["" if text.upper() in MISSING_WORDS else text.lstrip("'") for text in table.texts(at)]
    length = max(map(len, texts))
    for record, text in enumerate(texts):
        if text and not (len(text) == length and _BITS.fullmatch(text)):
            raise InputError(
                f"{table.place(at, record)}: {text[:20]!r} is not a string of {length:,} bits, as the "
                "longest is. A spreadsheet drops leading zeros and rounds long numbers: export the column "
                "as text."
            )
    limits.require_memory(3 * length * len(texts), table.where)
    characters = np.frombuffer("".join(text or "?" * length for text in texts).encode(), np.uint8)
    return np.minimum(characters - ord("0"), 2).reshape(len(texts), length).T


def _calls(blocks: list[np.ndarray]) -> Iterator[Calls]:
    for block in blocks:
        step = markers_per_chunk(block.shape[1])
        for start in range(0, len(block), step):
            yield binary_calls(np.ascontiguousarray(block[start : start + step]))
