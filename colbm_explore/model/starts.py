"""Starting labels."""

import numpy as np

from ..data.bitmatrix import BitMatrix
from ..kernels.geometry import k_means, orthonormalise
from .products import sum_over_observed, sum_over_ones
from .run import one_hot
from .task import Task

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


def _smoothed_frequencies(bits: BitMatrix) -> np.ndarray:
    ones, observed = bits.counts("columns")
    return (ones + 0.5) / (observed + 1)


def _centred_by_column(bits: BitMatrix, weights: np.ndarray) -> np.ndarray:
    """Weights (q × n) times the matrix less its column means; a missing cell adds nothing."""
    expected = _smoothed_frequencies(bits) * sum_over_observed(bits, "columns", weights)
    return sum_over_ones(bits, "columns", weights) - expected


def _centred_by_row(bits: BitMatrix, weights: np.ndarray) -> np.ndarray:
    expected = sum_over_observed(bits, "rows", weights * _smoothed_frequencies(bits))
    return sum_over_ones(bits, "rows", weights) - expected


def row_scores(task: Task, g: int) -> np.ndarray:
    """The rows' leading principal components, in units of a cell's noise. They do not depend on y or the seed."""
    bits, rank = task.bits, 4 * ((g + 7) // 4)
    key = ("row scores", rank, task.column_offsets)
    if key not in bits.memo:
        variances = _smoothed_frequencies(bits) * (1 - _smoothed_frequencies(bits))
        scale = 1 / np.sqrt(variances if task.column_offsets else variances.mean())
        axes = np.random.default_rng(0).standard_normal((rank, bits.shape[1]))
        for _ in range(_POWER_ITERATIONS):
            axes = scale * _centred_by_column(bits, _centred_by_row(bits, scale * axes))
            orthonormalise(axes)
        scores = _centred_by_row(bits, scale * axes)
        rotation = np.linalg.eigh(np.einsum("ai,bi->ab", scores, scores))[1][:, ::-1]
        bits.memo[key] = np.einsum("ab,ai->bi", rotation, scores)
    return bits.memo[key]


def structured_rows(task: Task, g: int, start: int, rng: np.random.Generator) -> np.ndarray:
    n = task.bits.shape[0]
    if g == 1:
        return np.zeros(n, np.int64)
    # Starts differ in how many components they trust, and in whether y's own trend is taken out of them.
    kept, detrended = ((g, False), (g + 1, True), (g - 1, True), (g + 2, False))[start % 4]
    ahead = task.design[: len(task.design) if detrended else 0]
    scores = np.vstack([ahead, row_scores(task, g)[:kept]])
    orthonormalise(scores)
    points = np.vstack([np.sqrt(n) * scores[len(ahead) :], np.sqrt(task.covariate_weight) * task.design[1:]])
    return cluster(points, np.ones(n), g, rng, tries=2)


def structured_columns(task: Task, t: np.ndarray, d: int, rng: np.random.Generator) -> np.ndarray:
    """k-means on each column's projection onto the orthonormalised (group × ỹ) design."""
    bits = task.bits
    basis = (t[:, None] * task.design).reshape(-1, t.shape[1])
    orthonormalise(basis)
    frequencies = _smoothed_frequencies(bits)
    points = _centred_by_column(bits, basis)
    if task.column_offsets:
        # An effect on the logit scale moves a column's ones in proportion to its variance.
        variances = frequencies * (1 - frequencies)
        return cluster(points / variances, variances, d, rng, tries=4)
    points += basis.sum(axis=1)[:, None] * frequencies
    return cluster(points, np.ones(bits.shape[1]), d, rng, tries=4)


def structured(
    task: Task, g: int, d: int, start: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    rows = structured_rows(task, g, start, rng)
    return rows, structured_columns(task, one_hot(rows, g), d, rng)
