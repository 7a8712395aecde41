"""The four half-steps of block EM, in the paper's notation. docs/architecture.md walks through them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import repeat
from typing import NamedTuple

import numpy as np
from scipy.special import entr

from ...kernels.em.blocks import RIDGE, fit_blocks
from ...kernels.em.dense import add_product
from ...kernels.em.labels import adopt_labels
from .algorithms import Labelling, likeliest, one_hot
from .covariates import NO_LAW, Law
from .interpolation import Interpolation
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
        self.terms = 0.0  # of the free energy, as of its last M step: its priors and its entropy
        self.passed_up = 0.0  # the gain, by labels that its last E step left as they were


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
        self.sums = Statistics(prepared, t, r)
        self.state = State(t, r, Parameters(np.empty(0), self._fit_rho(), NO_LAW, beta))
        self.row_m(_ROUGH_GAIN)
        if self.columns.is_partial:
            self.column_e(self.state.theta, likeliest)
            self.column_m(_ROUGH_GAIN)
        if self.rows.is_partial:
            self.row_e(self.state.theta, likeliest)
            self.row_m(_ROUGH_GAIN)

    def other(self, side: Side) -> Side:
        return self.columns if side is self.rows else self.rows

    def row_logits(self, theta: Parameters) -> np.ndarray:
        """log π_k + ω log φ_k(y_i) + Σ_l (U_il η_ikl − N_il softplus η_ikl): g × n."""
        prepared, sums, (g, d, size) = self.prepared, self.sums, theta.beta.shape
        slopes = product(theta.beta.swapaxes(1, 2).reshape(-1, d), sums.row_sums())
        logits = np.einsum("kai,ai->ki", slopes.reshape(g, size, -1), prepared.design)
        logits += log(theta.pi)[:, None] + prepared.covariate_weight * theta.law.log_density
        for groups in prepared.points.batches(theta.beta):
            points = prepared.points.fewest_for(theta.beta[groups])
            softplus = tabulated(prepared, theta.beta[groups], points)
            logits[groups] -= points.rows.at_items(np.einsum("lh,klhq->kq", sums.column_trials, softplus))
            if sums.gaps:
                sums.gaps.refund_rows(logits[groups], softplus, points.rows)
        return logits

    def column_logits(self, theta: Parameters) -> np.ndarray:
        """log ρ_l + Σ_ik t_ik (x_ij η_ikl − softplus η_ikl), over the observed cells: d × m."""
        prepared, sums, offsets = self.prepared, self.sums, self.prepared.spline[0]
        tables: list[tuple[np.ndarray, np.ndarray, Interpolation]] = []  # of each group, for the gaps
        costs = np.zeros((len(theta.rho), offsets.size))
        for groups in prepared.points.batches(theta.beta):
            beta, t = theta.beta[groups], self.state.t[groups]
            points = prepared.points.fewest_for(beta, t)
            softplus = tabulated(prepared, beta, points)
            costs += np.einsum("kq,klhq->lh", points.rows.at_nodes(t), softplus)
            tables += zip(t, softplus, repeat(points.rows))
        logits = offsets.at_items(log(theta.rho)[:, None] - prepared.bits.trials * costs)
        slopes = np.ascontiguousarray(theta.beta.swapaxes(0, 1)).reshape(len(logits), -1)
        add_product(logits, slopes, sums.column_sums)
        if sums.gaps:
            sums.gaps.refund_columns(logits, tables)
        return logits

    def row_e(
        self, theta: Parameters, labelling: Labelling, patience: float = 0.0, floor: float = -math.inf
    ) -> bool:
        """Each row's group, given the clusters and θ. See `_relabel`."""
        if done := self._relabel(self.rows, self.row_logits(theta), theta, labelling, patience, floor):
            self.sums.follow_rows()
        return done

    def row_m(self, least_gain: float) -> None:
        """π, φ and β."""
        t, sizes, theta = self.state.t, self.sums.group_sizes, self.state.theta
        pi, law = sizes / sizes.sum(), self.prepared.covariate_model.fit(t)
        density = self.prepared.covariate_weight * np.einsum("ki,ki", t, law.log_density)
        self.rows.terms = float(sizes.dot(log(pi)) + density + self.rows.entropies.sum())
        self._fit_blocks(Parameters(pi, theta.rho, law, theta.beta), least_gain)

    def column_e(
        self, theta: Parameters, labelling: Labelling, patience: float = 0.0, floor: float = -math.inf
    ) -> bool:
        """Each column's cluster, given the groups and θ. See `_relabel`."""
        if done := self._relabel(self.columns, self.column_logits(theta), theta, labelling, patience, floor):
            self.sums.follow_columns()
        return done

    def column_m(self, least_gain: float) -> None:
        """ρ and β."""
        theta = self.state.theta
        self._fit_blocks(Parameters(theta.pi, self._fit_rho(), theta.law, theta.beta), least_gain)

    def _fit_rho(self) -> np.ndarray:
        sizes = self.sums.cluster_sizes
        rho = sizes / sizes.sum()
        self.columns.terms = float(sizes.dot(log(rho)) + self.columns.entropies.sum())
        return rho

    def _relabel(
        self,
        side: Side,
        logits: np.ndarray,
        theta: Parameters,
        labelling: Labelling,
        patience: float,
        floor: float,
    ) -> bool:
        """Take θ and the labels that follow from it, unless the free energy would end below `floor`.

        Labels that would gain next to nothing stay as they are, passing up at most `patience` nats in all.
        """
        if side.forbidden is not None:
            np.putmask(logits, side.forbidden, FORBIDDEN)
        items = logits.shape[1]
        cutoff = min(max(-math.log(patience / items + 1e-300), _CUTOFFS[0]), _CUTOFFS[1])
        proposed, values = labelling(logits, cutoff)
        ridge = RIDGE / 2 * float(np.square(theta.beta).sum())
        reached = float(values.sum()) + self.other(side).terms - ridge + self.prepared.constant
        if reached - patience < floor:
            return False
        least_gain = patience / items if patience else -math.inf
        side.passed_up = adopt_labels(side.labels, side.entropies, logits, proposed, values, least_gain)
        self.state.theta, self.free_energy = theta, reached - side.passed_up
        return True

    def _fit_blocks(self, theta: Parameters, least_gain: float) -> None:
        """Take θ, with every β fitted by Newton's method."""
        beta, successes = theta.beta.copy(), self.sums.block_successes()
        self.free_energy = self.rows.terms + self.columns.terms + self.prepared.constant
        for groups in self.prepared.points.batches(beta):
            self.free_energy += self._newton(
                beta[groups], successes[groups], self.state.t[groups], least_gain
            )
        self.state.theta = Parameters(theta.pi, theta.rho, theta.law, beta)

    def _newton(self, beta: np.ndarray, successes: np.ndarray, t: np.ndarray, least_gain: float) -> float:
        """Fit some groups' β in place, again with more points if their slopes outgrow them."""
        prepared, sums, start = self.prepared, self.sums, beta.copy()
        while True:
            points = prepared.points.fewest_for(beta, t)
            trials = points.rows.at_nodes(t), sums.column_trials, sums.block_gaps(t, points)
            beta[:], softplus = start, np.empty((*beta.shape[:2], points.cases.shape[1]))
            value = fit_blocks(
                beta, successes, *trials, points.cases, prepared.spline[1], least_gain, softplus
            )
            if points.serve(beta):
                return value
