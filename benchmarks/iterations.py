"""The cost of one iteration, against the same steps in NumPy."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

import colbm_explore as cx
from colbm_explore.model.em.algorithms import one_hot
from colbm_explore.model.em.prepared import PreparedData
from colbm_explore.model.em.run import Run

from .measuring import table, timed
from .numpy_bem import NumpyBEM

ITERATIONS = 5


def _blurred(labels: np.ndarray, classes: int) -> np.ndarray:
    """With a fifth of them drawn again, so that the first iterations have real work."""
    rng = np.random.default_rng(1)
    drawn = rng.integers(classes, size=len(labels))
    return one_hot(np.where(rng.random(len(labels)) < 0.8, labels, drawn), classes)


def _climb(data: cx.Dataset, t: np.ndarray, r: np.ndarray, shortcuts: bool) -> tuple[float, float]:
    """The CPU seconds of an iteration, and the objective at the end."""
    run = Run(PreparedData(data.bits, data.y, 1.0, False), t, r, np.zeros((len(t), len(r), 2)))
    seconds = timed(partial(list, run.climb(0, ITERATIONS, shortcuts=shortcuts)), 1)[0]
    return seconds / len(run.history), run.free_energy


def _rows() -> Iterator[list[object]]:
    for n, m, g, d, effect in ((5000, 5000, 4, 6, 0.15), (5000, 5000, 4, 6, 0.04), (18000, 100, 2, 6, 0.15)):
        data, truth = cx.simulate(n, m, g, d, effect=effect)
        start = _blurred(truth.row_labels, g), _blurred(truth.column_labels, d)
        (exact, objective), (usual, _) = (_climb(data, *start, shortcuts) for shortcuts in (False, True))
        plain = NumpyBEM(data.to_numpy(), data.y[:, 0], *start, least_gain=1e-4)
        seconds, objectives = np.transpose([timed(plain.iterate, 1) for _ in range(ITERATIONS)])
        if not math.isclose(objective, objectives[-1], rel_tol=1e-6):
            raise AssertionError(f"The two disagree: {objective} and {objectives[-1]}")
        times = (f"{1e3 * own:.0f} ms" for own in (seconds.mean(), exact, usual))
        yield [f"{n:,} × {m:,}", g, d, effect, *times]


def iteration() -> None:
    header = ["Size", "g", "d", "Spread of β", "NumPy", "CoLBM with no shortcuts", "CoLBM as a fit runs"]
    table("One iteration", header, _rows())
