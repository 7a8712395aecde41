"""Missing cells that follow the trait, as where only the most extreme rows were genotyped."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..pvalues import deviates
from .sample import Sample
from .trait import Trait

_BEYOND_CHANCE = 3.0  # standard deviations
_ENOUGH_ROWS = 10
_FALSE_ALARMS = 0.001  # for a whole matrix


def observed_excess(sample: Sample, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each column, the mean of `values` where it is observed less that of all rows, and that as a z."""
    counts = np.maximum(sample.tallies.sum(axis=0), 1)
    excess = sample.over_observed((values - values.mean())[None])[0] / counts
    spread = values.std() * np.sqrt(1 / counts - 1 / sample.n)
    return excess, np.divide(excess, spread, out=np.zeros(sample.m), where=spread > 0)


def variance_factors(sample: Sample, residual: np.ndarray) -> np.ndarray:
    """How much more each column's score varies than the model says, since it sums the observed rows alone.

    `residual` is that of the adjusting traits alone. A kinship would take up some of the wider spread,
    as rows with few gaps are also those that it lets vary most.
    """
    if not sample.bits.has_missing or not residual.any():
        return np.ones(sample.m)
    excess, z = observed_excess(sample, residual**2 / np.mean(residual**2))
    return 1 + np.where(z > _BEYOND_CHANCE, excess, 0)


def gaps_follow(sample: Sample, trait: Trait) -> np.ndarray:
    """Which columns are observed in rows whose trait is higher, lower or more extreme than chance allows."""
    observed = sample.tallies.sum(axis=0)
    can_tell = np.minimum(observed, sample.n - observed) >= _ENOUGH_ROWS
    if not can_tell.any():
        return can_tell
    # Ranks have no long tail for a few rows to sit in.
    ranks = pd.Series(trait.y).rank().to_numpy() - (sample.n + 1) / 2
    z = np.abs([observed_excess(sample, values)[1] for values in (ranks, np.abs(ranks))]).max(axis=0)
    return can_tell & (z > deviates(_FALSE_ALARMS / can_tell.sum()))
