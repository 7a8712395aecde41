"""Turn arrays, DataFrames and sparse matrices into packed bits."""

from __future__ import annotations

from collections.abc import Callable
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..errors import Fix, InputError
from .bitmatrix import Axis, BitMatrix, pack, words_for
from .codings import Coding
from .labelled import ColumnFrame, LabelledMatrix
from .limits import require_room

_CHUNK_BYTES = 1 << 19  # small enough that a chunk's second pass reads from the cache
_SLICED_CELLS = 1 << 20  # slicing a DataFrame or a sparse matrix costs more per chunk


class _Cells(NamedTuple):
    """Flags on the cells of a chunk; None where no cell has one."""

    ones: np.ndarray  # above 0
    twos: np.ndarray | None = None
    missing: np.ndarray | None = None
    stray: np.ndarray | None = None  # what the coding does not allow


def as_bits(matrix: LabelledMatrix, coding: Coding | None = None) -> BitMatrix:
    """Pack a matrix by chunks, with no float copy of the whole. NaN is missing.

    Parameters
    ----------
    matrix : its values are an array, a masked array, a frame, a sparse matrix or a BitMatrix
    coding : None allows 0 and 1, "presence" any count, and the others 0, 1 and 2.
        Their twos are kept apart, for `coded` to choose.
    """
    X = matrix.values
    if isinstance(X, BitMatrix):
        return X
    if not isinstance(X, pd.DataFrame | ColumnFrame | np.ma.MaskedArray) and not hasattr(X, "tocsr"):
        try:
            X = np.asarray(X)
        except ValueError as error:
            raise InputError(
                "The rows of X differ in length. Give every row one value per column."
            ) from error
    if X.ndim != 2:
        raise InputError(
            f"X must be a matrix of rows × columns, but has shape {X.shape}. "
            "Reshape your data or, to read a file, use cx.load."
        )
    if 0 in X.shape:
        # Here and below, scikit-learn's checks look for its own phrases.
        lacking = "feature(s)" if X.shape[0] else "sample(s)"
        raise InputError(
            f"X is empty: it has 0 {lacking} (shape={X.shape}) while a minimum of 1 is required."
        )

    require_room(X.shape[0], X.shape[1], "X")
    lines, cells, read = _chunk_reader(X)
    count, length = X.shape if lines == "rows" else X.shape[::-1]
    ones = np.empty((count, words_for(length)), np.uint64)
    twos = np.zeros_like(ones) if coding not in (None, "presence") else None
    missing = None
    step = max(1, cells // length)
    for at in range(0, count, step):
        part = slice(at, at + step)
        chunk = read(part)
        found = _split(chunk, coding)
        if found.stray is not None:
            line, cell = np.argwhere(found.stray)[0]
            place = (at + line, cell) if lines == "rows" else (cell, at + line)
            raise _refusal(matrix._replace(values=X), chunk[line, cell], *place, coding)
        ones[part] = pack(found.ones)
        if twos is not None and found.twos is not None:
            twos[part] = pack(found.twos)
        if found.missing is not None:
            missing = np.zeros_like(ones) if missing is None else missing
            missing[part] = pack(found.missing)
    if coding == "dominant" and twos is not None and not twos.any():
        twos = None  # it may have been coded already
    return BitMatrix(ones, missing, length, lines, twos)


def _chunk_reader(X: Any) -> tuple[Axis, int, Callable[[slice], np.ndarray]]:
    """The direction in which X lies in memory, the cells to take at once, and a reader of whole lines."""
    if isinstance(X, pd.DataFrame):
        return "columns", _SLICED_CELLS, lambda part: _frame_values(X.iloc[:, part]).T
    if isinstance(X, ColumnFrame):
        return "columns", _SLICED_CELLS, X.columns
    if hasattr(X, "tocsr"):
        by_column = X.format == "csc"
        sparse = X.T if by_column else X.tocsr()
        return "columns" if by_column else "rows", _SLICED_CELLS, lambda part: sparse[part].toarray()
    cells = _CHUNK_BYTES // max(1, X.itemsize)
    if abs(X.strides[0]) < abs(X.strides[1]):
        return "columns", cells, X.T.__getitem__
    return "rows", cells, X.__getitem__


def _frame_values(frame: pd.DataFrame) -> np.ndarray:
    kinds = set(frame.dtypes)
    if len(kinds) > 1 or not isinstance(next(iter(kinds)), np.dtype):
        if all(kind.kind in "biuf" for kind in kinds):
            return frame.to_numpy(float, na_value=np.nan)
        return frame.to_numpy(object)
    return frame.to_numpy()


def _split(chunk: np.ndarray, coding: Coding | None) -> _Cells:
    if isinstance(chunk, np.ma.MaskedArray):
        chunk = np.where(np.ma.getmaskarray(chunk), np.nan, chunk.data)
    kind = chunk.dtype.kind
    if kind == "b":
        return _Cells(chunk)
    if kind in "iu" and chunk.itemsize == 1 and chunk.view(np.uint8).max() <= 1:
        return _Cells(chunk.view(bool))
    if kind == "O":
        chunk = np.where(pd.isna(chunk), np.nan, chunk)
        try:
            chunk = (chunk + 0).astype(float)  # the sum refuses text, which `astype` would parse
        except (TypeError, ValueError, OverflowError):
            return _Cells(chunk, stray=~np.vectorize(_is_number, [bool])(chunk))
    elif kind not in "iuf":
        return _Cells(chunk, stray=np.ones(chunk.shape, bool))
    is_zero, is_two = chunk == 0, None
    if coding == "presence":
        is_one = (chunk > 0) & (chunk < np.inf)
    else:
        is_one = chunk == 1
        if coding is not None:
            is_two = chunk == 2
            is_one |= is_two
    if np.count_nonzero(is_one) + np.count_nonzero(is_zero) == chunk.size:
        return _Cells(is_one, is_two)
    is_missing = chunk != chunk
    is_stray = ~(is_one | is_zero | is_missing)
    return _Cells(is_one, is_two, is_missing, is_stray if is_stray.any() else None)


def _is_number(value: Any) -> bool:
    is_real: bool = isinstance(value, Real | np.bool_)
    return is_real and not abs(value) > np.finfo(float).max


def _refusal(matrix: LabelledMatrix, value: Any, row: int, column: int, coding: Coding | None) -> InputError:
    """Name a cell that the coding does not allow, and only the codings that take all of X."""
    X = matrix.values
    row_name = row if matrix.rows is None else matrix.rows[row]
    column_name = column if matrix.columns is None else matrix.columns[column]
    place = f"row {_plain(row_name)!r}, column {_plain(column_name)!r}"
    allowed = {
        None: "be binary (0, 1, or NaN for missing)",
        "presence": "hold counts (0 or more, or NaN for missing)",
    }.get(coding, "hold copies of an allele (0, 1, 2, or NaN for missing)")
    cause = f"X must {allowed}, but holds {_plain(value)!r} at {place}."
    if isinstance(value, complex | np.complexfloating):
        return InputError(f"{cause} Complex data not supported: pass real numbers.")
    if not _is_number(value):
        return InputError(f"{cause} Pass numbers only, or read the file with cx.load, which codes calls.")
    if not _takes(X, "presence"):
        return InputError(
            f"{cause} Negative values in data, and infinite ones, fit no coding. "
            "If they mean missing, replace them with NaN."
        )
    if _takes(X, "additive"):
        return InputError(
            f"{cause} Tell cx.Dataset how to code it; NaN stays missing.",
            Fix("Keep the dosages", {"coding": "additive"}),
            Fix("Mark the carriers", {"coding": "dominant"}),
        )
    if 0 < value < 2:
        cause += " If these are imputed dosages, round them first: np.round(X) keeps NaN."
    elif coding is not None:
        cause += " If it means missing, replace it with NaN."
    return InputError(
        f"{cause} cx.Dataset takes counts too.",
        Fix("Treat counts as present or absent", {"coding": "presence"}),
    )


def _takes(X: Any, coding: Coding) -> bool:
    lines, cells, read = _chunk_reader(X)
    count, length = X.shape if lines == "rows" else X.shape[::-1]
    step = max(1, cells // length)
    return all(_split(read(slice(at, at + step)), coding).stray is None for at in range(0, count, step))


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


def share_missing(bits: BitMatrix) -> str:
    if not bits.has_missing:
        return "no cell"
    share = 1 - bits.counts("columns")[1].sum() / (bits.trials * bits.shape[0] * bits.shape[1])
    return f"{share:.1%}" if share >= 0.001 else "under 0.1%"
