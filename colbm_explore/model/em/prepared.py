"""What is to be fitted: the matrix and the standardised covariates, with the model's options."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ...data.bitmatrix import BitMatrix
from ...data.covariates import Covariate
from .algorithms import ALGORITHMS
from .covariates import CovariateModel
from .interpolation import Interpolation
from .offsets import frequency_offsets, spacing_for, spline
from .points import PointChooser


def standardise(y: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return y with mean 0 and variance 1, its centre and its scale."""
    centre = y.mean(axis=0)
    centred = y - centre
    extent = np.abs(centred).max(axis=0, initial=0)  # squares of very large or small units would overflow
    extent[extent == 0] = 1
    scale = extent * np.sqrt(np.mean((centred / extent) ** 2, axis=0))
    scale[scale == 0] = 1
    return centred / scale, centre, scale


def has_choice(known: np.ndarray | None, classes: int) -> bool:
    """Whether any label is left to the fit."""
    return classes > 1 and (known is None or known.min() < 0)


def forbidden_classes(known: np.ndarray | None, classes: int) -> np.ndarray | None:
    """Where an item is known to lie in another class (classes × items), if any is."""
    if known is None or known.max() < 0:
        return None
    return (known >= 0) & (np.arange(classes)[:, None] != known)


class PreparedData:
    """A matrix, its covariates and the model's options. Cheap to make, and shared by every run of a fit.

    Without `covariates`, every column of y is numeric. Known labels are -1 where unknown.
    """

    def __init__(
        self,
        bits: BitMatrix,
        y: np.ndarray,
        covariate_weight: float,
        column_offsets: bool,
        covariates: Sequence[Covariate] | None = None,
        algorithm: str = "vem",
        known_rows: np.ndarray | None = None,
        known_columns: np.ndarray | None = None,
    ) -> None:
        self.bits, self.y, self.covariates = bits, y, covariates
        self.covariate_weight, self.column_offsets = covariate_weight, column_offsets
        self.known_rows, self.known_columns = known_rows, known_columns
        self.algorithm = ALGORITHMS[algorithm]
        standardised, self.centre, self.scale = standardise(y)
        self.design = np.ones((1 + y.shape[1], len(y)))
        self.design[1:] = standardised.T
        self.offsets = frequency_offsets(bits) if column_offsets else np.zeros(bits.shape[1])
        self.sketches: dict[tuple[int, int], Any] = {}  # by shape, for the searches on it to share

    def _arguments(self) -> dict[str, Any]:
        return {
            "bits": self.bits,
            "y": self.y,
            "covariate_weight": self.covariate_weight,
            "column_offsets": self.column_offsets,
            "covariates": self.covariates,
            "algorithm": self.algorithm.name,
            "known_rows": self.known_rows,
            "known_columns": self.known_columns,
        }

    def __getstate__(self) -> dict[str, Any]:
        return self._arguments()

    def __setstate__(self, arguments: dict[str, Any]) -> None:
        PreparedData.__init__(self, **arguments)

    def _with(self, **changes: Any) -> PreparedData:
        return PreparedData(**self._arguments() | changes)

    def with_rows(self, rows: np.ndarray) -> PreparedData:
        known = None if self.known_rows is None else self.known_rows[rows]
        return self._with(bits=self.bits.take(rows), y=self.y[rows], known_rows=known)

    def with_columns(self, columns: np.ndarray) -> PreparedData:
        known = None if self.known_columns is None else self.known_columns[columns]
        return self._with(bits=self.bits.take(columns=columns), known_columns=known)

    def with_covariates(self, y: np.ndarray) -> PreparedData:
        """Other values of the same covariates, such as shuffled ones."""
        return self._with(y=y)

    @cached_property
    def covariate_model(self) -> CovariateModel:
        return CovariateModel(self.y, self.design[1:], self.covariates or ())

    @cached_property
    def spline(self) -> tuple[Interpolation, float]:
        """The nodes that stand for the columns' offsets, and their spacing."""
        return spline(self.offsets, spacing_for(self.offsets, self.bits.has_missing))

    @cached_property
    def points(self) -> PointChooser:
        return PointChooser(self.design, self.spline[0].nodes)

    @property
    def log_scale(self) -> float:
        """What the log density of all of y loses when it goes back to its own units."""
        return len(self.y) * float(np.log(self.scale[self.covariate_model.numeric]).sum())

    @cached_property
    def constant(self) -> float:
        """The part of the free energy that no step changes: Σ x α, y's units, and Σ log C(trials, x)."""
        successes = self.bits.counts("columns")[0]
        twos = np.bitwise_count(self.bits.planes("columns").twos).sum(dtype=np.int64)
        log_binomials = np.log(self.bits.trials) * (successes.sum() - 2 * twos)
        return float(
            (self.offsets * successes).sum() - self.covariate_weight * self.log_scale + log_binomials
        )
