"""Drafts: hard labels settled on a sketch."""

from __future__ import annotations

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from ...jobs import Work
from ...kernels import draft_kicks as changes
from ...kernels.chance import new_dice
from ...kernels.draft_state import KICK
from ...kernels.state import COLUMNS, ROWS
from .optima import are_alike
from .sketch import Sketch
from .starts import has_choice

_RACE = 5  # iterations after which fresh drafts are compared


class Kick(NamedTuple):
    """A record of `KICK`, which says what the fields mean."""

    change: int = changes.NOTHING
    side: int = ROWS
    view: int = 0
    reclusters: bool = False
    held: int = 0
    iterations: int = 60
    row_heat: float = 0.0
    column_heat: float = 0.0


@cache
def plan_of(*kicks: Kick) -> np.ndarray:
    return np.array(list(kicks), KICK)


class DraftLabels(NamedTuple):
    """A draft without its sums, to keep or send."""

    rows: np.ndarray
    columns: np.ndarray
    beta: np.ndarray
    score: float

    def settled(self, sketch: Sketch) -> Draft:
        draft = Draft(sketch, self.beta.shape[:2])
        draft["beta"][:] = self.beta
        return draft.settle(self.rows, self.columns)


class Draft:
    """`draft[name]` is a field of `DraftArrays`. A new draft has no labels."""

    def __init__(self, sketch: Sketch, shape: tuple[int, ...], whole: np.ndarray | None = None) -> None:
        self.sketch, self.shape, self.bench = sketch, shape, sketch.workbench(*shape)
        self.whole = self.bench.blank() if whole is None else whole

    def __getitem__(self, name: str) -> np.ndarray:
        return self.bench.part(self.whole, name)

    @property
    def objective(self) -> float:
        return self.whole.item(0)

    @property
    def score(self) -> float:
        """An estimate of the free energy that a real climb from here would reach, up to a constant."""
        return self.whole.item(1)

    def take(self, kick: Kick, target: float = -math.inf) -> Draft:
        """Follow a kick in place, wherever it leads."""
        self.whole[:2] = -math.inf
        self.bench.kick(self.whole, self.whole, plan_of(kick), target=target)
        return self

    def settle(self, rows: np.ndarray, columns: np.ndarray, target: float = -math.inf) -> Draft:
        """Take these labels and climb, in place."""
        wanted = self.bench.scratch.wanted
        wanted[ROWS, : len(rows)], wanted[COLUMNS, : len(columns)] = rows, columns
        return self.take(Kick(changes.GIVEN), target)

    def copy(self) -> Draft:
        return Draft(self.sketch, self.shape, self.whole.copy())

    def resembles(self, other: Draft) -> bool:
        """Whether they have the same groups or, where the groups are given, the same clusters."""
        side = "rows" if has_choice(self.sketch.arrays.known_rows, self.shape[0]) else "columns"
        return are_alike(self[side], other[side])

    def labels(self) -> DraftLabels:
        return DraftLabels(self["rows"].copy(), self["columns"].copy(), self["beta"].copy(), self.score)

    def resized(self, side: int, grow: bool, target: float) -> Draft:
        """A settled draft in which the most promising class has parted, or the least missed one is gone.

        The last class takes the number of one that goes.
        """
        self.bench.kick(self.whole, self.whole, plan_of(Kick(changes.APPRAISAL, side)))
        scratch, classes, labels = self.bench.scratch, self.shape[side], [self["rows"], self["columns"]]
        own, numbers = labels[side], np.arange(classes)
        if grow:
            split = int(scratch.gains[side, :classes].round(3).argmax())
            labels[side] = np.where((scratch.upper[side, : len(own)] > 0) & (own == split), classes, own)
            sources = np.append(numbers, split)
        else:
            known = self.sketch.arrays.known_columns if side else self.sketch.arrays.known_rows
            costs = scratch.costs[side, :classes].round(3)
            costs[known[known >= 0]] = np.inf
            merge, last = int(costs.argmin()), classes - 1
            own = np.where(own == merge, scratch.seconds[side, : len(own)], own)
            labels[side] = np.where(own == last, merge, own)
            sources = np.where(numbers == merge, last, numbers)[:last]
        beta = self["beta"].take(sources, axis=side)
        draft = Draft(self.sketch, beta.shape[:2])
        draft["beta"][:] = beta
        kept = (
            ("rows", "column_sums", "by_level", "moments")
            if side
            else ("columns", "row_sums", "by_node", "sizes")
        )
        for name in kept:
            draft[name][:] = self[name]
        return draft.settle(labels[ROWS], labels[COLUMNS], target)


def best_first(drafts: list[Draft]) -> list[Draft]:
    return sorted(drafts, key=lambda draft: -round(draft.score, 1))


def best_drafts(
    sketch: Sketch, g: int, d: int, views: range, count: int, rng: np.random.Generator
) -> Work[list[Draft]]:
    """Race a draft from each view for a few iterations, and settle the `count` best. The best comes first."""
    drafts: list[Draft] = []
    blank = Draft(sketch, (g, d))
    blank.bench.scratch.dice[:] = new_dice(rng)
    for view in views:
        fresh = blank.copy().take(Kick(changes.FROM_A_VIEW, view=view, reclusters=True, iterations=_RACE))
        drafts = best_first([*drafts, fresh])[:count]
        yield None
    for draft in drafts:
        draft.take(Kick(), -math.inf if draft is drafts[0] else drafts[0].objective)
        yield None
    return best_first(drafts)
