"""How close each search comes to the best fit of real data, for docs/searching.md.

Run `python -m benchmarks.optima`. Every seed shuffles the rows and the columns too.
"""

import sys
import warnings
from functools import partial
from typing import NamedTuple

import numpy as np
from sklearn.metrics import adjusted_rand_score

import colbm_explore as cx

from .measuring import run_sections, table, timed
from .panels import real_sets, untuned_sets

QUICK_SEEDS = 4
CASES = ((2, 8, False), (4, 6, True))  # g, d and offsets


class Result(NamedTuple):
    free_energy: float
    groups: np.ndarray  # in the order of the file
    seconds: float


def _fitted(data: cx.Dataset, g: int, d: int, offsets: bool, seed: int, search: str) -> Result:
    rng = np.random.default_rng([seed, 13])
    rows, columns = (rng.permutation(size) for size in data.shape)
    model = cx.CoLBM(g, d, column_offsets=offsets, random_state=seed, search=search)
    seconds = timed(partial(model.fit, cx.Dataset(data.bits.take(rows, columns), data.y[rows])), 1)[0]
    return Result(model.free_energy_, model.row_labels_[np.argsort(rows)], seconds)


def _row(name: str, is_tuned: bool, data: cx.Dataset, g: int, d: int, offsets: bool) -> list[object]:
    quick = [_fitted(data, g, d, offsets, seed, "quick") for seed in range(QUICK_SEEDS)]
    thorough = _fitted(data, g, d, offsets, QUICK_SEEDS, "thorough")
    best = max([*quick, thorough], key=lambda own: own.free_energy)
    same = sum(adjusted_rand_score(best.groups, own.groups) >= 0.9 for own in quick)
    return [
        name[0].upper() + name[1:],
        "Yes" if is_tuned else "No",
        f"g = {g}, d = {d}" + ", offsets" * offsets,
        f"{np.median([best.free_energy - own.free_energy for own in quick]):,.0f}",
        f"{same} of {len(quick)}",
        f"{best.free_energy - thorough.free_energy:,.0f}",
        f"{thorough.seconds / np.median([own.seconds for own in quick]):.0f}×",
    ]


def searches() -> None:
    header = ["Data", "Tuned on it", "Model", "Quick: nats short", "Quick: has the best groups"]
    header += ["Thorough: nats short", "Thorough: time"]
    rows = (
        _row(name, is_tuned, data, *case)
        for is_tuned, sets in ((True, real_sets()), (False, untuned_sets()))
        for name, data in sets.items()
        for case in CASES
    )
    table("On real data", header, rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    cx.CoLBM(3, 5, column_offsets=True).fit(cx.simulate(300, 60, 2, 3, missing=0.01)[0])  # loads the kernels
    run_sections([searches], sys.argv[1:])
