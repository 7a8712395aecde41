"""Join the samples of a matrix to those of its trait file."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..data import pairing
from ..data.notes import first_few
from ..errors import Fix, InputError
from .keys import Key, choose_keys, own_key
from .reading import Reading
from .samples import Samples, Trait
from .sniffing.headings import is_id
from .spelling import find_name


@dataclass
class JoinedRows:
    """The samples that are in both files."""

    positions: np.ndarray  # in the matrix
    ids: list[str]
    traits: dict[str, tuple[Trait, np.ndarray]]  # each with these samples' positions in its own file
    where: str  # the file to look in for traits


def require_id_column(id_column: Any, *sides: Samples | None) -> None:
    """A name must have been found in its own file; one name for both files, in either."""
    files = [side for side in sides if side]
    searches = [(id_column, files)]
    if isinstance(id_column, tuple):
        searches = [(name, [file]) for name, file in zip(id_column, files, strict=False)]
    for name, among in searches:
        if name not in (None, False) and all(find_name(str(name), file.ids) is None for file in among):
            known = dict.fromkeys(column for file in among for column in (*file.ids, *file.traits))
            raise InputError(
                f"There is no column {name!r} of IDs in {' or '.join(file.where for file in among)}. "
                f"Choose from {first_few(list(known), 12)}.",
                Fix("Have it found from the files", {"id_column": None}),
            )


def join_rows(samples: Samples, traits: Samples | None, reading: Reading) -> JoinedRows:
    key = None if reading.id_column is False else own_key(samples)
    positions = np.arange(samples.size)
    from_file = {}
    if traits and samples.in_order and not traits.ids and traits.size == samples.size:
        reading.notes.append(
            f"Paired the lines of {traits.where} with the samples in order, as the format says."
        )
        from_file = {name: (trait, positions) for name, trait in traits.traits.items()}
    elif traits:
        ours, theirs = choose_keys(samples, traits)
        key = key if samples.families else ours
        positions, trait_rows = _match(samples, traits, ours, theirs, reading)
        from_file = {
            name: (trait, trait_rows) for name, trait in traits.traits.items() if name != theirs.name
        }
    if key is None:
        reading.notes.append("No column holds IDs, so the rows are numbered from 0.")
        key = Key("", list(map(str, positions)))
    elif key.name and not is_id(key.name):
        reading.notes.append(f"The row IDs come from {key.name!r}.")
    _require_own_ids(key, samples, [] if traits else _other_id_fixes(key, samples, reading))
    reading.notes.extend(pairing.doubt_rounded(key.ids))
    # The trait file wins a name that both have, in any case: PHENOTYPE replaces a .fam's phenotype.
    own = {
        name: (trait, positions)
        for name, trait in samples.traits.items()
        if name != key.name and not find_name(name, from_file)
    }
    return JoinedRows(
        positions, [key.ids[row] for row in positions], own | from_file, (traits or samples).where
    )


def _match(
    samples: Samples, traits: Samples, ours: Key, theirs: Key, reading: Reading
) -> tuple[np.ndarray, np.ndarray]:
    if samples.families and not traits.families and (repeated := pairing.repeated(ours.ids)):
        raise InputError(
            f"{samples.where} has duplicate IDs: {first_few(repeated)}. Their families tell them apart, "
            f"but {traits.where} names no family ({first_few(theirs.ids)}). Give it columns FID and IID."
        )
    rows, trait_rows, notes = pairing.match(
        ours.ids, theirs.ids, samples.where, traits.where, reading.loose_ids
    )
    reading.notes.extend(notes)
    if len(samples.ids) > 1 or len(traits.ids) > 1:
        reading.notes.append(f"Joined {ours.name!r} to {theirs.name!r}, among several columns like IDs.")
    return rows, trait_rows


def _other_id_fixes(key: Key, samples: Samples, reading: Reading) -> list[Fix]:
    whole = [name for name, ids in samples.ids.items() if name and all(ids) and not pairing.repeated(ids)]
    fixes = [reading.fix(f"Take the IDs from {name!r}", id_column=name) for name in whole if name != key.name]
    return [*fixes[:3], reading.fix("Number the rows instead", id_column=False)]


def _require_own_ids(key: Key, samples: Samples, fixes: list[Fix]) -> None:
    if "" in key.ids:
        raise InputError(
            f"{samples.where}: sample number {key.ids.index('') + 1} has no ID. Give it one, or remove it.",
            *fixes,
        )
    try:
        pairing.require_unique(key.ids, samples.where)
    except InputError as error:
        raise InputError(error.cause, *fixes) from None
