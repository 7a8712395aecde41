"""exp, softplus and the logistic function as branch-free polynomials, which vectorise where libm does not."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from .intrinsics import bits_of_float, float_from_bits
from .jit import inlined, lean


def _fitted(function: Callable[[np.ndarray], np.ndarray], degree: int, low: float, high: float) -> tuple:
    return tuple(Chebyshev.interpolate(function, degree, (low, high)).convert(kind=Polynomial).coef.tolist())


_LN2 = float(np.log(2))
_E = (1.0, *_fitted(np.exp, 9, -_LN2 / 2, _LN2 / 2)[1:])  # exp(0) is exactly 1
# log(1 + e) = 2 artanh z with z = e / (2 + e), and artanh(z) / z is smooth in z².
_L = _fitted(lambda square: 2 * np.arctanh(np.sqrt(square)) / np.sqrt(square), 7, 0, 1 / 9)
_MANTISSA = (1 << 52) - 1
_BIASED = 2.0**52 + 1023  # added to a whole number, it leaves a float's exponent in the low bits
_SMALLEST_EXPONENT = -200.0  # keeps later products clear of slow subnormal numbers


@inlined
def exp_of_negative(x: float) -> float:
    x = x if x > _SMALLEST_EXPONENT else _SMALLEST_EXPONENT
    power = np.floor(x * (1 / _LN2) + 0.5)
    r = x - power * _LN2
    s = r * r
    even = _E[0] + s * (_E[2] + s * (_E[4] + s * (_E[6] + s * _E[8])))
    odd = _E[1] + s * (_E[3] + s * (_E[5] + s * (_E[7] + s * _E[9])))
    return (even + r * odd) * float_from_bits(bits_of_float(power + _BIASED) << 52)


@inlined
def _twice_artanh(z: float) -> float:
    s = z * z
    q = s * s
    even = _L[0] + q * (_L[2] + q * (_L[4] + q * _L[6]))
    odd = _L[1] + q * (_L[3] + q * (_L[5] + q * _L[7]))
    return z * (even + s * odd)


@inlined
def log_of_positive(x: float) -> float:
    bits = bits_of_float(x)
    mantissa = float_from_bits(bits & _MANTISSA | 1023 << 52)
    return (np.int32(bits >> 52) - 1023.0) * _LN2 + _twice_artanh((mantissa - 1) / (mantissa + 1))


@lean
def logistic_terms(eta: np.ndarray, softplus: np.ndarray, sigmoid: np.ndarray) -> None:
    """softplus and σ of `eta`, to about 1e-13."""
    # Three short loops keep more work in flight than one long chain of dependent operations.
    for i in range(len(eta)):
        softplus[i] = exp_of_negative(-abs(eta[i]))
    for i in range(len(eta)):
        e = softplus[i]
        shared = 1 / ((1 + e) * (2 + e))  # one division serves both results
        sigmoid[i] = (1.0 if eta[i] > 0 else e) * (2 + e) * shared
        softplus[i] = e * (1 + e) * shared
    for i in range(len(eta)):
        softplus[i] = (eta[i] if eta[i] > 0 else 0.0) + _twice_artanh(softplus[i])
