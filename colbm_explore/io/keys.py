"""Choose the columns that identify the rows of a matrix and of its trait file."""

from __future__ import annotations

import re
from typing import NamedTuple

from ..data.notes import first_few
from ..errors import Fix, InputError
from .samples import Samples
from .sniffing import headings
from .sniffing.trait_ids import match_by_chance

_FILLER_FAMILY = re.compile(r"0_(.+)|(.+)_\2")  # PLINK exports FID_IID, also where the FID is 0 or the IID


class Key(NamedTuple):
    """One way to identify the rows of a file."""

    name: str
    ids: list[str]


class _Pairing(NamedTuple):
    ours: Key
    theirs: Key
    rows: dict[int, int]  # each matched row of the matrix, and its row among the traits
    likelihood: tuple[bool, bool, int]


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
    """The ID column of each side. Where two choices are as likely and join differently, the user must say."""
    ours, theirs = _keys(samples), _keys(traits)
    for keys, side in ((ours, samples), (theirs, traits)):
        if not keys:
            advice = "Add one."
            if side.in_order:
                advice = "Give traits with no IDs, a line for each sample, or add a first line to it: "
                advice += "snp, alt, ref, and then each sample's ID."
            raise InputError(
                f"{side.where} has no column of IDs, and rows are never joined by position. {advice}"
            )
    # Person 1 of one family is not person 1 of another, unless a file's FID is a mere filler.
    if _has_families(samples) and _has_families(traits):
        return ours[1], theirs[1]

    pairs = [(our, their) for our in ours for their in theirs]
    if samples.families and traits.families:
        pairs.insert(0, (ours[1], theirs[1]))
    if len(pairs) == 1:
        return pairs[0]
    pairings = [_pairing(*pair) for pair in pairs]
    most = max(len(pairing.rows) for pairing in pairings)
    pairings = [pairing for pairing in pairings if len(pairing.rows) >= most / 10]
    likeliest = max(pairing.likelihood for pairing in pairings)
    rivals = [pairing for pairing in pairings if pairing.likelihood == likeliest]
    best = max(rivals, key=lambda pairing: len(pairing.rows))
    for rival in rivals:
        if sum(best.rows.get(row, other) != other for row, other in rival.rows.items()) > len(best.rows) / 2:
            pairs_named = [(one.ours.name, one.theirs.name) for one in (best, rival)]
            raise InputError(
                f"{samples.where} and {traits.where} can be joined on different columns, with different "
                f"results (IDs such as {first_few(best.ours.ids, 2)}).",
                *(Fix("Join {!r} to {!r}".format(*pair), {"id_column": pair}) for pair in pairs_named),
            )
    # A column that pairs the same rows, and more of them, loses nothing.
    fuller = [pairing for pairing in pairings if pairing.rows.items() > best.rows.items()]
    best = max(fuller, key=lambda pairing: len(pairing.rows), default=best)
    return best.ours, best.theirs


def _pairing(ours: Key, theirs: Key) -> _Pairing:
    position = {name.casefold(): at for at, name in enumerate(theirs.ids) if name}
    rows = {at: position[name] for at, name in enumerate(map(str.casefold, ours.ids)) if name in position}
    shared = {ours.ids[row] for row in rows}
    likelihood = (
        not match_by_chance(shared, max(len(ours.ids), len(theirs.ids))),
        headings.plain(ours.name) == headings.plain(theirs.name),
        _says_id(ours.name) + _says_id(theirs.name),
    )
    return _Pairing(ours, theirs, rows, likelihood)


def _says_id(name: str) -> int:
    if headings.plain(name) in ("id", "iid", "fidandiid"):
        return 2
    return int(not name or headings.is_id(name))


def _has_families(samples: Samples) -> bool:
    families = samples.families
    return families is not None and set(families) != {"0"} and families != next(iter(samples.ids.values()))
