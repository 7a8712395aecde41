"""The quick search: a few starts, moves from the best, and a last polish."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ...jobs import Work, unwatched
from ...kernels.draft_kicks import SAME_SCORE
from ..em.ahead import climb_compiled, compile_ahead
from ..em.prepared import PreparedData
from ..em.run import Run, one_hot
from . import starts
from .climbs import (
    FULL_PATIENCE,
    Patience,
    Stage,
    Start,
    beats,
    climb_from,
    improve,
    polish,
    shelve_if_large,
    taken_up,
    untangled,
)
from .drafts import Draft, best_drafts, best_first
from .kicks import Effort, kicked
from .optima import Tally
from .settings import SearchSettings
from .sketch import Sketch
from .steps import RunInProgress
from .whole_labels import whole_labels

_DRAFTS_PER_START = 2
_KICKS = (2, Effort(4, 5)), (1, Effort(9, 33, 8))  # how many of the best drafts get each effort, in turn
_SOFT_ROWS, _SOFT_COLUMNS = 0.2, 0.55  # shares of labels


def plain_start(prepared: PreparedData, settings: SearchSettings, number: int, threads: int = 1) -> Start:
    """Labels as `init` asks for them, by k-means on the whole matrix where it gives none."""
    (n, m), g, d = prepared.bits.shape, settings.g, settings.d
    rng = np.random.default_rng([settings.seed, 0, number + 1])
    if settings.init == "random":
        return Start(starts.random_labels(n, g, rng), starts.random_labels(m, d, rng))
    rows, columns = (None, None) if isinstance(settings.init, str) else settings.init
    if rows is None:
        rows = np.zeros(n, np.int64)
        if starts.has_choice(prepared.known_rows, g):
            scores = starts.row_scores(prepared.bits, g, prepared.column_offsets, threads)
            weights = starts.covariate_weights(prepared)
            rows = starts.structured_rows(scores, prepared.design, weights, g, number, rng)
        rows = starts.aligned(rows, prepared.known_rows, g)
    if columns is None:
        columns = starts.structured_columns(prepared, one_hot(rows, g), d, rng)
        columns = starts.aligned(columns, prepared.known_columns, d)
    return Start(rows, columns)


def start_of(draft: Draft) -> Start:
    return Start(*whole_labels(draft), draft["beta"])


def _drafts(sketch: Sketch, settings: SearchSettings) -> Work[list[Draft]]:
    """One for each start, the best first. The better a draft, the more kicks it gets."""
    rng = np.random.default_rng([settings.seed, 1])
    views = range(_DRAFTS_PER_START * settings.n_init)
    drafts = yield from best_drafts(sketch, settings.g, settings.d, views, settings.n_init, rng)
    for count, effort in _KICKS if settings.split_merge else ():
        for at, draft in enumerate(drafts[:count]):
            drafts[at] = yield from kicked(draft, rng, effort)
        drafts = best_first(drafts)
    return drafts


def _share_a_climb(draft: Draft, other: Draft) -> bool:
    """Where climbs are cheap it takes the same optimum; elsewhere the same groups will do."""
    is_near = abs(draft.score - other.score) < SAME_SCORE or not draft.sketch.is_cheap
    return draft is other or (is_near and draft.resembles(other))


def _starts(
    prepared: PreparedData, settings: SearchSettings, drafts: list[Draft], threads: int
) -> list[tuple[int, Callable[[], Start], int]]:
    """Each start's number, what makes its labels when its turn comes, and how many others repeat it."""
    if not drafts:
        return [
            (at, partial(plain_start, prepared, settings, at, threads), 0) for at in range(settings.n_init)
        ]
    sketch = drafts[0].sketch
    # Hard labels on a sample can miss faint structure, so the last start then does without them.
    faint = len(drafts) > 1 and sketch.is_faint(settings.g)
    kept = drafts[:-1] if faint else drafts
    firsts = [next(at for at, other in enumerate(kept) if _share_a_climb(draft, other)) for draft in kept]
    listed: list[tuple[int, Callable[[], Start], int]] = [
        (at, partial(start_of, kept[at]), firsts.count(at) - 1) for at in sorted(set(firsts))
    ]
    return listed + [(len(kept), partial(plain_start, prepared, settings, 1, threads), 0)] * faint


def patience_after(sketch: Sketch, run: Run) -> Patience:
    """Drafts have had their moves. Real ones pay only where hard labels or a rough y mislead."""
    rows, columns = ((labels.max(axis=0) < 0.95).mean() for labels in (run.state.t, run.state.r))
    prepared = sketch.prepared
    if rows > _SOFT_ROWS or prepared.covariate_weight > 1 or len(prepared.design) > 2:
        return Patience(4, 3)
    has_lone_column = run.state.r.sum(axis=1).min() < 1.5  # which a draft's cluster fits too snugly to judge
    doubted = sketch.is_whole and (columns > _SOFT_COLUMNS or has_lone_column)
    return Patience(7 if doubted else 0, 0)


def finished(
    prepared: PreparedData,
    settings: SearchSettings,
    run: Run,
    patience: Patience,
    number: int = 0,
    pace: str | None = None,
    threads: int = 1,
) -> Stage:
    """Moves from a run, and then the polish."""
    run = yield from improve(prepared, settings, run, patience, number, threads)
    if (renumbered := (yield from untangled(prepared, settings, run))) is not run:
        # It may lie a little lower, so it goes on as a start of its own.
        run, number = renumbered, settings.n_init
        yield RunInProgress(number, "move", run, "matched the groups across a covariate's levels")
    return (yield from polish(prepared, settings, run, number, pace))


def _tallied(
    prepared: PreparedData, settings: SearchSettings, tally: Tally | None, run: Run, times: int
) -> Work[None]:
    if tally and times:
        if len(prepared.level_codes):
            yield from unwatched(taken_up(prepared, settings, run, 0, None))
        tally.add((yield from untangled(prepared, settings, run)), times)


def quick_search(
    prepared: PreparedData, settings: SearchSettings, pace: str | None, threads: int, tally: Tally | None
) -> Stage:
    """The best run, which neither `pace` nor `threads` changes. A `tally` gets the end of every start."""
    drafts = []
    if settings.init == "structured":
        compile_ahead()
        drafts = yield from _drafts(Sketch(prepared), settings)
        yield from climb_compiled()
    best, winner = None, 0
    for number, make_start, repeats in _starts(prepared, settings, drafts, threads):
        if best:
            shelve_if_large(settings, best)
        start = make_start()
        yield None
        # Only a draft begins near enough to its optimum to be judged by its first gains.
        target = best.free_energy + 1 if best and start.beta is not None else -math.inf
        run = yield from climb_from(prepared, settings, start, number, target, pace)
        if best and not beats(run, best.free_energy, settings):
            yield from _tallied(prepared, settings, tally, run, 1 + repeats)
            shelve_if_large(settings, run)  # a watcher may still hold it
            continue
        yield from _tallied(prepared, settings, tally, run, repeats)
        if best:
            yield from _tallied(prepared, settings, tally, best, 1)
        best, winner = run, number
    assert best is not None
    del run, start
    yield from taken_up(prepared, settings, best, winner, pace)
    if len(best.history) >= settings.max_iter and winner < number:
        yield RunInProgress(winner, "iteration", best)  # the last step is always the result
    patience = patience_after(drafts[0].sketch, best) if drafts else FULL_PATIENCE
    stage = finished(prepared, settings, best, patience, winner, pace, threads)
    del best  # a move may leave it behind
    return (yield from stage)
