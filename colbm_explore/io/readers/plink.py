"""Read PLINK's .bed, .ped and .raw files."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...data import limits
from ...data.notes import WarningNote, counted
from ...errors import InputError
from ..coding import NOT, Calls, Source, markers_per_chunk
from ..request import Request
from ..samples import Samples
from . import names
from .calls import marker_ids, positions, table_calls
from .cells import DOSAGE, PED
from .tables import Table, read_fields
from .traits import phenotype_names, samples_of

BED_MAGIC = b"\x6c\x1b"
_PEDIGREE = ["FID", "IID", "father", "mother", "sex", "phenotype"]
_RAW_HEADER = ["fid", "iid", "pat", "mat", "sex", "phenotype"]
_RAW_NAME = re.compile(r"(.+)_([ACGTacgt]+|[A-Z0-4*.+-]|HET|DEL|INS|<.+>)(?:\(/(.+)\))?")
_BED_GENOTYPES = [(0, 0), (0, 1), (1, 1), ()]


def sibling(path: Path, suffix: str) -> Path:
    """The file of the same set with another suffix, in either case, gzipped or not."""
    stem = Path(re.sub(r"\.gz$", "", path.name, flags=re.IGNORECASE)).stem
    for ending in (suffix, suffix.upper(), suffix + ".gz"):
        if (other := path.with_name(stem + ending)).is_file():
            return other
    raise InputError(
        f"{path.name} needs {stem}{suffix} beside it, and {path.parent} has none. Copy it there."
    )


def read_fam(path: Path, request: Request) -> Samples:
    table = read_fields(path, request, len(_PEDIGREE) - 1, _split_fam)
    return _pedigree(table, len(table.names), request)


def _split_fam(line: str) -> list[str]:
    """Where tabs alone give every field, a space is part of an ID."""
    fields = [field for field in line.split("\t") if field.strip()]
    return [*fields[:4], *" ".join(fields[4:]).split()] if len(fields) >= len(_PEDIGREE) else line.split()


def _pedigree(table: Table, width: int, request: Request) -> Samples:
    """The samples in the first `width` fields: two IDs, the parents, sex and the phenotypes."""
    table.names[:width] = _PEDIGREE[:5] + phenotype_names(width - 5)
    samples = samples_of(table, [1], range(4, width), request)
    samples.traits["sex"].missing_values = ["0", "-9"]
    return samples


def _markers(table: Table) -> dict[str, list]:
    """From a .bim or a .map, whose third column (centimorgans) may be left out."""
    chromosomes, places = table.texts(0), table.texts(2 if len(table.names) in (3, 5) else 3)
    numbers = positions(places)
    if np.isnan(numbers).any():
        row = int(np.isnan(numbers).argmax())
        raise InputError(
            f"{table.where}, line {table.grid.lines[row]}: {places[row]!r} is not a base-pair position. "
            "Correct it; the file has no header."
        )
    return {
        "id": marker_ids(table.texts(1), chromosomes, places),
        "chromosome": chromosomes,
        "position": numbers,
    }


def read_bed(path: Path, request: Request) -> Source:
    with path.open("rb") as file:
        magic = file.read(3)
    if magic not in (BED_MAGIC + b"\x00", BED_MAGIC + b"\x01"):
        raise InputError(
            f"{path.name} does not start as a PLINK .bed does. Unpack it if it is compressed, "
            "or make one with plink --make-bed."
        )
    bim_path, fam_path = sibling(path, ".bim"), sibling(path, ".fam")
    samples, bim = read_fam(fam_path, request), read_fields(bim_path, request, 5)
    n, m = samples.size, bim.size
    limits.require_room(n, m, path.name)
    _check_size(
        path,
        (m, n) if magic[2] else (n, m),
        f"{counted(n, 'sample')} in {fam_path.name} and {counted(m, 'marker')} in {bim_path.name}",
    )
    samples.where = path.name
    # The second allele is the reference, and the first is the one that the file counts.
    first = min(len(bim.names), 6) - 2
    named = [
        ["" if name in ("0", ".") else name.upper() for name in bim.texts(at)] for at in (first + 1, first)
    ]
    return Source(
        "PLINK .bed", samples, m, _markers(bim), _bed_calls(path, n, list(zip(*named, strict=True)))
    )


def _check_size(path: Path, shape: tuple[int, int], listed: str) -> None:
    lines, length = shape
    stride = -(-length // 4)
    size, expected = path.stat().st_size, 3 + lines * stride
    if size != expected:
        raise InputError(
            f"{path.name} has {size:,} bytes, but {listed} need {expected:,}. It is "
            f"{'truncated, or is ' if size < expected else ''}from another set. Copy all three again."
        )
    if length % 4:
        # With up to three lines lost from the .fam the size still fits, but calls lie in the padding.
        start = np.fromfile(path, np.uint8, min(lines, 1 + (1 << 22) // stride) * stride, offset=3)
        if len(np.unique(start[stride - 1 :: stride] >> 2 * (length % 4))) > 2:
            raise InputError(f"{path.name} holds more calls than the {listed}. Copy all three files again.")


def _bed_calls(path: Path, n: int, alleles: list[tuple[str, ...]]) -> Iterator[Calls]:
    from bed_reader import open_bed

    step = markers_per_chunk(n)
    with open_bed(path.resolve(), iid_count=n, sid_count=len(alleles), num_threads=1) as bed:
        for start in range(0, len(alleles), step):
            copies = bed.read(np.s_[:, start : start + step], dtype="int8", order="F").T.view(np.uint8)
            yield Calls(np.minimum(copies, 3), _BED_GENOTYPES, alleles[start : start + step])


def read_ped(path: Path, request: Request) -> Source:
    places = read_fields(sibling(path, ".map"), request, 3)
    table = read_fields(path, request, len(_PEDIGREE) + 1)
    markers, m = _markers(places), places.size
    fields = np.arange(len(_PEDIGREE), len(table.names))
    is_compound = len(fields) == m and all(len(text) == 2 for text in table.texts(fields[0]))
    if len(fields) != 2 * m and not is_compound:
        raise InputError(
            f"{path.name}, line {table.grid.lines[0]}: {len(table.names):,} fields, but "
            f"{counted(m, 'marker')} in {places.where} need {6 + 2 * m:,} (six, and two alleles each). "
            "Check that the two files belong together."
        )
    seen = {allele for at in fields[:40] for allele in table.texts(at)}
    if not request.recode and seen >= {"0", "1"} and len(seen) <= 3 and not seen & set("234") and m > 2:
        raise InputError(
            f"{path.name} seems to write its alleles as 0 and 1, but 0 means missing in a .ped. "
            "Pass recode={0: 2}, and its code for missing in missing_values=."
        )
    table.names[len(_PEDIGREE) :] = [name for name in markers["id"] for _ in range(len(fields) // m)]
    chunks = table_calls(table, fields, PED, request, paired=not is_compound)
    return Source("PLINK .ped", _pedigree(table, len(_PEDIGREE), request), m, markers, chunks)


def is_raw(table: Table) -> bool:
    labels = table.names[len(_RAW_HEADER) :]
    starts_so = list(map(names.plain, table.names[: len(_RAW_HEADER)])) == _RAW_HEADER
    return starts_so and bool(labels) and all(map(_RAW_NAME.fullmatch, labels))


def read_raw(table: Table, request: Request) -> Source:
    """Each column is named marker_allele, or marker_allele(/other), and counts that allele."""
    fields, ids, alleles = [], [], []
    for at, label in enumerate(table.names):
        if at >= len(_RAW_HEADER) and (found := _RAW_NAME.fullmatch(label)) and found[2] != "HET":
            own = found[2].upper()
            fields.append(at)
            ids.append(found[1])
            alleles.append(((found[3] or "").upper() or NOT + own, own) if own not in "0." else ("", ""))
    advice = "Dosages must be rounded to calls first."
    chunks = table_calls(table, np.array(fields), DOSAGE, request, alleles=alleles, advice=advice)
    if request.counted_allele == "alt":
        note = "A .raw file names no reference, so alt is the allele in each column's name."
        advice = "This one has tabs, as from PLINK 2, which names REF there: to count ALT, load the .bed."
        request.notes.append(WarningNote(f"{note} {advice}") if table.separator == "\t" else note)
    return Source("PLINK .raw", _pedigree(table, len(_PEDIGREE), request), len(ids), {"id": ids}, chunks)
