"""A default fit of real data, against scikit-learn's SpectralBiclustering."""

from collections.abc import Iterator
from functools import partial
from statistics import median

import numpy as np
from sklearn.cluster import SpectralBiclustering

import colbm_explore as cx
from colbm_explore.data.bitmatrix import BitMatrix

from .measuring import table, timed
from .panels import real_sets, related

SHAPES = ((2, 8), (4, 6))
SEEDS = 3


def afresh(data: cx.Dataset) -> cx.Dataset:
    """The same matrix and y, with nothing remembered from an earlier fit."""
    ones, missing, twos = data.bits.planes("rows")
    return cx.Dataset(BitMatrix(ones, missing, data.shape[1], "rows", twos), data.y)


def _seconds(data: cx.Dataset, g: int, d: int, offsets: bool, seed: int) -> float:
    return timed(partial(cx.CoLBM(g, d, column_offsets=offsets, random_state=seed).fit, afresh(data)), 1)[0]


def _spectral_seconds(data: cx.Dataset, g: int, d: int) -> float:
    """It takes neither gaps nor constant columns, so those are filled and dropped before the clock starts."""
    X = data.to_numpy()
    X = np.where(np.isnan(X), np.nanmean(X, axis=0).round(), X)
    return timed(partial(SpectralBiclustering((g, d), random_state=0).fit, X[:, X.std(axis=0) > 0]), 1)[0]


def _rows() -> Iterator[list[object]]:
    cases = [(name, data, shape, SEEDS) for name, data in real_sets().items() for shape in SHAPES]
    for name, data, (g, d), seeds in [*cases, ("simulated relatives", related(), SHAPES[1], 1)]:
        peer = _spectral_seconds(data, g, d)
        ours = [
            median(_seconds(data, g, d, offsets, seed) for seed in range(seeds)) for offsets in (False, True)
        ]
        size = "{:,} × {:,}".format(*data.shape)
        times = (f"{seconds:.2f} s" for seconds in (*ours, peer))
        yield [name.capitalize(), size, g, d, *times, f"{peer / ours[0]:.1f}×"]


def fits() -> None:
    header = ["Data", "Size", "g", "d", "CoLBM", "With offsets", "SpectralBiclustering", "Default's lead"]
    table("A whole fit", header, _rows())
