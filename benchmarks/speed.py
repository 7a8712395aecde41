"""Speed and memory, as ratios within one run: python -m benchmarks.speed [SECTION ...]."""

import math
import sys
import time
import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any
from unittest.mock import patch

import joblib
import numpy as np
from threadpoolctl import threadpool_limits

import colbm_explore as cx
from colbm_explore.data.bitmatrix import BitMatrix
from colbm_explore.kernels import bem
from colbm_explore.model.climbing.prepared import PreparedData
from colbm_explore.model.climbing.run import Run, half_step, new_state, one_hot

from .footprint import memory, startup
from .measuring import planted, run_sections, table, timed
from .numpy_bem import NumpyBEM
from .peers import fits, spectral

ITERATIONS = 5
LEAST_GAIN = 1e-3


def _rough_start(truth: Any) -> tuple[np.ndarray, np.ndarray]:
    """The true labels with a fifth of them drawn again, so that the first iterations have real work."""
    rng = np.random.default_rng(1)

    def blurred(labels: np.ndarray) -> np.ndarray:
        classes = labels.max() + 1
        return one_hot(
            np.where(rng.random(len(labels)) < 0.8, labels, rng.integers(classes, size=len(labels))), classes
        )

    return blurred(truth.row_labels), blurred(truth.column_labels)


def _iteration_times(data: cx.Dataset, truth: Any, offsets: bool = False) -> tuple[np.ndarray, float]:
    """CPU seconds of each of the first iterations (the least of five runs), and the objective after them."""
    fixed = PreparedData(data.bits, data.y, 1.0, offsets).fixed
    runs = []
    for _ in range(5):
        run = Run(new_state(fixed, *_rough_start(truth), None))
        run.free_energy = half_step(fixed, run.state, bem.START, LEAST_GAIN)
        steps = run.climb(fixed, -math.inf, ITERATIONS, least_gain=LEAST_GAIN, pace="iteration")
        runs.append([timed(partial(next, steps), 1)[0] for _ in range(ITERATIONS)])
    return np.min(runs, axis=0), run.free_energy


def _against_numpy() -> Iterator[list[str]]:
    for n, m, g, d in ((18000, 100, 2, 6), (5000, 5000, 4, 6)):
        data, truth = cx.simulate(n, m, g, d, effect=0.4)
        ours, objective = _iteration_times(data, truth)
        runs = []
        for _ in range(3):
            plain = NumpyBEM(data.to_numpy(), data.y[:, 0], *_rough_start(truth), LEAST_GAIN)
            runs.append([timed(plain.iterate, 1) for _ in range(ITERATIONS)])
        theirs = np.min(np.array(runs)[..., 0], axis=0)
        if not math.isclose(objective, runs[-1][-1][1], rel_tol=1e-6):
            raise AssertionError(f"The two disagree: {objective} and {runs[-1][-1][1]}")
        read = timed(
            partial(np.bitwise_xor.reduce, data.bits.planes("rows").ones.ravel()), 50, time.perf_counter
        )[0]
        yield [
            f"{n:,} × {m:,}; {g}, {d}",
            f"{1e3 * theirs.mean():.1f} ms",
            f"{1e3 * ours.mean():.2f} ms",
            f"**{theirs.sum() / ours.sum():.0f}×**",
            f"{theirs[0] / ours[0]:.0f}×",
            f"{1e3 * ours[-1]:.2f} ms, {ours[-1] / read:.0f} reads",
        ]


def iteration() -> None:
    header = [
        "n × m; g, d",
        "NumPy",
        "CoLBM",
        "Faster by",
        "The first alone",
        "The fifth, against reading the bits",
    ]
    table(f"One iteration with a covariate: mean of the first {ITERATIONS}", header, _against_numpy())


def offsets() -> None:
    rows = []
    for missing in (0, 0.01):
        data, truth = cx.simulate(5000, 5000, 4, 6, effect=0.4, missing=missing, column_offsets=True)
        plain, adjusted = (_iteration_times(data, truth, flag)[0] for flag in (False, True))
        times = [f"{1e3 * times.mean():.1f} ms" for times in (plain, adjusted)]
        rows.append(
            [
                f"{missing:.0%}",
                *times,
                f"**{adjusted.sum() / plain.sum():.1f}**",
                f"{max(adjusted / plain):.1f}",
            ]
        )
    header = ["Missing", "Plain", "With offsets", "Ratio", "Worst iteration"]
    table("One iteration with column offsets at 5,000 × 5,000; 4, 6", header, rows)


