"""Find which way a table lies."""

from __future__ import annotations

import numpy as np

from ...errors import InputError
from ..reading import Reading
from . import headings
from .styles import LETTERS, is_value, respeller
from .tables import Table
from .trait_ids import TraitIds
from .traits import MOST_ID_COLUMNS, has_covariates

_CORNER = 200  # rows and columns that are looked at


def find_direction(table: Table, reading: Reading, trait_ids: TraitIds) -> str:
    """Whether the markers are in "rows" or "columns". The signs are tried from the surest down."""
    leading = [table.texts(at) for at in range(min(2, len(table.names)))]
    across = trait_ids.overlap(table.names)
    columns = map(table.texts, range(min(MOST_ID_COLUMNS, len(table.names)))) if trait_ids else leading
    down = max(map(trait_ids.overlap, columns), key=lambda found: (found.is_sure, found.share))
    by_ids = "rows" if (across.is_sure, across.share) > (down.is_sure, down.share) else "columns"
    if across.is_sure or down.is_sure:
        return by_ids

    if not trait_ids and has_covariates(table.names, reading):
        return "columns"
    roles = set(map(headings.role, table.names[:MOST_ID_COLUMNS]))
    if {"chromosome", "position"} <= roles or {"ref", "alt"} <= roles or "alleles" in roles:
        return "rows"
    if reading.descriptor_columns or (not trait_ids and has_covariates(leading[0], reading)):
        return "rows"
    if (across.share > 0) != (down.share > 0):
        return by_ids
    if headings.are_markers(table.names):
        return "columns"
    is_titled = headings.is_feature_title(table.names[0]) or any(
        map(headings.is_marker_title, table.names[:2])
    )
    if is_titled or is_titled_last(table) or any(map(headings.are_markers, leading)):
        return "rows"
    # Row numbers match numbered samples by chance, which is why this sign comes so late.
    if across.share != down.share:
        return by_ids
    if headings.are_samples(table.names) and not any(map(headings.are_samples, leading)):
        return "rows"
    return "rows" if _has_alleles_by_row(table, reading) else "columns"


def is_titled_last(table: Table) -> bool:
    """Whether the markers' names are in the last column, and the first holds no IDs."""
    is_title = headings.is_feature_title(table.names[-1]) or headings.is_marker_title(table.names[-1])
    last = table.texts(len(table.names) - 1)
    is_named = headings.is_id(table.names[0]) or not table.names[0]
    return is_title and not is_named and len(set(last)) == len(last) and not all(map(is_value, last))


def _has_alleles_by_row(table: Table, reading: Reading) -> bool:
    """A marker has two alleles, and a sample has all four."""
    respell = respeller(reading)
    corner = table.grid.words[table.grid.rows(0, _CORNER)[:, :_CORNER]]
    calls = {cell: LETTERS.read(respell(cell)) or () for cell in set(corner.flat)}
    by_row, by_column = (
        np.mean([len({allele for cell in set(line) for allele in calls[cell]}) > 2 for line in lines])
        for lines in (corner, corner.T)
    )
    return bool(by_column > 0.5 and by_row < by_column / 4)


def refuse_long(table: Table) -> None:
    """A table with one call in a line would pass for many markers of one sample."""
    kinds = [
        next((at for at, name in enumerate(table.names[:4]) if test(name)), None)
        for test in (headings.is_id, headings.is_marker_title)
    ]
    if all(at is not None and _repeats_names(table.texts(at)) for at in kinds):
        raise InputError(
            f"{table.where} has a line for each sample and marker. Reshape it (pandas' pivot, or R's "
            "pivot_wider) to one row for each sample and one column for each marker."
        )


def _repeats_names(texts: list[str]) -> bool:
    distinct = set(texts)
    return 1 < len(distinct) <= len(texts) / 2 and not (len(distinct) < 12 and all(map(is_value, distinct)))
