"""Where on the genome a set of columns is concentrated."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...data.dataset import Dataset
from ...data.genome import placed_columns

_WIDTH = 0.02  # of the genome that the data covers
_LEAST_WIDTH = 1e6  # base pairs


class Concentration(NamedTuple):
    """The chromosome and the region that hold most of a set of columns, with their shares of it."""

    chromosome: str = ""
    chromosome_share: float = np.nan
    region: str = ""
    region_share: float = np.nan


def spoken(chromosome: str) -> str:
    """A bare "9" or "X" does not read as a place in a sentence."""
    return f"chromosome {chromosome}" if len(chromosome) <= 2 else chromosome


class Regions:
    """Finds the fullest window of one width, which is set by the size of the genome."""

    def __init__(self, data: Dataset) -> None:
        self._places = placed_columns(data)
        positions = self._places.position.groupby(self._places.chromosome)
        self._width = _WIDTH * (positions.max() - positions.min()).sum()
        # Smaller positions are centimorgans or the like, which no width in base pairs suits.
        self._in_bases = bool(self._places.position.max() > _LEAST_WIDTH)
        if self._in_bases:
            self._width = max(self._width, _LEAST_WIDTH)

    def of(self, column_ids: pd.Index) -> Concentration:
        places = self._places[self._places.index.isin(column_ids)]
        if places.empty:
            return Concentration()
        windows = [
            (self._fullest(np.sort(positions.to_numpy())), name)
            for name, positions in places.position.groupby(places.chromosome)
        ]
        window, name = max(windows, key=lambda found: len(found[0]))
        counts = places.chromosome.value_counts()
        total = len(column_ids)
        region = f"{spoken(name)} at {self._span(window[0], window[-1])}"
        return Concentration(counts.index[0], counts.iloc[0] / total, region, len(window) / total)

    def _fullest(self, positions: np.ndarray) -> np.ndarray:
        ends = np.searchsorted(positions, positions + self._width, side="right")
        first = int(np.argmax(ends - np.arange(len(ends))))
        return positions[first : ends[first]]

    def _span(self, *ends: float) -> str:
        shown = dict.fromkeys(f"{end / 1e6:.1f}" if self._in_bases else f"{end:,.10g}" for end in ends)
        return "–".join(shown) + (" Mb" if self._in_bases else "")
