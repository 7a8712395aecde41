"""Split and merge moves: a real climb's ways out of a local optimum."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ...data.bitmatrix import Axis
from ...data.sums import Sums
from ...kernels.bisection import bisect_classes
from ...kernels.draft_moves import next_pair
from ...kernels.geometry import likeliest, room_for
from ...kernels.moves import exchange_classes, merge_losses
from ..em.offsets import smoothed_frequencies
from ..em.prepared import PreparedData
from ..em.run import Run


class Side:
    """The groups or the clusters of a run that has iterated, with what splits and merges promise."""

    def __init__(self, prepared: PreparedData, run: Run, lines: Axis) -> None:
        self.prepared, self.run, self.lines = prepared, run, lines
        state = run.state
        self.axis = int(lines == "columns")
        self.probabilities, self.logits = (
            (state.r, state.column_logits) if self.axis else (state.t, state.row_logits)
        )
        self.classes = len(self.probabilities)
        self.labels = likeliest(self.logits)

    @cached_property
    def merge_costs(self) -> np.ndarray:
        """What the objective loses if a class hands its members to their next best, before any refit."""
        items, masses = (
            len(self.labels),
            self.run.state.column_masses if self.axis else self.run.state.row_masses,
        )
        losses = items * np.log(np.maximum(1 - masses / items, 1e-300))  # the others' shares grow
        merge_losses(self.logits, self.probabilities, self.labels, losses)
        return losses

    @cached_property
    def splits(self) -> tuple[np.ndarray, np.ndarray]:
        """One half of each class, and about what the likelihood gains when the halves part."""
        points, weights = self._column_points() if self.axis else self._row_points()
        upper, gains = np.zeros(len(self.labels), np.int32), np.zeros(self.classes)
        room = np.empty(room_for(len(points), len(weights), self.classes))
        bisect_classes(
            np.ascontiguousarray(points), weights, self.labels.astype(np.int32), room, upper, gains
        )
        return upper > 0, gains

    def _column_points(self) -> tuple[np.ndarray, np.ndarray]:
        """Each column's sums, scaled to have unit noise in its own cluster."""
        state, prepared = self.run.state, self.prepared
        g, _, size = state.beta.shape
        frequencies = smoothed_frequencies(prepared.bits)
        sums, weights = state.column_sums, np.ones(len(frequencies))
        design = prepared.family.trials * (state.t[:, None] * prepared.design).reshape(g * size, -1)
        if prepared.bits.has_missing:
            sums = sums + frequencies * Sums(prepared.bits, "columns").over_missing(design)
        if prepared.column_offsets:
            weights = frequencies * (1 - frequencies)
            sums = (sums - frequencies * design.sum(axis=1)[:, None]) / weights
        masses = np.maximum((state.r * weights).sum(axis=1), 1e-9)
        # The added unit keeps a block of only zeros or ones from magnifying a single stray cell.
        noise = (state.information + np.eye(size)) / masses[:, None, None]
        whitening = np.linalg.inv(np.linalg.cholesky(noise))[:, self.labels]
        points = np.einsum("kjab,kbj->kaj", whitening, sums.reshape(g, size, -1))
        return points.reshape(g * size, -1), weights

    def _row_points(self) -> tuple[np.ndarray, np.ndarray]:
        """Each row's Pearson residuals in its own group, their products with y, and y."""
        state, prepared = self.run.state, self.prepared
        n = len(self.labels)
        expected, variance = self.run.row_moments(prepared.fixed, self.labels)
        residuals = (state.successes - expected) / np.sqrt(variance + 0.05)
        spreads = np.sqrt(np.einsum("kaa->ka", state.covariances))
        covariates = (prepared.design[1:] - state.means[self.labels].T) / spreads[self.labels].T
        slopes = 0.5 * (covariates[:, None] * residuals).reshape(-1, n)
        return np.vstack([residuals, slopes, np.sqrt(prepared.covariate_weight) * covariates]), np.ones(n)

    def changed(self, merge: int, split: int, spare: Run | None = None) -> Run:
        """A new run in which class `merge` joins the others, and class `split` parts in two."""
        run = self.run.branch(spare)
        leaving = self.splits[0] & (self.labels == split)
        exchange_classes(self.logits, merge, split, leaving, run.state.r if self.axis else run.state.t)
        beta = run.state.beta.swapaxes(0, self.axis)
        beta[merge] = beta[split]
        return run

    def candidates(self) -> Iterator[tuple[int, int]]:
        """Pairs (merge, split), the most promising first, leaving out those that cannot pay."""
        tried = np.zeros(self.classes**2)
        while (
            self.classes > 1
            and (pair := next_pair(self.merge_costs, self.splits[1], self.axis, tried))[0] >= 0
        ):
            yield pair
