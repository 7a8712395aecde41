"""Statistics of labels, and of a packed matrix's columns over their observed cells."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..data.bitmatrix import BitMatrix
from ..kernels.statistics.trends import group_trends
from ..model.em.prepared import standardise


class Trends(NamedTuple):
    """Arrays of shape (m,). Dosages are scaled by their own variance, so no equilibrium is assumed."""

    between_groups: np.ndarray  # Pearson's χ² against the groups; for dosages, the χ² of a trend test
    slope_scores: np.ndarray  # the score statistic for a slope on y in each group, summed over the groups
    freedom: np.ndarray  # of `between_groups`; 0 where it has no test


def trends(bits: BitMatrix, groups: np.ndarray, y: np.ndarray | None = None) -> Trends:
    """How each column follows the groups, and y (n × p, of moderate size) inside them."""
    y = np.require(np.empty((len(groups), 0)) if y is None else y, float, ["C", "W"])
    labels = np.require(groups, np.int64, ["C", "W"])
    # The kernel checks no bounds.
    if not len(labels) == len(y) == bits.shape[0] or labels.min() < 0:
        raise ValueError("every row needs a group from 0 up, and a line of y")
    return Trends(*group_trends(*bits.planes("columns"), labels, int(labels.max()) + 1, y))


def slope_scores(bits: BitMatrix, y: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """`Trends.slope_scores`, for y in any units."""
    return trends(bits, groups, standardise(y)[0]).slope_scores


def overlaps(labels: np.ndarray, others: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    """How many items have each pair of labels."""
    pairs = labels.astype(np.int64) * shape[1] + others
    return np.bincount(pairs, minlength=shape[0] * shape[1]).reshape(shape)


def renumbered(labels: np.ndarray, like: np.ndarray, classes: int, known: np.ndarray) -> np.ndarray:
    """`labels` in the numbering of `like`. Classes are paired by the `known` items, then by overlap."""
    shared = overlaps(labels, like, (classes, classes))
    shared[labels[known], like[known]] += len(labels)
    return linear_sum_assignment(shared, maximize=True)[1][labels]
