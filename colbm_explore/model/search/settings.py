"""What a search is asked to do."""

from dataclasses import dataclass

import numpy as np

MOST_STARTS = 64  # the thorough search's budget, unless `max_starts` gives another
_ROUGH_TOLERANCE = 0.05  # nats: enough to rank starts and moves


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
    algorithm: str = "vem"
    known_rows: np.ndarray | None = None  # -1 where unknown
    known_columns: np.ndarray | None = None

    @property
    def rough_tolerance(self) -> float:
        return max(self.tolerance, _ROUGH_TOLERANCE)

    @property
    def budget(self) -> int:
        return MOST_STARTS if self.max_starts is None else self.max_starts
