"""The free energy without the ridge, and BIC."""

import math

from ...kernels.em.blocks import RIDGE
from .prepared import PreparedData
from .run import Run


def free_energy(prepared: PreparedData, run: Run, covariate_weight: float) -> float:
    """F at the run's labels and parameters, for any weight, in y's own units."""
    state = run.state
    log_density = float((state.t * state.theta.law.log_density).sum()) - prepared.log_scale
    ridge = RIDGE / 2 * float((state.theta.beta**2).sum())
    return run.free_energy + ridge + (covariate_weight - prepared.covariate_weight) * log_density


def bic(prepared: PreparedData, run: Run) -> float:
    """Lower is better. It always uses F at weight 1, the only one that bounds a likelihood."""
    (n, m), (g, d), p = prepared.bits.shape, run.shape, prepared.y.shape[1]
    per_row, per_cell = g - 1 + g * prepared.covariate_model.parameters, g * d * (1 + p)
    penalty = per_row * math.log(n) + (d - 1) * math.log(m) + per_cell * math.log(n * m)
    if prepared.column_offsets:
        # Each offset is learned from n cells; their common level is already counted in the intercepts.
        penalty += (m - 1) * math.log(n)
    return -2 * free_energy(prepared, run, 1) + penalty
