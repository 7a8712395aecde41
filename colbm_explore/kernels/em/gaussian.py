"""The Gaussian of the numeric covariates y (p × n) in each group."""

import numpy as np

from ..jit import kernel

LEAST_WEIGHT = 1e-100  # of a row in a group, so that an empty group weighs every row alike
_LOG_ROOT_TWO_PI = 0.5 * np.log(2 * np.pi)


@kernel
def weighted_moments(t: np.ndarray, y: np.ndarray, means: np.ndarray, covariances: np.ndarray) -> None:
    for k in range(len(t)):
        size = 0.0
        for i in range(t.shape[1]):
            size += t[k, i] + LEAST_WEIGHT
        for a in range(len(y)):
            total = 0.0
            for i in range(t.shape[1]):
                total += (t[k, i] + LEAST_WEIGHT) * y[a, i]
            means[k, a] = total / size
            for b in range(a + 1):
                total = 0.0
                for i in range(t.shape[1]):
                    total += (t[k, i] + LEAST_WEIGHT) * (y[a, i] - means[k, a]) * (y[b, i] - means[k, b])
                covariances[k, a, b] = covariances[k, b, a] = total / size


@kernel
def add_log_densities(out: np.ndarray, y: np.ndarray, means: np.ndarray, covariances: np.ndarray) -> None:
    """Add log N(y_i; μ_k, Σ_k) to out[k, i], by way of each Σ's Cholesky root."""
    root, scores = np.empty((len(y), len(y))), np.empty((len(y), y.shape[1]))
    for k in range(len(out)):
        for a in range(len(y)):
            for b in range(a + 1):
                rest = covariances[k, a, b]
                for c in range(b):
                    rest -= root[a, c] * root[b, c]
                root[a, b] = np.sqrt(rest) if a == b else rest / root[b, b]
            for i in range(y.shape[1]):
                scores[a, i] = y[a, i] - means[k, a]
            for b in range(a):
                for i in range(y.shape[1]):
                    scores[a, i] -= root[a, b] * scores[b, i]
            scale, height = 1 / root[a, a], _LOG_ROOT_TWO_PI + np.log(root[a, a])
            for i in range(y.shape[1]):
                scores[a, i] *= scale
                out[k, i] -= height + 0.5 * scores[a, i] * scores[a, i]
