"""Read VCF and BCF with cyvcf2, after a pass that finds the faults which htslib would let by."""

from __future__ import annotations

import tempfile
from array import array
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from ...data.join import require_unique
from ...data.limits import require_room
from ...data.notes import counted
from ...errors import InputError
from ..coding import Calls, Source, distinct_calls, markers_per_chunk
from ..request import Request
from ..samples import Samples
from .calls import marker_ids
from .grid import clean
from .text import Lines, first_bytes, marked_encoding, read_text

_FIXED = 9  # columns before the first sample
_UNCALLED, _NO_COPY = -1, -2  # htslib's codes for "." and for the padding of a lower ploidy
_FIRST_LINE = "##fileformat=VCF"


def is_vcf(start: bytes) -> bool:
    text = start.decode(marked_encoding(start) or "latin-1", errors="replace").lstrip()
    return start.startswith(b"BCF\x02") or text.startswith((_FIRST_LINE, "#CHROM\tPOS\tID\tREF\tALT\tQUAL"))


@dataclass
class _Outline:
    samples: list[str] = field(default_factory=list)
    lines: array[int] = field(default_factory=lambda: array("q"))  # of each record
    is_tidy: bool = True  # htslib can read the file as it is


def read_vcf(path: Path, request: Request) -> Source:
    start = first_bytes(path)
    if is_binary := start.startswith(b"BCF\x02"):
        with _opened(path, path.name) as file:
            count = sum(1 for _ in _records(file, lambda at: f"{path.name}, record {at + 1}"))
            outline = _Outline(list(file.samples), array("q", range(1, count + 1)))
    else:
        noted = len(request.notes)
        outline = read_text(path, request, lambda lines: _outline(lines, path.name))
        with path.open("rb") as raw:
            is_plain = raw.read(2) in (b"##", b"\x1f\x8b") and start.startswith(_FIRST_LINE.encode())
        outline.is_tidy &= (
            is_plain and b"\n" in start and len(request.notes) == noted and not request.encoding
        )
    if not outline.samples:
        raise InputError(f"{path.name} has no samples: it lists sites only. Use a file with genotypes.")
    if not outline.lines:
        raise InputError(f"{path.name} has a header but no variants. Check the filter that made it.")

    def place(at: int) -> str:
        return f"{path.name}, {'record' if is_binary else 'line'} {outline.lines[at]}"

    markers: dict[str, list] = {"id": [], "chromosome": [], "position": []}
    samples = Samples(path.name, len(outline.samples), {"sample": outline.samples})
    chunks = _calls(path, outline, markers, place, request)
    return Source("BCF" if is_binary else "VCF", samples, len(outline.lines), markers, chunks)


def _outline(lines: Lines, where: str) -> _Outline:
    outline = _Outline()
    width = last = 0
    for number, line in lines:
        tidy = line.rstrip()
        outline.is_tidy &= number == last + 1 and len(tidy) == len(line)
        last = number
        if not width and tidy.startswith("#CHROM"):
            width = tidy.count("\t") + 1
            if width < _FIXED - 1:
                raise InputError(f"{where}, line {number}: the columns of a VCF must be separated by tabs.")
            outline.samples = list(map(clean, tidy.split("\t")[_FIXED:]))
            require_unique(outline.samples, f"{where}, line {number},")
        elif tidy.startswith("#"):
            outline.is_tidy &= not width and tidy.startswith("##")
        elif not width:
            raise InputError(f"{where}, line {number}: no #CHROM line names the samples. Restore the header.")
        elif (found := tidy.count("\t") + 1) != width:
            raise InputError(
                f"{where}, line {number}: {counted(found, 'field')}, but the #CHROM line has {width:,}. "
                "The file is truncated or the line is damaged. Correct it, or copy the file again."
            )
        elif not tidy[: tidy.index("\t") + 30].split("\t")[1].isdecimal():
            raise InputError(f"{where}, line {number}: POS is not a whole number. Correct it.")
        else:
            outline.lines.append(number)
            if len(outline.lines).bit_count() == 1:  # at each doubling
                require_room(len(outline.samples), len(outline.lines), where)
    return outline


