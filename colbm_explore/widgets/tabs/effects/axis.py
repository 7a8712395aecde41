"""Where each column lies in a Manhattan view, and which of very many dots are worth sending."""

from __future__ import annotations

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ....data.dataset import Dataset
from ....data.genome import chromosome_key, genome_layout
from ...study import places_of
from ...transport.wire import Payload

_NEIGHBOURS = 40  # a region reaches at least this many columns around its centre
_LEAST_SHARE = 0.01  # and at least this much of its chromosome to each side


class Region(NamedTuple):
    chromosome: str
    start: float
    end: float


def _in_file_order(data: Dataset) -> pd.DataFrame:
    """Stand-in places for columns that have a chromosome but no position, as those of a genetic map do."""
    names = (
        data.column_info.reindex(columns=["chromosome"]).chromosome.reset_index(drop=True).dropna().map(str)
    )
    return pd.DataFrame({"chromosome": names, "position": names.groupby(names).cumcount() + 1.0})


class ColumnAxis:
    """The chromosomes end to end, from 0 to 1. Data with no positions keeps its own order."""

    def __init__(self, data: Dataset) -> None:
        has_positions, m = not places_of(data).empty, data.shape[1]
        places = places_of(data) if has_positions else _in_file_order(data)
        self.names: list[str] = []
        self._chromosomes: list[Payload] = []
        self.x = (np.arange(m) + 0.5) / m
        self.ranks, self.positions = np.full(m, -1, np.int32), np.full(m, np.nan)
        if places.empty:
            return
        layout, placed = genome_layout(places), places.index.to_numpy()
        whole = 1.005 * (layout.starts[-1] + layout.lengths[-1])
        self.names = layout.names
        self._chromosomes = [
            {"name": name, "from": start / whole, "to": (start + length) / whole, "length": length}
            for name, start, length in zip(layout.names, layout.starts, layout.lengths, strict=True)
        ]
        self.x = np.full(m, np.nan)
        self.x[placed], self.ranks[placed] = layout.x / whole, layout.ranks
        if has_positions:
            self.positions[placed] = places.position.to_numpy()

    def payload(self) -> Payload:
        return {"chromosomes": self._chromosomes, "unplaced": np.isnan(self.x).sum()}

    def within(self, region: Region) -> np.ndarray:
        """The columns of a region, whichever way its chromosome is spelled."""
        key = chromosome_key(region.chromosome)
        ranks = [rank for rank, name in enumerate(self.names) if chromosome_key(name) == key]
        inside = (self.positions >= region.start) & (self.positions <= region.end)
        return np.flatnonzero(np.isin(self.ranks, ranks) & inside)

    def around(self, column: int, linked: ArrayLike = ()) -> Region | None:
        """A region that holds a column, its neighbours, and those of `linked` on the same chromosome."""
        rank, centre = self.ranks[column], self.positions[column]
        if np.isnan(centre):
            return None
        held = np.append(np.asarray(linked, int), column)
        held = self.positions[held[self.ranks[held] == rank]]
        others = self.positions[self.ranks == rank]
        reach = np.sort(np.abs(others - centre))[: _NEIGHBOURS + 1][-1]
        margin = max(0.25 * np.ptp(held), reach, _LEAST_SHARE * others.max())
        return Region(self.names[rank], max(0, held.min() - margin), held.max() + margin)


_axes: WeakKeyDictionary[Dataset, ColumnAxis] = WeakKeyDictionary()


def axis_of(data: Dataset) -> ColumnAxis:
    if data not in _axes:
        _axes[data] = ColumnAxis(data)
    return _axes[data]


def heights_of(p: ArrayLike) -> np.ndarray:
    """−log10 p; NaN stays."""
    return -np.log10(np.maximum(np.asarray(p, float), 1e-300))


def thinned(x: np.ndarray, heights: np.ndarray, across: int, down: int) -> np.ndarray:
    """The positions of the dots to draw: all of a few, or the highest in each cell of a grid over many."""
    shown = np.flatnonzero(np.isfinite(x) & np.isfinite(heights))
    if len(shown) <= across * down // 4:
        return shown
    shown = shown[np.argsort(-heights[shown], kind="stable")]
    column, line = (
        ((values - values.min()) / (np.ptp(values) or 1) * (cells - 1)).round().astype(np.int64)
        for values, cells in ((x[shown], across), (heights[shown], down))
    )
    return np.sort(shown[np.unique(column * down + line, return_index=True)[1]])
