"""Row groups that have not seen the trait, and the tests that join their effects."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import special

from ...data.dataset import Dataset
from ...jobs import StopCheck, finish
from ...model.estimator import CoLBM
from ...model.grouping.groups import matrix_groups
from ...model.matching import require_fitted_to
from ..pvalues import LEAST_P, deviates
from ..statistics import renumbered

_MOSTLY_ALIKE = 0.8  # the share of rows in the same group


def groups_without_y(
    model: CoLBM, data: Dataset, *, n_jobs: int | None = None, should_stop: StopCheck = None
) -> np.ndarray:
    """The row groups that `effects` and `signals` test in: those of `groups_from="matrix"` at the model's g.

    Known labels hold. `n_jobs` changes nothing, since one thread finds the groups.

    Returns
    -------
    int array of shape (n,). Each group has the number of the model's group that it overlaps most.

    Examples
    --------
    >>> data, truth = cx.simulate(200, 60, 2, 3)
    >>> model = cx.CoLBM(2, 3, groups_from="matrix").fit(data)
    >>> bool((cx.groups_without_y(model, data) == model.row_labels_).all())
    True
    """
    require_fitted_to(model, data)
    labels, g = model.row_labels_, len(model.row_proportions_)
    is_known = np.zeros(len(labels), bool) if model.known_rows_ is None else model.known_rows_ >= 0
    if g == 1 or is_known.all() or model.grouping_columns_ is not None:
        return labels.copy()
    found = finish(matrix_groups(data, g, model.known_rows_), should_stop)
    return renumbered(found.labels, labels, g, is_known)


def tested_noun(agreement: float) -> str:
    """What to call a tested group, given the share of rows that are in the same group in the model."""
    return "group" if agreement == 1 else "matrix group"


def differ_much(agreement: float) -> bool:
    """Whether the groups are so unlike the tested ones that `groups_from="matrix"` is worth a look."""
    return agreement < _MOSTLY_ALIKE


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
