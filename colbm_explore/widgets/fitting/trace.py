"""The record of a fit, half-step by half-step, to play back and scrub through."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from ...analysis.statistics import overlaps
from ...model.estimator import CoLBM
from ...model.search.steps import Step

Pair = tuple[np.ndarray, np.ndarray]
_SHORT_OF_WHOLE = {"row E": 0.75, "row M": 0.5, "column E": 0.25}  # of an iteration
_OVERHEAD_BYTES = 600
RESULT = -1  # the `start` of a step that is the finished model, and belongs to no climb


class _Labels(NamedTuple):
    """Labels as the few that differ from an earlier, shared array."""

    base: np.ndarray
    where: np.ndarray
    values: np.ndarray

    def whole(self) -> np.ndarray:
        labels = self.base.copy()
        labels[self.where] = self.values
        return labels


class RecordedStep(NamedTuple):
    start: int
    iteration: int
    free_energy: float
    phase: str
    note: str
    previous: int  # the position of the step before it in the same start, or -1
    labels: tuple[_Labels, ...]  # of rows and columns, by the identities that a start keeps
    stir: float  # the share of the rows that it moved, plus that of the columns

    @property
    def ends_iteration(self) -> bool:
        return self.phase not in _SHORT_OF_WHOLE

    @property
    def time(self) -> float:
        return self.iteration - _SHORT_OF_WHOLE.get(self.phase, 0)


class Trace:
    """One thread adds steps while others read them. The last step of a whole trace is the model.

    With a `shuffle`, the steps are one climb from the random labels of that seed. Without, they are the
    fit's own.
    """

    def __init__(self, shuffle: int | None = None) -> None:
        self.shuffle = shuffle
        self.steps: list[RecordedStep] = []
        self.top: int | None = None  # the position of the last step climbed, once it is known
        self.has_converged = self.is_whole = False
        self.nbytes = 0
        self._latest: dict[int, int] = {}
        self._numbers: dict[int, Pair] = {}  # for each start, the number shown for each identity
        self._last_numbers: Pair = np.empty(0), np.empty(0)

    def add(self, step: Step) -> None:
        previous = self._latest.get(step.start, -1)
        before = self.steps[previous].labels if previous >= 0 else (None, None)
        labels = (
            self._compact(step.group_ids, step.row_labels, before[0]),
            self._compact(step.cluster_ids, step.column_labels, before[1]),
        )
        self._last_numbers = np.argsort(step.group_ids), np.argsort(step.cluster_ids)
        self._numbers.setdefault(step.start, self._last_numbers)
        self._latest[step.start] = len(self.steps)
        stir = sum(
            float(np.mean(now.whole() != then.whole()))
            for now, then in zip(labels, before, strict=True)
            if then and now is not then
        )
        self.steps.append(
            RecordedStep(
                step.start, step.iteration, step.free_energy, step.phase, step.note, previous, labels, stir
            )
        )

    @property
    def is_climb(self) -> bool:
        return self.shuffle is not None

    def end(self, has_converged: bool) -> None:
        """No more steps will be climbed."""
        if self.steps:
            self._settle()
        self.has_converged, self.top = has_converged, len(self.steps) - 1

    def close(self, model: CoLBM) -> None:
        """After `end`: add the model as a last step, unless the steps are its own."""
        labels = model.row_labels_, model.column_labels_
        if self.is_climb or not self.steps or not all(map(np.array_equal, self.labels(-1), labels)):
            energy, ids = model.free_energy_history_[-1], (np.arange(model.g), np.arange(model.d))
            self.add(Step(RESULT, model.n_iter_, energy, "result", "", *labels, *ids))
        self.is_whole = True

    @property
    def shortfall(self) -> float | None:
        """How far below the model the climb has ended."""
        if not (self.is_whole and self.is_climb and len(self.steps) > 1):
            return None
        return self.steps[-1].free_energy - self.steps[-2].free_energy

    def _compact(self, ids: np.ndarray, canonical: np.ndarray, before: _Labels | None) -> _Labels:
        labels = ids.astype(np.min_scalar_type(len(ids)))[canonical]
        self.nbytes += _OVERHEAD_BYTES
        if before and np.array_equal(labels, before.whole()):
            return before
        base = before.base if before else None
        if base is None or 16 * np.count_nonzero(labels != base) > len(labels):
            base = labels
            self.nbytes += labels.nbytes
        where = np.flatnonzero(labels != base).astype(np.int32)
        self.nbytes += 5 * len(where)
        return _Labels(base, where, labels[where])

    def _settle(self) -> None:
        """Number every start's classes as the last step does, so that nothing swaps place in a replay."""
        winner = self.steps[-1].start
        numbers = {winner: self._last_numbers}
        final = self._numbered(len(self.steps) - 1, self._last_numbers)
        for start, last in self._latest.items():
            if start != winner:
                groups, clusters = (
                    linear_sum_assignment(overlaps(own.whole(), best, (len(ids),) * 2), maximize=True)[1]
                    for own, best, ids in zip(self.steps[last].labels, final, self._last_numbers, strict=True)
                )
                numbers[start] = groups, clusters
        self._numbers = numbers

    def _numbered(self, position: int, numbers: Pair) -> Pair:
        rows, columns = self.steps[position].labels
        return numbers[0][rows.whole()], numbers[1][columns.whole()]

    def labels(self, position: int) -> Pair:
        """Row and column labels, numbered steadily from step to step."""
        return self._numbered(position, self._numbers[self.steps[position].start])

    def moved(self, position: int, half_steps: bool) -> Pair:
        """The rows and the columns that changed class in this half-step, or in this iteration."""
        now = self.steps[position]
        before = now.previous
        while before >= 0 and not (half_steps or self.steps[before].ends_iteration):
            before = self.steps[before].previous
        then = self.steps[before] if before >= 0 else now
        rows, columns = (
            np.flatnonzero(a.whole() != b.whole()) for a, b in zip(now.labels, then.labels, strict=True)
        )
        return rows, columns

    def stops(self, half_steps: bool) -> list[int]:
        last = len(self.steps) - 1 if self.is_whole else None
        return [
            at for at, step in enumerate(self.steps[:]) if half_steps or step.ends_iteration or at == last
        ]
