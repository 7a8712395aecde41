"""A binary matrix, its covariates and their names."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError
from .arrays import as_bits, as_covariates
from .bitmatrix import MISSING, BitMatrix
from .join import match, require_unique
from .limits import require_memory
from .notes import Report, counted, first_few


class Dataset:
    """A binary matrix with real covariates for its rows.

    Parameters
    ----------
    X : array, masked array, DataFrame or sparse matrix of shape (n, m)
        0, 1, or NaN where a cell is missing. It is packed into bits, and not kept.
    y : array, Series or DataFrame of shape (n,) or (n, p), optional
        Finite covariates. Where both X and y have labelled rows, they are joined by label.
    row_ids, column_ids, covariate_names : sequences of length n, m and p, optional
        Names, kept as text. By default the pandas labels, or else the positions.

    Attributes
    ----------
    shape : (n, m)
    y : float64 array of shape (n, p); p may be 0
    row_ids, column_ids, covariate_names : lists of str
    traits : DataFrame by row ID, with every trait column, covariates included
    column_info : DataFrame by column ID, with chromosome, position and counted_allele where known
    report : what was matched, dropped and recoded
    name : a short title
    source : a Python expression that rebuilds the dataset, or None
    """

    def __init__(
        self,
        X: Any,
        y: Any = None,
        row_ids: Any = None,
        column_ids: Any = None,
        *,
        covariate_names: Any = None,
    ) -> None:
        self.name = "dataset"
        self.source: str | None = None
        self._notes: list[str] = []
        self.bits: BitMatrix = as_bits(X)
        n, m = self.bits.shape
        labels = None
        if isinstance(X, pd.DataFrame):
            labels = X.index
            column_ids = X.columns if column_ids is None else column_ids
        if column_ids is not None:
            self.column_ids = self._distinct(_names(column_ids, m, "column_ids", "column"))
        if row_ids is not None or _is_labelled(labels):
            self.row_ids = _names(labels if row_ids is None else row_ids, n, "row_ids", "row")
        if isinstance(y, pd.Series | pd.DataFrame):
            y = self._aligned(y, labels, renamed=row_ids is not None)
            if covariate_names is None and (y.ndim == 2 or y.name is not None):
                covariate_names = y.columns if y.ndim == 2 else [y.name]
        if "row_ids" in vars(self):
            require_unique(self.row_ids, "X")
        self._set_covariates(y, covariate_names)

    def _distinct(self, names: list[str]) -> list[str]:
        """Number the repeats of a column ID, since results are looked up by it."""
        taken = set(names)
        if len(taken) == len(names):
            return names
        copies: dict[str, int] = {}
        renamed = []
        for at, name in enumerate(names):
            copies[name] = copies.get(name, 0) + 1
            if copies[name] > 1:
                while f"{name}#{copies[name]}" in taken:
                    copies[name] += 1
                names[at] = f"{name}#{copies[name]}"
                renamed.append(names[at])
        self._notes.append(f"Numbered {counted(len(renamed), 'duplicate column ID')}: {first_few(renamed)}")
        return names

    def _aligned(self, y: Any, labels: pd.Index | None, renamed: bool) -> Any:
        """Join y to the rows by label where both sides have labels."""
        if labels is not None and labels.equals(y.index):
            return y
        if _is_labelled(labels) and _is_labelled(y.index):
            ids = _texts(labels)
        elif (
            renamed
            and _is_labelled(y.index)
            and (y.index.dtype.kind != "i" or set(self.row_ids) & set(_texts(y.index)))
        ):
            ids = self.row_ids
        else:
            if labels is not None and set(labels) == set(y.index):
                raise InputError(
                    "X and y have the same row numbers in different orders. Pass y.loc[X.index] to join "
                    "them by label, or y.to_numpy() to join them by position."
                )
            if labels is not None:
                self._notes.append("X and y were paired by position, as only one of them has labelled rows.")
            return y
        rows, y_rows, notes = match(ids, _texts(y.index), "X", "y")
        self._notes += notes
        self._keep_rows(rows)
        return y.iloc[y_rows]

    def _keep_rows(self, rows: np.ndarray) -> None:
        if len(rows) < self.shape[0]:
            self.row_ids = [self.row_ids[row] for row in rows]
            self.bits = self.bits.take(rows)

    def _set_covariates(self, y: Any, names: Any) -> None:
        self.y = as_covariates(y, self.shape[0])
        p = self.y.shape[1]
        if names is None:
            names = ["y"] if p == 1 else [f"y{a + 1}" for a in range(p)]
        names = [names] if isinstance(names, str) else names
        self.covariate_names = _names(names, p, "covariate_names", "covariate")
        if len(set(self.covariate_names)) < p:
            raise InputError(
                f"A covariate is named twice in {first_few(self.covariate_names)}. Name each once."
            )
        for name, values in zip(self.covariate_names, self.y.T, strict=True):
            if (values == values[0]).all():
                raise InputError(
                    f"Covariate {name!r} is constant ({values[0]:g} in every row), so it cannot tell rows "
                    "apart. Choose another, or fit with none."
                )

    @property
    def shape(self) -> tuple[int, int]:
        return self.bits.shape

    # These are built on first use, so that fitting a bare array pays nothing for them.
    @cached_property
    def row_ids(self) -> list[str]:
        return list(map(str, range(self.shape[0])))

    @cached_property
    def column_ids(self) -> list[str]:
        return list(map(str, range(self.shape[1])))

    @cached_property
    def traits(self) -> pd.DataFrame:
        return pd.DataFrame(self.y, index=self.row_ids, columns=self.covariate_names, copy=True)

    @cached_property
    def column_info(self) -> pd.DataFrame:
        return pd.DataFrame(index=self.column_ids)

    @property
    def report(self) -> Report:
        n, m = self.shape
        head = (
            f"{self.name}: {counted(n, 'row')} × {counted(m, 'column')}, {_share_missing(self.bits)} missing"
        )
        covariates = ", ".join(self.covariate_names) or "none"
        return Report("\n".join([f"{head}; covariates: {covariates}.", *self._notes]))

    def to_numpy(self) -> np.ndarray:
        """The matrix as float64 of shape (n, m), NaN where a cell is missing."""
        require_memory(10 * self.shape[0] * self.shape[1], "The matrix as floats")
        codes = self.bits.codes()
        return np.where(codes == MISSING, np.nan, codes)

    def with_covariates(self, names: str | Sequence[str]) -> Dataset:
        """The same matrix with other columns of `traits` as y, less the rows that lack them."""
        names = [names] if isinstance(names, str) else list(names)
        unknown = [name for name in names if name not in self.traits.columns]
        if unknown:
            raise InputError(
                f"There is no trait {first_few(unknown)}. Choose from {first_few(list(self.traits), 12)}."
            )
        for name in names:
            values = self.traits[name].dropna()
            if len(words := values[pd.to_numeric(values, errors="coerce").isna()]):
                raise InputError(
                    f"The trait {name!r} holds text, such as {words.iloc[0]!r}. Choose one of numbers."
                )
        rows = np.flatnonzero(self.traits[names].notna().all(axis=1))
        if not len(rows):
            raise InputError(f"No row has a value for {first_few(names)}. Choose another trait.")
        other = copy.copy(self)
        other._keep_rows(rows)
        other.traits = self.traits.iloc[rows]
        other._set_covariates(other.traits[names], names)
        other._notes = list(self._notes)
        if dropped := self.shape[0] - len(rows):
            other._notes.append(f"Then dropped {counted(dropped, 'row')} with no {' or '.join(names)}.")
        other.source = self.source and f"{self.source}.with_covariates({names!r})"
        return other

    def __repr__(self) -> str:
        n, m = self.shape
        return f"<Dataset {self.name!r}: {n:,} × {m:,}, covariates {self.covariate_names}>"


def _share_missing(bits: BitMatrix) -> str:
    if not bits.has_missing:
        return "no cell"
    share = 1 - bits.counts(bits._stored)[1].sum() / (bits.shape[0] * bits.shape[1])
    return f"{share:.1%}" if share >= 0.001 else "under 0.1%"


def _is_labelled(index: pd.Index | None) -> bool:
    """Whether an index holds IDs, and not just the positions that pandas gives by default."""
    return index is not None and (index.name is not None or not index.equals(pd.RangeIndex(len(index))))


def _texts(labels: Any) -> list[str]:
    labels = labels.tolist() if hasattr(labels, "tolist") else labels
    return [label if type(label) is str else _text(label) for label in labels]


def _text(label: Any) -> str:
    if isinstance(label, tuple):
        return "_".join(map(_text, label))
    if isinstance(label, bytes):
        return label.decode(errors="replace")
    # pandas turns whole-number IDs into floats as soon as one is missing.
    return str(int(label) if isinstance(label, float) and label.is_integer() else label)


def _names(labels: Any, count: int, argument: str, noun: str) -> list[str]:
    if not isinstance(labels, Iterable):
        raise InputError(f"{argument} must be a list of names, one for each {noun}, not {labels!r}.")
    names = _texts(labels)
    if len(names) != count:
        raise InputError(f"{argument} has {counted(len(names), 'name')} for {counted(count, noun)}.")
    return names
