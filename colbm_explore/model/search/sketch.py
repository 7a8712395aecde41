"""A sketch of the data, on which a search tries its ideas before it pays for a real climb.

It is a dense sample of the matrix with the gaps filled, and the covariates rounded to a few levels.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...data.bitmatrix import Axis, BitMatrix, unpack
from ...data.components import orthonormalise
from ...data.sums import Sums
from ...kernels.search.drafts import CELL_SCALE
from ..em.gaps import gap_list
from ..em.interpolation import cases_of
from ..em.offsets import smoothed_frequencies, spline
from ..em.prepared import PreparedData, has_choice
from . import starts
from .kmeans import k_means

_LEVELS_PER_COVARIATE, _MOST_LEVELS = 12, 48
_GRAIN = 64  # levels are multiples of one over this, so that single-precision sums of them are exact
_FINE_GRAIN = 4096  # rounding y to this hides the last digits, which its units would change
_SPACING = 1.0  # of the offsets' nodes, at which a cell's log-likelihood errs by about 1e-4
_LEEWAY = 1.5
_CHEAP_CELLS = 500_000  # in a smaller matrix, a climb costs little more than the Python around it


class Size(NamedTuple):
    """The most that a sketch keeps of a matrix, of each unless that is little short of all."""

    rows: int
    columns: int
    cells: int

    def within(self, n: int, m: int) -> tuple[int, int]:
        height = n if n <= _LEEWAY * self.rows else self.rows
        width = min(self.columns, self.cells // height)
        return height, m if m <= _LEEWAY * width else width


SMALL, LARGE = Size(2048, 8192, 4_000_000), Size(4096, 16384, 12_000_000)


class _Sample(NamedTuple):
    """The part of a sketch that depends on neither y nor the seed, so that fits share it."""

    rows: np.ndarray
    columns: np.ndarray  # in the order of their offsets
    by_row: np.ndarray
    by_column: np.ndarray
    bits: BitMatrix | None  # None for the matrix itself, which holds this and must not be held by it


def _sample(bits: BitMatrix, offsets: np.ndarray, height: int, width: int) -> _Sample:
    (n, m), rng = bits.shape, np.random.default_rng(0)
    rows, columns = (
        np.arange(size) if kept == size else np.sort(rng.choice(size, kept, replace=False))
        for size, kept in ((n, height), (m, width))
    )
    columns = columns[np.argsort(offsets[columns], kind="stable")]
    part = bits
    if height < n:
        part = part.some_lines("rows", rows)
    if width < m or offsets.any():
        part = part.some_lines("columns", columns)
    by_row, by_column = _dense(part, "rows"), _dense(part, "columns")
    if part.has_missing:
        at_columns, at_rows, guesses = _guesses(part, starts.row_scores(part, 2, bool(offsets.any())))
        by_row[at_rows, at_columns] = by_column[at_columns, at_rows] = np.round(CELL_SCALE * guesses)
    return _Sample(rows, columns, by_row, by_column, None if part is bits else part)


def _dense(bits: BitMatrix, lines: Axis) -> np.ndarray:
    planes = bits.planes(lines)
    length = 64 * planes.ones.shape[1]  # whole words, so that a loop over a line is all vectors
    cells = unpack(planes.ones, length)
    if bits.trials > 1:
        cells += unpack(planes.twos, length)
    cells *= CELL_SCALE
    return cells


def _stand_out(scores: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    """Whether each principal component stands clear of the largest that independent cells would give."""
    return (scores**2).sum(axis=1) > 1.5 * np.sqrt(shape).sum() ** 2


def _guesses(bits: BitMatrix, scores: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The column and the row of each gap, and what the principal components expect there.

    A column's mean would count against exactly those blocks that explain the column best.
    """
    sums, axes = Sums(bits, "columns"), scores[_stand_out(scores, bits.shape)]
    orthonormalise(axes)
    means = bits.trials * smoothed_frequencies(bits)
    loadings = sums.over_ones(axes) - means * sums.over_observed(axes)
    gaps = gap_list(bits)
    columns, rows = np.repeat(np.arange(bits.shape[1]), np.diff(gaps.edges)), gaps.rows[gaps.places]
    guesses = means[columns]
    for axis, loading in zip(axes, loadings, strict=True):
        guesses += axis[rows] * loading[columns]
    return columns, rows, guesses.clip(0, bits.trials)


