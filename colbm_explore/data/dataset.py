"""A binary matrix, its covariates and their names."""

from __future__ import annotations

import copy
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError, InputWarning, as_keywords
from .arrays import as_bits
from .bitmatrix import MISSING, BitMatrix
from .codings import MEANINGS, Coding, checked_coding, coded
from .covariates import Kind, column_names
from .join import match, require_unique
from .limits import require_memory
from .notes import Note, Report, counted, first_few
from .traits import checked_kinds, encode, is_absent, trait_columns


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
        coding: Coding | None = None,
        covariate_kinds: Mapping[str, Kind] | None = None,
    ) -> None:
        self.name = "dataset"
        self.source: str | None = None
        self.notes: list[Note] = []
        self.origin: Any = None
        self._set_matrix(X, checked_coding(coding))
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
        self._set_covariates(y, covariate_names, covariate_kinds)

    @property
    def _notes(self) -> list[Note]:
        return self.notes

    @_notes.setter
    def _notes(self, notes: list[Note]) -> None:
        self.notes = notes

    def _set_matrix(self, X: Any, coding: Coding | None) -> None:
        bits = as_bits(X, coding)
        self.coding: Coding | None = coding or ("additive" if bits.trials == 2 else None)
        self.bits: BitMatrix = coded(bits, coding)
        if coding is None or isinstance(X, BitMatrix):
            return
        if coding == "recessive" and not self.bits.counts("columns")[0].any():
            # As in `load`: a table of 0 and 1 has been coded already.
            self.bits = coded(bits, "dominant")
            self.notes.append(InputWarning("No cell is 2, so X was taken to be coded as recessive already."))
            warnings.warn(self.notes[-1], stacklevel=3)
        else:
            self.notes.append(f"Coded as {coding}: {MEANINGS[coding]}.")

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
        self.notes.append(f"Numbered {counted(len(renamed), 'duplicate column ID')}: {first_few(renamed)}")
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
                self.notes.append("X and y were paired by position, as only one of them has labelled rows.")
            return y
        rows, y_rows, notes = match(ids, _texts(y.index), "X", "y")
        self.notes += notes
        self._keep_rows(rows)
        return y.iloc[y_rows]

    def _keep_rows(self, rows: np.ndarray) -> None:
        if len(rows) < self.shape[0]:
            self.row_ids = [self.row_ids[row] for row in rows]
            self.bits = self.bits.take(rows)

    def _set_covariates(self, y: Any, names: Any, kinds: Any) -> None:
        traits = trait_columns(y, self.shape[0])
        if names is None:
            names = ["y"] if len(traits) == 1 else [f"y{at + 1}" for at in range(len(traits))]
        names = _names(
            [names] if isinstance(names, str) else names, len(traits), "covariate_names", "covariate"
        )
        self.covariate_kinds = checked_kinds(kinds, names)
        self.y, self.covariates = encode(traits, names, self.covariate_kinds, self.shape[0])
        self.covariate_names = column_names(self.covariates)
        for listed in (names, self.covariate_names):
            if len(set(listed)) < len(listed):
                raise InputError(f"A covariate is named twice in {first_few(listed)}. Name each once.")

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
        values = {covariate.name: covariate.values_in(self.y) for covariate in self.covariates}
        return pd.DataFrame(values, index=self.row_ids, copy=True)

    @cached_property
    def column_info(self) -> pd.DataFrame:
        return pd.DataFrame(index=self.column_ids)

    @property
    def warnings(self) -> list[InputWarning]:
        return [note for note in self.notes if isinstance(note, InputWarning)]

    @property
    def report(self) -> Report:
        return self.worded_report(as_keywords)

    def worded_report(self, spell: Callable[[Mapping[str, Any]], str]) -> Report:
        """The report, with the arguments that a warning proposes as `spell` writes them."""
        n, m = self.shape
        head = (
            f"{self.name}: {counted(n, 'row')} × {counted(m, 'column')}, {_share_missing(self.bits)} missing"
        )
        names = ", ".join(covariate.name for covariate in self.covariates) or "none"
        lines = [note if isinstance(note, str) else note.worded(spell) for note in self.notes]
        if self.covariate_kinds or any(covariate.is_discrete for covariate in self.covariates):
            lines += [covariate.describe() for covariate in self.covariates]
        return Report("\n".join([f"{head}; covariates: {names}.", *lines]))

    def to_numpy(self) -> np.ndarray:
        """The matrix as float64 of shape (n, m), NaN where a cell is missing."""
        require_memory(10 * self.shape[0] * self.shape[1], "The matrix as floats")
        codes = self.bits.codes()
        return np.where(codes == MISSING, np.nan, codes)

    def with_covariates(
        self, names: str | Sequence[str], *, covariate_kinds: Mapping[str, Kind] | None = None
    ) -> Dataset:
        """The same matrix with other columns of `traits` as y, less the rows that lack them."""
        names = [names] if isinstance(names, str) else list(names)
        unknown = [name for name in names if name not in self.traits.columns]
        if unknown:
            raise InputError(
                f"There is no trait {first_few(unknown)}. Choose from {first_few(list(self.traits), 12)}."
            )
        kept = {name: kind for name, kind in self.covariate_kinds.items() if name in names}
        asked = checked_kinds(covariate_kinds, names)
        lacking = np.zeros(self.shape[0], bool)
        for name in names:
            lacking |= is_absent(self.traits[name])
        rows = np.flatnonzero(~lacking)
        if not len(rows):
            raise InputError(f"No row has a value for {first_few(names)}. Choose another trait.")
        other = copy.copy(self)
        other._keep_rows(rows)
        other.traits = self.traits.iloc[rows]
        other._set_covariates(other.traits[names], names, kept | asked)
        other.notes = list(self.notes)
        if dropped := self.shape[0] - len(rows):
            other.notes.append(f"Then dropped {counted(dropped, 'row')} with no {' or '.join(names)}.")
        arguments = f"{names!r}, covariate_kinds={asked!r}" if asked else repr(names)
        other.source = self.source and f"{self.source}.with_covariates({arguments})"
        return other

    def with_coding(self, coding: Coding) -> Dataset:
        """The same data under another coding. Only dosages ("additive") hold enough for that.

        Examples
        --------
        >>> cx.Dataset([[0, 1, 2]], coding="additive").with_coding("recessive").to_numpy()
        array([[0., 0., 1.]])
        """
        if checked_coding(coding) == self.coding:
            return self
        if self.coding != "additive" or coding is None:
            raise InputError(
                f"Cells coded as {self.coding or '0 and 1'} do not tell what they would be as {coding}. "
                f"Read the file or the array again, with coding={coding!r}."
            )
        other = copy.copy(self)
        other.bits, other.coding = coded(self.bits, coding), coding
        other.notes = [*self.notes, f"Then recoded as {coding}: {MEANINGS[coding]}."]
        other.source = self.source and f"{self.source}.with_coding({coding!r})"
        return other

    def __repr__(self) -> str:
        n, m = self.shape
        return f"<Dataset {self.name!r}: {n:,} × {m:,}, covariates {self.covariate_names}>"


def _share_missing(bits: BitMatrix) -> str:
    if not bits.has_missing:
        return "no cell"
    share = 1 - bits.counts("columns")[1].sum() / (bits.trials * bits.shape[0] * bits.shape[1])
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
