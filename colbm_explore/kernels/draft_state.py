"""The arrays of a hard-label climb on a sketch of the data.

In a sketch the covariates take Q levels and the offsets lie among H nodes, so a block needs Q × H logistic
terms however large it is. Q is a whole number of vectors. N and M are n and m, padded to whole words.
"""

from typing import NamedTuple

import numpy as np

CELL_SCALE = 8  # a stored cell counts eighths, so that a missing one can hold a guess
WORD = 64  # cells


class SketchArrays(NamedTuple):
    """A dense part of the matrix, with its columns in the order of their offsets."""

    by_row: np.ndarray  # n × M, int8
    by_column: np.ndarray  # m × N
    trials: float
    frequencies: np.ndarray  # m
    levels: np.ndarray  # P × Q: ỹ at each level
    row_levels: np.ndarray  # n
    rough_design: np.ndarray  # P × N, float32: ỹ at each row's level
    design: np.ndarray  # P × n: as it is
    spread_floor: np.ndarray  # p
    covariate_weight: float
    view_weights: np.ndarray  # p: how much each covariate counts in k-means
    nodes: np.ndarray  # H
    edges: np.ndarray  # column j lies nearest to node h + 1 if edges[h] <= j < edges[h + 1]
    departures: np.ndarray  # m, float32: from that node, in spacings of the nodes
    noise: np.ndarray  # float32 Gumbel draws, at least twice as many as the rows or the columns
    known_rows: np.ndarray  # -1 where unknown, and empty if all are
    known_columns: np.ndarray
    tolerance: float  # nats: a smaller gain ends a draft's climb


class DraftArrays(NamedTuple):
    """Labels, -1 for an item in no class yet, with their sums and parameters. All are parts of `whole`."""

    whole: np.ndarray  # as doubles, to be copied
    standing: np.ndarray  # the objective, and the score: that with what soft labels would add
    beta: np.ndarray  # g × d × P
    softplus: np.ndarray  # g × d × HQ; zero until it is tabulated
    sigmoid: np.ndarray
    by_level: np.ndarray  # g × Q: rows
    moments: np.ndarray  # g × P × 2: the sums of ỹ and of its squares
    by_node: np.ndarray  # d × H: trials in a row
    sizes: np.ndarray  # d
    row_sums: np.ndarray  # d × N, float32
    column_sums: np.ndarray  # gP × M, float32
    row_logits: np.ndarray  # g × N, float32
    column_logits: np.ndarray  # d × M, float32
    rows: np.ndarray  # n
    columns: np.ndarray  # m


class DraftScratch(NamedTuple):
    """Room to work in, which the drafts of one g and d share. Two lines are one for each side."""

    turn: np.ndarray  # see turns.py
    scores: np.ndarray  # the rows' principal components, or no lines where the groups are given
    node_odds: np.ndarray  # H
    dice: np.ndarray  # see chance.py
    wanted: np.ndarray  # 2 × max(N, M): the labels to take next
    # A climb's
    heads: np.ndarray  # the first move into or out of each class and level
    links: np.ndarray  # the next one after each
    batch: np.ndarray
    tally: np.ndarray  # max(N, M), int8
    singles: np.ndarray  # 3 × max(N, M), float32: each side's highest logits, and a spare line
    observed: np.ndarray  # d × gP
    terms: np.ndarray  # 2 × max(HQ, gQ, gP, d)
    newton: np.ndarray  # (2 + P) × P: gradient, step and Hessian
    # A kick's
    points: np.ndarray
    weights: np.ndarray  # max(n, m)
    room: np.ndarray  # see geometry.py
    chosen: np.ndarray  # max(n, m) positions or labels
    seconds: np.ndarray  # 2 × max(n, m): each item's second choice
    upper: np.ndarray  # 2 × max(n, m): one half of each class
    costs: np.ndarray  # 2 × max(g, d): of merging each class
    gains: np.ndarray  # of splitting it
    tried: np.ndarray  # 2 × max(g, d)²: pairs of a merge and a split
    appraised: np.ndarray  # 2: whether those five are of the draft at hand


# One way out of an optimum, or into one.
KICK = np.dtype(
    [
        ("change", int),  # to the labels, from draft_kicks.py
        ("side", int),
        ("view", int),
        ("reclusters", int),  # whether k-means then finds new clusters
        ("held", int),  # iterations in which the rows stay as they are
        ("iterations", int),
        ("row_heat", float),  # labels are at first drawn, at about this share of their mean lead
        ("column_heat", float),
    ]
)
