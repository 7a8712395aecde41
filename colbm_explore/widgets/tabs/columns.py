"""The columns as a table, which the kernel sorts and sends a page at a time."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pandas as pd

from ..fitting.fits import Fit
from ..matrix.finder import matching
from ..part import Part
from ..transport.wire import Payload, plain_value

_PAGE_ROWS = 10


class ColumnsTab(Part):
    title = "Columns"
    script = "tabs/columns.js"

    def tables(self, fit: Fit) -> dict[str, Callable[[], pd.DataFrame]]:
        return {"Columns": lambda: column_table(fit)}

    def ask_table(
        self, fit: Fit, sort: str, descending: bool, page: int, text: str, selected: bool
    ) -> Payload:
        among = self.page.selected(fit, "column") if selected else None
        return table_page(fit, sort, descending, page, text, among)


def column_table(fit: Fit) -> pd.DataFrame:
    """The scores, behind what is known of each column's place."""
    info = fit.data.column_info
    known = [name for name in ("chromosome", "position") if name in info and info[name].notna().any()]
    return pd.concat([info[known].set_axis(fit.scores.index), fit.scores], axis=1)


def table_page(
    fit: Fit, sort: str, descending: bool, page: int, text: str, among: np.ndarray | None
) -> Payload:
    table = column_table(fit).drop(columns=["influence_rank", "evidence_rank"]).reset_index()
    if not fit.data.covariate_names:
        table = table.drop(columns="evidence")
    kept = np.array(matching(fit.data, text), int)
    table = table.iloc[kept if among is None else np.intersect1d(kept, among)]
    table = table.sort_values(sort if sort in table else "influence", ascending=not descending, kind="stable")
    pages = max(1, -(-len(table) // _PAGE_ROWS))
    page = min(page, pages - 1)
    shown = table.iloc[page * _PAGE_ROWS : (page + 1) * _PAGE_ROWS]
    return {
        "headings": list(table.columns),
        "columns": shown.index.tolist(),
        "cells": [[plain_value(value) for value in row] for row in shown.itertuples(index=False)],
        "page": page,
        "pages": pages,
        "total": len(table),
    }
