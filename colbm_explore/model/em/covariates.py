"""The law φ of y in a group: one Gaussian for the numeric covariates, times a multinomial for each other."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...data.covariates import Covariate
from ...kernels.em.gaussian import LEAST_WEIGHT, add_log_densities, weighted_moments

_LEAST_SPREAD = 0.01
_LEAST_ROWS = 0.1  # no share is below this many rows in n, so that a level can always return to a group


class Law(NamedTuple):
    """φ of every group, for standardised y."""

    means: np.ndarray  # g × numeric covariates
    covariances: np.ndarray
    shares: tuple[np.ndarray, ...]  # for each discrete covariate: g × levels
    log_density: np.ndarray  # g × n


NO_LAW = Law(np.empty(0), np.empty(0), (), np.empty(0))  # before the first M step


def spread_floor(standardised: np.ndarray) -> float:
    """The least standard deviation that a group may have on one covariate.

    A Gaussian that narrows onto tied values has unbounded density. The floor keeps its peak below what
    the covariate's resolution, or its commonest value's share of the rows, can support.
    """
    values, counts = np.unique(standardised, return_counts=True)
    gaps = np.sort(np.diff(values))
    resolution = gaps[(len(gaps) - 1) // 2] if counts.max() > 1 and len(gaps) else 0.0
    tied_share = (counts.max() - 1) / len(standardised)
    return float(min(max(resolution / np.sqrt(2 * np.pi), tied_share, _LEAST_SPREAD), 1))


def _moments(t: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    means, covariances = np.empty((len(t), len(y))), np.empty((len(t), len(y), len(y)))
    weighted_moments(t, y, means, covariances)
    return means, covariances


def _floored_shares(shares: np.ndarray, floor: float) -> np.ndarray:
    """The likeliest shares of at least `floor`: the others give way in proportion."""
    low = np.zeros(shares.shape, bool)
    while (shares < floor).any():
        low |= shares < floor
        room, free = 1 - floor * low.sum(axis=1, keepdims=True), (shares * ~low).sum(axis=1, keepdims=True)
        shares = np.where(low, floor, shares * room / free)
    return shares


class CovariateModel:
    """Fits φ to labels. Without `covariates`, every column of y is numeric."""

    def __init__(self, y: np.ndarray, standardised: np.ndarray, covariates: Sequence[Covariate]) -> None:
        self.discrete = [own for own in covariates if own.is_discrete]
        self.codes = [own.codes_in(y).astype(np.int64) for own in self.discrete]  # each row's level
        others = {column for own in self.discrete for column in own.columns}
        self.numeric = [column for column in range(y.shape[1]) if column not in others]
        self._all, self._y = standardised, standardised[self.numeric]
        self.floors = np.array([spread_floor(line) for line in self._y])
        self._floor_products = np.outer(self.floors, self.floors)

    @property
    def parameters(self) -> int:
        """How many one group has."""
        p = len(self.numeric)
        return p + p * (p + 1) // 2 + sum(len(own.levels) - 1 for own in self.discrete)

    def fit(self, t: np.ndarray) -> Law:
        shares = []
        for covariate, codes in zip(self.discrete, self.codes, strict=True):
            count = len(covariate.levels)
            observed = np.array([np.bincount(codes, line + LEAST_WEIGHT, count) for line in t])
            observed = observed / observed.sum(axis=1, keepdims=True)
            shares.append(_floored_shares(observed, _LEAST_ROWS / max(len(codes), count)))
        return self.law(*_moments(t, self._y), tuple(shares))

    def law(self, means: np.ndarray, covariances: np.ndarray, shares: tuple[np.ndarray, ...]) -> Law:
        covariances, log_density = self._floored(covariances), np.zeros((len(means), self._y.shape[1]))
        add_log_densities(log_density, self._y, means, covariances)
        for own, codes in zip(shares, self.codes, strict=True):
            log_density += np.log(own).take(codes, axis=1)
        return Law(means, covariances, shares, log_density)

    def _floored(self, covariances: np.ndarray) -> np.ndarray:
        """With their eigenvalues raised to the floor, which gives the exact maximum above it."""
        if len(self.numeric) <= 1:
            return np.maximum(covariances, self._floor_products)
        variances, axes = np.linalg.eigh(covariances / self._floor_products)
        return np.einsum("kac,kc,kbc->kab", axes, np.maximum(variances, 1), axes) * self._floor_products

    def first_means(self, t: np.ndarray, law: Law) -> np.ndarray:
        """Each group's mean of the first column of y."""
        return law.means[:, 0] if 0 in self.numeric else _moments(t, self._all[:1])[0][:, 0]

    def moments(self, t: np.ndarray, law: Law) -> tuple[np.ndarray, np.ndarray]:
        """Means (g × p) and covariances of all of y. A discrete column has its variance alone."""
        means, covariances = _moments(t, self._all)
        covariances = np.maximum(covariances, _LEAST_SPREAD**2) * np.eye(len(self._all))
        means[:, self.numeric] = law.means
        covariances[np.ix_(range(len(t)), self.numeric, self.numeric)] = law.covariances
        return means, covariances
