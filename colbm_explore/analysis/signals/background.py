"""The kinship of one set of rows, and which part of it each tested column is freed from."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..effects import spectrum
from ..effects.covariance import Adjustment, ByRows, Covariance
from ..effects.kinship import Kinship, kinship_matrix
from ..effects.memory import digest, remembered
from ..effects.monitor import Monitor
from ..effects.null import MakeCovariance
from ..effects.sample import Sample
from ..effects.scan import covariance_maker, goes_by_columns, needs_approximation, row_kinship

# What leaves the kinship while a column is tested. From 0 up, it is the chromosome of that number.
ITSELF, NOTHING = -1, -2
_MOST_OF_THE_COLUMNS = 0.6  # beside such a chromosome, the others are too little for a kinship
_SCAFFOLD = 0.002  # a share of the columns that is not worth a matrix of its own
_LONG = 512, 2000  # columns: between these, a chromosome is long if it has more than there are rows


def parts_to_leave_out(chromosomes: np.ndarray, kinship: Kinship, is_automatic: bool) -> np.ndarray:
    """For each column, what leaves the kinship while it is tested. `chromosomes` are their keys."""
    if kinship.kind in ("none", "given") or (kinship.kind == "all" and not is_automatic):
        return np.full(len(chromosomes), NOTHING)
    _, numbers, sizes = np.unique(chromosomes, return_inverse=True, return_counts=True)
    shares = sizes[numbers] / len(chromosomes)
    is_too_large = (shares > _MOST_OF_THE_COLUMNS) & is_automatic
    return np.where((chromosomes == "0") | is_too_large | (shares < _SCAFFOLD), ITSELF, numbers)


class Background:
    """Makes the covariance for each of the many fits to these rows."""

    def __init__(self, sample: Sample, kinship: Kinship, is_linear: bool, monitor: Monitor) -> None:
        self.sample, self._is_linear, self._monitor = sample, is_linear, monitor.silent()
        self.kinship = kinship if kinship.kind in ("none", "given") else Kinship("all")
        self.is_exact = not needs_approximation(sample, self.kinship)
        self._by_rows = kinship.kind != "none" and self.is_exact and not goes_by_columns(sample, self.kinship)

    @cached_property
    def _matrix(self) -> np.ndarray:
        return row_kinship(self.sample, self.kinship, self._monitor)

    @cached_property
    def make(self) -> MakeCovariance:
        sample, monitor = self.sample, self._monitor
        if not self._by_rows:
            return covariance_maker(sample, self.kinship, monitor)
        if not self._is_linear or sample.n > spectrum.MOST_ROWS:
            return lambda adjustment: ByRows(self._matrix, sample.m, adjustment, monitor)
        key = "spectrum", digest(sample.rows), self.kinship.key
        parts = remembered(sample.bits, key, lambda: spectrum.decompose(self._matrix, sample, monitor))
        return lambda adjustment: spectrum.BySpectrum(parts, adjustment)

    def is_long(self, chromosome: np.ndarray) -> bool:
        """Whether these columns are so many that a new matrix of the rows costs less than one of theirs."""
        return self._by_rows and len(chromosome) > np.clip(self.sample.n, *_LONG)

    def without(self, columns: np.ndarray, adjustment: Adjustment, ratio: float) -> Covariance:
        """The covariance at this τ, less the part that these columns give it."""
        own = self.sample.with_columns(columns)
        matrix = kinship_matrix(own, self._monitor)
        matrix *= -own.mean_square / self.sample.mean_square
        matrix += self._matrix
        covariance = ByRows(matrix, len(columns), adjustment, self._monitor)
        covariance.set_ratio(ratio)
        return covariance
