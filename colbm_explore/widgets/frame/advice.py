"""What the Model tab suggests. Each suggestion is tried first, behind the fit."""

from __future__ import annotations

import math
import threading
from functools import partial

from ...analysis.effects.groups import differ_much, groups_without_y
from ...analysis.scores import FREQUENCY_BINS_R2
from ...data.genome import is_genetic
from ...jobs import Stopped
from ..fitting.fits import Fit
from ..page import Page
from ..part import Part
from ..transport.wire import Payload

_MOST_CELLS = 50_000_000  # beyond this, a second fit that nobody asked for costs too much
_KEY = "advice"


class ModelAdvice(Part):
    def __init__(self, page: Page) -> None:
        super().__init__(page)
        self._worker = page.worker("advice")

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

    def topic_advice(self) -> Payload | None:
        fit = self.page.fit
        return {"fit": fit.serial, **fit.results[_KEY]} if fit and _KEY in fit.results else None

    def _compare(self, fit: Fit, cancelled: threading.Event) -> None:
        if _KEY not in fit.results and math.prod(fit.data.shape) <= _MOST_CELLS:
            advice = {"offsets": self._on_offsets(fit, cancelled), "groups": self._on_groups(fit, cancelled)}
            if cancelled.is_set():
                return
            fit.results[_KEY] = advice
        self.page.mark("advice")

    def _on_groups(self, fit: Fit, cancelled: threading.Event) -> str | None:
        """Where the matrix alone gives quite other groups. On plain data with no trait it has no edge."""
        if fit.spec.holds_rows or fit.spec.g == 1 or not (fit.data.covariates or is_genetic(fit.data)):
            return None
        try:
            labels = groups_without_y(fit.model, fit.data, should_stop=partial(self.page.give_way, cancelled))
        except Stopped:
            return None
        if not differ_much(agreement := float((labels == fit.model.row_labels_).mean())):
            return None
        return f"Suggested: the matrix alone. It puts {1 - agreement:.0%} of the rows in another group."

    def _on_offsets(self, fit: Fit, cancelled: threading.Event) -> str | None:
        """Where the clusters are little more than bins of frequency, and offsets give a lower BIC."""
        if fit.model.column_offsets or fit.frequency_r2 <= FREQUENCY_BINS_R2:
            return None
        model = fit.spec.usual.unfitted(column_offsets=True)
        for _ in model.iter_fit(fit.data, should_stop=partial(self.page.give_way, cancelled)):
            pass
        if cancelled.is_set() or (saved := fit.model.bic_ - model.bic_) <= 0:
            return None
        return f"Suggested: the clusters mostly follow frequency, and this lowers BIC by {saved:,.0f}."