def _rounded(values: np.ndarray, grain: int) -> np.ndarray:
    return np.round(values * grain + 1e-3) / grain  # off the halves, where ties would fall


def _levels(design: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A few values of ỹ (P × Q), and the nearest for each row. Few distinct values stay as they are."""
    count, n = min(max(1, _LEVELS_PER_COVARIATE * (len(design) - 1)), _MOST_LEVELS), design.shape[1]
    labels = k_means(design[1:], np.ones(n), count, np.random.default_rng(0))
    sizes = np.bincount(labels)
    used = sizes > 0
    levels = np.array([np.bincount(labels, line)[used] / sizes[used] for line in design])
    return _rounded(levels, _GRAIN), (np.cumsum(used) - 1)[labels].astype(np.int32)


class Sketch:
    """What drafts climb on. It never changes, so the searches of one `PreparedData` share it."""

    def __init__(self, prepared: PreparedData, shape: tuple[int, int]) -> None:
        bits, (n, m) = prepared.bits, shape
        key = "sketch", shape, prepared.column_offsets
        sample = bits.remember(key, lambda: _sample(bits, prepared.offsets, n, m))
        self.rows, self.columns, self.by_row, self.by_column = sample[:4]
        self.bits, self.shape, self.has_offsets = sample.bits or bits, shape, prepared.column_offsets
        self.is_cheap = math.prod(bits.shape) <= _CHEAP_CELLS
        self.tolerance = max(0.3, 1e-6 * n * m)  # nats: a smaller gain ends a draft's climb
        self.frequencies = smoothed_frequencies(bits)[self.columns]
        self.known = [
            None if labels is None else labels[kept]
            for labels, kept in ((prepared.known_rows, self.rows), (prepared.known_columns, self.columns))
        ]

        self.design = _rounded(prepared.design.take(self.rows, axis=1), _FINE_GRAIN)
        self.levels, self.row_levels = _levels(self.design)
        self.level_design = self.levels.take(self.row_levels, axis=1).astype(np.float32)
        # A Gaussian as wide as the whole sample stands in for a discrete covariate's density.
        self.floors = np.ones(len(self.design) - 1)
        self.floors[prepared.covariate_model.numeric] = _rounded(prepared.covariate_model.floors, _FINE_GRAIN)
        self.covariate_weight = prepared.covariate_weight * m / bits.shape[1]
        self.view_weights = starts.covariate_weights(prepared)

        offsets, self.spacing = spline(prepared.offsets[self.columns], _SPACING)
        self.cases = cases_of(self.levels, offsets.nodes)
        self.first_nodes = offsets.first
        self.trials = (bits.trials * offsets.weights).astype(np.float32)
        # Runs of columns that have the same nodes, short enough to stay in the nearest cache.
        changes = np.flatnonzero(np.diff(offsets.first)) + 1
        self.edges = np.unique([*changes, *range(0, m, 512), m]).astype(np.uint64)

    def row_scores(self, g: int) -> np.ndarray:
        return starts.row_scores(self.bits, g, self.has_offsets)

    def is_faint(self, g: int) -> bool:
        """Whether the g − 1 components that could part g groups fail to stand clear of noise."""
        if not has_choice(self.known[0], g):
            return False
        return not _stand_out(self.row_scores(g), self.shape)[g - 2]


def sketch_of(prepared: PreparedData, large: bool = False) -> Sketch:
    shape = (LARGE if large else SMALL).within(*prepared.bits.shape)
    if shape not in prepared.sketches:
        prepared.sketches[shape] = Sketch(prepared, shape)
    return prepared.sketches[shape]
