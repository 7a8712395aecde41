"""Read a matrix from a table: markers in columns, or in rows as in HapMap."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from ...errors import InputError
from ..coding import Source
from ..report import some
from ..request import Request
from ..samples import Samples, any_number, find_name
from . import names
from .calls import marker_ids, positions, table_calls
from .cells import BINARY, DOSAGE, LETTERS, NO, PRESENCE, Style, is_value, respeller
from .layout import Census, find_markers, find_style, settle_style
from .plink import is_raw, read_raw
from .tables import Table, read_table
from .traits import has_covariates, id_fields, samples_of

_CORNER = 200  # rows and columns that are looked at to tell which way a table lies
_HAPMAP_COLUMNS = 11
_ALLELE_SUFFIX = re.compile(r"([._ -](a|allele)?[._ ]?[12]|[._ -]?[ab])$", re.IGNORECASE)


def read_matrix(path: Path, request: Request, trait_ids: set[str] | None) -> Source:
    """Read a delimited file or a sheet. `trait_ids` may be IDs of samples, and tell which way it lies."""
    table = read_table(path, request)
    if is_raw(table):
        return read_raw(table, request)
    about: dict[str, list[str]] = {}
    if (request.markers_in or _find_direction(table, request, trait_ids)) == "rows":
        table, about = _turn(table)
    census = Census(table, request)

    words = census.of("text") > table.size / 2
    ids = id_fields(table, np.flatnonzero(words & ~census.fits(LETTERS)).tolist(), request)
    among = np.ones(len(table.names), bool)
    among[ids] = False
    for name in [*request.covariates, *(request.trait_columns or [])]:
        if found := find_name(name, table.names):
            among &= np.array(table.names, object) != found
        elif name not in request.covariates:
            raise InputError(
                f"{table.where} has no column {name!r} (in trait_columns). It has {some(table.names, 8)}."
            )
    if table.has_header and table.records is None and ids and ids[0] and names.is_row_number(table.names[0]):
        among[0] = not (census.of("count")[0] or table.names[0] == "")

    style = find_style(census, among, request)
    if "chromosome" in about:  # what has a place on a chromosome is a marker
        is_marker = among & (np.array(about["chromosome"], object) != "") | among & census.fits(style)
    else:
        is_marker = find_markers(table, census, style, among, request)
    style = settle_style(table, census, style, is_marker, request)
    fields = np.flatnonzero(is_marker)
    if not len(fields):
        raise InputError(f"{table.where} has no marker left. Check covariates= and trait_columns=.")
    samples = samples_of(table, ids, np.flatnonzero(~is_marker).tolist(), request)
    return _source(
        table,
        fields,
        style,
        samples,
        about,
        request,
        may_pair=not census.of("pair", "mixed_pair")[fields].any(),
    )


def _source(
    table: Table,
    fields: np.ndarray,
    style: Style,
    samples: Samples,
    about: dict[str, list[str]],
    request: Request,
    may_pair: bool,
) -> Source:
    labels = [table.names[at] for at in fields]
    about = {role: [texts[at] for at in fields] for role, texts in about.items()}
    paired = _paired_names(labels) if may_pair and style is LETTERS and not about else None
    labels = paired or labels
    markers: dict[str, list] = {}
    if "chromosome" in about:
        markers["chromosome"] = about["chromosome"]
    if "position" in about:
        markers["position"] = positions(about["position"])
        if "chromosome" in about:
            labels = marker_ids(labels, about["chromosome"], about["position"])
    markers["id"] = [label or str(at) for at, label in enumerate(labels)]

    advice = "If this is a trait, name it in trait_columns=."
    if style in (BINARY, DOSAGE):
        advice += ' For counts, pass coding="presence".'
    chunks = table_calls(
        table,
        fields,
        style,
        request,
        paired=bool(paired),
        alleles=_named_alleles(about, style),
        advice=advice,
    )
    description = f"a table of {style.name}, markers in {'columns' if table.records is None else 'rows'}"
    if paired:
        description = "a table with two allele columns for each marker"
    if style.is_coded:
        description += ", recoded as 1 where above 0" if style is PRESENCE else ", taken as it is"
    return Source(description, samples, len(labels), markers, chunks, style.is_coded)


def _paired_names(labels: list[str]) -> list[str] | None:
    """The markers' names if each has two columns, named as in (a, a), (a, blank), (a, a.1) or (a_1, a_2)."""
    if len(labels) % 2:
        return None
    found = []
    for first, second in zip(labels[::2], labels[1::2], strict=True):
        stem = _ALLELE_SUFFIX.sub("", second)
        if first and (second in ("", first) or stem == first):
            found.append(first)
        elif stem and stem == _ALLELE_SUFFIX.sub("", first):
            found.append(stem)
        else:
            return None
    return found if len(set(found)) == len(found) else None


