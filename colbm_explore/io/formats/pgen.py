"""PLINK 2's .pgen, with its .pvar and .psam. It is read by pgenlib."""

from __future__ import annotations

import os
from collections.abc import Generator
from pathlib import Path
from typing import Any

import numpy as np

from ...data import limits
from ...data.notes import counted
from ...errors import InputError
from ..decoding.compression import unpacked_file
from ..file_names import companion, unpacked_name
from ..matrix import Calls, OpenMatrix, distinct_calls, markers_per_chunk
from ..reading import Reading
from ..sniffing.input_file import InputFile
from . import bed
from .plink import read_markers, read_samples

_MAGIC = b"\x6c\x1b"


def recognises(file: InputFile) -> bool:
    return file.start.startswith(_MAGIC)


def read(file: InputFile) -> OpenMatrix:
    if not recognises(file) or len(file.start) < 3:
        raise InputError(
            f"{file.name} does not start as a .pgen does. Export it again, with plink2 --make-bed "
            "or --make-pgen."
        )
    if file.start[2] <= 1:  # a .bed under another name
        return bed.read(file)
    pvar, psam = companion(file.path, ".pvar", ".bim"), companion(file.path, ".psam", ".fam")
    samples = read_samples(psam, file.reading)
    markers, alleles = read_markers(pvar, file.reading, with_alleles=True)
    m, n = (int.from_bytes(file.start[at : at + 4], "little") for at in (3, 7))
    if (n, m) != (samples.size, len(alleles)):
        raise InputError(
            f"{file.name} holds {n:,} × {m:,} calls, but there are {counted(samples.size, 'sample')} in "
            f"{psam.name} and {counted(len(alleles), 'marker')} in {pvar.name}. Copy all three again."
        )
    limits.require_room(n, m, file.name)
    samples.where = file.name
    path = unpacked_file(file.path, file.reading.cleanup)
    return OpenMatrix(
        "PLINK 2 .pgen",
        samples,
        markers,
        file.reading.closing(_calls(path, file.name, n, alleles, file.reading)),
    )


def _calls(
    path: Path, where: str, n: int, alleles: list[tuple[str, ...]], reading: Reading
) -> Generator[Calls, None, None]:
    try:
        from pgenlib import PgenReader
    except ImportError as error:
        stem = unpacked_name(where).stem
        raise InputError(
            f"Reading {where} needs the package pgenlib. Run pip install pgenlib, or convert the file with "
            f"plink2 --pfile {stem} --make-bed --out {stem}."
        ) from error
    offsets = np.cumsum([0, *map(len, alleles)]).astype(np.uintp)
    step, uncalled = markers_per_chunk(n), 0
    try:
        with PgenReader(
            os.fsencode(path), raw_sample_ct=n, variant_ct=len(alleles), allele_idx_offsets=offsets
        ) as reader:
            for start in range(0, len(alleles), step):
                named = alleles[start : start + step]
                pairs = np.empty((len(named), 2 * n), np.int32)
                reader.read_alleles_range(start, start + len(named), pairs)
                if (pairs.max(axis=1) >= list(map(len, named))).any():
                    raise RuntimeError("a call is of an allele that is not listed")
                uncalled += _round_dosages(reader, start, pairs, named, reading.round_dosages)
                codes, calls = distinct_calls(np.stack([pairs[:, ::2], pairs[:, 1::2]]))
                yield Calls(codes, [tuple(call) if min(call) >= 0 else () for call in calls], named)
    except RuntimeError as error:
        raise InputError(
            f"{where} is truncated or damaged, or does not belong with its list of markers "
            f"({str(error).replace(str(path), where).strip()}). Copy all three files again."
        ) from error
    cells = f"{counted(uncalled, 'cell')} of {where}"
    if uncalled and reading.round_dosages:
        reading.notes.append(f"Rounded the dosages in {cells} that have no hard call.")
    elif uncalled:
        reading.warn(
            f"The dosages in {cells} were not read, so those cells are missing.", reading.rounding_fix()
        )


def _round_dosages(
    reader: Any, start: int, pairs: np.ndarray, alleles: list[tuple[str, ...]], is_asked: bool
) -> int:
    """Count the cells that have a dosage but no hard call, and if asked make calls of them in `pairs`."""
    count, dosages = 0, np.empty(pairs.shape[1] // 2, np.float32)
    for at in np.flatnonzero(pairs.min(axis=1) < 0).tolist():
        if len(alleles[at]) == 2:
            reader.read_dosages(start + at, dosages)
            calls = pairs[at].reshape(-1, 2)
            uncalled = (calls[:, 0] < 0) & (dosages >= 0)
            count += int(uncalled.sum())
            if is_asked:
                calls[uncalled] = dosages[uncalled, None].round() > [1, 0]
    return count
