"""What a search is asked to do."""

from dataclasses import dataclass

import numpy as np

from ..em.prepared import PreparedData

MOST_STARTS = 64  # the thorough search's budget, unless `max_starts` gives another
_ROUGH_TOLERANCE = 0.05  # nats: enough to rank starts and moves
_ROUGH_TOLERANCE_PER_CELL = 3e-7


@dataclass(frozen=True)
class SearchSettings:
    """A model's options, checked."""

    g: int
    d: int
    init: str | tuple[np.ndarray | None, np.ndarray | None]
    n_init: int
    split_merge: bool
    max_iter: int
    tolerance: float  # nats
    seed: int
    search: str = "quick"
    max_starts: int | None = None

    def rough_tolerance(self, prepared: PreparedData) -> float:
        """The gain at which a start or a move is judged. The optima of more cells lie further apart."""
        n, m = prepared.bits.shape
        return max(self.tolerance, _ROUGH_TOLERANCE, _ROUGH_TOLERANCE_PER_CELL * n * m)

    @property
    def budget(self) -> int:
        return MOST_STARTS if self.max_starts is None else self.max_starts
