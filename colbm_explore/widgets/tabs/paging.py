"""Tables as the page gets them. A long one is sorted in the kernel, and sent a page at a time."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np
import pandas as pd

from ..transport.wire import Payload, plain_value

_MOST_LINES = 100


def records(table: pd.DataFrame) -> list[Payload]:
    return [
        {str(name): plain_value(value) for name, value in line.items()} for line in table.to_dict("records")
    ]


def side_by_side(ours: pd.DataFrame, theirs: pd.DataFrame, reserved: Collection[str] = ()) -> pd.DataFrame:
    """Our columns, then those of the user's file, whose headings may be anything, ours included."""
    names = list(ours.columns)
    for name in map(str, theirs.columns):
        while name in names or name in reserved:
            name += " (file)"
        names.append(name)
    parts = [part.reset_index(drop=True) for part in (ours, theirs)]
    return pd.concat(parts, axis=1).set_axis(names, axis=1)


def table_page(
    table: pd.DataFrame, kept: np.ndarray, sort: str, descending: bool, page: int, lines: int
) -> Payload:
    """One page of the `kept` positions of a table that has a line for each row or column of the data."""
    if sort in table:
        keys = table[sort].iloc[kept].reset_index(drop=True)
        if keys.dtype == object:
            keys = keys.map(str, na_action="ignore")
        kept = kept[keys.sort_values(ascending=not descending, kind="stable").index]
    lines = int(np.clip(lines, 1, _MOST_LINES))
    pages = max(1, -(-len(kept) // lines))
    page = min(page, pages - 1)
    shown = kept[page * lines : (page + 1) * lines]
    return {
        "headings": list(table.columns),
        "items": shown.tolist(),
        "cells": [
            [plain_value(value) for value in line] for line in table.iloc[shown].itertuples(index=False)
        ],
        "page": page,
        "pages": pages,
        "total": len(kept),
    }
