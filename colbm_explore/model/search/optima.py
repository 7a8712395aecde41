"""The distinct optima that a search meets."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..em import criteria
from ..em.prepared import PreparedData, has_choice
from ..em.run import Run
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


def are_alike(labels: np.ndarray, others: np.ndarray) -> bool:
    return agreement(labels, others) >= _SAME_LABELS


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


class _End(NamedTuple):
    free_energy: float
    rows: np.ndarray
    columns: np.ndarray
    starts: int  # that ended here; a walk from another optimum is none


class Tally:
    """Sorts the ends of climbs into optima, keeping only their labels but for the best, a polished run.

    Two ends are one optimum if their groups agree or, where the groups are given, their clusters.
    """

    best: Run

    def __init__(self, prepared: PreparedData, g: int) -> None:
        self._prepared, self._by_rows = prepared, has_choice(prepared.known_rows, g)
        self._best_end: _End | None = None
        self._others: list[_End] = []

    def _end_of(self, run: Run, starts: int) -> _End:
        prepared = self._prepared
        labels = zip(canonical_labels(prepared, run), run.shape, strict=False)
        small = (own.astype(np.min_scalar_type(-classes)) for own, classes in labels)
        rows, columns = small
        return _End(
            criteria.free_energy(prepared, run, prepared.covariate_weight), rows, columns, int(starts)
        )

    def add(self, run: Run, starts: int) -> None:
        self._others.append(self._end_of(run, starts))

    def add_polished(self, run: Run, is_start: bool = True) -> None:
        """Add a run that may be the new best."""
        end, old = self._end_of(run, is_start), self._best_end
        if old is None or end.free_energy > old.free_energy:
            self.best, self._best_end = run, end
        if old:
            self._others.append(old if self.best is run else end)

    def take_over(self, found: Findings) -> None:
        ends = [
            _End(own.free_energy, own.row_labels, own.column_labels, own.times_found) for own in found.optima
        ]
        self.best, self._best_end, self._others = found.run, ends[0], ends[1:]

    def _are_alike(self, one: _End, other: _End) -> bool:
        return are_alike(one.rows, other.rows) if self._by_rows else are_alike(one.columns, other.columns)

    def optima(self) -> tuple[Optimum, ...]:
        best = self._best_end
        assert best is not None
        heads, times = [best], [best.starts]
        for end in sorted(self._others, key=lambda end: -round(end.free_energy, 3)):
            at = next((at for at, head in enumerate(heads) if self._are_alike(end, head)), None)
            if at is not None:
                times[at] += end.starts
            else:  # one that leads by too little to displace the best counts as level with it
                heads.append(end._replace(free_energy=min(end.free_energy, best.free_energy)))
                times.append(end.starts)
        return tuple(
            Optimum(head.free_energy, max(count, 1), agreement(head.rows, best.rows), head.rows, head.columns)
            for head, count in zip(heads, times, strict=True)
        )


def with_run(prepared: PreparedData, found: Findings, run: Run) -> Findings:
    """The findings, with one more polished run that came from elsewhere."""
    tally = Tally(prepared, run.shape[0])
    tally.take_over(found)
    tally.add_polished(run, is_start=False)
    return replace(found, run=tally.best, optima=tally.optima())
