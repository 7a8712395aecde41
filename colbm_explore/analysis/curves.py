"""Fitted response curves, and the observed rates to hold them against."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import expit, ndtri

from ..data.bitmatrix import BitMatrix
from ..data.dataset import Dataset
from ..errors import InputError
from ..model.climbing.prepared import design_of, standardise
from ..model.estimator import CoLBM
from ..model.prediction import block_logits, require_fitted_to, sigmoid

_MOST_OFFSETS = 64
_RIDGE = 1e-3
_NORMAL_SAMPLE = ndtri((np.arange(64) + 0.5) / 64)


def covariate_position(data: Dataset, covariate: int | str) -> int:
    names = data.covariate_names
    if covariate in names:
        return names.index(covariate)
    if isinstance(covariate, int | np.integer) and 0 <= covariate < len(names):
        return int(covariate)
    raise InputError(f"There is no covariate {covariate!r}. The data has {', '.join(names) or 'none'}.")


def _along(data: Dataset, covariate: int | str) -> np.ndarray:
    return data.y[:, covariate_position(data, covariate)] if data.y.size else np.zeros(len(data.y))


def observed_rates(
    model: CoLBM, data: Dataset, columns: ArrayLike, covariate: int | str = 0, bins: int = 8
) -> pd.DataFrame:
    """The share of ones in these columns (positions), in bins of one covariate within each group.

    Returns a table of group, y (the bin's mean), rate and cells. With no covariate a group is one bin.
    """
    require_fitted_to(model, data)
    y, bits, chosen = _along(data, covariate), data.bits, np.atleast_1d(columns)
    if len(chosen) == 1:  # counting in the whole matrix would read every row to its end
        bits, chosen = (
            BitMatrix.from_chunks([bits.codes(columns=chosen)], 1, "rows", bits.trials),
            np.zeros(1),
        )
    parts = []
    for group in np.unique(model.row_labels_):
        rows = np.flatnonzero(model.row_labels_ == group)
        rows = rows[np.argsort(y[rows], kind="stable")]
        # Tied values share a bin.
        firsts = np.unique(np.searchsorted(y[rows], y[rows][np.arange(bins) * len(rows) // bins]))
        edges = np.append(firsts, len(rows))
        ones, cells = (count[:, 0] for count in bits.binned(rows, edges, chosen, [0, len(chosen)]))
        centres = np.add.reduceat(y[rows], firsts) / np.diff(edges)
        parts.append(
            pd.DataFrame({"group": group, "y": centres, "rate": ones / np.maximum(cells, 1), "cells": cells})
        )
    table = pd.concat(parts)
    return table[table.cells > 0].reset_index(drop=True)


def fitted_curves(
    model: CoLBM,
    data: Dataset,
    *,
    cluster: int | None = None,
    column: int | None = None,
    covariate: int | str = 0,
    points: int = 60,
) -> pd.DataFrame:
    """The fitted chance of a 1 in a cluster or a column (a position), over each group's range of y.

    It is averaged over the other covariates, given the chosen one and the group. Returns a table of group,
    y and probability. With no covariate a group has one point, at y = 0.
    """
    require_fitted_to(model, data)
    if column is not None and cluster is None:
        cluster, offsets = model.column_labels_[column], model.column_offsets_[[column]]
    elif cluster is not None and column is None:
        offsets = np.sort(model.column_offsets_[model.column_labels_ == cluster])
        # Averaging over the columns makes the curve comparable with the cluster's observed rates.
        sample = min(len(offsets), _MOST_OFFSETS)
        offsets = (
            offsets[(2 * np.arange(sample) + 1) * len(offsets) // (2 * sample)] if sample else np.zeros(1)
        )
    else:
        raise InputError("Give either cluster or column.")
    y, parts = _along(data, covariate), []
    for group in np.unique(model.row_labels_):
        grid, values, others = np.zeros(1), np.empty((1, 0)), np.zeros(1)
        if data.y.size:
            a, own = covariate_position(data, covariate), y[model.row_labels_ == group]
            mean, covariance = model.means_[group], model.covariances_[group]
            grid = np.linspace(own.min(), own.max(), points)
            values = mean + np.outer(grid - mean[a], covariance[a] / covariance[a, a])
            if len(mean) > 1:  # what the others add to η is normal
                slopes = model.coef_[group, cluster, 1:]
                variance = slopes @ covariance @ slopes - (slopes @ covariance[a]) ** 2 / covariance[a, a]
                others = np.sqrt(max(variance, 0)) * _NORMAL_SAMPLE
        eta = block_logits(model, values, np.full(len(grid), group))[:, cluster]
        chance = sigmoid(eta[:, None] + np.add.outer(offsets, others).ravel()).mean(axis=1)
        parts.append(pd.DataFrame({"group": group, "y": grid, "probability": chance}))
    return pd.concat(parts, ignore_index=True)


def own_curves(
    model: CoLBM, data: Dataset, column: int, covariate: int | str = 0, points: int = 60
) -> pd.DataFrame:
    """A logistic regression of one column (a position) on one covariate, in each group.

    A block's curve is shared by all of its columns, so a column with a strong effect can lie far from it.
    Returns a table like that of `fitted_curves`, without the groups in which no cell is observed.
    """
    require_fitted_to(model, data)
    y, cells = _along(data, covariate), data.bits.codes(columns=[column])[:, 0]
    parts = [pd.DataFrame({"group": np.zeros(0, int), "y": np.zeros(0), "probability": np.zeros(0)})]
    for group in np.unique(model.row_labels_[cells >= 0]):
        rows = (model.row_labels_ == group) & (cells >= 0)
        grid = np.unique(np.linspace(y[rows].min(), y[rows].max(), points))
        chance = _logistic_curve(y[rows], cells[rows] / data.bits.trials, grid)
        parts.append(pd.DataFrame({"group": group, "y": grid, "probability": chance}))
    return pd.concat(parts, ignore_index=True)


def _logistic_curve(y: np.ndarray, shares: np.ndarray, grid: np.ndarray) -> np.ndarray:
    """Newton's method, with a ridge that keeps the slope finite where y separates the 0s from the 1s."""
    if len(grid) == 1 or np.ptp(shares) == 0:
        return np.full(len(grid), shares.mean())
    scaled, centre, scale = standardise(y[:, None])
    design, beta = design_of(scaled), np.zeros(2)
    for _ in range(50):
        chance = expit(beta @ design)
        information = (design * chance * (1 - chance)) @ design.T + _RIDGE * np.eye(2)
        step = np.linalg.solve(information, design @ (shares - chance) - _RIDGE * beta)
        beta += step / max(1, np.abs(step).max() / 4)
        if np.abs(step).max() < 1e-8:
            break
    return expit(beta[0] + beta[1] * (grid - centre) / scale)
