"""Tests of columns in one set of rows, given some leads."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import special

from ...model.em.prepared import standardise
from ..effects.column_tests import ColumnTest, LinearTest, LogisticTest
from ..effects.covariance import Covariance, Factor, squares
from ..effects.memory import digest, remembered
from ..effects.monitor import Monitor
from ..effects.null import NullFit, fit_linear, fit_logistic
from ..effects.sample import chunks
from ..effects.scan import Scan, obstacle_to, ratio_beforehand, untested
from ..effects.trait import Trait
from .background import ITSELF, NOTHING, Background
from .leads import Linkage


def normal_scores(values: np.ndarray) -> np.ndarray:
    return special.ndtri((pd.Series(values).rank().to_numpy() - 0.5) / len(values))


class Conditional:
    """One trait against one background. Its results are kept with the data, so asking again is free."""

    def __init__(
        self,
        background: Background,
        trait: Trait,
        linkage: Linkage,
        monitor: Monitor,
        uses_ranks: bool = True,
    ) -> None:
        self._uses_ranks = uses_ranks and trait.is_skewed()
        self.background, self.trait, self._linkage = background, trait, linkage
        self._sample, self._monitor = background.sample, monitor.silent()
        # The leads' gaps are filled from their chromosome, so that is part of what a result depends on.
        contents = digest(trait.rows, trait.y, trait.adjusters, linkage.chromosomes)
        self._key = (
            contents,
            trait.case is None,
            self._uses_ranks,
            background.kinship.kind,
            background.kinship.key,
        )

    @cached_property
    def _responses(self) -> tuple[np.ndarray, float]:
        """The trait and, if it is skewed, its normal scores, as lines; and the unit of the first."""
        y = self.trait.y
        if self.trait.case is not None:
            return y[None], 1.0
        lines, _, units = standardise(np.column_stack([y, normal_scores(y)] if self._uses_ranks else [y]))
        return lines.T, units[0]

    def _given(self, leads: Sequence[int]) -> Trait:
        cells = [self._linkage.cells(lead)[self.trait.rows] for lead in leads]
        return self.trait.adjusted_also_for(np.reshape(cells, (len(leads), self._sample.n)))

    def _fit(self, trait: Trait, ratio: float | None) -> NullFit:
        """The fit to the last response, since outliers would decide τ."""
        fit = fit_linear if trait.case is None else fit_logistic
        return fit(self._responses[0][-1], trait.design(), self.background.make, ratio, self._monitor)

    def ratio(self, leads: Sequence[int]) -> float:
        """τ, with these leads as fixed effects; NaN if they leave nothing to estimate it from."""

        def estimate() -> float:
            trait = self._given(sorted(leads))
            if obstacle_to(trait):
                return np.nan
            ranked = trait._replace(y=self._responses[0][-1])
            ratio = ratio_beforehand(self._sample, ranked, self.background.kinship, self._monitor)
            return self._fit(trait, None).ratio if ratio is None else ratio

        return remembered(self._sample.bits, (self._key, frozenset(leads)), estimate)

    def test(
        self, given: Sequence[int], ratio: float, columns: np.ndarray, parts: np.ndarray, monitor: Monitor
    ) -> Scan:
        """Test these columns at this τ. `parts` says, for every column, what leaves the kinship with it."""
        ratio = 0.0 if np.isnan(ratio) else ratio
        if not (ratio and self.background.is_exact):
            parts = np.full_like(parts, NOTHING)
        key = self._key, frozenset(given), ratio, digest(columns, parts)
        return remembered(
            self._sample.bits, key, lambda: self._test(sorted(given), ratio, columns, parts, monitor)
        )

    def _test(
        self, given: list[int], ratio: float, columns: np.ndarray, parts: np.ndarray, monitor: Monitor
    ) -> Scan:
        sample, trait = self._sample, self._given(given)
        if obstacle := obstacle_to(trait):
            return untested(sample, obstacle, columns)
        fit, (responses, unit) = self._fit(trait, ratio), self._responses
        results = _Tests(fit, responses, self.background).of(columns, parts, monitor)
        results[:, np.isin(columns, given)] = np.nan
        effect, se, p = results
        return Scan(
            unit * effect,
            unit * se,
            p.copy(),
            np.zeros(len(p), bool),
            sample.smaller_side[columns],
            np.empty((0, sample.n)),
            sample.n - len(fit.adjustment.basis) - 1 if trait.case is None else np.inf,
            np.nan if self.background.kinship.kind == "none" else fit.heritability,
            self.background.is_exact,
        )


class _Tests:
    """Tests against one fit. The effect is that on the first response, and the p-value the largest of all."""

    def __init__(self, fit: NullFit, responses: np.ndarray, background: Background) -> None:
        self._fit, self._background, self._sample = fit, background, background.sample
        self._column_ratio = fit.ratio / self._sample.mean_square  # the share of τ that one column carries
        self._responses = fit.adjustment.apply(responses) if fit.log_odds is None else fit.response[None]
        self._residuals = fit.covariance.solve(self._responses)
        self._along, self._is_alone = fit.covariance.in_coordinates(self._residuals), False
        self._tests: list[ColumnTest] = []
        for at, (response, residual) in enumerate(zip(self._responses, self._residuals, strict=True)):
            own, is_last = fit._replace(response=response, residual=residual), at == len(responses) - 1
            is_linear = fit.log_odds is None
            self._tests.append(
                LinearTest(own, self._sample, is_last)
                if is_linear
                else LogisticTest(own, self._sample, responses[0])
            )

    def of(self, columns: np.ndarray, parts: np.ndarray, monitor: Monitor) -> np.ndarray:
        """Effect, standard error and p (3 × columns)."""
        results, covariance = np.empty((3, self._sample.m)), self._fit.covariance
        self._is_alone = len(columns) == 1 and not self._background.is_exact
        if not self._is_alone:
            covariance.prepare_for(self._sample)
        is_wanted = np.isin(np.arange(self._sample.m), columns)
        members = pd.Series(parts).groupby(parts).indices
        blocks, long = [], []
        for part in np.unique(parts[columns]):
            own = members[part]
            if part < 0:
                blocks += [(run, part) for run in self._runs(own[is_wanted[own]], covariance)]
            elif self._background.is_long(own):
                long.append(own)
            else:
                blocks.append((own, part))

        def test_block(block: tuple[np.ndarray, int]) -> None:
            own, part = block
            lines = covariance.lines_of(self._sample, self._fit.adjustment, own)
            terms, wanted = self._terms(lines, own, part), is_wanted[own]
            results[:, own[wanted]] = self._judge(lines[wanted], own[wanted], terms[..., wanted])

        first, *rest = monitor.split(sum(len(own) for own, _ in blocks), *map(len, long))
        first.map(test_block, blocks)
        for own, part_of_work in zip(long, rest, strict=True):
            results[:, own[is_wanted[own]]] = self._test_long(own, own[is_wanted[own]], part_of_work)
        return results[:, columns]

    def _runs(self, columns: np.ndarray, covariance: Covariance) -> list[np.ndarray]:
        return [columns[run] for run in chunks(len(columns), self._sample.n, covariance.least_run)]

    def _judge(self, lines: np.ndarray, columns: np.ndarray, terms: np.ndarray) -> np.ndarray:
        each = np.array([test(lines, columns, terms[:, at]) for at, test in enumerate(self._tests)])
        return np.array([each[0, 0], each[0, 1], each[:, 2].max(axis=0)])

    def _terms(self, lines: np.ndarray, columns: np.ndarray, part: int) -> np.ndarray:
        """Score, information and yᵀ P y (3 × responses × columns), once the part has left the kinship.

        By Woodbury's identity, that needs only the part's own I − c ZᵀPZ (Listgarten et al. 2012).
        """
        covariance, c = self._fit.covariance, self._column_ratio
        scores, spreads = (self._along @ lines.T).astype(float), self._spreads(self._residuals)
        if part >= 0:
            joint = covariance.joint_information(lines, columns)
            factor = Factor(joint.copy(), Monitor())
            # A trace of the part stays, or rounding might take out more than there is.
            factor.update(-c * (1 - 100 * float(np.finfo(joint.dtype).eps)))
            freed, information = factor.solve(scores), joint.diagonal() + c * squares(factor.whiten(joint))
            regained = (scores * freed).sum(axis=1, keepdims=True)
        else:
            if self._is_alone:  # as a lead is, which is worth a solve where the rest are approximated
                information = (lines * covariance.solve(lines)).sum(axis=1)
            else:
                information = covariance.information(lines, columns)
            kept = np.maximum(1 - c * information, 1e-9) if part == ITSELF else 1.0
            freed, information = scores / kept, information / kept
            regained = scores * freed * (part == ITSELF)
        return np.array(np.broadcast_arrays(freed, information, spreads + c * regained))

    def _spreads(self, residuals: np.ndarray) -> np.ndarray:
        return (self._responses * residuals).sum(axis=1, keepdims=True)

    def _test_long(self, chromosome: np.ndarray, columns: np.ndarray, monitor: Monitor) -> np.ndarray:
        covariance = self._background.without(chromosome, self._fit.adjustment, self._fit.ratio)
        residuals = covariance.solve(self._responses)

        def test_run(run: np.ndarray) -> np.ndarray:
            lines = covariance.lines_of(self._sample, self._fit.adjustment, run)
            terms = residuals @ lines.T, covariance.information(lines, run), self._spreads(residuals)
            return self._judge(lines, run, np.array(np.broadcast_arrays(*terms)))

        return np.hstack(monitor.map(test_run, self._runs(columns, covariance)))
