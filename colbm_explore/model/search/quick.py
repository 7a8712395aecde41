"""The quick search: a few starts, and a last polish of the best."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ...jobs import Work
from ..em.algorithms import one_hot
from ..em.prepared import PreparedData, has_choice
from ..em.run import Run
from . import starts
from .climbs import Stage, Start, beats, climb_from, matched_across_levels, polish, start_of
from .drafts import SAME_SCORE, Draft, best_first
from .improving import after_kicks, after_moves
from .kicks import best_drafts, improved, kicked
from .optima import Tally
from .settings import SearchSettings
from .sketch import Sketch, sketch_of
from .steps import RunInProgress

_DRAFTS_PER_START = 2


def plain_start(prepared: PreparedData, settings: SearchSettings, number: int) -> Start:
    """Labels as `init` asks for them, by k-means on the whole matrix where it gives none."""
    (n, m), g, d = prepared.bits.shape, settings.g, settings.d
    rng = np.random.default_rng([settings.seed, 0, number + 1])
    if settings.init == "random":
        return Start(starts.random_labels(n, g, rng), starts.random_labels(m, d, rng))
    rows, columns = (None, None) if isinstance(settings.init, str) else settings.init
    if rows is None:
        rows = np.zeros(n, np.int64)
        if has_choice(prepared.known_rows, g):
            scores = starts.row_scores(prepared.bits, g, prepared.column_offsets)
            weights = starts.covariate_weights(prepared)
            rows = starts.structured_rows(scores, prepared.design, weights, g, number, rng)
        rows = starts.matched_to_known(rows, prepared.known_rows, g)
    if columns is None:
        columns = starts.structured_columns(prepared, one_hot(rows, g), d, rng)
        columns = starts.matched_to_known(columns, prepared.known_columns, d)
    return Start(rows, columns)


def _drafts(sketch: Sketch, settings: SearchSettings) -> Work[list[Draft]]:
    """One for each start, the best first. The two best get a few kicks, and the better of those many."""
    rng = np.random.default_rng([settings.seed, 1])
    views = range(_DRAFTS_PER_START * settings.n_init)
    drafts = yield from best_drafts(sketch, settings.g, settings.d, views, settings.n_init, rng)
    if settings.split_merge:
        for at, draft in enumerate(drafts[:2]):
            drafts[at] = yield from kicked(draft, rng, most=5, failures=4)
        drafts = best_first(drafts)
        drafts[0] = yield from improved(drafts[0], rng)
    return drafts


def _share_a_climb(draft: Draft, other: Draft) -> bool:
    """Where climbs are cheap it takes the same optimum; elsewhere the same groups will do."""
    is_near = abs(draft.score - other.score) < SAME_SCORE or not draft.sketch.is_cheap
    return draft is other or (is_near and draft.resembles(other))


def _starts(
    prepared: PreparedData, settings: SearchSettings
) -> Work[list[tuple[int, Callable[[], Start], int]]]:
    """Each start's number, what makes its labels when its turn comes, and how many others repeat it."""
    if settings.init != "structured":
        return [(at, partial(plain_start, prepared, settings, at), 0) for at in range(settings.n_init)]
    drafts = yield from _drafts(sketch := sketch_of(prepared), settings)
    # Hard labels on a sample can miss faint structure, so the last start then does without them.
    faint = len(drafts) > 1 and sketch.is_faint(settings.g)
    kept = drafts[:-1] if faint else drafts
    firsts = [next(at for at, other in enumerate(kept) if _share_a_climb(draft, other)) for draft in kept]
    listed: list[tuple[int, Callable[[], Start], int]] = [
        (at, partial(start_of, prepared, kept[at]), firsts.count(at) - 1) for at in sorted(set(firsts))
    ]
    return listed + [(len(kept), partial(plain_start, prepared, settings, 1), 0)] * faint


def finished(
    prepared: PreparedData, settings: SearchSettings, run: Run, number: int = 0, pace: str | None = None
) -> Stage:
    """The last moves, and the polish."""
    if settings.split_merge:
        run = yield from after_moves(prepared, settings, run, number)
    if (matched := (yield from matched_across_levels(prepared, settings, run))) is not run:
        # It may lie a little lower, so it goes on as a start of its own.
        run, number = matched, settings.n_init
        yield RunInProgress(number, "move", run, "matched the groups across a covariate's levels")
    return (yield from polish(settings, run, number, pace))


def _tallied(
    prepared: PreparedData, settings: SearchSettings, tally: Tally | None, run: Run, times: int
) -> Work[None]:
    if tally and times:
        tally.add((yield from matched_across_levels(prepared, settings, run)), times)


def quick_search(
    prepared: PreparedData, settings: SearchSettings, pace: str | None, tally: Tally | None
) -> Stage:
    """The best run, which `pace` does not change. A `tally` gets the end of every start."""
    best, winner = None, 0
    for number, make_start, repeats in (yield from _starts(prepared, settings)):
        start = make_start()
        yield None
        # Only a draft begins near enough to its optimum to be judged by its first gains.
        target = best.free_energy + 1 if best and start.beta is not None else -math.inf
        run = yield from climb_from(prepared, settings, start, number, target, pace)
        if best and not beats(run, best.free_energy, settings):
            yield from _tallied(prepared, settings, tally, run, 1 + repeats)
        else:
            yield from _tallied(prepared, settings, tally, run, repeats)
            if best:
                yield from _tallied(prepared, settings, tally, best, 1)
            best, winner = run, number
        del run  # a loser's sums must not stay in memory beside the next one's
    assert best is not None
    if len(best.history) >= settings.max_iter and winner < number:
        yield RunInProgress(winner, "iteration", best)  # the last step is always the result
    if settings.split_merge and settings.init != "structured":
        best = yield from after_kicks(prepared, settings, best, winner)
    return (yield from finished(prepared, settings, best, winner, pace))
