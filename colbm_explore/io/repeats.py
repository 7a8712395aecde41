"""IDs that are on several lines: give each one value of every trait."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..data.doubts import slips
from ..data.keys import Key, is_id, plain
from ..data.notes import Note, counted, first_few
from ..data.pairing import doubt_rounded
from ..errors import Fix, InputError, InputWarning
from .reading import Reading
from .samples import Samples, Trait
from .spelling import MISSING_WORDS, any_number, find_name

_TRAIT_TITLE = re.compile(
    r"(trait|variable|phenotype|pheno|measure|parameter|attribute|drug|antibiotic)(name|id)?"
)
_VALUE_TITLE = re.compile(r"(trait|pheno(type)?)?(values?|val)|measurement|result")
_ENVIRONMENT = re.compile(r"env.*|loc.*|site|year|season|trial|treat.*|cond.*|time.*|visit|day|week")
_MOST_ENVIRONMENTS = 60
_MOST_SPLITS_OFFERED = 2


class Lines(NamedTuple):
    """Whose traits each line of a file holds. The samples and the lines that share an ID share a number."""

    of_sample: np.ndarray
    of_line: np.ndarray  # -1 where the matrix lacks the ID
    key: Key  # the file's own column of IDs
    sample_ids: Sequence[str] = ()


class Column(NamedTuple):
    """A trait, ready for the table."""

    values: np.ndarray  # floats or text, for every sample of the matrix
    notes: list[Note]
    is_plink: bool
    averaged: np.ndarray | None = None  # the values behind the means, if these are means


def one_value_each(
    file: Samples, lines: Lines, reading: Reading, is_matrix: bool = False
) -> dict[str, Column]:
    """Repeats that agree, or that fill each other's gaps, are one. The others need a word from the user."""
    traits = [(trait, lines.of_line) for name, trait in file.traits.items() if name != lines.key.name]
    if reading.split_by and not is_matrix:
        traits = list(_split(file, [trait for trait, _ in traits], lines.of_line, reading))
    columns, differing = {}, {}
    for trait, owners in traits:
        is_covariate = any(find_name(asked, [trait.name]) for asked in reading.covariates)
        values = trait.values(is_covariate, setting_for(trait.name, reading.covariate_kinds))[owners >= 0]
        pooled, differing[trait.name] = _pooled(values, owners[owners >= 0], lines.of_sample.max() + 1)
        column = Column(pooled[lines.of_sample], list(trait.notes), trait.is_plink)
        if len(differing[trait.name]) and is_id(trait.name) and not is_covariate:
            continue  # the mean of two plot numbers is no trait
        if len(differing[trait.name]) and values.dtype != object:
            column = column._replace(averaged=values)
        elif len(differing[trait.name]):
            if pd.notna(pooled).sum() < len(differing[trait.name]) and not (is_covariate or trait.notes):
                continue  # such as the environment itself
            cause = f"{trait.name!r} holds text, which has no mean, so it is missing for the"
            column.notes.append(
                InputWarning(f"{cause} {counted(len(differing[trait.name]), 'ID')} whose lines differ.")
            )
        columns[trait.name] = column
    differing = {name: owners for name, owners in differing.items() if len(owners)}
    if differing and not (reading.repeats or is_matrix):
        raise _refusal(file, lines, differing, reading)
    sizes = np.bincount(lines.of_line[lines.of_line >= 0])
    if (repeated := counted(int((sizes > 1).sum()), "ID")) and differing:
        note = f"Took the mean of each trait over the lines of {repeated}, up to {sizes.max()} each, in"
        reading.notes.append(f"{note} {file.where}.")
    elif sizes.max() > 1 and not (reading.split_by or is_matrix):
        reading.notes.append(f"{file.where} repeats {repeated} with the same values, which count once.")
    return columns


def setting_for(name: str, by_name: Any) -> Any:
    """What an argument says of one trait, whether it is a dict by trait or one value for all."""
    if not isinstance(by_name, Mapping):
        return by_name
    return next((value for key, value in by_name.items() if find_name(str(key), [name])), None)


