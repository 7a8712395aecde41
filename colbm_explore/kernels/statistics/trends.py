"""How each column follows the row groups, and the covariates inside them, over its observed cells."""

import numpy as np
from numpy import uint64

from ..intrinsics import lowest_set_bit
from ..jit import inner, kernel

_NO_VARIANCE = 1e-10  # as a share of the sum of squares, below which only rounding is left


@inner
def _add_rows(line: np.ndarray, groups: np.ndarray, values: np.ndarray, sums: np.ndarray) -> None:
    """Add the values of each row whose bit is set to its group's sums."""
    for w in range(len(line)):
        word = line[w]
        while word:
            row = uint64(64 * w + lowest_set_bit(word))
            for a in range(values.shape[1]):
                sums[uint64(groups[row]), a] += values[row, a]
            word &= word - uint64(1)


@inner
def _add_products(row: np.ndarray, sign: float, moments: np.ndarray) -> None:
    for a in range(len(row)):
        for b in range(len(row)):
            moments[a, b] += sign * row[a] * row[b]


@inner
def _explained(sums: np.ndarray, moments: np.ndarray, whole: np.ndarray) -> float:
    """The sum of squares that the covariates explain. It spends `sums` and `moments`.

    Sweeping one term at a time, the intercept first, passes over those that are collinear.
    """
    total = 0.0
    for a in range(len(sums)):
        pivot = moments[a, a]
        if pivot > _NO_VARIANCE * whole[a, a]:
            total += sums[a] ** 2 / pivot if a else 0.0
            for b in range(a + 1, len(sums)):
                sums[b] -= moments[a, b] * sums[a] / pivot
                for c in range(b, len(sums)):
                    moments[b, c] -= moments[a, b] * moments[a, c] / pivot
    return total


@kernel
def group_trends(
    ones: np.ndarray, missing: np.ndarray, twos: np.ndarray, groups: np.ndarray, g: int, y: np.ndarray
) -> np.ndarray:
    """For each packed column (3 × m): its χ² between the groups; the score statistic of its slopes on y
    (n × p), summed over the groups; and the degrees of freedom of the first."""
    n, size = len(y), 1 + y.shape[1]
    design, totals, whole = np.ones((n, size)), np.zeros((g, size)), np.zeros((g, size, size))
    for i in range(n):
        totals[groups[i], 0] += 1
        for a in range(1, size):
            totals[groups[i], a] += y[i, a - 1]
    for i in range(n):
        for a in range(1, size):
            design[i, a] = y[i, a - 1] - totals[groups[i], a] / totals[groups[i], 0]
        _add_products(design[i], 1.0, whole[groups[i]])
    out = np.zeros((3, len(ones)))
    for j in range(len(ones)):
        sums, doubles, moments = np.zeros((g, size)), np.zeros((g, size)), whole.copy()
        _add_rows(ones[j], groups, design, sums)
        _add_rows(twos[j], groups, design, doubles)
        for w in range(missing.shape[1]):
            word = missing[j, w]
            while word:
                i = 64 * w + lowest_set_bit(word)
                _add_products(design[i], -1.0, moments[groups[i]])
                word &= word - uint64(1)
        cells = total = square = between = present = 0.0
        for k in range(g):
            count, own_square = moments[k, 0, 0], sums[k, 0] + 3 * doubles[k, 0]
            for a in range(size):
                sums[k, a] += doubles[k, a]
            own = sums[k, 0]
            if count:
                cells, total, square = cells + count, total + own, square + own_square
                between, present = between + own * own / count, present + 1
            if count * own_square > own * own:
                variance = (count * own_square - own * own) / count**2
                out[1, j] += _explained(sums[k], moments[k], whole[k]) / variance
        if cells * square > total * total and present > 1:
            out[0, j] = max(cells * between - total * total, 0.0) * cells / (cells * square - total * total)
            out[2, j] = present - 1
    return out
