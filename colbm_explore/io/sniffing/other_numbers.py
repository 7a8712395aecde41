"""Tables of numbers other than 0, 1 and 2: counts, polyploids, -1/0/1 and imputed dosages."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from ...data.notes import counted
from ...errors import Fix, InputError
from ..reading import Reading
from ..spelling import MOST_PLOIDY, any_number
from . import headings
from .cell_counts import kind_of
from .fields import Fields
from .styles import DOSAGE, respeller
from .tables import Table

_FIELDS_LOOKED_AT = 200


def refuse_other_numbers(fields: Fields) -> None:
    """Some columns of such a table would pass for markers, and most for traits."""
    has, reading = fields.counts.has, fields.reading
    numeric = fields.among & (fields.strays > 0) & ~has("text", "homozygote", "heterozygote", "negative")
    if fields.stem is not None:
        numeric &= fields.in_series
    whole = numeric & ~has("fraction", "half")
    counts = whole & has("count") & has("zero")
    signed = whole & has("minus_one") & ~has("count")
    imputed = numeric & ~whole & ~has("count") & has("zero", "two")
    # Beside true markers a few such columns are traits; but unnumbered names over 0/1/2 may be species.
    least = max(3, _clean(fields) / 4) if _clean(fields) else 1
    may_be_species = fields.style is DOSAGE and (fields.numbered & fields.fits).sum() < fields.fits.sum() / 2
    if counts.sum() >= (1 if may_be_species else least):
        raise _refusal(fields, counts, ("count",), _count_fixes(fields, counts, whole))
    if signed.sum() >= least:
        fixes = [reading.missing_marker_fix(["-1"])]
        if not (has("two") & fields.fits).any():
            fixes.insert(0, reading.fix("Read -1, 0 and 1 as genotypes", recode={-1: 0, 0: 1, 1: 2}))
        raise _refusal(fields, signed, ("minus_one",), fixes)
    if imputed.sum() >= least:
        raise _refusal(
            fields, imputed, ("fraction", "half"), [reading.rounding_fix(), reading.presence_fix()]
        )


def _clean(fields: Fields) -> int:
    return int((fields.fits & (fields.strays == 0)).sum())


def _refusal(fields: Fields, flags: np.ndarray, kinds: tuple[str, ...], fixes: list[Fix]) -> InputError:
    at, respell = int(np.argmax(flags)), respeller(fields.reading)
    texts = fields.table.texts(at)
    record = next(row for row, text in enumerate(texts) if kind_of(respell(text)) in kinds)
    return InputError(
        f"{fields.table.place(at, record)}: {texts[record]!r} is not 0, 1 or 2, and there are such "
        f"values in {counted(int(flags.sum()), 'column')}.",
        *fixes,
        *(fields.trait_fixes(fields.names(flags)) if flags.sum() <= _clean(fields) else []),
    )


def _cells(table: Table, flags: np.ndarray) -> list[set[str]]:
    return [set(table.texts(at)) for at in np.flatnonzero(flags)[:_FIELDS_LOOKED_AT]]


def _count_fixes(fields: Fields, flags: np.ndarray, whole: np.ndarray) -> list[Fix]:
    reading, respell = fields.reading, respeller(fields.reading)
    odd = [text for text in set().union(*_cells(fields.table, flags)) if DOSAGE.read(respell(text)) is None]
    fixes, as_copies = [reading.presence_fix()], ploidy_fixes(fields.table, whole, reading)
    if len(odd) == 1:  # such as 9 for no call
        fixes.insert(odd[0].strip("9") != "", reading.missing_marker_fix(odd))
    stem = headings.common_stem(fields.names(whole), 0.8)
    are_snps = stem is not None and not re.match("z?otu|asv|sp|tax", stem)
    return as_copies + fixes if are_snps else fixes + as_copies


def ploidy_fixes(table: Table, flags: np.ndarray, reading: Reading) -> list[Fix]:
    """Offer a ploidy where several fields run from 0 to 4, 6 or 8 with no hole, or hold calls such as AAG."""
    columns = _cells(table, flags)
    cells = set().union(*columns)
    numbers = {round(number) for number in map(any_number, cells) if number is not None} - {-9}
    lengths = {len(cell) for cell in cells if re.fullmatch("[ACGT]{3,}", cell)}
    most = max(numbers | lengths, default=0)
    beyond = sum(any((any_number(cell) or 0) > 2 or len(cell) in lengths for cell in own) for own in columns)
    if reading.ploidy or beyond < 2 or not 2 < most <= MOST_PLOIDY:
        return []
    if not (lengths == {most} or (min(numbers, default=-1) >= 0 and numbers >= set(range(1, most + 1)))):
        return []
    choices = [most] if lengths else [4, 3] if most == 3 else [most + most % 2]
    return [reading.fix(f"Read the cells as copies out of {ploidy}", ploidy=ploidy) for ploidy in choices]


def on_its_scale(table: Table, reading: Reading) -> Reading:
    """The reading for dosages that run from 0 to 1, with heterozygotes at 0.5. They must be scaled first."""
    if not reading.round_dosages:
        return reading
    columns = []
    for at in range(min(len(table.names), _FIELDS_LOOKED_AT)):
        numbers = np.array([any_number(text) for text in table.texts(at)[:1000]], float)
        numbers = numbers[numbers >= 0]
        if (
            len(numbers) and numbers.max() <= 2 and numbers.min() < 0.25
        ):  # and so is not a trait, by and large
            columns.append(numbers)
    cells = np.concatenate([[], *columns])
    if (
        not len(cells)
        or cells.max() > 1
        or (abs(cells - 0.5) < 0.1).sum() < max(2, 0.05 * (cells > 0.4).sum())
    ):
        return reading
    note = f"The dosages of {table.where} run from 0 to 1, so 0.5 was read as half of the copies."
    # Exact calls, and one other value for each marker: that is the mean, put where no call was made.
    are_means = 0.5 in cells and all(len(set(column) - {0, 0.5, 1}) <= 1 for column in columns)
    if are_means and not np.isin(cells, (0, 0.5, 1)).all():
        note += " A marker's one other value is an imputed mean, and was read as missing."
    # Quarters are a tetraploid's calls.
    ploidy = reading.ploidy or (4 if not are_means and not (4 * cells % 1).any() else None)
    reading.notes.append(note)
    return replace(reading, ploidy=ploidy, has_unit_dosages=True, has_imputed_means=are_means)
