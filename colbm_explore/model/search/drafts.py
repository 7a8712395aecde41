"""Drafts: hard labels settled on a sketch, with their splits and merges."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...jobs import Work
from ...kernels.draft_moves import next_best, whiten_sums
from ...kernels.draft_state import DraftArrays
from ...kernels.drafts import settle
from ...kernels.geometry import bisect_classes
from . import starts
from .moves import ranked_pairs
from .optima import are_alike
from .sketch import Sketch
from .starts import has_choice

ROWS, COLUMNS = 0, 1
_MOST_ITERATIONS = 60
_COLUMNS_PER_CLUSTER = 48  # that k-means labels; the first E step labels the rest
_RACE = 5  # iterations after which fresh drafts are compared


class DraftLabels(NamedTuple):
    """A draft without its sums, to keep or send."""

    rows: np.ndarray
    columns: np.ndarray
    beta: np.ndarray
    score: float

    def settled(self, sketch: Sketch) -> Draft:
        arrays = sketch.blank(*self.beta.shape[:2])._replace(beta=np.array(self.beta, order="C"))
        return Draft(sketch, arrays).settle(self.rows, self.columns)


class Draft:
    """`score` estimates the free energy that a real climb from here would reach, up to a constant."""

    def __init__(self, sketch: Sketch, arrays: DraftArrays) -> None:
        self.sketch, self.arrays = sketch, arrays
        self.shape = arrays.beta.shape[:2]
        self.objective = self.score = -math.inf

    def settle(
        self,
        rows: np.ndarray,
        columns: np.ndarray,
        iterations: int = _MOST_ITERATIONS,
        *,
        held: int = 0,
        target: float = -math.inf,
        heat: tuple[float, float] = (0.0, 0.0),
        seed: int = 0,
    ) -> Draft:
        """Take these labels and climb, in place. With `heat`, rows and columns are at first drawn."""
        labels, sketch = (rows.astype(np.int32), columns.astype(np.int32)), self.sketch
        arrays = sketch.arrays, self.arrays, sketch.scratch(*self.shape)
        self.objective, softening = settle(
            *arrays, *labels, iterations, held, sketch.tolerance, target, *heat, seed
        )
        self.score = self.objective + softening
        return self

    def copy(self) -> Draft:
        return Draft(self.sketch, DraftArrays(*(array.copy() for array in self.arrays)))

    def resembles(self, other: Draft) -> bool:
        """Whether they have the same groups or, where the groups are given, the same clusters."""
        if has_choice(self.sketch.arrays.known_rows, self.shape[0]):
            return are_alike(self.arrays.rows, other.arrays.rows)
        return are_alike(self.arrays.columns, other.arrays.columns)

    def labels(self) -> DraftLabels:
        return DraftLabels(self.arrays.rows, self.arrays.columns, self.arrays.beta, self.score)

    def column_points(self, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Coordinates in which alike columns lie close, and their weights."""
        sketch = self.sketch
        frequencies = sketch.frequencies[chosen]
        if not sketch.prepared.column_offsets:
            return whiten_sums(sketch.arrays, self.arrays, chosen, 0 * frequencies), np.ones(len(chosen))
        # An effect on the logit scale moves a column's ones in proportion to its variance.
        means = sketch.arrays.trials * frequencies
        variances = means * (1 - frequencies)
        return whiten_sums(sketch.arrays, self.arrays, chosen, means) / variances, variances

    def row_points(self) -> np.ndarray:
        """Each row's Pearson residuals in its own group, their products with y, and y."""
        sketch, arrays, (g, d) = self.sketch.arrays, self.arrays, self.shape
        chances = arrays.sigmoid.reshape(g, d, len(sketch.nodes), -1)
        expected = np.einsum("lh,klhq->lkq", arrays.by_node, chances).reshape(d, -1)
        variances = np.einsum("lh,klhq->lkq", arrays.by_node, chances * (1 - chances)).reshape(d, -1)
        places = arrays.rows * sketch.levels.shape[1] + sketch.row_levels
        residuals = arrays.row_sums - expected.take(places, axis=1)
        residuals *= (1 / np.sqrt(np.maximum(variances, 0) + 0.05)).take(places, axis=1)
        centres = np.einsum("kq,aq->ak", arrays.by_level, sketch.levels[1:]) / (
            arrays.by_level.sum(axis=1) + 1e-9
        )
        y = sketch.covariates - centres.take(arrays.rows, axis=1)
        slopes = 0.5 * (y[:, None] * residuals).reshape(-1, len(places))
        return np.vstack([residuals, slopes, np.sqrt(sketch.covariate_weight) * y])

    def with_new_clusters(self, rows: np.ndarray, rng: np.random.Generator, **climb: Any) -> Draft:
        """Take these groups, cluster the columns afresh under them, and settle."""
        arrays, m, d = self.arrays, self.sketch.shape[1], self.shape[1]
        self.settle(rows, arrays.columns, 0)
        most = _COLUMNS_PER_CLUSTER * d
        chosen = (
            np.arange(m) if m <= most else ((np.arange(most) + rng.random(most)) * (m / most)).astype(int)
        )
        columns = np.full(m, -1)
        columns[chosen] = starts.cluster(*self.column_points(chosen), d, rng)
        arrays.columns[:], arrays.row_sums[:], arrays.beta[:], arrays.softplus[..., 0] = -1, 0, 0, -1
        return self.settle(rows, starts.aligned(columns, self.sketch.arrays.known_columns, d), **climb)


