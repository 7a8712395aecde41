"""An order of the rows, and of the columns, in which neighbours look alike."""

from __future__ import annotations

import numpy as np

from ...data.bitmatrix import BitMatrix
from ...data.components import principal_components
from ...data.sums import Sums

_COMPONENTS, _ITERATIONS = 12, 3
_MOST_SPLITS = 10  # deep, which gives up to 1,024 runs: about one for each pixel


def similar_orders(bits: BitMatrix) -> tuple[np.ndarray, np.ndarray]:
    """Both orders. They depend on no labels, and any part of one is in order, so all blocks use them."""

    def compute() -> tuple[np.ndarray, np.ndarray]:
        n, m = bits.shape
        scores = principal_components(bits, min(_COMPONENTS, n, m), _ITERATIONS)
        # Each column's coordinates along those components and along its own mean.
        axes = np.linalg.qr(np.vstack([np.ones(n), scores]).T)[0].T
        sums, means = Sums(bits, "columns"), bits.trials * np.nan_to_num(bits.frequencies("columns"))
        columns = sums.over_ones(axes) + means * sums.over_missing(axes)
        return seriate(scores.T), seriate(columns.T.astype(np.float32))

    return bits.remember("similar orders", compute)


def seriate(points: np.ndarray) -> np.ndarray:
    """Split the points along their longest axis, again and again, and turn each part to face the last."""
    runs: list[np.ndarray] = []

    def place(members: np.ndarray, depth: int) -> None:
        centre = points[members].mean(axis=0)
        centred = points[members] - centre
        axis = np.linalg.eigh(centred.T @ centred)[1][:, -1]
        if runs and (points[runs[-1][-1]] - centre) @ axis > 0:
            axis = -axis
        along = centred @ axis
        is_first = along < 0
        if depth == _MOST_SPLITS or len(members) < 4 or is_first.all() or not is_first.any():
            runs.append(members[np.argsort(along, kind="stable")])
        else:
            place(members[is_first], depth + 1)
            place(members[~is_first], depth + 1)

    place(np.arange(len(points)), 0)
    return np.concatenate(runs)
