"""What is to be fitted: the matrix and the standardised covariates, as the kernels take them."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ...data.bitmatrix import BitMatrix
from ...data.sums import shares
from ...kernels.state import FixedArrays
from .offsets import frequency_offsets, interpolation

_LEAST_SPREAD = 0.01


def standardise(y: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return y with mean 0 and variance 1, its centre and its scale."""
    centre = y.mean(axis=0)
    centred = y - centre
    extent = np.abs(centred).max(axis=0, initial=0)  # squares of very large or small units would overflow
    extent[extent == 0] = 1
    scale = extent * np.sqrt(np.mean((centred / extent) ** 2, axis=0))
    scale[scale == 0] = 1
    return centred / scale, centre, scale


def spread_floor(standardised: np.ndarray) -> float:
    """The least standard deviation that a group may have on one covariate.

    A Gaussian that narrows onto tied values has unbounded density. The floor keeps its peak below what
    the covariate's resolution, or its commonest value's share of the rows, can support.
    """
    values, counts = np.unique(standardised, return_counts=True)
    gaps = np.sort(np.diff(values))
    resolution = gaps[(len(gaps) - 1) // 2] if counts.max() > 1 and len(gaps) else 0.0
    tied_share = (counts.max() - 1) / len(standardised)
    return float(np.clip(max(resolution / np.sqrt(2 * np.pi), tied_share), _LEAST_SPREAD, 1))


class PreparedData:
    """A matrix, its covariates and the model's options. Cheap to make, and shared by every run of a fit."""

    def __init__(self, bits: BitMatrix, y: np.ndarray, covariate_weight: float, column_offsets: bool) -> None:
        self.bits = bits
        self.y = y
        self.covariate_weight = covariate_weight
        self.column_offsets = column_offsets
        standardised, self.centre, self.scale = standardise(y)
        self.design = design_of(standardised)
        self.offsets = frequency_offsets(bits) if column_offsets else np.zeros(bits.shape[1])

    def __reduce__(self) -> tuple[type[PreparedData], tuple]:
        return PreparedData, (self.bits, self.y, self.covariate_weight, self.column_offsets)

    def with_rows(self, rows: np.ndarray) -> PreparedData:
        return PreparedData(self.bits.take(rows), self.y[rows], self.covariate_weight, self.column_offsets)

    def with_covariates(self, y: np.ndarray) -> PreparedData:
        return PreparedData(self.bits, y, self.covariate_weight, self.column_offsets)

    @property
    def log_scale(self) -> float:
        """What the log density of all of y loses when it goes back to its own units."""
        return len(self.y) * float(np.log(self.scale).sum())

    @cached_property
    def fixed(self) -> FixedArrays:
        floor = np.array([spread_floor(covariate) for covariate in self.design[1:]], float)
        constant = (
            self.offsets * self.bits.counts("columns")[0]
        ).sum() - self.covariate_weight * self.log_scale
        return fixed_arrays(
            self.bits, self.design, self.offsets, self.covariate_weight, floor, float(constant)
        )


def design_of(covariates: np.ndarray) -> np.ndarray:
    design = np.ones((1 + covariates.shape[1], len(covariates)))
    design[1:] = covariates.T
    return design


def fixed_arrays(
    bits: BitMatrix,
    design: np.ndarray,
    offsets: np.ndarray,
    weight: float,
    floor: np.ndarray,
    constant: float,
) -> FixedArrays:
    rows, columns = bits.planes("rows"), bits.planes("columns")
    nodes, basis = interpolation(offsets)
    planes = (rows.ones, rows.missing, columns.ones, columns.missing)
    return FixedArrays(*planes, *shares(bits), design, floor, float(weight), nodes, basis, constant)