def _named_alleles(about: dict[str, list[str]], style: Style) -> list[list[str]] | None:
    """Each marker's alleles, the reference first. A 0/1/2 cell counts the second."""
    if "counted" in about and "alt" in about:  # PLINK's .traw
        return [
            [other.upper(), own.upper()] for own, other in zip(about["counted"], about["alt"], strict=True)
        ]
    if "ref" in about and "alt" in about:
        pairs = zip(about["ref"], about["alt"], strict=True)
        return [
            [ref.upper(), *([alt.upper()] if style.reference == NO else alt.upper().split(","))]
            for ref, alt in pairs
        ]
    if "alleles" in about and style is LETTERS:
        return [
            re.split(r"[/|>,]", text.upper().strip("[]")) if text.upper() != "NA" else [""]
            for text in about["alleles"]
        ]
    return None


def _roles(table: Table) -> dict[int, str]:
    found = {at: names.annotation(name) for at, name in enumerate(table.names[:30])}
    found |= {at: names.annotation(table.names[at]) for at in range(len(table.names))[-5:]}
    return {at: role for at, role in found.items() if role}


def _find_direction(table: Table, request: Request, trait_ids: set[str] | None) -> str:
    """Whether the markers are in "rows" or "columns", by the surest sign that there is."""
    roles = set(_roles(table).values())
    if {"chromosome", "position"} <= roles or {"ref", "alt"} <= roles or "alleles" in roles:
        return "rows"
    if trait_ids is None and has_covariates(table.names, request):
        return "columns"
    leading = [table.texts(at) for at in range(min(2, len(table.names)))]
    if trait_ids is None and has_covariates(leading[0], request):
        return "rows"

    def share(labels: list[str]) -> float:
        # Row numbers match numbered samples by chance, so the share that matches tells more than the count.
        distinct = set(map(str.casefold, labels))
        return len(distinct & trait_ids) / len(distinct | trait_ids) if trait_ids else 0

    across, down = share(table.names[1:] or [""]), max(map(share, leading))
    if max(across, down) > 0 and min(across, down) == 0:
        return "rows" if across > down else "columns"
    if names.are_markers(table.names):
        return "columns"
    if any(map(names.is_marker_title, table.names[:2])) or any(map(names.are_markers, leading)):
        return "rows"
    if across != down:
        return "rows" if across > down else "columns"
    # A marker has two alleles, and a sample has all four.
    respell = respeller(request)
    corner = table.grid.words[table.grid.rows(0, _CORNER)[:, :_CORNER]]
    read = {cell: LETTERS.read(respell(cell)) or () for cell in set(corner.flat)}
    by_row, by_column = (
        np.mean([len({allele for cell in set(line) for allele in read[cell]}) > 2 for line in lines])
        for lines in (corner, corner.T)
    )
    return "rows" if by_column > 0.5 and by_row < by_column / 4 else "columns"


def _turn(table: Table) -> tuple[Table, dict[str, list[str]]]:
    """The table with its rows as fields, and the columns that describe the markers, by role."""
    roles = _roles(table)
    corner = table.grid.words[table.grid.rows(0, _CORNER)].T

    def holds_calls(at: int) -> bool:
        cells = [cell for cell in corner[at] if cell]
        numbers = [number for number in map(any_number, cells) if number is not None]
        rises = len(numbers) == len(cells) > 2 and len(set(numbers)) == len(numbers) and max(numbers) > 2
        return sum(map(is_value, cells)) >= len(cells) / 2 and not rises

    start = 0
    if len(roles) >= _HAPMAP_COLUMNS - 3 and "alleles" in roles.values():
        start = _HAPMAP_COLUMNS
    while start < len(table.names) and (
        start in roles
        or any(at > start and at < 10 and roles[at] != "other" for at in roles)
        or not holds_calls(start)
        or (table.has_header and (not start or names.is_marker_title(table.names[start])))
    ):
        start += 1
    records = [
        at
        for at in range(start, len(table.names))
        if at not in roles and (table.names[at] or any(corner[at]))
    ]
    if not records:
        raise InputError(
            f"{table.where} lists markers, but has no column of calls for a sample. Its columns: "
            f'{some(table.names, 8)}. Give the genotype file, or pass markers_in="columns".'
        )
    free = [at for at in range(start) if at not in roles]
    titled = [at for at in free if names.is_marker_title(table.names[at]) or names.is_id(table.names[at])]
    worded = [at for at in free if not all(map(is_value, corner[at]))]
    about = {role: table.texts(at) for at, role in roles.items() if role != "other"}
    turned = table.turned(next(iter(titled or worded or free), None), records)
    if all(name.endswith(".GT") for name in turned.record_names):  # GATK's VariantsToTable
        turned.record_names = [name.removesuffix(".GT") for name in turned.record_names]
    return turned, about
