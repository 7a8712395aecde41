"""Turn a model's options and a data set into what the search takes, with errors that say what to change."""

from __future__ import annotations

import copy
from dataclasses import fields
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from ..data.dataset import Dataset
from ..errors import InputError, whole_number
from ..jobs import Work, finish
from .attributes import ModelAttributes
from .em.prepared import PreparedData
from .grouping.groups import MatrixGroups, matrix_groups
from .known import Known, known_columns, known_rows
from .options import MODEL_OPTIONS
from .search.settings import SearchSettings

Model = TypeVar("Model", bound=ModelAttributes)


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


def arguments_of(model: ModelAttributes) -> dict[str, Any]:
    return {name: getattr(model, name) for name in MODEL_OPTIONS}


def unfitted(model: Model, **changes: Any) -> Model:
    """A new model with the same arguments but for `changes`. Unlike `clone`, it copies none of them."""
    return type(model)().set_params(**(arguments_of(model) | changes))


def checked_options(model: ModelAttributes, shape: tuple[int, int]) -> dict[str, Any]:
    """The model's arguments in their plain forms, each checked, and against the size of the matrix too."""
    options = {name: MODEL_OPTIONS[name].checked(value) for name, value in arguments_of(model).items()}
    (n, m), g, d = shape, options["g"], options["d"]
    if g > n:
        rows = f"the {n} rows" if n > 1 else "the one sample"
        raise InputError(f"g = {g} row groups is more than {rows}. Choose g of at most {n}.")
    if d > m:
        columns = f"the {m} columns" if m > 1 else "the one column (n_features = 1)"
        raise InputError(f"d = {d} column clusters is more than {columns}. Choose d of at most {m}.")
    if options["covariate_weight"] == "paper":
        options["covariate_weight"] = float(m)
    if not isinstance(init := options["init"], str):
        options["init"] = _starting_labels(init[0], "row", n, g), _starting_labels(init[1], "column", m, d)
    return options


def _starting_labels(labels: Any, side: str, size: int, classes: int) -> np.ndarray | None:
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


def known_of(model: ModelAttributes, data: Dataset) -> tuple[Known, Known]:
    """The known labels of these rows and of these columns."""
    rows = model.known_rows
    if rows is None and getattr(model, "known_rows_", None) is not None:  # they were given to `fit`
        rows = model.known_rows_
    return known_rows(rows, data), known_columns(model.known_columns, data)


def least_sizes(model: ModelAttributes, data: Dataset) -> tuple[int, int]:
    """The smallest g and d that have room for the known labels."""
    rows, columns = known_of(model, data)
    return rows.classes, columns.classes


def held_groups(model: ModelAttributes, data: Dataset) -> Work[MatrixGroups | None]:
    """The groups that the model finds before it fits its blocks; None if it fits both jointly."""
    if MODEL_OPTIONS["groups_from"].checked(model.groups_from) == "joint":
        return None
    return (yield from matrix_groups(data, int(model.g), known_of(model, data)[0].labels))


def prepare(model: ModelAttributes, data: Dataset) -> PreparedData:
    return finish(preparing(model, data))


def preparing(model: ModelAttributes, data: Dataset) -> Work[PreparedData]:
    """`prepare`, with pauses. Groups from the matrix reach the search as known rows."""
    weight, offsets, algorithm = (
        MODEL_OPTIONS[name].checked(getattr(model, name))
        for name in ("covariate_weight", "column_offsets", "algorithm")
    )
    weight = float(data.shape[1] if weight == "paper" else weight)
    rows, columns = known_of(model, data)
    groups = yield from held_groups(model, data)
    held = groups.labels if groups else rows.labels
    return PreparedData(data.bits, data.y, weight, offsets, data.covariates, algorithm, held, columns.labels)


def preparing_resample(model: ModelAttributes, data: Dataset, rows: np.ndarray) -> Work[PreparedData]:
    """For rows drawn with replacement. A row's copy would vouch for it, so the groups see each row once."""
    distinct, places = np.unique(rows, return_inverse=True)
    groups, clusters = (known.labels for known in known_of(model, data))
    twin = unfitted(model, known_rows=None if groups is None else groups[distinct], known_columns=clusters)
    return (yield from preparing(twin, data.take(distinct))).with_rows(places)


def settings_of(model: ModelAttributes, data: Dataset | tuple[int, int]) -> SearchSettings:
    """The search that the model asks for on this data. An option goes to the setting of its own name."""
    shape = data.shape if isinstance(data, Dataset) else data
    options = checked_options(model, shape)
    rows, columns = known_of(model, data) if isinstance(data, Dataset) else (Known(), Known())
    rows.require_room("known_rows", "g", options["g"])
    columns.require_room("known_columns", "d", options["d"])
    if not isinstance(init := options["init"], str) and init[0] is not None and init[1] is not None:
        options["n_init"] = 1
    options |= {"tolerance": shape[0] * options["tol"], "seed": seed_of(model.random_state)}
    return SearchSettings(
        **{each.name: options[each.name] for each in fields(SearchSettings) if each.name in options}
    )


def refit_settings(model: ModelAttributes, shape: tuple[int, int]) -> SearchSettings:
    """The model's procedure for a shuffle or a resample, less its starting labels, which carry the answer."""
    return settings_of(_restarted(model), shape)


def _restarted(model: Model) -> Model:
    init = model.init if isinstance(model.init, str) else "structured"
    return unfitted(model, init=init, random_state=copy.deepcopy(model.random_state))


def for_other_data(model: Model) -> Model:
    """The model's procedure, unfitted. Its known labels go by ID, under the same numbers."""
    twin = _restarted(model)
    for side in ("row", "column"):
        labels, ids = getattr(model, f"known_{side}s_", None), getattr(model, f"{side}_ids_", None)
        if labels is not None and ids is not None:
            twin.set_params(**{f"known_{side}s": pd.Series(labels, pd.Index(ids))})
    return twin
