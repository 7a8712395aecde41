"""From a column's score and information to its effect, standard error and p-value."""

from __future__ import annotations

import numpy as np
from scipy import special

from ...kernels.statistics.tails import firth_slopes, saddlepoint_deviate
from ..pvalues import LEAST_P, normal_p
from .covariance import squares
from .gaps import variance_factors
from .null import NullFit
from .sample import Sample

LEAST_SIDE = 10  # rows on each side of a column, for a test in a group or of cases and controls
LEAST_GROUP = 2 * LEAST_SIDE
_LEAST_LOGISTIC_INFORMATION = 0.05  # what ten carriers give when one row in 200 is a case
_COLLINEAR = 1e-9
_TAIL = 1.8  # standard deviations within which the normal approximation is left alone
_BEYOND_DOUBT = 1e-12
_JARQUE_BERA = 13.8  # its 0.1% point


def _saddlepoint_p(weights: np.ndarray, chances: np.ndarray, z: float) -> float:
    """The chance that Σ weights[i] X_i lies z standard deviations or more from its mean, on either side."""
    tails = (special.ndtr(-saddlepoint_deviate(sign * weights, chances, abs(z))) for sign in (1.0, -1.0))
    return min(float(sum(tails)), 1.0)


def _is_normal(residual: np.ndarray) -> bool:
    scores = residual / (residual.std() or 1)
    return len(scores) * (np.mean(scores**3) ** 2 / 6 + (np.mean(scores**4) - 3) ** 2 / 24) < _JARQUE_BERA


class ColumnTest:
    """Tests columns against one fit."""

    def __init__(self, fit: NullFit, sample: Sample) -> None:
        self._fit, self._sample = fit, sample
        self._factors = variance_factors(sample, fit.response)

    def __call__(self, lines: np.ndarray, columns: np.ndarray, terms: np.ndarray) -> np.ndarray:
        """Effect, standard error, p, and whether it was overruled (4 × columns); NaN where there is no test.

        `lines` are the adjusted columns, and `terms` their score zᵀ P y, information zᵀ P z, and yᵀ P y.
        """
        usable = self._can_test(squares(lines), columns) & (terms[1] > 0)
        results = np.full((4, len(columns)), np.nan)
        results[:, usable] = self._test(
            lines if usable.all() else lines[usable], columns[usable], terms[:, usable]
        )
        return results

    def _can_test(self, sizes: np.ndarray, columns: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def _test(self, lines: np.ndarray, columns: np.ndarray, terms: np.ndarray) -> np.ndarray:
        raise NotImplementedError


class LinearTest(ColumnTest):
    """Generalised least squares with a t test, which a saddlepoint overrules where it is far too small."""

    def __init__(self, fit: NullFit, sample: Sample, has_saddlepoint: bool = True) -> None:
        super().__init__(fit, sample)
        self._freedom = sample.n - len(fit.adjustment.basis) - 1
        self._doubts_tails = has_saddlepoint and not _is_normal(fit.residual)

    def _can_test(self, sizes: np.ndarray, columns: np.ndarray) -> np.ndarray:
        return (self._sample.smaller_side[columns] > 0) & (sizes > _COLLINEAR * self._sample.sizes[columns])

    def _test(self, lines: np.ndarray, columns: np.ndarray, terms: np.ndarray) -> np.ndarray:
        (score, information, spread), factors = terms, self._factors[columns]
        effect = score / information
        unexplained = np.maximum(spread - score * effect, 1e-14 * spread)
        se = np.sqrt(factors * unexplained / self._freedom / information)
        p = np.maximum(2 * special.stdtr(self._freedom, -np.abs(effect / se)), LEAST_P)
        overruled = np.zeros(len(p))
        z = score / np.sqrt(factors * information * spread / (self._freedom + 1))
        for at in np.flatnonzero(np.abs(z) > _TAIL) if self._doubts_tails else ():
            # With the residuals held fixed, and the cells drawn at random, the trait may have any shape.
            tally = self._sample.tallies[:, columns[at]]
            chances = np.tile(tally / tally.sum(), (self._sample.n, 1))
            robust, plain = _saddlepoint_p(self._fit.residual, chances, z[at]), normal_p(z[at])
            if robust > max(1.5 * plain, plain**0.93, p[at], _BEYOND_DOUBT):
                p[at], overruled[at] = robust, 1
                se[at] = abs(effect[at] / special.stdtrit(self._freedom, min(robust, 0.5) / 2))
        return np.array([effect, se, p, overruled])


class LogisticTest(ColumnTest):
    """A score test with a saddlepoint in its tails, as in SAIGE, and log odds ratios by Firth's method."""

    def __init__(self, fit: NullFit, sample: Sample, y: np.ndarray) -> None:
        assert fit.log_odds is not None
        super().__init__(fit, sample)
        self._y, self._log_odds = y, fit.log_odds
        chance = special.expit(fit.log_odds)
        self._chances = np.column_stack([special.expit(-fit.log_odds), chance, np.zeros(len(y))])

    def _can_test(self, sizes: np.ndarray, columns: np.ndarray) -> np.ndarray:
        return (self._sample.smaller_side[columns] >= LEAST_SIDE) & (sizes > _LEAST_LOGISTIC_INFORMATION)

    def _test(self, lines: np.ndarray, columns: np.ndarray, terms: np.ndarray) -> np.ndarray:
        (score, information, _), factors = terms, self._factors[columns]
        cells, plain_information = lines / self._fit.adjustment.scale, squares(lines)
        # One Newton step overshoots for a large effect. What further steps change without a kinship, at the
        # fitted log odds, is added to the mixed model's one step.
        first_step = cells @ (self._y - self._chances[:, 1]) / plain_information
        slope, variance = firth_slopes(cells, self._log_odds, self._y, first_step)
        effect = score / information + slope - first_step
        se = np.sqrt(factors * (np.maximum(1 / information - 1 / plain_information, 0) + variance))
        z = score / np.sqrt(factors * information)
        p = normal_p(z)
        for at in np.flatnonzero(np.abs(z) > _TAIL):
            # At the very edge of what the score can be, there is no saddlepoint.
            p[at] = max(_saddlepoint_p(cells[at], self._chances, z[at]) or p[at], LEAST_P)
        return np.array([effect, se, p, np.zeros(len(p))])
