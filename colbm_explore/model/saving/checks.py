"""Whether a model's parts belong together. The kernels check no bounds, so this checks them all."""

from __future__ import annotations

import math
from itertools import chain
from typing import Any

import numpy as np

from ...data.codings import CODINGS
from ...data.covariates import KINDS, Covariate, column_names
from ...errors import InputError
from ..attributes import ModelAttributes
from ..procedure import checked_options
from .layout import (
    ARRAYS,
    NAMES,
    OPTIONAL_ARRAYS,
    OPTIONAL_NAMES,
    SCALARS,
    InconsistentModel,
    counts_of,
    require,
    sizes_of,
)

_REASONS_TO_STOP = ("found again", "budget", "interrupted", None)


def check_header(model: ModelAttributes) -> None:
    """All but the arrays, whose shapes follow from this."""
    for name in (*NAMES, *OPTIONAL_NAMES):
        names = getattr(model, f"{name}_")
        if names is not None or name in NAMES:
            is_text = isinstance(names, list) and all(isinstance(item, str) for item in names)
            require(is_text, f"{name} is not a list of text")
    for name in SCALARS:
        require(math.isfinite(getattr(model, f"{name}_")), f"{name} is not finite")
    n, m = len(model.row_ids_), len(model.column_ids_)
    require(model.counted_alleles_ is None or len(model.counted_alleles_) == m, "counted_alleles is amiss")
    require(model.coding_ in (*CODINGS, None), "its coding is unknown")
    require(model.stopped_ in _REASONS_TO_STOP and model.n_starts_ > 0, "its search is amiss")
    try:
        options = checked_options(model, (n, m))
    except InputError as error:
        raise InconsistentModel(str(error).rstrip(".")) from None
    require(
        options["covariate_weight"] == model.covariate_weight_,
        "covariate_weight is not the one that was fitted",
    )
    for names, size in ((model.group_names_, options["g"]), (model.cluster_names_, options["d"])):
        require(len(names or []) <= size, "it names more classes than it has")
    _check_covariates(model)


def _check_covariates(model: ModelAttributes) -> None:
    for covariate in model.covariates_:
        require(isinstance(covariate.name, str) and covariate.kind in KINDS, "a covariate is amiss")
        require(_has_sound_levels(covariate), f"the levels of {covariate.name!r} are amiss")
    columns = list(chain.from_iterable(covariate.columns for covariate in model.covariates_))
    require(
        column_names(model.covariates_) == model.covariate_names_ and columns == list(range(len(columns))),
        "covariates disagree with covariate_names",
    )


def _has_sound_levels(covariate: Covariate) -> bool:
    levels = covariate.levels
    if not covariate.is_discrete:
        return not levels
    if not all(isinstance(level, str) for level in levels) and not all(map(_is_finite, levels)):
        return False
    return len(set(levels)) == len(levels) >= 2 and (covariate.kind != "binary" or len(levels) == 2)


def _is_finite(value: Any) -> bool:
    return isinstance(value, int | float) and math.isfinite(value)


def check_arrays(model: ModelAttributes) -> None:
    sizes = sizes_of(model, counts_of(model))
    for name, array in (ARRAYS | OPTIONAL_ARRAYS).items():
        values, shape = getattr(model, f"{name}_"), tuple(sizes[axis] for axis in array.axes)
        if values is not None:
            require(values.shape == shape, f"{name} has shape {values.shape}, not {shape}")
            require(np.isfinite(values).all(), f"{name} is not all finite")
    require(sizes["r"] > 0 and model.rival_times_found_.min() > 0, "its rivals are amiss")
    require(
        model.column_offsets or not model.column_offsets_.any(), "it has offsets, but column_offsets is off"
    )
    # The offset of a column is the logit of a share of its cells, which no matrix can take this far.
    require(np.abs(model.column_offsets_).max() < 40, "column_offsets are out of range")
    _check_grouping(model)
    _check_labels(model, "row", model.n_groups_)
    _check_labels(model, "column", model.n_clusters_)
    discrete = {each.name: len(each.levels) for each in model.covariates_ if each.is_discrete}
    require(discrete.keys() == model.level_probabilities_.keys(), "level_probabilities are amiss")
    for name, shares in model.level_probabilities_.items():
        require(shares.shape == (sizes["g"], discrete[name]), f"the shares of {name!r} have the wrong shape")
        require(_are_shares(shares), f"the levels of {name!r} are not shares of 1")
    numeric = [each.columns[0] for each in model.covariates_ if not each.is_discrete]
    try:
        np.linalg.cholesky(model.covariances_[:, numeric][:, :, numeric])
    except np.linalg.LinAlgError:
        raise InconsistentModel("covariances are not positive definite") from None


def _check_grouping(model: ModelAttributes) -> None:
    columns, dispersion, note = model.grouping_columns_, model.grouping_dispersion_, model.grouping_note_
    are_held = model.groups_from == "matrix"
    parts = columns, model.grouping_frequencies_, dispersion, note
    require(
        all((part is not None) == are_held for part in parts), "groups_from is not the one that was fitted"
    )
    if columns is None:
        return
    is_rising = len(columns) and (np.diff([-1, *columns.tolist(), len(model.column_ids_)]) > 0).all()
    require(is_rising, "grouping_columns are out of range or of order")
    require(isinstance(note, str), "grouping_note is not text")
    require(isinstance(dispersion, int | float) and 1 <= dispersion <= 2, "grouping_dispersion is amiss")
    for table in (model.grouping_frequencies_, model.grouping_dosage_frequencies_):
        require(table is None or 0 < table.min() <= table.max() < 1, "a group's frequencies are out of range")


def _check_labels(model: ModelAttributes, side: str, used: int) -> None:
    labels, chances, shares = (
        getattr(model, f"{side}_{part}_") for part in ("labels", "probabilities", "proportions")
    )
    for name in (f"{side}_labels", f"rival_{side}_labels"):
        values = getattr(model, f"{name}_")
        require(0 <= values.min() <= values.max() < len(shares), f"{name} are out of range")
    require(len(np.unique(labels)) == used, f"{side}_labels disagree with the number of classes in use")
    for part, values in (("probabilities", chances), ("proportions", shares)):
        require(_are_shares(values), f"{side}_{part} are not shares of 1")
    own = chances[np.arange(len(labels)), labels]
    require((own >= chances.max(axis=1) - 1e-6).all(), f"{side}_labels disagree with their probabilities")
    if (known := getattr(model, f"known_{side}s_")) is not None:
        require(((known == -1) | (known == labels)).all(), f"{side}_labels disagree with the known ones")


def _are_shares(values: np.ndarray) -> bool:
    return bool(0 <= values.min() <= values.max() < 2 and np.allclose(values.sum(axis=-1), 1, atol=1e-4))
