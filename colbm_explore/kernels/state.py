"""The arrays that a fit reads and writes.

P = 1 + p counts the intercept. Column offsets enter through G nodes (one without offsets), of which each
column uses a few neighbours. A *strip* holds a number for each node and cluster: the clusters are padded to
D, a whole number of vectors, so a strip is W = G D long. Elsewhere the long axis comes last.
"""

from typing import NamedTuple

import numpy as np

MOST_POINTS = 96  # of one rule, and of one batch of rows
BATCH = 256  # items that are worked on together, so that they stay in the nearest cache
PLANE = 8  # terms of a rule's basis that gap_moments.py takes together
ROWS, COLUMNS = range(2)  # the two sides
SOFT, LIKELIEST, DRAWN = range(3)  # what an E step makes of its probabilities

# How one side's last E and M steps went, which decides its next shortcut.
PACE = np.dtype(
    [
        ("gain", float),
        ("objective", float),  # after its last step
        ("passed_up", float),  # by labels that were left as they were
        ("turns", int),
        ("leaps", int),  # in a row
        ("rests", int),  # in a row
        ("doubts", int),  # how much further a label must lead to be estimated, since estimates have failed
        ("wary", int),  # whether one has failed in this turn
        ("careful", int),  # whether its next turn must pass nothing up
    ]
)

GAP_LEDGER = np.dtype(
    [
        ("new_rows", int),  # whether t has changed since `t_weighed`
        ("new_columns", int),  # and r since `r_weighed`
        ("uncounted", int),  # and r since `r_counted`
        ("counts", int),  # whether `absent` has ever been needed
        ("planes", int),  # in use
    ]
)


class Orders(NamedTuple):
    """How to climb, and when to stop."""

    previous: float  # the objective after the iteration before
    tolerance: float  # an iteration that gains at most this has converged
    target: float  # the run gives up when it has no hope of reaching this
    least_gain: float  # Newton's method stops where a step promises less
    shortcuts: bool  # see pacing.py
    labelling: int
    seed: int  # of one iteration's draws


class FixedArrays(NamedTuple):
    """What stays fixed during a fit."""

    # The cells
    row_ones: np.ndarray
    row_twos: np.ndarray  # no words when a cell has one trial
    column_ones: np.ndarray
    column_twos: np.ndarray
    trials: float
    constant: float  # the part of the free energy that no step changes
    # The missing ones
    gap_rows: np.ndarray  # the row of each, column after column
    gap_edges: np.ndarray  # m + 1: where each column's rows begin
    row_gaps: np.ndarray  # n: how many each row has, as floats; empty when no cell is missing
    column_gaps: np.ndarray
    rows_with_gaps: np.ndarray
    columns_with_gaps: np.ndarray
    columns_by_node: np.ndarray  # the same in the order of their nodes, if there are offsets
    is_tall: bool  # whether far more rows than columns have gaps
    row_missing: np.ndarray  # this and the next serve gap_moments.py
    gap_basis: np.ndarray  # planes × n × PLANE: `row_basis`, or empty where moments do not pay
    # The covariates
    design: np.ndarray  # P × n: ones, then the standardised covariates
    covariate_weight: float
    numeric: np.ndarray  # p: whether each is Gaussian
    spread_floor: np.ndarray  # p: the least standard deviation of a group
    levels: np.ndarray  # discrete covariates × n: each row's place in `State.level_shares`
    level_edges: np.ndarray  # where each discrete covariate's levels begin there
    # The rules that stand for all the rows: see points.py
    rule_sizes: np.ndarray
    rule_points: np.ndarray  # rules × MOST_POINTS × P
    rule_transforms: np.ndarray  # rules × MOST_POINTS × MOST_POINTS: from values at points to coefficients
    row_basis: np.ndarray  # coefficients × n
    centre: float  # of the covariate's range
    radius: float  # half that range; 0 where the one rule is exact
    counting: np.ndarray  # 0, 1, 2 and on, to at least n and MOST_POINTS
    # The offsets
    nodes: np.ndarray  # G
    node_odds: np.ndarray
    node_spacing: float
    first_nodes: np.ndarray  # m, or empty without offsets
    node_weights: np.ndarray  # m × 4
    slot_weights: np.ndarray  # the same by each node's number modulo 4, if there are gaps
    # The algorithm
    labelling: int  # SOFT or LIKELIEST
    burn_in: int
    sampled_iterations: int
    known_rows: np.ndarray  # n labels, -1 where unknown; empty when none is known
    known_columns: np.ndarray


