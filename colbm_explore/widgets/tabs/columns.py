"""The columns as a table, which the kernel sorts and sends a page at a time."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...data.genome import chromosome_order
from ..fitting.fits import Fit
from ..matrix.finder import matching
from ..part import Part
from ..transport.wire import Payload
from .effects.tab import EffectsTab
from .paging import side_by_side, table_page

_FIRST = ["chromosome", "position", "counted_allele"]

_OURS = ["effect", "odds ratio", "p", "evidence"]  # which mean the same even while there are none


class ColumnsTab(Part):
    title = "Columns"
    script = "tabs/columns.js"

    def ask_table(
        self, fit: Fit, sort: str, descending: bool, page: int, lines: int, text: str, selected: bool
    ) -> Payload:
        kept = np.asarray(matching(fit.data, text), int)
        if selected:
            kept = np.intersect1d(kept, self.page.selected(fit, "column"))
        table = self._table(fit)
        leads = "evidence" if fit.data.covariate_names else "influence"
        leader = fit.scores[leads].idxmax()
        if "p" in table and table.p.notna().any():
            leads, leader = "p", table.column[table.p.idxmin()]
        return table_page(table, kept, sort, descending, page, lines) | {"leader": leader, "leads": leads}

    def _table(self, fit: Fit) -> pd.DataFrame:
        """Each column's place, its effect, its scores, and whatever else its file says of it."""
        info = fit.data.column_info.dropna(axis=1, how="all")
        table = info.filter(_FIRST).set_axis(fit.scores.index)
        if "chromosome" in table:
            names = table.chromosome.map(str, na_action="ignore")
            table["chromosome"] = pd.Categorical(
                names, chromosome_order(names.dropna().unique()), ordered=True
            )
        table[["cluster", "frequency"]] = fit.scores[["cluster", "frequency"]]
        if scan := self.page.part(EffectsTab).scan(fit):
            table["odds ratio" if scan.is_odds else "effect"] = scan.as_shown(scan.table.effect)
            table["p"] = scan.table[scan.tests[0]]
        scores = ["evidence"] * bool(fit.data.covariate_names) + ["influence", "certainty"]
        table[scores] = fit.scores[scores]
        return side_by_side(table.reset_index(), info.drop(columns=_FIRST, errors="ignore"), _OURS)
