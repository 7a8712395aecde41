"""Read a matrix and its covariates from files."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from itertools import compress
from pathlib import Path
from typing import Any, Literal

import numpy as np

from ..data.codings import Coding
from ..data.covariates import Kind
from ..data.dataset import Dataset
from ..data.notes import Note, counted
from ..errors import Fix, InputError, InputWarning
from .coding import code
from .column_info import column_info
from .covariates import choose_traits, require_covariates_named
from .files import find_file, matrix_files
from .joining import join_rows, require_id_column
from .opening import open_files
from .options import LOAD_OPTIONS, PER_FILE, as_list, checked_options
from .reading import Reading

FilePath = str | os.PathLike[str]
Transform = Literal["log", "rank-normal"]


def load(
    path: FilePath | Sequence[FilePath],
    traits: FilePath | None = None,
    covariates: str | Sequence[str] | None = None,
    *,
    coding: Coding = "dominant",
    counted_allele: Literal["minor", "alt"] = "minor",
    transform: Transform | Mapping[str, Transform] | None = None,
    covariate_kinds: Mapping[str, Kind] | None = None,
    min_frequency: float = 0.0,
    max_missing: float = 1.0,
    file_format: str | None = None,
    id_column: str | Literal[False] | tuple[str | None, str | None] | None = None,
    loose_ids: bool = False,
    trait_columns: Sequence[str] | None = None,
    descriptor_columns: Sequence[str] | None = None,
    markers_in: Literal["columns", "rows"] | None = None,
    missing_values: Sequence[str | float] | None = None,
    recode: Mapping[Any, Any] | None = None,
    missing_as_reference: bool = False,
    round_dosages: bool = False,
    header_line: int | tuple[int | None, int | None] | None = None,
    first_data_line: int | tuple[int | None, int | None] | None = None,
    sheet: str | tuple[str | None, str | None] | None = None,
    separator: str | tuple[str | None, str | None] | None = None,
    decimal: str | tuple[str | None, str | None] | None = None,
    encoding: str | tuple[str | None, str | None] | None = None,
    progress: bool = True,
) -> Dataset:
    """Read genotypes or a binary table, and join traits to it by ID.

    The format, layout and spelling are found from the file. The arguments from `file_format` on are
    for the files that are ambiguous; an error or a warning names the one to pass. Print `data.report`
    afterwards.

    Parameters
    ----------
    path : path, list of paths, or a pattern such as "chr*.vcf.gz"
        PLINK, VCF, HapMap, BIOM, a table, a workbook or another of the data formats, compressed or not.
        Several files hold different markers of the same samples, and are joined by sample ID.
    traits : path, optional
        A table of IDs and traits. Omit it where `path` holds the traits too.
    covariates : names, optional
        The traits, of numbers or of text, that become `y`. Rows that lack one are dropped.
    coding : "dominant", "recessive", "additive" or "presence"
        A cell is 1 for at least one counted allele, 1 for no other allele, the number of copies (0, 1 or 2),
        or 1 for a count above 0. A 0/1 table keeps its values. Under "additive" a haploid call is 0 or 2,
        and a polyploid one is 0, 1 or 2 where none, some or all of its copies are counted.
    counted_allele : "minor" or "alt"
    transform : "log", "rank-normal", or a dict of these by covariate, optional
    covariate_kinds : dict, optional
        "numeric", "binary", "ordinal" or "categorical" by covariate, instead of the guess.
    min_frequency : float
        Drop a column whose frequency is within this share of 0 or 1.
    max_missing : float
        Drop a column whose share of missing cells is over this.
    file_format : str, optional
        The format of `path`, such as "dart" or "table".
    id_column : str or False, optional
        The column of IDs; False to number the rows.
    loose_ids : bool
        Also join IDs that differ in leading zeros, punctuation or R's X prefix.
    trait_columns : names, optional
        Columns that are traits, though they may look like markers. Once given, no name is guessed at.
    descriptor_columns : names, optional
        With markers in rows, columns that describe them, though they may look like samples.
    markers_in : "columns" or "rows", optional
    missing_values : values, optional
        More cells that mean missing, in a table's markers and in traits. "asthma=0" is for one trait only.
    recode : dict, optional
        Replacements for the marker cells of a table, such as ``{-1: 0, 0: 1, 1: 2}``.
    missing_as_reference : bool
        Read a missing call as the reference allele, or as absent.
    round_dosages : bool
        Round fractional dosages, which are otherwise refused, to the nearest number of copies.
    header_line, first_data_line : int, optional
        The line that names the columns (from 1; 0 if none does), and the first line of data.
    sheet, separator, decimal, encoding : str, optional
        These, the two lines and `id_column` also take a pair: (for `path`, for `traits`).
    progress : bool
        Show a bar when reading takes more than a second.

    Returns
    -------
    Dataset of shape (n samples, m markers), with rows in the order of `path`.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "calls.csv")
    ...     _ = file.write_text("id,height,rs1,rs2\\na,1.5,AA,CT\\nb,1.9,AG,CC\\nc,1.7,AA,CC\\n")
    ...     data = cx.load(file, covariates="height")
    >>> data.column_ids, data.to_numpy().tolist()
    (['rs1', 'rs2'], [[0.0, 1.0], [1.0, 0.0], [0.0, 0.0]])
    """
    options = {
        "coding": coding,
        "counted_allele": counted_allele,
        "transform": transform,
        "covariate_kinds": covariate_kinds,
        "min_frequency": min_frequency,
        "max_missing": max_missing,
        "file_format": file_format,
        "id_column": id_column,
        "loose_ids": loose_ids,
        "trait_columns": trait_columns,
        "descriptor_columns": descriptor_columns,
        "markers_in": markers_in,
        "missing_values": missing_values,
        "recode": recode,
        "missing_as_reference": missing_as_reference,
        "round_dosages": round_dosages,
        "header_line": header_line,
        "first_data_line": first_data_line,
        "sheet": sheet,
        "separator": separator,
        "decimal": decimal,
        "encoding": encoding,
    }
    data = LoadCall(path, traits, as_list(covariates), options).run(progress)
    for warning in data.warnings:
        warnings.warn(warning, stacklevel=2)
    return data


@dataclass(frozen=True)
class LoadCall:
    """The arguments of one call of `load`, which can be changed and run again. It is `Dataset.origin`."""

    path: Any
    traits: Any = None
    covariates: Sequence[str] = ()
    options: Mapping[str, Any] = field(default_factory=dict)
    folder: Any = None  # what relative paths start from; by default the working folder
    # In a dataset's origin, what would have been a warning had a trait been a covariate.
    doubts: Mapping[str, InputWarning] = field(default_factory=dict, compare=False, repr=False)

    def changed(self, **arguments: Any) -> LoadCall:
        """The same call with other options or covariates, such as those of a `Fix`."""
        covariates = as_list(arguments.pop("covariates", self.covariates))
        return replace(self, covariates=covariates, options={**self.options, **arguments})

    def run(self, progress: bool = False) -> Dataset:
        """As `load`, but it raises no warning. They are in the result's `warnings`."""
        call = replace(
            self,
            covariates=list(map(str, as_list(self.covariates))),
            options=checked_options(self.options),
            folder=Path(self.folder or Path.cwd()),
        )
        with ExitStack() as cleanup:
            return _read(call, *_readings(call, progress, cleanup))

    def expression(self) -> str:
        """The call as Python, without the arguments that were left as they are."""
        parts = [repr(_literal(file)) for file in (self.path, self.traits) if file is not None]
        parts += [f"covariates={_literal(self.covariates)!r}"] if self.covariates else []
        options = {name: _literal(value) for name, value in self.options.items()}
        parts += [
            f"{name}={value!r}" for name, value in options.items() if value != LOAD_OPTIONS[name].default
        ]
        return f"cx.load({', '.join(parts)})"