def scaling() -> None:
    sizes = ((2000, 5000), (20000, 5000), (2000, 50000))
    times = [_iteration_times(*cx.simulate(n, m, 3, 8, effect=0.4, missing=0.01))[0].mean() for n, m in sizes]
    rows = (
        [f"{n:,} × {m:,}", f"{1e3 * own:.1f} ms", f"{own / times[0]:.1f}"]
        for (n, m), own in zip(sizes, times, strict=True)
    )
    table(
        "Ten times the rows or the columns (g = 3, d = 8, 1% missing)", ["n × m", "Iteration", "Ratio"], rows
    )


def _profile(data: cx.Dataset) -> str:
    """The iterations of one shuffle's refit, and the share of its time that they take."""
    model, advance, calls = cx.CoLBM(2, 11).fit(data), bem.advance, []

    def watched(*arguments: Any) -> tuple[int, int]:
        seconds, result = timed(partial(advance, *arguments), 1, time.perf_counter)
        calls.append((seconds, result[0]))
        return result

    with patch.object(bem, "advance", watched):
        whole = timed(partial(cx.associate, model, data, 99, progress=False), 1, time.perf_counter)[0]
    seconds, iterations = np.sum(calls, axis=0)
    return f"{iterations / 100:.0f}, {seconds / whole:.0%}"


def repeated() -> None:
    rows = []
    for name, data in (
        ("`malaria_like`", cx.example("malaria_like")),
        ("Simulated, g = 2, d = 11", cx.simulate(885, 45, 2, 11, random_state=5)[0]),
        ("Planted Bernoulli blocks", cx.Dataset(*planted(885, 45, 2, 11)[:2])),
    ):
        unit = timed(partial(spectral, data.to_numpy(), 2, 11))[0]
        grid = timed(partial(cx.select, data, progress=False), 2)[0]
        shuffles = timed(partial(cx.associate, cx.CoLBM(2, 11).fit(data), data, progress=False), 1)[0]
        costs = (f"{seconds:.1f} s, **{seconds / unit:.0f}**" for seconds in (grid, shuffles))
        rows.append([name, *costs, _profile(data)])
    header = ["885 × 45", "The 4 × 14 grid", "999 permutations", "Iterations of a refit, and their share"]
    table("Many fits: CPU time, and its worth in SpectralBiclustering fits", header, rows)


def threads() -> None:
    large, middling = cx.simulate(20000, 20000, 3, 8, missing=0.01)[0], cx.simulate(5000, 2000, 3, 6)[0]
    small = cx.example("malaria_like")

    def fit(data: cx.Dataset, n_jobs: int) -> np.ndarray:
        bare = BitMatrix(
            *data.bits.planes("rows")[:2], data.shape[1], "rows"
        )  # remembers nothing of the last run
        return cx.CoLBM(3, 8, n_jobs=n_jobs).fit(bare, data.y).coef_

    def grid(data: cx.Dataset, top: int, n_jobs: int) -> np.ndarray:
        return cx.select(
            data, range(1, 5), range(1, top + 1), n_jobs=n_jobs, progress=False
        ).table.bic.to_numpy()

    def shuffles(data: cx.Dataset, g: int, d: int, count: int, n_jobs: int) -> np.ndarray:
        return cx.associate(cx.CoLBM(g, d).fit(data), data, count, n_jobs=n_jobs, progress=False).to_numpy()

    def in_processes(n_jobs: int) -> np.ndarray:
        with joblib.parallel_config(backend="loky"):
            return shuffles(small, 2, 11, 499, n_jobs)

    rows = []
    for name, work in (
        ("A fit at 20,000 × 20,000", partial(fit, large)),
        ("A fit at 5,000 × 2,000", partial(fit, middling)),
        ("A 4 × 6 grid at 5,000 × 2,000", partial(grid, middling, 6)),
        ("49 permutations at 5,000 × 2,000", partial(shuffles, middling, 3, 6, 49)),
        ("The 4 × 14 grid at 885 × 45", partial(grid, small, 14)),
        ("499 permutations at 885 × 45", partial(shuffles, small, 2, 11, 499)),
        ("The same on two processes", in_processes),
    ):
        (one, alone), (two, shared) = (
            timed(partial(work, n_jobs), 3, time.perf_counter) for n_jobs in (1, 2)
        )
        rows.append(
            [name, f"{one:.2f} s", f"{two:.2f} s", f"**{one / two:.2f}×**", np.array_equal(alone, shared)]
        )
    table("Two threads: wall time", ["", "One", "Two", "Faster by", "Identical"], rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    cx.CoLBM(2, 11).fit(cx.example("malaria_like"))
    with threadpool_limits(1):
        run_sections([fits, iteration, offsets, scaling, repeated, threads, memory, startup], sys.argv[1:])
