"""Take the labels off pandas, polars, Arrow, xarray and AnnData objects. Only pandas need be installed."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..errors import InputError
from .keys import Key, choose_keys, holds_ids, is_id, is_surely_id, match_by_chance
from .names import as_names, is_labelled

_PLAIN_MODULES = ("builtins", "numpy", "scipy", "pandas", __name__.partition(".")[0])
_PLACE_NAMES = {"chromosome": ("chromosome", "chrom", "chr"), "position": ("position", "pos", "bp")}


class LabelledMatrix(NamedTuple):
    """A matrix, and whatever its container says about its rows and columns."""

    values: Any
    rows: pd.Index | None = None
    columns: pd.Index | None = None
    traits: pd.DataFrame | None = None
    column_info: pd.DataFrame | None = None


class ColumnFrame:
    """Any narwhals frame as a matrix that is read a few columns at a time."""

    ndim = 2

    def __init__(self, frame: Any) -> None:
        self._frame = frame
        self.shape: tuple[int, int] = frame.shape

    def columns(self, part: slice) -> np.ndarray:
        """The chosen columns, each as a line. A null is NaN or None."""
        lines = [_column_values(column) for column in self._frame[:, part].iter_columns()]
        are_numbers = all(line.dtype.kind in "biuf" for line in lines)
        return np.stack(lines if are_numbers else [line.astype(object) for line in lines])


def labelled_matrix(X: Any) -> LabelledMatrix:
    if isinstance(X, pd.DataFrame):
        if not is_labelled(X.index) and X.shape[1] > 1 and _are_ids(str(X.columns[0]), X.iloc[:, 0]):
            X = X.iloc[:, 1:].set_axis(pd.Index(X.iloc[:, 0]))
        return LabelledMatrix(X, X.index, X.columns)
    if hasattr(type(X), "obs_names") and hasattr(type(X), "var_names"):
        return _from_anndata(X)
    if _is_xarray(X):
        return _from_xarray(X)
    frame = _as_narwhals(X)
    return _from_frame(frame) if hasattr(frame, "schema") else LabelledMatrix(X)


def _from_anndata(X: Any) -> LabelledMatrix:
    if X.X is None:
        raise InputError("The AnnData has no X. Set its X to the layer that holds the matrix.")
    values = X.X.to_memory() if hasattr(X.X, "to_memory") else X.X  # a sparse matrix that is still on disk
    rows, columns = (
        None if names.tolist() == as_names(range(len(names))) else names
        for names in (X.obs_names, X.var_names)
    )
    return LabelledMatrix(values, rows, columns, X.obs, _with_places(X.var))


def _is_xarray(value: Any) -> bool:
    return type(value).__module__.startswith("xarray.")


def _from_xarray(X: Any) -> LabelledMatrix:
    if hasattr(X, "data_vars"):
        raise InputError(
            f"X is an xarray Dataset. Pass the one variable that holds the matrix, of {list(X.data_vars)}."
        )
    if X.ndim != 2:
        return LabelledMatrix(X.values)
    traits, info = (
        pd.DataFrame(
            {
                str(name): values.values
                for name, values in X.coords.items()
                if values.dims == (axis,) and name != axis
            },
            index=range(X.sizes[axis]),
        )
        for axis in X.dims
    )
    return LabelledMatrix(
        X.values, _index_of(X, X.dims[0]), _index_of(X, X.dims[1]), traits, _with_places(info)
    )


def _index_of(array: Any, axis: Any) -> pd.Index | None:
    index = array.indexes.get(axis)
    # xarray names every index, which alone would make row numbers pass for IDs.
    return index if index is None or index.nlevels > 1 else index.rename(None)


def _with_places(info: pd.DataFrame) -> pd.DataFrame:
    """Column information, with a chromosome and a position under the names that `load` gives them."""
    info = info.copy()
    for name, spellings in _PLACE_NAMES.items():
        found = [column for column in info if str(column).casefold() in spellings]
        if found and name not in info:
            info = info.rename(columns={found[0]: name})
    if "chromosome" in info:
        info["chromosome"] = pd.Series(as_names(info["chromosome"]), info.index).mask(
            info["chromosome"].isna()
        )
    return info


def _as_narwhals(value: Any) -> Any:
    """A narwhals frame or series, or None for anything that is not one."""
    if type(value).__module__.partition(".")[0] in _PLAIN_MODULES:
        return None
    import narwhals

    if hasattr(value, "to_struct_array") and not hasattr(value, "to_batches"):  # an Arrow record batch
        value = narwhals.dependencies.get_pyarrow().Table.from_batches([value])
    found = narwhals.from_native(value, pass_through=True, allow_series=True)
    if isinstance(found, narwhals.LazyFrame):
        return found.collect()
    return found if isinstance(found, narwhals.DataFrame | narwhals.Series) else None


def _is_text(dtype: Any) -> bool:
    return type(dtype).__name__ in ("String", "Categorical", "Enum")


def _column_values(column: Any) -> np.ndarray:
    return np.array(column.to_list(), object) if _is_text(column.dtype) else column.to_numpy()


def _holds_ids(frame: Any, name: str, dtype: Any) -> bool:
    if _is_text(dtype):
        return is_surely_id(name) or name.casefold() == "sample" or frame[name].n_unique() == len(frame)
    return _are_ids(name, frame[name])


def _are_ids(name: str, column: Any) -> bool:
    """Whether a column is named as IDs are, and its cells agree: all differ, and they are not calls."""
    if not is_id(name):
        return False
    distinct = set(column.to_list())
    return len(distinct) == len(column) and (is_surely_id(name) or not distinct <= {0, 1, 2})


def _from_frame(frame: Any) -> LabelledMatrix:
    """These frames have no index, so their IDs are a column: the index that pandas left, or unique text."""
    stored = getattr(getattr(frame.to_native(), "schema", None), "pandas_metadata", None) or {}
    names = [name for name in stored.get("index_columns", []) if name in frame.columns]
    if not names:
        names = [name for name, dtype in frame.schema.items() if _holds_ids(frame, name, dtype)][:1]
    rows = None
    if names:
        if any(frame[name].null_count() for name in names):
            raise InputError(f"A row of X has no ID in {names[0]!r}. Give it one, or drop the row.")
        levels = [pd.Index(frame[name].to_list(), name=name) for name in names]
        rows, frame = levels[0] if len(names) == 1 else pd.MultiIndex.from_arrays(levels), frame.drop(names)
    return LabelledMatrix(ColumnFrame(frame), rows, pd.Index(frame.columns))


def names_traits(y: Any, traits: pd.DataFrame) -> bool:
    """Whether y names columns of the matrix's own traits, and is not itself a value for each row."""
    if isinstance(y, list | tuple) and all(isinstance(name, str) for name in y):
        return len(y) != len(traits) or set(y) <= set(traits)
    return isinstance(y, str)


