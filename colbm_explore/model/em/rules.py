"""The few points at which the kernels evaluate their logistic terms, in place of every row."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from ...kernels.points import chebyshev_basis
from ...kernels.state import MOST_POINTS

_SIZES = np.array([8, 12, 16, 20, 24, 32, 40, 48, 64, 80, MOST_POINTS])


class Rules(NamedTuple):
    """The fields of `FixedArrays` that have these names."""

    rule_sizes: np.ndarray
    rule_points: np.ndarray
    rule_transforms: np.ndarray
    row_basis: np.ndarray
    centre: float = 0.0
    radius: float = 0.0


@cache
def _chebyshev() -> tuple[np.ndarray, np.ndarray]:
    """The points of each size on [-1, 1], and the matrices that take values there to coefficients."""
    points, transforms = (
        np.zeros((len(_SIZES), MOST_POINTS)),
        np.zeros((len(_SIZES), MOST_POINTS, MOST_POINTS)),
    )
    for rule, size in enumerate(_SIZES):
        points[rule, :size] = chebpts1(size)
        transforms[rule, :size, :size] = 2 / size * chebvander(points[rule, :size], size - 1).T
    transforms[:, 0] /= 2
    return points, transforms


@cache
def _identity() -> np.ndarray:
    return np.eye(MOST_POINTS)[None]


def _patterns(design: np.ndarray, most: int) -> tuple[np.ndarray, np.ndarray] | None:
    """A row of each distinct value of y, and each row's place among those; None beyond `most`."""
    if any(len(set(line[: 2 * most].tolist())) > most for line in design[1:]):  # a quick look settles most
        return None
    places = np.zeros(design.shape[1], np.int64)
    first = places[:1]
    for line in design[1:]:
        pairs = places * len(line) + np.unique(line, return_inverse=True)[1]
        _, first, places = np.unique(pairs, return_index=True, return_inverse=True)
    return (first, places) if len(first) <= most else None


def rules_for(design: np.ndarray) -> Rules:
    """One exact rule where y has few distinct rows; else Chebyshev's for one covariate; else none."""
    size, n = design.shape
    if patterns := _patterns(design, _SIZES[1] if size == 2 else MOST_POINTS):
        first, places = patterns
        points = np.zeros((1, MOST_POINTS, size))
        points[0, : len(first)] = design.T[first]
        basis = (np.arange(len(first))[:, None] == places).astype(float)
        return Rules(np.array([len(first)]), points, _identity(), basis)
    if size > 2:
        return Rules(_SIZES[:0], np.empty((0, MOST_POINTS, size)), _identity(), np.empty((0, n)))
    sizes, (standard, transforms) = _SIZES[n > _SIZES], _chebyshev()
    low, high = float(design[1].min()), float(design[1].max())
    centre, radius = (high + low) / 2, (high - low) / 2
    points, basis = np.ones((*standard.shape, 2)), np.empty((sizes[-1], n))
    points[..., 1] = centre + radius * standard
    chebyshev_basis((design[1] - centre) / radius, basis)
    return Rules(sizes, points, transforms, basis, centre, radius)
