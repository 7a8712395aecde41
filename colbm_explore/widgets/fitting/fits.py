"""A fit and what came of it, and the fits kept for going back."""

from __future__ import annotations

import itertools
import re
import threading
from collections.abc import Collection
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...analysis.scores import frequency_r2, influence
from ...analysis.uncertainty import coefficients
from ...data.dataset import Dataset
from ...model.estimator import CoLBM
from .spec import FitSpec
from .trace import Trace

CACHE_BYTES = 128 << 20
_serials = itertools.count(1)


def model_size(model: CoLBM) -> int:
    arrays = sum(value.nbytes for value in vars(model).values() if isinstance(value, np.ndarray))
    return arrays + 8 * (len(model.row_ids_) + len(model.column_ids_))


class Fit:
    """A fit, running or done. `model` and `scores` may be read once `is_ready`."""

    model: CoLBM
    scores: pd.DataFrame
    frequency_r2: float

    def __init__(self, spec: FitSpec) -> None:
        self.spec, self.data = spec, spec.data
        self.serial = next(_serials)
        self.trace = Trace()
        self.done = threading.Event()
        self.error: Exception | None = None
        self.results: dict[Any, Any] = {}  # what the tabs have worked out from it, under keys of their own

    def finish(self, model: CoLBM) -> None:
        self.model = model
        self.scores = influence(model, self.data)
        self.frequency_r2 = frequency_r2(model, self.data)

    def is_final(self, trace: Trace, position: int) -> bool:
        return self.is_ready and trace.is_whole and position == len(trace.steps) - 1

    @property
    def is_ready(self) -> bool:
        return self.done.is_set() and self.error is None

    @property
    def file_stem(self) -> str:
        name = re.sub(r"\W+", "_", self.data.name).strip("_")[:60] or "data"
        return f"{name}_g{self.spec.g}_d{self.spec.d}"

    @cached_property
    def coefficients(self) -> pd.DataFrame:
        return coefficients(self.model, self.data)

    @property
    def nbytes(self) -> int:
        held = (self.scores, *self.results.copy().values())
        tables = sum(8 * table.size for table in held if isinstance(table, pd.DataFrame | np.ndarray))
        return self.trace.nbytes + model_size(self.model) + tables


class FitCache:
    """Finished fits. Past `CACHE_BYTES`, the one that was shown longest ago goes."""

    def __init__(self) -> None:
        self._fits: dict[FitSpec, Fit] = {}

    def get(self, spec: FitSpec) -> Fit | None:
        if fit := self._fits.pop(spec, None):
            self._fits[spec] = fit
        return fit

    def put(self, fit: Fit) -> None:
        self._fits[fit.spec] = fit
        total = sum(kept.nbytes for kept in self._fits.values())
        while total > CACHE_BYTES:
            total -= self._fits.pop(next(iter(self._fits))).nbytes

    def keep_only(self, datasets: Collection[Dataset]) -> None:
        self._fits = {spec: fit for spec, fit in self._fits.items() if spec.data in datasets}
