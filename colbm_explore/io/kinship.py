"""A kinship from a file, a data frame or an array, as an array in the order of the data's rows."""

from __future__ import annotations

import os
import re
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..data import limits
from ..data.dataset import Dataset
from ..data.labelled import as_pandas
from ..data.names import as_names, is_labelled
from ..data.notes import Note, counted, first_few
from ..data.pairing import locate, repeated
from ..errors import InputError, InputWarning
from .kinship_file import read_kinship_file
from .per_file import plain_reading

_DEFAULT_NAME = re.compile(r"(V|X|f|column_?)?\d+")  # as R, polars and Arrow number columns


class GivenKinship(NamedTuple):
    matrix: np.ndarray  # n × n, in the order of the data's rows; NaN for a row that it lacks
    has_row: np.ndarray  # n flags
    notes: list[Note]


def read_kinship(source: Any, data: Dataset) -> GivenKinship:
    """Match a kinship to the data's rows: by ID wherever it has IDs, and else by position.

    Parameters
    ----------
    source : path, data frame, array or sparse matrix
        A square table with IDs down its side, along its top, both or neither; or lines of ID, ID and value.
        A file with no IDs follows the genotype file, and an array follows the data.
    """
    notes: list[Note] = []
    where, is_file = "The kinship matrix", isinstance(source, str | os.PathLike)
    if is_file:
        path = Path(source).expanduser()
        with ExitStack() as cleanup:
            where, source = path.name, read_kinship_file(path, plain_reading(notes, cleanup), data.row_ids)
    if isinstance(frame := as_pandas(source), pd.DataFrame):
        ids, matrix = _from_frame(frame, data, where, notes)
    else:
        ids, matrix = None, _numbers(source.toarray() if hasattr(source, "toarray") else source, where)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise _wrong_shape(matrix, data, where)
    if ids is None:
        if not is_file and len(matrix) == data.shape[0]:
            return GivenKinship(matrix, np.ones(len(matrix), bool), notes)
        ids = _ids_by_position(matrix, data, where, notes)
    return _by_id(matrix, ids, data, where, notes)


def _numbers(values: Any, where: str) -> np.ndarray:
    try:
        return np.asarray(values, float)
    except (TypeError, ValueError):
        raise InputError(f"{where} must hold numbers only, with any row IDs as its index.") from None


def _wrong_shape(matrix: np.ndarray, data: Dataset, where: str) -> InputError:
    n = data.shape[0]
    return InputError(
        f"{where} has shape {matrix.shape}, and the data has {n:,} rows. Give {n:,} × {n:,} values in the "
        "order of data.row_ids, or label the rows with their IDs."
    )


def _from_frame(
    frame: pd.DataFrame, data: Dataset, where: str, notes: list[Note]
) -> tuple[list[str] | None, np.ndarray]:
    height, width = frame.shape
    if width == 3 and (height > 3 or (height == 3 and frame.dtypes.iloc[1].kind == "O")):
        return _from_pairs(frame, where, notes)
    if width == height + 1:  # the IDs are a column
        at = next((at for at, dtype in enumerate(frame.dtypes) if dtype.kind == "O"), 0)
        frame = frame.set_index(frame.columns[at])
    down, across = as_names(frame.index), as_names(frame.columns)
    matrix = _numbers(frame, where)
    if not is_labelled(frame.index) and (is_labelled(frame.columns) and len(across) == height):
        down = down if set(down) == set(across) else across
    elif not is_labelled(frame.index) and data.row_ids != down and set(data.row_ids) == set(down):
        notes.append(
            InputWarning(
                f"{where} is numbered from 0 and so are the data's IDs, in another order. It was matched by "
                "ID. If it is in the data's order already, pass it as an array."
            )
        )
        return down, matrix
    if set(down) == set(across) and not repeated(across):
        matrix = matrix if down == across else matrix[:, pd.Index(across).get_indexer(pd.Index(down))]
    return (None if _only_count(down, data, is_labelled(frame.index)) else down), matrix


def _only_count(labels: list[str], data: Dataset, is_index: bool) -> bool:
    """Whether labels are the numbers that a program gives by default, and name none of the data's rows."""
    if not all(map(_DEFAULT_NAME.fullmatch, labels)):
        return False
    numbers = [int(re.sub(r"\D", "", label)) for label in labels]
    if numbers not in (list(range(len(labels))), list(range(1, len(labels) + 1))):
        return False
    if not data.has_row_ids or set(data.row_ids).isdisjoint(labels):
        return True
    return not is_index and labels[0] == "0" and not set(data.row_ids) <= set(labels)


def _from_pairs(pairs: pd.DataFrame, where: str, notes: list[Note]) -> tuple[list[str], np.ndarray]:
    """One triangle is enough, and a pair that is not listed is unrelated."""
    codes, ids = pd.factorize(np.array(as_names(pairs.iloc[:, 0]) + as_names(pairs.iloc[:, 1]), object))
    (first, second), values = codes.reshape(2, -1), _numbers(pairs.iloc[:, 2], where)
    limits.require_memory(9 * len(ids) ** 2, f"{where}, of {counted(len(ids), 'ID')},")
    matrix, is_listed = np.zeros((len(ids), len(ids))), np.zeros((len(ids), len(ids)), bool)
    matrix[second, first], is_listed[second, first] = values, True
    matrix[first, second], is_listed[first, second] = values, True
    both_ways = matrix[first, second], matrix[second, first]
    if not all(np.allclose(kept, values, 1e-5, equal_nan=True) for kept in both_ways):
        raise InputError(f"{where} lists a pair twice, with different values. Keep one of each.")
    if alone := ids[~is_listed.diagonal()].tolist():
        raise InputError(f"{where} does not pair {first_few(alone, 3)} with itself. Add each ID's own value.")
    if unlisted := int((~is_listed).sum()) // 2:
        notes.append(f"{where} leaves out {counted(unlisted, 'pair')}, whose kinship was taken as 0.")
    return ids.tolist(), matrix


def _ids_by_position(matrix: np.ndarray, data: Dataset, where: str, notes: list[Note]) -> list[str]:
    if len(matrix) == len(data.ids_in_file):
        notes.append(f"{where} has no IDs, so its rows were taken to be in the order of the genotype file.")
        return list(data.ids_in_file)
    if len(matrix) != data.shape[0]:
        raise _wrong_shape(matrix, data, where)
    note = f"{where} has no IDs, so its rows were taken to be in the order of the data's."
    is_doubtful = bool(data.ids_in_file)
    notes.append(InputWarning(f"{note} The genotype file has more rows.") if is_doubtful else note)
    return data.row_ids


def _by_id(matrix: np.ndarray, ids: list[str], data: Dataset, where: str, notes: list[Note]) -> GivenKinship:
    if twice := repeated(ids):
        raise InputError(f"{where} has a row ID twice: {first_few(twice)}. Keep one of each.")
    found, spellings, near_miss = locate(data.row_ids, ids)
    has_row = found >= 0
    absent = [name for name, is_there in zip(data.row_ids, has_row, strict=True) if not is_there]
    lacking = f"{where} lacks {counted(len(absent), 'row ID')} of the data: {first_few(absent)}"
    if len(absent) > len(found) / 2:
        raise InputError(f"{lacking}; its own are {first_few(ids)}. {near_miss or 'Spell them alike.'}")
    notes += spellings
    if absent:
        notes.append(InputWarning(f"{lacking}; those rows were left out. {near_miss or ''}".strip()))
    matrix = matrix[np.ix_(found, found)]
    matrix[~has_row] = matrix[:, ~has_row] = np.nan
    return GivenKinship(matrix, has_row, notes)
