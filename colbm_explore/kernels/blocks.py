"""The logistic regression of each block, by Newton's method."""

import numpy as np

from .jit import inner
from .logistic import logistic_terms

RIDGE = 1e-3  # the objective loses RIDGE |β|² / 2, in standardised units
_MOST_EVALUATIONS = 100


@inner
def dot(left: np.ndarray, right: np.ndarray) -> float:
    total = 0.0
    for i in range(len(left)):
        total += left[i] * right[i]
    return total


@inner
def _moments(
    design: np.ndarray,
    t: np.ndarray,
    trials: np.ndarray,
    softplus: np.ndarray,
    sigmoid: np.ndarray,
    expected: np.ndarray,
    information: np.ndarray,
) -> float:
    """Σ t N softplus η, with its gradient and its Hessian (the lower half, mirrored)."""
    size = len(expected)
    second = min(1, size - 1)
    # One pass does all the work for one covariate.
    total = e0 = e1 = h00 = h10 = h11 = 0.0
    for node in range(len(trials)):
        for i in range(len(t)):
            weight, y = t[i] * trials[node, i], design[second, i]
            mean = weight * sigmoid[node, i]
            variance = mean * (1 - sigmoid[node, i])
            total += weight * softplus[node, i]
            e0 += mean
            e1 += mean * y
            h00 += variance
            h10 += variance * y
            h11 += variance * y * y
    expected[second], information[second, second] = e1, h11
    information[second, 0] = information[0, second] = h10
    expected[0], information[0, 0] = e0, h00
    for a in range(2, size):
        for b in range(a + 1):
            e = h = 0.0
            for node in range(len(trials)):
                for i in range(len(t)):
                    mean = t[i] * trials[node, i] * sigmoid[node, i] * design[a, i]
                    e += mean
                    h += mean * (1 - sigmoid[node, i]) * design[b, i]
            expected[a] = e
            information[a, b] = information[b, a] = h
    return total


@inner
def _solve(matrix: np.ndarray, vector: np.ndarray, work: np.ndarray, out: np.ndarray) -> None:
    """Gaussian elimination on a positive definite matrix, whose pivots the ridge bounds from below."""
    size = len(vector)
    for a in range(size):
        out[a] = vector[a]
        for b in range(size):
            work[a, b] = matrix[a, b]
    for a in range(size):
        work[a, a] = max(work[a, a], RIDGE)
        for b in range(size):
            if b != a:
                factor = work[b, a] / work[a, a]
                out[b] -= factor * out[a]
                for c in range(a, size):
                    work[b, c] -= factor * work[a, c]
    for a in range(size):
        out[a] /= work[a, a]


@inner
def fit_blocks(
    design: np.ndarray,
    nodes: np.ndarray,
    t: np.ndarray,
    r: np.ndarray,
    column_sums: np.ndarray,
    trials: np.ndarray,
    beta: np.ndarray,
    beta_seen: np.ndarray,
    softplus: np.ndarray,
    sigmoid: np.ndarray,
    information: np.ndarray,
    least_gain: float,
) -> float:
    """Climb in each β until a step promises less than `least_gain`; return the blocks' summed objective."""
    g, d, size = beta.shape
    points = softplus.shape[3]
    eta, observed, gradient = np.empty(points), np.empty(size), np.empty(size)
    step, origin, work = np.empty(size), np.empty(size), np.empty((size, size))
    pooled, unit = np.empty((len(nodes), 1)), np.empty(1)
    unit[0] = 1.0
    objective = 0.0
    for l in range(d):
        for k in range(g):
            weights, counts = t[k], trials[l]
            if size == 1:  # with no covariate all rows share one η
                for node in range(len(nodes)):
                    pooled[node, 0] = dot(weights, counts[node])
                weights, counts = unit, pooled
            for a in range(size):
                observed[a] = dot(r[l], column_sums[k * size + a])
            b = beta[k, l]
            best, length = -np.inf, 0.0
            for evaluation in range(_MOST_EVALUATIONS + 1):
                stale = False
                for a in range(size):
                    stale |= b[a] != beta_seen[k, l, a]
                    beta_seen[k, l, a] = b[a]
                if stale:
                    for a in range(1, size):
                        slope = b[a]
                        for i in range(points):
                            eta[i] = slope * design[a, i] + (eta[i] if a > 1 else 0.0)
                    if size == 1:
                        eta[0] = 0.0
                    for node in range(len(nodes)):
                        logistic_terms(eta, b[0] + nodes[node], softplus[k, l, node], sigmoid[k, l, node])
                spent = _moments(
                    design, weights, counts, softplus[k, l], sigmoid[k, l], gradient, information[k, l]
                )
                value = dot(observed, b) - spent - 0.5 * RIDGE * dot(b, b)
                for a in range(size):
                    gradient[a] = observed[a] - gradient[a] - RIDGE * b[a]
                    information[k, l, a, a] += RIDGE
                rounding = 1e-14 * (abs(spent) + abs(value))
                if value >= best - rounding or length == 0:
                    stalled = value <= best + rounding
                    best = value
                    _solve(information[k, l], gradient, work, step)
                    if (
                        stalled
                        or 0.5 * dot(step, gradient) <= least_gain
                        or evaluation >= _MOST_EVALUATIONS - 1
                    ):
                        break
                    # A saturated block has almost no curvature, so its full step would overshoot far.
                    length = min(1.0, (2 + 0.5 * np.sqrt(dot(b, b))) / np.sqrt(dot(step, step)))
                    for a in range(size):
                        origin[a] = b[a]
                else:
                    length = length / 2 if length > 1e-9 and evaluation < _MOST_EVALUATIONS - 1 else 0.0
                for a in range(size):
                    b[a] = origin[a] + length * step[a]
            objective += best
    return objective
