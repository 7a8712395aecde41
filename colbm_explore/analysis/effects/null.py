"""The mixed model without any column: linear by REML, logistic by penalised quasi-likelihood."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from .covariance import Adjustment, Covariance
from .monitor import Monitor

MakeCovariance = Callable[[Adjustment], Covariance]
_LOG_RATIOS = (-7.0, -3.0, -1.0, 1.0, 3.0, 9.0)  # the ends are tried only if they may be best
_LOGISTIC_LOG_RATIOS = (-7.0, -1.5, 0.5, 3.0)
_FLAT = 1e-9
_MOST_LOG_ODDS = 20.0  # reached where an adjusting trait has a level of cases alone, or of controls
_MOST_STEPS = 40
_MOST_ROUNDS = 8


class NullFit(NamedTuple):
    adjustment: Adjustment
    covariance: Covariance
    ratio: float  # τ
    response: np.ndarray  # y, or the logistic model's working response, adjusted
    residual: np.ndarray  # P times the response: a column's score is its product with this
    log_odds: np.ndarray | None = None  # of the logistic model

    @property
    def heritability(self) -> float:
        """The kinship's share of the variance; of the liability, whose noise is logistic, for cases."""
        return self.ratio / (self.ratio + (1 if self.log_odds is None else math.pi**2 / 3))


def _best_ratio(
    deviance: Callable[[float], float], grid: Sequence[float], tolerance: float, monitor: Monitor
) -> float:
    """The τ of least deviance, from a coarse grid of log τ first, as there may be more than one minimum."""
    seen: dict[float, float] = {}

    def at(log_ratio: float) -> float:
        if log_ratio not in seen:
            monitor.reached(min(1, len(seen) / 12))
            try:
                seen[log_ratio] = deviance(math.exp(log_ratio))
            except np.linalg.LinAlgError:
                # A kinship from elsewhere often has eigenvalues a little below 0, which rule out a large τ.
                if log_ratio <= 1:
                    raise
                seen[log_ratio] = 1e30
        return seen[log_ratio]

    best = min(range(1, len(grid) - 1), key=lambda place: at(grid[place]))
    low, middle, high = grid[best - 1 : best + 2]
    if at(low) <= at(middle) + _FLAT:
        middle, high = low + 0.5, middle
        if at(low) <= at(middle) + _FLAT or at(high) <= at(middle):
            return 0.0
    elif at(high) <= at(middle):
        low, middle = middle, high - 0.5
        if at(high) <= at(middle) or at(low) <= at(middle):
            return math.exp(high)
    # Brent's tolerance is relative, so the points are moved far from 0.
    found = optimize.minimize_scalar(
        lambda point: at(point - 1024),
        (low + 1024, middle + 1024, high + 1024),
        options={"xtol": tolerance / 1024},
    )
    return math.exp(found.x - 1024)


def _solved(covariance: Covariance, ratio: float, response: np.ndarray) -> np.ndarray:
    covariance.set_ratio(ratio)
    return covariance.solve(response[None])[0]


def fit_linear(
    y: np.ndarray, design: np.ndarray, make: MakeCovariance, ratio: float | None, monitor: Monitor
) -> NullFit:
    """Fit y on the lines of `design`, which are independent. τ is estimated unless it is given."""
    adjustment = Adjustment(design, np.ones(len(y)))
    response, freedom = adjustment.apply(y), len(y) - len(design)
    covariance = Covariance() if ratio == 0 else make(adjustment)

    def deviance(ratio: float) -> float:
        spread = response @ _solved(covariance, ratio, response)
        return freedom * math.log(spread) + covariance.log_determinant

    if ratio is None:
        ratio = _best_ratio(deviance, _LOG_RATIOS, 2e-3, monitor)
    covariance = covariance if ratio else Covariance()
    return NullFit(adjustment, covariance, ratio, response, _solved(covariance, ratio, response))


def _logistic_at(
    y: np.ndarray,
    design: np.ndarray,
    make: MakeCovariance,
    ratio: float,
    log_odds: np.ndarray,
    tolerance: float,
) -> NullFit:
    """Iterate weighted least squares at one τ, until no fitted chance moves by more than the tolerance."""
    for _ in range(_MOST_STEPS):
        chance = special.expit(log_odds)
        scale = np.sqrt(chance * special.expit(-log_odds))
        adjustment, working = Adjustment(design, scale), scale * log_odds + (y - chance) / scale
        covariance = Covariance()  # which frees the last matrix before the next is made
        covariance = make(adjustment) if ratio else covariance
        response = adjustment.project(working)
        residual = _solved(covariance, ratio, response)
        step = np.clip((working - residual) / scale - log_odds, -3, 3)
        log_odds = np.clip(log_odds + step, -_MOST_LOG_ODDS, _MOST_LOG_ODDS)
        if np.abs(special.expit(log_odds) - chance).max() < tolerance:
            break
    return NullFit(adjustment, covariance, ratio, response, residual, log_odds)


def fit_logistic(
    y: np.ndarray, design: np.ndarray, make: MakeCovariance, ratio: float | None, monitor: Monitor
) -> NullFit:
    """As `fit_linear`, for y of 0 and 1 (Breslow and Clayton 1993)."""
    log_odds = np.full(len(y), special.logit(y.mean()))
    fit = _logistic_at(y, design, make, 0.0, log_odds, 1e-8)
    for part in monitor.split(*[0.5**number for number in range(_MOST_ROUNDS)]):
        better = _logistic_ratio(fit, make, part) if ratio is None else ratio
        if abs(better - fit.ratio) <= 0.05 * better:
            break
        assert fit.log_odds is not None
        log_odds = fit.log_odds
        del fit
        fit = _logistic_at(y, design, make, better, log_odds, 1e-3)
    return fit


def _logistic_ratio(fit: NullFit, make: MakeCovariance, monitor: Monitor) -> float:
    """REML of the working response, whose noise has variance 1."""
    covariance = fit.covariance if fit.ratio else make(fit.adjustment)

    def deviance(ratio: float) -> float:
        return float(fit.response @ _solved(covariance, ratio, fit.response)) + covariance.log_determinant

    ratio = _best_ratio(deviance, _LOGISTIC_LOG_RATIOS, 0.03, monitor)
    if fit.ratio:
        covariance.set_ratio(fit.ratio)
    return ratio
