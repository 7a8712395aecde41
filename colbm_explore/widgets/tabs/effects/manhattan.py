"""The dots of the Manhattan view: of the whole axis, or of a region coloured by correlation with a lead."""

from __future__ import annotations

import numpy as np

from ....analysis.correlation import correlations
from ....data.dataset import Dataset
from ...transport.wire import Payload
from .axis import ColumnAxis, Region, axis_of, thinned

_GRID = 700, 90  # a cell is smaller than a dot, so thinning leaves no hole


def _in_view(axis: ColumnAxis, region: Region | None) -> tuple[np.ndarray, np.ndarray]:
    """The columns, and their x: in base pairs within a region, and from 0 to 1 along the whole axis."""
    if region is None:
        return np.arange(len(axis.x)), axis.x
    columns = axis.within(region)
    return columns, axis.positions[columns]


def dots(data: Dataset, heights: np.ndarray, region: Region | None, lead: int | None, keep: int) -> Payload:
    """A region's lead is its highest column, unless one is given. The column `keep` survives thinning."""
    axis = axis_of(data)
    columns, x = _in_view(axis, region)
    heights = heights[columns]
    drawable = np.isfinite(x) & np.isfinite(heights)
    if region and (lead is None or lead not in columns):
        lead = int(columns[np.nanargmax(heights)]) if drawable.any() else None
    shown = np.union1d(
        thinned(x, heights, *_GRID),
        np.flatnonzero(drawable & np.isin(columns, [keep, -1 if lead is None else lead])),
    )
    squared = None if lead is None else correlations(data, lead, columns[shown]) ** 2
    return {
        "columns": columns[shown],
        "x": x[shown],
        "heights": heights[shown].astype(np.float32),
        "ranks": axis.ranks[columns[shown]],
        "r2": None if squared is None else squared.astype(np.float32),
        "region": region and region._asdict(),
        "lead": lead,
        "leadName": None if lead is None else data.column_ids[lead],
        "total": drawable.sum(),
    }


def boxed(
    axis: ColumnAxis, heights: np.ndarray, region: Region | None, across: list[float], up: list[float]
) -> np.ndarray:
    """Every column inside a box, those that were thinned away too, the highest first."""
    columns, x = _in_view(axis, region)
    own = heights[columns]
    inside = columns[(x >= across[0]) & (x <= across[1]) & (own >= up[0]) & (own <= up[1])]
    return inside[np.argsort(-heights[inside], kind="stable")]