def fresh_draft(sketch: Sketch, g: int, d: int, view: int, rng: np.random.Generator, **climb: Any) -> Draft:
    """A draft from k-means on one view of the rows."""
    known = sketch.arrays.known_rows
    rows = np.zeros(sketch.shape[0], np.int64)
    if has_choice(known, g):
        weights = starts.covariate_weights(sketch.prepared)
        rows = starts.structured_rows(sketch.row_scores(g), sketch.design, weights, g, view, rng)
    return Draft(sketch, sketch.blank(g, d)).with_new_clusters(starts.aligned(rows, known, g), rng, **climb)


def best_drafts(
    sketch: Sketch, g: int, d: int, views: range, count: int, rng: np.random.Generator
) -> Work[list[Draft]]:
    """Race a draft from each view for a few iterations, and settle the `count` best. The best comes first."""
    drafts = []
    for view in views:
        drafts.append(fresh_draft(sketch, g, d, view, rng, iterations=_RACE))
        drafts = sorted(drafts, key=lambda draft: -round(draft.score, 1))[:count]
        yield None
    for draft in drafts:
        draft.settle(
            draft.arrays.rows,
            draft.arrays.columns,
            target=drafts[0].objective if draft is not drafts[0] else -math.inf,
        )
        yield None
    return sorted(drafts, key=lambda draft: -round(draft.score, 1))


class DraftSide:
    """The groups or the clusters of a draft, with what splits and merges promise."""

    def __init__(self, draft: Draft, axis: int) -> None:
        self.draft, self.axis, self.classes = draft, axis, draft.shape[axis]
        self.labels = (draft.arrays.columns if axis else draft.arrays.rows).astype(np.int64)

    @cached_property
    def merges(self) -> tuple[np.ndarray, np.ndarray]:
        """Each item's second choice, and what each class loses if its members take theirs."""
        arrays = self.draft.arrays
        seconds, costs = self.labels.copy(), np.zeros(self.classes)
        next_best(arrays.column_logits if self.axis else arrays.row_logits, self.labels, seconds, costs)
        shares = np.bincount(self.labels, minlength=self.classes) / len(self.labels)
        return seconds, costs + len(self.labels) * np.log(np.maximum(1 - shares, 1e-3))

    @cached_property
    def splits(self) -> tuple[np.ndarray, np.ndarray]:
        """One half of each class, and about what the likelihood gains when the halves part."""
        draft = self.draft
        if not self.axis:
            return self.halves(draft.row_points(), np.ones(len(self.labels)))
        points, weights = draft.column_points(np.arange(len(self.labels)))
        upper, gains = self.halves(points, weights)
        if not draft.sketch.prepared.column_offsets:
            sizes = np.bincount(self.labels, minlength=self.classes) + 1e-9
            means = np.bincount(self.labels, draft.sketch.frequencies, self.classes) / sizes
            gains /= draft.sketch.arrays.trials * means * (1 - means) + 1e-3
        return upper, gains

    def halves(self, points: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        upper, gains = np.zeros(len(self.labels), bool), np.zeros(self.classes)
        bisect_classes(np.ascontiguousarray(points), weights, self.labels, upper, gains)
        return upper, gains

    def changed(self, merge: int, leaving: np.ndarray) -> np.ndarray:
        """Labels in which class `merge` joins the others, and its place goes to those `leaving`."""
        return np.where(leaving, merge, np.where(self.labels == merge, self.merges[0], self.labels))

    def moves(self) -> Iterator[np.ndarray]:
        """Labels after a merge and a split, the most promising first."""
        for merge, split in ranked_pairs(self.merges[1], self.splits[1], self.axis):
            yield self.changed(merge, self.splits[0] & (self.labels == split))

    def with_one_more(self, target: float) -> Draft:
        """A settled draft in which the most promising class has parted in two."""
        split = int(self.splits[1].round(3).argmax())
        labels = np.where(self.splits[0] & (self.labels == split), self.classes, self.labels)
        return self._resized(np.append(np.arange(self.classes), split), labels, target)

    def with_one_fewer(self, target: float) -> Draft:
        """A settled draft without the class that is missed least. The last class takes its number."""
        seconds, costs = self.merges
        sketch = self.draft.sketch.arrays
        known = np.isin(np.arange(self.classes), sketch.known_columns if self.axis else sketch.known_rows)
        merge, last = int(np.where(known, np.inf, costs.round(3)).argmin()), self.classes - 1
        labels = np.where(self.labels == merge, seconds, self.labels)
        sources = np.where(np.arange(last) == merge, last, np.arange(last))
        return self._resized(sources, np.where(labels == last, merge, labels), target)

    def _resized(self, sources: np.ndarray, labels: np.ndarray, target: float) -> Draft:
        sketch, old = self.draft.sketch, self.draft.arrays
        beta = old.beta.take(sources, axis=self.axis)
        kept = ("rows", "column_sums") if self.axis else ("columns", "row_sums")
        arrays = sketch.blank(*beta.shape[:2])._replace(
            beta=beta, **{name: getattr(old, name).copy() for name in kept}
        )
        rows, columns = (old.rows, labels) if self.axis else (labels, old.columns)
        return Draft(sketch, arrays).settle(rows, columns, target=target)
