"""Match the rows of a matrix to the rows of a trait table by ID."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from .report import Doubt, counted, some
from .samples import Samples

_ROUNDED = re.compile(r"[1-9](?:[.,]([0-9]+))?E\+[0-9]{2}", re.IGNORECASE)
_FILLER_FAMILY = re.compile(r"0_(.+)|(.+)_\2")  # PLINK exports FID_IID, also where the FID is 0 or the IID
_ROUNDED_ADVICE = (
    "A spreadsheet has rounded long IDs to scientific notation, such as {}, and their digits are lost. "
    "Export the file again from its source, with the ID column formatted as text."
)


class Match(NamedTuple):
    rows: np.ndarray  # positions in the matrix, ascending
    trait_rows: np.ndarray
    notes: list[str]


class Key(NamedTuple):
    """One way to identify the rows of a file."""

    name: str
    ids: list[str]


def require_unique(ids: Sequence[str], where: str, advice: str = "") -> None:
    if len(set(ids)) < len(ids):
        repeated = [name for name, count in Counter(ids).items() if count > 1 and name]
        if repeated:
            fix = _rounding(repeated) or "Give each row an ID of its own."
            raise InputError(f"{where} has duplicate IDs: {some(repeated)}. {fix} {advice}".strip())


def doubt_rounded(ids: Sequence[str]) -> list[Doubt]:
    return [Doubt(advice)] if (advice := _rounding(ids)) else []


def _rounding(ids: Sequence[str]) -> str:
    rounded = [name for name in ids if "+" in name and _ROUNDED.fullmatch(name)]
    return _ROUNDED_ADVICE.format(some(rounded, 2)) if rounded else ""


def own_key(samples: Samples) -> Key | None:
    """What a file calls its rows: the likeliest ID column, with the family where that alone repeats."""
    keys = _keys(samples)
    if samples.families and len(set(keys[0].ids)) < samples.size:
        return keys[1]
    return keys[0] if keys else None


def _keys(samples: Samples) -> list[Key]:
    keys = [Key(*item) for item in samples.ids.items()]
    if samples.families:
        pairs = [f"{family}_{person}" for family, person in zip(samples.families, keys[0].ids, strict=True)]
        keys.insert(1, Key("FID and IID", pairs))
    elif len(keys) == 1 and all(found := [_FILLER_FAMILY.fullmatch(name) for name in keys[0].ids]):
        keys.append(Key(keys[0].name, [parts[1] or parts[2] for parts in found if parts]))
    return keys


def choose_keys(samples: Samples, traits: Samples) -> tuple[Key, Key]:
    """The ID column of each side: the pair with the most IDs in common, and the likeliest in a tie."""
    ours, theirs = _keys(samples), _keys(traits)
    for keys, side in ((ours, samples), (theirs, traits)):
        if not keys:
            raise InputError(
                f"{side.where} has no column of IDs, and rows are never joined by position. "
                "Add one, or name it with id_column=."
            )
    # Person 1 of one family is not person 1 of another, unless a file's FID is a mere filler.
    if _has_families(samples) and _has_families(traits):
        return ours[1], theirs[1]

    def shared(pair: tuple[Key, Key]) -> float:
        count = len(set(map(str.casefold, pair[0].ids)) & set(map(str.casefold, pair[1].ids)))
        # Two columns that both count 1, 2, 3 match in full by chance.
        return count / 4 if all(map(_counts_up, pair)) else count

    pairs = [(our, their) for our in ours for their in theirs]
    if samples.families and traits.families:
        pairs.insert(0, (ours[1], theirs[1]))
    return max(pairs, key=shared)


def _counts_up(key: Key) -> bool:
    return key.ids == list(map(str, range(1, len(key.ids) + 1)))


def _has_families(samples: Samples) -> bool:
    families = samples.families
    return families is not None and set(families) != {"0"} and families != next(iter(samples.ids.values()))


def _loosely(name: str) -> str:
    """An ID without what R and spreadsheets change: case, punctuation, leading zeros, an X before a digit."""
    name = re.sub(r"^x(?=\d)|(?<=\d)\.0$", "", name.casefold())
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
    sides = f"IDs in {where}: {some(ids)}. IDs in {trait_where}: {some(trait_ids)}."
    if loose is not None:
        sides += " If one is the wrong column, name the right one with id_column=."
    require_unique(ids, where, sides)
    require_unique(trait_ids, trait_where, sides)
    position = {name: at for at, name in enumerate(trait_ids)}
    found = np.array([position.get(name, -1) for name in ids], np.intp)

    notes: list[str] = []
    near_miss = ""
    for plain, accept in ((str.casefold, True), (_loosely, loose)):
        if pairs := _pair_up(ids, trait_ids, found, plain):
            row, trait_row = next(iter(pairs.items()))
            alike = (
                f"{counted(len(pairs), 'ID')} spelled differently ({ids[row]!r} and {trait_ids[trait_row]!r})"
            )
            if accept:
                found[list(pairs)] = list(pairs.values())
                notes.append(f"Matched {alike}.")
            else:
                fix = "spell them alike" if loose is None else "pass loose_ids=True"
                near_miss = f"Did not match {alike}, as by a spreadsheet or R. If they are the same, {fix}."

    rows = np.flatnonzero(found >= 0)
    no_traits = [ids[row] for row in np.flatnonzero(found < 0).tolist()]
    no_genotype = [trait_ids[row] for row in np.setdiff1d(np.arange(len(trait_ids)), found).tolist()]
    rounded = _rounding([*no_traits, *no_genotype])
    if not len(rows):
        raise InputError(
            f"{where} and {trait_where} share no ID. {rounded or near_miss} {sides}".replace(".  ", ". ")
        )
    if rounded and any(name.isdigit() and len(name) > 11 for name in (*no_traits, *no_genotype)):
        raise InputError(f"{where} and {trait_where} cannot be joined in full. {rounded} {sides}")

    line = f"Matched {counted(len(rows), 'row')} by ID."
    if no_traits:
        line += f" Dropped {len(no_traits):,} not in {trait_where} (no covariate): {some(no_traits, 3)}."
    if no_genotype:
        line += f" Dropped {len(no_genotype):,} not in {where} (no genotype): {some(no_genotype, 3)}."
    notes += doubt_rounded(trait_ids) + ([Doubt(near_miss)] if near_miss else [])
    if len(no_traits) == len(no_genotype) == 1 and {*no_traits, *no_genotype} == {"0", str(len(ids))}:
        notes.append(Doubt("One side's IDs count from 0 and the other's from 1: rows may be off by one."))
    return Match(rows, found[rows], [line.replace("….", "…"), *notes])
