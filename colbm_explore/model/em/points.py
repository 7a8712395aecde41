"""The points of ỹ at which the logistic terms are evaluated, in place of every row.

The distinct rows of ỹ are exact. With one numeric covariate the terms are smooth in it, so a few Chebyshev
points serve as well: the steeper a group's slopes, the more.
"""

import math
from typing import NamedTuple

import numpy as np

from .interpolation import Interpolation, cases_of, exactly

_COUNTS = 8, 12, 16, 24, 32, 48, 64, 96
_FEW = 32  # points, which cost less than the Python that would spare some groups a part of them
_SAVING = 1.5  # fewer points pay only if they are this many times fewer
_ERROR = 1e-10  # a bound on that of one cell's log-likelihood
_ERROR_WITH_OFFSETS = 1e-7  # which is still far finer than their own interpolation


def _steepest_of(beta: np.ndarray) -> float:
    return max(map(abs, beta[..., 1].ravel().tolist()))


class Points(NamedTuple):
    rows: Interpolation
    cases: np.ndarray  # each point at each node of the offsets
    steepest: float  # the largest slope at which they are accurate

    def serve(self, beta: np.ndarray) -> bool:
        return self.steepest == math.inf or _steepest_of(beta) <= self.steepest


def distinct_rows(design: np.ndarray) -> Interpolation:
    order = np.lexsort(design)
    ordered = design[:, order]
    is_new = np.append(True, (ordered[:, 1:] != ordered[:, :-1]).any(axis=0))
    places = np.empty(len(order), np.int64)
    places[order] = is_new.cumsum() - 1
    return exactly(ordered[:, is_new], places)


def chebyshev(y: np.ndarray, count: int) -> Interpolation:
    """By the barycentric formula."""
    angles = np.pi * (np.arange(count) + 0.5) / count
    points = (y.max() + y.min()) / 2 + np.ptp(y) / 2 * np.cos(angles)
    distances = y - points[:, None]
    distances[distances == 0] = 1e-100
    weights = ((-1) ** np.arange(count) * np.sin(angles))[:, None] / distances
    weights /= weights.sum(axis=0)
    return Interpolation(np.array([np.ones(count), points]), np.zeros(len(y), np.uint32), weights)


class PointChooser:
    """Makes each set of points when a fit first needs it."""

    def __init__(self, design: np.ndarray, offsets: np.ndarray) -> None:
        self._design, self._offsets = design, offsets
        self._made: dict[int, Points] = {}
        self._exact = self._points(distinct_rows(design), math.inf)
        self._distinct = self._exact.rows.size
        radius, error = np.ptp(design[-1]) / 2, _ERROR if len(offsets) == 1 else _ERROR_WITH_OFFSETS
        # softplus is analytic within π of the real line, which sets how fast the error falls.
        self._steepest = {
            count: math.pi / (radius * math.sinh(-math.log(error) / count))
            for count in _COUNTS
            if len(design) == 2 and _SAVING * count <= self._distinct
        }

    def _points(self, rows: Interpolation, steepest: float) -> Points:
        return Points(rows, cases_of(rows.nodes, self._offsets), steepest)

    def fewest_for(self, beta: np.ndarray, t: np.ndarray | None = None) -> Points:
        """For some groups' β: to stand for all the rows, or only for those that their labels t weigh."""
        exact_size = self._distinct
        if t is not None and len(t) == 1 and exact_size > _FEW:  # a small group's own rows are exact too
            exact_size = min(exact_size, int(_SAVING * np.count_nonzero(t)))
        slope = _steepest_of(beta) if self._steepest else math.inf
        for count, steepest in self._steepest.items():
            if slope <= steepest and _SAVING * count <= exact_size:
                if count not in self._made:
                    self._made[count] = self._points(chebyshev(self._design[1], count), steepest)
                return self._made[count]
        if t is None or exact_size == self._distinct:
            return self._exact
        members = t[0] > 0
        members[0] = True  # so that an empty group has a point too
        return self._points(exactly(self._design[:, members], (members.cumsum() - 1) * members), math.inf)

    def batches(self, beta: np.ndarray) -> list[slice]:
        """The groups that share their points: all, unless one would make the others take many."""
        if self._distinct < _SAVING * _FEW or (
            _FEW in self._steepest and _steepest_of(beta) <= self._steepest[_FEW]
        ):
            return [slice(None)]
        return [slice(k, k + 1) for k in range(len(beta))]
