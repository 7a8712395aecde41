"""Splits and merges of a draft's groups or clusters."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ...kernels.em.blocks import tabulate
from ...kernels.search.drafts import likeliest
from ..em.algorithms import one_hot
from .drafts import COLUMNS, ROWS, Draft
from .kmeans import halves
from .starts import column_points

# The estimates ignore the refit, so a move is tried unless its cost is this many times its gain. New groups
# gain more from the refit than new clusters do, since the columns regroup around them.
_OPTIMISM = {ROWS: 10.0, COLUMNS: 3.0}


def points_of_columns(draft: Draft, chosen: np.ndarray | slice) -> tuple[np.ndarray, np.ndarray]:
    """Coordinates in which alike columns lie close, and their weights."""
    sketch = draft.sketch
    grams = np.einsum("kq,aq,bq->kab", draft.row_masses, sketch.levels, sketch.levels)
    sums, frequencies = draft.column_sums[..., chosen], sketch.frequencies[chosen]
    return column_points(sums, grams, frequencies, sketch.bits.trials, sketch.has_offsets)


def points_of_rows(draft: Draft) -> np.ndarray:
    """Each row's Pearson residuals in its own group, their products with y, and y."""
    sketch, rows, (g, d) = draft.sketch, draft.labels[ROWS], draft.shape
    moments, table = [], np.empty(draft.softplus.shape)
    for derivative in (1, 2):
        tabulate(draft.beta, sketch.cases, sketch.spacing, derivative, table)
        by_node = table.reshape(g, d, -1, sketch.levels.shape[1])
        moments.append(np.einsum("lh,klhq->lkq", draft.column_trials, by_node)[:, rows, sketch.row_levels])
    residuals = (draft.row_sums - moments[0]) / np.sqrt(np.maximum(moments[1], 0) + 0.05)
    t, y = one_hot(rows, g), sketch.design[1:]
    centred = y - (np.einsum("ki,ai->ak", t, y) / np.maximum(t.sum(axis=1), 1))[:, rows]
    slopes = 0.5 * (centred[:, None] * residuals).reshape(-1, len(rows))
    return np.concatenate([residuals, slopes, np.sqrt(sketch.covariate_weight) * centred])


class Moves:
    """What splits and merges promise on one side of a draft, before any refit."""

    def __init__(self, draft: Draft, side: int) -> None:
        self.draft, self.side, self.labels, self.classes = draft, side, draft.labels[side], draft.shape[side]
        self._tried = 0

    @cached_property
    def merges(self) -> tuple[np.ndarray, np.ndarray]:
        """Each item's second choice, and what each class would lose if its members went there."""
        logits, items = self.draft.logits(self.side).copy(), np.arange(len(self.labels))
        own = logits[self.labels, items]
        logits[self.labels, items] = -np.inf
        seconds = likeliest(logits)
        losses = np.bincount(self.labels, np.maximum(own - logits[seconds, items], 0), self.classes)
        others = 1 - np.bincount(self.labels, minlength=self.classes) / len(items)  # whose shares then grow
        return seconds, (losses + len(items) * np.log(np.maximum(others, 1e-3))).round(3)

    @cached_property
    def splits(self) -> tuple[np.ndarray, np.ndarray]:
        """One half of each class, and about what the likelihood gains when the halves part."""
        draft, sketch = self.draft, self.draft.sketch
        if self.side == ROWS:
            upper, gains = halves(points_of_rows(draft), np.ones(len(self.labels)), self.labels, self.classes)
            return upper, gains.round(3)
        upper, gains = halves(*points_of_columns(draft, slice(None)), self.labels, self.classes)
        if not sketch.has_offsets:  # the points are in units of a cell, not of its noise
            sizes = np.maximum(np.bincount(self.labels, minlength=self.classes), 1)
            means = np.bincount(self.labels, sketch.frequencies, self.classes) / sizes
            gains /= sketch.bits.trials * means * (1 - means) + 1e-3
        return upper, gains.round(3)

    def next_pair(self) -> tuple[int, int] | None:
        """A class to merge and one to split: the most promising pair that may pay and is yet to be tried."""
        costs, gains = self.merges[1][:, None], self.splits[1]
        is_hopeful = (gains > 0) & (_OPTIMISM[self.side] * gains + 5 > costs)
        np.fill_diagonal(is_hopeful, False)
        hopeful = np.flatnonzero(is_hopeful)
        if self._tried == len(hopeful):
            return None
        self._tried += 1
        order = np.argsort((costs / 2 - gains).ravel()[hopeful], kind="stable")
        return divmod(int(hopeful[order[self._tried - 1]]), self.classes)

    def merged(self, merge: int) -> np.ndarray:
        """The labels once a class has handed its members to their second choices."""
        return np.where(self.labels == merge, self.merges[0], self.labels)

    def exchanged(self, merge: int, leaving: np.ndarray) -> np.ndarray:
        """The labels once the items `leaving` have taken the place of a merged class. Known ones stay."""
        known = self.draft.sketch.known[self.side]
        labels = np.where(leaving, merge, self.merged(merge))
        return labels if known is None else np.where(known >= 0, known, labels)

    def half_of(self, split: int) -> np.ndarray:
        return self.splits[0] & (self.labels == split)


def resized(draft: Draft, side: int, grow: bool) -> Draft:
    """A new draft in which the most promising class has split, or the least missed one is gone.

    The last class takes the number of one that goes.
    """
    moves, labels, numbers = Moves(draft, side), list(draft.labels), np.arange(draft.shape[side])
    known = draft.sketch.known[side]
    if grow:
        split = int(moves.splits[1].argmax())
        leaving = moves.half_of(split) & (known is None or known < 0)
        labels[side], sources = np.where(leaving, len(numbers), labels[side]), np.append(numbers, split)
    else:
        merge, last = int(moves.merges[1].argmin()), len(numbers) - 1
        merged = moves.merged(merge)
        labels[side], sources = (
            np.where(merged == last, merge, merged),
            np.where(numbers == merge, last, numbers)[:-1],
        )
    return Draft(draft.sketch, draft.beta.take(sources, axis=side)).relabelled(*labels)
