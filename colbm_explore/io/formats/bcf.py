"""BCF, the binary form of VCF, read with cyvcf2."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from ...errors import InputError
from ..decoding.compression import is_bgzf, unpacked_file
from ..matrix import Calls, Markers, OpenMatrix, distinct_calls, marker_id, markers_per_chunk
from ..samples import Samples
from ..sniffing.input_file import InputFile
from .vcf import allele_names, checked_samples, note_records, require_listed_alleles

_UNCALLED, _NO_COPY = -1, -2  # htslib's codes for "." and for the padding of a lower ploidy


def recognises(file: InputFile) -> bool:
    return file.start.startswith(b"BCF\x02")


def read(file: InputFile) -> OpenMatrix:
    reader = _open(file)
    names, markers = checked_samples(reader.samples, file.name), Markers()
    samples = Samples(file.name, len(names), {"sample": names})
    return OpenMatrix("BCF", samples, markers, _calls(_records(reader, file.name), names, markers, file))


def _open(file: InputFile) -> Any:
    try:
        from cyvcf2 import VCF
        from cyvcf2.cyvcf2 import set_htslib_log_level
    except ImportError as error:
        raise InputError(
            f"Reading {file.name} needs the package cyvcf2, which has no wheel on some systems. "
            f"Install it, or convert the file with plink2 --bcf {file.name} --make-bed. A VCF needs neither."
        ) from error
    set_htslib_log_level(0)  # it would print a line for every contig that the header leaves out
    with file.path.open("rb") as raw:
        path = file.path if is_bgzf(raw.read(16)) else unpacked_file(file.path, file.reading.cleanup)
    try:
        reader = VCF(str(path.resolve()))  # an absolute path is never taken for a URL
    except Exception as error:  # cyvcf2 raises nothing narrower
        raise InputError(f"The header of {file.name} is not valid. Check it with bcftools view.") from error
    file.reading.cleanup.callback(reader.close)
    return reader


def _records(reader: Any, where: str) -> Iterator[Any]:
    done = 0
    try:
        for record in reader:
            yield record
            done += 1
    except Exception as error:
        raise InputError(f"{where}, record {done + 1}: not a valid record. Copy the file again.") from error


def _calls(records: Iterator[Any], names: list[str], markers: Markers, file: InputFile) -> Iterator[Calls]:
    n, untyped, failed = len(names), 0, 0
    while True:
        calls, alleles, start = [], [], len(markers.ids)
        for record in islice(records, markers_per_chunk(n)):
            markers.ids.append(marker_id(record.ID or "", record.CHROM, record.POS))
            markers.chromosomes.append(record.CHROM)
            markers.positions.append(record.POS)
            alleles.append(allele_names(record.REF, ",".join(record.ALT)))
            is_typed = "GT" in record.FORMAT
            calls.append(record.genotype.array().T[:-1] if is_typed else np.full((1, n), _UNCALLED))
            untyped += not is_typed
            failed += record.FILTER is not None
        if not calls:
            break
        copies = np.full((max(map(len, calls)), len(calls), n), _NO_COPY, np.int16)
        for at, call in enumerate(calls):
            copies[: len(call), at] = call
        codes, distinct = distinct_calls(copies)
        genotypes = [() if _UNCALLED in call else tuple(at for at in call if at >= 0) for call in distinct]
        chunk = Calls(codes, genotypes, alleles)
        require_listed_alleles(chunk, names, lambda at: f"{file.name}, record {start + at + 1}")  # noqa: B023
        yield chunk
    note_records(len(markers.ids), untyped, failed, file.name, file.reading)
