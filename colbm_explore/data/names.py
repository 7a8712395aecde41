"""The names of rows, columns and covariates, which are kept as text."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError
from .notes import counted


def is_labelled(index: pd.Index | None) -> bool:
    """Whether an index holds IDs, and not just the positions that pandas gives by default."""
    return index is not None and (index.name is not None or not index.equals(pd.RangeIndex(len(index))))


def are_positions(names: list[str]) -> bool:
    """Whether these are the names that unnamed rows, columns and covariates get."""
    return names == ["y"] or any(
        all(name == f"{prefix}{at}" for at, name in enumerate(names, first))
        for prefix, first in (("", 0), ("y", 1))
    )


def as_names(labels: Any) -> list[str]:
    labels = labels.tolist() if hasattr(labels, "tolist") else labels
    return [label if type(label) is str else _text(label) for label in labels]


def _text(label: Any) -> str:
    if isinstance(label, tuple):
        return "_".join(map(_text, label))
    if isinstance(label, bytes):
        return label.decode(errors="replace")
    # pandas turns whole-number IDs into floats as soon as one is missing.
    return str(int(label) if isinstance(label, float) and label.is_integer() else label)


def checked_names(labels: Any, count: int, argument: str, noun: str) -> list[str]:
    if not isinstance(labels, Iterable):
        raise InputError(f"{argument} must be a list of names, one for each {noun}, not {labels!r}.")
    names = as_names(labels.to_pylist() if hasattr(labels, "to_pylist") else _plain(labels))
    if len(names) != count:
        raise InputError(f"{argument} has {counted(len(names), 'name')} for {counted(count, noun)}.")
    return names


def _plain(labels: Any) -> Any:
    return labels.values if hasattr(type(labels), "dims") else labels  # xarray's items are arrays themselves


def as_index(names: list[str]) -> pd.Index:
    try:
        return pd.Index(names)
    except UnicodeEncodeError:  # Arrow's strings cannot hold a byte that failed to decode
        return pd.Index(names, object)


def number_repeats(names: list[str]) -> tuple[list[str], list[str]]:
    """The names with each repeat numbered, as in "a#2", since results are looked up by name; and those."""
    taken = set(names)
    if len(taken) == len(names):
        return names, []
    copies: dict[str, int] = {}
    distinct, renamed = [], []
    for name in names:
        copies[name] = copies.get(name, 0) + 1
        if copies[name] > 1:
            while f"{name}#{copies[name]}" in taken:
                copies[name] += 1
            renamed.append(name := f"{name}#{copies[name]}")
        distinct.append(name)
    return distinct, renamed


def chosen_positions(chosen: Any, size: int, noun: str) -> np.ndarray | None:
    if chosen is None or chosen is ... or (isinstance(chosen, slice) and chosen == slice(None)):
        return None
    try:
        positions = np.atleast_1d(np.arange(size)[chosen])
    except (IndexError, TypeError, ValueError) as error:
        raise InputError(
            f"Choose among the {counted(size, noun)} by position or by a mask ({error})."
        ) from None
    if positions.ndim != 1 or not len(positions):
        raise InputError(f"Choose at least one {noun}, in a flat list of positions or by a mask.")
    return positions
