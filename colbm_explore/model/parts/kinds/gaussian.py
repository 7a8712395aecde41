"""Numeric covariates, which are jointly Gaussian within a group."""

from dataclasses import dataclass

import numpy as np

_LEAST_SPREAD = 0.01


@dataclass(frozen=True)
class Gaussian:
    columns: tuple[int, ...]  # of y

    @property
    def parameters(self) -> int:
        """How many one group has: a mean and a covariance."""
        p = len(self.columns)
        return p + p * (p + 1) // 2

    def log_scale(self, scale: np.ndarray) -> float:
        """What a row's log density loses when standardised y goes back to its own units."""
        return float(np.log(scale[list(self.columns)]).sum())

    def spread_floors(self, standardised: np.ndarray) -> np.ndarray:
        """One for each line of standardised y (p × n). Those of other kinds only keep a variance above 0."""
        floors = np.full(len(standardised), _LEAST_SPREAD)
        floors[list(self.columns)] = [spread_floor(standardised[column]) for column in self.columns]
        return floors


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
