"""A sketch of the data, on which a search tries its ideas before it pays for a real climb.

It is a dense sample of the matrix with the gaps filled, and the covariates rounded to a few levels.
"""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np

from ...data.bitmatrix import Axis, BitMatrix
from ...data.sums import Sums
from ...kernels.draft_state import CELL_SCALE, SketchArrays
from ...kernels.geometry import orthonormalise
from ..em.arrays import padded
from ..em.gaps import gaps_of
from ..em.offsets import smoothed_frequencies
from ..em.prepared import PreparedData
from . import starts
from .workbench import Workbench

_LEVELS_PER_COVARIATE, _MOST_LEVELS = 12, 48
_GRAIN = 64  # levels are multiples of one over this, so that single-precision sums of them are exact
_FINE_GRAIN = 4096  # rounding y to this hides the last digits, which its units would change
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


def _unpacked(plane: np.ndarray) -> np.ndarray:
    return np.unpackbits(plane.view(np.uint8), axis=1, bitorder="little").view(np.int8)


def _dense(bits: BitMatrix, lines: Axis) -> np.ndarray:
    planes = bits.planes(lines)
    cells = _unpacked(planes.ones)
    if bits.trials > 1:
        cells += _unpacked(planes.twos)
    cells *= CELL_SCALE
    return cells


def _guesses(bits: BitMatrix, scores: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The column and the row of each gap, and what the principal components expect there.

    A column's mean would count against exactly those blocks that explain the column best.
    """
    sums, axes = Sums(bits, "columns"), scores.copy()
    orthonormalise(axes)
    means = bits.trials * smoothed_frequencies(bits)
    loadings = sums.over_ones(axes) - means * sums.over_observed(axes)
    gaps = gaps_of(bits)
    columns, rows = (
        np.repeat(np.arange(bits.shape[1]), np.diff(gaps.gap_edges)),
        gaps.gap_rows.astype(np.intp),
    )
    guesses = means[columns]
    for axis, loading in zip(axes, loadings, strict=True):
        guesses += axis[rows] * loading[columns]
    return columns, rows, guesses.clip(0, bits.trials)


def _rounded(values: np.ndarray, grain: int) -> np.ndarray:
    return np.round(values * grain + 1e-3) / grain  # off the halves, where ties would fall


def _levels(design: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A few values of ỹ (P × Q), and the nearest for each row. Few distinct values stay as they are."""
    count, n = min(max(1, _LEVELS_PER_COVARIATE * (len(design) - 1)), _MOST_LEVELS), design.shape[1]
    labels = starts.cluster(design[1:], np.ones(n), count, np.random.default_rng(0))
    sizes = np.bincount(labels)
    used = sizes > 0
    levels = np.zeros((len(design), padded(used.sum())))
    levels[:, : used.sum()] = [np.bincount(labels, line)[used] / sizes[used] for line in design]
    return _rounded(levels, _GRAIN), (np.cumsum(used) - 1)[labels]


def _nodes(offsets: np.ndarray, n: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Nodes for sorted offsets, close enough that a parabola through three errs by under a nat a column."""
    if offsets[0] == offsets[-1]:
        return offsets[:1].copy(), np.array([0, len(offsets)]), np.zeros(len(offsets), np.float32)
    spacing = min((200 / n) ** (1 / 3), 1.0)
    places = (offsets - offsets[0]) / spacing
    nearest = np.round(places).astype(int)
    steps = np.arange(-1, nearest[-1] + 2)
    return (
        offsets[0] + spacing * steps,
        np.searchsorted(nearest, steps[1:]),
        (places - nearest).astype(np.float32),
    )


@cache
def _noise() -> np.ndarray:
    return np.random.default_rng(0).gumbel(size=2 * LARGE.columns + 1).astype(np.float32)


def _known(labels: np.ndarray | None, kept: np.ndarray) -> np.ndarray:
    return np.empty(0, np.int32) if labels is None else labels[kept].astype(np.int32)


def _arrays(prepared: PreparedData, sample: _Sample) -> tuple[SketchArrays, np.ndarray]:
    """With the level of every row, sampled or not."""
    bits, rows, columns = prepared.bits, sample.rows, sample.columns
    design = _rounded(prepared.design, _FINE_GRAIN)
    levels, all_row_levels = _levels(design)
    row_levels = all_row_levels[rows]
    rough_design = np.zeros((len(design), sample.by_column.shape[1]), np.float32)
    rough_design[:, : len(rows)] = levels.take(row_levels, axis=1)
    # A Gaussian as wide as the whole sample stands in for a discrete covariate's density.
    floors = np.where(prepared.fixed.numeric, prepared.fixed.spread_floor, 1.0)
    arrays = SketchArrays(
        sample.by_row,
        sample.by_column,
        float(bits.trials),
        smoothed_frequencies(bits)[columns],
        levels,
        row_levels.astype(np.int32),
        rough_design,
        design.take(rows, axis=1),
        _rounded(floors, _FINE_GRAIN),
        prepared.covariate_weight * len(columns) / bits.shape[1],
        starts.covariate_weights(prepared),
        *_nodes(prepared.offsets[columns], bits.trials * len(rows)),
        _noise(),
        _known(prepared.known_rows, rows),
        _known(prepared.known_columns, columns),
        tolerance=max(0.3, 1e-6 * len(rows) * len(columns)),
    )
    return arrays, all_row_levels


class Sketch:
    """What drafts climb on. It is cheap to make again; threads must not share one."""

    def __init__(self, prepared: PreparedData, large: bool = False) -> None:
        bits = prepared.bits
        self.shape = (LARGE if large else SMALL).within(*bits.shape)
        key = "sketch", self.shape, prepared.column_offsets
        sample = bits.remember(key, lambda: _sample(bits, prepared.offsets, *self.shape))
        if key not in prepared.derived:
            prepared.derived[key] = _arrays(prepared, sample)
        self.arrays, self.all_row_levels = prepared.derived[key]
        self.prepared, self.rows, self.columns = prepared, sample.rows, sample.columns
        self.bits, self.is_whole = sample.bits or bits, self.shape == bits.shape
        self.is_cheap, self.tolerance = bits.shape[0] * bits.shape[1] <= _CHEAP_CELLS, self.arrays.tolerance
        self._benches: dict[tuple[int, int], Workbench] = {}

    def workbench(self, g: int, d: int) -> Workbench:
        if (g, d) not in self._benches:
            is_free = starts.has_choice(self.arrays.known_rows, g)
            scores = self.row_scores(g) if is_free else np.empty((0, self.shape[0]))
            self._benches[g, d] = Workbench(self.arrays, scores, g, d)
        return self._benches[g, d]

    def row_scores(self, g: int) -> np.ndarray:
        return starts.row_scores(self.bits, g, self.prepared.column_offsets)

    def is_faint(self, g: int) -> bool:
        """Whether the g − 1 components that could part g groups fail to stand clear of noise."""
        if not starts.has_choice(self.prepared.known_rows, g):
            return False
        noise = np.sqrt(self.shape).sum() ** 2  # the largest eigenvalue of independent cells
        return bool((self.row_scores(g)[g - 2] ** 2).sum() < 1.5 * noise)
