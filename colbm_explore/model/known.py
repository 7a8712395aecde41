"""Labels that the user knows: numbers or text, by position or by ID."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..data.dataset import Dataset
from ..data.keys import is_id
from ..data.labelled import labelled_traits
from ..data.names import are_positions, as_names, is_labelled
from ..data.notes import counted, first_few
from ..data.pairing import locate, require_unique
from ..data.traits import is_absent
from ..errors import Fix, InputError

UNKNOWN = -1


class Known(NamedTuple):
    """The known labels of one side of a data set."""

    labels: np.ndarray | None = None  # None where none is known
    names: list[str] | None = None  # the text that each number stands for
    doubt: str = ""

    @property
    def classes(self) -> int:
        return 1 if self.labels is None else int(self.labels.max()) + 1

    def require_room(self, argument: str, size_name: str, size: int) -> None:
        """Refuse labels that the model has too few classes for."""
        if self.labels is not None and (needed := self.classes) > size:
            held = f"holds the label {needed - 1}, and labels count from 0"
            if self.names:
                held = f"holds {needed} different labels ({first_few(self.names)})"
            raise InputError(
                f"{argument} {held}, but {size_name} is {size}.",
                *([Fix("Make room for all", {size_name: needed})] if needed <= len(self.labels) else []),
            )


def as_series(value: Any, argument: str) -> pd.Series:
    """Any form of known labels as a Series. Its index is a plain range where they come by position."""
    if isinstance(value, Mapping):
        return pd.Series(list(value.values()), pd.Index(as_names(value), name="id"), object)
    value = labelled_traits(value)
    if isinstance(value, pd.DataFrame):
        if value.shape[1] == 2 and not is_labelled(value.index):  # a column of IDs, and one of labels
            first, second = map(str, value.columns)
            value = value.set_index(value.columns[int(is_id(second) and not is_id(first))])
        value = value.iloc[:, 0] if value.shape[1] == 1 else value
    if isinstance(value, np.ma.MaskedArray):
        value = np.where(np.ma.getmaskarray(value), np.nan, value.data.astype(object))
    if isinstance(value, list | tuple | range):
        value = np.array(value, object)
    if np.ndim(value) != 1:
        raise InputError(f"{argument} must be one flat list of labels, but has shape {np.shape(value)}.")
    return pd.Series(value)


def known_rows(value: Any, data: Dataset) -> Known:
    if value is None:
        return Known()
    return _known(value, "known_rows", "row", data.row_ids, data.has_row_ids)


def known_columns(value: Any, data: Dataset) -> Known:
    if value is None:
        return Known()
    return _known(value, "known_columns", "column", data.column_ids, not are_positions(data.column_ids))


def _known(value: Any, argument: str, noun: str, ids: list[str], has_ids: bool) -> Known:
    series, doubt = as_series(value, argument), ""
    if _is_by_id(value, series, ids, has_ids):
        series, doubt = _joined(series, argument, noun, ids, has_ids)
    elif len(series) != len(ids):
        raise InputError(
            f"{argument} has {counted(len(series), 'label')} for {counted(len(ids), noun)}. "
            f"Give one for each, with -1 where it is unknown; "
            f"or name the {noun}s, and give a Series or a dict by ID."
        )
    is_known = ~(is_absent(series) | series.astype(object).isin([UNKNOWN]).to_numpy())
    if not is_known.any():
        return Known(doubt=doubt)
    labels = np.full(len(ids), UNKNOWN, np.int64)
    labels[is_known], names = _numbered(series[is_known], argument)
    return Known(labels, names, doubt)


def _is_by_id(value: Any, series: pd.Series, ids: list[str], has_ids: bool) -> bool:
    if isinstance(value, Mapping):
        return True
    if not isinstance(value, pd.Series) and not is_labelled(series.index):
        return False
    if not has_ids:
        # As with y, unnamed rows take a whole Series in its order.
        return is_labelled(series.index) and len(series) != len(ids)
    # Row numbers still name the rows of a part of unnamed data, such as a fold.
    return is_labelled(series.index) or set(ids) <= set(as_names(series.index))


def _joined(
    series: pd.Series, argument: str, noun: str, ids: list[str], has_ids: bool
) -> tuple[pd.Series, str]:
    series = series.set_axis(as_names(series.index))
    series = series[~pd.DataFrame({"id": series.index, "label": as_names(series)}).duplicated().to_numpy()]
    require_unique(series.index.tolist(), argument, advice=f"Give each {noun} one label.")
    found = locate(ids, series.index.tolist()).positions
    strangers = series.index.delete(found[found >= 0]).tolist()
    lacking = f"{argument} names {counted(len(strangers), noun)} that the data lacks: {first_few(strangers)}."
    if strangers and (len(strangers) == len(series) or not has_ids):
        raise InputError(f"{lacking} The data's IDs are {first_few(ids)}. Spell them alike.")
    is_doubtful = strangers and len(series) - len(strangers) < len(ids)
    if not isinstance(series.dtype, pd.CategoricalDtype):
        series = series.astype(object)
    in_order = series.reset_index(drop=True).reindex(found)
    return in_order, f"{lacking} Their labels were not used." if is_doubtful else ""


def _numbered(known: pd.Series, argument: str) -> tuple[np.ndarray, list[str] | None]:
    """Numbers stay as they are. Text is numbered in its categories' order, or else by the alphabet."""
    if isinstance(known.dtype, pd.CategoricalDtype):
        used = known.cat.remove_unused_categories()
        return used.cat.codes.to_numpy(), as_names(used.cat.categories)
    if any(isinstance(label, str | bytes) for label in known):
        names, numbers = np.unique(
            np.array([name.strip() for name in as_names(known)], object), return_inverse=True
        )
        return numbers, names.tolist()
    try:
        values = known.astype(object).to_numpy(float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{argument} must hold whole numbers or text, not {known.iloc[0]!r:.40}.") from None
    if (is_wrong := (values < 0) | (values > 2**31) | (values != np.floor(values))).any():
        raise InputError(
            f"{argument} must hold text, or whole numbers from 0 with -1 where the label is unknown, "
            f"but holds {values[is_wrong][0]:g}."
        )
    return values, None
