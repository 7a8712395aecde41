"""Products with labels and other thin matrices."""

import numpy as np

from ...data.bitmatrix import Planes, transposed
from ...kernels.bits.products import add_bit_product
from ...kernels.em.dense import add_inner_products, add_product
from ...kernels.em.labels import take_changes
from ...kernels.intrinsics import LANES

_MOST_LINES = 8192  # that are transposed at once, which bounds the memory


def product(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """left @ right."""
    out = np.zeros((len(left), right.shape[1]))
    add_product(out, np.ascontiguousarray(left), right)
    return out


def inner_products(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """left @ right.T."""
    out = np.zeros((len(left), len(right)))
    add_inner_products(out, left, right)
    return out


class RunningProduct:
    """(labels ⊗ design) @ cells, kept up to date at a cost that follows the labels that changed.

    The planes have a line for each labelled item. Without a design, it is labels @ cells.
    """

    def __init__(self, planes: Planes, length: int, classes: int, design: np.ndarray | None = None) -> None:
        self._planes = [plane for plane in (planes.ones, planes.twos) if plane.size]
        self._design, self._size = design, 1 if design is None else len(design)
        self._seen = np.zeros((classes, len(planes.ones)))
        self._sums = np.zeros((classes * self._size, length))

    def of(self, labels: np.ndarray) -> np.ndarray:
        size, together = self._size, max(1, LANES // self._size)  # the classes that one lookup serves
        for first in range(0, len(labels), together):
            last = first + together
            items, changes = take_changes(labels[first:last], self._seen[first:last])
            if len(items) and self._design is not None:
                changes = (changes[:, None] * self._design.take(items, axis=1)).reshape(-1, len(items))
            for start in range(0, len(items), _MOST_LINES):
                part = slice(start, start + _MOST_LINES)
                self._add(self._sums[first * size : last * size], items[part], changes[:, part])
        return self._sums

    def _add(self, sums: np.ndarray, items: np.ndarray, changes: np.ndarray) -> None:
        for plane in self._planes:
            add_bit_product(sums, np.ascontiguousarray(changes), transposed(plane, sums.shape[1], items))
