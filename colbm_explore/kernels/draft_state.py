"""The arrays of a hard-label climb on a sketch of the data.

In a sketch the covariates take Q levels and the offsets lie among H nodes, so a block needs Q × H logistic
terms however large it is.
"""

from typing import NamedTuple

import numpy as np

CELL_SCALE = 8  # a stored cell counts eighths, so that a missing one can hold a guess


class SketchArrays(NamedTuple):
    """A dense part of the matrix, with its columns in the order of their offsets."""

    by_row: np.ndarray  # n × m, uint8
    by_column: np.ndarray  # m × n
    trials: float
    levels: np.ndarray  # P × Q: ỹ at each level
    row_levels: np.ndarray  # n
    design: np.ndarray  # P × n, float32: ỹ at each row's level
    covariates: np.ndarray  # p × n, float32: as they are
    spread_floor: np.ndarray  # p
    covariate_weight: float
    nodes: np.ndarray  # H
    edges: np.ndarray  # column j lies nearest to node h + 1 if edges[h] <= j < edges[h + 1]
    departures: np.ndarray  # m, float32: from that node, in spacings of the nodes
    noise: np.ndarray  # float32 Gumbel draws, at least twice as many as the rows or the columns
    known_rows: np.ndarray  # -1 where unknown, and empty if all are
    known_columns: np.ndarray


class DraftArrays(NamedTuple):
    """Labels, -1 for an item in no class yet, with their sums and parameters."""

    rows: np.ndarray  # n
    columns: np.ndarray  # m
    row_sums: np.ndarray  # d × n, float32
    column_sums: np.ndarray  # gP × m, float32
    beta: np.ndarray  # g × d × P
    softplus: np.ndarray  # g × d × HQ; negative until it is tabulated
    sigmoid: np.ndarray
    by_level: np.ndarray  # g × Q: rows
    by_node: np.ndarray  # d × H: trials in a row
    row_logits: np.ndarray  # g × n, float32
    column_logits: np.ndarray  # d × m, float32


class DraftScratch(NamedTuple):
    """Room to work in, which the drafts of one g and d share."""

    weights: np.ndarray  # gP × n, float32: t ⊗ ỹ
    row_priors: np.ndarray  # g × n, float32: with the density of y
    column_priors: np.ndarray  # d
    units: np.ndarray  # 1 × m, float32
    row_top: np.ndarray  # n, float32: the highest logits
    column_top: np.ndarray  # m, float32
    odds: np.ndarray  # max(n, m), float32
    node_odds: np.ndarray  # H
    terms: np.ndarray  # 2 × HQ
    newton: np.ndarray  # (3 + P) × P: observed sums, gradient, step and Hessian


def new_scratch(sketch: SketchArrays, g: int, d: int) -> DraftScratch:
    (n, m), (size, levels) = sketch.by_row.shape, sketch.levels.shape
    return DraftScratch(
        np.empty((g * size, n), np.float32),
        np.empty((g, n), np.float32),
        np.empty(d),
        np.ones((1, m), np.float32),
        np.empty(n, np.float32),
        np.empty(m, np.float32),
        np.empty(max(n, m), np.float32),
        np.exp(sketch.nodes),
        np.empty((2, len(sketch.nodes) * levels)),
        np.empty((3 + size, size)),
    )
