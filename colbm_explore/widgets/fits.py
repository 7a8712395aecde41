"""What to fit, what came of it, and the fits kept for going back."""

from __future__ import annotations

import itertools
import threading
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..analysis.scores import frequency_r2, influence
from ..analysis.uncertainty import coefficients
from ..data.dataset import Dataset
from ..model.estimator import CoLBM
from .trace import Trace

CACHE_BYTES = 128 << 20
_serials = itertools.count(1)


@dataclass(frozen=True)
class Recipe:
    """All that decides a fit. With `grid`, it is that cell of a selection over g and d from 1 to these."""

    data: Dataset
    g: int
    d: int
    covariate_weight: float | str
    column_offsets: bool
    options: tuple[tuple[str, Any], ...]
    random_start: int | None = None
    grid: tuple[int, int] | None = None

    @property
    def usual(self) -> Recipe:
        """The fit that the sliders alone give."""
        return replace(self, random_start=None, grid=None)

    @property
    def family(self) -> Recipe:
        """What the cells of one BIC map share."""
        return replace(self.usual, g=1, d=1)

    def arguments(self) -> dict[str, Any]:
        """Those of `CoLBM`, less g and d."""
        arguments = {"covariate_weight": self.covariate_weight, "column_offsets": self.column_offsets}
        arguments |= dict(self.options)
        if self.random_start is None:
            return arguments
        return arguments | {
            "init": "random",
            "n_init": 1,
            "split_merge": False,
            "random_state": self.random_start,
        }


def model_size(model: CoLBM) -> int:
    arrays = sum(value.nbytes for value in vars(model).values() if isinstance(value, np.ndarray))
    return arrays + 8 * (len(model.row_ids_) + len(model.column_ids_))


class Fit:
    """A fit, running or done. `model` and `scores` may be read once `is_ready`."""

    model: CoLBM
    scores: pd.DataFrame
    frequency_r2: float

    def __init__(self, recipe: Recipe) -> None:
        self.recipe, self.data = recipe, recipe.data
        self.serial = next(_serials)
        self.trace = Trace()
        self.done = threading.Event()
        self.error: Exception | None = None
        self.tests: dict[str, pd.DataFrame] = {}  # by covariate

    def finish(self, model: CoLBM) -> None:
        self.model = model
        self.scores = influence(model, self.data)
        self.frequency_r2 = frequency_r2(model, self.data)
        self.trace.settle()

    @property
    def is_ready(self) -> bool:
        return self.done.is_set() and self.error is None

    @cached_property
    def coefficients(self) -> pd.DataFrame:
        return coefficients(self.model, self.data)

    @property
    def nbytes(self) -> int:
        tables = sum(8 * table.size for table in (self.scores, *self.tests.values()))
        return self.trace.nbytes + model_size(self.model) + tables


class FitCache:
    """Finished fits. Past `CACHE_BYTES`, the one that was shown longest ago goes."""

    def __init__(self) -> None:
        self._fits: dict[Recipe, Fit] = {}

    def get(self, recipe: Recipe) -> Fit | None:
        if fit := self._fits.pop(recipe, None):
            self._fits[recipe] = fit
        return fit

    def put(self, fit: Fit) -> None:
        self._fits[fit.recipe] = fit
        total = sum(kept.nbytes for kept in self._fits.values())
        while total > CACHE_BYTES:
            total -= self._fits.pop(next(iter(self._fits))).nbytes

    def keep_only(self, datasets: Collection[Dataset]) -> None:
        self._fits = {recipe: fit for recipe, fit in self._fits.items() if recipe.data in datasets}
