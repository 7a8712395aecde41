"""The paper's three tests of the fit on screen, and the permutations that check them."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ....analysis.association import associate, usable_cut
from ....analysis.curves import covariate_of
from ....analysis.results import Results
from ....errors import whole_number
from ...fitting.fits import Fit
from ...page import Page
from ...part import Part
from ...transport.wire import Payload
from ..long_job import Counter, LongJob, StopCheck
from .axis import ColumnAxis, axis_of, heights_of, thinned
from .manhattan import boxed

_LEVEL = 0.05
_TESTS = ("p_quantitative", "p_binary", "p_clustered_naive", "p_clustered", "p_evidence")
_GRID = 160, 60
_MOST_NAMED = 5


class PaperTests(Part):
    """A view of the Effects tab. A run that is cancelled keeps its shuffles, unless the fit had more."""

    def __init__(self, page: Page) -> None:
        super().__init__(page)
        self.job = LongJob(page, "permutations", "permutations")
        self._runs_kept = 0

    def on_fit(self, fit: Fit) -> None:
        self.job.reset()

    def on_views(self, count: int) -> None:
        if not count:
            self.job.stop()

    def topic_permutations(self) -> Payload:
        return {"job": self.job.payload(), "kept": self._runs_kept}

    def do_permute(self, count: int) -> None:
        fit = self.page.fit
        if fit and fit.is_ready:
            count = whole_number("shuffles", count, 1)
            self.job.start(partial(self._permute, fit, self.page.covariate_of(fit), count))

    def do_stop_permuting(self) -> None:
        self.job.stop()

    def _permute(
        self, fit: Fit, covariate: int, count: int, should_stop: StopCheck, callback: Counter
    ) -> None:
        callback(0, count)
        table = _associate(fit, covariate, count, callback=callback, should_stop=should_stop)
        done = table.attrs["permutations"]
        if done == count or done > _table_of(fit, covariate).attrs["permutations"]:
            fit.results["association", covariate] = table
            self._runs_kept += 1

    def ask_tests(self, fit: Fit) -> Payload:
        table, axis = _table_of(fit, self.page.covariate_of(fit)), axis_of(fit.data)
        naive = table.p_clustered_naive < _LEVEL
        has_levels = covariate_of(fit.data, table.attrs["covariate"]).kind in ("binary", "categorical")
        return {
            **{key: table.attrs[key] for key in ("covariate", "permutations")},
            "cut": None if has_levels else table.attrs["cut"],
            "tests": {name: _test(table, name, axis) for name in _TESTS},
            "survivors": (naive & (table.p_clustered < _LEVEL)).sum(),
            "named": {name: _named_hits(table, name, fit) for name in ("p_evidence", "p_clustered")},
        }

    def ask_boxed_tests(self, fit: Fit, test: str, across: list[float], up: list[float]) -> np.ndarray:
        heights = heights_of(_table_of(fit, self.page.covariate_of(fit))[test])
        return boxed(axis_of(fit.data), heights, None, across, up)

    def tables(self, fit: Fit) -> dict[str, Callable[[], pd.DataFrame]]:
        def table() -> Any:
            tests = _table_of(fit, self.page.covariate_of(fit))
            return Results(fit.model, fit.data, fit.scores, association=tests).table("association")

        return {"Association": table} if fit.data.covariate_names else {}

    def report_arguments(self, fit: Fit) -> dict[str, Any]:
        table = fit.results.get(("association", self.page.covariate_of(fit)))
        return {"association": table} if table is not None and table.attrs["permutations"] else {}


def _associate(fit: Fit, covariate: int, permutations: int, **options: Any) -> pd.DataFrame:
    # The cut that `associate` would fall back on, chosen here so that it does not warn: the page states it.
    cut = usable_cut(fit.data.y[:, covariate], 0.0)
    return associate(
        fit.model, fit.data, permutations, covariate=covariate, cut=cut, progress=False, **options
    )


def _table_of(fit: Fit, covariate: int) -> pd.DataFrame:
    """The fit's tests, with the permutations' if they have been run."""
    key = "association", covariate
    if key not in fit.results:
        fit.results.setdefault(key, _associate(fit, covariate, 0))
    return fit.results[key]


def _test(table: pd.DataFrame, name: str, axis: ColumnAxis) -> Payload | None:
    """None where the test does not apply."""
    if name in table.attrs["not_applicable"]:
        return None
    heights = heights_of(table[name])
    shown = thinned(axis.x, heights, *_GRID)
    return {
        "columns": shown,
        "x": axis.x[shown].astype(np.float32),
        "heights": heights[shown].astype(np.float32),
        "ranks": axis.ranks[shown],
        "hits": (table[name] < _LEVEL).sum(),
        "inflation": table.attrs["inflations"].get(name),
        "isInflated": name in table.attrs["inflated"],
    }


def _named_hits(table: pd.DataFrame, name: str, fit: Fit) -> Payload:
    """Shuffles leave many p-values tied at their least, so the higher evidence goes first."""
    p, family_wise = table[name].to_numpy(), table[f"{name}_fwer"].to_numpy()
    hits = np.flatnonzero(p < _LEVEL)
    hits = hits[np.lexsort((-fit.scores.evidence.to_numpy()[hits], p[hits], family_wise[hits]))]
    return {
        "columns": hits,
        "familyWise": (family_wise < _LEVEL).sum(),
        "names": [fit.data.column_ids[at] for at in hits[:_MOST_NAMED]],
    }
