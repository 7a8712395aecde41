"""Turn the marker fields of a table into chunks of calls."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ...data.notes import first_few
from ...errors import Fix, InputError
from ..matrix import Calls, distinct_calls, markers_per_chunk
from ..reading import Reading
from ..spelling import any_number
from .other_numbers import ploidy_fixes
from .styles import BINARY, DOSAGE, INDICES, NO, PED, WITH_GAPS, YES, Call, Style, respeller
from .tables import Table


def table_calls(
    table: Table,
    fields: np.ndarray,
    style: Style,
    reading: Reading,
    *,
    paired: bool = False,
    alleles: Sequence[Sequence[str]] | None = None,
    other_fixes: Callable[[int, int], list[Fix]] = lambda field, record: [],
) -> Iterator[Calls]:
    """Yield the calls in the chosen fields.

    Parameters
    ----------
    paired : a marker takes two fields, one for each allele.
    alleles : for each marker the alleles that the file names, the reference first.
    other_fixes : what else might mend a stray value in this field and record.
    """
    respell = respeller(reading)
    done = 0
    for chunk, codes, words in table.chunks(fields, markers_per_chunk(table.size) * (1 + paired)):
        spelled = list(map(respell, words))
        if paired:
            chunk = chunk[::2]
            codes, pairs = distinct_calls(np.stack([codes[::2], codes[1::2]]))
            halves = ["0" if word != "-" and style.read(word) == () else word for word in spelled]
            words = [f"{words[a]} {words[b]}" for a, b in pairs]
            spelled = [f"{halves[a]}/{halves[b]}" for a, b in pairs]
        named = alleles and alleles[done : done + len(chunk)]
        done += len(chunk)

        calls = list(map(style.read, spelled))
        if style in WITH_GAPS and (with_gaps := list(map(WITH_GAPS[style].read, spelled))) != calls:
            codes = codes + len(calls) * _has_gap(codes, with_gaps, style, named)[:, None]
            calls += with_gaps
        if None in calls and (is_stray := np.array([call is None for call in calls])[codes]).any():
            record, at = np.argwhere(is_stray.T)[0]
            cell = words[codes[at, record] % len(words)]
            as_copies = ploidy_fixes(table, np.isin(np.arange(len(table.names)), fields), reading)
            fixes = table.skip_fixes(int(record), reading) or [
                *(as_copies or ([] if paired else _cell_fixes(cell, style, reading))),
                *other_fixes(int(chunk[at]), int(record)),
            ]
            raise InputError(
                f"{table.place(chunk[at], record)}: {first_few([cell])} is a stray value among {style.name}. "
                "Correct it, or say what it means.",
                *fixes,
            )
        yield numbered_calls(codes, [call or () for call in calls], style, named)


def _cell_fixes(cell: str, style: Style, reading: Reading) -> list[Fix]:
    number = any_number(cell)
    if style in (BINARY, DOSAGE) and number is not None and 0 < number < 2:
        return [reading.rounding_fix()]
    return [reading.missing_marker_fix([cell])]


def _has_gap(
    codes: np.ndarray, calls: list[Call], style: Style, named: Sequence[Sequence[str]] | None
) -> np.ndarray:
    """Flag the markers at which "-" is a deletion: the file says so, or a .ped has it beside a base."""
    if style is PED:
        is_mixed = np.array([call is not None and 0 < call.count("-") < len(call) for call in calls])
        return is_mixed[codes].any(axis=1)
    return np.array(["-" in marker for marker in named or [()] * len(codes)])


def numbered_calls(
    codes: np.ndarray, calls: list[tuple[str, ...]], style: Style, named: Sequence[Sequence[str]] | None
) -> Calls:
    """Give numbers to the alleles, and one code to all spellings of a call."""
    distinct = {call: at for at, call in enumerate(dict.fromkeys(calls))}
    codes = np.array([distinct[call] for call in calls], np.min_scalar_type(len(distinct)))[codes]
    if style.reference == NO:
        genotypes = [tuple(int(allele == YES) for allele in call) for call in distinct]
        return Calls(codes, genotypes, named or [(NO, YES)] * len(codes))
    if style is INDICES and named:
        genotypes = [tuple(map(int, call)) for call in distinct]
        numbers = list(map(str, range(1 + max(max(call, default=0) for call in genotypes))))
        return Calls(codes, genotypes, [[*marker, *numbers[len(marker) :]] for marker in named])

    references = [marker[0] for marker in named] if named and not style.reference else [style.reference or ""]
    # Two unnamed places keep a marker with one allele from borrowing its neighbour's as the other.
    letters = [*sorted({allele for call in distinct for allele in call} | set(references) | {""}), "?", "?"]
    position = {allele: at for at, allele in enumerate(letters)}
    genotypes = [tuple(position[allele] for allele in call) for call in distinct]
    reference = np.array([position[allele] for allele in references]) if all(references) else None
    return Calls(codes, genotypes, [letters] * len(codes), reference)
