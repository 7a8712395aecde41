"""Read a matrix and its covariates from files."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from ..data import join
from ..data.dataset import Dataset
from ..data.notes import WarningNote, counted, first_few
from ..errors import InputError
from .coding import code
from .keys import Key, choose_keys, own_key
from .readers.formats import existing, open_files
from .readers.names import is_id
from .request import Request, as_texts, require_choice
from .samples import Samples, Trait, doubt_missing_codes, find_name, transformed

Transform = Literal["log", "rank-normal"]


def load(
    path: str | os.PathLike[str],
    traits: str | os.PathLike[str] | None = None,
    covariates: str | Sequence[str] | None = None,
    *,
    coding: Literal["dominant", "recessive", "presence"] = "dominant",
    counted_allele: Literal["minor", "alt"] = "minor",
    transform: Transform | Mapping[str, Transform] | None = None,
    min_frequency: float = 0.0,
    max_missing: float = 1.0,
    id_column: str | Literal[False] | tuple[str | None, str | None] | None = None,
    loose_ids: bool = False,
    trait_columns: Sequence[str] | None = None,
    markers_in: Literal["columns", "rows"] | None = None,
    missing_values: Sequence[str | float] | None = None,
    recode: Mapping[Any, Any] | None = None,
    sheet: str | tuple[str | None, str | None] | None = None,
    separator: str | tuple[str | None, str | None] | None = None,
    decimal: str | tuple[str | None, str | None] | None = None,
    encoding: str | tuple[str | None, str | None] | None = None,
    progress: bool = True,
) -> Dataset:
    """Read genotypes or a binary table, and join traits to it by ID.

    The format, layout and spelling are found from the file. The arguments from `id_column` on are
    for the files that are ambiguous; an error names the one to pass. Print `data.report` afterwards.

    Parameters
    ----------
    path : path
        PLINK .bed, .ped or .raw, VCF, BCF, HapMap, a delimited table or a workbook. Text may be gzipped.
    traits : path, optional
        A table of IDs and traits. Omit it where `path` holds the traits too.
    covariates : names, optional
        The traits that become `y`. Rows that lack one are dropped.
    coding : "dominant", "recessive" or "presence"
        1 is at least one counted allele, no other allele, or a count above 0. A 0/1 table stays as it is.
    counted_allele : "minor" or "alt"
    transform : "log", "rank-normal", or a dict of these by covariate, optional
    min_frequency : float
        Drop a column whose share of 1s, or of 0s, is under this.
    max_missing : float
        Drop a column whose share of missing cells is over this.
    id_column : str or False, optional
        The column of IDs; False if the table has none.
    loose_ids : bool
        Also join IDs that differ in leading zeros, punctuation or R's X prefix.
    trait_columns : names, optional
        Columns that are traits, though they may look like markers. Once given, no name is guessed at.
    markers_in : "columns" or "rows", optional
    missing_values : values, optional
        More cells that mean missing, in a table's markers and in traits.
    recode : dict, optional
        Replacements for the marker cells of a table, such as ``{-1: 0, 0: 1, 1: 2}``.
    sheet, separator, decimal, encoding : str, optional
        These and `id_column` also take a pair: (for `path`, for `traits`).
    progress : bool
        Show a bar when reading takes more than a second.

    Returns
    -------
    Dataset of shape (n samples, m markers), with rows in the order of `path`.
    """
    given = {name: value for name, value in locals().items() if name in (load.__kwdefaults__ or {})}
    arguments = {name: value for name, value in given.items() if name != "transform"} | {
        "covariates": as_texts(covariates),
        "trait_columns": None if trait_columns is None else as_texts(trait_columns),
        "missing_values": as_texts(missing_values),
        "recode": recode or {},
    }
    both = Request(**arguments)
    request, trait_request = both.for_file(0), both.for_file(1)
    transforms = _transforms(transform, request.covariates)
    file = existing(path)
    if isinstance(traits, list | tuple):
        raise InputError(f"The second argument is a file of traits. Pass names as covariates={traits!r}.")
    source, trait_samples = open_files(
        file, None if traits is None else existing(traits), request, trait_request
    )
    _require_id_column(id_column, source.samples, trait_samples)
    size = f"{counted(source.samples.size, 'sample')} × {counted(source.size, 'marker')}"
    request.notes.insert(0, f"Read {size} from {source.samples.where} ({source.description}).")

    rows = _join(source.samples, trait_samples, request)
    kept, table, names = _covariates(rows, transforms, request)
    bits, info = code(source, kept, request)
    data = Dataset(bits, table[names].to_numpy(), table.index, info.pop("id"), covariate_names=names)
    data.traits, data.column_info = table, info.set_axis(data.column_ids)
    data._notes[:0] = dict.fromkeys(request.notes)
    data.name = file.name
    data.source = _expression(path, traits, request.covariates, given)
    for note in data._notes:
        if isinstance(note, WarningNote):
            warnings.warn(str(note), stacklevel=2)
    return data


def _transforms(transform: Any, covariates: list[str]) -> dict[str, str]:
    if transform is None:
        return {}
    transforms = dict(transform) if isinstance(transform, Mapping) else dict.fromkeys(covariates, transform)
    for how in transforms.values():
        require_choice("transform", how, ("log", "rank-normal"))
    if unknown := [name for name in transforms if name not in covariates] or not covariates:
        which = f"{first_few(unknown)} is not among them" if isinstance(unknown, list) else "none is given"
        raise InputError(f"transform applies to covariates, and {which}. Add it to covariates=.")
    return transforms


def _require_id_column(id_column: Any, *sides: Samples | None) -> None:
    """A name must have been found in its own file; one name for both files, in either."""
    files = [side for side in sides if side]
    is_pair = isinstance(id_column, tuple | list)
    for name, among in (
        zip(id_column, ([file] for file in files), strict=False) if is_pair else [(id_column, files)]
    ):
        if name not in (None, False) and all(find_name(str(name), file.ids) is None for file in among):
            known = [column for file in among for column in (*file.ids, *file.traits)]
            raise InputError(
                f"There is no column {name!r} (id_column) in {' or '.join(file.where for file in among)}. "
                f"Choose from {first_few(list(dict.fromkeys(known)), 12)}."
            )


@dataclass
class _Rows:
    """The samples that are in both files."""

    positions: np.ndarray  # in the matrix
    ids: list[str]
    traits: dict[str, tuple[Trait, np.ndarray]]  # each with these samples' positions in its own file
    where: str  # the file to look in for traits


def _join(samples: Samples, traits: Samples | None, request: Request) -> _Rows:
    key = own_key(samples)
    positions = np.arange(samples.size)
    if traits:
        ours, theirs = choose_keys(samples, traits)
        if samples.families and not traits.families and (repeated := join.repeated(ours.ids)):
            raise InputError(
                f"{samples.where} has duplicate IDs: {first_few(repeated)}. Their families tell them apart, "
                f"but {traits.where} names no family ({first_few(theirs.ids)}). Give it columns FID and IID."
            )
        key = key if samples.families else ours
        positions, trait_rows, notes = join.match(
            ours.ids, theirs.ids, samples.where, traits.where, request.loose_ids
        )
        if len(samples.ids) > 1 or len(traits.ids) > 1:
            notes.append(f"Joined {ours.name!r} to {theirs.name!r}; id_column= chooses other columns.")
        request.notes.extend(notes)
    if key is None:
        request.notes.append("No column holds IDs, so the rows are numbered from 0.")
        key = Key("", list(map(str, positions)))
    elif key.name and not is_id(key.name):
        request.notes.append(f"The row IDs come from {key.name!r}.")
    if "" in key.ids:
        raise InputError(
            f"{samples.where}: sample number {key.ids.index('') + 1} has no ID. Give it one, remove it, "
            "or name another column with id_column=."
        )
    advice = "If this is not the ID column, name it with id_column=, or pass id_column=False."
    join.require_unique(key.ids, samples.where, advice)
    request.notes.extend(join.doubt_rounded(key.ids))
    columns = {name: (trait, positions) for name, trait in samples.traits.items() if name != key.name}
    if traits:
        # The trait file wins a name that both have, in any case: PHENOTYPE replaces a .fam's phenotype.
        theirs_only = {
            name: (trait, trait_rows) for name, trait in traits.traits.items() if name != theirs.name
        }
        columns = {
            name: own for name, own in columns.items() if not find_name(name, theirs_only)
        } | theirs_only
    return _Rows(positions, [key.ids[row] for row in positions], columns, (traits or samples).where)


def _covariates(
    rows: _Rows, transforms: dict[str, str], request: Request
) -> tuple[np.ndarray, pd.DataFrame, list[str]]:
    """The positions of the rows that have every covariate, their traits, and the covariates' names there."""
    found = {asked: _find_covariate(asked, rows) for asked in request.covariates}
    values = {
        name: np.asarray(trait.numbers() if name in found.values() else trait.values())[own]
        for name, (trait, own) in rows.traits.items()
    }
    table = pd.DataFrame(values, index=rows.ids)
    names = list(found.values())
    complete = table[names].notna().all(axis=1).to_numpy()
    if not complete.any():
        raise InputError(
            f"No matched row of {rows.where} has a value for {' and '.join(map(repr, names))}: every one is "
            "missing. Choose another covariate, or give a trait file as the second argument."
        )
    if not complete.all():
        lacking = table.index[~complete].tolist()
        request.notes.append(
            f"Dropped {counted(len(lacking), 'row')} with no {' or '.join(names)}: {first_few(lacking, 3)}"
        )
    table = table[complete].copy()
    for at, (asked, name) in enumerate(found.items()):
        request.notes.extend(doubt_missing_codes(name, table[name].to_numpy()))
        if how := transforms.get(asked):
            names[at] = f"{how.replace('-', '_')}_{name}"
            table[names[at]] = transformed(table[name].to_numpy(), how, name, table.index.tolist())
    if others := [name for name in table.columns if name not in (*names, *found.values())]:
        request.notes.append(f"Other traits, kept out of the matrix: {first_few(others, 10)}")
    return rows.positions[complete], table, names


def _find_covariate(asked: str, rows: _Rows) -> str:
    if name := find_name(asked, rows.traits):
        return name
    advice = "Give a table of traits as the second argument."
    if rows.traits:
        advice = (
            f"Choose from {first_few(list(rows.traits), 12)}, or give a table that has it as the second "
            "argument."
        )
    raise InputError(f"{rows.where} has no trait {asked!r}. {advice}")


def _expression(path: Any, traits: Any, covariates: list[str], given: dict[str, Any]) -> str:
    """The call as Python, without the arguments that were left as they are."""

    def literal(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {literal(key): literal(item) for key, item in value.items()}
        if isinstance(value, tuple):
            return tuple(map(literal, value))
        if isinstance(value, np.generic):
            value = value.item()
        if value is None or isinstance(value, str | int | float):
            return value if value == value else None
        return list(map(literal, value))

    defaults = load.__kwdefaults__ or {}
    named = {name: literal(value) for name, value in given.items() if name != "progress"}
    parts = [repr(os.fspath(file)) for file in (path, traits) if file is not None]
    parts += [f"covariates={covariates!r}"] if covariates else []
    parts += [f"{name}={value!r}" for name, value in named.items() if value != defaults[name]]
    return f"cx.load({', '.join(parts)})"
