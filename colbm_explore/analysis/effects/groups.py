"""Row groups that have not seen the trait, and the tests that join their effects."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import joblib
import numpy as np
from scipy import special

from ...data.dataset import Dataset
from ...jobs import StopCheck, finish
from ...model.estimator import CoLBM
from ...model.matching import require_fitted_to
from ...model.procedure import for_other_data, prepare, settings_of
from ...model.search.stages import survey
from ..pvalues import LEAST_P, deviates
from ..statistics import renumbered
from .memory import remembered


def groups_without_y(
    model: CoLBM, data: Dataset, *, n_jobs: int | None = None, should_stop: StopCheck = None
) -> np.ndarray:
    """The row groups that `effects` tests: the model's procedure, run from scratch without covariates.

    Returns
    -------
    int array of shape (n,). Each group has the number of the model's group that it overlaps most.

    Examples
    --------
    >>> data, truth = cx.simulate(200, 60, 2, 3)
    >>> model = cx.CoLBM(2, 3).fit(data)
    >>> bool((cx.groups_without_y(model, data) == model.row_labels_).mean() > 0.8)
    True
    """
    require_fitted_to(model, data)
    labels, g = model.row_labels_, len(model.row_proportions_)
    if g == 1 or (not data.covariates and isinstance(model.init, str)):
        return labels.copy()
    known = np.full(len(labels), -1) if model.known_rows_ is None else model.known_rows_
    if (known >= 0).all():
        return labels.copy()
    settings = settings_of(for_other_data(model), data)
    if not isinstance(model.random_state, int | np.integer):
        settings = replace(settings, seed=0)  # or every call would test other groups

    def fit() -> np.ndarray:
        stream = survey(prepare(model, data.with_covariates([])), settings, None, n_jobs, should_stop)
        return finish(stream, should_stop).run.state.t.argmax(axis=0)

    key = joblib.hash([settings, model.column_offsets, model.algorithm, known, model.known_columns_])
    return renumbered(remembered(data.bits, key, fit), labels, g, known >= 0)


def _chi_squared_p(statistic: np.ndarray, freedom: np.ndarray) -> np.ndarray:
    return np.where(
        freedom > 0, np.maximum(special.chdtrc(np.maximum(freedom, 1), statistic), LEAST_P), np.nan
    )


def joint_p(p: np.ndarray) -> np.ndarray:
    """Is there an effect in any group? `p` is g × m, and NaN where a group does not count.

    Each group adds the χ² that has its own p-value, which is (b / se)² but for the group's small size.
    """
    return _chi_squared_p(np.nansum(deviates(p) ** 2, axis=0), (~np.isnan(p)).sum(axis=0))


def heterogeneity_p(effect: np.ndarray, se: np.ndarray, freedoms: Sequence[float]) -> np.ndarray:
    """Do the groups' effects differ? By Cochran's Q, with each term taken from a t to a normal scale."""
    counts = ~np.isnan(effect)
    precision = np.where(counts, (np.fmin.reduce(se, axis=0) / se) ** 2, 0)
    common = np.nansum(precision * effect, axis=0) / np.maximum(precision.sum(axis=0), 1)
    tails = special.stdtr(np.array(freedoms)[:, None], -np.abs(effect - common) / se)
    statistic = np.nansum(deviates(np.maximum(2 * tails, LEAST_P)) ** 2, axis=0)
    return _chi_squared_p(statistic, counts.sum(axis=0) - 1)
