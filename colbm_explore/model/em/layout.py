"""Many small arrays as parts of one, which is then made or copied in a single step."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import DTypeLike


def aligned(*shape: int) -> np.ndarray:
    """Zeros that begin on a cache line, so that no vector straddles two. Pages cost nothing until used."""
    size = math.prod(shape)
    if not size:
        return np.zeros(shape)
    spare = np.zeros(size + 8)
    first = -spare.__array_interface__["data"][0] // 8 % 8
    return spare[first : first + size].reshape(shape)


class Layout:
    """Where each part lies in an array of `size` doubles. Each begins a whole number of vectors in."""

    def __init__(self, parts: Mapping[str, tuple[tuple[int, ...], DTypeLike]]) -> None:
        self.size, self._places = 0, {}
        for name, (shape, kind) in parts.items():
            self._places[name] = shape, np.dtype(kind), 8 * self.size
            self.size += -(-math.prod(shape) * np.dtype(kind).itemsize // 32) * 4

    def part(self, whole: np.ndarray, name: str) -> np.ndarray:
        shape, kind, first = self._places[name]
        return np.ndarray(shape, kind, whole, first)

    def parts(self, whole: np.ndarray) -> dict[str, np.ndarray]:
        return {name: self.part(whole, name) for name in self._places}
