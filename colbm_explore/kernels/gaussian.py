"""The numeric covariates of a group: their moments, and each row's Gaussian density."""

import numpy as np

from .jit import as_written, lean
from .state import FixedArrays, Scratch, State

_LOG_TWO_PI = float(np.log(2 * np.pi))


@as_written
def _diagonalise(matrix: np.ndarray, vectors: np.ndarray, size: int) -> None:
    """Jacobi rotations, in place. For a handful of covariates they compile and run sooner than LAPACK."""
    for a in range(size):
        for b in range(size):
            vectors[a, b] = 1.0 if a == b else 0.0
    for _ in range(50):
        rotated = False
        for a in range(size):
            for b in range(a):
                if abs(matrix[a, b]) <= 1e-15 * (1 + np.sqrt(abs(matrix[a, a] * matrix[b, b]))):
                    continue
                rotated = True
                angle = 0.5 * np.arctan(2 * matrix[a, b] / (matrix[a, a] - matrix[b, b]))
                cos, sin = np.cos(angle), np.sin(angle)
                for c in range(size):
                    u, v = matrix[c, a], matrix[c, b]
                    matrix[c, a], matrix[c, b] = cos * u + sin * v, cos * v - sin * u
                    u, v = vectors[c, a], vectors[c, b]
                    vectors[c, a], vectors[c, b] = cos * u + sin * v, cos * v - sin * u
                for c in range(size):
                    u, v = matrix[a, c], matrix[b, c]
                    matrix[a, c], matrix[b, c] = cos * u + sin * v, cos * v - sin * u
                matrix[a, b] = matrix[b, a] = 0.0
        if not rotated:
            break


@lean
def fit_moments(fixed: FixedArrays, state: State, k: int) -> None:
    """The weighted mean and variance of every column of y, and the covariances among the numeric ones."""
    design, numeric, weights, total = fixed.design, fixed.numeric, state.t[k], state.row_masses[k]
    mean, covariance = state.means[k], state.covariances[k]
    for a in range(len(mean)):
        moment = 0.0
        for i in range(len(weights)):
            moment += weights[i] * design[1 + a, i]
        mean[a] = moment / total
        for b in range(a + 1):
            moment = 0.0
            for i in range(len(weights) if a == b or (numeric[a] and numeric[b]) else 0):
                moment += weights[i] * (design[1 + a, i] - mean[a]) * (design[1 + b, i] - mean[b])
            covariance[a, b] = covariance[b, a] = moment / total


@lean
def add_gaussian_density(fixed: FixedArrays, state: State, scratch: Scratch, k: int) -> None:
    """Raise the covariance's eigenvalues to the floor, and add each row's log density under it.

    That gives the exact maximum under Σ ⪰ diag(floor²), so the M step still climbs.
    """
    design, floor, numeric = fixed.design, fixed.spread_floor, fixed.numeric
    mean, covariance, log_density = state.means[k], state.covariances[k], state.log_density[k]
    scaled, vectors, score = scratch.square, scratch.eigenvectors, scratch.line
    p, n = len(mean), len(log_density)
    for a in range(p):
        for b in range(p):
            scaled[a, b] = covariance[a, b] / (floor[a] * floor[b])
    _diagonalise(scaled, vectors, p)
    for c in range(p):
        variance = max(scaled[c, c], 1.0)
        for a in range(p):
            lift = (variance - scaled[c, c]) * vectors[a, c] * floor[a]
            for b in range(p):
                covariance[a, b] += lift * vectors[b, c] * floor[b]
        if not numeric[c]:  # with no covariance it was never rotated, so it is its own eigenvector
            continue
        for a in range(p):
            loading, centre = vectors[a, c] / floor[a], mean[a]
            for i in range(n):
                score[i] = loading * (design[1 + a, i] - centre) + (score[i] if a else 0.0)
        normaliser, precision = _LOG_TWO_PI + np.log(variance * floor[c] * floor[c]), 1 / variance
        for i in range(n):
            log_density[i] -= 0.5 * (normaliser + precision * score[i] * score[i])