class State(NamedTuple):
    """Labels, parameters, and the sums kept from one step to the next."""

    whole: np.ndarray  # of which all but the last five are parts
    t: np.ndarray  # g × n
    r: np.ndarray  # d × m
    beta: np.ndarray  # g × d × P
    pi: np.ndarray
    rho: np.ndarray
    means: np.ndarray  # g × p
    covariances: np.ndarray  # g × p × p
    level_shares: np.ndarray  # g × levels
    log_density: np.ndarray  # g × n, of the covariates
    row_logits: np.ndarray  # g × n, from the last row E step
    column_logits: np.ndarray  # d × m
    row_entropies: np.ndarray  # n
    column_entropies: np.ndarray  # m
    row_masses: np.ndarray  # g: Σ_i t_ik
    column_masses: np.ndarray  # d
    members: np.ndarray  # g: how many rows have any weight in each group
    basis_sums: np.ndarray  # g × MOST_POINTS: t @ row_basis.T
    basis_summed: np.ndarray  # 1: how many columns of that are up to date
    column_sums: np.ndarray  # gP × m: xᵀ(t ⊗ ỹ)
    t_summed: np.ndarray  # the t of those
    successes: np.ndarray  # d × n: U, as of the last row E step
    r_summed: np.ndarray  # the r of those
    trials: np.ndarray  # a strip: N of a row with no gap
    observed: np.ndarray  # d × gP: Σ t U ỹ of each block
    values: np.ndarray  # g × d: each block's part of the objective
    gradient: np.ndarray  # g × d × P: of that, in β
    information: np.ndarray  # g × d × P × P: minus its Hessian
    entropies: np.ndarray  # 2: their sums
    trail: np.ndarray  # 2 × parameters: as they were before the last E step of each side
    pace: np.ndarray  # 2 records of PACE
    # The sums over missing cells, which are made only when they are asked for
    gap_ledger: np.ndarray  # 1 record of GAP_LEDGER
    gap_planes: np.ndarray  # g × (MOST_POINTS / PLANE): the number of each plane from 1, or 0 if it has none
    t_weighed: np.ndarray  # the t of `gap_moments`
    absent: np.ndarray  # n strips, or none: what its gaps take from each row's N
    r_counted: np.ndarray  # the r of those
    gap_moments: np.ndarray  # planes × m × PLANE: Σ t_ik × the basis at row i, over each column's gaps
    gap_sums: np.ndarray  # planes × d × G × PLANE: those, summed over the columns
    r_weighed: np.ndarray  # m × D: the r of those


class Scratch(NamedTuple):
    """Room to work in. Nothing in it outlasts a call from Python."""

    turn: np.ndarray  # see turns.py
    line: np.ndarray  # as long as a row of any small array, and as n
    batch: np.ndarray  # MOST_POINTS positions of rows
    points: np.ndarray  # MOST_POINTS × P
    packed: np.ndarray  # BATCH × 8: a number for each cluster of a few columns
    slopes: np.ndarray  # P × D: a group's β, transposed
    linear: np.ndarray  # 2 × MOST_POINTS × D: η without its offset, and the odds
    terms: np.ndarray  # g × 3 × MOST_POINTS strips: softplus η and two derivatives, at the points of a rule
    evaluated: np.ndarray  # g × (dP + 1): the β and the rule of those
    batch_terms: np.ndarray  # the same at a batch of rows
    softplus: np.ndarray  # the first of those three
    expansion: np.ndarray  # MOST_POINTS strips
    masses: np.ndarray  # MOST_POINTS
    weights: np.ndarray  # g × MOST_POINTS strips: the trials that each point stands for
    weighed: np.ndarray  # g: the rule of those weights, or -1
    moments: np.ndarray  # (1 + P + P²) × D
    costs: np.ndarray  # a strip: Σ_ik t_ik softplus η
    row_costs: np.ndarray  # n strips: the same for each row, if there are gaps and no offsets
    node_costs: np.ndarray  # or with both: vectors of clusters × G × n × lanes, in single precision
    window: np.ndarray  # with both: 4 clusters × n × 4 nodes
    single_window: np.ndarray  # the same room, as n × 4 nodes × lanes
    charged: np.ndarray  # max(n, m): the share of its cells that an item pays for
    exact: np.ndarray  # max(n, m): 1 where that is all of them
    gap_step: int  # the address of the kernel in gap_steps.py, or 0 if no cell is missing
    listed: np.ndarray  # m positions, if there are gaps
    is_rough: np.ndarray  # 1: whether this E step may estimate
    kept_rows: np.ndarray  # 1: whether this E step has kept any row's costs
    kept_terms: np.ndarray  # how many of each plane it has kept
    touched: np.ndarray  # a bit for each column
    picks: np.ndarray  # BATCH positions
    new_moments: np.ndarray  # planes × m × PLANE. It is left as zeros, as are the others that are added to
    gap_costs: np.ndarray  # in single precision: vectors of clusters × planes × G × PLANE × lanes
    row_strips: np.ndarray  # n strips, if moments serve a wide matrix
    gap_terms: np.ndarray  # d × G × PLANE
    row_terms: np.ndarray  # n × PLANE
    node_sums: np.ndarray  # d × G × 4
    newton: np.ndarray  # d × (2P + 2): origin, step, best value and step length
    square: np.ndarray  # P × P
    eigenvectors: np.ndarray  # P × P
    exponentials: np.ndarray  # (classes + 4) × BATCH
    changed: np.ndarray  # max(n, m) positions
    words: np.ndarray  # these serve changes.py
    word_bytes: np.ndarray
    tables: np.ndarray
    single_tables: np.ndarray