def _pooled(values: np.ndarray, owners: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    """One value for each owner, and the owners whose lines differ. Those get the mean; text gets none."""
    pooled = np.full(size, None if values.dtype == object else np.nan, values.dtype)
    is_there = pd.notna(values)
    values, owners = values[is_there], owners[is_there]
    pooled[owners] = values
    differing = np.unique(owners[pooled[owners] != values])
    if values.dtype == object:
        pooled[differing] = None
    else:
        pooled[differing] = np.bincount(owners, values)[differing] / np.bincount(owners)[differing]
    return pooled, differing


def _varies(trait: Trait, owners: np.ndarray) -> bool:
    return len(set(zip(owners.tolist(), trait.texts, strict=True))) > len(set(owners.tolist()))


def require_split_columns(files: list[Samples], reading: Reading) -> None:
    known = [name for file in files for name in file.traits]
    if unknown := [name for name in reading.split_by or [] if not find_name(str(name), set(known))]:
        raise InputError(
            f"No file of traits has a column {first_few(unknown)} to split them by. "
            f"Choose from {first_few(known, 12) or 'none'}."
        )


def _split(
    file: Samples, traits: list[Trait], owners: np.ndarray, reading: Reading
) -> Iterator[tuple[Trait, np.ndarray]]:
    """A trait for each value of the columns in `split_by`, with the owners of its lines."""
    by = [
        file.traits[name] for asked in reading.split_by or [] if (name := find_name(str(asked), file.traits))
    ]
    traits = [trait for trait in traits if trait.name not in [column.name for column in by]]
    if not by:
        yield from ((trait, owners) for trait in traits)
        return
    words = [pd.Series(column.words(), dtype=object) for column in by]
    for column, own in zip(by, words, strict=True):
        for slip, level in slips(own.value_counts().to_dict()):
            fix = reading.fix(f"Read {slip!r} as {level!r}", recode={f"{column.name}={slip}": level})
            reading.warn(f"{column.name!r} has both {level!r} and {slip!r}, and each made a trait.", fix)
    levels = pd.Series(["_".join(cells) for cells in zip(*(own.fillna("") for own in words), strict=True)])
    records = {str(level): np.asarray(at) for level, at in levels.groupby(levels, sort=False).indices.items()}
    if len(records) > max(_MOST_ENVIRONMENTS, file.size / 2):
        raise InputError(
            f"{file.where} has {len(records):,} values of {by[0].name!r}, too many to make a trait of each.",
            Fix("Leave the traits whole", {"split_by": None}),
        )
    matched = np.flatnonzero(owners >= 0)
    # What holds for an ID on all its lines, such as its sex, stays whole.
    varying = [
        trait
        for trait in traits
        if _VALUE_TITLE.fullmatch(plain(trait.name))
        or _varies(trait.part(trait.name, matched), owners[matched])
    ] or traits
    names = [trait.name for trait in varying]
    for trait in traits:
        if trait.name not in names:
            yield trait, owners
            continue
        is_long = _names_traits(by[0], reading) and (
            len(names) == 1 or _VALUE_TITLE.fullmatch(plain(trait.name))
        )
        for level, own in records.items():
            yield trait.part(level if is_long and level else f"{trait.name}_{level}", own), owners[own]
    reading.notes.append(
        f"Made a trait for each {' and '.join(column.name for column in by)} of {file.where}."
    )


def _names_traits(column: Trait, reading: Reading) -> bool:
    """Whether this is the column of a long table that says which trait each line holds."""
    levels = set(column.texts)
    return bool(_TRAIT_TITLE.fullmatch(plain(column.name))) or any(
        find_name(asked, levels) for asked in reading.covariates
    )


def _refusal(file: Samples, lines: Lines, differing: dict[str, np.ndarray], reading: Reading) -> InputError:
    ids = [lines.sample_ids[at] for at in np.unique(np.concatenate(list(differing.values())))]
    cause = (
        f"{file.where} has duplicate IDs: {first_few(ids, 2)} in {lines.key.title} (the matrix has "
        f"{first_few(lines.sample_ids, 2)}). Their lines differ in {first_few(list(differing))}."
    ).replace("….", "…")
    if rounded := doubt_rounded(ids):
        return InputError(f"{cause} {rounded[0]}")
    splits = _splits(file, lines, reading)
    for column, _ in splits:
        if _names_traits(column, reading):  # a mean over different traits would mean nothing
            return InputError(
                cause, reading.fix(f"Read a trait for each {column.name}", split_by=[column.name])
            )
    fixes = [reading.fix("Take the mean of each ID's lines", repeats="mean")]
    for column, is_enough in splits[:_MOST_SPLITS_OFFERED]:
        arguments = dict(reading.fix("", split_by=[column.name]).arguments)
        arguments |= {} if is_enough else {"repeats": "mean"}
        covariates = [
            f"{name}_{column.texts[int(np.argmax(lines.of_line >= 0))]}"
            if (name := find_name(asked, differing))
            else asked
            for asked in reading.covariates
        ]
        arguments |= {} if covariates == reading.covariates else {"covariates": covariates}
        fixes.append(Fix(f"Make a trait for each {column.name}", arguments))
    return InputError(cause, *fixes)


def _splits(file: Samples, lines: Lines, reading: Reading) -> list[tuple[Trait, bool]]:
    """The columns that could be an environment, the likeliest first; and whether each ends the repeats."""
    used = [
        file.traits[name].texts
        for asked in reading.split_by or []
        if (name := find_name(str(asked), file.traits))
    ]
    matched = np.flatnonzero(lines.of_line >= 0)
    found = []
    for name, trait in file.traits.items():
        if name == lines.key.name or trait.texts in used or find_name(name, reading.covariates):
            continue
        levels = set(trait.texts)
        cells = list(zip(lines.of_line.tolist(), trait.texts, *used, strict=True))
        is_enough = len({cells[at] for at in matched}) == len(matched)
        is_named = bool(_ENVIRONMENT.fullmatch(plain(name))) or _names_traits(trait, reading)
        is_text = any(any_number(level) is None for level in levels - MISSING_WORDS)
        most = file.size / 2 if _names_traits(trait, reading) else min(_MOST_ENVIRONMENTS, file.size / 3)
        is_few = 1 < len(levels) <= most and _varies(trait.part(name, matched), lines.of_line[matched])
        if is_few and (is_enough or is_named or is_text):
            found.append(((is_named, is_text), trait, is_enough))
    return [(trait, is_enough) for _, trait, is_enough in sorted(found, key=lambda one: one[0], reverse=True)]
