"""VCF as text, read in one pass with NumPy alone, so that it needs no compiled library on any system."""

from __future__ import annotations

import re
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...data.notes import counted
from ...errors import InputError
from ..decoding.grid import clean
from ..decoding.lines import Line, marked_encoding
from ..matrix import Calls, Markers, OpenMatrix, marker_id, markers_per_chunk
from ..reading import Reading
from ..samples import Samples
from ..sniffing.input_file import InputFile

_FIXED = 9  # columns before the first sample
_COMMENT = ("#", '"#')  # a spreadsheet quotes the lines that hold commas
_CHUNK_CHARACTERS = 1 << 24
_CALL = re.compile(rb"[/|]?((?:[0-9]{1,4}|\.)(?:[/|](?:[0-9]{1,4}|\.))*)")  # since 4.4 a phase mark may lead
_END_OF_CALL = re.compile(rb"[\t:]")

Genotype = tuple[int, ...]


class Record(NamedTuple):
    number: int  # of its line
    alleles: tuple[str, ...]
    cells: str  # the samples' fields, each of which begins with its call


def recognises(file: InputFile) -> bool:
    text = file.start.decode(marked_encoding(file.start) or "latin-1", errors="replace").lstrip()
    return text.startswith(("##fileformat=VCF", "#CHROM\tPOS\tID\tREF\tALT\tQUAL"))


def read(file: InputFile) -> OpenMatrix:
    with closing(file.lines()) as lines:  # a list may name more files than can be open at once
        names, markers = _sample_names(lines, file.name), Markers()
    records = _records(names, markers, file)
    chunks = (_calls(chunk, names, file.name) for chunk in _in_chunks(records, markers_per_chunk(len(names))))
    return OpenMatrix("VCF", Samples(file.name, len(names), {"sample": names}), markers, chunks)


def _sample_names(lines: Iterator[Line], where: str) -> list[str]:
    for number, line in lines:
        if line.startswith("#CHROM"):
            fields = line.rstrip().split("\t")
            if len(fields) < _FIXED - 1:
                raise InputError(f"{where}, line {number}: the columns of a VCF must be separated by tabs.")
            return checked_samples(fields[_FIXED:], where)
        if not line.startswith(_COMMENT):
            raise InputError(f"{where}, line {number}: no #CHROM line names the samples. Restore the header.")
    return checked_samples([], where)


def checked_samples(names: Iterable[str], where: str) -> list[str]:
    if not (cleaned := list(map(clean, names))):
        raise InputError(f"{where} has no samples: it lists sites only. Use a file with genotypes.")
    return cleaned


@lru_cache(maxsize=1024)
def allele_names(ref: str, alt: str) -> tuple[str, ...]:
    """The specification's own examples call allele 1 where ALT is ".", so that one may be unnamed."""
    return tuple(name.strip().strip('"').upper() for name in (ref, *("" if alt == "." else alt).split(",")))


def _records(names: list[str], markers: Markers, file: InputFile) -> Iterator[Record]:
    """Yield the records, and add each to `markers`."""
    n, untyped, failed = len(names), 0, 0
    for number, line in file.lines():
        if line.startswith(_COMMENT):
            if line.startswith("#CHROM") and list(map(clean, line.rstrip().split("\t")[_FIXED:])) != names:
                raise InputError(
                    f"{file.name}, line {number}: a second header names other samples. Give the files that "
                    "were joined here as a list."
                )
            continue
        line = line.rstrip()
        if (found := line.count("\t") + 1) != _FIXED + n:
            raise InputError(
                f"{file.name}, line {number}: {counted(found, 'field')}, but the #CHROM line has "
                f"{_FIXED + n:,}. The file is truncated or the line is damaged. Correct it, or copy it again."
            )
        chromosome, place, name, ref, alt, _, verdict, _, keys, cells = line.split("\t", _FIXED)
        if not place.isdecimal() or len(place) > 15:
            raise InputError(f"{file.name}, line {number}: POS is not a whole number. Correct it.")
        markers.ids.append(marker_id(name, chromosome, int(place)))
        markers.chromosomes.append(sys.intern(chromosome))
        markers.positions.append(int(place))
        failed += verdict not in ("PASS", ".")
        if keys != "GT" and not keys.startswith("GT:"):
            untyped += "GT" not in keys.split(":")
            cells = _calls_alone(cells, keys.split(":"), n)
        yield Record(number, allele_names(ref, alt), cells)
    note_records(len(markers.ids), untyped, failed, file.name, file.reading)


def _calls_alone(cells: str, keys: list[str], n: int) -> str:
    """The calls of a record whose fields do not begin with them."""
    if "GT" not in keys:
        return "\t".join("." * n)
    at = keys.index("GT")
    return "\t".join([*cell.split(":"), *"." * at][at] for cell in cells.split("\t"))


