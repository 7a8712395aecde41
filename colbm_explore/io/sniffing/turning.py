"""In a table with a marker in each row, tell the samples' columns from those that describe the markers."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...data.notes import first_few
from ...errors import InputError
from ..reading import Reading
from ..spelling import MISSING_WORDS, any_number, find_name
from . import headings
from .direction import is_titled_last
from .styles import CROSS, is_value, respeller
from .tables import Table
from .trait_ids import TraitIds
from .traits import MOST_ID_COLUMNS

_ROWS_LOOKED_AT = 200
_KINDS = _BLANK, _COPIES, _COUNT, _FRACTION, _CALL, _TEXT = range(6)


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
        name_column = _name_column(table, others, int(is_sample.argmax()))
    describing = [at for at in others if at != name_column and not _counts_rows(table, at)]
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
    position = np.arange(len(table.names))
    kinds = _count_kinds(table, reading)
    is_used = np.array(list(map(bool, table.names))) | (kinds[:, _BLANK] < kinds.sum(axis=1))
    allowed = is_used.copy()
    allowed[[*known, *declared_descriptors(table.names, table.where, reading)]] = False
    named = allowed & trait_ids.overlap(table.names).flags

    roles = {at: headings.role(table.names[at]) for at in (*position[:MOST_ID_COLUMNS], *position[-5:])}
    possible = allowed & ~named
    possible[[at for at, role in roles.items() if role or headings.is_marker_title(table.names[at])]] = False
    possible[: max((at for at in position[:11] if roles[at] in ("chromosome", "position")), default=0)] = (
        False
    )
    if table.has_header and not (is_titled_last(table) or known):
        possible[is_used.argmax()] = False  # the markers' names, whatever they look like
    if not (named | possible).any():
        return named
    cells = kinds[:, 1:].sum(axis=1)
    like = kinds[:, _usual_kinds(kinds[named if named.any() else possible], reading)].sum(axis=1)
    is_like = possible & (like >= cells / 2)
    sure = named | (is_like & (like == cells) & (kinds[:, [_COPIES, _CALL, _TEXT]].any(axis=1)))
    if not sure.any():
        return is_like

    def spanned_by(flags: np.ndarray) -> np.ndarray:
        return (position >= flags.argmax()) & (position <= np.flatnonzero(flags)[-1])

    # At the edges, a column that is empty, partly odd or never 0 is a sample only if it is named like one.
    series = {headings.pattern(table.names[at]) for at in np.flatnonzero(named if named.any() else sure)}
    in_series = np.array([headings.pattern(name) in series for name in table.names])
    is_nearly_sure = (like > 0.9 * cells) & (like < cells)
    is_sample = sure | (is_like & (spanned_by(sure) | in_series | is_nearly_sure))
    if not named.any():
        return is_sample | (possible & spanned_by(sure))  # a damaged sample must not slip away
    # Counts take no allele from the other samples, so there a stranger at the edge can go without harm.
    return is_sample & (spanned_by(named) | in_series | (reading.coding != "presence"))


def _usual_kinds(kinds: np.ndarray, reading: Reading) -> np.ndarray:
    """Flag the kinds of cell that most of these columns hold, leaving aside those of text or of nothing."""
    kinds = kinds[kinds[:, 1:].any(axis=1)]
    is_text = kinds[:, _TEXT] > kinds[:, 1:].sum(axis=1) / 2
    if 3 * (~is_text).sum() >= len(kinds):
        kinds = kinds[~is_text]
    is_usual = 2 * (kinds > 0).sum(axis=0) > len(kinds)
    is_usual[_BLANK] = False
    if is_usual[[_COUNT, _FRACTION]].any() or (reading.coding == "presence" and is_usual[_COPIES]):
        is_usual[[_COPIES, _COUNT]] = True
    return is_usual


def _count_kinds(table: Table, reading: Reading) -> np.ndarray:
    """For each column, how many of its first cells are of each kind."""
    respell = respeller(reading)
    corner = table.grid.rows(0, _ROWS_LOOKED_AT)
    kind_of = np.zeros(len(table.grid.words), np.int8)
    for word in np.unique(corner):
        cell = respell(table.grid.words[word])
        if (number := any_number(cell)) is not None:
            kind_of[word] = (
                _COPIES if number in (0, 0.5, 1, 2, -1, -9) else _FRACTION if number % 1 else _COUNT
            )
        elif cell not in MISSING_WORDS:
            kind_of[word] = _CALL if (is_value(cell) and cell != "+") or CROSS.read(cell) else _TEXT
    found = kind_of[corner]
    return np.stack([(found == kind).sum(axis=0) for kind in _KINDS], axis=1)


def _counts_rows(table: Table, at: int) -> bool:
    texts = table.texts(at)
    return any(texts == list(map(str, range(first, first + len(texts)))) for first in (0, 1))


def _name_column(table: Table, others: list[int], first_sample: int) -> int | None:
    """The column of the markers' names: by its heading if that tells, and else by its cells."""

    def rank(at: int) -> tuple[bool, ...]:
        texts, heading = table.texts(at), table.names[at]
        top = texts[:_ROWS_LOOKED_AT]
        are_words = not all(map(is_value, top))
        are_serials = all(map(str.isdigit, top)) and not _counts_rows(table, at)
        is_distinct = len(set(texts)) > 0.9 * len(texts) and (are_words or are_serials)
        is_titled = headings.is_marker_title(heading) or headings.is_id(heading)
        is_titled |= at >= first_sample and headings.is_feature_title(heading)
        is_leading = at < first_sample
        is_sure = is_titled and (is_leading or (is_distinct and headings.is_marker_title(heading)))
        return is_sure, is_leading, is_titled, is_distinct, are_words and not is_distinct

    free = [at for at in others if not headings.role(table.names[at])]
    roles = {headings.role(table.names[at]) for at in others}
    if {"chromosome", "position"} <= roles:  # these name a marker better than any description does
        free = [at for at in free if at == others[0] or any(rank(at)[2:4])]
    elif others and others[0] < first_sample and not any(at < first_sample for at in free):
        return others[0]
    return max(free, key=rank, default=None)
