"""The four half-steps of block EM, in the paper's notation. docs/architecture.md walks through them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import entr

from ...kernels.em.blocks import RIDGE, fit_blocks
from ...kernels.em.dense import add_product
from ...kernels.em.labels import adopt_labels
from .algorithms import Labelling, likeliest, one_hot
from .covariates import Law
from .prepared import PreparedData, forbidden_classes, has_choice
from .products import product
from .statistics import Statistics, tabulated

FORBIDDEN = -1e30  # the logit of a class that a known label rules out
_CUTOFFS = 8.0, 32.0  # a class this many nats below an item's best gets 0, so that sure labels are hard
_ROUGH_GAIN = 0.3  # nats: where Newton's method stops on labels that are about to change


class Parameters(NamedTuple):
    """θ, for standardised y. Its arrays never change."""

    pi: np.ndarray
    rho: np.ndarray
    law: Law
    beta: np.ndarray  # g × d × P


@dataclass
class State:
    t: np.ndarray  # g × n
    r: np.ndarray  # d × m
    theta: Parameters


class Side:
    """The rows or the columns: their labels (classes × items), and the entropy of each."""

    def __init__(self, labels: np.ndarray, known: np.ndarray | None, classes: int) -> None:
        """From soft labels, or from a class for each item: -1 for one that the first E step is to label."""
        is_hard = labels.ndim == 1
        self.labels = one_hot(labels, classes) if is_hard else np.array(labels, float, order="C")
        if known is not None:
            self.labels[:, known >= 0] = one_hot(known[known >= 0], classes)
        if classes == 1:
            self.labels[:] = 1
        self.entropies = np.zeros(len(labels)) if is_hard else entr(self.labels).sum(axis=0)
        self.forbidden, self.is_free = forbidden_classes(known, classes), has_choice(known, classes)
        self.is_partial = is_hard and self.is_free and labels.min() < 0
        self.passed_up = 0.0  # by the labels that its last E step left as they were


def log(shares: np.ndarray) -> np.ndarray:
    return np.log(np.maximum(shares, 1e-300))


class BlockEM:
    """Labels, parameters and their free energy, which includes the ridge.

    `rows` and `columns` are as `Side` takes them. The parameters are first fitted to them, from `beta`.
    """

    def __init__(
        self, prepared: PreparedData, rows: np.ndarray, columns: np.ndarray, beta: np.ndarray
    ) -> None:
        self.prepared = prepared
        self.rows = Side(rows, prepared.known_rows, beta.shape[0])
        self.columns = Side(columns, prepared.known_columns, beta.shape[1])
        t, r = self.rows.labels, self.columns.labels
        self.sums = sums = Statistics(prepared, t, r)
        pi, rho = (sizes / sizes.sum() for sizes in (sums.group_sizes, sums.cluster_sizes))
        self.state = State(
            t, r, Parameters(pi, rho, prepared.covariate_model.fit(t), np.array(beta, order="C"))
        )
        self._maximise(self.state.theta, _ROUGH_GAIN)
        if self.columns.is_partial:
            self.column_e(self.state.theta, likeliest)
            self.column_m(_ROUGH_GAIN)
        if self.rows.is_partial:
            self.row_e(self.state.theta, likeliest)
            self.row_m(_ROUGH_GAIN)

    def row_logits(self, theta: Parameters) -> np.ndarray:
        """log π_k + ω log φ_k(y_i) + Σ_l (U_il η_ikl − N_il softplus η_ikl): g × n."""
        prepared, sums, (g, d, size) = self.prepared, self.sums, theta.beta.shape
        slopes = product(theta.beta.swapaxes(1, 2).reshape(-1, d), sums.row_sums())
        logits = np.einsum("kai,ai->ki", slopes.reshape(g, size, -1), prepared.design)
        logits += log(theta.pi)[:, None] + prepared.covariate_weight * theta.law.log_density
        for k, beta in enumerate(theta.beta):
            points = prepared.points.fewest_for(beta)
            softplus = tabulated(prepared, beta, points)
            logits[k] -= points.rows.at_items(np.einsum("lh,lhq->q", sums.column_trials, softplus)[None])[0]
            if sums.gaps:
                sums.gaps.refund_rows(logits[k], softplus, points.rows)
        return logits

    def column_logits(self, theta: Parameters) -> np.ndarray:
        """log ρ_l + Σ_ik t_ik (x_ij η_ikl − softplus η_ikl), over the observed cells: d × m."""
        prepared, sums, offsets, groups = self.prepared, self.sums, self.prepared.spline[0], []
        costs = np.zeros((len(theta.rho), offsets.size))
        for k, (beta, labels) in enumerate(zip(theta.beta, self.state.t, strict=True)):
            points = prepared.points.fewest_for(beta, labels)
            softplus = tabulated(prepared, beta, points)
            costs += np.einsum("q,lhq->lh", sums.row_masses(k, points)[0], softplus)
            groups.append((labels, softplus, points.rows))
        logits = offsets.at_items(log(theta.rho)[:, None] - prepared.bits.trials * costs)
        slopes = np.ascontiguousarray(theta.beta.swapaxes(0, 1)).reshape(len(logits), -1)
        add_product(logits, slopes, sums.column_sums)
        if sums.gaps:
            sums.gaps.refund_columns(logits, groups)
        return logits

    def row_e(
        self, theta: Parameters, labelling: Labelling, patience: float = 0.0, floor: float = -math.inf
    ) -> bool:
        """Each row's group, given the clusters and θ. See `_relabel`."""
        others = self._column_terms(theta)
        if done := self._relabel(
            self.rows, self.row_logits(theta), others, theta, labelling, patience, floor
        ):
            self.sums.follow_rows()
        return done

    def row_m(self, least_gain: float) -> None:
        """π, φ and β."""
        sizes, law = self.sums.group_sizes, self.prepared.covariate_model.fit(self.state.t)
        self._maximise(self.state.theta._replace(pi=sizes / sizes.sum(), law=law), least_gain)

    def column_e(
        self, theta: Parameters, labelling: Labelling, patience: float = 0.0, floor: float = -math.inf
    ) -> bool:
        """Each column's cluster, given the groups and θ. See `_relabel`."""
        logits, others = self.column_logits(theta), self._row_terms(theta)
        if done := self._relabel(self.columns, logits, others, theta, labelling, patience, floor):
            self.sums.follow_columns()
        return done

    def column_m(self, least_gain: float) -> None:
        """ρ and β."""
        sizes = self.sums.cluster_sizes
        self._maximise(self.state.theta._replace(rho=sizes / sizes.sum()), least_gain)

    def _relabel(
        self,
        side: Side,
        logits: np.ndarray,
        others: float,
        theta: Parameters,
        labelling: Labelling,
        patience: float,
        floor: float,
    ) -> bool:
        """Take θ and the labels that follow from it, unless the free energy would end below `floor`.

        Labels that would gain next to nothing stay as they are, passing up at most `patience` nats in all.
        `others` is the other side's part of the free energy.
        """
        if side.forbidden is not None:
            np.putmask(logits, side.forbidden, FORBIDDEN)
        items = logits.shape[1]
        cutoff = min(max(-math.log(patience / items + 1e-300), _CUTOFFS[0]), _CUTOFFS[1])
        proposed, values = labelling(logits, cutoff)
        ridge = RIDGE / 2 * float(np.square(theta.beta).sum())
        reached = float(values.sum()) + others - ridge + self.prepared.constant
        if reached - patience < floor:
            return False
        least_gain = patience / items if patience else -math.inf
        side.passed_up = adopt_labels(side.labels, side.entropies, logits, proposed, values, least_gain)
        self.state.theta, self.free_energy = theta, reached - side.passed_up
        return True

    def _maximise(self, theta: Parameters, least_gain: float) -> None:
        """Take θ, with every β fitted by Newton's method."""
        beta, successes = theta.beta.copy(), self.sums.block_successes()
        blocks = sum(self._fit_group(k, beta[k], successes[k], least_gain) for k in range(len(beta)))
        self.state.theta = theta._replace(beta=beta)
        self.free_energy = (
            blocks + self._row_terms(theta) + self._column_terms(theta) + self.prepared.constant
        )

    def _fit_group(self, k: int, beta: np.ndarray, successes: np.ndarray, least_gain: float) -> float:
        """Fit one group's β in place, again with more points if its slopes outgrow them."""
        prepared, sums, start = self.prepared, self.sums, beta.copy()
        while True:
            points = prepared.points.fewest_for(beta, self.state.t[k])
            trials = sums.row_masses(k, points), sums.column_trials, sums.block_gaps(k, points)
            beta[:], softplus = start, np.empty((1, len(beta), points.cases.shape[1]))
            spacing = prepared.spline[1]
            value = fit_blocks(
                beta[None], successes[None], *trials, points.cases, spacing, least_gain, softplus
            )
            if points.serve(beta):
                return value

    def _row_terms(self, theta: Parameters) -> float:
        """Σ t log π + ω Σ t log φ + H(t)."""
        density = self.prepared.covariate_weight * np.einsum("ki,ki", self.rows.labels, theta.law.log_density)
        return float(self.sums.group_sizes.dot(log(theta.pi)) + density + self.rows.entropies.sum())

    def _column_terms(self, theta: Parameters) -> float:
        """Σ r log ρ + H(r)."""
        return float(self.sums.cluster_sizes.dot(log(theta.rho)) + self.columns.entropies.sum())
