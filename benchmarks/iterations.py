"""The cost of one iteration: against NumPy, with missing cells, with dosages, and as the matrix grows."""

import math
import tracemalloc
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import colbm_explore as cx
from colbm_explore.data.bitmatrix import BitMatrix
from colbm_explore.model.em.prepared import PreparedData
from colbm_explore.model.em.run import Run, new_state, one_hot

from .measuring import table, timed
from .numpy_bem import NumpyBEM
from .panels import real, related
from .real_fits import SHAPES, afresh

ITERATIONS = 5
LEAST_GAIN = 1e-3
Labels = tuple[np.ndarray, np.ndarray]


def _rough_start(found: Any) -> Labels:
    """Labels with a fifth of them drawn again, so that the first iterations have real work."""
    rng = np.random.default_rng(1)

    def blurred(labels: np.ndarray) -> np.ndarray:
        classes = labels.max() + 1
        drawn = rng.integers(classes, size=len(labels))
        return one_hot(np.where(rng.random(len(labels)) < 0.8, labels, drawn), classes)

    return blurred(found[0]), blurred(found[1])


def _climb(data: cx.Dataset, start: Labels, offsets: bool, plain: bool) -> tuple[np.ndarray, Run]:
    """CPU seconds of each iteration (the least of three runs): the first few plain ones, or a whole climb."""
    fixed = PreparedData(data.bits, data.y, 1.0, offsets).fixed
    times = []
    for _ in range(3):
        run = Run(new_state(fixed, *start, None))
        run.begin(fixed)
        if plain:
            steps = run.climb(fixed, -math.inf, ITERATIONS, least_gain=LEAST_GAIN, pace="iteration")
        else:
            steps = run.climb(fixed, 1e-6 * data.shape[0], 1000, pace="iteration")
        times.append([seconds for seconds, _ in _each_step(steps)])
    return np.min(times, axis=0), run


def _each_step(steps: Iterator[str]) -> Iterator[tuple[float, str]]:
    while (step := timed(partial(next, steps, None), 1))[1]:
        yield step


def _against_numpy() -> Iterator[list[str]]:
    for n, m, g, d, effect in ((5000, 5000, 4, 6, 0.15), (5000, 5000, 4, 6, 0.04), (18000, 100, 2, 6, 0.15)):
        data, truth = cx.simulate(n, m, g, d, effect=effect)
        start = _rough_start((truth.row_labels, truth.column_labels))
        ours, run = _climb(data, start, offsets=False, plain=True)
        usual = _climb(data, start, offsets=False, plain=False)[0][:ITERATIONS]
        runs = []
        for _ in range(2):
            plain = NumpyBEM(data.to_numpy(), data.y[:, 0], *start, LEAST_GAIN)
            runs.append([timed(plain.iterate, 1) for _ in range(ITERATIONS)])
        theirs = np.min(np.array(runs)[..., 0], axis=0)
        if not math.isclose(run.free_energy, runs[-1][-1][1], rel_tol=1e-6):
            raise AssertionError(f"The two disagree: {run.free_energy} and {runs[-1][-1][1]}")
        soft = [f"{(labels.max(axis=0) < 1).mean():.0%}" for labels in (run.state.t, run.state.r)]
        yield [
            f"{n:,} × {m:,}; {g}, {d}; {effect}",
            ", ".join(soft),
            f"{run.free_energy:,.0f}",
            f"{1e3 * theirs.mean():.0f} ms",
            f"{1e3 * ours.mean():.1f} ms, **{theirs.mean() / ours.mean():.0f}×**",
            f"{theirs[0] / ours[0]:.0f}×",
            f"{1e3 * usual.mean():.1f} ms, **{theirs[: len(usual)].mean() / usual.mean():.0f}×**",
        ]


def iteration() -> None:
    header = ["n × m; g, d; spread of β", "Soft rows, columns", "Objective", "NumPy", "With no shortcut"]
    header += ["The first alone", "As a fit runs"]
    table(f"One iteration on simulated blocks: mean of the first {ITERATIONS}", header, _against_numpy())


