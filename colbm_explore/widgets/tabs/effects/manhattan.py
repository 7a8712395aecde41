"""The dots of the Manhattan view: of the whole axis, of a region, or of the strongest columns by name."""

from __future__ import annotations

import numpy as np

from ....analysis.correlation import correlations
from ....analysis.signals import genes_of
from ....data.genome import is_genetic
from ...transport.wire import Payload
from ..paging import records
from .axis import ColumnAxis, Region, axis_of, heights_of, thinned
from .scan import Scan

_GRID = 700, 90  # a cell is smaller than a dot, so thinning leaves no hole
_MOST_RANKED = 40
_MOST_GENES = 300  # more would be one solid bar


def _in_view(axis: ColumnAxis, region: Region | None) -> tuple[np.ndarray, np.ndarray]:
    """The columns, and their x: positions within a region, and from 0 to 1 along the whole axis."""
    if region is None:
        return np.arange(len(axis.x)), axis.x
    columns = axis.within(region)
    return columns, axis.positions[columns]


def dots(scan: Scan, region: Region | None, lead: int | None, keep: int) -> Payload:
    """A region's lead is its highest column, unless one is given. The column `keep` survives thinning."""
    data, axis = scan.data, axis_of(scan.data)
    columns, x = _in_view(axis, region)
    heights = heights_of(scan.table.p)[columns]
    drawable = np.isfinite(heights)
    # Among copies of a column, the likeliest candidate comes first.
    strongest = np.lexsort((-scan.table.chance.fillna(0).to_numpy()[columns], -heights))[: drawable.sum()]
    if region is None:
        lead = None
    elif lead is None or lead not in columns:
        lead = int(columns[strongest[0]]) if len(strongest) else None
    is_ranked = not is_genetic(data)
    spared = np.flatnonzero(drawable & np.isin(columns, [keep, -1 if lead is None else lead]))
    shown = strongest[:_MOST_RANKED] if is_ranked else np.union1d(thinned(x, heights, *_GRID), spared)
    squared = None if lead is None else correlations(scan.cells, lead, columns[shown]) ** 2
    return {
        "columns": columns[shown],
        "x": x[shown],
        "heights": heights[shown].astype(np.float32),
        "ranks": axis.ranks[columns[shown]],
        "isCandidate": (scan.signal_of[columns[shown]] >= 0).astype(np.uint8),
        "names": [data.column_ids[at] for at in columns[shown]] if is_ranked else None,
        "r2": None if squared is None else squared.astype(np.float32),
        "region": region and region._asdict(),
        "lead": lead,
        "leadName": None if lead is None else data.column_ids[lead],
        "credible": None if lead is None else _credible_span(scan, lead),
        "genes": _genes(scan, region, lead) if region and axis.unit == "bp" else [],
        "total": drawable.sum(),
        "threshold": scan.table.attrs["threshold"],
        "axis": axis.payload(),
    }


def _credible_span(scan: Scan, lead: int) -> list[float] | None:
    if (row := scan.signal_of[lead]) < 0:
        return None
    ends = scan.answer.signals.loc[row, ["start", "end"]]
    return None if ends.isna().any() else list(map(float, ends))


def _genes(scan: Scan, region: Region, lead: int | None) -> list[Payload]:
    """The nearest to the lead come first, since the page names them in this order."""
    genes = genes_of(scan.answer.table)
    if not genes or len(found := genes.within(*region)) > _MOST_GENES:
        return []
    centre = (region.start + region.end) / 2 if lead is None else axis_of(scan.data).positions[lead]
    away = np.maximum(found.start - centre, centre - found.end).to_numpy()
    return records(found.iloc[np.argsort(away, kind="stable")][["name", "start", "end", "strand"]])


def boxed(
    axis: ColumnAxis, heights: np.ndarray, region: Region | None, across: list[float], up: list[float]
) -> np.ndarray:
    """Every column inside a box, those that were thinned away too, the highest first."""
    columns, x = _in_view(axis, region)
    own = heights[columns]
    inside = columns[(x >= across[0]) & (x <= across[1]) & (own >= up[0]) & (own <= up[1])]
    return inside[np.argsort(-heights[inside], kind="stable")]
