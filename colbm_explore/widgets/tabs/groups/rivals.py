"""The thorough search that goes on while the user is idle, and other fits to compare with this one."""

from __future__ import annotations

import threading
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ....analysis.results import SAME_NATS
from ....data.dataset import Dataset
from ....model.estimator import CoLBM
from ...fitting.fits import Fit, model_size
from ...fitting.spec import FitSpec
from ...page import Page
from ...part import Part
from ...transport.wire import Payload
from ..long_job import Counter, LongJob, StopCheck
from .comparison import compare

_KEPT_BYTES = 32 << 20
_MOST_CELLS_UNASKED = 100_000_000  # beyond it, the search's memory and time wait to be asked for


class _Grouping(NamedTuple):
    """What is kept of a fit that has left the screen."""

    fit: int
    data: Dataset
    name: str
    labels: np.ndarray


class Rivals(Part):
    """What the search finds is only ever offered: nothing here changes the fit but a click."""

    script = "tabs/groups/search-line.js"

    def __init__(self, page: Page) -> None:
        super().__init__(page)
        self._job = LongJob(page, "thorough search", "rivals", is_idle_work=True)
        self._lock = threading.RLock()
        self._found: dict[FitSpec, CoLBM] = {}  # the search so far, by the spec that the sliders give
        self._searched: FitSpec | None = None
        self._is_wanted: dict[int, bool] = {}  # whether Go on or Stop was pressed last, by study
        self._seen: list[_Grouping] = []  # the last two fits that were ready on screen

    def on_fit(self, fit: Fit) -> None:
        with self._lock:
            self._found = {spec: model for spec, model in self._found.items() if spec.data is fit.data}
            self._seen = [seen for seen in self._seen if seen.data is fit.data]
            self._go_on()

    def on_ready(self, fit: Fit) -> None:
        with self._lock:
            name = ", ".join(filter(None, [f"g = {fit.spec.g}, d = {fit.spec.d}", fit.spec.label]))
            others = [seen for seen in self._seen if seen.fit != fit.serial]
            self._seen = [*others[-1:], _Grouping(fit.serial, fit.data, name, fit.model.row_labels_)]
            if fit.spec == fit.spec.usual:
                self._keep(fit.spec, fit.model)
            self._go_on()

    def on_views(self, count: int) -> None:
        self._go_on()

    def do_search_further(self, on: bool) -> None:
        if study := self.page.study:
            self._is_wanted = {study.serial: on}
            self._go_on()

    def _go_on(self) -> None:
        """Keep the search on the sliders' settings. Opening one of its own fits does not disturb it."""
        with self._lock:
            fit, study, wanted = self.page.fit, self.page.study, None
            if fit and study and self.page.has_views:
                n, m = fit.data.shape
                is_due = fit.is_ready or fit.spec.usual == self._searched
                if is_due and self._is_wanted.get(study.serial, n * m <= _MOST_CELLS_UNASKED):
                    wanted = fit.spec.usual
            if wanted != self._searched:
                self._searched, found = wanted, self._search_of(fit) if fit and wanted else None
                if wanted and not (found and _has_ended(found)):
                    self._job.start(partial(self._search, wanted))
                else:
                    self._job.reset()
        self.page.mark("rivals")

    def _search(self, spec: FitSpec, should_stop: StopCheck, callback: Counter) -> None:
        model = CoLBM(spec.g, spec.d, **spec.arguments()).set_params(search="thorough")
        for found in model.iter_search(spec.data, should_stop=should_stop):
            with self._lock:
                if spec == self._searched:
                    self._keep(spec, found)
            callback(found.n_starts_, 0)

    def _keep(self, spec: FitSpec, found: CoLBM) -> None:
        """A search that is taken up again repeats its first starts, and must not seem to go back."""
        held = self._found.pop(spec, found)
        self._found[spec] = held if _has_ended(held) or held.n_starts_ > found.n_starts_ else found
        while len(self._found) > 1 and sum(map(model_size, self._found.values())) > _KEPT_BYTES:
            del self._found[next(iter(self._found))]

    def _search_of(self, fit: Fit) -> CoLBM | None:
        return self._found.get(fit.spec.usual)

    def _before(self, fit: Fit) -> _Grouping | None:
        return next((seen for seen in self._seen[::-1] if seen.fit != fit.serial), None)

    def topic_rivals(self) -> Payload | None:
        fit = self.page.fit
        if not (fit and fit.is_ready):
            return None
        job, found, before = self._job.payload(), self._search_of(fit), self._before(fit)
        payload = {"fit": fit.serial, "job": job, "before": before and before.name, "search": None}
        if not found:
            return payload
        rivals = found.rivals_
        gains = rivals.free_energy.to_numpy() - fit.model.free_energy_
        # A rival that is opened climbs on a little, so it goes by the free energy that it was listed with.
        own = fit.results.get("rival", fit.model.free_energy_)
        shown = _number(found, own)
        search = {
            "starts": found.n_starts_,
            "stopped": found.stopped_ if _has_ended(found) else None,
            "isBetter": gains[0] > SAME_NATS,
            "shown": shown if abs(rivals.free_energy.iloc[shown] - own) <= SAME_NATS else None,
            "rivals": [
                {"freeEnergy": line.free_energy, "gain": gain, "timesFound": line.times_found}
                for line, gain in zip(rivals.itertuples(), gains, strict=True)
            ],
        }
        return payload | {"search": search}

    def report_arguments(self, fit: Fit) -> dict[str, Any]:
        return {"search": self._search_of(fit)}

    def ask_comparison(self, fit: Fit, rival: float | None) -> Payload | None:
        """With the rival of that free energy, or with None the fit that was on screen before."""
        if rival is None:
            before = self._before(fit)
            labels = None if before is None else before.labels
        else:
            found = self._search_of(fit)
            labels = None if found is None else found.rival_row_labels_[_number(found, rival)]
        return None if labels is None else compare(fit.model.row_labels_, labels, fit.data.row_ids)

    def ask_to_open_rival(self, fit: Fit, rival: float) -> None:
        """A question, since a rival must be climbed again from its labels, which takes a moment."""
        if not (found := self._search_of(fit)):
            return
        number = _number(found, rival)
        model = found.rival(number, fit.data)
        code = fit.spec.usual.code(search=found.search, max_starts=found.max_starts)
        label, code = (
            (f"rival {number}", f"{code}.rival({number}, data)")
            if number
            else (f"{found.search} search", code)
        )
        with self.page.lock:
            if self.page.fit is fit:
                self.page.show_model(model, label, code)
                self.page.fit.results["rival"] = found.rival_free_energies_[number]
                self.page.mark("rivals")


def _has_ended(found: CoLBM) -> bool:
    return found.search == "thorough" and found.stopped_ is not None


def _number(found: CoLBM, free_energy: float) -> int:
    """Rivals are named by their free energy, since their order changes as the search goes on."""
    return int(np.abs(found.rival_free_energies_ - free_energy).argmin())
