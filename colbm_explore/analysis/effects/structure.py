"""Broad structure among few columns, such as two populations, as principal components to adjust for.

Few columns measure ancestry so roughly that each one still tells of it, given all the others. A component
that includes the tested column accounts for that; a kinship that leaves the column out cannot.
"""

from __future__ import annotations

import numpy as np

from .covariance import Adjustment, column_products
from .monitor import Monitor
from .sample import Sample

NEAR_COPY = 0.5  # r²
_MOST_COMPONENTS = 5
_LEAST_SIDE = 5
_LEAST_BREADTH = 10  # columns
_ABOVE_NOISE = 1.1


def _is_broad(size: float, axis: np.ndarray, r: np.ndarray) -> bool:
    """Whether a component runs through many columns, and is not a run of linked ones or a blend of runs."""
    if 1 / np.sum(axis**4) < max(_LEAST_BREADTH, len(axis) / 5):
        return False
    # Most pairs of its columns must be correlated as it predicts.
    pairs = np.triu_indices(len(axis), 1)
    predicted = (size - 1) * np.outer(axis, axis)[pairs]
    return bool(np.average(r[pairs] * predicted > predicted**2 / 2, weights=predicted**2) > 0.6)


def broad_components(sample: Sample, design: np.ndarray, monitor: Monitor) -> np.ndarray:
    """Each row's score on the broad components that the adjusting traits leave (components × n)."""
    products = column_products(sample, Adjustment(design, np.ones(sample.n)), monitor)
    sizes = products.diagonal()
    kept: list[int] = []
    for column in np.flatnonzero((sample.smaller_side >= _LEAST_SIDE) & (sizes > 1e-6)).tolist():
        if (products[column, kept] ** 2 <= NEAR_COPY * sizes[column] * sizes[kept]).all():
            kept.append(column)
    scales = np.sqrt(sizes[kept])
    r = products[np.ix_(kept, kept)] / scales / scales[:, None]
    values, axes = np.linalg.eigh(r)
    noise = (1 + np.sqrt(len(kept) / (sample.n - len(design)))) ** 2  # Marchenko and Pastur's edge
    leading = np.flatnonzero(values > _ABOVE_NOISE * noise)[::-1][:_MOST_COMPONENTS]
    chosen = [at for at in leading if _is_broad(values[at], axes[:, at], r)]
    weights = np.zeros((len(chosen), sample.m))
    weights[:, kept] = axes[:, chosen].T / scales
    return sample.along_rows(weights) if chosen else np.empty((0, sample.n))
