"""exp, softplus and the logistic function as branch-free polynomials, which vectorise where libm does not."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from .intrinsics import bits_of_float, float_from_bits
from .jit import inlined
from .vectors import in_order, repeat


def _fitted(function: Callable[[np.ndarray], np.ndarray], degree: int, low: float, high: float) -> tuple:
    return tuple(Chebyshev.interpolate(function, degree, (low, high)).convert(kind=Polynomial).coef.tolist())


_LN2 = float(np.log(2))
_E = (1.0, *_fitted(np.exp, 9, -_LN2 / 2, _LN2 / 2)[1:])  # exp(0) is exactly 1
# log(1 + e) = 2 artanh z with z = e / (2 + e), and artanh(z) / z is smooth in z².
_L = _fitted(lambda square: 2 * np.arctanh(np.sqrt(square)) / np.sqrt(square), 7, 0, 1 / 9)
_MANTISSA = (1 << 52) - 1
_BIASED = 2.0**52 + 1023  # added to a whole number, it leaves a float's exponent in the low bits
_LARGEST_EXPONENT = 200.0  # keeps later products clear of overflow, and of slow subnormal numbers


@inlined
def bounded_exp(x: float) -> float:
    x = x if x > -_LARGEST_EXPONENT else -_LARGEST_EXPONENT
    x = x if x < _LARGEST_EXPONENT else _LARGEST_EXPONENT
    power = np.floor(x * (1 / _LN2) + 0.5)
    r = x - power * _LN2
    s = r * r
    even = _E[0] + s * (_E[2] + s * (_E[4] + s * (_E[6] + s * _E[8])))
    odd = _E[1] + s * (_E[3] + s * (_E[5] + s * (_E[7] + s * _E[9])))
    return (even + r * odd) * float_from_bits(bits_of_float(power + _BIASED) << 52)


@inlined
def _twice_artanh(z: Any) -> Any:
    """Of a number, or of a vector."""
    s = z * z
    q = s * s
    even = q * (q * (q * _L[6] + _L[4]) + _L[2]) + _L[0]
    odd = q * (q * (q * _L[7] + _L[5]) + _L[3]) + _L[1]
    return z * (even + s * odd)


@inlined
def log_of_positive(x: float) -> float:
    bits = bits_of_float(x)
    mantissa = float_from_bits(bits & _MANTISSA | 1023 << 52)
    return (np.int32(bits >> 52) - 1023.0) * _LN2 + _twice_artanh((mantissa - 1) / (mantissa + 1))


@inlined
def logistic_terms(eta: Any, odds: Any) -> tuple[Any, Any, Any]:
    """softplus, σ and its slope, to about 1e-13, from vectors of η and of its exponential."""
    one = repeat(1.0)
    low, high = in_order(odds, one)
    below = high * 2.0 + low
    shared = one / (below * (odds + one))  # one division serves all
    z, against = low * (odds + one) * shared, below * shared
    return in_order(eta, repeat(0.0))[1] + _twice_artanh(z), odds * against, odds * against * against