def reread(data: Dataset, **changes: Any) -> Dataset:
    """Read a dataset's files again with other arguments of `load`, and raise no warning.

    It keeps the covariates that were chosen since, unless `changes` names others.
    """
    if data.origin is None:
        raise InputError(f"{data.name} did not come from files, so it cannot be read again.")
    fresh = data.origin.changed(**changes).run()
    fresh.name = data.name
    if {"covariates", "transform", "covariate_kinds"} & changes.keys():
        return fresh
    names = [covariate.name for covariate in data.covariates]
    if (names, data.covariate_kinds) == ([other.name for other in fresh.covariates], fresh.covariate_kinds):
        return fresh
    return fresh.with_covariates(names, covariate_kinds=data.covariate_kinds)


def doubts_about(data: Dataset, names: Sequence[str]) -> list[InputWarning]:
    """The warnings that `load` would add to `data.warnings` if these traits were covariates too."""
    doubts = data.origin.doubts if isinstance(data.origin, LoadCall) else {}
    return [doubts[name] for name in names if name in doubts]


def codings_of(data: Dataset) -> tuple[Coding, ...]:
    """The codings that `reread` can choose between: none unless the files hold genotypes."""
    genetic: tuple[Coding, ...] = ("dominant", "recessive", "additive")
    return genetic if data.origin is not None and data.coding in genetic else ()


