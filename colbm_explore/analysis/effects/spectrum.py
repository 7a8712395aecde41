"""The covariance from the kinship's eigenvectors, for work that fits one set of rows many times.

They cost as much as twenty Cholesky factors, but then serve every τ, adjustment and numeric trait.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .covariance import Adjustment, Covariance, precision_for, project_out
from .monitor import Monitor
from .sample import Sample, chunks

MOST_ROWS = 2500  # LAPACK cannot be stopped, and takes about three seconds for so many
_MOST_KEPT_BYTES = 120 * 10**6


class Spectrum(NamedTuple):
    values: np.ndarray
    vectors: np.ndarray  # one to a column
    rotated: np.ndarray  # each column of Z along them (m × n), or no line where that is too much to keep


def decompose(kinship: np.ndarray, sample: Sample, monitor: Monitor) -> Spectrum:
    values, vectors = np.linalg.eigh(kinship)
    vectors = vectors.astype(precision_for(sample.n, sample.m))
    is_kept = sample.n * sample.m * vectors.itemsize <= _MOST_KEPT_BYTES
    rotated = np.empty((sample.m * is_kept, sample.n), vectors.dtype)

    def rotate(run: slice) -> None:
        rotated[run] = sample.centred(run).astype(vectors.dtype) @ vectors

    monitor.map(rotate, chunks(len(rotated), sample.n, 256))
    return Spectrum(values, vectors, rotated)


class BySpectrum(Covariance):
    """For rows of equal weight. Its coordinates are those along the eigenvectors."""

    least_run = 256

    def __init__(self, spectrum: Spectrum, adjustment: Adjustment) -> None:
        self._spectrum = spectrum
        self._design = self.in_coordinates(adjustment.basis)

    def in_coordinates(self, lines: np.ndarray) -> np.ndarray:
        vectors = self._spectrum.vectors
        return lines.astype(vectors.dtype) @ vectors

    def set_ratio(self, ratio: float) -> None:
        variances = 1 + ratio * self._spectrum.values
        if variances.min() <= 0:
            raise np.linalg.LinAlgError("the covariance is not positive definite")
        basis, triangle = np.linalg.qr((self._design / np.sqrt(variances)).T)
        self.log_determinant = float(np.log(variances).sum() + 2 * np.log(np.abs(triangle.diagonal())).sum())
        self._scale, self._basis = (part.astype(self._design.dtype) for part in (variances**-0.5, basis.T))

    def whitened(self, lines: np.ndarray) -> np.ndarray:
        return project_out(self._basis, lines * self._scale)

    def solve(self, lines: np.ndarray) -> np.ndarray:
        return ((self.whitened(self.in_coordinates(lines)) * self._scale) @ self._spectrum.vectors.T).astype(
            float
        )

    def lines_of(self, tested: Sample, adjustment: Adjustment, columns: np.ndarray) -> np.ndarray:
        kept = self._spectrum.rotated
        rotated = kept[columns] if len(kept) else self.in_coordinates(tested.centred(columns))
        return project_out(self._design, rotated)
