"""Read a matrix and its covariates from files."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping, Sequence
from typing import Any, Literal

from ..data.codings import Coding
from ..data.covariates import Kind
from ..data.dataset import Dataset
from ..errors import InputError, InputWarning
from .load_call import LoadCall
from .options import as_list

__all__ = ["LoadCall", "codings_of", "doubts_about", "load", "reread"]

FilePath = str | os.PathLike[str]
Transform = Literal["log", "rank-normal"]


def load(
    path: FilePath | Sequence[FilePath],
    traits: FilePath | Sequence[FilePath] | None = None,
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
    repeats: Literal["mean"] | None = None,
    split_by: str | Sequence[str] | None = None,
    repeated_samples: Literal["merge", "keep"] | None = None,
    date_order: Literal["day-first", "month-first"] | None = None,
    ploidy: int | None = None,
    progress: bool = True,
) -> Dataset:
    """Read genotypes or a binary table, and join traits to it by ID.

    The format, layout and spelling are found from the file. The arguments from `file_format` on are
    for the files that are ambiguous; an error or a warning names the one to pass. Print `data.report`
    afterwards.

    Parameters
    ----------
    path : path, list of paths, or a pattern such as `chr*.vcf.gz`
        PLINK, VCF, HapMap, BIOM, a table, a workbook or another of the data formats, compressed or not.
        Several files hold different markers of the same samples, and are joined by sample ID.
    traits : path or list of paths, optional
        Tables of IDs and traits, each joined by ID. Omit it where `path` holds the traits too.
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
        ``{"status=contrl": "control"}`` replaces a value of one trait.
    missing_as_reference : bool
        Read a missing call as the reference allele, or as absent.
    round_dosages : bool
        Round fractional dosages, which are otherwise refused, to the nearest number of copies.
    header_line, first_data_line : int, optional
        The line that names the columns (from 1; 0 if none does), and the first line of data.
    sheet, separator, decimal, encoding : str, optional
        These, the two lines and `id_column` also take a pair: (for `path`, for `traits`).
        With several files of traits, they take a value for each file too.
    repeats : "mean", optional
        Average the traits of an ID that is on several lines.
    split_by : names, optional
        Make a trait for each value of these columns: each environment, say, or each trait of a long table.
    repeated_samples : "merge" or "keep", optional
        For an ID that repeats in the matrix: one row of its commonest calls, or a numbered row for each.
    date_order : "day-first" or "month-first", optional
        How to read a date such as 03/04/2024.
    ploidy : int, optional
        The cells of a table count the copies of an allele out of this many.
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
        "repeats": repeats,
        "split_by": split_by,
        "repeated_samples": repeated_samples,
        "date_order": date_order,
        "ploidy": ploidy,
    }
    data = LoadCall(path, traits, as_list(covariates), options).run(progress)
    for warning in data.warnings:
        warnings.warn(warning, stacklevel=2)
    return data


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
    return fresh.with_covariates(names, covariate_kinds=data.covariate_kinds, warn=False)


def doubts_about(data: Dataset, names: Sequence[str]) -> list[InputWarning]:
    """The warnings that `load` would add to `data.warnings` if these traits were covariates too."""
    return [note for note in data.notes_on(names) if isinstance(note, InputWarning)]


def codings_of(data: Dataset) -> tuple[Coding, ...]:
    """The codings that `reread` can choose between: none unless the files hold genotypes."""
    genetic: tuple[Coding, ...] = ("dominant", "recessive", "additive")
    return genetic if data.origin is not None and data.coding in genetic else ()
