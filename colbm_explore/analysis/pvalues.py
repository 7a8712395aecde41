"""Summaries of many p-values: inflation, QQ points, q-values, and combining two tests."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

LEVEL = 0.05
LEAST_P = 1e-300  # smaller p-values are reported as this, never as 0
_HIGH_INFLATION = 1.2
_NEAR_ONE = 0.999  # a p-value of 1 is −∞ on the Cauchy scale, where it would cancel any evidence


def _tested(p: ArrayLike) -> np.ndarray:
    values = np.asarray(p, float).ravel()
    return values[~np.isnan(values)]


def deviates(p: ArrayLike) -> np.ndarray:
    """The |z| that has each two-sided p-value."""
    return -special.ndtri(np.asarray(p, float) / 2)


def normal_p(z: ArrayLike) -> np.ndarray:
    """The two-sided p-value of each z."""
    return np.maximum(2 * special.ndtr(-np.abs(z)), LEAST_P)


def inflation(p: ArrayLike) -> float:
    """Genomic inflation λ: the median χ² over that of a valid test. NaN are skipped.

    Examples
    --------
    >>> round(inflation([0.1, 0.5, 0.9]), 2)
    1.0
    """
    values = _tested(p)
    return float((deviates(max(np.median(values), LEAST_P)) / deviates(0.5)) ** 2) if len(values) else np.nan


def is_inflated(p: ArrayLike) -> bool:
    """Whether λ is above 1.2, and higher than chance would make it once in a hundred with so few columns.

    Examples
    --------
    >>> is_inflated(np.linspace(0, 1, 200) ** 2), is_inflated([0.1, 0.3, 0.6])
    (True, False)
    """
    values = _tested(p)
    half = (len(values) + 1) / 2
    return inflation(values) > _HIGH_INFLATION and bool(special.betainc(half, half, np.median(values)) < 0.01)


def qq_points(p: ArrayLike, most: int = 1500) -> pd.DataFrame:
    """The points of a QQ plot, smallest p first, thinned to at most so many, with the tail kept whole.

    Returns
    -------
    DataFrame with `expected`, `observed`, and a 95% band for independent columns, `low` and `high`; all
    are −log10 p.

    Examples
    --------
    >>> qq_points([0.001, 0.5, np.nan]).observed.round(1).tolist()
    [3.0, 0.3]
    """
    values = np.sort(_tested(p))
    count = len(values)
    ranks = np.arange(1, count + 1)
    if count > most:
        spread = np.geomspace(most // 2 + 1, count, most - most // 2).round().astype(int)
        ranks = np.union1d(ranks[: most // 2], spread)
    points = {
        "expected": ranks / (count + 1),
        "observed": np.maximum(values[ranks - 1], LEAST_P),
        "low": special.betaincinv(ranks, count + 1 - ranks, 0.975),
        "high": special.betaincinv(ranks, count + 1 - ranks, 0.025),
    }
    return pd.DataFrame({name: -np.log10(values) for name, values in points.items()})


def q_values(p: ArrayLike) -> np.ndarray:
    """Benjamini and Hochberg's false discovery rate at each p-value. NaN stay, and are not counted.

    Examples
    --------
    >>> q_values([0.01, np.nan, 0.5]).tolist()
    [0.02, nan, 0.5]
    """
    from scipy.stats import false_discovery_control

    values = np.array(p, float)
    tested = ~np.isnan(values)
    values[tested] = false_discovery_control(values[tested])
    return values


def cauchy_combination(p: np.ndarray, other: np.ndarray) -> np.ndarray:
    """One p-value from two that may be dependent (Liu and Xie 2020). Where one is NaN, the other stands."""
    # The cotangent and its inverse keep their precision for tiny p, where tan((½ − p) π) loses it.
    mean = sum(0.5 / np.tan(np.pi * np.clip(values, LEAST_P, _NEAR_ONE)) for values in (p, other))
    alone = np.isnan(p) | np.isnan(other) | (p == other)
    return np.where(alone, np.fmin(p, other), np.arctan2(1, mean) / np.pi)


def format_p(p: float) -> str:
    """A p-value to two digits.

    Examples
    --------
    >>> format_p(0.0341), format_p(3.14e-8)
    ('0.034', '3.1e-8')
    """
    if np.isnan(p):
        return "not tested"
    return f"{p:#.2g}" if p >= 0.001 else f"{p:.1e}".replace("e-0", "e-")