def note_records(count: int, untyped: int, failed: int, where: str, reading: Reading) -> None:
    if not count:
        raise InputError(f"{where} has a header but no variants. Check the filter that made it.")
    if untyped == count:
        raise InputError(f"No record of {where} has genotypes (GT). Call genotypes first.")
    if untyped:
        reading.notes.append(f"Kept {counted(untyped, 'record')} with no GT field, as wholly missing.")
    if failed:
        reading.notes.append(f"Kept {counted(failed, 'record')} whose FILTER is not PASS.")


def _in_chunks(records: Iterator[Record], most: int) -> Iterator[list[Record]]:
    chunk, size = [], 0
    for record in records:
        chunk.append(record)
        size += len(record.cells)
        if len(chunk) == most or size > _CHUNK_CHARACTERS:
            yield chunk
            chunk, size = [], 0
    if chunk:
        yield chunk


def _calls(records: list[Record], names: list[str], where: str) -> Calls:
    cells, spellings = _number_calls(
        "\t".join(record.cells for record in records).encode(), len(records) * len(names)
    )
    cells = cells.reshape(len(records), len(names))
    parsed = list(map(_genotype, spellings))
    if None in parsed:
        at, sample = np.argwhere(np.array([call is None for call in parsed])[cells])[0]
        raise InputError(
            f"{where}, line {records[at].number}: not a valid record, as the call of {names[sample]!r} is "
            f"{spellings[cells[at, sample]][:40].decode(errors='replace')!r}. Correct or remove it."
        )
    genotypes = {call: at for at, call in enumerate(dict.fromkeys(call or () for call in parsed))}
    codes = np.array([genotypes[call or ()] for call in parsed], np.min_scalar_type(len(genotypes)))[cells]
    calls = Calls(codes, list(genotypes), [record.alleles for record in records])
    require_listed_alleles(calls, names, lambda at: f"{where}, line {records[at].number}")
    return calls


def require_listed_alleles(calls: Calls, names: list[str], place: Callable[[int], str]) -> None:
    highest = np.array([max(call, default=0) for call in calls.genotypes])
    listed = np.array(list(map(len, calls.alleles)))
    if highest.max() >= listed.min() and (beyond := highest[calls.codes] >= listed[:, None]).any():
        at, sample = np.argwhere(beyond)[0]
        raise InputError(
            f"{place(at)}, sample {names[sample]!r}: allele index {highest[calls.codes[at, sample]]} is out "
            f"of range, as ALT lists {counted(sum(map(bool, calls.alleles[at][1:])), 'allele')}. "
            "Correct or remove the record."
        )


def _genotype(spelling: bytes) -> Genotype | None:
    """A call's alleles; () if any is missing, and None if it is no call."""
    if not (found := _CALL.fullmatch(spelling.strip())):
        return None
    return () if b"." in spelling else tuple(sorted(map(int, re.split(rb"[/|]", found[1]))))


def _number_calls(text: bytes, count: int) -> tuple[np.ndarray, list[bytes]]:
    """For each of `count` fields between tabs, the position of its call among the distinct ones.

    The first bytes of every field are taken as one integer, so Python sees only the few that differ.
    """
    text += b"\t" + bytes(8)
    octets = np.frombuffer(text, np.uint8)
    if len(text) == 4 * count + 8 and (octets[3 : 4 * count : 4] == ord("\t")).all():
        starts = np.arange(0, 4 * count, 4)
    else:
        starts = np.concatenate([[0], np.flatnonzero(octets == ord("\t"))[:-1] + 1])
    spellings: dict[bytes, int] = {}
    codes = np.empty(count, np.int32)
    pending: slice | np.ndarray = slice(None)
    for width in (4, 8):  # enough for a diploid call, and for a tetraploid one
        windows = np.ndarray(len(text) - width + 1, f"<u{width}", text, strides=(1,))
        found, keys = pd.factorize(windows[starts[pending]])
        parts = [_END_OF_CALL.split(key.to_bytes(width, "little"), 1) for key in keys.tolist()]
        numbers = [spellings.setdefault(part[0], len(spellings)) if part[1:] else -1 for part in parts]
        codes[pending] = np.array(numbers, np.int32)[found]
        if -1 not in numbers:
            return codes, list(spellings)
        pending = np.flatnonzero(codes < 0)
    longer = (text[start : text.index(b"\t", start)].partition(b":")[0] for start in starts[pending].tolist())
    codes[pending] = [spellings.setdefault(call, len(spellings)) for call in longer]
    return codes, list(spellings)
