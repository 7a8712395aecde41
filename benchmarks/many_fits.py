"""Work that is made of many fits, on one worker and on two."""

import time
from functools import partial

import joblib

import colbm_explore as cx

from .measuring import table, timed
from .panels import real


def many() -> None:
    """Elapsed time, so it needs two idle cores."""
    small = cx.example("malaria_like")
    works = {
        "The 4 × 14 grid at 885 × 45": partial(cx.select, small, progress=False),
        "49 permutations at 885 × 45": partial(
            cx.associate, cx.CoLBM(2, 11).fit(small), small, 49, progress=False
        ),
    }
    if (sorghum := real("sorghum")) is not None:
        works["A 3 × 4 grid of sorghum"] = partial(
            cx.select, sorghum, [1, 2, 3], [2, 4, 6, 8], progress=False
        )

    def seconds(work: partial, backend: str, n_jobs: int) -> str:
        with joblib.parallel_config(backend=backend):
            return f"{timed(partial(work, n_jobs=n_jobs), 1, time.perf_counter)[0]:.1f} s"

    seconds(partial(cx.select, small, [1, 2], [2, 3], progress=False), "loky", 2)  # starts the processes
    ways = ("threading", 1), ("threading", 2), ("loky", 2)
    rows = ([name, *(seconds(work, *way) for way in ways)] for name, work in works.items())
    table("Many fits", ["Work", "One worker", "Two threads", "Two processes"], rows)
