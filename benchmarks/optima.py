"""How close each search comes to the best known fit of real data: python -m benchmarks.optima [SECTION ...].

The released commit's fits, and the best fit that any run has met, are kept in build/optima.pickle.
Delete that file to measure them again.
"""

import pickle
from collections.abc import Callable, Hashable
from functools import cache, partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np

import colbm_explore as cx

from .baseline import timed_in_baseline
from .measuring import ROOT, timed
from .panels import real_sets

SEEDS = range(5)
_RECORD = ROOT / "build" / "optima.pickle"


class Case(NamedTuple):
    name: str
    g: int
    d: int
    offsets: bool

    def __str__(self) -> str:
        return f"{self.name}; {self.g}, {self.d}" + ("; offsets" if self.offsets else "")


class Result(NamedTuple):
    seconds: float
    free_energy: float
    groups: np.ndarray  # in the order of the file


def cases() -> list[Case]:
    sizes = product(real_sets(), ((2, 8), (4, 6)), (False, True))
    return [Case(name, *size, offsets) for name, size, offsets in sizes]


@cache
def _record() -> dict[Hashable, Any]:
    return pickle.loads(_RECORD.read_bytes()) if _RECORD.exists() else {}


def _keep(key: Hashable, value: Any) -> None:
    _record()[key] = value
    _RECORD.parent.mkdir(exist_ok=True)
    _RECORD.write_bytes(pickle.dumps(_record()))


def recorded(key: Hashable, measure: Callable[[], Any]) -> Any:
    """What `measure` gave, now or in an earlier run."""
    if key not in _record():
        _keep(key, measure())
    return _record()[key]


def shuffled(name: str, seed: int) -> tuple[cx.Dataset, np.ndarray]:
    """A set with its rows and columns in a new order and nothing remembered, and where each row went."""
    data, rng = real_sets()[name], np.random.default_rng([seed, 13])
    rows, columns = (rng.permutation(size) for size in data.shape)
    return cx.Dataset(data.bits.take(rows, columns), data.y[rows]), np.argsort(rows)


def _fit(data: cx.Dataset, g: int, d: int, offsets: bool, seed: int, options: dict) -> tuple:
    model = cx.CoLBM(g, d, column_offsets=offsets, random_state=seed, **options).fit(data)
    return model.free_energy_, model.row_labels_


def best_known(case: Case, *met: Result) -> Result:
    """The best of these fits and of all before them."""
    key = ("best", *case)
    for result in met:
        if key not in _record() or result.free_energy > _record()[key][1]:
            _keep(key, tuple(result))
    return Result(*_record()[key])


def fitted(case: Case, seed: int, timer: Callable[..., Any] | None = None, **options: Any) -> Result:
    data, places = shuffled(case.name, seed)
    arguments = (data, *case[1:], seed, options)
    seconds, (free_energy, groups) = timer(_fit, *arguments) if timer else timed(partial(_fit, *arguments), 1)
    result = Result(seconds, free_energy, groups[places])
    best_known(case, result)
    return result


def released(case: Case, seed: int) -> Result:
    return Result(*recorded(("released", *case, seed), lambda: tuple(fitted(case, seed, timed_in_baseline))))
