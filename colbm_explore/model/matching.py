"""Match data to a fitted model: its own data, or new rows, whose columns and levels go by name."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from ..data.arrays import as_bits
from ..data.bitmatrix import BitMatrix
from ..data.codings import trials_of
from ..data.covariates import Covariate, level_label
from ..data.dataset import Dataset
from ..data.labelled import LabelledMatrix, labelled_matrix, labelled_traits, names_traits
from ..data.names import are_positions, as_names, number_repeats
from ..data.notes import counted, first_few
from ..data.pairing import pair_rows
from ..data.traits import plain_values, trait_columns
from ..errors import Fix, InputError, InputWarning
from .attributes import ModelAttributes
from .procedure import as_dataset

_ALLELES_CHECKED = 2000


def counted_alleles(column_info: pd.DataFrame | None) -> list[str] | None:
    alleles = None if column_info is None else column_info.get("counted_allele")
    return None if alleles is None else alleles.astype(object).where(alleles.notna(), "").astype(str).tolist()


def require_fitted_to(model: ModelAttributes, data: Dataset) -> None:
    """Refuse data other than the model's own, to which its labels would silently be misapplied."""
    check_is_fitted(model)
    if not isinstance(data, Dataset):
        raise InputError(
            f"data must be a Dataset, not {type(data).__name__}. Wrap arrays in cx.Dataset(X, y)."
        )
    for noun, fitted, given in (
        ("rows", model.row_ids_, data.row_ids),
        ("columns", model.column_ids_, data.column_ids),
        ("covariates", model.covariate_names_, data.covariate_names),
    ):
        if len(fitted) != len(given) or not (
            fitted == given or are_positions(fitted) or are_positions(given)
        ):
            raise InputError(
                f"The model was fitted to other {noun} ({len(fitted)}: {first_few(fitted)}) "
                "than this data has "
                f"({len(given)}: {first_few(given)}). Pass the data that it was fitted to, or fit it again."
            )
    _require_coding(model, data)
    if model.counted_alleles_ and data.has_alleles:
        # Another way of counting turns a good share of all columns, and this runs at every click.
        some = slice(None, None, 1 + data.shape[1] // _ALLELES_CHECKED)
        given_alleles = counted_alleles(data.column_info.iloc[some]) or []
        _require_alleles(model.column_ids_[some], model.counted_alleles_[some], given_alleles)
    for before, now in zip(model.covariates_, data.covariates, strict=False):
        if before.has_text and now.has_text and before.levels != now.levels:
            raise InputError(
                f"The model was fitted to the levels {first_few(before.labels)} of {before.name!r}, but this "
                f"data has {first_few(now.labels)}. Pass the data that it was fitted to, or fit it again."
            )


def _require_coding(model: ModelAttributes, data: Dataset) -> None:
    """A plain matrix of 0 and 1 does not say how it was coded, so it goes with any coding of 0 and 1."""
    fitted, given = model.coding_, data.coding
    if fitted != given and ((fitted and given) or trials_of(fitted) != trials_of(given)):
        raise InputError(
            f"The model was fitted to data coded as {fitted or '0 and 1'}, but this data is coded as "
            f"{given or '0 and 1'}." + ("" if fitted else " Code it as the model's data was, or fit again."),
            *([Fix("Read the data again", {"coding": fitted})] if fitted else []),
        )


def _require_alleles(names: list[str], fitted: list[str], given: list[str]) -> None:
    pairs = zip(names, fitted, given, strict=True)
    if flipped := [name for name, before, now in pairs if before and now and before != now]:
        raise InputError(
            f"This data and the model's count another allele at {first_few(flipped)}. Load both sets with "
            'counted_allele="alt" and fit again, or load them as one.'
        )


def new_rows(model: ModelAttributes, X: Any, y: Any) -> tuple[BitMatrix, np.ndarray]:
    """New rows as the model takes them: its columns in its order, and its y."""
    check_is_fitted(model)
    if isinstance(X, Dataset):
        data = as_dataset(X, y)
        _require_coding(model, data)
        bits = _cells_of_dataset(model, data)
        traits = {covariate.name: covariate.values_in(data.y) for covariate in data.covariates}
        return bits, new_covariates(model, pd.DataFrame(traits, range(data.shape[0])), data.shape[0])
    matrix = labelled_matrix(X)
    bits = _cells_of_matrix(model, matrix)
    if matrix.traits is not None and (y is None or names_traits(y, matrix.traits)):
        names = [each.name for each in model.covariates_] if y is None else [y] if isinstance(y, str) else y
        own = matrix.traits.rename(columns=str).filter(names)
        return bits, new_covariates(model, own, bits.shape[0])
    y = labelled_traits(y, matrix.rows)
    if isinstance(y, pd.Series | pd.DataFrame) and matrix.rows is not None:
        y = _by_label(matrix.rows, y)
    return bits, new_covariates(model, y, bits.shape[0])


def new_cells(model: ModelAttributes, X: Any) -> tuple[BitMatrix, BitMatrix]:
    """New rows in the model's columns: their cells, and their dosages (or else the cells again)."""
    check_is_fitted(model)
    if not isinstance(X, Dataset):
        return (bits := _cells_of_matrix(model, labelled_matrix(X))), bits
    _require_coding(model, X)
    return _cells_of_dataset(model, X), _cells_of_dataset(model, X.dosages)


def _cells_of_dataset(model: ModelAttributes, data: Dataset) -> BitMatrix:
    return _fitted_columns(model, data.bits, data.column_ids, counted_alleles(data.column_info))


def _cells_of_matrix(model: ModelAttributes, matrix: LabelledMatrix) -> BitMatrix:
    bits = _new_bits(model, matrix)
    columns = None if matrix.columns is None else number_repeats(as_names(matrix.columns))[0]
    return _fitted_columns(model, bits, columns, counted_alleles(matrix.column_info))


def _new_bits(model: ModelAttributes, matrix: LabelledMatrix) -> BitMatrix:
    """A bare matrix is taken as coded already."""
    try:
        return as_bits(matrix, "additive" if model.coding_ == "additive" else None)
    except InputError as error:
        if not error.fixes:
            raise
        # Of the codings that would take the matrix, only the model's own is of use.
        usable = {fix.arguments["coding"] for fix in error.fixes} | {"presence"}
        usable |= {"recessive"} if "dominant" in usable else set()
        cause = f"{error.cause} The model was fitted to data coded as {model.coding_ or '0 and 1'}."
        fixes = [Fix("Wrap the new rows in a Dataset", {"coding": model.coding_})] * (model.coding_ in usable)
        raise InputError(cause, *fixes) from None


def _fitted_columns(
    model: ModelAttributes, bits: BitMatrix, names: list[str] | None, alleles: list[str] | None
) -> BitMatrix:
    m, given = len(model.column_ids_), bits.shape[1]
    if names is None and given != m:  # in scikit-learn's words
        raise InputError(
            f"X has {given} features, but {type(model).__name__} is expecting {m} features as input. "
            f"Give the {m} columns that it was fitted to."
        )
    places = _places(model.column_ids_, names, given, "columns")
    if alleles and model.counted_alleles_:
        _require_alleles(model.column_ids_, model.counted_alleles_, [alleles[at] for at in places])
    return bits if np.array_equal(places, np.arange(bits.shape[1])) else bits.take(columns=places)


def _places(fitted: list[str], given: list[str] | None, count: int, noun: str) -> np.ndarray:
    """Where each fitted column or covariate lies in new data: by name where both have names."""
    # Numbered columns are not the first few of a wider numbered matrix.
    if (
        given is not None
        and set(fitted) <= set(given)
        and (count == len(fitted) or not _are_numbered(fitted))
    ):
        place = {name: at for at, name in enumerate(given)}
        return np.array([place[name] for name in fitted], int)
    if count != len(fitted):
        raise InputError(
            f"The model was fitted to {len(fitted)} {noun}, but the new rows have {count}. Give the same."
        )
    if given is not None and not (are_positions(fitted) or are_positions(given)):
        absent = sorted(set(fitted) - set(given))
        raise InputError(
            f"The new rows lack the {noun} {first_few(absent)}. Rename them, or pass a plain array."
        )
    return np.arange(count)


def _are_numbered(names: list[str]) -> bool:
    return names == as_names(range(len(names)))


def _by_label(rows: pd.Index, y: Any) -> Any:
    """y for every row, in their order. No row may be dropped, or the result would not line up with X."""
    if not rows.equals(y.index) and y.index.is_unique and rows.isin(y.index).all():
        return y.loc[rows]
    if (paired := pair_rows(rows, None, y.index)) is None:
        return y
    if len(paired.rows) < len(rows):
        lacking = as_names(rows.delete(paired.rows))
        raise InputError(
            f"y lacks {counted(len(lacking), 'row')} of X: {first_few(lacking)}. Drop them from X, "
            "or pass y.to_numpy() to join by position."
        )
    return y.iloc[paired.trait_rows]


def new_covariates(model: ModelAttributes, y: Any, n: int | None = None, between: bool = False) -> np.ndarray:
    """The model's y, of shape (rows, p), from its traits or from an array that is such a y already.

    `between` also lets through numbers that are no level, as a curve needs.
    """
    covariates, traits = model.covariates_, trait_columns(y, n)
    names = as_names(y.columns) if isinstance(y, pd.DataFrame) else None
    if _is_encoded(model, traits, names):
        values = np.column_stack([plain_values(trait, "y", at) for at, trait in enumerate(traits)]) + 0.0
    else:
        places = _places([covariate.name for covariate in covariates], names, len(traits), "covariates")
        blocks = [np.empty((len(y) if n is None else n, 0))]
        for covariate, at in zip(covariates, places, strict=True):
            blocks.append(_columns_of(covariate, plain_values(traits[at], covariate.name, at)))
        values = np.hstack(blocks)
    for covariate in covariates:
        if covariate.is_discrete and not between:
            _require_levels(covariate, values)
    return values


def _is_encoded(model: ModelAttributes, traits: Sequence[pd.Series], names: list[str] | None) -> bool:
    """Whether y holds the indicators of levels, as `Dataset.y` does, in place of the levels themselves."""
    if len(traits) != len(model.covariate_names_) or any(trait.dtype.kind not in "biuf" for trait in traits):
        return False
    if names is not None and not are_positions(names):
        return names == model.covariate_names_ != [covariate.name for covariate in model.covariates_]
    return len(traits) > len(model.covariates_) or any(
        covariate.has_text and not set(as_names(trait.unique())) <= set(covariate.labels)
        for covariate, trait in zip(model.covariates_, traits, strict=True)
    )


def _require_levels(covariate: Covariate, y: np.ndarray) -> None:
    if not (is_seen := covariate.is_level_in(y)).all():
        strays = np.unique(y[~is_seen][:, covariate.columns], axis=0).tolist()
        unseen = [", ".join(map(level_label, values)) for values in strays]
        if covariate.kind != "ordinal" or covariate.has_text:
            raise _unseen(covariate, unseen)
        # It is a number with a slope, so the cells can still be judged.
        cause = (
            f"{covariate.name!r} is {first_few(unseen)} in the new rows, but the model has only seen "
            f"{first_few(covariate.labels, 12)}. Such a value is taken to be as rare in every group."
        )
        warnings.warn(InputWarning(cause), stacklevel=5)


def _columns_of(covariate: Covariate, values: np.ndarray) -> np.ndarray:
    is_text = values.dtype == object
    if not covariate.is_discrete and is_text:
        raise InputError(f"The model has {covariate.name!r} as numbers, but the new rows hold text in it.")
    if not (is_text or covariate.has_text or covariate.kind == "categorical"):
        return values[:, None].astype(float)
    distinct, inverse = np.unique(values, return_inverse=True)
    found = distinct.tolist()
    if is_text or covariate.has_text:
        codes: dict[Any, int] = {label: at for at, label in enumerate(covariate.labels)}
        found = [level_label(level) for level in found]
    else:
        codes = {level: at for at, level in enumerate(covariate.levels)}
    if unseen := [level_label(level) for level in found if level not in codes]:
        raise _unseen(covariate, unseen)
    return covariate.level_values[np.array([codes[level] for level in found])[inverse]]


def _unseen(covariate: Covariate, values: list[str]) -> InputError:
    cause = (
        f"{covariate.name!r} is {first_few(values)} in the new rows, but the model has only seen the levels "
        f"{first_few(covariate.labels, 12)}. Leave those rows out, or fit again with some of them."
    )
    if covariate.has_text or covariate.kind == "categorical":
        return InputError(cause)
    kinds = {"covariate_kinds": {covariate.name: "numeric"}}
    return InputError(cause, Fix("If it is a measurement, fit a Dataset made", kinds))
