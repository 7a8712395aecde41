"""Applying a fitted model to rows, from its public attributes alone."""

from __future__ import annotations

import math

import numpy as np

from ..data.bitmatrix import BitMatrix
from ..data.sums import Sums
from .attributes import ModelAttributes
from .em.offsets import interpolation


def sigmoid(eta: np.ndarray) -> np.ndarray:
    return np.exp(-np.logaddexp(0, -eta))


def block_logits(model: ModelAttributes, y: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """η of each row, in its group, for each cluster: rows × d, without the column offsets."""
    return model.coef_[groups, :, 0] + np.einsum("ia,ila->il", y, model.coef_[groups, :, 1:])


def response(model: ModelAttributes, y: np.ndarray, column: int | None) -> np.ndarray:
    eta = model.coef_[..., :1] + model.coef_[..., 1:] @ y.T
    if column is not None:
        return sigmoid(eta[:, model.column_labels_[column]] + model.column_offsets_[column])
    sizes = np.maximum(model.column_probabilities_.sum(axis=0), 1e-300)
    return sigmoid(eta + (model.column_offsets_ @ model.column_probabilities_ / sizes)[:, None])


def group_probabilities(model: ModelAttributes, bits: BitMatrix, y: np.ndarray) -> np.ndarray:
    """The row E-step for these rows: rows × g."""
    logits = _log_joint(model, bits, y, model.column_probabilities_.T, model.covariate_weight_)
    chances = np.exp(logits - logits.max(axis=0))
    return (chances / chances.sum(axis=0)).T.copy()


def log_likelihoods(model: ModelAttributes, bits: BitMatrix, y: np.ndarray) -> np.ndarray:
    """log p(x, y) of each row, with every column in its likeliest cluster.

    y counts once, whatever the model's weight, so that this is a true likelihood and compares any two models.
    """
    clusters = (np.arange(model.coef_.shape[1])[:, None] == model.column_labels_).astype(float)
    sums = Sums(bits, "rows")
    shared = sums.over_ones(model.column_offsets_[None])[0]
    if bits.trials == 2:  # one copy can come about in two ways
        each = np.ones((1, bits.shape[1]))
        shared += math.log(2) * (sums.over_ones(each) - 2 * sums.over_twos(each))[0]
    return shared + np.logaddexp.reduce(_log_joint(model, bits, y, clusters, 1), axis=0)


def _log_joint(
    model: ModelAttributes, bits: BitMatrix, y: np.ndarray, clusters: np.ndarray, weight: float
) -> np.ndarray:
    """log p(group, x, y), g × rows, less the terms that are the same in every group."""
    nodes, trials = _trials(model, bits, clusters)
    successes = Sums(bits, "rows").over_ones(clusters)
    logits = np.log(np.maximum(model.row_proportions_, 1e-300))[:, None] + weight * _log_density(model, y)
    for k, coef in enumerate(model.coef_):
        eta = coef[:, :1] + coef[:, 1:] @ y.T
        logits[k] += (successes * eta).sum(axis=0)
        for node, count in zip(nodes, trials, strict=True):
            logits[k] -= (count * np.logaddexp(0, eta + node)).sum(axis=0)
    return logits


def _trials(model: ModelAttributes, bits: BitMatrix, clusters: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A few offsets that stand for all, and each row's trials at each of them: offsets × d × rows."""
    nodes, basis = interpolation(model.column_offsets_)
    sums = Sums(bits, "rows")
    return nodes, bits.trials * np.array([sums.over_observed(clusters * share) for share in basis])


def _log_density(model: ModelAttributes, y: np.ndarray) -> np.ndarray:
    """log p(y | group), g × rows: one Gaussian for the numeric covariates, times each other's share."""
    density = np.zeros((len(model.means_), len(y)))
    for covariate in model.covariates_:
        if covariate.is_discrete:
            shares = np.maximum(model.level_probabilities_[covariate.name], 1e-300)
            unseen = 1 / (1 + len(model.row_ids_))
            density += np.log(np.where(covariate.is_level_in(y), shares[:, covariate.codes_in(y)], unseen))
    numeric = [covariate.columns[0] for covariate in model.covariates_ if not covariate.is_discrete]
    for k, covariance in enumerate(model.covariances_ if numeric else []):
        scale = np.sqrt(np.diag(covariance)[numeric])
        root = np.linalg.cholesky(covariance[np.ix_(numeric, numeric)] / np.outer(scale, scale))
        scores = np.linalg.solve(root, ((y - model.means_[k])[:, numeric] / scale).T)
        density[k] -= (scores**2).sum(axis=0) / 2 + np.log(
            math.sqrt(2 * math.pi) * scale * np.diag(root)
        ).sum()
    return density
