"""Join the samples of a matrix to the lines of its trait files."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..data import pairing
from ..data.keys import Key, choose_keys, is_id
from ..data.names import number_repeats
from ..data.notes import counted, first_few
from ..errors import Fix, InputError, InputWarning
from .reading import Reading
from .repeats import Column, Lines, one_value_each
from .samples import Samples
from .spelling import find_name

_FILLER_FAMILY = re.compile(r"0_(.+)|(.+)_\2")  # PLINK exports FID_IID, also where the FID is 0 or the IID

TraitFile = tuple[Samples, Reading]


@dataclass
class JoinedRows:
    """The samples of the matrix that some file of traits has."""

    positions: np.ndarray  # in the matrix
    ids: list[str]
    traits: dict[str, Column]  # each with a value for every sample of the matrix
    ids_in_file: list[str]  # of every sample of the matrix
    where: str  # the files to look in for traits
    same: np.ndarray | None  # where repeated samples are to be merged, a number that they share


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


def require_id_column(id_column: Any, samples: Samples, traits: list[Samples]) -> None:
    """A name must have been found in its own file; one name for several files, in any of them."""
    searches = [(id_column, [samples, *traits])]
    if isinstance(id_column, tuple):
        files = [[samples], *([traits] if len(id_column) == 2 else ([file] for file in traits))]
        searches = [(name, among) for name, among in zip(id_column, files, strict=True) if among]
    for name, among in searches:
        if name not in (None, False) and all(find_name(str(name), file.ids) is None for file in among):
            known = dict.fromkeys(column for file in among for column in (*file.ids, *file.traits))
            raise InputError(
                f"There is no column {name!r} of IDs in {' or '.join(file.where for file in among)}. "
                f"Choose from {first_few(list(known), 12)}.",
                Fix("Have it found from the files", {"id_column": None}),
            )


def join_rows(samples: Samples, files: list[TraitFile], reading: Reading) -> JoinedRows:
    keys = [_keys_to_join(samples, *file) for file in files]
    key = None if reading.id_column is False else own_key(samples)
    if not samples.families:
        key = next((pair[0] for pair in keys if pair), key)
    if key is None:
        reading.notes.append("No column holds IDs, so the rows are numbered from 0.")
        key = Key("", list(map(str, range(samples.size))))
    elif key.name and not is_id(key.name):
        reading.notes.append(f"The row IDs come from {key.name!r}.")
    same = _repeated_samples(key, samples, files, reading)

    is_kept = np.full(samples.size, not files)
    traits: dict[str, Column] = {}
    for (file, file_reading), pair in zip(files, keys, strict=True):
        lines = _lines(samples, file, pair, reading, is_alone=len(files) == 1)
        is_kept |= np.isin(lines.of_sample, lines.of_line)
        for name, column in one_value_each(file, lines, file_reading).items():
            _add(traits, name, column, file.where)
    if len(files) > 1 and not is_kept.all():
        reading.notes.append(f"Dropped {counted(int((~is_kept).sum()), 'row')} that no file of traits has.")
    reading.notes.extend(pairing.doubt_rounded(key.ids))

    own_lines = np.arange(samples.size) if same is None else same
    own = one_value_each(samples, Lines(own_lines, own_lines, key), reading, is_matrix=True)
    # A file of traits wins a name that the matrix has too, in any case: PHENOTYPE replaces phenotype.
    traits = {name: column for name, column in own.items() if not find_name(name, traits)} | traits
    if same is not None:
        is_kept &= ~pd.Index(same).duplicated()
    ids = number_repeats(list(key.ids))[0]
    where = " and ".join(file.where for file, _ in files) or samples.where
    positions = np.flatnonzero(is_kept)
    return JoinedRows(positions, [ids[row] for row in positions], traits, ids, where, same)


def _keys_to_join(samples: Samples, traits: Samples, reading: Reading) -> tuple[Key, Key] | None:
    """The ID column of each side; None where the format pairs them line by line."""
    if samples.in_order and not traits.ids and traits.size == samples.size:
        return None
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

    def fix(our: Key, their: Key) -> Fix:
        columns = reading.fix("", id_column=their.name).arguments["id_column"]
        return Fix(f"Join {our.title} to {their.title}", {"id_column": (our.name, *columns[1:])})

    pairs = [(our, their) for our in ours for their in theirs]
    if samples.families and traits.families:
        pairs.insert(0, (ours[1], theirs[1]))
    our, their = choose_keys(pairs, f"{samples.where} and {traits.where}", fix)
    repeated = pairing.repeated(our.ids) if samples.families and not traits.families else []
    if repeated and not pairing.repeated(ours[1].ids):
        raise InputError(
            f"{samples.where} has duplicate IDs: {first_few(repeated)}. Their families tell them apart, "
            f"but {traits.where} names no family ({first_few(their.ids)}). Give it columns FID and IID."
        )
    return our, their


def _has_families(samples: Samples) -> bool:
    families = samples.families
    return families is not None and set(families) != {"0"} and families != next(iter(samples.ids.values()))


def _lines(
    samples: Samples, traits: Samples, keys: tuple[Key, Key] | None, reading: Reading, is_alone: bool
) -> Lines:
    if keys is None:
        reading.notes.append(
            f"Paired the lines of {traits.where} with the samples in order, as the format says."
        )
        return Lines(np.arange(samples.size), np.arange(samples.size), Key("", []))
    (of_sample, ours), (of_line, theirs) = map(_distinct, keys)
    found = pairing.match(ours, theirs, samples.where, traits.where, reading.loose_ids, drops=is_alone)
    reading.notes.extend(found.notes)
    matched = np.full(len(theirs.ids), -1)
    matched[found.trait_rows] = found.rows
    return Lines(of_sample, matched[of_line], keys[1], ours.ids)


def _distinct(key: Key) -> tuple[np.ndarray, Key]:
    """Each row's position among the distinct IDs, and those."""
    positions = {name: at for at, name in enumerate(dict.fromkeys(key.ids))}
    return np.array([positions[name] for name in key.ids]), Key(key.name, list(positions))


