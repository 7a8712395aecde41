"""Applying a fitted model to rows, from its public attributes alone."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from ..data.arrays import as_bits, as_covariates
from ..data.bitmatrix import BitMatrix
from ..data.dataset import Dataset
from ..data.notes import first_few
from ..errors import InputError
from ..kernels import bem
from ..kernels.state import FixedArrays, State
from .climbing.prepared import design_of, fixed_arrays
from .climbing.run import half_step, new_state
from .options import as_dataset

if TYPE_CHECKING:
    from .estimator import CoLBM


def sigmoid(eta: np.ndarray) -> np.ndarray:
    return np.exp(-np.logaddexp(0, -eta))


def block_logits(model: CoLBM, y: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """η of each row, in its group, for each cluster: rows × d, without the column offsets."""
    return model.coef_[groups, :, 0] + np.einsum("ia,ila->il", y, model.coef_[groups, :, 1:])


def counted_alleles(data: Dataset) -> list[str] | None:
    alleles = data.column_info.get("counted_allele")
    return None if alleles is None else alleles.astype(object).fillna("").astype(str).tolist()


def _are_positions(names: list[str]) -> bool:
    """Whether these are the names that unnamed rows, columns and covariates get."""
    return names == ["y"] or any(
        all(name == f"{prefix}{at}" for at, name in enumerate(names, first))
        for prefix, first in (("", 0), ("y", 1))
    )


def require_fitted_to(model: CoLBM, data: Dataset) -> None:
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
            fitted == given or _are_positions(fitted) or _are_positions(given)
        ):
            raise InputError(
                f"The model was fitted to other {noun} ({len(fitted)}: {first_few(fitted)}) "
                "than this data has "
                f"({len(given)}: {first_few(given)}). Pass the data that it was fitted to, or fit it again."
            )


def _places(fitted: list[str], given: list[str] | None, count: int, noun: str) -> np.ndarray:
    """Where each fitted column or covariate lies in new data: by name where both have names."""
    if (
        given is not None
        and set(fitted) <= set(given)
        and (count == len(fitted) or not _are_positions(fitted))
    ):
        place = {name: at for at, name in enumerate(given)}
        return np.array([place[name] for name in fitted], int)
    if count != len(fitted):
        raise InputError(
            f"The model was fitted to {len(fitted)} {noun}, but the new rows have {count}. Give the same."
        )
    if given is not None and not (_are_positions(fitted) or _are_positions(given)):
        absent = sorted(set(fitted) - set(given))
        raise InputError(
            f"The new rows lack the {noun} {first_few(absent)}. Rename them, or pass a plain array."
        )
    return np.arange(count)


def _new_rows(model: CoLBM, X: Any, y: Any) -> tuple[BitMatrix, np.ndarray]:
    alleles = columns = names = None
    if isinstance(X, Dataset):
        data = as_dataset(X, y)
        bits, values, columns, names = data.bits, data.y, data.column_ids, data.covariate_names
        alleles = counted_alleles(data)
    else:
        if isinstance(y, pd.Series | pd.DataFrame):
            names = [str(name) for name in y.columns] if y.ndim == 2 else None
            if isinstance(X, pd.DataFrame) and not X.index.equals(y.index):
                y = _by_label(X.index, y)
        columns = [str(name) for name in X.columns] if isinstance(X, pd.DataFrame) else None
        bits = as_bits(X)
        values = as_covariates(y, bits.shape[0])
    places = _places(model.column_ids_, columns, bits.shape[1], "columns")
    if alleles and model.counted_alleles_:
        pairs = zip(model.column_ids_, model.counted_alleles_, (alleles[at] for at in places), strict=True)
        if flipped := [name for name, before, now in pairs if before and now and before != now]:
            raise InputError(
                f"The new rows count another allele at {first_few(flipped)}. Load both sets with "
                'counted_allele="alt", or load them as one.'
            )
    if not np.array_equal(places, np.arange(bits.shape[1])):
        bits = bits.take(columns=places)
    return bits, values[:, _places(model.covariate_names_, names, values.shape[1], "covariates")]


def _by_label(index: pd.Index, y: Any) -> Any:
    if y.index.is_unique and index.isin(y.index).all():
        return y.loc[index]
    if any(labels.equals(pd.RangeIndex(len(labels))) for labels in (index, y.index)):
        return y
    raise InputError(
        "y lacks some of X's row labels, or repeats them. To join by position, pass y.to_numpy()."
    )


def loaded_state(
    model: CoLBM, bits: BitMatrix, y: np.ndarray, t: np.ndarray
) -> tuple[FixedArrays, State, np.ndarray]:
    """The kernels' view of a fitted model on these rows, and the matrix that takes its β to `coef_`."""
    shares, means = model.row_proportions_, model.means_
    centre = shares @ means
    scale = np.sqrt(shares @ (np.einsum("kaa->ka", model.covariances_) + (means - centre) ** 2))
    beta = model.coef_.copy()
    beta[..., 0] += beta[..., 1:] @ centre
    beta[..., 1:] *= scale
    design = design_of((y - centre) / scale)
    fixed = fixed_arrays(
        bits, design, model.column_offsets_, model.covariate_weight_, np.ones(len(scale)), 0.0
    )
    state = new_state(fixed, t, model.column_probabilities_.T, beta)
    state.pi[:] = shares
    for k, covariance in enumerate(model.covariances_):
        root = np.linalg.cholesky(covariance / np.outer(scale, scale))
        scores = np.linalg.solve(root, ((y - means[k]) / scale).T)
        state.log_density[k] = -0.5 * (scores**2).sum(axis=0) - np.log(np.diag(root)).sum()
    half_step(fixed, state, bem.LOAD)
    to_own_units = np.diag(np.append(1, 1 / scale))
    to_own_units[0, 1:] = -centre / scale
    return fixed, state, to_own_units


def group_probabilities(model: CoLBM, X: Any, y: Any) -> np.ndarray:
    bits, values = _new_rows(model, X, y)
    fixed, state, _ = loaded_state(model, bits, values, np.zeros((len(model.means_), bits.shape[0])))
    half_step(fixed, state, bem.ROW_E)
    return state.t.T.copy()
