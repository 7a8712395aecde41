"""The lists of samples and of markers that PLINK's formats share."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path

from ...data.notes import counted
from ...errors import InputError
from ..decoding.grid import Row, clean
from ..decoding.lines import read_lines
from ..file_names import suffix_of
from ..matrix import Markers, marker_id
from ..reading import Reading
from ..samples import Samples
from ..sniffing.tables import Table, make_table
from ..sniffing.traits import phenotype_names, samples_of
from ..spelling import as_position

PEDIGREE = ["FID", "IID", "father", "mother", "sex", "phenotype"]


def _rows(
    path: Path, reading: Reading, headers: tuple[str, ...], split: Callable[[str], list[str]]
) -> Iterator[Row]:
    """The fields of each line but the comments. There is at least one, which may be one of the `headers`."""
    is_empty = True
    for number, line in read_lines(path, reading):
        if not line.startswith("#") or (is_empty and line.startswith(headers)):
            is_empty = False
            yield number, split(line)
    if is_empty:
        raise InputError(f"{path.name} is empty. Copy or export it again.")


def _require_fields(row: Row, least: int, where: str) -> None:
    if len(row[1]) < least:
        raise InputError(
            f"{where}, line {row[0]}: {counted(len(row[1]), 'field')}, where PLINK writes {least} "
            "or more, separated by spaces or tabs. Export it again."
        )


def read_fields(
    path: Path, reading: Reading, least: int, split: Callable[[str], list[str]] = str.split
) -> Table:
    """Read a .ped or a list of samples: no quotes, and at least so many fields unless it has a header."""
    rows = _rows(path, reading, ("#FID", "#IID") if suffix_of(path.name) == ".psam" else (), split)
    number, cells = first = next(rows)
    if cells[0].startswith("#"):
        return make_table(rows, (number, [cells[0][1:], *cells[1:]]), path.name)
    _require_fields(first, least, path.name)
    return make_table(chain([first], rows), (number, [""] * len(cells)), path.name, has_header=False)


def read_samples(path: Path, reading: Reading) -> Samples:
    """From a .fam or a .psam."""
    table = read_fields(path, reading, len(PEDIGREE) - 1, _split_fam)
    if not table.has_header:
        return pedigree(table, len(table.names), reading)
    if "IID" not in table.names:
        raise InputError(f"{path.name} has no column IID. Export it again.")
    table.names = ["sex" if name == "SEX" else name for name in table.names]
    traits = [at for at, name in enumerate(table.names) if name not in ("PAT", "MAT", "SID")]
    return _with_sex(samples_of(table, [table.names.index("IID")], traits, reading))


def _split_fam(line: str) -> list[str]:
    """Where tabs alone give every field, a space is part of an ID."""
    fields = [field for field in line.split("\t") if field.strip()]
    return [*fields[:4], *" ".join(fields[4:]).split()] if len(fields) >= len(PEDIGREE) else line.split()


def pedigree(table: Table, width: int, reading: Reading) -> Samples:
    """The samples in the first `width` fields: two IDs, the parents, sex and the phenotypes."""
    table.names[:width] = PEDIGREE[:5] + phenotype_names(width - 5)
    return _with_sex(samples_of(table, [1], range(4, width), reading))


def _with_sex(samples: Samples) -> Samples:
    if "sex" in samples.traits:
        samples.traits["sex"].own_missing = ["0", "-9"]
    return samples


def read_markers(path: Path, reading: Reading, with_alleles: bool) -> tuple[Markers, list[tuple[str, ...]]]:
    """From a .bim, a .map or a .pvar: the markers, and the alleles of each with the reference first."""
    rows = _rows(path, reading, ("#CHROM",) if suffix_of(path.name) == ".pvar" else (), str.split)
    first_line, cells = first = next(rows)
    width = len(cells)
    if cells[0] == "#CHROM":
        if lacking := [name for name in ("ID", "POS", "REF", "ALT") if name not in cells]:
            raise InputError(f"{path.name} has no column {lacking[0]}. Export it again.")
        name_at, place_at, ref_at, alt_at = map(cells.index, ("ID", "POS", "REF", "ALT"))
        map_at = cells.index("CM") if "CM" in cells else 0
        width = max(name_at, place_at, ref_at, alt_at, map_at) + 1
    else:
        _require_fields(first, 5 if with_alleles else 3, path.name)
        # The third column, centimorgans, may be left out. The last allele is the reference.
        name_at, place_at = 1, 2 if width in (3, 5) else 3
        alt_at, ref_at, map_at = place_at + 1, place_at + 2, 2 if place_at == 3 else 0
        rows = chain([first], rows)

    markers, alleles, centimorgans = Markers(), [], []
    shared: dict[tuple[str, str], tuple[str, ...]] = {}  # few pairs serve many markers
    for number, fields in rows:
        if len(fields) < width or (len(fields) > width and cells[0] != "#CHROM"):
            raise InputError(
                f"{path.name}, line {number}: {counted(len(fields), 'field')}, but line {first_line} has "
                f"{len(cells):,}. Correct it, or copy the file again."
            )
        if (position := as_position(fields[place_at])) is None:
            raise InputError(
                f"{path.name}, line {number}: {fields[place_at]!r} is not a base-pair position. "
                "Correct it; the file has no header."
            )
        markers.ids.append(marker_id(clean(fields[name_at]), fields[0], fields[place_at]))
        markers.chromosomes.append(sys.intern(fields[0]))
        markers.positions.append(position)
        if map_at:
            centimorgans.append(sys.intern(fields[map_at]))
        if with_alleles:
            if (pair := (fields[ref_at], fields[alt_at])) not in shared:
                names = [pair[0], *(pair[1].split(",") if cells[0] == "#CHROM" else pair[1:])]
                shared[pair] = tuple("" if name in ("0", ".") else name.upper() for name in names)
            alleles.append(shared[pair])
    if not markers.ids:
        raise InputError(f"{path.name} lists no marker. Copy or export it again.")
    if len(set(centimorgans)) > 1:  # PLINK writes 0 throughout where there is no genetic map
        markers.descriptors["cM"] = centimorgans
    return markers, alleles
