"""Result tables as CSV that a spreadsheet opens safely."""

import os
import re
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError
from ..writing import write_whole

# Where a semicolon or a tab is the separator, a spreadsheet starts a cell after one, even inside quotes.
_FORMULA_START = re.compile(r"(?:^|(?<=[;\t\r\n]))(?=[ \"\x00-\x08\xa0\ufeff]*[=+\-@＝＋－＠])|^(?=[\t\r\n])")
_PLAIN_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)


def to_csv(table: pd.DataFrame | pd.Series, path: str | os.PathLike[str] | None = None) -> str:
    """Return a table as CSV, and write it to `path` if one is given.

    Text that a spreadsheet would run as a formula, such as the ID ``=A1``, gets an apostrophe in front.
    Numbers keep every digit. The index is the first column, unless it only counts the rows.

    Parameters
    ----------
    table : DataFrame or Series
    path : the file to write, whole or not at all.

    Examples
    --------
    >>> import pandas as pd
    >>> cx.to_csv(pd.DataFrame({"id": ["=A1"], "x": [0.5]})).split()
    ['id,x', "'=A1,0.5"]
    """
    if not isinstance(table, pd.DataFrame | pd.Series):
        raise InputError(f"table must be a DataFrame or a Series, not {type(table).__name__}.")
    frame = pd.DataFrame(table)
    counts_rows = frame.index.names == [None] and frame.index.equals(pd.RangeIndex(len(frame)))
    levels = [] if counts_rows else range(frame.index.nlevels)
    columns = [pd.Series(frame.index.get_level_values(level)) for level in levels]
    columns += [values.reset_index(drop=True) for _, values in frame.items()]
    header = [_inert(_heading(values.name)) for values in columns]
    safe = pd.DataFrame({at: _inert_column(values) for at, values in enumerate(columns)})
    text = safe.to_csv(index=False, header=header, lineterminator="\r\n")
    # With no byte-order mark, Excel assumes a legacy code page, and reads a leading "ID" as SYLK.
    if not text.isascii() or text.startswith("ID"):
        text = "\ufeff" + text
    if path is not None:
        write_whole(path, text.encode(errors="backslashreplace"))
    return text


def _heading(name: Any) -> str:
    if isinstance(name, tuple):
        return "_".join(filter(None, map(_heading, name)))
    return "" if name is None else str(name)


def _inert_column(values: pd.Series) -> pd.Series:
    if pd.api.types.is_numeric_dtype(values):
        return values
    return pd.Series([_inert(value) for value in values], dtype=object)


def _inert(value: Any) -> Any:
    if value is None or value is pd.NA or value is pd.NaT or isinstance(value, Real | np.bool_):
        return value
    text = str(value)
    return text if _PLAIN_NUMBER.fullmatch(text) else _FORMULA_START.sub("'", text)
