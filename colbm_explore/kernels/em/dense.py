"""Thin matrix products. BLAS would start threads of its own, whose number could change the rounding."""

import numpy as np
from numpy import uint64

from ..jit import kernel

_BATCH = 256  # a few lines of this length stay in the nearest cache


@kernel
def add_product(out: np.ndarray, left: np.ndarray, right: np.ndarray) -> None:
    """out += left @ right, where `right` has a few long lines."""
    whole = len(right) // 4 * 4  # lines that are taken four at a pass
    for first in range(0, right.shape[1], _BATCH):
        batch = range(uint64(first), uint64(min(first + _BATCH, right.shape[1])))
        for a in range(len(left)):
            for b in range(0, whole, 4):
                f0, f1, f2, f3 = left[a, b], left[a, b + 1], left[a, b + 2], left[a, b + 3]
                for i in batch:
                    out[a, i] += (
                        f0 * right[b, i] + f1 * right[b + 1, i] + f2 * right[b + 2, i] + f3 * right[b + 3, i]
                    )
            for b in range(whole, len(right)):
                factor = left[a, b]
                for i in batch:
                    out[a, i] += factor * right[b, i]


@kernel
def add_inner_products(out: np.ndarray, left: np.ndarray, right: np.ndarray) -> None:
    """out += left @ right.T, where both have a few long lines."""
    whole = len(right) // 4 * 4
    for first in range(0, right.shape[1], _BATCH):
        batch = range(uint64(first), uint64(min(first + _BATCH, right.shape[1])))
        for a in range(len(left)):
            for b in range(0, whole, 4):
                s0 = s1 = s2 = s3 = 0.0
                for i in batch:
                    s0, s1 = s0 + left[a, i] * right[b, i], s1 + left[a, i] * right[b + 1, i]
                    s2, s3 = s2 + left[a, i] * right[b + 2, i], s3 + left[a, i] * right[b + 3, i]
                out[a, b], out[a, b + 1] = out[a, b] + s0, out[a, b + 1] + s1
                out[a, b + 2], out[a, b + 3] = out[a, b + 2] + s2, out[a, b + 3] + s3
            for b in range(whole, len(right)):
                total = 0.0
                for i in batch:
                    total += left[a, i] * right[b, i]
                out[a, b] += total


@kernel
def add_banded_product(out: np.ndarray, values: np.ndarray, first: np.ndarray, weights: np.ndarray) -> None:
    """out[c, i] += Σ_tap weights[tap, i] × values[c, first[i] + tap]."""
    for c in range(len(out)):
        for i in range(len(first)):
            total = 0.0
            for tap in range(len(weights)):
                total += weights[tap, i] * values[c, uint64(first[i] + tap)]
            out[c, i] += total


@kernel
def add_banded_sums(out: np.ndarray, labels: np.ndarray, first: np.ndarray, weights: np.ndarray) -> None:
    """out[c, first[i] + tap] += labels[c, i] × weights[tap, i]."""
    for c in range(len(out)):
        for i in range(len(first)):
            label = labels[c, i]
            if label:
                for tap in range(len(weights)):
                    out[c, uint64(first[i] + tap)] += label * weights[tap, i]