def labelled_traits(y: Any, rows: pd.Index | None = None) -> Any:
    """A labelled y as a pandas Series or DataFrame; any other y as it is.

    `rows` are the matrix's labels. A column of y that holds them becomes its index.
    """
    has_index = isinstance(y, pd.Series | pd.DataFrame)
    if _is_xarray(y):
        y, has_index = _xarray_traits(y)
    elif not isinstance(y := as_pandas(y), pd.Series | pd.DataFrame):
        return y
    if isinstance(y, pd.DataFrame) and not is_labelled(y.index) and (name := _id_column(y, rows)) is not None:
        y = y.set_index(name)
    elif not has_index and rows is not None and len(rows) == len(y):
        return y.set_axis(rows)
    return _without_idle_repeats(y, rows) if rows is not None and is_labelled(rows) else y


def as_pandas(value: Any) -> Any:
    """A frame or a series of any library as that of pandas; anything else as it is."""
    if _is_xarray(value) and hasattr(value, "to_pandas") and 0 < len(value.dims) <= 2:
        return value.to_pandas()
    if (frame := _as_narwhals(value)) is None:
        return value
    if hasattr(frame, "schema"):
        return pd.DataFrame({column.name: _as_series(column) for column in frame.iter_columns()})
    return _as_series(frame)


def _without_idle_repeats(y: Any, rows: pd.Index) -> Any:
    """Drop the repeats that change nothing: exact ones, and those of an ID that the matrix lacks."""
    if y.index.is_unique or y.index.equals(rows):
        return y
    ids = pd.Index(as_names(y.index))
    is_stranger = ~ids.str.strip().str.casefold().isin([name.strip().casefold() for name in as_names(rows)])
    is_exact = pd.DataFrame(y).set_axis(ids.rename("\0")).reset_index().duplicated().to_numpy()
    return y[~(is_exact | (is_stranger & ids.duplicated()))]


def _xarray_traits(y: Any) -> tuple[Any, bool]:
    if len(y.dims) not in ((1,) if hasattr(y, "data_vars") else (1, 2)):
        raise InputError(f"y must have shape (n,) or (n, p), but has the dimensions {tuple(y.dims)}.")
    index = _index_of(y, next(iter(y.dims)))
    if hasattr(y, "data_vars"):
        table = pd.DataFrame({name: values.values for name, values in y.data_vars.items()}, index)
    elif y.ndim == 2:
        table = pd.DataFrame(y.values, index, y.indexes.get(y.dims[1]))
    else:
        table = pd.Series(y.values, index, name=y.name)
    return table, index is not None


def _as_series(column: Any) -> pd.Series:
    values: Any = _column_values(column)
    if type(column.dtype).__name__ == "Enum":
        values = pd.Categorical(values, column.dtype.categories, ordered=True)
    return pd.Series(values, name=column.name or None)


def _id_column(y: pd.DataFrame, rows: pd.Index | None) -> Any:
    """The column that holds the matrix's IDs or, where that has none, one that is plainly named as IDs."""
    if y.shape[1] < 2 or not y.columns.is_unique:
        return None
    if rows is None or not is_labelled(rows):
        return next((name for name in y if is_surely_id(str(name)) and y[name].is_unique), None)
    ours = Key(str(rows.name or ""), [name.strip() for name in as_names(rows)])
    keys = {}
    for name, values in y.items():
        if values.dtype.kind in "Oiu" or (values.dtype.kind == "f" and not (values.dropna() % 1).any()):
            key = Key(str(name), [text.strip() for text in as_names(values)])
            if _could_be_key(key, ours, values.dtype.kind == "O"):
                keys[key.name] = name, key
    if not keys:
        return None
    return keys[choose_keys([(ours, key) for _, key in keys.values()], "X and y")[1].name][0]


def _could_be_key(key: Key, ours: Key, is_text: bool) -> bool:
    if key.name == ours.name or is_surely_id(key.name):
        return True
    is_varied = 2 * len(set(key.ids)) > len(key.ids)
    if is_varied and (is_text or is_id(key.name)):
        return not set(map(str.casefold, key.ids)).isdisjoint(map(str.casefold, ours.ids))
    # X[train] keeps its row numbers, which any count among the traits would match.
    is_row_numbers = not ours.name and not is_id(key.name) and match_by_chance(ours.ids, len(ours.ids))
    return not is_row_numbers and holds_ids(key, ours.ids)