def _filled(data: cx.Dataset) -> cx.Dataset:
    """Each gap as its column's commoner value."""
    X = data.to_numpy()
    return cx.Dataset(np.where(np.isnan(X), np.nanmean(X, axis=0).round(), X), data.y)


def _with_and_without_gaps() -> Iterator[list[str]]:
    pairs = {"simulated relatives, 3%": (related(missing=0), related())}
    for name, share in (("maize", "3.6%"), ("asthma", "1.4%")):
        if (data := real(name)) is not None:
            pairs[f"{name}, {share}"] = _filled(data), data
    for name, (whole, gapped) in pairs.items():
        for g, d in SHAPES:
            for offsets in (False, True):
                model = cx.CoLBM(g, d, column_offsets=offsets).fit(whole)
                start = _rough_start((model.row_labels_, model.column_labels_))
                (none, _), (some, run) = (_climb(data, start, offsets, False) for data in (whole, gapped))
                times = (f"{1e3 * own.mean():.2f} ms" for own in (none, some))
                title = f"{name}; {g}, {d}{'; offsets' * offsets}"
                yield [title, *times, f"**{some.mean() / none.mean():.1f}**", f"{run.free_energy:,.0f}"]


def gaps() -> None:
    header = ["Data, missing; g, d", "With no gap", "With gaps", "Ratio", "Objective with gaps"]
    table("The mean iteration of a whole climb, from the same labels", header, _with_and_without_gaps())


def _cost_of_fit(data: cx.Dataset, g: int, d: int) -> tuple[float, float, float]:
    """CPU seconds, the peak bytes of the fit with its matrix, and the free energy."""
    runs = [timed(partial(cx.CoLBM(g, d, random_state=seed).fit, afresh(data)), 1) for seed in range(3)]
    tracemalloc.start()
    ones, missing, twos = (plane.copy() for plane in data.bits.planes("rows"))
    cx.CoLBM(g, d).fit(BitMatrix(ones, missing, data.shape[1], "rows", twos), data.y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return float(np.median([seconds for seconds, _ in runs])), peak, runs[0][1].free_energy_


def _dosage_rows() -> Iterator[list[str]]:
    codings = ("dominant", "additive")
    pairs = {name: [real(name, coding) for coding in codings] for name in ("asthma", "maize", "sorghum")}
    pairs["simulated relatives"] = [related(coding=coding) for coding in codings]
    for name, (binary, additive) in pairs.items():
        if binary is not None and additive is not None:
            one, two = _cost_of_fit(binary, 4, 6), _cost_of_fit(additive, 4, 6)
            times = f"{one[0]:.3f} s", f"{two[0]:.3f} s, **{two[0] / one[0]:.1f}**"
            peaks = f"{one[1] / 1e6:.1f} MB", f"{two[1] / 1e6:.1f} MB, **{two[1] / one[1]:.1f}**"
            yield [name, *times, *peaks, f"{one[2]:,.0f}; {two[2]:,.0f}"]


def dosages() -> None:
    header = ["Data", "Time, 0/1", "Additive", "Memory, 0/1", "Additive", "Free energies"]
    table("A default fit at g = 4, d = 6 under each coding", header, _dosage_rows())


def scaling() -> None:
    sizes, times = ((2000, 5000), (20000, 5000), (2000, 50000)), []
    for n, m in sizes:
        data, truth = cx.simulate(n, m, 3, 8, effect=0.4, missing=0.01)
        start = _rough_start((truth.row_labels, truth.column_labels))
        times.append(_climb(data, start, offsets=False, plain=True)[0].mean())
    rows = (
        [f"{n:,} × {m:,}", f"{1e3 * own:.1f} ms", f"{own / times[0]:.1f}"]
        for (n, m), own in zip(sizes, times, strict=True)
    )
    title = "Ten times the rows or the columns (simulated; g = 3, d = 8, 1% missing)"
    table(title, ["n × m", "Iteration", "Ratio"], rows)
