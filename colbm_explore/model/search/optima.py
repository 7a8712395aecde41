"""The distinct optima that a search meets."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ..climbing import criteria
from ..climbing.prepared import PreparedData
from ..climbing.run import Run
from .steps import canonical_labels

_SAME_LABELS = 0.9  # an adjusted Rand index


def agreement(labels: np.ndarray, others: np.ndarray) -> float:
    """The adjusted Rand index. scikit-learn's checks its input for longer than a small climb takes."""
    width = int(others.max()) + 1
    table = np.bincount(labels.astype(np.int64) * width + others, minlength=(int(labels.max()) + 1) * width)
    table = table.reshape(-1, width).astype(float)
    both, left, right = ((sizes * (sizes - 1)).sum() for sizes in (table, table.sum(1), table.sum(0)))
    chance = left * right / max(len(labels) * (len(labels) - 1), 1)
    room = (left + right) / 2 - chance
    return float((both - chance) / room) if room > 1e-9 else 1.0


@dataclass(frozen=True, eq=False)
class Optimum:
    """A place where climbs ended, with the likeliest labels of the best of them."""

    free_energy: float
    times_found: int
    row_agreement: float  # the adjusted Rand index with the best optimum's groups
    row_labels: np.ndarray = field(repr=False)
    column_labels: np.ndarray = field(repr=False)


@dataclass(frozen=True, eq=False)
class Findings:
    """How a search stands. `optima` runs from the best, which is `run`, to the worst."""

    run: Run
    optima: tuple[Optimum, ...]
    starts: int
    stopped: str | None  # "found again", "budget" or "interrupted"; None while it goes on


class Tally:
    """Sorts finished climbs into optima."""

    def __init__(self, prepared: PreparedData) -> None:
        self._prepared = prepared
        self._met: list[tuple[float, np.ndarray, np.ndarray]] = []
        self.best: Run | None = None

    def add(self, run: Run) -> None:
        rows, columns = canonical_labels(self._prepared, run)[:2]
        entry = (criteria.free_energy(self._prepared, run, self._prepared.covariate_weight), rows, columns)
        if self.best is None or run.free_energy > self.best.free_energy + 1:
            self.best = run
            self._met.insert(0, entry)
        else:
            self._met.append(entry)

    def _optima(self) -> tuple[Optimum, ...]:
        groups: list[list[tuple[float, np.ndarray, np.ndarray]]] = []
        for entry in [self._met[0], *sorted(self._met[1:], key=lambda entry: -entry[0])]:
            for group in groups:
                if min(agreement(entry[at], group[0][at]) for at in (1, 2)) >= _SAME_LABELS:
                    group.append(entry)
                    break
            else:
                groups.append([entry])
        return tuple(
            Optimum(group[0][0], len(group), agreement(group[0][1], self._met[0][1]), *group[0][1:])
            for group in groups
        )

    @property
    def times_found(self) -> int:
        return self._optima()[0].times_found

    def findings(self, starts: int, stopped: str | None) -> Findings:
        assert self.best is not None
        return Findings(self.best, self._optima(), starts, stopped)


def lone_findings(prepared: PreparedData, run: Run) -> Findings:
    """The findings of one run that has no rival."""
    tally = Tally(prepared)
    tally.add(run)
    return tally.findings(1, "budget")
