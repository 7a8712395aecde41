"""Kicks: the changes that carry a draft out of its optimum, in search of a better one."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import cycle, islice, repeat
from typing import Any, NamedTuple

import numpy as np

from ...jobs import Work
from . import starts
from .drafts import COLUMNS, ROWS, Draft, DraftSide

Kick = Callable[["Kicks"], Draft | None]
_SAME = 0.1  # nats: scores this close are those of one optimum
_SLACK = 300  # tolerances of a draft by which a walk may step down


class Effort(NamedTuple):
    patience: int  # kicks in a row that may gain little
    most: int
    last_moves: int = 0  # of clusters, that must all fail at the end


class Kicks:
    """Ways out of one draft's optimum. Each returns a new, settled draft, or None if it has run out."""

    def __init__(self, draft: Draft, rng: np.random.Generator, slack: float = 0.0) -> None:
        self.draft, self.rng = draft, rng
        self.rows, self.columns = draft.arrays.rows, draft.arrays.columns
        self.target = draft.objective - slack - 10 - 0.3 * (draft.score - draft.objective)
        self._groups = DraftSide(draft, ROWS)
        self._moves = self._groups.moves(), DraftSide(draft, COLUMNS).moves()

    def _settled(self, rows: np.ndarray | None, columns: np.ndarray | None, **climb: Any) -> Draft | None:
        if rows is None or columns is None:
            return None
        return self.draft.copy().settle(rows, columns, target=self.target, **climb)

    def move_clusters(self) -> Draft | None:
        return self._settled(self.rows, next(self._moves[COLUMNS], None))

    def move_groups(self) -> Draft | None:
        return self._settled(next(self._moves[ROWS], None), self.columns)

    def _shaken(self, heat: tuple[float, float]) -> Draft | None:
        scale, seed = self.rng.uniform(0.5, 1.5), int(self.rng.integers(10**5))
        return self._settled(self.rows, self.columns, heat=(scale * heat[0], scale * heat[1]), seed=seed)

    def shake(self) -> Draft | None:
        return self._shaken((0.1, 0.2))

    def shake_clusters(self) -> Draft | None:
        return self._shaken((0.0, 0.6))

    def shake_groups(self) -> Draft | None:
        return self._shaken((0.3, 0.0))

    def new_clusters(self) -> Draft | None:
        return self.draft.copy().with_new_clusters(self.rows, self.rng, held=2, target=self.target)

    def new_groups(self) -> Draft | None:
        """k-means of the rows on their sums in the clusters."""
        sums, trials = self.draft.arrays.row_sums, self.draft.arrays.by_node.sum(axis=1)[:, None] + 1
        means = sums.mean(axis=1, keepdims=True, dtype=float)
        points = sums / np.sqrt(means * (1 - means / trials) + 0.01 * trials)
        rows = starts.cluster(points, np.ones(len(self.rows)), self.draft.shape[0], self.rng)
        rows = starts.aligned(rows, self.draft.sketch.arrays.known_rows, self.draft.shape[0])
        return self._settled(rows, self.columns)

    def split_along_components(self) -> Draft | None:
        """Part a group in a direction that the present clusters may not see."""
        side, rng = self._groups, self.rng
        scores = self.draft.sketch.row_scores(side.classes)
        upper, gains = side.halves(scores * rng.random((len(scores), 1)) ** 2, np.ones(len(self.rows)))
        merge = _near_the_top(np.argsort(side.merges[1], kind="stable"), rng)
        order = np.argsort(-gains.round(6), kind="stable")
        rows = side.changed(merge, upper & (side.labels == _near_the_top(order[order != merge], rng)))
        return self.draft.copy().with_new_clusters(rows, rng, held=1, target=self.target)

    def split_by_a_column(self) -> Draft | None:
        """Part a group by one common column, as a haplotype would."""
        side, rng, sketch = self._groups, self.rng, self.draft.sketch
        spreads = np.cumsum(sketch.frequencies * (1 - sketch.frequencies))
        cells = sketch.arrays.by_column[np.searchsorted(spreads, rng.random() * spreads[-1])]
        merge = int(rng.integers(side.classes))
        rows = np.where(side.labels == merge, side.merges[0], side.labels)
        rows[(rows == rng.choice(rows)) & (cells > cells.mean())] = merge
        return self.draft.copy().with_new_clusters(rows, rng, target=self.target)


def _near_the_top(order: np.ndarray, rng: np.random.Generator) -> int:
    return int(order[(rng.geometric(0.5) - 1) % len(order)])


# Each kick and the side that it needs free. Those that gain most for their time come first, and most often.
_ORDER = (
    (Kicks.shake, COLUMNS),
    (Kicks.move_clusters, COLUMNS),
    (Kicks.shake_groups, ROWS),
    (Kicks.shake_clusters, COLUMNS),
    (Kicks.new_groups, ROWS),
    (Kicks.move_clusters, COLUMNS),
    (Kicks.shake, COLUMNS),
    (Kicks.move_groups, ROWS),
    (Kicks.new_clusters, COLUMNS),
    (Kicks.move_clusters, COLUMNS),
    (Kicks.split_along_components, ROWS),
)
_WIDER_ORDER = (*_ORDER, (Kicks.split_by_a_column, ROWS), (Kicks.split_by_a_column, ROWS))


def _usable(draft: Draft, order: Iterable[tuple[Kick, int]]) -> list[Kick]:
    known = draft.sketch.arrays.known_rows, draft.sketch.arrays.known_columns
    return [kick for kick, axis in order if starts.has_choice(known[axis], draft.shape[axis])]


def kicked(draft: Draft, rng: np.random.Generator, effort: Effort) -> Work[Draft]:
    """Keep every kick that helps, for as long as `effort` allows."""
    usable = _usable(draft, _ORDER)
    kicks = Kicks(draft, rng)
    for tries, patience in (
        (islice(cycle(usable), effort.most), effort.patience),
        (
            repeat(Kicks.move_clusters, 4 * effort.last_moves * (Kicks.move_clusters in usable)),
            effort.last_moves,
        ),
    ):
        failures = 0
        for kick in tries:
            trial = kick(kicks)
            gain = trial.score - kicks.draft.score if trial else 0.0
            failures = 0 if gain > 3 * draft.sketch.tolerance else failures + 1
            if trial and gain > _SAME:
                kicks = Kicks(trial, rng)
            if failures >= patience:
                break
            yield None
    return kicks.draft


def wandered(draft: Draft, rng: np.random.Generator, count: int) -> Work[Draft]:
    """The best met on a walk of kicks that also steps down, though never far below the best so far."""
    slack = _SLACK * draft.sketch.tolerance
    best, kicks = draft, Kicks(draft, rng, slack)
    for kick in islice(cycle(_usable(draft, _WIDER_ORDER)), count):
        trial = kick(kicks)
        if trial and trial.score > best.score - slack and abs(trial.score - kicks.draft.score) > _SAME:
            best = trial if trial.score > best.score else best
            kicks = Kicks(trial, rng, slack + trial.score - best.score)
        yield None
    return best
