"""exp, softplus and the logistic function as branch-free polynomials, which vectorise where libm does not."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from .intrinsics import float_from_bits
from .jit import inner


def _fitted(function: Callable[[np.ndarray], np.ndarray], degree: int, low: float, high: float) -> tuple:
    return tuple(Chebyshev.interpolate(function, degree, (low, high)).convert(kind=Polynomial).coef.tolist())


_LN2 = float(np.log(2))
_E = _fitted(np.exp, 9, -_LN2 / 2, _LN2 / 2)
# log(1 + e) = 2 artanh z with z = e / (2 + e), and artanh(z) / z is smooth in z².
_L = _fitted(lambda square: 2 * np.arctanh(np.sqrt(square)) / np.sqrt(square), 7, 0, 1 / 9)
_SMALLEST_EXPONENT = -200.0  # keeps later products clear of slow subnormal numbers
_NEGLIGIBLE = -32.0  # a probability below e to this is 0, so that sure labels are exactly hard


@inner
def _exp_of_negative(x: float) -> float:
    x = x if x > _SMALLEST_EXPONENT else _SMALLEST_EXPONENT
    power = np.floor(x * (1 / _LN2) + 0.5)
    r = x - power * _LN2
    s = r * r
    even = _E[0] + s * (_E[2] + s * (_E[4] + s * (_E[6] + s * _E[8])))
    odd = _E[1] + s * (_E[3] + s * (_E[5] + s * (_E[7] + s * _E[9])))
    return (even + r * odd) * float_from_bits((np.int64(np.int32(power)) + 1023) << 52)


@inner
def logistic_terms(eta: np.ndarray, shift: float, softplus: np.ndarray, sigmoid: np.ndarray) -> None:
    """softplus and σ of `eta + shift`, to about 1e-13."""
    # Three short loops keep more work in flight than one long chain of dependent operations.
    for i in range(len(eta)):
        softplus[i] = _exp_of_negative(-abs(eta[i] + shift))
    for i in range(len(eta)):
        e = softplus[i]
        shared = 1 / ((1 + e) * (2 + e))  # one division serves both results
        sigmoid[i] = (1.0 if eta[i] + shift > 0 else e) * (2 + e) * shared
        softplus[i] = e * (1 + e) * shared
    for i in range(len(eta)):
        x, z = eta[i] + shift, softplus[i]
        s = z * z
        q = s * s
        even = _L[0] + q * (_L[2] + q * (_L[4] + q * _L[6]))
        odd = _L[1] + q * (_L[3] + q * (_L[5] + q * _L[7]))
        softplus[i] = (x if x > 0 else 0.0) + z * (even + s * odd)


@inner
def softmax(logits: np.ndarray, out: np.ndarray) -> float:
    """Turn classes × items logits into probabilities, and return their entropy."""
    classes, items = logits.shape
    top = np.empty(items)
    total = np.empty(items)
    for i in range(items):
        top[i] = logits[0, i]
        total[i] = 0.0
    for k in range(1, classes):
        for i in range(items):
            top[i] = logits[k, i] if logits[k, i] > top[i] else top[i]
    for k in range(classes):
        for i in range(items):
            gap = logits[k, i] - top[i]
            e = _exp_of_negative(gap)
            out[k, i] = e if gap > _NEGLIGIBLE else 0.0
            total[i] += out[k, i]
    entropy = 0.0
    for k in range(classes):
        for i in range(items):
            out[k, i] /= total[i]
            entropy -= out[k, i] * (logits[k, i] - top[i])
    product = 1.0
    for i in range(items):
        product *= total[i]
        if product > 1e200:  # one logarithm serves many items
            entropy += np.log(product)
            product = 1.0
    return entropy + np.log(product)
