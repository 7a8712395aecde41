"""Fitted response curves, and the observed rates to hold them against.

Each table has a line for each group and value of the covariate, `y`. A discrete covariate has a line for
each level that the group holds, named in `level`; y counts the levels from 0 if they are categories. With no
covariate a group has one line, at y = 0. For dosages, a rate or a probability is that of one allele.
"""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import expit

from ..data.bitmatrix import BitMatrix
from ..data.covariates import Covariate
from ..data.dataset import Dataset
from ..errors import InputError
from ..model.em.prepared import standardise
from ..model.estimator import CoLBM
from ..model.matching import require_fitted_to
from ..model.prediction import block_logits

_SAMPLE = 64
_RIDGE = 1e-3


def covariate_position(data: Dataset, covariate: int | str) -> int:
    """The column of y that has this name or position."""
    names = data.covariate_names
    if covariate in names:
        return names.index(covariate)
    if isinstance(covariate, int | np.integer) and 0 <= covariate < len(names):
        return int(covariate)
    raise InputError(f"There is no covariate {covariate!r}. The data has {', '.join(names) or 'none'}.")


def covariate_of(data: Dataset, covariate: int | str) -> Covariate:
    """The covariate that has this name, or that owns the column of y with this name or position."""
    if named := [each for each in data.covariates if each.name == covariate]:
        return named[0]
    position = covariate_position(data, covariate)
    return next(each for each in data.covariates if position in each.columns)


class _Axis:
    """Where each row lies along one covariate, and whether it has only a few places to lie."""

    def __init__(self, data: Dataset, covariate: int | str) -> None:
        self.trait = trait = covariate_of(data, covariate) if data.covariates else None
        self.is_numeric = trait is not None and not trait.is_discrete
        self.is_categorical = trait is not None and trait.kind == "categorical"
        self.y = np.zeros(len(data.y)) if trait is None else data.y[:, trait.columns[0]]
        if trait is not None and self.is_categorical:
            self.y = trait.codes_in(data.y).astype(float)

    def grid(self, rows: np.ndarray, points: int) -> np.ndarray:
        y = self.y[rows]
        return np.linspace(y.min(), y.max(), points) if self.is_numeric else np.unique(y)

    def table(self, parts: list[pd.DataFrame]) -> pd.DataFrame:
        table, trait = pd.concat(parts, ignore_index=True), self.trait
        if trait is not None and trait.is_discrete:
            places = np.arange(len(trait.levels)) if self.is_categorical else trait.level_values[:, 0]
            table["level"] = np.array(trait.labels)[np.abs(table[["y"]].to_numpy() - places).argmin(axis=1)]
        return table


