"""A binary matrix, its covariates and their names."""

from __future__ import annotations

import copy
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError, InputWarning, as_keywords
from .arrays import as_bits, share_missing
from .bitmatrix import MISSING, BitMatrix
from .codings import MEANINGS, Coding, checked_coding, coded
from .covariates import Kind, column_names
from .doubts import doubts_of
from .labelled import LabelledMatrix, labelled_matrix, labelled_traits, names_traits
from .limits import require_memory
from .names import as_index, as_names, checked_names, chosen_positions, is_labelled, number_repeats
from .notes import Note, Report, counted, first_few
from .pairing import pair_rows, require_unique
from .traits import checked_kinds, encode, is_absent, trait_columns, with_amounts_read


class Dataset:
    """A matrix of 0 and 1, or of dosages, with covariates for its rows.

    Parameters
    ----------
    X : array, sparse matrix, DataFrame (pandas, polars, Arrow), DataArray or AnnData of shape (n, m)
        NaN, a null or a mask marks a missing cell. X is packed into bits, and not kept.
    y : array, Series or DataFrame of shape (n,) or (n, traits), optional
        Numbers, text, booleans or categories, with no gap. Where both X and y have labelled rows, they are
        joined by label. For an AnnData, y may also name columns of `obs`.
    row_ids, column_ids, covariate_names : sequences of length n, m and traits, optional
        Names, kept as text. By default the labels of X and y, or else the positions.
    coding : "additive", "dominant", "recessive" or "presence", optional
        Without it, X must be 0 and 1. The first three take 0, 1 or 2 copies of an allele, and keep them,
        mark at least one copy, or mark two. "presence" marks any value above 0.
    covariate_kinds : dict, optional
        "numeric", "binary", "ordinal" or "categorical" by name, where the guess is not what you mean.

    Attributes
    ----------
    shape : (n, m)
    y : float64 array of shape (n, p); p may be 0. A categorical covariate of L levels has L − 1 columns.
    row_ids, column_ids, covariate_names : lists of n, m and p str
    covariates : tuple of `Covariate`, one for each trait in y
    coding : its name, or None for a plain matrix of 0 and 1
    dosages : the same data as copies of an allele (0, 1 or 2) where its source had those, and else itself
    traits : DataFrame by row ID, with every trait column, covariates included
    column_info : DataFrame by column ID, with chromosome, position and counted_allele where known
    report : what was matched, dropped and recoded. `notes` has its lines, and `warnings` the doubtful ones.
    name : a short title
    source : a Python expression that rebuilds the dataset, or None
    origin : the call of `load` that read it, or None

    Examples
    --------
    >>> data = cx.Dataset([[0, 2], [1, np.nan], [2, 0]], ["case", "control", "case"], coding="additive")
    >>> data.report
    dataset: 3 rows × 2 columns, 16.7% missing; covariates: y.
    Coded as additive: a cell is the number of copies, 0, 1 or 2.
    'y' is binary: 'case' against the reference 'control'.
    """

    __iter__ = None  # Python would otherwise walk through `__getitem__`
    ids_in_file: Sequence[str] = ()  # of every sample of the genotype file, in its order
    # What was said of a trait when it was read, with its values then. It holds while those are unchanged.
    remarks: Mapping[str, tuple[pd.Series, list[Note]]] = MappingProxyType({})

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
        self.origin: Any = None
        self.notes: list[Note] = []
        matrix = labelled_matrix(X)
        self._set_matrix(matrix, checked_coding(coding))
        self._set_ids(matrix, row_ids, column_ids)
        if matrix.column_info is not None:
            self.column_info = matrix.column_info.set_axis(self.column_ids)
        own = None if matrix.traits is None else matrix.traits.rename(columns=str).set_axis(self.row_ids)
        if own is not None and names_traits(y, own):
            self._set_covariates(None, None, None)
            self.traits = own
            vars(self).update(vars(self._with_traits(y, covariate_kinds)))
        else:
            self._set_covariates(
                self._joined(y, matrix.rows, row_ids is not None), covariate_names, covariate_kinds
            )
            if own is not None:
                own = own.set_axis(self.row_ids) if len(own) == self.shape[0] else own.loc[self.row_ids]
                self.traits = own.assign(**dict(self.traits.items()))
        if not isinstance(X, BitMatrix):  # whoever packed the bits, such as `load`, does its own warning
            for warning in self.warnings:
                warnings.warn(warning, stacklevel=2)

    def _set_matrix(self, matrix: LabelledMatrix, coding: Coding | None) -> None:
        bits = as_bits(matrix, coding)
        self.coding: Coding | None = coding or ("additive" if bits.trials == 2 else None)
        self._set_bits(bits)
        if coding is None or isinstance(matrix.values, BitMatrix):
            return
        if coding == "recessive" and not self.bits.counts("columns")[0].any():
            # As in `load`, a table of 0 and 1 has been coded already.
            self._set_bits(coded(bits, "dominant"))
            self.notes.append(InputWarning("No cell is 2, so X was taken to be coded as recessive already."))
        else:
            self.notes.append(f"Coded as {coding}: {MEANINGS[coding]}.")

    def _set_bits(self, uncoded: BitMatrix) -> None:
        self._uncoded = uncoded
        self.bits: BitMatrix = coded(uncoded, self.coding)

    def _set_ids(self, matrix: LabelledMatrix, row_ids: Any, column_ids: Any) -> None:
        n, m = self.shape
        if (column_ids := matrix.columns if column_ids is None else column_ids) is not None:
            self.column_ids, renamed = number_repeats(checked_names(column_ids, m, "column_ids", "column"))
            if renamed:
                self.notes.append(
                    f"Numbered {counted(len(renamed), 'duplicate column ID')}: {first_few(renamed)}"
                )
        self.has_row_ids = row_ids is not None or is_labelled(matrix.rows)
        if self.has_row_ids:
            self.row_ids = checked_names(matrix.rows if row_ids is None else row_ids, n, "row_ids", "row")
            require_unique(self.row_ids, "X")

    def _joined(self, y: Any, labels: pd.Index | None, renamed: bool) -> Any:
        """y in the order of the rows, less the rows that it lacks."""
        given = self.row_ids if renamed else None
        y = labelled_traits(y, pd.Index(given) if labels is None and given else labels)
        if not isinstance(y, pd.Series | pd.DataFrame):
            return y
        if (paired := pair_rows(labels, given, y.index)) is None:
            if labels is not None and not labels.equals(y.index):
                self.notes.append("X and y were paired by position, as only one of them has labelled rows.")
            if not self.has_row_ids and y.index.dtype.kind == "O" and len(y) == self.shape[0]:
                self.row_ids, self.has_row_ids = number_repeats(as_names(y.index))[0], True
            return y
        self.notes += paired.notes
        self._keep_rows(paired.rows)
        return y.iloc[paired.trait_rows]

    def _keep_rows(self, rows: np.ndarray) -> None:
        if len(rows) < self.shape[0]:
            self.row_ids, self.has_row_ids = [self.row_ids[row] for row in rows], True
            self._set_bits(self._uncoded.take(rows))

    def _set_covariates(self, y: Any, names: Any, kinds: Any) -> None:
        traits = trait_columns(y, self.shape[0])
        if names is None and isinstance(y, pd.DataFrame):
            names = y.columns
        elif names is None and isinstance(y, pd.Series) and y.name is not None:
            names = [y.name]
        elif names is None:
            names = ["y"] if len(traits) == 1 else [f"y{at + 1}" for at in range(len(traits))]
        names = [names] if isinstance(names, str) else names
        names = checked_names(names, len(traits), "covariate_names", "covariate")
        self.covariate_kinds = checked_kinds(kinds, names)
        self.y, self.covariates = encode(traits, names, self.covariate_kinds, self.shape[0])
        self.covariate_names = column_names(self.covariates)
        for covariate, trait in zip(self.covariates, traits, strict=True):
            if not covariate.has_text:
                self.notes += with_amounts_read(trait, covariate.name)[1]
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
        return pd.DataFrame(values, index=as_index(self.row_ids), copy=True)

    @cached_property
    def column_info(self) -> pd.DataFrame:
        return pd.DataFrame(index=as_index(self.column_ids))

    @property
    def dosages(self) -> Dataset:
        """The same rows, columns and traits in additive coding, where the source had dosages; else itself.

        Examples
        --------
        >>> cx.Dataset([[0, 1, 2]], coding="dominant").dosages.to_numpy()
        array([[0., 1., 2.]])
        """
        if self._uncoded.trials == 1 or self.coding in ("additive", "presence"):
            return self
        other = self._copy()
        other.bits, other.coding = self._uncoded, "additive"
        other.notes.append(f"Then recoded as additive: {MEANINGS['additive']}.")
        other.source = self.source and f"{self.source}.dosages"
        return other

    @property
    def has_alleles(self) -> bool:
        """Whether `column_info` names the counted alleles."""
        return "counted_allele" in vars(self).get("column_info", ())

    @property
    def warnings(self) -> list[InputWarning]:
        return [note for note in self._lines() if isinstance(note, InputWarning)]

    def _lines(self) -> list[Note]:
        lines = list(self.notes)
        is_mixed = self.covariate_kinds or any(covariate.is_discrete for covariate in self.covariates)
        for covariate in self.covariates:
            lines += [covariate.describe()] * bool(is_mixed) + self.notes_on([covariate.name])
        return list({str(line): line for line in lines}.values())

    def notes_on(self, names: Sequence[str]) -> list[Note]:
        """How these traits were read, as text, and what is doubtful in them, as warnings.

        Examples
        --------
        >>> data = cx.Dataset(np.eye(3))
        >>> data.traits["germinated"] = ["66%", "70%", "81%"]
        >>> data.notes_on(["germinated"])
        ["'germinated' was read as numbers, in %."]
        """
        covariates = {covariate.name: covariate for covariate in self.covariates}
        notes: list[Note] = []
        for name in names:
            if name in self.remarks and name in self.traits:
                (then, remarks), now = self.remarks[name], self.traits[name]
                if then.reindex(now.index).equals(now):
                    notes += remarks
                    continue
            if name in covariates:
                values = pd.Series(np.asarray(covariates[name].values_in(self.y)))
            elif name in self.traits:
                values, how = with_amounts_read(self.traits[name], name)
                notes += how
            else:
                continue
            notes += [doubt.as_warning() for doubt in doubts_of(name, values)]
        return notes

    @property
    def report(self) -> Report:
        return self.worded_report(as_keywords)

    def worded_report(self, spell: Callable[[Mapping[str, Any]], str]) -> Report:
        """The report, with the arguments that a warning proposes as `spell` writes them."""
        n, m = self.shape
        size = f"{counted(n, 'row')} × {counted(m, 'column')}, {share_missing(self.bits)} missing"
        names = ", ".join(covariate.name for covariate in self.covariates) or "none"
        lines = [note if isinstance(note, str) else note.worded(spell) for note in self._lines()]
        return Report("\n".join([f"{self.name}: {size}; covariates: {names}.", *lines]))

    def to_numpy(self) -> np.ndarray:
        """The matrix as float64 of shape (n, m), NaN where a cell is missing.

        Examples
        --------
        >>> cx.Dataset([[0, 7, np.nan]], coding="presence").to_numpy()
        array([[ 0.,  1., nan]])
        """
        require_memory(10 * self.shape[0] * self.shape[1], "The matrix as floats")
        codes = self.bits.codes()
        return np.where(codes == MISSING, np.nan, codes)

    def with_covariates(
        self,
        names: str | Sequence[str],
        *,
        covariate_kinds: Mapping[str, Kind] | None = None,
        warn: bool = True,
    ) -> Dataset:
        """The same matrix with other columns of `traits` as y, less the rows that lack them.

        An empty list leaves no covariate. A kind that was asked for holds until another is.
        Doubts about a new covariate are in the result's `warnings`, and are raised unless `warn` is False.

        Examples
        --------
        >>> data = cx.Dataset(np.eye(4), [1, 2, 3, 1], covariate_names="site")
        >>> data.with_covariates("site", covariate_kinds={"site": "categorical"}).covariate_names
        ['site=2', 'site=3']
        """
        other = self._with_traits(names, covariate_kinds)
        arguments = repr([covariate.name for covariate in other.covariates])
        arguments += f", covariate_kinds={dict(covariate_kinds)!r}" if covariate_kinds else ""
        other.source = self.source and f"{self.source}.with_covariates({arguments})"
        known = set(map(str, self.warnings)) if warn else set()
        for warning in other.warnings if warn else []:
            if str(warning) not in known:
                warnings.warn(warning, stacklevel=2)
        return other

    def _with_traits(self, names: str | Sequence[str], kinds: Mapping[str, Kind] | None) -> Dataset:
        names = [names] if isinstance(names, str) else list(names)
        if unknown := [name for name in names if name not in self.traits.columns]:
            raise InputError(
                f"There is no trait {first_few(unknown)}. Choose from {first_few(list(self.traits), 12)}."
            )
        lacking = np.zeros(self.shape[0], bool)
        for name in names:
            lacking |= is_absent(self.traits[name])
        if lacking.all():
            raise InputError(f"No row has a value for {first_few(names)}. Choose another trait.")
        kept = {name: kind for name, kind in self.covariate_kinds.items() if name in names}
        other = self._copy()
        other._keep_rows(np.flatnonzero(~lacking))
        other.traits = self.traits[~lacking]
        other._set_covariates(other.traits[names], names, kept | checked_kinds(kinds, names))
        if dropped := int(lacking.sum()):
            other.notes.append(f"Then dropped {counted(dropped, 'row')} with no {' or '.join(names)}.")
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
                "Start from its `dosages`, or read the file or the array again with that coding."
            )
        other = self._copy()
        other.coding = coding
        other._set_bits(self.bits)
        other.notes.append(f"Then recoded as {coding}: {MEANINGS[coding]}.")
        other.source = self.source and f"{self.source}.with_coding({coding!r})"
        return other

    def take(self, rows: Any = None, columns: Any = None) -> Dataset:
        """Some rows and columns, by position, slice or mask; also written `data[rows, columns]`.

        The covariates keep their kinds and levels, so scikit-learn can split a Dataset into folds.

        Examples
        --------
        >>> cx.example("malaria_like")[:100, [0, 3]].column_ids
        ['snp_01', 'snp_04']
        """
        i, j = (
            chosen_positions(rows, self.shape[0], "row"),
            chosen_positions(columns, self.shape[1], "column"),
        )
        other = self._copy()
        other._set_bits(self._uncoded.take(i, j))
        other.source = other.origin = None
        if i is not None:
            other.row_ids, other.has_row_ids = number_repeats([self.row_ids[at] for at in i])[0], True
            other.y, other.covariates = self.y[i], tuple(each.for_rows(i) for each in self.covariates)
            other.traits = self.traits.iloc[i].set_axis(other.row_ids)
        if j is not None:
            other.column_ids = number_repeats([self.column_ids[at] for at in j])[0]
            other.column_info = self.column_info.iloc[j].set_axis(other.column_ids)
        other.notes.append(
            f"Then kept {counted(other.shape[0], 'row')} and {counted(other.shape[1], 'column')}."
        )
        return other

    def __getitem__(self, chosen: Any) -> Dataset:
        return self.take(*chosen) if isinstance(chosen, tuple) else self.take(chosen)

    def _copy(self) -> Dataset:
        other = copy.copy(self)
        other.notes = list(self.notes)
        return other

    def __repr__(self) -> str:
        n, m = self.shape
        names = [covariate.name for covariate in self.covariates]
        return f"<Dataset {self.name!r}: {n:,} × {m:,}, covariates {names}>"
