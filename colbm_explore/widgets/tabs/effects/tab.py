"""Which columns matter to the trait."""

from __future__ import annotations

from collections.abc import Callable

import pandas as pd

from ....errors import whole_number
from ...fitting.fits import Fit
from ...page import Page
from ...part import Part
from ...transport.wire import Payload
from . import paper_tests
from .genome import genome


class EffectsTab(Part):
    title = "Effects"
    script = "tabs/effects/tab.js"

    def __init__(self, page: Page) -> None:
        super().__init__(page)
        self._permutations = paper_tests.Permutations(page)

    def on_fit(self, fit: Fit) -> None:
        self.do_stop_permuting()

    def on_views(self, count: int) -> None:
        if not count:
            self.do_stop_permuting()

    def tables(self, fit: Fit) -> dict[str, Callable[[], pd.DataFrame]]:
        if not fit.data.covariate_names:
            return {}
        return {"Association": lambda: _test_table(fit, self.page.covariate_of(fit))}

    def topic_permutations(self) -> Payload | None:
        return self._permutations.progress

    def do_permute(self, count: int) -> None:
        fit = self.page.fit
        if fit and fit.is_ready:
            self._permutations.start(fit, self.page.covariate_of(fit), whole_number("shuffles", count, 1))

    def do_stop_permuting(self) -> None:
        self._permutations.worker.cancel()

    def ask_genome(self, fit: Fit) -> Payload:
        return genome(fit.data)

    def ask_tests(self, fit: Fit) -> Payload:
        return paper_tests.summary(fit, self.page.covariate_of(fit))


def _test_table(fit: Fit, covariate: int) -> pd.DataFrame:
    # A file travels without the page's warning, so its heading carries one.
    table = paper_tests.table_of(fit, covariate).dropna(axis=1, how="all")
    return table.rename(columns={"p_clustered_naive": "p_clustered_naive (invalid)"})
