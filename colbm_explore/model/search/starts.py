"""Starting labels: at random, or by k-means."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from ...data.bitmatrix import BitMatrix
from ...data.components import orthonormalise, principal_components
from ...data.sums import Sums
from ..em.offsets import smoothed_frequencies
from ..em.prepared import PreparedData
from .kmeans import k_means

FIXED_VIEWS = 4  # the others are random
_POWER_ITERATIONS = 2


def random_labels(size: int, classes: int, rng: np.random.Generator) -> np.ndarray:
    return rng.permutation(size) % classes


def matched_to_known(labels: np.ndarray, known: np.ndarray | None, classes: int) -> np.ndarray:
    """The labels renumbered to agree most with the known ones, which then replace them."""
    if known is None:
        return labels
    both = (known >= 0) & (labels >= 0)
    overlap = np.bincount(labels[both] * classes + known[both], minlength=classes**2).reshape(classes, -1)
    numbers = np.append(linear_sum_assignment(overlap, maximize=True)[1], -1)
    return np.where(known >= 0, known, numbers[labels])


def row_scores(bits: BitMatrix, g: int, offsets: bool) -> np.ndarray:
    """Enough principal components for g groups, in units of a cell's noise.

    They depend on neither y nor the seed, so fits share them.
    """
    rank = 4 * ((g + 7) // 4)

    def compute() -> np.ndarray:
        frequencies = smoothed_frequencies(bits)
        noise = 1.0 if offsets else np.sqrt(bits.trials * np.mean(frequencies * (1 - frequencies)))
        return np.ascontiguousarray(principal_components(bits, rank, _POWER_ITERATIONS, offsets) / noise)

    return bits.remember(("components", rank, offsets), compute)


def covariate_weights(prepared: PreparedData) -> np.ndarray:
    """How much each column of y counts in k-means, which would only return a discrete one's levels."""
    weights = np.full(len(prepared.design) - 1, max(prepared.covariate_weight - 1.0, 0))
    weights[prepared.covariate_model.numeric] = prepared.covariate_weight
    return weights


def structured_rows(
    scores: np.ndarray, design: np.ndarray, weights: np.ndarray, g: int, view: int, rng: np.random.Generator
) -> np.ndarray:
    """k-means on a *view* of the principal components, beside the covariates. Each leads to other optima.

    View 0 has g components at equal size; 1 and 2 have g + 1 and g − 1, less their trend in y; 3 has all at
    their own size; and any other has g − 1 random mixtures of them.
    """
    n, points = design.shape[1], scores
    if view != 3:
        trend = design[: len(design) if view in (1, 2) else 0]
        if view < FIXED_VIEWS:
            points = scores[: (g, g + 1, g - 1)[view]]
        else:
            points = np.einsum("ab,bi->ai", rng.standard_normal((g - 1, len(scores))), scores)
        points = np.concatenate([trend, points])
        orthonormalise(points)
        points = np.sqrt(n) * points[len(trend) :]
    if view % 2:  # under a heavy weight, half the starts still listen to the matrix
        weights = np.minimum(weights, 1)
    points = np.concatenate([points, np.sqrt(weights)[:, None] * design[1:]])
    return k_means(points, np.ones(n), g, rng, tries=2 if view < FIXED_VIEWS else 1)


def column_points(
    sums: np.ndarray, grams: np.ndarray, frequencies: np.ndarray, trials: int, has_offsets: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Each column's projection onto the orthonormalised (group × ỹ) design, and its weight in k-means.

    `sums` is Σ x ỹ in each group (g × P × columns), and `grams` is Σ ỹ ỹᵀ there.
    """
    weights = np.ones(len(frequencies))
    if has_offsets:
        # An effect on the logit scale moves a column's ones in proportion to its variance.
        means = trials * frequencies
        weights = means * (1 - frequencies)
        sums = (sums - grams[:, 0, :, None] * means) / weights
    whitening = np.linalg.inv(np.linalg.cholesky(grams + 1e-3 * np.eye(grams.shape[1])))
    return np.einsum("kab,kbj->kaj", whitening, sums.astype(float)).reshape(-1, len(weights)), weights


def structured_columns(prepared: PreparedData, t: np.ndarray, d: int, rng: np.random.Generator) -> np.ndarray:
    """k-means on the `column_points` of the whole matrix, where a missing cell holds its column's mean."""
    bits, sums, design = prepared.bits, Sums(prepared.bits, "columns"), t[:, None] * prepared.design
    frequencies, lines = smoothed_frequencies(bits), design.reshape(-1, t.shape[1])
    totals = sums.over_ones(lines) + bits.trials * frequencies * sums.over_missing(lines)
    grams = np.einsum("kai,bi->kab", design, prepared.design)
    totals = totals.reshape(*design.shape[:2], -1)
    points = column_points(totals, grams, frequencies, bits.trials, prepared.column_offsets)
    return k_means(*points, d, rng, tries=4)
