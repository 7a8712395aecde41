"""Checks of a model's options against the data, with errors that say what to change."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from sklearn.base import clone

from ..data.dataset import Dataset
from ..errors import InputError, real_number, whole_number
from .climbing.prepared import PreparedData
from .search.stages import SearchSettings

if TYPE_CHECKING:
    from .estimator import CoLBM


def as_dataset(X: Any, y: Any = None) -> Dataset:
    if not isinstance(X, Dataset):
        return Dataset(X, y)
    if y is not None:
        raise InputError(
            "A Dataset carries its own covariates: leave out y, or use data.with_covariates(names)."
        )
    return X


def seed_of(random_state: Any) -> int:
    if random_state is None or isinstance(random_state, np.random.Generator):
        return int(np.random.default_rng(random_state).integers(2**31))
    if isinstance(random_state, np.random.RandomState):
        return int(random_state.randint(2**31 - 1))
    return whole_number("random_state", random_state, 0)


def _flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def prepare(model: CoLBM, data: Dataset) -> PreparedData:
    weight = model.covariate_weight
    if isinstance(weight, str) and weight == "paper":
        weight = data.shape[1]
    weight = real_number("covariate_weight", weight, 0, hint=', or "paper"')
    return PreparedData(data.bits, data.y, weight, _flag("column_offsets", model.column_offsets))


def _labels(labels: Any, side: str, size: int, classes: int) -> np.ndarray | None:
    if labels is None:
        return None
    values = np.asarray(labels)
    if values.shape != (size,):
        raise InputError(
            f"init needs one label for each of the {size} {side}s, but they have shape {values.shape}."
        )
    if values.dtype.kind not in "biuf" or not np.isin(values, np.arange(classes)).all():
        raise InputError(f"The {side} labels in init must be whole numbers from 0 to {classes - 1}.")
    return values.astype(np.int64)


def settings_of(model: CoLBM, shape: tuple[int, int]) -> SearchSettings:
    n, m = shape
    g, d = whole_number("g", model.g, 1), whole_number("d", model.d, 1)
    if g > n:
        raise InputError(f"g = {g} row groups is more than the {n} rows. Choose g of at most {n}.")
    if d > m:
        raise InputError(f"d = {d} column clusters is more than the {m} columns. Choose d of at most {m}.")
    init, n_init = model.init, whole_number("n_init", model.n_init, 1)
    if isinstance(init, tuple | list) and len(init) == 2:
        init = _labels(init[0], "row", n, g), _labels(init[1], "column", m, d)
        if init[0] is not None and init[1] is not None:
            n_init = 1
    elif not isinstance(init, str) or init not in ("structured", "random"):
        raise InputError(
            f'init must be "structured", "random" or (row_labels, column_labels), not {init!r:.60}.'
        )
    return SearchSettings(
        g=g,
        d=d,
        init=init,
        n_init=n_init,
        split_merge=_flag("split_merge", model.split_merge),
        max_iter=whole_number("max_iter", model.max_iter, 1),
        tolerance=n * real_number("tol", model.tol, 0),
        seed=seed_of(model.random_state),
    )


def refit_settings(model: CoLBM, shape: tuple[int, int]) -> SearchSettings:
    """The model's procedure for other data. Its starting labels are left out: they may carry the answer."""
    given_labels = not isinstance(model.init, str)
    return settings_of(clone(model).set_params(init="structured") if given_labels else model, shape)
