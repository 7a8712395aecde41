"""Choose the columns on which two tables are joined. Files and data frames both come here."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

from ..errors import Fix, InputError
from .notes import first_few

_SMALL_NUMBER = re.compile("0|[1-9][0-9]{0,9}")
_ID = re.compile(
    r"i?ids?|ids?[12]|[eg]id|name|taxa|taxon|rownames?|(sample|subject|individual|indiv|ind|participant"
    r"|patient|person|accession|line|genotype|strain|variety|cultivar|animal|site|plot|compound|entry|isolate)"
    r"s?(id|name|no|number|code)?"
)
_ENDS_IN_ID = re.compile(r"([\W_][Ii][Dd]|[a-z]I[Dd])$")
_SHARED = re.compile("fam|[mf]ather|mother|site|plot")  # many samples may have the same


class Key(NamedTuple):
    """One way to identify the rows of a table."""

    name: str
    ids: Sequence[str]

    @property
    def title(self) -> str:
        return repr(self.name) if self.name else "the row names"


def plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


def is_id(name: str) -> bool:
    return bool(_ID.fullmatch(plain(name)) or _ENDS_IN_ID.search(name)) or name in ("<Trait>", "<Marker>")


def is_surely_id(name: str) -> bool:
    return is_id(name) and plain(name).endswith("id") and not _SHARED.match(plain(name))


def match_by_chance(ids: Collection[str], size: int) -> bool:
    """Whether these are small whole numbers, which any two columns that count things have in common."""
    return all(_SMALL_NUMBER.fullmatch(name) and int(name) <= 5 * size for name in ids)


def holds_ids(column: Key, ids: Collection[str]) -> bool:
    """Whether a column's cells are these IDs. Measurements can be small numbers too, so those need more."""
    held = Counter(filter(None, map(str.casefold, column.ids)))
    shared = held.keys() & set(map(str.casefold, ids))
    if not shared:
        return False
    if not match_by_chance(shared, max(len(column.ids), len(ids))):
        return len(shared) > min(len(held), len(ids)) / 2
    # Replicates come in equal numbers, and the values of a measurement do not.
    is_even = Counter(held.values()).most_common(1)[0][1] >= 0.8 * len(held)
    least = 0.3 if is_even or is_id(column.name) else 0.75
    return len(shared) > max(len(held) / 2, least * len(ids))


class _Pairing(NamedTuple):
    ours: Key
    theirs: Key
    rows: dict[int, list[int]]  # each matched row of ours, and its rows of theirs
    is_by_chance: bool
    by_name: tuple[bool, int]  # whether the two have one name, and how plainly they are named as IDs
    fit: float  # the IDs that both have, of those that either has

    @property
    def likelihood(self) -> tuple[bool, tuple[bool, int]]:
        return not self.is_by_chance, self.by_name

    def differs_from(self, other: _Pairing) -> bool:
        differing = sum(self.rows.get(row, theirs) != theirs for row, theirs in other.rows.items())
        return differing > min(len(self.rows), len(other.rows)) / 2


def choose_keys(
    pairs: Sequence[tuple[Key, Key]], tables: str, fix: Callable[[Key, Key], Fix] | None = None
) -> tuple[Key, Key]:
    """The likeliest of these pairs of columns. Where another could be meant, the user must say.

    Names beat small numbers, and then the headings count. But a heading does not settle a choice between
    small numbers against a column that fits the IDs better.
    """
    if len(pairs) == 1:
        return pairs[0]
    pairings = [_pairing(*pair) for pair in pairs]
    most = max(len(pairing.rows) for pairing in pairings)
    pairings = [pairing for pairing in pairings if len(pairing.rows) >= most / 10]
    best = max(pairings, key=lambda pairing: (pairing.likelihood, len(pairing.rows)))
    rivals = [
        rival
        for rival in pairings
        if (rival.likelihood == best.likelihood or (best.is_by_chance and _is_as_good(rival, best)))
        and best.differs_from(rival)
    ]
    if rivals:
        choices = [best, *rivals[:3]]
        raise InputError(
            f"{tables} can be joined on different columns, with different results: "
            f"{' or '.join(dict.fromkeys(one.theirs.title for one in choices))} "
            f"(IDs such as {first_few(best.ours.ids, 2)}).{'' if fix else ' Make the right one the index.'}",
            *(fix(one.ours, one.theirs) for one in choices if fix),
        )
    # A column that pairs the same rows, and more of them, loses nothing.
    fuller = [pairing for pairing in pairings if pairing.rows.items() > best.rows.items()]
    best = max(fuller, key=lambda pairing: len(pairing.rows), default=best)
    return best.ours, best.theirs


def _is_as_good(rival: _Pairing, best: _Pairing) -> bool:
    """Whether it fits the IDs better; or as well, where the best may merely count the lines."""
    if rival.ours != best.ours or rival.fit != best.fit:
        return rival.ours == best.ours and rival.fit > best.fit
    counts_lines = list(best.theirs.ids) == [str(at + 1) for at in range(len(best.theirs.ids))]
    return counts_lines and (not best.by_name[0] or _says_id(rival.theirs.name) > 0)


def _pairing(ours: Key, theirs: Key) -> _Pairing:
    records = defaultdict(list)
    for at, name in enumerate(theirs.ids):
        if name:
            records[name.casefold()].append(at)
    rows = {at: records[name] for at, name in enumerate(map(str.casefold, ours.ids)) if name in records}
    shared = {ours.ids[row] for row in rows}
    return _Pairing(
        ours,
        theirs,
        rows,
        match_by_chance(shared, max(len(ours.ids), len(theirs.ids))),
        (plain(ours.name) == plain(theirs.name), _says_id(ours.name) + _says_id(theirs.name)),
        len(shared) / max(1, len(set(ours.ids)) + len(records) - len(shared)),
    )


def _says_id(name: str) -> int:
    if plain(name) in ("id", "iid", "fidandiid"):
        return 2
    return int(not name or (is_id(name) and not _SHARED.match(plain(name))))
