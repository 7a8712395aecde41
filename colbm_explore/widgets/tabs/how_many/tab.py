"""How many groups and clusters the data supports: replication, and the BIC map."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

from ....analysis.replication.table import replication
from ....data.dataset import Dataset
from ...fitting.fits import Fit
from ...page import Page
from ...part import Part
from ...transport.wire import Payload
from ..long_job import Counter, LongJob, StopCheck
from .bic_map import BicMap

_USUAL_MOST_GROUPS, _MORE_GROUPS = 6, 3


class HowManyTab(Part):
    """An open tab asks for whatever is missing. After Stop that asking is ignored, until Start again."""

    title = "How many?"
    script = "tabs/how-many/tab.js"

    def __init__(self, page: Page) -> None:
        super().__init__(page)
        self._map = BicMap(page)
        self._replicating = LongJob(page, "replication", "replication")
        self._data: Dataset | None = None
        self._replication: pd.DataFrame | None = None
        self._is_stopped = False

    def on_fit(self, fit: Fit) -> None:
        self._map.drop_unless_of(fit.spec)
        self.page.mark("map")
        # Replication depends on none of the model's options, so only other data outdates it.
        if self._data is not fit.data:
            self._data, self._replication = fit.data, None
            self._replicating.reset()

    def on_views(self, count: int) -> None:
        if not count:
            self._map.job.stop()
            self._replicating.stop()

    def topic_map(self) -> Payload | None:
        fit = self.page.fit
        return self._map.payload(fit.spec) | {"isStopped": self._is_stopped} if fit else None

    def topic_replication(self) -> Payload:
        job, table = self._replicating.payload(), self._replication
        if table is None:
            return {"job": job, "result": None}
        rows = self._data.shape[0] if self._data else 0
        can_widen = table.attrs["recommended"] == table.index.max() < rows
        return {
            "job": job,
            "result": {**table.attrs, "lines": table.reset_index().to_dict("records"), "canWiden": can_widen},
        }

    def do_fill_map(self, again: bool = False, widen: bool = False) -> None:
        """Start what has not been started. `again` is a press of a button, which lifts Stop."""
        self._is_stopped &= not (again or widen)
        if (fit := self.page.fit) and not self._is_stopped:
            if self._replicating.state in ("idle", "stopped"):
                self._replicate(_USUAL_MOST_GROUPS)
            self._map.fill(fit.spec, widen)
        self.page.mark("map")

    def do_replicate_more(self) -> None:
        if self._replication is not None:
            self._replicate(int(self._replication.index.max()) + _MORE_GROUPS)

    def do_stop_map(self) -> None:
        self._is_stopped = True
        self._map.job.stop()
        self._replicating.stop()
        self.page.mark("map")

    def do_go_to_cell(self, g: int, d: int) -> None:
        if fit := self.page.fit:
            self.page.go_to(*self._map.choose(fit.spec, (g, d)))

    def _replicate(self, most: int) -> None:
        def work(data: Dataset, should_stop: StopCheck, callback: Counter) -> None:
            table = replication(
                data, range(2, most + 1), progress=False, callback=callback, should_stop=should_stop
            )
            if data is self._data and (table.attrs["complete"] or self._replication is None):
                self._replication = table

        if self._data is not None:
            self._replicating.start(partial(work, self._data))

    def tables(self, fit: Fit) -> dict[str, Callable[[], pd.DataFrame]]:
        table = self._replication
        return {} if table is None else {"Replication": lambda: table}

    def report_arguments(self, fit: Fit) -> dict[str, Any]:
        return {} if self._replication is None else {"replication": self._replication}
