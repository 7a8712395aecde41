"""Starting labels."""

import numpy as np

from ...data.bitmatrix import BitMatrix
from ...data.sums import Sums
from ...kernels.geometry import k_means, orthonormalise
from ..climbing.offsets import smoothed_frequencies
from ..climbing.prepared import PreparedData

_POWER_ITERATIONS = 3


def random_labels(size: int, classes: int, rng: np.random.Generator) -> np.ndarray:
    return rng.permutation(size) % classes


def cluster(
    points: np.ndarray, weights: np.ndarray, classes: int, rng: np.random.Generator, tries: int
) -> np.ndarray:
    """The best of several k-means of the points (dimensions × items)."""
    best, least = np.zeros(len(weights), np.int64), np.inf
    points = np.ascontiguousarray(points)
    for draws in rng.random((tries if classes > 1 else 0, classes, 2 + int(np.log(classes)))):
        labels = np.empty_like(best)
        inertia = k_means(points, weights, draws, 20, labels)
        if inertia < least * (1 - 1e-6) - 1e-9:
            best, least = labels, inertia
    return best


def _centred_by_column(bits: BitMatrix, weights: np.ndarray, threads: int = 1) -> np.ndarray:
    """Weights (q × n) times the matrix less its column means; a missing cell adds nothing."""
    sums = Sums(bits, "columns", threads=threads)
    return sums.over_ones(weights) - smoothed_frequencies(bits) * sums.over_observed(weights)


def _principal_components(bits: BitMatrix, rank: int, standardised: bool, threads: int) -> np.ndarray:
    """The rows' leading scores (rank × n), by subspace iteration on the packed bits."""
    frequencies, sums = smoothed_frequencies(bits), Sums(bits, "rows", threads=threads)
    scale = 1 / np.sqrt(frequencies * (1 - frequencies)) if standardised else 1.0

    def project(axes: np.ndarray) -> np.ndarray:
        return sums.over_ones(scale * axes) - sums.over_observed(scale * axes * frequencies)

    scores = project(np.random.default_rng(0).standard_normal((rank, bits.shape[1])))
    for _ in range(_POWER_ITERATIONS):
        axes = scale * _centred_by_column(bits, scores, threads)
        orthonormalise(axes)
        scores = project(axes)
    rotation = np.linalg.eigh(np.einsum("ai,bi->ab", scores, scores))[1][:, ::-1]
    return np.einsum("ab,ai->bi", rotation, scores)


def row_scores(prepared: PreparedData, g: int, threads: int = 1) -> np.ndarray:
    """Enough principal components for g groups. They depend on neither y nor the seed, so fits share them."""
    key = (4 * ((g + 7) // 4), prepared.column_offsets)
    return prepared.bits.remember(
        ("components", key), lambda: _principal_components(prepared.bits, *key, threads)
    )


def _view_of_rows(prepared: PreparedData, g: int, start: int, rng: np.random.Generator) -> np.ndarray:
    """Coordinates for the rows. Each start takes another view of the components, to reach another optimum."""
    scores, n = row_scores(prepared, g), prepared.bits.shape[0]
    if start == 3:  # every component at its own size, in units of a cell's noise
        frequencies = smoothed_frequencies(prepared.bits)
        return (
            scores if prepared.column_offsets else scores / np.sqrt(np.mean(frequencies * (1 - frequencies)))
        )
    if start < 3:
        scores = scores[: (g, g + 1, g - 1)[start]]
    else:
        scores = np.einsum("ab,bi->ai", rng.standard_normal((g - 1, len(scores))), scores)
    trend = prepared.design[: len(prepared.design) if start in (1, 2) else 0]
    whitened = np.vstack([trend, scores])
    orthonormalise(whitened)
    return np.sqrt(n) * whitened[len(trend) :]


def structured_rows(prepared: PreparedData, g: int, start: int, rng: np.random.Generator) -> np.ndarray:
    """k-means on the leading principal components of the matrix, beside the covariates."""
    n = prepared.bits.shape[0]
    if g == 1:
        return np.zeros(n, np.int64)
    # Under a heavy weight, half the starts still listen to the matrix.
    weight = min(prepared.covariate_weight, 1) if start % 2 else prepared.covariate_weight
    points = np.vstack([_view_of_rows(prepared, g, start, rng), np.sqrt(weight) * prepared.design[1:]])
    return cluster(points, np.ones(n), g, rng, tries=2)


def structured_columns(prepared: PreparedData, t: np.ndarray, d: int, rng: np.random.Generator) -> np.ndarray:
    """k-means on each column's projection onto the orthonormalised (group × ỹ) design."""
    bits = prepared.bits
    basis = (t[:, None] * prepared.design).reshape(-1, t.shape[1])
    orthonormalise(basis)
    frequencies = smoothed_frequencies(bits)
    points = _centred_by_column(bits, basis)
    if prepared.column_offsets:
        # An effect on the logit scale moves a column's ones in proportion to its variance.
        variances = frequencies * (1 - frequencies)
        return cluster(points / variances, variances, d, rng, tries=4)
    points += basis.sum(axis=1)[:, None] * frequencies
    return cluster(points, np.ones(bits.shape[1]), d, rng, tries=4)
