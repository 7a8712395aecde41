"""Which kinship a test allows for, and the kinship matrix from the packed rows."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...data.bitmatrix import BitMatrix
from ...data.dataset import Dataset
from ...data.genome import chromosome_keys
from ...data.notes import counted
from ...errors import Fix, InputError, InputWarning
from ...io.kinship import read_kinship
from ...kernels.bits.kinship import line_products
from .covariance import precision_for
from .memory import digest, remembered
from .monitor import Monitor, slices
from .sample import Sample, chunks

EXACT_SIZE = 5000  # the side of the largest matrix that is factorised
KINSHIPS = ("auto", "all", "loco", "none")
_FEW_DISTINCT, _FEW_COLUMNS = 500, 2000
_MOST_CHROMOSOMES = 40
_LEAST_RUN = 1024  # columns, so that adding up the products costs little beside making them
_BAND = 16  # rows whose words stay in cache


class Kinship(NamedTuple):
    """The user's choice, checked."""

    kind: str  # "all", "others", "loco", "none" or "given"
    notes: tuple[str, ...] = ()
    matrix: np.ndarray | None = None  # for "given": n × n, in the order of the data's rows
    chromosomes: np.ndarray | None = None  # for "loco": the set of columns that each is left out with
    key: bytes = b""  # tells two matrices, or two sets of chromosomes, apart
    has_row: np.ndarray | None = None  # for "given": the rows that it has
    doubts: tuple[InputWarning, ...] = ()


def choose_kinship(kinship: Any, data: Dataset, rows: np.ndarray) -> Kinship:
    """Check `kinship=` for a test of these rows, and settle what "auto" means."""
    if kinship is not None and not (isinstance(kinship, str) and kinship in KINSHIPS):
        if isinstance(kinship, str) and not os.path.exists(os.path.expanduser(kinship)):
            raise InputError(
                f'kinship must be "auto", "all", "loco", None, a matrix or an existing file, not {kinship!r}.'
            )
        return _given(kinship, data, rows)
    if kinship in (None, "none"):
        return Kinship("none")
    if kinship == "loco":
        return _by_chromosome(data)
    return _automatic(data) if kinship == "auto" else Kinship("all")


@contextmanager
def explaining_failure(kinship: Kinship) -> Iterator[None]:
    """Only a given matrix can fail to be a covariance, and then the user can mend it."""
    try:
        yield
    except np.linalg.LinAlgError:
        if kinship.kind != "given":
            raise
        raise InputError(
            "The kinship matrix has large negative eigenvalues, so it cannot be a covariance. "
            "Give similarities, not distances."
        ) from None


def _automatic(data: Dataset) -> Kinship:
    if data.coding == "presence":
        note = (
            "The cells mark presence and not genotypes, so no kinship is allowed for: the trait itself may "
            'be what makes rows alike. A kinship of "all" shows what a column adds to that likeness.'
        )
        return Kinship("none", (note,))
    if data.shape[1] > _FEW_COLUMNS:
        return Kinship("all")
    distinct = len(np.unique(np.hstack(data.bits.planes("columns")), axis=0))
    if distinct >= _FEW_DISTINCT:
        return Kinship("all")
    note = (
        f"With only {counted(distinct, 'distinct column')}, a kinship of them all would absorb each one's "
        "effect, so each is tested against the kinship of the others, less its near copies. So few columns "
        "show only broad structure: adjust for any that you know of."
    )
    return Kinship("others", (note,))


def _by_chromosome(data: Dataset) -> Kinship:
    keys = pd.Series(chromosome_keys(data))
    sizes = keys.value_counts()
    if len(sizes.drop("0", errors="ignore")) < 2:
        raise InputError(
            "Leaving out one chromosome at a time needs columns on at least two chromosomes.",
            Fix("Use the default kinship", {"kinship": "auto"}),
        )
    # Scaffolds are dealt out to a few sets, as each set costs a fit of its own.
    sets = pd.Index(sizes.index).get_indexer(keys) % _MOST_CHROMOSOMES
    note = f"The {len(sizes):,} chromosomes and scaffolds were left out in {_MOST_CHROMOSOMES} sets."
    return Kinship("loco", (note,) * (len(sizes) > _MOST_CHROMOSOMES), chromosomes=sets, key=digest(sets))


def _given(kinship: Any, data: Dataset, rows: np.ndarray) -> Kinship:
    matrix, has_row, notes = read_kinship(kinship, data)
    rows = rows[has_row[rows]] if has_row[rows].any() else np.flatnonzero(has_row)
    scale = matrix[rows, rows].mean()
    for band in chunks(len(rows), len(rows)):
        block = matrix[np.ix_(rows[band], rows)]
        if not np.isfinite(block).all():
            raise InputError("The kinship matrix has missing or infinite values. Fill them in.")
        if np.abs(block - matrix[np.ix_(rows, rows[band])].T).max() > 1e-5 * abs(scale):
            raise InputError("The kinship matrix is not symmetric. Give both of its triangles.")
    if not scale > 0:
        raise InputError("The kinship matrix has no positive diagonal. Give similarities, not distances.")
    doubts = tuple(note for note in notes if isinstance(note, InputWarning))
    plain = tuple(note for note in notes if isinstance(note, str))
    return Kinship("given", plain, matrix, key=digest(matrix), has_row=has_row, doubts=doubts)


def _row_products(bits: BitMatrix, rows: np.ndarray, monitor: Monitor) -> np.ndarray:
    """X Xᵀ of these rows, which have no missing cell."""
    ones, _, twos = bits.planes("rows")
    if len(rows) < bits.shape[0]:
        ones, twos = ones[rows], twos[rows]
    products = np.empty((len(rows), len(rows)), np.min_scalar_type(4 * bits.shape[1]))

    def fill(band: slice) -> None:
        part = line_products(ones[band], twos[band], ones[band.start :], twos[band.start :])
        products[band, band.start :], products[band.start :, band] = part, part.T

    monitor.map(fill, slices(len(rows), _BAND))
    return products


def kinship_matrix(sample: Sample, monitor: Monitor) -> np.ndarray:
    """K = Z Zᵀ, scaled to a mean diagonal of 1."""
    bits, rows = sample.bits, sample.rows
    if bits.has_missing:
        matrix = _centred_products(sample, monitor).astype(float, copy=False)
    elif bits.shape[0] <= EXACT_SIZE:  # counted once, for every trait and every group
        every_row = np.arange(bits.shape[0])
        products = remembered(bits, "products", lambda: _row_products(bits, every_row, monitor))
        matrix = (products if len(rows) == len(products) else products[np.ix_(rows, rows)]).astype(float)
    else:
        matrix = _row_products(bits, rows, monitor).astype(float)
    # X differs from Z by the column means alone.
    matrix -= matrix.mean(axis=0)
    matrix -= matrix.mean(axis=1, keepdims=True)
    matrix /= sample.mean_square
    return matrix


def _centred_products(sample: Sample, monitor: Monitor) -> np.ndarray:
    """Z Zᵀ by way of floats, since a missing cell counts as its column's mean, which is no bit."""
    products = np.zeros((sample.n, sample.n), precision_for(sample.n, sample.m))
    for run in chunks(sample.m, sample.n, _LEAST_RUN):
        monitor.reached(run.start / sample.m)
        lines = sample.centred(run).astype(products.dtype, copy=False)
        products += lines.T @ lines
    return products
