"""Column offsets, and the interpolation that keeps their cost free of one logistic term per cell."""

import math

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from ...data.bitmatrix import BitMatrix
from .interpolation import Interpolation, exactly

_ERROR = 1e-5  # a bound on the error in one cell's log-likelihood; errors of both signs mostly cancel
_SPACINGS = 0.2, 0.5  # of a spline's nodes: the wider keeps that bound, and half a spacing errs 16 times less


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


def spacing_for(offsets: np.ndarray, has_gaps: bool) -> float:
    """Of a fit's nodes. A narrow range of offsets can afford closer ones, though gaps make each dear."""
    return float(np.clip(np.ptp(offsets) / (10 if has_gaps else 20), *_SPACINGS))


def spline(offsets: np.ndarray, widest: float) -> tuple[Interpolation, float]:
    """A cubic B-spline, which shares each column among four even nodes, and the spacing of those.

    Where every offset is the same, one node is exact, and the spacing is 0.
    """
    span = float(np.ptp(offsets))
    if not span:
        return exactly(offsets[:1], np.zeros(len(offsets))), 0.0
    intervals = math.ceil(span / widest - 1e-9)
    spacing = span / intervals
    positions = (offsets - offsets.min()) / spacing
    first = np.minimum(positions.astype(np.uint32), intervals - 1)
    u = positions - first
    v = 1 - u
    weights = np.array([v * v * v, 4 + u * u * (3 * u - 6), 4 + v * v * (3 * v - 6), u * u * u]) / 6
    return Interpolation(offsets.min() + spacing * np.arange(-1, intervals + 2), first, weights), spacing
