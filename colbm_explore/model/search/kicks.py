"""Kicks: the changes that carry a draft out of its optimum, in search of a better one."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...jobs import Work
from ...kernels import draft_kicks as changes
from ...kernels.chance import new_dice
from ...kernels.state import COLUMNS, ROWS
from .drafts import Draft, Kick, plan_of
from .starts import has_choice

_SLACK = 300  # tolerances of a draft by which a walk may step down
_WORK_PER_CALL = 6e7  # about 20 ms, after which a search can be stopped


class Effort(NamedTuple):
    patience: int  # kicks in a row that may gain little
    most: int
    last_moves: int = 0  # of clusters, that must all fail at the end


# A kick's side is the one that it needs free.
_SHAKE = Kick(side=COLUMNS, row_heat=0.1, column_heat=0.2)
_MOVE_CLUSTERS = Kick(changes.MOVE, COLUMNS)
_BY_A_COLUMN = Kick(changes.BY_A_COLUMN, reclusters=True)
# Those that gain most for their time come first, and most often.
_ORDER = (
    _SHAKE,
    _MOVE_CLUSTERS,
    Kick(side=ROWS, row_heat=0.3),
    Kick(side=COLUMNS, column_heat=0.6),
    Kick(changes.FROM_SUMS),
    _MOVE_CLUSTERS,
    _SHAKE,
    Kick(changes.MOVE, ROWS),
    Kick(side=COLUMNS, reclusters=True, held=2),
    _MOVE_CLUSTERS,
    Kick(changes.ALONG_COMPONENTS, reclusters=True, held=1),
)
_WIDER_ORDER = (*_ORDER, _BY_A_COLUMN, _BY_A_COLUMN)


def _plan(draft: Draft, order: Sequence[Kick], count: int) -> np.ndarray:
    """So many kicks, going round those of the order that the draft can take."""
    known = draft.sketch.arrays.known_rows, draft.sketch.arrays.known_columns
    is_free = [has_choice(*side) for side in zip(known, draft.shape, strict=True)]
    usable = plan_of(*(kick for kick in order if is_free[kick.side]))
    return usable.take(np.arange(count if len(usable) else 0), mode="wrap")


def _follow(draft: Draft, best: Draft, plan: np.ndarray, patience: int, slack: float = 0.0) -> Work[None]:
    work = draft.sketch.arrays.by_row.size + 50 * draft.whole.size  # of one kick
    stride, failures = max(1, int(_WORK_PER_CALL / work)), 0
    for first in range(0, len(plan), stride):
        kicks = plan[first : first + stride]
        failures = draft.bench.kick(
            draft.whole, best.whole, kicks, slack=slack, patience=patience, failures=failures
        )
        yield None
        if failures >= patience:
            break


def _ready(draft: Draft, rng: np.random.Generator) -> Draft:
    draft.bench.scratch.dice[:], draft.bench.scratch.appraised[:] = new_dice(rng), False
    return draft.copy()


def kicked(draft: Draft, rng: np.random.Generator, effort: Effort) -> Work[Draft]:
    """Keep every kick that helps, for as long as `effort` allows."""
    draft = _ready(draft, rng)
    yield from _follow(draft, draft, _plan(draft, _ORDER, effort.most), effort.patience)
    if effort.last_moves:
        yield from _follow(
            draft, draft, _plan(draft, [_MOVE_CLUSTERS], 4 * effort.last_moves), effort.last_moves
        )
    return draft


def wandered(draft: Draft, rng: np.random.Generator, count: int) -> Work[Draft]:
    """The best met on a walk of kicks that also steps down, though never far below the best so far."""
    best = _ready(draft, rng)
    yield from _follow(
        draft.copy(), best, _plan(draft, _WIDER_ORDER, count), count, _SLACK * draft.sketch.tolerance
    )
    return best