def observed_rates(
    model: CoLBM, data: Dataset, columns: ArrayLike, covariate: int | str = 0, bins: int = 8
) -> pd.DataFrame:
    """The share of ones in these columns (positions), in bins of one covariate within each group.

    Returns a table of group, y (the bin's mean), rate and cells.
    """
    require_fitted_to(model, data)
    axis, bits, chosen = _Axis(data, covariate), data.bits, np.atleast_1d(columns)
    if len(chosen) == 1:  # counting in the whole matrix would read every row to its end
        bits, chosen = (
            BitMatrix.from_chunks([bits.codes(columns=chosen)], 1, "rows", bits.trials),
            np.zeros(1),
        )
    parts = []
    for group in np.unique(model.row_labels_):
        rows = np.flatnonzero(model.row_labels_ == group)
        rows = rows[np.argsort(axis.y[rows], kind="stable")]
        y = axis.y[rows]
        # Tied values share a bin.
        firsts = np.unique(np.searchsorted(y, y[np.arange(bins) * len(y) // bins] if axis.is_numeric else y))
        edges = np.append(firsts, len(rows))
        ones, trials = (count[:, 0] for count in bits.binned(rows, edges, chosen, [0, len(chosen)]))
        centres = np.add.reduceat(y, firsts) / np.diff(edges) if axis.is_numeric else y[firsts]
        part = {"y": centres, "rate": ones / np.maximum(trials, 1), "cells": trials // bits.trials}
        parts.append(pd.DataFrame({"group": group, **part})[trials > 0])
    return axis.table(parts)


def fitted_curves(
    model: CoLBM,
    data: Dataset,
    *,
    cluster: int | None = None,
    column: int | None = None,
    covariate: int | str = 0,
    points: int = 60,
) -> pd.DataFrame:
    """The block's fitted chance of a 1 in a cluster or a column (a position), over each group's range of y.

    It is averaged over the other covariates, given the chosen one and the group, and over a cluster's column
    offsets, so that it can be held against the observed rates. Returns a table of group, y and probability.
    """
    require_fitted_to(model, data)
    if column is not None and cluster is None:
        cluster, offsets = model.column_labels_[column], model.column_offsets_[[column]]
    elif cluster is not None and column is None:
        offsets = _sample(model.column_offsets_[model.column_labels_ == cluster])
    else:
        raise InputError("Give either cluster or column.")
    axis, parts = _Axis(data, covariate), []
    eta = block_logits(model, data.y, model.row_labels_)[:, cluster]
    for group in np.unique(model.row_labels_):
        rows = model.row_labels_ == group
        grid = axis.grid(rows, points)
        if axis.is_numeric:
            logits = list(_logits_along(axis.y[rows], eta[rows], grid))
        else:
            logits = [_sample(eta[rows & (axis.y == level)]) for level in grid]
        chance = [expit(np.add.outer(some, offsets)).mean() for some in logits]
        parts.append(pd.DataFrame({"group": group, "y": grid, "probability": chance}))
    return axis.table(parts)


def _sample(values: np.ndarray) -> np.ndarray:
    """A few evenly ranked values that stand for them all."""
    if not len(values) or np.ptp(values) < 1e-12:
        return values[:1] if len(values) else np.zeros(1)
    size = min(len(values), _SAMPLE)
    return np.sort(values)[(2 * np.arange(size) + 1) * len(values) // (2 * size)]


def _logits_along(y: np.ndarray, eta: np.ndarray, grid: np.ndarray) -> np.ndarray:
    """For each point of the grid, η's line along y plus what the other covariates scatter about it."""
    scaled, centre, scale = standardise(y[:, None])
    slope = np.mean(scaled[:, 0] * (eta - eta.mean()))
    return np.add.outer(slope * (grid - centre) / scale, _sample(eta - slope * scaled[:, 0]))


def own_curves(
    model: CoLBM, data: Dataset, column: int, covariate: int | str = 0, points: int = 60
) -> pd.DataFrame:
    """A logistic regression of one column (a position) on one covariate, in each group.

    A block's curve is shared by all of its columns, so a column with a strong effect can lie far from it.
    Returns a table like that of `fitted_curves`, without the groups in which no cell is observed.
    """
    require_fitted_to(model, data)
    axis, cells = _Axis(data, covariate), data.bits.codes(columns=[column])[:, 0]
    parts = [pd.DataFrame({"group": np.zeros(0, int), "y": np.zeros(0), "probability": np.zeros(0)})]
    for group in np.unique(model.row_labels_[cells >= 0]):
        rows = (model.row_labels_ == group) & (cells >= 0)
        y, shares, grid = axis.y[rows], cells[rows] / data.bits.trials, np.unique(axis.grid(rows, points))
        if axis.is_categorical:  # with a coefficient for each level, the regression gives each level's rate
            chance = np.array([shares[y == level].mean() for level in grid])
        else:
            chance = _logistic_curve(y, shares, grid)
        parts.append(pd.DataFrame({"group": group, "y": grid, "probability": chance}))
    return axis.table(parts)


def _logistic_curve(y: np.ndarray, shares: np.ndarray, grid: np.ndarray) -> np.ndarray:
    """Newton's method, with a ridge that keeps the slope finite where y separates the 0s from the 1s."""
    if len(grid) == 1 or np.ptp(shares) == 0:
        return np.full(len(grid), shares.mean())
    scaled, centre, scale = standardise(y[:, None])
    design, beta = np.vstack([np.ones(len(y)), scaled.T]), np.zeros(2)
    for _ in range(50):
        chance = expit(beta @ design)
        information = (design * chance * (1 - chance)) @ design.T + _RIDGE * np.eye(2)
        step = np.linalg.solve(information, design @ (shares - chance) - _RIDGE * beta)
        beta += step / max(1, np.abs(step).max() / 4)
        if np.abs(step).max() < 1e-8:
            break
    return expit(beta[0] + beta[1] * (grid - centre) / scale)
