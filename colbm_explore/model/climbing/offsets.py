"""Column offsets, and the interpolation that keeps their cost free of one logistic term per cell."""

import math

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from ...data.bitmatrix import BitMatrix

_ERROR = 1e-5  # a bound on the error in one cell's log-likelihood; errors of both signs mostly cancel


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
