"""Work that is made of many fits: the grid and permutations. `benchmarks.speed` runs these sections too."""

import sys
import time
import warnings
from functools import partial

import joblib
import numpy as np
from threadpoolctl import threadpool_limits

import colbm_explore as cx

from .baseline import timed_in_baseline
from .measuring import planted, run_sections, table, timed
from .optima import shuffled
from .panels import real
from .peers import spectral


def _bics(data: cx.Dataset) -> np.ndarray:
    return cx.select(data, progress=False).table.sort_values(["g", "d"]).bic.to_numpy()


def grid() -> None:
    """The default grid of real data, against the released commit's."""
    if (data := real("sorghum")) is None:
        return
    theirs, released = timed_in_baseline(_bics, data)
    ours, bics = timed(partial(_bics, cx.Dataset(data.bits.take(), data.y)), 1)
    changes = bics / released - 1
    row = [
        f"{theirs:.0f} s",
        f"{ours:.1f} s",
        f"**{theirs / ours:.1f}×**",
        f"{changes.max():+.3%}",
        f"{changes.min():+.3%}",
    ]
    header = ["Released", "Now", "Faster by", "Worst change of a BIC", "Best change"]
    table("The 4 × 14 grid of sorghum: CPU time", header, [row])


def repeated() -> None:
    """The small grid and its permutations. Shuffling y leaves weak structure in the planted blocks."""
    rows = []
    for name, data in (
        ("`malaria_like` (simulated)", cx.example("malaria_like")),
        ("Planted Bernoulli blocks", cx.Dataset(*planted(885, 45, 2, 11)[:2])),
        ("Simulated, β ~ N(0, 0.15²)", cx.simulate(885, 45, 2, 11, effect=0.15)[0]),
    ):
        unit = timed(partial(spectral, data.to_numpy(), 2, 11))[0]
        selection = timed(partial(cx.select, data, progress=False), 1)[0]
        shuffles = timed(partial(cx.associate, cx.CoLBM(2, 11).fit(data), data, progress=False), 1)[0]
        rows.append(
            [name, *(f"{seconds:.1f} s, **{seconds / unit:.0f}**" for seconds in (selection, shuffles))]
        )
    header = ["885 × 45", "The 4 × 14 grid", "999 permutations"]
    table("Many fits: CPU time, and its worth in SpectralBiclustering fits", header, rows)


def two_workers() -> None:
    """Wall time, so it needs two idle cores."""
    small, middling = cx.example("malaria_like"), cx.simulate(5000, 2000, 3, 6)[0]

    def selection(data: cx.Dataset, top: int, n_jobs: int) -> np.ndarray:
        return cx.select(data, d=range(1, top + 1), n_jobs=n_jobs, progress=False).table.bic.to_numpy()

    def shuffles(data: cx.Dataset, g: int, d: int, count: int, n_jobs: int) -> np.ndarray:
        return cx.associate(cx.CoLBM(g, d).fit(data), data, count, n_jobs=n_jobs, progress=False).to_numpy()

    def thorough(data: cx.Dataset, n_jobs: int) -> np.ndarray:
        return cx.CoLBM(4, 6, search="thorough", n_jobs=n_jobs).fit(data).coef_

    def in_processes(work: partial, n_jobs: int) -> np.ndarray:
        with joblib.parallel_config(backend="loky"):
            return work(n_jobs)

    works = {
        "The 4 × 14 grid at 885 × 45": partial(selection, small, 14),
        "199 permutations at 885 × 45": partial(shuffles, small, 2, 11, 199),
    }
    works |= {f"{name}, on processes": partial(in_processes, work) for name, work in works.items()}
    works["A 4 × 6 grid at 5,000 × 2,000"] = partial(selection, middling, 6)
    works["49 permutations at 5,000 × 2,000"] = partial(shuffles, middling, 3, 6, 49)
    if real("sorghum") is not None:
        works["A thorough search of sorghum"] = partial(thorough, shuffled("sorghum", 0)[0])
    rows = []
    for name, work in works.items():
        # They take turns, so that both meet the same machine. The first round starts the workers.
        runs = [[timed(partial(work, n_jobs), 1, time.perf_counter) for n_jobs in (1, 2)] for _ in range(4)]
        one, two = np.median([[seconds for seconds, _ in pair] for pair in runs[1:]], axis=0)
        (_, alone), (_, shared) = runs[-1]
        rows.append(
            [name, f"{one:.2f} s", f"{two:.2f} s", f"**{one / two:.2f}×**", np.array_equal(alone, shared)]
        )
    table("Two threads: wall time", ["", "One", "Two", "Faster by", "Identical"], rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    cx.CoLBM(2, 11).fit(cx.example("malaria_like"))
    with threadpool_limits(1):
        run_sections([grid, repeated, two_workers], sys.argv[1:])
