"""How sharply the data sets the coefficients of a fitted model."""

import numpy as np

from ...data.bitmatrix import BitMatrix
from ...kernels.em.blocks import RIDGE
from .prepared import PreparedData
from .statistics import Statistics, tabulated


def coefficient_covariances(
    bits: BitMatrix, y: np.ndarray, t: np.ndarray, r: np.ndarray, coef: np.ndarray, offsets: np.ndarray
) -> np.ndarray:
    """Each block's inverse information (g × d × P × P) in y's own units, given t (g × n) and r (d × m)."""
    prepared = PreparedData(bits, y, 0.0, column_offsets=False)
    prepared.offsets = offsets
    beta = np.array(coef, order="C")
    beta[..., 0] += beta[..., 1:] @ prepared.centre
    beta[..., 1:] *= prepared.scale
    t, points = np.ascontiguousarray(t), prepared.points.fewest_for(beta)
    trials = Statistics(prepared, t, np.ascontiguousarray(r)).block_trials(t, points)
    variances, design = tabulated(prepared, beta, points, derivative=2), points.rows.nodes
    information = np.einsum("klq,aq,bq->klab", (trials * variances).sum(axis=2), design, design)
    information += RIDGE * np.eye(len(design))
    to_own_units = np.diag(np.append(1, 1 / prepared.scale))
    to_own_units[0, 1:] = -prepared.centre / prepared.scale
    return to_own_units @ np.linalg.inv(information) @ to_own_units.T
