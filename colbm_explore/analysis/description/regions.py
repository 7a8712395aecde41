"""Where on the genome a set of columns is concentrated."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import binom

from ...data.dataset import Dataset
from ...data.genome import placed_columns, position_unit

_DENSER_BY = 3  # than an even spread, for a stretch to belong to the region


class Concentration(NamedTuple):
    """The chromosome and the region that hold most of a set of columns, with their shares of it."""

    chromosome: str = ""
    chromosome_share: float = np.nan
    region: str = ""
    region_share: float = np.nan
    is_crowded: bool = False  # the region holds most of the set, and more than chance would put there


def spoken(chromosome: str) -> str:
    """A bare "9" or "X" does not read as a place in a sentence."""
    return f"chromosome {chromosome}" if len(chromosome) <= 2 else chromosome


class Regions:
    """Finds the stretch of one chromosome that holds the most of a set of columns for its length."""

    def __init__(self, data: Dataset) -> None:
        self._places = placed_columns(data)
        positions = self._places.position.groupby(self._places.chromosome)
        self._genome = (positions.max() - positions.min()).sum() or 1.0
        self._unit = position_unit(data)
        if self._unit == "bp" and self._places.position.max() > 1e6:
            self._unit = "Mb"

    def of(self, column_ids: pd.Index) -> Concentration:
        places, total = self._places[self._places.index.isin(column_ids)], len(column_ids)
        if places.empty:
            return Concentration()
        stretches = [
            (*self._best_stretch(np.sort(positions.to_numpy()), total), name)
            for name, positions in places.position.groupby(places.chromosome)
        ]
        _, held, name = max(stretches, key=lambda found: found[0])
        counts = places.chromosome.value_counts()
        # Scattered columns would give about this many stretches as full and as short.
        by_chance = total * binom.sf(len(held) - 2, total - 1, np.ptp(held) / self._genome)
        return Concentration(
            counts.index[0],
            counts.iloc[0] / total,
            f"{spoken(name)} at {self._span(held[0], held[-1])}",
            len(held) / total,
            is_crowded=len(held) > total / 2 and by_chance < 0.01,
        )

    def _best_stretch(self, positions: np.ndarray, total: int) -> tuple[float, np.ndarray]:
        """The stretch whose share of the set most exceeds a multiple of its share of the genome."""
        balance = np.arange(len(positions)) / total - _DENSER_BY * positions / self._genome
        gains = balance - np.minimum.accumulate(balance)
        last = int(gains.argmax())
        return gains[last], positions[balance[: last + 1].argmin() : last + 1]

    def _span(self, *ends: float) -> str:
        if self._unit == "bp":
            return "–".join(dict.fromkeys(f"{end:,.10g}" for end in ends))
        scale = 1e6 if self._unit == "Mb" else 1
        return "–".join(dict.fromkeys(f"{end / scale:.1f}" for end in ends)) + f" {self._unit}"
