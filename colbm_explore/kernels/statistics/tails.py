"""What the normal approximation gets wrong for a rare column: the tail of its score, and its odds ratio."""

import math

import numpy as np

from ..jit import inner, kernel

_MOST_STEPS = 60


@inner
def _cumulants(weights: np.ndarray, chances: np.ndarray, t: float) -> tuple[float, float, float]:
    """The cumulant generating function of the centred sum at t, and its first two derivatives."""
    value = slope = curvature = 0.0
    for i in range(len(weights)):
        weight, exponent = weights[i], t * weights[i]
        # Counting down from 2 where the exponent is positive keeps every term at or below 1.
        start, sign = (2, -1.0) if exponent > 0 else (0, 1.0)
        factor = math.exp(-min(abs(exponent), 300.0))
        one, two = chances[i, 1] * factor, chances[i, 2 - start] * factor * factor
        total = chances[i, start] + one + two
        steps = (one + 2 * two) / total
        offset = start - chances[i, 1] - 2 * chances[i, 2]
        value += math.log(total) + exponent * offset
        slope += weight * (offset + sign * steps)
        curvature += weight * weight * ((one + 4 * two) / total - steps * steps)
    return value, slope, curvature


@kernel
def saddlepoint_deviate(weights: np.ndarray, chances: np.ndarray, z: float) -> float:
    """The normal deviate with the same tail as Σ_i weights[i] X_i has at z standard deviations (z > 0).

    X_i is 0, 1 or 2 with `chances[i]`. It is infinite where the sum cannot get that far.
    """
    variance = _cumulants(weights, chances, 0.0)[2]
    target = z * math.sqrt(variance)
    t, low, high = target / variance, 0.0, math.inf
    for _ in range(_MOST_STEPS):
        value, slope, curvature = _cumulants(weights, chances, t)
        if abs(slope - target) < 1e-5 * target:
            root = math.sqrt(max(2 * (t * target - value), 1e-12))
            return root + math.log(t * math.sqrt(max(curvature, 1e-300)) / root) / root
        if slope > target:
            high = t
        elif curvature < 1e-9 * variance:
            break
        else:
            low = t
        t += min((target - slope) / max(curvature, 1e-300), t)
        if not low < t < high:
            t = (low + high) / 2
    return math.inf


@kernel
def firth_slopes(columns: np.ndarray, offset: np.ndarray, y: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """Each column's slope and its variance (2 × columns) in Firth's logistic regression with an intercept."""
    out = np.empty((2, len(columns)))
    for j in range(len(columns)):
        intercept, slope, variance = 0.0, min(max(starts[j], -1.0), 1.0), math.nan
        for _ in range(_MOST_STEPS):
            u0 = u1 = w0 = w1 = w2 = s0 = s1 = s2 = s3 = 0.0
            for i in range(len(y)):
                x = columns[j, i]
                chance = 1 / (1 + math.exp(-(offset[i] + intercept + slope * x)))
                weight = chance * (1 - chance)
                skew = weight * (0.5 - chance)
                u0, u1 = u0 + y[i] - chance, u1 + (y[i] - chance) * x
                w0, w1, w2 = w0 + weight, w1 + weight * x, w2 + weight * x * x
                s0, s1, s2, s3 = s0 + skew, s1 + skew * x, s2 + skew * x * x, s3 + skew * x * x * x
            determinant = w0 * w2 - w1 * w1
            u0 += (w2 * s0 - 2 * w1 * s1 + w0 * s2) / determinant
            u1 += (w2 * s1 - 2 * w1 * s2 + w0 * s3) / determinant
            variance, step = w0 / determinant, (w0 * u1 - w1 * u0) / determinant
            damping = 1 / max(1.0, abs(step))
            intercept += damping * (w2 * u0 - w1 * u1) / determinant
            slope += damping * step
            if not step * step > 1e-5 * variance:
                break
        out[0, j], out[1, j] = slope, variance
    return out
