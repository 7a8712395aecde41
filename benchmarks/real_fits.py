"""A default fit of real data, against the released commit and against SpectralBiclustering."""

import os
from collections.abc import Callable, Iterator
from functools import partial
from statistics import geometric_mean, median
from typing import Any

import joblib
import numpy as np

import colbm_explore as cx
from colbm_explore.data.bitmatrix import BitMatrix

from .baseline import COMMIT, timed_in_baseline
from .measuring import ROOT, table, timed
from .panels import real_sets, related
from .peers import spectral

SHAPES = ((2, 8), (4, 6))
SEEDS = 5
_PANEL = "simulated relatives"
# The others take minutes on the simulated panel. With this set, their last times there are used again.
_REUSE = "COLBM_EXPLORE_REUSE_TIMES"


def _fit(data: cx.Dataset, g: int, d: int, offsets: bool, seed: int) -> float:
    return cx.CoLBM(g, d, column_offsets=offsets, random_state=seed).fit(data).free_energy_


def afresh(data: cx.Dataset) -> cx.Dataset:
    """The same matrix and y with nothing remembered from an earlier fit, as the released commit gets them."""
    ones, missing, twos = data.bits.planes("rows")
    return cx.Dataset(BitMatrix(ones, missing, data.shape[1], "rows", twos), data.y)


def _ours(data: cx.Dataset, *options: Any) -> tuple[float, float]:
    return timed(partial(_fit, afresh(data), *options), 1)


def _spectral_seconds(data: cx.Dataset, g: int, d: int) -> float:
    """It takes neither gaps nor constant columns, so those are filled and dropped before the clock starts."""
    X = data.to_numpy()
    X = np.where(np.isnan(X), np.nanmean(X, axis=0).round(), X)
    return timed(partial(spectral, X[:, X.std(axis=0) > 0], g, d), 1)[0]


def _reference(name: str, key: tuple, measure: Callable[[], Any]) -> Any:
    path = ROOT / "build" / "times" / f"{joblib.hash((COMMIT, key))}.joblib"
    if name != _PANEL:
        return measure()
    if not (os.environ.get(_REUSE) and path.exists()):
        path.parent.mkdir(parents=True, exist_ok=True)
        joblib.dump(measure(), path)
    return joblib.load(path)


def _rows(name: str, data: cx.Dataset, ratios: list[float], gains: list[float]) -> Iterator[list[str]]:
    for g, d in SHAPES:
        peer = _reference(name, (g, d), partial(_spectral_seconds, data, g, d))
        for offsets in (False, True):
            runs = []
            for seed in range(1 if name == _PANEL else SEEDS):
                options = (g, d, offsets, seed)
                released = _reference(name, options, partial(timed_in_baseline, _fit, data, *options))
                runs.append((*released, *_ours(data, *options)))
            before, lower, now, energy = map(median, zip(*runs, strict=True))
            ratios.append(before / now)
            gains.append(energy - lower)
            yield [
                f"{name}; {g}, {d}{'; offsets' * offsets}",
                f"{now:.3f} s",
                f"{energy:,.0f}",
                f"{before:.3f} s, **{before / now:.1f}×**",
                f"{energy - lower:+,.0f}",
                f"{peer:.2f} s, **{peer / now:.1f}×**",
            ]


def fits() -> None:
    ratios: list[float] = []
    gains: list[float] = []
    sets = real_sets() | {_PANEL: related()}
    header = ["Data; g, d", "CoLBM", "Free energy", f"Commit {COMMIT}", "Gain on it", "SpectralBiclustering"]
    rows = (row for name, data in sets.items() for row in _rows(name, data, ratios, gains))
    table(
        f"A default fit with a covariate: CPU time, median of {SEEDS} seeds (one on the panel)", header, rows
    )
    on_real = ratios[: -2 * len(SHAPES)]
    lower = sum(gain < -1 for gain in gains)
    print(
        f"\nAgainst commit {COMMIT}: {geometric_mean(ratios):.1f}× as fast (geometric mean), and a median of "
        f"{median(gains):+.1f} nats; {lower} of {len(gains)} rows end over a nat lower. "
        f"On the real sets alone it is {geometric_mean(on_real):.1f}× as fast."
    )