def _write_tidy(lines: Lines, copy: Path) -> None:
    with copy.open("w", encoding="utf-8", newline="\n") as out:
        out.write(f"{_FIRST_LINE}v4.2\n")
        has_header = False
        for _, line in lines:
            is_meta = line.startswith(("##", "#CHROM")) and not line.startswith(_FIRST_LINE)
            if not line.startswith("#") or (is_meta and not has_header):
                out.write(line.rstrip() + "\n")
            has_header |= line.startswith("#CHROM")


@contextmanager
def _opened(path: Path, where: str) -> Iterator[Any]:
    try:
        from cyvcf2 import VCF
        from cyvcf2.cyvcf2 import set_htslib_log_level
    except ImportError as error:
        raise InputError(
            f"Reading {where} needs the package cyvcf2, which is not installed (Windows has no wheel). "
            "Install it, use WSL, or convert the file with plink --vcf FILE --make-bed."
        ) from error
    set_htslib_log_level(0)  # it would print a line for every contig that the header leaves out
    try:
        file = VCF(str(path.resolve()))  # an absolute path is never taken for a URL
    except Exception as error:  # cyvcf2 raises nothing narrower
        raise InputError(f"The header of {where} is not valid VCF. Check it with bcftools view.") from error
    with closing(file):
        yield file


def _records(file: Any, place: Callable[[int], str]) -> Iterator[Any]:
    done = 0
    try:
        for record in file:
            yield record
            done += 1
    except Exception as error:
        raise InputError(
            f"{place(done)}: not a valid record; a call or another field is malformed. Correct or remove it."
        ) from error


def _calls(
    path: Path, outline: _Outline, markers: dict[str, list], place: Callable[[int], str], request: Request
) -> Iterator[Calls]:
    n, where = len(outline.samples), path.name
    untyped = failed = 0
    with ExitStack() as stack:
        if not outline.is_tidy:
            copy = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "tidy.vcf"
            read_text(path, request, lambda lines: _write_tidy(lines, copy))
            path = copy
        records = _records(stack.enter_context(_opened(path, where)), place)
        for start in range(0, len(outline.lines), step := markers_per_chunk(n)):
            calls, alleles = [], []
            size = min(step, len(outline.lines) - start)
            for record in islice(records, size):
                markers["id"] += marker_ids([record.ID or ""], [record.CHROM], [record.POS])
                markers["chromosome"].append(record.CHROM)
                markers["position"].append(record.POS)
                # The specification's own examples call allele 1 where ALT is ".", so that one may be unnamed.
                alleles.append([allele.strip('"').upper() for allele in (record.REF, *(record.ALT or [""]))])
                is_typed = "GT" in record.FORMAT
                calls.append(record.genotype.array().T[:-1] if is_typed else np.full((1, n), _UNCALLED))
                untyped += not is_typed
                failed += record.FILTER is not None
            if len(calls) < size:
                raise InputError(f"{place(start + len(calls))}: not a valid record. Correct or remove it.")
            copies = np.full((max(map(len, calls)), len(calls), n), _NO_COPY, np.int16)
            for at, call in enumerate(calls):
                copies[: len(call), at] = call
            if (beyond := copies.max(axis=0) >= np.array(list(map(len, alleles)))[:, None]).any():
                at, sample = np.argwhere(beyond)[0]
                raise InputError(
                    f"{place(start + at)}, sample {outline.samples[sample]!r}: allele index "
                    f"{copies[:, at, sample].max()} is out of range, as ALT lists "
                    f"{counted(sum(map(bool, alleles[at][1:])), 'allele')}. Correct or remove the record."
                )
            codes, distinct = distinct_calls(copies)
            genotypes = [
                () if _UNCALLED in call else tuple(at for at in call if at >= 0) for call in distinct
            ]
            yield Calls(codes, genotypes, alleles)
    if untyped == len(outline.lines):
        raise InputError(f"No record of {where} has genotypes (GT). Call genotypes first.")
    if untyped:
        request.notes.append(f"Kept {counted(untyped, 'record')} with no GT field, as wholly missing.")
    if failed:
        request.notes.append(f"Kept {counted(failed, 'record')} whose FILTER is not PASS.")
