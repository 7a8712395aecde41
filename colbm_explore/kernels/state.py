"""The arrays that a fit reads and writes. The long axis comes last, so that loops over it vectorise.

P = 1 + p counts the intercept. Column offsets enter through G nodes: softplus(α_j + η) is
Σ_a basis[a, j] softplus(nodes[a] + η). The model without offsets has the one node 0.
"""

from typing import NamedTuple

import numpy as np


class FixedArrays(NamedTuple):
    """What stays fixed during a fit."""

    row_ones: np.ndarray
    row_missing: np.ndarray  # no words when no cell is missing
    column_ones: np.ndarray
    column_missing: np.ndarray
    ones_share: float
    missing_share: float
    design: np.ndarray  # P × n: ones, then the standardised covariates
    spread_floor: np.ndarray  # p: the least standard deviation of a group
    covariate_weight: float
    nodes: np.ndarray  # G
    basis: np.ndarray  # G × m
    constant: float  # the part of the free energy that no step changes


class State(NamedTuple):
    """Labels and parameters, then the sums kept from one step to the next."""

    t: np.ndarray  # g × n
    r: np.ndarray  # d × m
    beta: np.ndarray  # g × d × P
    pi: np.ndarray
    rho: np.ndarray
    means: np.ndarray  # g × p
    covariances: np.ndarray  # g × p × p
    entropies: np.ndarray  # of t, of r
    log_density: np.ndarray  # g × n, of the covariates
    row_logits: np.ndarray  # g × n, from the last row E step
    column_logits: np.ndarray  # d × m
    information: np.ndarray  # g × d × P × P: minus the Hessian in each β
    softplus: np.ndarray  # g × d × G × n; the last axis is 1 long when p = 0
    sigmoid: np.ndarray
    beta_seen: np.ndarray  # the β of those two
    successes: np.ndarray  # d × n: U
    trials: np.ndarray  # d × G × n: N
    r_seen: np.ndarray
    absent: np.ndarray  # dG × n: what missing cells take from N
    absent_seen: np.ndarray
    column_sums: np.ndarray  # gP × m: xᵀ(t ⊗ ỹ)
    column_sums_seen: np.ndarray
    unobserved: np.ndarray  # dG × m: the softplus terms of missing cells
    unobserved_seen: np.ndarray
