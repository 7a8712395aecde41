"""New drafts, and kicks: the changes that carry a draft out of its optimum, in search of a better one."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from itertools import cycle, islice

import numpy as np

from ...jobs import Work
from . import starts
from .drafts import COLUMNS, ROWS, SAME_SCORE, Draft, best_first
from .kmeans import halves, k_means, spread_sample
from .moves import Moves, points_of_columns
from .sketch import Sketch

_RACE = 5  # iterations after which new drafts are compared
_COLUMNS_PER_CLUSTER = 48  # that k-means labels; the first E step labels the rest
_SLACK = 300  # tolerances of a draft by which a walk may step down


def _with_new_clusters(draft: Draft, rows: np.ndarray, rng: np.random.Generator) -> Draft:
    """Take these groups, and clusters from k-means on a sample of the columns, in place."""
    m, d = draft.sketch.shape[COLUMNS], draft.shape[COLUMNS]
    draft.clear_clusters()
    draft.move(ROWS, rows)
    chosen, columns = spread_sample(m, _COLUMNS_PER_CLUSTER * d, rng), np.full(m, -1)
    if draft.is_free[COLUMNS]:
        columns[chosen] = k_means(*points_of_columns(draft, chosen), d, rng)
    else:
        columns[:] = 0
    return draft.relabelled(rows, starts.matched_to_known(columns, draft.sketch.known[COLUMNS], d))


def best_drafts(
    sketch: Sketch, g: int, d: int, views: range, count: int, rng: np.random.Generator
) -> Work[list[Draft]]:
    """Race a draft from each view for a few iterations, and let the `count` best go on. The best is first."""
    drafts: list[Draft] = []
    for view in views:
        draft, rows = Draft(sketch, np.zeros((g, d, len(sketch.design)))), np.zeros(sketch.shape[ROWS], int)
        if draft.is_free[ROWS]:
            rows = starts.structured_rows(
                sketch.row_scores(g), sketch.design, sketch.view_weights, g, view, rng
            )
        _with_new_clusters(draft, starts.matched_to_known(rows, sketch.known[ROWS], g), rng)
        drafts = best_first([*drafts, draft.climb(iterations=_RACE)])[:count]
        yield None
    for draft in drafts:
        draft.climb(-math.inf if draft is drafts[0] else drafts[0].objective)
        yield None
    return best_first(drafts)


# A kick gets the moves of the side that it needs free, and returns a changed copy of their draft, or None.
Kick = Callable[[Moves, np.random.Generator], Draft | None]


def shake(heats: tuple[float, float], moves: Moves, rng: np.random.Generator) -> Draft:
    strength = 0.5 + rng.random()
    return moves.draft.copy().anneal((strength * heats[ROWS], strength * heats[COLUMNS]), rng)


def merge_and_split(moves: Moves, rng: np.random.Generator) -> Draft | None:
    """The most promising move that is yet to be tried."""
    if (pair := moves.next_pair()) is None:
        return None
    labels = list(moves.draft.labels)
    labels[moves.side] = moves.exchanged(pair[0], moves.half_of(pair[1]))
    return moves.draft.copy().relabelled(*labels)


def new_clusters(moves: Moves, rng: np.random.Generator) -> Draft:
    return _with_new_clusters(moves.draft.copy(), moves.draft.labels[ROWS], rng).climb(
        iterations=0, rows_wait=2
    )


def new_groups(moves: Moves, rng: np.random.Generator) -> Draft:
    """k-means on the rows' sums in the clusters, in units of their noise."""
    draft = moves.draft
    means, trials = draft.row_sums.mean(axis=1, dtype=float), draft.column_trials.sum(axis=1) + 1
    points = draft.row_sums / np.sqrt(means * (1 - means / trials) + 0.01 * trials)[:, None]
    rows = k_means(points, np.ones(points.shape[1]), moves.classes, rng)
    rows = starts.matched_to_known(rows, draft.sketch.known[ROWS], moves.classes)
    return draft.copy().relabelled(rows, draft.labels[COLUMNS])


