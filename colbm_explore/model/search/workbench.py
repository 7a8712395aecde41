"""The arrays in which the drafts of one sketch, g and d are worked on."""

import math
from functools import lru_cache

import numpy as np

from ...kernels.draft_kicks import kick_draft
from ...kernels.draft_state import DraftArrays, DraftScratch, SketchArrays
from ...kernels.draft_sums import MOST_MOVES
from ...kernels.geometry import room_for
from ...kernels.jit import Repeater
from ...kernels.turns import TURN
from ..em.layout import Layout, aligned


@lru_cache(256)
def _layout(
    g: int, d: int, n: int, wide: int, m: int, tall: int, size: int, levels: int, nodes: int
) -> Layout:
    tables = g, d, nodes * levels
    return Layout(
        {
            "standing": ((2,), float),
            "beta": ((g, d, size), float),
            "softplus": (tables, float),
            "sigmoid": (tables, float),
            "by_level": ((g, levels), float),
            "moments": ((g, size, 2), float),
            "by_node": ((d, nodes), float),
            "sizes": ((d,), float),
            "row_sums": ((d, tall), np.float32),
            "column_sums": ((g * size, wide), np.float32),
            "row_logits": ((g, tall), np.float32),
            "column_logits": ((d, wide), np.float32),
            "rows": ((n,), np.int32),
            "columns": ((m,), np.int32),
        }
    )


def _new_scratch(sketch: SketchArrays, scores: np.ndarray, g: int, d: int) -> DraftScratch:
    (n, wide), (m, tall), (size, levels) = sketch.by_row.shape, sketch.by_column.shape, sketch.levels.shape
    longest, classes, of_rows = max(wide, tall), max(g, d), max(d * size, len(scores)) + 2 * size
    room = max(room_for(of_rows, n, g), room_for(g * size, m, d), classes**2)
    return DraftScratch(
        turn=TURN,
        scores=scores,
        node_odds=np.exp(sketch.nodes),
        dice=np.zeros(1, np.int64),
        wanted=np.empty((2, longest), np.int32),
        heads=np.zeros(max(g * levels, d), np.int32),
        links=np.empty(2 * longest, np.int32),
        batch=np.empty(2 * MOST_MOVES, np.int64),
        tally=np.empty(longest, np.int8),
        singles=np.empty((3, max(longest, g * size, d)), np.float32),
        observed=np.empty((d, g * size)),
        terms=np.empty((2, max(len(sketch.nodes), g * levels, d))),
        newton=np.empty((2 + size, size)),
        points=np.empty(max(of_rows * n, g * size * m)),
        weights=np.empty(longest),
        room=np.empty(room),
        chosen=np.empty(longest, np.int32),
        seconds=np.empty((2, longest), np.int32),
        upper=np.empty((2, longest), np.int32),
        costs=np.empty((2, classes)),
        gains=np.empty((2, classes)),
        tried=np.empty((2, classes**2)),
        appraised=np.zeros(2, bool),
    )


class Workbench:
    """A draft at rest is one array of doubles, which the kernel copies into these arrays and out again."""

    def __init__(self, sketch: SketchArrays, scores: np.ndarray, g: int, d: int) -> None:
        sizes = *sketch.by_row.shape, *sketch.by_column.shape, *sketch.levels.shape, len(sketch.nodes)
        self._sketch, self._layout = sketch, _layout(g, d, *sizes)
        self._kick = Repeater(kick_draft)
        self.scratch = _new_scratch(sketch, scores, g, d)
        whole = aligned(self._layout.size)
        self._trial = DraftArrays(whole, **self._layout.parts(whole))

    def part(self, whole: np.ndarray, name: str) -> np.ndarray:
        """A field of `DraftArrays`, as a view."""
        return self._layout.part(whole, name)

    def blank(self) -> np.ndarray:
        """A draft in which nothing has a label."""
        whole = np.zeros(self._layout.size)
        whole[:2] = -math.inf
        self.part(whole, "rows")[:] = self.part(whole, "columns")[:] = -1
        return whole

    def kick(
        self,
        draft: np.ndarray,
        best: np.ndarray,
        kicks: np.ndarray,
        *,
        target: float = -math.inf,
        slack: float = 0.0,
        patience: int = 1,
        failures: int = 0,
    ) -> int:
        """See `kick_draft`."""
        limits = float(target), float(slack), patience, failures
        return self._kick(self._sketch, self._trial, self.scratch, draft, best, kicks, *limits)
