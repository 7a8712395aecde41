"""A lead and the columns that go with it."""

from __future__ import annotations

from functools import cache

import numpy as np

from ...data.dataset import Dataset
from ...data.genome import chromosome_keys
from ..correlation import correlations
from ..effects.kinship import Kinship
from ..effects.sample import Sample
from ..loci import COPY
from .background import parts_to_leave_out

_LINKED = 0.1  # r²
_MOST_NEIGHBOURS = 2000
_MOST_PROXIES = 20


class Linkage:
    """Which columns of the data go together. Columns are given by position."""

    def __init__(self, data: Dataset) -> None:
        self._data = data
        self._every_row = Sample(data.bits, np.arange(data.shape[0]))
        self.chromosomes = chromosome_keys(data).astype(str)
        # Each column's chromosome from 0 up, or less where it is unknown or is no real part of a genome.
        self.parts = parts_to_leave_out(self.chromosomes, Kinship("all"), is_automatic=True)
        self.neighbours, self.cells = cache(self._neighbours), cache(self._cells)

    def _neighbours(self, lead: int) -> tuple[np.ndarray, np.ndarray]:
        """The columns that might be in the lead's place, itself first and then the closest, and their r."""
        r, own = np.nan_to_num(correlations(self._data, lead)), self.chromosomes[lead]
        is_elsewhere = (self.chromosomes != own) & (self.chromosomes != "0") & (own != "0")
        near = np.flatnonzero(r**2 >= np.where(is_elsewhere, COPY, _LINKED))
        near = near[np.lexsort((-np.abs(r[near]).round(9), near != lead))][:_MOST_NEIGHBOURS]
        return near, r[near]

    def _cells(self, lead: int) -> np.ndarray:
        """The lead in every row, centred, with each gap predicted from the closest column without one.

        With its mean in the gaps, a strong lead would leave enough behind for a neighbour to be a signal too.
        """
        sample, bits = self._every_row, self._data.bits
        cells, gaps = sample.centred(np.array([lead]))[0], bits.codes(columns=[lead])[:, 0] < 0
        near, r = (values[1 : 1 + _MOST_PROXIES] for values in self.neighbours(lead))
        if gaps.any() and len(near):
            spread = np.sqrt(sample.sizes / np.maximum(sample.tallies.sum(axis=0), 1))
            guesses = sample.centred(near) * (r * spread[lead] / spread[near])[:, None]
            closest = (bits.codes(columns=near) >= 0).argmax(axis=1)
            cells[gaps] = guesses[closest, np.arange(len(cells))][gaps]
        return cells
