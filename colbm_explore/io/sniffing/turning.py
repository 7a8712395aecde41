"""In a table with a marker in each row, tell the samples' columns from those that describe the markers.

The trait file's IDs count first, then the cells, and a heading only where the cells bear it out.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...data.notes import first_few
from ...errors import InputError
from ..reading import Reading
from ..spelling import find_name
from . import headings
from .descriptors import find_name_column, numbers_rows, role_of
from .direction import is_titled_last
from .likeness import ColumnKinds, Likeness
from .tables import Table
from .trait_ids import TraitIds
from .traits import MOST_ID_COLUMNS

_MOST_LEADING = 11  # columns before the first sample, as in HapMap


def turn(
    table: Table,
    reading: Reading,
    trait_ids: TraitIds,
    known: Sequence[int] = (),
    name_column: int | None = None,
) -> Table:
    """The table with its rows as the fields and its samples as the records. The `known` columns are none."""
    is_sample = _sample_columns(table, reading, trait_ids, known)
    if not is_sample.any():
        raise InputError(
            f"{table.where} lists markers, but has no column of calls for a sample. Its columns: "
            f"{first_few(table.names, 8)}. Give the file of genotypes."
        )
    others = [at for at in np.flatnonzero(~is_sample).tolist() if table.names[at] or any(table.texts(at))]
    if name_column is None:
        name_column = find_name_column(table, others, int(is_sample.argmax()))
    describing = [at for at in others if at != name_column and not numbers_rows(table, at)]
    turned = table.turned(name_column, np.flatnonzero(is_sample).tolist(), describing)
    if describing:
        listed = first_few(list(turned.descriptors), 8)
        reading.notes.append(f"These columns describe the markers, and are not samples: {listed}")
    if all(name.endswith(".GT") for name in turned.record_names):  # GATK's VariantsToTable
        turned.record_names = [name.removesuffix(".GT") for name in turned.record_names]
    return turned


def declared_descriptors(names: list[str], where: str, reading: Reading) -> list[int]:
    found = {name: find_name(str(name), names) for name in reading.descriptor_columns or []}
    if unknown := [name for name, heading in found.items() if heading is None]:
        raise InputError(
            f"{where} has no column {first_few(unknown)} (in descriptor_columns). "
            f"It has {first_few(names, 8)}."
        )
    return [at for at, name in enumerate(names) if name in found.values()]


def _sample_columns(table: Table, reading: Reading, trait_ids: TraitIds, known: Sequence[int]) -> np.ndarray:
    """A column that the trait file names is a sample, and so is one whose cells are like theirs."""
    kinds = ColumnKinds(table, reading)
    is_used = np.array(list(map(bool, table.names))) | (kinds.filled > 0)
    allowed = is_used.copy()
    allowed[[*known, *declared_descriptors(table.names, table.where, reading)]] = False
    named = allowed & trait_ids.overlap(table.names).flags
    possible = allowed & ~named
    if table.has_header and not (is_titled_last(table) or known):
        possible[is_used.argmax()] = False  # the markers' names, whatever they look like
    if not (named | possible).any():
        return named

    titled = possible & _titled(table)
    untitled = possible & ~titled
    models = next(
        flags for flags in (named, untitled & ~_leading(table, titled), untitled, possible) if flags.any()
    )
    likeness = kinds.likeness(models)
    describing = _describing(table, titled, named | (untitled & likeness.is_sure), likeness, reading)
    possible &= ~(describing | _leading(table, describing))

    sure = named | (possible & likeness.is_sure)
    if not sure.any():
        return possible & likeness.is_mostly
    # At the edges, a column that is empty, partly odd or never 0 is a sample only if it is named like one.
    in_series = _in_series(table, named if named.any() else sure)
    is_sample = sure | (possible & likeness.is_mostly & (_span(sure) | in_series | likeness.has_a_slip))
    if not named.any():
        return is_sample | (possible & _span(sure))  # a damaged sample must not slip away
    # Counts take no allele from the other samples, so there a stranger at the edge can go without harm.
    return is_sample & (_span(named) | in_series | (reading.coding != "presence"))


def _span(flags: np.ndarray) -> np.ndarray:
    """Flag all from the first flag to the last."""
    return np.logical_or.accumulate(flags) & np.logical_or.accumulate(flags[::-1])[::-1]


def _in_series(table: Table, samples: np.ndarray) -> np.ndarray:
    patterns = np.array(list(map(headings.pattern, table.names)), object)
    return np.isin(patterns, list(set(patterns[samples])))


def _titled(table: Table) -> np.ndarray:
    """Flag the columns near either edge that are headed as something about the markers."""
    flags = np.zeros(len(table.names), bool)
    for at in {*range(len(flags))[:MOST_ID_COLUMNS], *range(len(flags))[-5:]}:
        flags[at] = bool(headings.role(table.names[at])) or headings.is_marker_title(table.names[at])
    return flags


def _leading(table: Table, among: np.ndarray) -> np.ndarray:
    """Flag the columns before a chromosome or a position. No sample comes before those, unless all do."""
    places = [
        at
        for at in np.flatnonzero(among[:_MOST_LEADING])
        if headings.role(table.names[at]) in ("chromosome", "position")
    ]
    followed = [at for at in places if not _titled(table)[at:].all()]
    return np.arange(len(among)) < max(followed, default=0)


def _describing(
    table: Table, titled: np.ndarray, samples: np.ndarray, likeness: Likeness, reading: Reading
) -> np.ndarray:
    """Flag those of the titled columns that are what their headings say."""
    describing = titled & ~likeness.is_sure
    among_samples = _span(samples)
    for at in np.flatnonzero(titled & likeness.is_sure).tolist():
        name = table.names[at]
        # A chromosome that is 1 or 2 looks like a call, but stands beside a position.
        is_beside = any(
            titled[other] and (not likeness.is_sure[other] or _are_partners(name, table.names[other]))
            for other in (at - 1, at + 1)
            if 0 <= other < len(titled)
        )
        # It takes two of three signs: such a neighbour, a place outside the samples, and cells that suit it.
        describing[at] = sum([is_beside, not among_samples[at], bool(role_of(table, at))]) >= 2
        if not (describing[at] or among_samples[at]):
            reading.warn(
                f"The column {name!r} of {table.where} was taken for a sample, by its cells.",
                reading.fix(f"Take {name!r} to describe the markers", descriptor_columns=[name]),
            )
    return describing


def _are_partners(*names: str) -> bool:
    return set(map(headings.role, names)) in ({"chromosome", "position"}, {"ref", "alt"})
