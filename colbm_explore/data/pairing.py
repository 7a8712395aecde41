"""Match rows by ID: those of a matrix to traits, to a kinship or to known labels."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..errors import Fix, InputError, InputWarning
from .keys import Key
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


class Located(NamedTuple):
    positions: np.ndarray  # -1 where an ID was not found
    notes: list[Note]
    near_miss: InputWarning | None


def repeated(ids: Sequence[str]) -> list[str]:
    if len(set(ids)) == len(ids):
        return []
    return [name for name, count in Counter(ids).items() if count > 1 and name]


def require_unique(
    ids: Sequence[str], where: str, more: str = "", advice: str = "Give each row an ID of its own."
) -> None:
    if twice := repeated(ids):
        fix = _rounding(twice) or advice
        raise InputError(f"{where} has duplicate IDs: {first_few(twice)}. {fix} {more}".strip())


def doubt_rounded(ids: Sequence[str]) -> list[InputWarning]:
    return [InputWarning(advice)] if (advice := _rounding(ids)) else []


def _rounding(ids: Sequence[str]) -> str:
    rounded = [name for name in ids if "+" in name and _ROUNDED.fullmatch(name)]
    return _ROUNDED_ADVICE.format(first_few(rounded, 2)) if rounded else ""


def _turned_to_dates(*unmatched: list[str]) -> InputWarning | None:
    dates = [list(filter(_DATE.fullmatch, side)) for side in unmatched]
    if not all(unmatched) or all(dates) or not any(dates):
        return None
    return InputWarning(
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


def locate(ids: Sequence[str], among: Sequence[str], loose: bool | None = None) -> Located:
    """Find each ID among distinct others. `loose` is None where the caller has no such argument."""
    position = {name: at for at, name in enumerate(among)}
    found = np.array([position.get(name, -1) for name in ids], np.intp)
    notes: list[Note] = []
    for plain, accept in ((lambda name: name.strip().casefold(), True), (_loosely, loose)):
        if not (pairs := _pair_up(ids, among, found, plain)):
            continue
        row, other = next(iter(pairs.items()))
        alike = f"{counted(len(pairs), 'ID')} spelled differently ({ids[row]!r} and {among[other]!r})"
        if not accept:
            cause = f"Did not match {alike}, as by a spreadsheet or R."
            if loose is None:
                return Located(found, notes, InputWarning(f"{cause} If they are the same, spell them alike."))
            fix = Fix("Join IDs that are spelled alike", {"loose_ids": True})
            return Located(found, notes, InputWarning(cause, fix))
        found[list(pairs)] = list(pairs.values())
        notes.append(f"Matched {alike}.")
    return Located(found, notes, None)


def match(
    ours: Key, theirs: Key, where: str, trait_where: str, loose: bool | None = None, drops: bool = True
) -> Match:
    """Join two columns of distinct IDs, in the matrix's order. The caller `drops` the other rows, or not."""
    ids, trait_ids = ours.ids, theirs.ids
    sides = f"IDs in {where}: {first_few(ids)}. IDs in {trait_where}: {first_few(trait_ids)}."
    require_unique(ids, where, sides)
    require_unique(trait_ids, trait_where, sides, "Give one row for each, such as their mean.")
    found, notes, near_miss = locate(ids, trait_ids, loose)

    rows = np.flatnonzero(found >= 0)
    no_traits = [ids[row] for row in np.flatnonzero(found < 0).tolist()]
    no_genotype = [trait_ids[row] for row in np.setdiff1d(np.arange(len(trait_ids)), found).tolist()]
    rounded = _rounding([*no_traits, *no_genotype])
    near_miss = near_miss or _turned_to_dates(no_traits, no_genotype)
    if not len(rows):
        cause = rounded or (near_miss.cause if near_miss else "")
        raise InputError(
            f"{where} and {trait_where} share no ID. {cause} {sides}".replace(".  ", ". "),
            *(near_miss.fixes if near_miss else ()),
        )
    if rounded and any(name.isdigit() and len(name) > 11 for name in (*no_traits, *no_genotype)):
        raise InputError(f"{where} and {trait_where} cannot be joined in full. {rounded} {sides}")

    line = (
        f"Joined {ours.title} to {theirs.title} of {trait_where}. Matched {counted(len(rows), 'row')} by ID."
    )
    if no_traits and not drops:
        line += f" It lacks {len(no_traits):,}: {first_few(no_traits, 3)}."
    elif no_traits:
        line += f" Dropped {len(no_traits):,} not in {trait_where} (no covariate): {first_few(no_traits, 3)}."
    if no_genotype:
        line += f" Dropped {len(no_genotype):,} not in {where} (no genotype): {first_few(no_genotype, 3)}."
    notes += doubt_rounded(trait_ids) + ([near_miss] if near_miss else [])
    if len(no_traits) == len(no_genotype) == 1 and {*no_traits, *no_genotype} == {"0", str(len(ids))}:
        notes.append(
            InputWarning("One side's IDs count from 0 and the other's from 1: rows may be off by one.")
        )
    return Match(rows, found[rows], [line.replace("….", "…"), *notes])


def pair_rows(labels: pd.Index | None, row_ids: list[str] | None, index: pd.Index) -> Match | None:
    """Join y's `index` to X's own `labels`, or to the IDs that were given for it. None means by position."""
    if labels is not None and labels.equals(index):
        return None
    if labels is None and row_ids is None:
        return None
    is_own = labels is not None and (is_labelled(labels) or row_ids is None)
    ours, theirs = _key(labels if is_own else pd.Index(row_ids)), _key(index)
    has_ids = row_ids is not None or is_labelled(labels)
    if has_ids and is_labelled(index):
        if is_labelled(labels) or index.dtype.kind != "i" or not set(ours.ids).isdisjoint(theirs.ids):
            return match(ours, theirs, "X", "y")
    elif set(ours.ids) == set(theirs.ids) and ours.ids != theirs.ids:
        raise InputError(
            "X and y have the same row numbers in different orders. Pass y.loc[X.index] to join "
            "them by label, or y.to_numpy() to join them by position."
        )
    elif has_ids and set(ours.ids) < set(theirs.ids):  # X is a part of what y numbers from 0
        return match(ours, theirs, "X", "y")
    return None


def _key(index: pd.Index) -> Key:
    return Key(str(index.name or ""), as_names(index))
