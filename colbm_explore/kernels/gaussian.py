"""The M step of the covariates' Gaussians."""

import numpy as np

from .jit import inner

_LOG_TWO_PI = float(np.log(2 * np.pi))


@inner
def _diagonalise(matrix: np.ndarray, vectors: np.ndarray) -> None:
    """Jacobi rotations, in place. For a handful of covariates they compile and run sooner than LAPACK."""
    size = len(matrix)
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


@inner
def fit_gaussian(
    design: np.ndarray,
    floor: np.ndarray,
    weights: np.ndarray,
    total: float,
    mean: np.ndarray,
    covariance: np.ndarray,
    log_density: np.ndarray,
) -> None:
    """Weighted moments, and each row's log density under them. An empty group keeps its moments.

    Raising eigenvalues to the floor gives the exact maximum under Σ ⪰ diag(floor²), so the step still climbs.
    """
    p, n = len(mean), len(weights)
    scaled, vectors, score = np.empty((p, p)), np.empty((p, p)), np.empty(n)
    for a in range(p if total > 0 else 0):
        moment = 0.0
        for i in range(n):
            moment += weights[i] * design[1 + a, i]
        mean[a] = moment / total
        for b in range(a + 1):
            moment = 0.0
            for i in range(n):
                moment += weights[i] * (design[1 + a, i] - mean[a]) * (design[1 + b, i] - mean[b])
            covariance[a, b] = covariance[b, a] = moment / total
    for a in range(p):
        for b in range(p):
            scaled[a, b] = covariance[a, b] / (floor[a] * floor[b])
    _diagonalise(scaled, vectors)
    for i in range(n):
        log_density[i] = 0.0
    for c in range(p):
        variance = max(scaled[c, c], 1.0)
        for i in range(n):
            score[i] = 0.0
        for a in range(p):
            loading, centre = vectors[a, c] / floor[a], mean[a]
            for b in range(p):
                covariance[a, b] += (
                    (variance - scaled[c, c]) * vectors[a, c] * vectors[b, c] * floor[a] * floor[b]
                )
            for i in range(n):
                score[i] += loading * (design[1 + a, i] - centre)
        normaliser, precision = _LOG_TWO_PI + np.log(variance * floor[c] * floor[c]), 1 / variance
        for i in range(n):
            log_density[i] -= 0.5 * (normaliser + precision * score[i] * score[i])
