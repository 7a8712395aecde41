"""How many groups and clusters the data supports."""

from __future__ import annotations

from ...fitting.fits import Fit
from ...page import Page
from ...part import Part
from ...transport.wire import Payload
from .bic_map import BicMap


class HowManyTab(Part):
    title = "How many?"
    script = "tabs/how-many/tab.js"

    def __init__(self, page: Page) -> None:
        super().__init__(page)
        self._map = BicMap(page)

    def on_fit(self, fit: Fit) -> None:
        self._map.drop_unless_of(fit.spec)

    def on_views(self, count: int) -> None:
        if not count:
            self._map.stop()

    def topic_map(self) -> Payload | None:
        return self._map.payload()

    def do_fill_map(self, widen: bool = False) -> None:
        if fit := self.page.fit:
            self._map.fill(fit.spec, widen)

    def do_stop_map(self) -> None:
        self._map.stop()

    def do_go_to_cell(self, g: int, d: int) -> None:
        if fit := self.page.fit:
            self.page.go_to(*self._map.choose(fit.spec, (g, d)))
