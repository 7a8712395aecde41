"""The association tests of the fit on screen, and the permutations that check them."""

from __future__ import annotations

import threading
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ....analysis.association import associate, usable_cut
from ...fitting.fits import Fit
from ...page import Page
from ...transport.wire import Payload

_LEVEL = 0.05
_TESTS = ("p_quantitative", "p_binary", "p_clustered_naive", "p_clustered")


def _associate(fit: Fit, covariate: int, permutations: int, **options: Any) -> pd.DataFrame:
    # The cut that `associate` would fall back on, chosen here so that it does not warn: the page states it.
    cut = usable_cut(fit.data.y[:, covariate], 0.0)
    return associate(
        fit.model, fit.data, permutations, covariate=covariate, cut=cut, progress=False, **options
    )


def table_of(fit: Fit, covariate: int) -> pd.DataFrame:
    """The fit's tests, with the permutations' if they have been run."""
    key = "tests", fit.data.covariate_names[covariate]
    if key not in fit.results:
        fit.results.setdefault(key, _associate(fit, covariate, 0))
    return fit.results[key]


def summary(fit: Fit, covariate: int) -> Payload:
    table = table_of(fit, covariate)
    naive = table.p_clustered_naive < _LEVEL
    return {
        **{key: table.attrs[key] for key in ("covariate", "cut", "permutations")},
        "tests": {
            name: {
                "heights": -np.log10(table[name].clip(lower=1e-300)).to_numpy(np.float32),
                "hits": (table[name] < _LEVEL).sum(),
            }
            for name in _TESTS
        },
        "evidenceHits": [(table[name] < _LEVEL).sum() for name in ("p_evidence", "p_evidence_fwer")],
        "survivors": (naive & (table.p_clustered < _LEVEL)).sum(),
        "familyWiseSurvivors": (naive & (table.p_clustered_fwer < _LEVEL)).sum(),
    }


class Permutations:
    """One run at a time. A cancelled run keeps the shuffles that it has done, unless the fit had more."""

    def __init__(self, page: Page) -> None:
        self._page, self._on_change = page, partial(page.mark, "permutations")
        self.progress: Payload | None = None
        self.worker = page.worker("permutations")

    def start(self, fit: Fit, covariate: int, count: int) -> None:
        self.worker.replace(partial(self._run, fit, covariate, count))

    def _run(self, fit: Fit, covariate: int, count: int, cancelled: threading.Event) -> None:
        try:
            self._tell(0, count)
            should_stop = partial(self._page.give_way, cancelled)
            table = _associate(fit, covariate, count, callback=self._tell, should_stop=should_stop)
            done = table.attrs["permutations"]
            if done == count or done > table_of(fit, covariate).attrs["permutations"]:
                fit.results["tests", table.attrs["covariate"]] = table
        finally:
            self.progress = {"running": False}
            self._on_change()

    def _tell(self, done: int, total: int) -> None:
        self.progress = {"running": True, "done": done, "total": total}
        self._on_change()
