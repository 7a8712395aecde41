"""The free energy without the ridge, and BIC."""

import math

from ..kernels.blocks import RIDGE
from .run import Run
from .task import Task


def free_energy(task: Task, run: Run, covariate_weight: float) -> float:
    """F at the run's labels and parameters, for any weight, in y's own units."""
    state = run.state
    log_density = float((state.t * state.log_density).sum()) - task.log_scale
    ridge = RIDGE / 2 * float((state.beta**2).sum())
    return run.free_energy + ridge + (covariate_weight - task.covariate_weight) * log_density


def bic(task: Task, run: Run) -> float:
    """Lower is better. It always uses F at weight 1, the only one that bounds a likelihood."""
    (n, m), (g, d), p = task.bits.shape, run.shape, task.y.shape[1]
    per_row = g - 1 + g * (p + p * (p + 1) / 2)
    penalty = per_row * math.log(n) + (d - 1) * math.log(m) + g * d * (p + 1) * math.log(n * m)
    if task.column_offsets:
        # Each offset is learned from n cells; their common level is already counted in the intercepts.
        penalty += (m - 1) * math.log(n)
    return -2 * free_energy(task, run, 1) + penalty
