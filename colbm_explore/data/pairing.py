"""Match the rows of a matrix to the rows of a trait table by ID."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..errors import Fix, InputError, InputWarning
from .names import as_names, is_labelled
from .notes import Note, counted, first_few

_ROUNDED = re.compile(r"[1-9](?:[.,]([0-9]+))?E\+[0-9]{2}", re.IGNORECASE)
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
_DATE = re.compile(rf"\d\d?-{_MONTH}(-\d\d)?|{_MONTH}-\d\d|(19|20)\d\d-[01]\d-[0-3]\d", re.IGNORECASE)
_ROUNDED_ADVICE = (
    "A spreadsheet has rounded long IDs to scientific notation, such as {}, and their digits are lost. "
    "Export the file again from its source, with the ID column formatted as text."
)


class Match(NamedTuple):
    rows: np.ndarray  # positions in the matrix, ascending
    trait_rows: np.ndarray
    notes: list[Note]


def repeated(ids: Sequence[str]) -> list[str]:
    if len(set(ids)) == len(ids):
        return []
    return [name for name, count in Counter(ids).items() if count > 1 and name]


def require_unique(ids: Sequence[str], where: str, advice: str = "") -> None:
    if twice := repeated(ids):
        fix = _rounding(twice) or "Give each row an ID of its own."
        raise InputError(f"{where} has duplicate IDs: {first_few(twice)}. {fix} {advice}".strip())


def doubt_rounded(ids: Sequence[str]) -> list[InputWarning]:
    return [InputWarning(advice)] if (advice := _rounding(ids)) else []


def _rounding(ids: Sequence[str]) -> str:
    rounded = [name for name in ids if "+" in name and _ROUNDED.fullmatch(name)]
    return _ROUNDED_ADVICE.format(first_few(rounded, 2)) if rounded else ""


def _turned_to_dates(*unmatched: list[str]) -> str:
    dates = [list(filter(_DATE.fullmatch, side)) for side in unmatched]
    if not all(unmatched) or all(dates) or not any(dates):
        return ""
    return (
        f"A spreadsheet seems to have turned IDs such as 3-4 into dates: {first_few(max(dates), 2)}. "
        "Export the file again from its source, with the ID column formatted as text."
    )


def _loosely(name: str) -> str:
    """An ID without what R and spreadsheets change: case, punctuation, leading zeros, an X before a digit."""
    name = re.sub(r"^x(?=\d)|(?<=\d)\.0$", "", name.casefold())
    if power := re.fullmatch(r"([0-9]+)e([0-9]{1,2})", name):  # a spreadsheet makes 200000 of 2E5
        name = power[1] + "0" * int(power[2])
    return " ".join(part.lstrip("0") or "0" for part in re.findall(r"\d+|[^\W\d_]+", name))


def _pair_up(
    ids: Sequence[str], trait_ids: Sequence[str], found: np.ndarray, plain: Callable[[str], str]
) -> dict[int, int]:
    """Pair unmatched rows whose plain IDs are equal, where no other row of either side has that one."""
    if (found >= 0).sum() == min(len(ids), len(trait_ids)):
        return {}
    sides = []
    for side in (ids, trait_ids):
        keys = list(map(plain, side))
        counts = Counter(keys)
        sides.append({key: at for at, key in enumerate(keys) if key and counts[key] == 1})
    return {row: sides[1][key] for key, row in sides[0].items() if key in sides[1] and found[row] < 0}


def match(
    ids: Sequence[str], trait_ids: Sequence[str], where: str, trait_where: str, loose: bool | None = None
) -> Match:
    """Join by ID, in the matrix's order. `loose` is None where the caller has no such argument."""
    sides = f"IDs in {where}: {first_few(ids)}. IDs in {trait_where}: {first_few(trait_ids)}."
    require_unique(ids, where, sides)
    require_unique(trait_ids, trait_where, sides)
    position = {name: at for at, name in enumerate(trait_ids)}
    found = np.array([position.get(name, -1) for name in ids], np.intp)

    notes: list[Note] = []
    near_miss, fixes = "", []
    for plain, accept in ((lambda name: name.strip().casefold(), True), (_loosely, loose)):
        if pairs := _pair_up(ids, trait_ids, found, plain):
            row, trait_row = next(iter(pairs.items()))
            alike = (
                f"{counted(len(pairs), 'ID')} spelled differently ({ids[row]!r} and {trait_ids[trait_row]!r})"
            )
            if accept:
                found[list(pairs)] = list(pairs.values())
                notes.append(f"Matched {alike}.")
            else:
                near_miss = f"Did not match {alike}, as by a spreadsheet or R."
                if loose is None:
                    near_miss += " If they are the same, spell them alike."
                else:
                    fixes = [Fix("Join IDs that are spelled alike", {"loose_ids": True})]

    rows = np.flatnonzero(found >= 0)
    no_traits = [ids[row] for row in np.flatnonzero(found < 0).tolist()]
    no_genotype = [trait_ids[row] for row in np.setdiff1d(np.arange(len(trait_ids)), found).tolist()]
    rounded = _rounding([*no_traits, *no_genotype])
    near_miss = near_miss or _turned_to_dates(no_traits, no_genotype)
    if not len(rows):
        raise InputError(
            f"{where} and {trait_where} share no ID. {rounded or near_miss} {sides}".replace(".  ", ". "),
            *fixes,
        )
    if rounded and any(name.isdigit() and len(name) > 11 for name in (*no_traits, *no_genotype)):
        raise InputError(f"{where} and {trait_where} cannot be joined in full. {rounded} {sides}")

    line = f"Matched {counted(len(rows), 'row')} by ID."
    if no_traits:
        line += f" Dropped {len(no_traits):,} not in {trait_where} (no covariate): {first_few(no_traits, 3)}."
    if no_genotype:
        line += f" Dropped {len(no_genotype):,} not in {where} (no genotype): {first_few(no_genotype, 3)}."
    notes += doubt_rounded(trait_ids) + ([InputWarning(near_miss, *fixes)] if near_miss else [])
    if len(no_traits) == len(no_genotype) == 1 and {*no_traits, *no_genotype} == {"0", str(len(ids))}:
        notes.append(
            InputWarning("One side's IDs count from 0 and the other's from 1: rows may be off by one.")
        )
    return Match(rows, found[rows], [line.replace("….", "…"), *notes])


def pair_rows(labels: pd.Index | None, row_ids: list[str] | None, index: pd.Index) -> Match | None:
    """Join y's `index` to X's own `labels`, or to the IDs that were given for it. None means by position."""
    if labels is not None and labels.equals(index):
        return None
    if is_labelled(index):
        if is_labelled(labels):
            return match(as_names(labels), as_names(index), "X", "y")
        if row_ids is not None and (index.dtype.kind != "i" or set(row_ids) & set(as_names(index))):
            return match(row_ids, as_names(index), "X", "y")
    if labels is not None and set(labels) == set(index):
        raise InputError(
            "X and y have the same row numbers in different orders. Pass y.loc[X.index] to join "
            "them by label, or y.to_numpy() to join them by position."
        )
    return None
