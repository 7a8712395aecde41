"""Starting labels, by k-means."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from ...data.bitmatrix import BitMatrix
from ...data.components import principal_components
from ...data.sums import Sums
from ...kernels.chance import new_dice
from ...kernels.clustering import cluster_points
from ...kernels.geometry import orthonormalise, room_for
from ...kernels.views import FIXED_VIEWS, place_rows
from ..em.offsets import smoothed_frequencies
from ..em.prepared import PreparedData

_POWER_ITERATIONS = 2


def random_labels(size: int, classes: int, rng: np.random.Generator) -> np.ndarray:
    return rng.permutation(size) % classes


def cluster(
    points: np.ndarray, weights: np.ndarray, classes: int, rng: np.random.Generator, tries: int = 1
) -> np.ndarray:
    """The best of several k-means of the points (dimensions × items). More tries also look at more points."""
    labels, room = np.zeros(len(weights), np.int32), np.empty(room_for(len(points), len(weights), classes))
    if classes > 1:
        cluster_points(np.ascontiguousarray(points), weights, classes, tries, new_dice(rng), room, labels)
    return labels.astype(np.int64)


def has_choice(known: np.ndarray | None, classes: int) -> bool:
    """Whether any label is left to the fit."""
    return classes > 1 and (known is None or not len(known) or known.min() < 0)


def aligned(labels: np.ndarray, known: np.ndarray | None, classes: int) -> np.ndarray:
    """The labels renumbered to agree most with the known ones, which then replace them."""
    if known is None or not len(known):
        return labels
    both = (known >= 0) & (labels >= 0)
    overlap = np.bincount(labels[both] * classes + known[both], minlength=classes**2).reshape(classes, -1)
    numbers = np.append(linear_sum_assignment(overlap, maximize=True)[1], -1)
    return np.where(known >= 0, known, numbers[labels])


def row_scores(bits: BitMatrix, g: int, offsets: bool, threads: int = 1) -> np.ndarray:
    """Enough principal components for g groups, in units of a cell's noise.

    They depend on neither y nor the seed, so fits share them.
    """
    rank = 4 * ((g + 7) // 4)

    def compute() -> np.ndarray:
        frequencies = smoothed_frequencies(bits)
        noise = 1.0 if offsets else np.sqrt(bits.trials * np.mean(frequencies * (1 - frequencies)))
        return np.ascontiguousarray(
            principal_components(bits, rank, _POWER_ITERATIONS, offsets, threads) / noise
        )

    return bits.remember(("components", rank, offsets), compute)


def structured_rows(
    scores: np.ndarray, design: np.ndarray, weights: np.ndarray, g: int, view: int, rng: np.random.Generator
) -> np.ndarray:
    """k-means on one view of the principal components and the covariates: see kernels/views.py."""
    room = np.empty((len(scores) + 2 * len(design), design.shape[1]))
    first, last = place_rows(scores, design, weights, g, view, new_dice(rng), room.ravel())
    return cluster(room[first:last], np.ones(design.shape[1]), g, rng, tries=2 if view < FIXED_VIEWS else 1)


def covariate_weights(prepared: PreparedData) -> np.ndarray:
    """How much each column of y counts in k-means, which would only return a discrete one's levels."""
    weights = np.full(len(prepared.design) - 1, float(prepared.covariate_weight))
    for covariate in prepared.covariates or ():
        if covariate.is_discrete:
            weights[list(covariate.columns)] = max(prepared.covariate_weight - 1, 0)
    return weights


def structured_columns(prepared: PreparedData, t: np.ndarray, d: int, rng: np.random.Generator) -> np.ndarray:
    """k-means on each column's projection onto the orthonormalised (group × ỹ) design."""
    bits, sums = prepared.bits, Sums(prepared.bits, "columns")
    basis = (t[:, None] * prepared.design).reshape(-1, t.shape[1])
    orthonormalise(basis)
    frequencies = smoothed_frequencies(bits)
    points = sums.over_ones(basis) + bits.trials * frequencies * sums.over_missing(basis)
    if not prepared.column_offsets:
        return cluster(points, np.ones(bits.shape[1]), d, rng, tries=4)
    # An effect on the logit scale moves a column's ones in proportion to its variance.
    points -= bits.trials * basis.sum(axis=1)[:, None] * frequencies
    variances = frequencies * (1 - frequencies)
    return cluster(points / variances, variances, d, rng, tries=4)
