"""Find which way a table lies, and turn one that has a marker in each row."""

from __future__ import annotations

import re

import numpy as np

from ...data.notes import first_few
from ...errors import InputError
from ..request import Request
from ..samples import MISSING_WORDS, any_number
from . import names
from .cells import LETTERS, NO, Style, is_value, respeller
from .tables import Table
from .traits import has_covariates

About = dict[str, list[str]]  # the columns that describe the markers, by their role

_CORNER = 200  # rows and columns that are looked at
_HAPMAP_COLUMNS = 11


def _roles(table: Table) -> dict[int, str]:
    everything = range(len(table.names))
    found = {at: names.annotation(table.names[at]) for at in (*everything[:30], *everything[-5:])}
    return {at: role for at, role in found.items() if role}


def find_direction(table: Table, request: Request, trait_ids: set[str] | None) -> str:
    """Whether the markers are in "rows" or "columns". The signs are tried from the surest down."""
    if trait_ids is None and has_covariates(table.names, request):
        return "columns"
    roles = set(_roles(table).values())
    if {"chromosome", "position"} <= roles or {"ref", "alt"} <= roles or "alleles" in roles:
        return "rows"
    leading = [table.texts(at) for at in range(min(2, len(table.names)))]
    if trait_ids is None and has_covariates(leading[0], request):
        return "rows"

    def share(labels: list[str]) -> float:
        distinct = set(map(str.casefold, labels))
        if not trait_ids or len(distinct) < len(labels) / 2:
            return 0
        return len(distinct & trait_ids) / len(distinct | trait_ids)

    across, down = share(table.names), max(map(share, leading))
    by_ids = "rows" if across > down else "columns"
    if (across > 0) != (down > 0):
        return by_ids
    if names.are_markers(table.names):
        return "columns"
    if any(map(names.is_marker_title, table.names[:2])) or any(map(names.are_markers, leading)):
        return "rows"
    # Row numbers match numbered samples by chance, which is why this sign comes so late.
    if across != down:
        return by_ids
    if names.are_samples(table.names) and not any(map(names.are_samples, leading)):
        return "rows"
    return "rows" if _has_alleles_by_row(table, request) else "columns"


def _has_alleles_by_row(table: Table, request: Request) -> bool:
    """A marker has two alleles, and a sample has all four."""
    respell = respeller(request)
    corner = table.grid.words[table.grid.rows(0, _CORNER)[:, :_CORNER]]
    calls = {cell: LETTERS.read(respell(cell)) or () for cell in set(corner.flat)}
    by_row, by_column = (
        np.mean([len({allele for cell in set(line) for allele in calls[cell]}) > 2 for line in lines])
        for lines in (corner, corner.T)
    )
    return bool(by_column > 0.5 and by_row < by_column / 4)


def turn(table: Table, request: Request) -> tuple[Table, About]:
    """The table with its rows as the fields and only its samples as records."""
    roles, labels = _roles(table), table.names
    tops = table.grid.words[table.grid.rows(0, _CORNER)].T
    filled = [at for at, name in enumerate(labels) if name or any(tops[at])]

    def is_sample(at: int) -> bool:
        if at in roles or (table.has_header and (at == filled[0] or names.is_marker_title(labels[at]))):
            return False
        cells = list(filter(None, tops[at]))
        is_place = len(set(cells)) == len(cells) > 3 and None not in map(any_number, cells)
        return sum(map(is_value, cells)) >= len(cells) / 2 and (request.coding == "presence" or not is_place)

    fixed = {at: role for at, role in roles.items() if at < _HAPMAP_COLUMNS}
    if is_hapmap := "alleles" in fixed.values() and len(fixed) >= _HAPMAP_COLUMNS - 3:
        roles = fixed  # further on, "CM" or "Major" is the name of a sample
    after = max(
        (at for at, role in fixed.items() if is_hapmap or role in ("chromosome", "position")), default=0
    )
    start = next((at for at in filled if at >= after and is_sample(at)), len(labels))
    records = [at for at in filled if at >= start and at not in roles]
    if not records:
        raise InputError(
            f"{table.where} lists markers, but has no column of calls for a sample. Its columns: "
            f'{first_few(labels, 8)}. Give the genotype file, or pass markers_in="columns".'
        )
    free = [at for at in filled if at < start and at not in roles]
    titled = [at for at in free if names.is_marker_title(labels[at]) or names.is_id(labels[at])]
    worded = [at for at in free if not all(map(is_value, tops[at]))]
    name_column = next(iter(titled or worded or free), None)
    if not is_hapmap and (others := [labels[at] for at in sorted({*free, *roles}) if at != name_column]):
        request.notes.append(
            f"These columns describe the markers, and are not samples: {first_few(others, 8)}"
        )
    turned = table.turned(name_column, records)
    if all(name.endswith(".GT") for name in turned.record_names):  # GATK's VariantsToTable
        turned.record_names = [name.removesuffix(".GT") for name in turned.record_names]
    return turned, {role: table.texts(at) for at, role in roles.items() if role != "other"}


def refuse_long(table: Table) -> None:
    """A table with one call in a line would pass for many markers of one sample."""
    kinds = [
        next((at for at, name in enumerate(table.names[:4]) if test(name)), None)
        for test in (names.is_id, names.is_marker_title)
    ]
    if all(at is not None and _repeats_names(table.texts(at)) for at in kinds):
        raise InputError(
            f"{table.where} has a line for each sample and marker. Reshape it (pandas' pivot, or R's "
            "pivot_wider) to one row for each sample and one column for each marker."
        )


def _repeats_names(texts: list[str]) -> bool:
    distinct = set(texts)
    return 1 < len(distinct) <= len(texts) / 2 and not (len(distinct) < 12 and all(map(is_value, distinct)))


def named_alleles(about: About, style: Style) -> list[list[str]] | None:
    """Each marker's alleles, the reference first. A 0/1/2 cell counts the second."""
    if "counted" in about and "alt" in about:  # PLINK's .traw
        texts = list(map("{}/{}".format, about["alt"], about["counted"]))
    elif "ref" in about and "alt" in about:
        texts = list(map("{}/{}".format, about["ref"], about["alt"]))
    elif "alleles" in about and style is LETTERS:
        texts = ["" if text.upper() in MISSING_WORDS else text for text in about["alleles"]]
    else:
        return None
    separator = "/" if style.reference == NO else "[/|>,]"
    return [re.split(separator, text.upper().strip("[]"), maxsplit=style.reference == NO) for text in texts]
