"""How close each search comes to the best known fit of real data: python -m benchmarks.optima [SECTION ...].

The best fit that any run has met is kept in build/optima.pickle, so the mark can only rise. Every seed
shuffles the rows and the columns too.
"""

import pickle
import sys
import warnings
from collections.abc import Callable, Hashable
from functools import cache, partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from scipy.stats import gmean
from sklearn.metrics import adjusted_rand_score
from threadpoolctl import threadpool_limits

import colbm_explore as cx

from .baseline import timed_in_baseline
from .measuring import ROOT, run_sections, table, timed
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
    starts: int = 0
    stopped: str | None = None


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
    return (
        model.free_energy_,
        model.row_labels_,
        getattr(model, "n_starts_", 0),
        getattr(model, "stopped_", None),
    )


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
    seconds, (free_energy, groups, *ending) = (
        timer(_fit, *arguments) if timer else timed(partial(_fit, *arguments), 1)
    )
    result = Result(seconds, free_energy, groups[places], *ending)
    best_known(case, result)
    return result


def _judged(case: Case, results: list[Result]) -> tuple[list[float], list[bool]]:
    """Each fit's nats below the best known, and whether it has the same groups."""
    best = best_known(case)
    return (
        [best.free_energy - own.free_energy for own in results],
        [adjusted_rand_score(best.groups, own.groups) >= 0.9 for own in results],
    )


def _seconds(results: list[Result]) -> float:
    return gmean([own.seconds for own in results])


def _compare(
    title: str, ways: dict[str, Callable[[Case, int], Result]], seeds: range = SEEDS
) -> dict[str, list[Result]]:
    """Take turns at each way of fitting, so that all meet the same machine. The first is the unit of time."""
    results = {case: {name: [] for name in ways} for case in cases()}
    for case, seed, name in product(results, seeds, ways):
        results[case][name].append(ways[name](case, seed))

    def row(label: object, chosen: list[Case]) -> list[object]:
        cells, unit = [label], None
        for name in ways:
            gaps, same = np.hstack([_judged(case, results[case][name]) for case in chosen])
            seconds = _seconds([own for case in chosen for own in results[case][name]])
            cost = f"{seconds / unit:.2f}×" if unit else f"{seconds:.2f} s"
            cells.append(f"{np.median(gaps):,.{int(len(chosen) > 1)}f}; {same.sum():.0f}/{len(same)}; {cost}")
            unit = unit or seconds
        return cells

    rows = [*(row(case, [case]) for case in results), row("**All**", list(results))]
    table(f"{title}: median nats below the best known fit; runs with its groups; CPU time", ["", *ways], rows)
    return {name: [own for case in results for own in results[case][name]] for name in ways}


def searches() -> None:
    ways = {
        "Released": partial(fitted, timer=timed_in_baseline),
        "Quick": fitted,
        "Thorough": partial(fitted, search="thorough"),
    }
    ended = _compare("Searches", ways)["Thorough"]
    again, starts = (
        sum(own.stopped == "found again" for own in ended),
        np.median([own.starts for own in ended]),
    )
    print(f"\n{again} of {len(ended)} found their best again; the median search had {starts:.0f} starts.")


def algorithms() -> None:
    """CEM climbs another objective, so each fit is judged where VEM takes its labels."""

    def settled(algorithm: str, case: Case, seed: int) -> Result:
        data, places = shuffled(case.name, seed)
        model = cx.CoLBM(case.g, case.d, column_offsets=case.offsets, random_state=seed, algorithm=algorithm)
        seconds = timed(partial(model.fit, data), 1)[0]
        labels = model.row_labels_, model.column_labels_
        free_energy = fitted(case, seed, init=labels, split_merge=False).free_energy
        return Result(seconds, free_energy, labels[0][places])

    ways = {"`vem`": fitted} | {f"`{name}`": partial(settled, name) for name in ("cem", "sem")}
    _compare("The quick search under each algorithm", ways, range(2))


def long_runs() -> None:
    """Raises the mark that the other sections are judged by."""

    def row(case: Case) -> list[object]:
        met = [fitted(case, seed, search="thorough", n_init=32, max_starts=128) for seed in (100, 101)]
        return [case, *(f"{own.free_energy:,.1f}" for own in (*met, best_known(case)))]

    table("Two longer searches", ["", "First", "Second", "Best known"], map(row, cases()))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    cx.CoLBM(2, 11).fit(cx.example("malaria_like"))
    with threadpool_limits(1):
        run_sections([long_runs, searches, algorithms], sys.argv[1:])
