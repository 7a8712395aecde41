"""How sharply the data sets the coefficients of a fitted model."""

import numpy as np

from ...data.bitmatrix import BitMatrix
from ...kernels import bem
from .prepared import PreparedData
from .run import half_step, new_state


def coefficient_covariances(
    bits: BitMatrix, y: np.ndarray, t: np.ndarray, r: np.ndarray, coef: np.ndarray, offsets: np.ndarray
) -> np.ndarray:
    """Each block's inverse information (g × d × P × P) in y's own units, given t (g × n) and r (d × m)."""
    prepared = PreparedData(bits, y, 0.0, column_offsets=False)
    prepared.offsets = offsets
    beta = coef.copy()
    beta[..., 0] += beta[..., 1:] @ prepared.centre
    beta[..., 1:] *= prepared.scale
    state = new_state(prepared.fixed, t, r, beta)
    half_step(prepared.fixed, state, bem.LOAD)
    to_own_units = np.diag(np.append(1, 1 / prepared.scale))
    to_own_units[0, 1:] = -prepared.centre / prepared.scale
    return to_own_units @ np.linalg.inv(state.information) @ to_own_units.T
