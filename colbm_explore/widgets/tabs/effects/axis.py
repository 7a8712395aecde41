"""Where each column lies in a Manhattan view, and which of very many dots are worth sending."""

from __future__ import annotations

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike

from ....analysis.places import drawing_places, stand_in_note
from ....data.dataset import Dataset
from ....data.genome import chromosome_key, genome_layout, position_unit
from ...transport.wire import Payload

_NEIGHBOURS = 40  # a region reaches at least this many columns around its centre
_LEAST_SHARE = 0.01  # and at least this much of its chromosome to each side


class Region(NamedTuple):
    chromosome: str
    start: float
    end: float


class ColumnAxis:
    """The chromosomes end to end, from 0 to 1. `positions` is NaN where a column's place only stands in."""

    def __init__(self, data: Dataset) -> None:
        places, self.unit = drawing_places(data), position_unit(data)
        layout = genome_layout(places)
        whole = 1.005 * (layout.starts[-1] + layout.lengths[-1]) or 1
        self.names, self.ranks, self.x = layout.names, layout.ranks.astype(np.int32), layout.x / whole
        self.positions = places.position.where(places.is_real).to_numpy()
        self._note = stand_in_note(places)
        self._chromosomes = [
            {"name": name, "from": start / whole, "to": (start + length) / whole, "length": length}
            for name, start, length in zip(layout.names, layout.starts, layout.lengths, strict=True)
            if name
        ]

    def payload(self) -> Payload:
        return {"chromosomes": self._chromosomes, "note": self._note, "unit": self.unit}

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
        is_beside = (self.ranks == rank) & np.isfinite(self.positions)
        held, others = self.positions[held[is_beside[held]]], self.positions[is_beside]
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
