"""Whether to suggest column offsets: only after fitting them, and finding a lower BIC."""

from __future__ import annotations

import math
import threading
from functools import partial

from ...analysis.scores import FREQUENCY_BINS_R2
from ..fitting.fits import Fit
from ..page import Page
from ..part import Part
from ..transport.wire import Payload

_MOST_CELLS = 50_000_000  # beyond this, a second fit that nobody asked for costs too much
_KEY = "BIC saved by offsets"


class OffsetAdvice(Part):
    def __init__(self, page: Page) -> None:
        super().__init__(page)
        self._worker = page.worker("offsets")

    def on_fit(self, fit: Fit) -> None:
        self._worker.cancel()

    def on_ready(self, fit: Fit) -> None:
        if self.page.has_views:
            self._worker.replace(partial(self._compare, fit))

    def on_views(self, count: int) -> None:
        if not count:
            self._worker.cancel()
        elif (fit := self.page.fit) and fit.is_ready:
            self.on_ready(fit)

    def topic_offsets(self) -> Payload | None:
        fit = self.page.fit
        if not fit or _KEY not in fit.results:
            return None
        return {"fit": fit.serial, "bicSaved": fit.results[_KEY], "frequencyR2": fit.frequency_r2}

    def _compare(self, fit: Fit, cancelled: threading.Event) -> None:
        if _KEY not in fit.results:
            saved = self._bic_saved(fit, cancelled) if _may_help(fit) else 0.0
            if cancelled.is_set():
                return
            fit.results[_KEY] = saved
        self.page.mark("offsets")

    def _bic_saved(self, fit: Fit, cancelled: threading.Event) -> float:
        model = fit.spec.usual.unfitted(column_offsets=True)
        for _ in model.iter_fit(fit.data, should_stop=partial(self.page.give_way, cancelled)):
            pass
        return 0.0 if cancelled.is_set() else fit.model.bic_ - model.bic_


def _may_help(fit: Fit) -> bool:
    """Whether the clusters are little more than bins of frequency."""
    is_small = math.prod(fit.data.shape) <= _MOST_CELLS
    return is_small and not fit.model.column_offsets and fit.frequency_r2 > FREQUENCY_BINS_R2