def _readings(call: LoadCall, progress: bool, cleanup: ExitStack) -> list[Reading]:
    """How to read the matrix, and how to read the traits."""
    pairs = {name: call.options[name] for name in PER_FILE}
    halves = [
        {name: value[side] if isinstance(value, tuple) else value for name, value in pairs.items()}
        for side in (0, 1)
    ]
    notes: list[Note] = []
    trait_cells: set[str] = set()
    return [
        Reading(
            covariates=list(call.covariates),
            **{**call.options, **halves[side]},
            progress=progress,
            notes=notes,
            cleanup=cleanup,
            trait_cells=trait_cells,
            other_file=None if call.traits is None else halves[1 - side],
            is_trait_file=bool(side),
        )
        for side in (0, 1)
    ]


def _read(call: LoadCall, reading: Reading, trait_reading: Reading) -> Dataset:
    require_covariates_named(reading)
    paths = matrix_files(call.path, call.folder)
    if isinstance(call.traits, list | tuple):
        raise InputError(
            "The second argument is one file of traits.",
            Fix("Name the traits to fit", {"covariates": list(call.traits)}),
        )
    trait_path = None if call.traits is None else find_file(call.traits, call.folder)
    matrix, traits = open_files(paths, trait_path, reading, trait_reading)
    require_id_column(call.options["id_column"], matrix.samples, traits)
    chosen = choose_traits(join_rows(matrix.samples, traits, reading), reading)
    coded = code(matrix, chosen.positions, reading)
    info = column_info(matrix.markers, None if matrix.is_binary else coded.counted_alleles, reading)

    data = Dataset(
        coded.bits,
        chosen.table[chosen.covariates].reset_index(drop=True),
        chosen.table.index,
        list(compress(matrix.markers.ids, coded.is_kept)),
        coding=coded.coding,
        covariate_kinds=chosen.kinds,
    )
    data.traits, data.column_info = chosen.table, info[coded.is_kept].set_axis(data.column_ids)
    size = f"{counted(matrix.samples.size, 'sample')} × {counted(len(info), 'marker')}"
    distinct = {str(note): note for note in reading.notes}
    data.notes[:0] = [f"Read {size} from {matrix.samples.where} ({matrix.description}).", *distinct.values()]
    data.name = paths[0].name if len(paths) == 1 else matrix.samples.where
    data.origin, data.source = replace(call, doubts=chosen.doubts), call.expression()
    return data


def _literal(value: Any) -> Any:
    """A value whose repr is Python that needs no import."""
    if isinstance(value, Mapping):
        return {_literal(key): _literal(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return type(value)(map(_literal, value))
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if value is None or isinstance(value, str | int | float):
        return value if value == value else None
    return str(value)
