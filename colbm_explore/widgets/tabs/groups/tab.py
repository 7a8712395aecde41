"""What the row groups are: their descriptions, the rows, and how well the groups stand a bootstrap."""

from __future__ import annotations

from functools import partial
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from ....analysis.description.tables import Description, describe, with_components
from ....analysis.histogram import histogram
from ....analysis.scores import row_table
from ....analysis.uncertainty import Stability, stability
from ....data.dataset import Dataset
from ....errors import whole_number
from ...fitting.fits import Fit
from ...page import Page
from ...part import Part
from ...transport.wire import Payload
from ..long_job import Counter, LongJob, StopCheck
from ..paging import records, side_by_side, table_page

NOTABLE = 0.3  # standard deviations of a trait
_TELLING = 0.2  # the correlation of a column with being in a group
_MOST_NAMED = 3
_STABLE = 0.8  # of the resamples that hold a row


def description_of(fit: Fit) -> Description:
    if "description" not in fit.results:
        fit.results["description"] = describe(fit.model, fit.data, scores=fit.scores)
    return fit.results["description"]


class GroupsTab(Part):
    title = "Groups"
    script = "tabs/groups/tab.js"

    def __init__(self, page: Page) -> None:
        super().__init__(page)
        self._resampling = LongJob(page, "stability", "stability")
        self._components: WeakKeyDictionary[Dataset, Payload] = WeakKeyDictionary()

    def on_fit(self, fit: Fit) -> None:
        self._resampling.reset()

    def on_views(self, count: int) -> None:
        if not count:
            self._resampling.stop()

    def ask_groups(self, fit: Fit) -> Payload:
        found = description_of(fit)
        notable = found.traits[found.traits.difference.abs() >= NOTABLE]
        leading = {
            line.group: f"{'high' if line.difference > 0 else 'low'} {line.trait}"
            if not line.level
            else f"{'often' if line.difference > 0 else 'seldom'} {line.trait} = {line.level}"
            for line in notable.drop_duplicates("group").itertuples()
        }
        groups = records(found.groups[["size", "summary", "warning"]].assign(trait=pd.Series(leading)))
        for group, line in enumerate(groups):
            markers = found.markers[
                (found.markers.group == group) & (found.markers.correlation.abs() >= _TELLING)
            ]
            line["more"] = markers.column[markers.correlation > 0].head(_MOST_NAMED).tolist()
            line["less"] = markers.column[markers.correlation < 0].head(_MOST_NAMED).tolist()
            line["members"] = found.groups.members[group][:_MOST_NAMED] if fit.data.has_row_ids else []
        return {
            "groups": groups,
            "leadingTrait": notable.trait[notable.difference.abs().idxmax()] if len(notable) else None,
            "note": fit.model.grouping_note_,
        }

    def ask_components(self, fit: Fit) -> Payload:
        """They depend on the matrix alone, so every fit of it shares them."""
        if fit.data not in self._components:
            rows = with_components(row_table(fit.model, fit.data), fit.data)
            scores = [rows[name].to_numpy(np.float32) for name in rows.filter(regex=r"^pc\d$")]
            self._components[fit.data] = {"scores": scores, "explained": rows.attrs["explained"]}
        return self._components[fit.data]

    def ask_rows(
        self, fit: Fit, sort: str, descending: bool, page: int, lines: int, text: str, selected: bool
    ) -> Payload:
        table = row_table(fit.model, fit.data).reset_index()
        if resampled := fit.results.get("stability"):
            table["stability"] = resampled.rows.stability.to_numpy()
        kept = np.flatnonzero(table.row.str.contains(text.strip(), case=False, regex=False))
        if selected:
            kept = np.intersect1d(kept, self.page.selected(fit, "row"))
        return table_page(
            side_by_side(table, fit.data.traits, ["stability"]), kept, sort, descending, page, lines
        )

    def ask_phenotype(self, fit: Fit) -> Payload:
        position = self.page.covariate_of(fit)
        found, model = histogram(fit.model, fit.data, position), fit.model
        return {
            "covariate": found.name,
            "levels": list(found.levels),
            "edges": found.edges.astype(float),
            "bins": found.bins.astype(np.uint8),
            "counts": list(found.counts),
            "grid": found.grid,
            "curves": list(found.curves),
            "mixture": found.curves.sum(axis=0),
            "means": model.means_[:, position],
            "sds": np.sqrt(model.covariances_[:, position, position]),
        }

    def do_resample(self, count: int) -> None:
        fit = self.page.fit
        if fit and fit.is_ready:
            self._resampling.start(partial(_resample, fit, whole_number("resamples", count, 1)))

    def do_stop_resampling(self) -> None:
        self._resampling.stop()

    def topic_stability(self) -> Payload | None:
        if not (fit := self.page.fit):
            return None
        job, found = self._resampling.payload(), fit.results.get("stability")
        return {"fit": fit.serial, "job": job, "result": found and _of_stability(found)}


def _resample(fit: Fit, count: int, should_stop: StopCheck, callback: Counter) -> None:
    """A run that is stopped keeps its resamples, unless the fit had more."""
    callback(0, count)
    found = stability(fit.model, fit.data, count, progress=False, callback=callback, should_stop=should_stop)
    held = fit.results.get("stability")
    if len(found.resamples) == count or not held or len(found.resamples) > len(held.resamples):
        fit.results["stability"] = found


def _of_stability(found: Stability) -> Payload:
    groups = found.rows.groupby("group").stability
    return {
        "resamples": len(found.resamples),
        "rowAgreement": found.resamples.row_ari.mean(),
        "columnAgreement": found.resamples.column_ari.mean(),
        "bar": _STABLE,
        "unstable": np.flatnonzero(found.rows.stability < _STABLE),
        "groups": records(pd.DataFrame({"size": groups.size(), "stability": groups.mean()}).reset_index()),
    }
