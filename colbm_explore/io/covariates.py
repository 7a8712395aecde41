"""Turn the joined traits into values, choose the covariates among them, and transform those."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..data.notes import Note, counted, first_few
from ..errors import Fix, InputError, InputWarning
from .joining import JoinedRows
from .reading import Reading
from .repeats import setting_for
from .spelling import find_name
from .trait_checks import trait_notes


class ChosenTraits(NamedTuple):
    positions: np.ndarray  # in the matrix, of the rows that have every covariate
    table: pd.DataFrame  # all traits of those rows
    covariates: list[str]  # their names in `table`
    kinds: dict[str, Any]  # those that were asked for, by these names
    notes: dict[str, list[Note]]  # on each trait, for when it is used


def require_covariates_named(reading: Reading) -> None:
    """Check, before any file is read, that a transform or a kind is for a covariate."""
    if isinstance(reading.transform, str) and not reading.covariates:
        raise InputError("A transform applies to covariates, and none is given. Choose one.")
    for what, by_name in (("transform", reading.transform), ("kind", reading.covariate_kinds)):
        names = list(map(str, by_name)) if isinstance(by_name, Mapping) else []
        if unknown := [name for name in names if not find_name(name, reading.covariates)]:
            raise InputError(
                f"A {what} applies to covariates, and {first_few(unknown)} is not among them.",
                reading.fix("Add it to them", covariates=unknown),
            )


def choose_traits(rows: JoinedRows, reading: Reading) -> ChosenTraits:
    found = [_find(asked, rows, reading) for asked in reading.covariates]
    values = {name: column.values[rows.positions] for name, column in rows.traits.items()}
    table = pd.DataFrame(values, index=rows.ids)
    complete = table[found].notna().all(axis=1).to_numpy()
    if not complete.any():
        raise InputError(
            f"No matched row of {rows.where} has a value for {' and '.join(map(repr, found))}: every one is "
            "missing. Choose another covariate, or give a file of traits after the matrix."
        )
    if not complete.all():
        lacking = table.index[~complete].tolist()
        reading.notes.append(
            f"Dropped {counted(len(lacking), 'row')} with no {' or '.join(found)}: {first_few(lacking, 3)}"
        )
    table = table[complete].copy()
    notes = trait_notes(table, rows.traits, reading)
    names, kinds = [], {}
    for name in found:
        names.append(name)
        if how := setting_for(name, reading.transform):
            names[-1] = f"{how.replace('-', '_')}_{name}"
            fixes = [fix for note in notes[name] if isinstance(note, InputWarning) for fix in note.fixes]
            table[names[-1]] = _transformed(table[name], how, found, fixes, reading)
            notes[names[-1]] = notes[name]
        if kind := setting_for(name, reading.covariate_kinds):
            kinds[names[-1]] = kind
    if others := [name for name in table.columns if name not in (*names, *found)]:
        reading.notes.append(f"Other traits, kept out of the matrix: {first_few(others, 10)}")
    return ChosenTraits(rows.positions[complete], table, names, kinds, notes)


def _find(asked: str, rows: JoinedRows, reading: Reading) -> str:
    if name := find_name(asked, rows.traits):
        return name
    advice = "Give a file of traits after the matrix."
    if rows.traits:
        advice = f"Choose from {first_few(list(rows.traits), 12)}, or give a file of traits that has it."
    unused = [name for name in rows.traits if name not in reading.covariates]
    # A transform or a kind that names the mistaken trait would be left behind.
    is_named = isinstance(reading.transform, Mapping) or reading.covariate_kinds
    fixes = [
        Fix(f"Use {name!r}", {"covariates": [name if old == asked else old for old in reading.covariates]})
        for name in ([] if is_named else get_close_matches(asked, unused))
    ]
    raise InputError(f"{rows.where} has no trait {asked!r}. {advice}", *fixes)


def _transformed(
    trait: pd.Series, how: str, covariates: list[str], code_fixes: Sequence[Fix], reading: Reading
) -> np.ndarray:
    name = str(trait.name)
    others = {other: setting_for(other, reading.transform) for other in covariates if other != name}
    others = {other: setting for other, setting in others.items() if setting}
    if trait.dtype.kind != "f":
        raise InputError(
            f"{name!r} holds text, which cannot be transformed.",
            Fix("Leave it as it is", {"transform": others or None}),
        )
    values = trait.to_numpy()
    if how == "log":
        if (values <= 0).any():
            row = int(np.argmax(values <= 0))
            by_rank = others | {name: "rank-normal"} if len(covariates) > 1 else "rank-normal"
            raise InputError(
                f"{name!r} is {values[row]:g} in row {trait.index[row]!r}, which has no logarithm.",
                *code_fixes,
                Fix("Use its ranks instead", {"transform": by_rank}),
            )
        return np.log(values)
    from scipy.special import ndtri
    from scipy.stats import rankdata

    return ndtri((rankdata(values) - 0.5) / len(values))
