"""PLINK's binary .bed, with its .bim and .fam."""

from __future__ import annotations

from collections.abc import Generator
from pathlib import Path

import numpy as np

from ...data import limits
from ...data.notes import counted
from ...errors import InputError
from ..decoding.compression import unpacked_file
from ..file_names import companion
from ..matrix import COPIES, Calls, OpenMatrix, markers_per_chunk
from ..sniffing.input_file import InputFile
from .plink import read_markers, read_samples

_BY_SAMPLE, _BY_MARKER = b"\x6c\x1b\x00", b"\x6c\x1b\x01"


def recognises(file: InputFile) -> bool:
    return file.start.startswith((_BY_SAMPLE, _BY_MARKER)) and file.suffix != ".pgen"


def read(file: InputFile) -> OpenMatrix:
    if not file.start.startswith((_BY_SAMPLE, _BY_MARKER)):
        raise InputError(f"{file.name} does not start as a PLINK .bed does. Make one with plink --make-bed.")
    bim, fam = companion(file.path, ".bim", ".pvar"), companion(file.path, ".fam", ".psam")
    samples = read_samples(fam, file.reading)
    markers, alleles = read_markers(bim, file.reading, with_alleles=True)
    n, m = samples.size, len(alleles)
    limits.require_room(n, m, file.name)
    path = unpacked_file(file.path, file.reading.cleanup)
    listed = f"{counted(n, 'sample')} in {fam.name} and {counted(m, 'marker')} in {bim.name}"
    _check_size(path, file.name, (m, n) if file.start.startswith(_BY_MARKER) else (n, m), listed)
    samples.where = file.name
    return OpenMatrix("PLINK .bed", samples, markers, file.reading.closing(_calls(path, n, alleles)))


def _check_size(path: Path, where: str, shape: tuple[int, int], listed: str) -> None:
    lines, length = shape
    stride = -(-length // 4)
    size, expected = path.stat().st_size, 3 + lines * stride
    if size != expected:
        raise InputError(
            f"{where} has {size:,} bytes, but {listed} need {expected:,}. It is "
            f"{'truncated, or is ' if size < expected else ''}from another set. Copy all three again."
        )
    if length % 4:
        # With up to three lines lost from the .fam the size still fits, but calls lie in the padding.
        start = np.fromfile(path, np.uint8, min(lines, 1 + (1 << 22) // stride) * stride, offset=3)
        if len(np.unique(start[stride - 1 :: stride] >> 2 * (length % 4))) > 2:
            raise InputError(f"{where} holds more calls than the {listed}. Copy all three files again.")


def _calls(path: Path, n: int, alleles: list[tuple[str, ...]]) -> Generator[Calls, None, None]:
    from bed_reader import open_bed

    step = markers_per_chunk(n)
    with open_bed(path.resolve(), iid_count=n, sid_count=len(alleles), num_threads=1) as bed:
        for start in range(0, len(alleles), step):
            copies = bed.read(np.s_[:, start : start + step], dtype="int8", order="F").T.view(np.uint8)
            yield Calls(np.minimum(copies, 3), COPIES, alleles[start : start + step])