def split_along_components(moves: Moves, rng: np.random.Generator) -> Draft:
    """Part a group in a direction that the present clusters may not see."""
    g, scores = moves.classes, moves.draft.sketch.row_scores(moves.classes)
    points = scores * rng.random((len(scores), 1)) ** 2
    upper, gains = halves(points, np.ones(len(moves.labels)), moves.labels, g)
    merge = np.argsort(moves.merges[1], kind="stable")[(rng.geometric(0.5) - 1) % g]
    gains[merge] = -np.inf
    split = np.argsort(-gains, kind="stable")[(rng.geometric(0.5) - 1) % (g - 1)]
    rows = moves.exchanged(merge, upper & (moves.labels == split))
    return _with_new_clusters(moves.draft.copy(), rows, rng).climb(iterations=0, rows_wait=1)


def split_by_a_column(moves: Moves, rng: np.random.Generator) -> Draft:
    """Part a group by one common column, as a haplotype would."""
    sketch, merge = moves.draft.sketch, int(rng.integers(moves.classes))
    variances, merged = sketch.frequencies * (1 - sketch.frequencies), moves.merged(merge)
    cells = sketch.by_column[rng.choice(len(variances), p=variances / variances.sum()), : len(merged)]
    rows = moves.exchanged(merge, (merged == rng.choice(merged)) & (cells > cells.mean()))
    return _with_new_clusters(moves.draft.copy(), rows, rng)


_SHAKE, _MOVE_CLUSTERS = (COLUMNS, partial(shake, (0.1, 0.2))), (COLUMNS, merge_and_split)
# Those that gain most for their time come first, and most often.
KICKS: tuple[tuple[int, Kick], ...] = (
    _SHAKE,
    _MOVE_CLUSTERS,
    (ROWS, partial(shake, (0.3, 0.0))),
    (COLUMNS, partial(shake, (0.0, 0.6))),
    (ROWS, new_groups),
    _MOVE_CLUSTERS,
    _SHAKE,
    (ROWS, merge_and_split),
    (COLUMNS, new_clusters),
    _MOVE_CLUSTERS,
    (ROWS, split_along_components),
)
WALKING_KICKS = (*KICKS, (ROWS, split_by_a_column), (ROWS, split_by_a_column))


def kicked(
    draft: Draft,
    rng: np.random.Generator,
    most: int,
    failures: int,
    kicks: Sequence[tuple[int, Kick]] = KICKS,
    slack: float = 0.0,
) -> Work[Draft]:
    """The best draft met in at most so many kicks, which end once `failures` in a row have gained little.

    The search goes on from any draft that ends at most `slack` below the best so far.
    """
    best, failed, moves = draft, 0, [Moves(draft, side) for side in (ROWS, COLUMNS)]
    for side, kick in islice(cycle([each for each in kicks if draft.is_free[each[0]]]), most):
        failed += 1
        # What soft labels add differs between drafts, so the objective may fall somewhat short.
        target = (
            draft.objective - (draft.score - best.score + slack) - 10 - 0.3 * (draft.score - draft.objective)
        )
        trial = kick(moves[side], rng)
        if trial and trial.climb(target).objective > target:
            if trial.score > draft.score + 3 * draft.sketch.tolerance:
                failed = 0
            if trial.score > best.score - slack and abs(trial.score - draft.score) > SAME_SCORE:
                draft, moves = trial, [Moves(trial, side) for side in (ROWS, COLUMNS)]
                best = max(best, trial, key=lambda own: own.score)
        yield None
        if failed >= failures:
            break
    return best


def improved(draft: Draft, rng: np.random.Generator) -> Work[Draft]:
    """Kicks of every kind until many in a row have failed, and then moves of the clusters alone."""
    draft = yield from kicked(draft, rng, most=33, failures=9)
    return (yield from kicked(draft, rng, most=32, failures=8, kicks=[_MOVE_CLUSTERS]))


def walked(draft: Draft, rng: np.random.Generator, count: int) -> Work[Draft]:
    """The best met on a walk of kicks that also steps down, though never far below the best so far."""
    return kicked(draft, rng, count, count, WALKING_KICKS, _SLACK * draft.sketch.tolerance)