def _add(traits: dict[str, Column], name: str, column: Column, where: str) -> None:
    """A trait that two files have is one where they agree, as for two cohorts, and else is two."""
    if name not in traits:
        traits[name] = column
        return
    first, second = pd.Series(traits[name].values), pd.Series(column.values)
    both = first.notna() & second.notna()
    if traits[name].values.dtype == column.values.dtype and (first[both] == second[both]).all():
        values = np.where(first.notna(), traits[name].values, column.values)
        traits[name] = traits[name]._replace(values=values, notes=traits[name].notes + column.notes)
        return
    other = f"{name} ({where})"
    traits[number_repeats([*traits, other])[0][-1]] = column
    cause = f"{where} has other values of {name!r} than an earlier file has. They were kept as {other!r}."
    traits[name] = traits[name]._replace(notes=[*traits[name].notes, InputWarning(cause)])


def _repeated_samples(
    key: Key, samples: Samples, files: list[TraitFile], reading: Reading
) -> np.ndarray | None:
    """Refuse a sample with no ID, and repeats unless the user has said what to do with them."""
    fixes = []
    if not files:
        whole = [name for name, ids in samples.ids.items() if name and all(ids) and not pairing.repeated(ids)]
        fixes = [reading.fix(f"Take the IDs from {name!r}", id_column=name) for name in whole[:3]]
        fixes.append(reading.fix("Number the rows instead", id_column=False))
    if "" in key.ids:
        raise InputError(
            f"{samples.where}: sample number {key.ids.index('') + 1} has no ID. Give it one, or remove it.",
            *fixes,
        )
    if not (repeated := pairing.repeated(key.ids)):
        return None
    if reading.repeated_samples is None:
        rounded = pairing.doubt_rounded(repeated)
        others = [
            f"IDs in {file.where}: {first_few(own.ids)}." for file, _ in files if (own := own_key(file))
        ]
        keeping = [
            reading.fix("If they are replicates, merge each one's calls", repeated_samples="merge"),
            reading.fix("Keep a row for each, numbered as a#2", repeated_samples="keep"),
        ]
        raise InputError(
            " ".join(
                [f"{samples.where} has duplicate IDs: {first_few(repeated)}.", *map(str, rounded), *others]
            ),
            *([] if rounded else keeping),
            *fixes,
        )
    how = {"merge": "Merged the calls of", "keep": "Kept a numbered row for each of"}[
        reading.repeated_samples
    ]
    reading.notes.append(f"{how} the repeats of {counted(len(repeated), 'sample')}: {first_few(repeated)}")
    return _distinct(key)[0] if reading.repeated_samples == "merge" else None
