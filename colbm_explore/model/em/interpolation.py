"""A few nodes that stand for many rows or columns, so that no logistic term is evaluated for each cell."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...kernels.em.dense import add_banded_product, add_banded_sums
from .products import inner_products, product


class Interpolation(NamedTuple):
    """A smooth function's value at item i is Σ_tap weights[tap, i] × its value at node first[i] + tap."""

    nodes: np.ndarray  # with the nodes along the last axis
    first: np.ndarray  # unsigned
    weights: np.ndarray

    @property
    def size(self) -> int:
        return self.nodes.shape[-1]

    def of(self, items: np.ndarray, factors: np.ndarray | float = 1.0) -> Interpolation:
        """For these items alone, each times its factor."""
        return Interpolation(
            self.nodes, self.first[items], np.multiply(self.weights[:, items], factors, order="C")
        )

    def at_items(self, values: np.ndarray) -> np.ndarray:
        """From classes × nodes to classes × items."""
        if len(self.weights) == self.size:
            return product(values, self.weights)
        out = np.zeros((len(values), len(self.first)))
        add_banded_product(out, np.ascontiguousarray(values), self.first, self.weights)
        return out

    def at_nodes(self, labels: np.ndarray) -> np.ndarray:
        """The transpose: how many items of each class a node stands for (classes × nodes)."""
        if len(self.weights) == self.size:
            return inner_products(labels, self.weights)
        out = np.zeros((len(labels), self.size))
        add_banded_sums(out, labels, self.first, self.weights)
        return out


def exactly(nodes: np.ndarray, places: np.ndarray) -> Interpolation:
    """Each item lies on the node at its place."""
    return Interpolation(np.ascontiguousarray(nodes), places.astype(np.uint32), np.ones((1, len(places))))


def cases_of(points: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """Every offset with every point of ỹ (P × points), as the blocks' kernels take them."""
    cases = np.empty((len(points) + 1, len(offsets), points.shape[1]))
    cases[:-1], cases[-1] = points[:, None], offsets[:, None]
    return cases.reshape(len(cases), -1)
