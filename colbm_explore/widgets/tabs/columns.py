"""The columns as a table, which the kernel sorts and sends a page at a time."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...data.genome import chromosome_order
from ..fitting.fits import Fit
from ..part import Part
from ..searching import matching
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
        if "p" in table and table.p.notna().any():
            leads, leader = "p", table.p.idxmin()
        else:
            leads = "evidence" if "evidence" in table else "influence"
            leader = table[leads].idxmax()
        headline = {"leader": table.column[leader], "leads": leads}
        return table_page(table, kept, sort, descending, page, lines) | headline

    def _table(self, fit: Fit) -> pd.DataFrame:
        """Each column's place, its effect, its scores, and whatever else its file says of it."""
        # All by position, since lining up half a million names would take more memory than the table.
        info, scores = (
            fit.data.column_info.dropna(axis=1, how="all").reset_index(drop=True),
            fit.scores.reset_index(),
        )
        table = pd.concat([scores.column, info.filter(_FIRST), scores[["cluster", "frequency"]]], axis=1)
        if "chromosome" in table:
            codes, names = pd.factorize(table.chromosome)
            ranks = pd.Index(order := chromosome_order(map(str, names))).get_indexer(names.map(str))
            table["chromosome"] = pd.Categorical.from_codes(np.append(ranks, -1)[codes], order, ordered=True)
        if scan := self.page.part(EffectsTab).scan(fit):
            effect = scan.answer.as_shown(scan.table.effect.to_numpy())
            table["odds ratio" if scan.answer.is_odds else "effect"] = effect
            table["p"] = scan.table.p.to_numpy()
        last = ["evidence"] * bool(fit.data.covariate_names) + ["influence", "certainty"]
        table[last] = scores[last]
        return side_by_side(table, info.drop(columns=_FIRST, errors="ignore"), _OURS)
