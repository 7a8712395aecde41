"""A whole default fit against the Python peers, each in a process of its own under a time cap."""

import logging
import multiprocessing
import warnings
from collections.abc import Iterator
from contextlib import chdir
from functools import partial
from importlib.util import find_spec
from tempfile import TemporaryDirectory
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy.sparse import coo_matrix
from sklearn.cluster import SpectralBiclustering
from threadpoolctl import threadpool_limits

import colbm_explore as cx

from .measuring import SIZES, agreement, planted, table, timed

CAP_SECONDS = 60


def spectral(X: np.ndarray, g: int, d: int) -> Any:
    return SpectralBiclustering((g, d), random_state=0).fit(X)


def _sparsebm(X: np.ndarray, g: int, d: int) -> Any:
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder, chdir(folder):
        from sparsebm import LBM  # it opens a log file where it is imported

    logging.disable()
    np.random.seed(0)
    model = LBM(g, d, use_gpu=False, verbosity=0)
    model.fit(coo_matrix(X))
    return SimpleNamespace(row_labels_=model.row_labels, column_labels_=model.column_labels)


def _time_peer(peer: Any, size: tuple[int, int, int, int], repeats: int) -> tuple[float, str]:
    warnings.simplefilter("ignore")
    X, _, rows, columns = planted(*size)
    with threadpool_limits(1):
        seconds, model = timed(partial(peer, X, *size[2:]), repeats)
    return seconds, agreement(model, rows, columns)


def _capped(peer: Any, size: tuple[int, int, int, int], repeats: int) -> tuple[float, str]:
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        try:
            seconds, scores = pool.apply_async(_time_peer, (peer, size, repeats)).get(CAP_SECONDS)
        except multiprocessing.TimeoutError:
            return np.nan, f"over {CAP_SECONDS} s"
    return seconds, f"{seconds:.3g} s {scores}"


def _rows() -> Iterator[list[str]]:
    for n, m, g, d in SIZES:
        X, y, rows, columns = planted(n, m, g, d)
        baseline, shown = _capped(spectral, (n, m, g, d), 3)
        other = _capped(_sparsebm, (n, m, g, d), 1)[1] if find_spec("sparsebm") else "not installed"
        row = [f"{n:,} × {m:,}; {g}, {d}", shown, other]
        for covariate in (None, y):
            seconds, model = timed(partial(cx.CoLBM(g, d).fit, X, covariate))
            row.append(f"{seconds:.3f} s {agreement(model, rows, columns)}, **{baseline / seconds:.0f}×**")
        yield row


def planted_blocks() -> None:
    header = [
        "n × m; g, d",
        "SpectralBiclustering",
        "sparsebm",
        "CoLBM, no covariate",
        "CoLBM, one covariate",
    ]
    table(
        "A whole fit: CPU time (row ARI, column ARI), and speed against SpectralBiclustering", header, _rows()
    )
