"""Find which way a table lies."""

from __future__ import annotations

import numpy as np

from ..file_names import suffix_of
from ..reading import Reading
from . import headings
from .descriptors import role_of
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
    roles = {role_of(table, at) for at in range(min(MOST_ID_COLUMNS, len(table.names)))}
    if {"chromosome", "position"} <= roles or {"ref", "alt"} <= roles or "alleles" in roles:
        return "rows"
    if reading.descriptor_columns or (not trait_ids and has_covariates(leading[0], reading)):
        return "rows"
    if (across.share > 0) != (down.share > 0):
        return by_ids
    if headings.are_markers(table.names):
        return "columns"
    if is_titled_last(table) or any(map(headings.are_markers, leading)):
        return "rows"
    if title := _title_of_markers(table):
        if not _has_second_sign(table, title, reading):
            reading.warn(
                f"The rows of {table.where} were taken for markers, only because of the heading {title!r}.",
                reading.fix("Take them for samples", markers_in="columns"),
                reading.fix("Confirm that they are markers", markers_in="rows"),
            )
        return "rows"
    # Row numbers match numbered samples by chance, which is why this sign comes so late.
    if across.share != down.share:
        return by_ids
    if headings.are_samples(table.names) and not any(map(headings.are_samples, leading)):
        return "rows"
    return "rows" if _has_alleles_by_row(table, reading) else "columns"


def _title_of_markers(table: Table) -> str | None:
    """A heading such as SNP or Gene, over cells that can be the names of markers."""
    for at, name in enumerate(table.names[:2]):
        if headings.is_marker_title(name) or (not at and headings.is_feature_title(name)):
            texts = table.texts(at)
            are_calls = len(set(texts)) < min(4, len(texts)) and all(map(is_value, texts))
            if not (are_calls or headings.are_samples(texts)):
                return name
    return None


def _has_second_sign(table: Table, title: str, reading: Reading) -> bool:
    """Whether it is a program's own layout, or the headings run as IDs do, or each row has two alleles."""
    is_a_format = title.startswith("#") or suffix_of(table.where) == ".rtab"
    is_a_format |= title == table.names[0] and headings.plain(title).startswith(("snp", "marker", "rs"))
    are_serial = sum(headings.stem(name) is not None for name in table.names[1:]) >= len(table.names[1:]) / 2
    return is_a_format or are_serial or _has_alleles_by_row(table, reading)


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
