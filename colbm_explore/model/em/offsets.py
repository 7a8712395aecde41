"""Column offsets, and the interpolation that keeps their cost free of one logistic term per cell."""

import math

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from ...data.bitmatrix import BitMatrix
from ...kernels.trials import TAPS

_ERROR = 1e-5  # a bound on the error in one cell's log-likelihood; errors of both signs mostly cancel
_WIDEST_SPACING = 0.5  # of the spline's nodes, which keeps that bound; half the spacing errs 16 times less
_FINEST_SPACING = 0.2
_ENOUGH_INTERVALS = {False: 20, True: 10}  # gaps make every node dear


def smoothed_frequencies(bits: BitMatrix) -> np.ndarray:
    """Each column's frequency, with half a one and half a zero added, so that none is 0, 1 or undefined."""
    ones, observed = bits.counts("columns")
    return (ones + 0.5) / (observed + 1)


def frequency_offsets(bits: BitMatrix) -> np.ndarray:
    frequencies = smoothed_frequencies(bits)
    return np.log(frequencies / (1 - frequencies))


def interpolation(offsets: np.ndarray, error: float = _ERROR) -> tuple[np.ndarray, np.ndarray]:
    """Nodes (G) and a basis (G × m): softplus(offsets[j] + η) ≈ Σ_a basis[a, j] softplus(nodes[a] + η)."""
    centre, radius = (offsets.max() + offsets.min()) / 2, np.ptp(offsets) / 2
    # softplus is analytic within π of the real line, which sets how fast Chebyshev interpolation converges.
    count = math.ceil(-math.log(error) / math.asinh(math.pi / radius)) if radius else 1
    distinct = np.unique(offsets) if radius else offsets[:1]
    if len(distinct) <= count:
        return distinct, (distinct[:, None] == offsets).astype(float)
    nodes = chebpts1(count)
    basis = np.linalg.solve(
        chebvander(nodes, count - 1).T, chebvander((offsets - centre) / radius, count - 1).T
    )
    return centre + radius * nodes, np.ascontiguousarray(basis)


def spline(offsets: np.ndarray, has_gaps: bool) -> tuple[np.ndarray, float, np.ndarray, np.ndarray]:
    """Even nodes and their spacing; and for each column, the first of its four nodes and their weights.

    The weights are those of a cubic B-spline. With no offsets there is the one node 0, and no weights.
    """
    if not offsets.any():
        return np.zeros(1), 0.0, np.empty(0, np.int64), np.empty((0, TAPS))
    span = float(np.ptp(offsets))
    intervals = max(
        math.ceil(span / _WIDEST_SPACING),
        min(math.ceil(span / _FINEST_SPACING), _ENOUGH_INTERVALS[has_gaps]),
        1,
    )
    spacing = span / intervals or _FINEST_SPACING
    positions = (offsets - offsets.min()) / spacing
    first = np.minimum(positions.astype(np.int64), intervals - 1)
    u = positions - first
    v = 1 - u
    weights = np.column_stack([v * v * v, 4 + u * u * (3 * u - 6), 4 + v * v * (3 * v - 6), u * u * u]) / 6
    return offsets.min() + spacing * np.arange(-1, intervals + 2), spacing, first, weights


def by_slot(first: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The same weights, each in the place of its node's number modulo four."""
    return np.take_along_axis(weights, (np.arange(TAPS) - first[:, None]) % TAPS, axis=1)
