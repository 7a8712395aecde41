"""exp and log as polynomials. A loop over them vectorises, which one that calls the C library does not."""

import math

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from .jit import inner

_TAYLOR = np.array([1 / math.factorial(power) for power in range(9)])
# artanh(z) / z is smooth in z², which is at most 1 / 9 here.
_ARTANH = (
    Chebyshev.interpolate(lambda square: np.arctanh(np.sqrt(square)) / np.sqrt(square), 7, (0, 1 / 9))
    .convert(kind=Polynomial)
    .coef
)


@inner
def exp_of_negative(x: float) -> float:
    """e^x for x ≤ 0, as the 256th power of e^(x / 256). It errs by about 1e-13."""
    small, value = (x if x > -64.0 else -64.0) * (1 / 256), _TAYLOR[8]
    for power in range(7, -1, -1):
        value = value * small + _TAYLOR[power]
    for _ in range(8):
        value *= value
    return value


@inner
def log_of_one_plus(x: float) -> float:
    """log(1 + x) for x from 0 to 1, as 2 artanh(x / (2 + x)). It errs by about 1e-13."""
    z, value = x / (2 + x), _ARTANH[7]
    for power in range(6, -1, -1):
        value = value * (z * z) + _ARTANH[power]
    return 2 * z * value
