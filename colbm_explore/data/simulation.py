"""Data simulated from the model itself, with the truth that produced it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError, real_number, whole_number
from .bitmatrix import MISSING, BitMatrix
from .dataset import Dataset

_CHUNK_CELLS = 1 << 21


@dataclass(frozen=True, eq=False, repr=False)
class Truth:
    """The labels and parameters behind a simulated data set, in the model's canonical order."""

    row_labels: np.ndarray  # n
    column_labels: np.ndarray  # m
    coef: np.ndarray  # g × d × (1 + p), intercept first
    means: np.ndarray  # g × p
    covariances: np.ndarray  # g × p × p
    column_offsets: np.ndarray  # m; zeros without offsets
    row_proportions: np.ndarray  # g
    column_proportions: np.ndarray  # d

    def __repr__(self) -> str:
        return (
            f"Truth(g={len(self.row_proportions)}, d={len(self.column_proportions)}, p={self.means.shape[1]})"
        )


def simulate(
    n: int,
    m: int,
    g: int,
    d: int,
    p: int = 1,
    random_state: Any = 0,
    *,
    separation: float = 2.0,
    effect: float = 1.0,
    missing: float = 0.0,
    column_offsets: bool = False,
) -> tuple[Dataset, Truth]:
    """Draw a data set from the latent block model.

    Parameters
    ----------
    n, m : rows and columns.
    g, d : row groups and column clusters. They are equally likely, and none is left empty.
    p : covariates, each with standard deviation 1 inside a group.
    random_state : seed.
    separation : distance between neighbouring groups' means, on each covariate.
    effect : standard deviation of the coefficients β, which are normal with mean 0.
    missing : share of cells that are missing, completely at random.
    column_offsets : give each column an offset, the logit of a frequency drawn from 0.05 to 0.5.
        Each cluster's η is then centred over the rows, so that frequency says little about the cluster.

    Returns
    -------
    data : Dataset
    truth : Truth
    """
    for name, value, least in (("n", n, 2), ("m", m, 1), ("g", g, 1), ("d", d, 1), ("p", p, 0)):
        whole_number(name, value, least)
    if g > n or d > m:
        raise InputError(f"g = {g} and d = {d} must not exceed n = {n} and m = {m}.")
    real_number("separation", separation, 0)
    real_number("effect", effect, 0)
    if real_number("missing", missing, 0) >= 1:
        raise InputError(f"missing is a share of the cells, so it must be below 1, not {missing}.")

    rng = np.random.default_rng(random_state)
    rows, columns = _labels(n, g, rng), _labels(m, d, rng)
    means = np.repeat(separation * (np.arange(g)[:, None] - (g - 1) / 2), p, axis=1)
    y = means[rows] + rng.standard_normal((n, p))
    coef = effect * rng.standard_normal((g, d, 1 + p))
    eta = coef[rows, :, 0] + np.einsum("ia,ila->il", y, coef[rows, :, 1:])
    offsets = np.zeros(m)
    if column_offsets:
        frequencies = rng.uniform(0.05, 0.5, m)
        offsets = np.log(frequencies / (1 - frequencies))
        coef[:, :, 0] -= eta.mean(axis=0)
        eta -= eta.mean(axis=0)
    bits = BitMatrix.from_chunks(_cells(eta, columns, offsets, missing, rng), m, "rows")

    group_order = np.arange(g) if p else bits.order_by_density("rows", rows, g)
    cluster_order = bits.order_by_density("columns", columns, d)
    truth = Truth(
        np.argsort(group_order)[rows],
        np.argsort(cluster_order)[columns],
        coef[np.ix_(group_order, cluster_order)],
        means,
        np.tile(np.eye(p), (g, 1, 1)),
        offsets,
        np.full(g, 1 / g),
        np.full(d, 1 / d),
    )
    data = Dataset(bits, y if p else None)
    data.name = "Simulated data"
    if isinstance(random_state, int | np.integer):
        data.source = (
            f"cx.simulate({n}, {m}, {g}, {d}, p={p}, separation={separation}, effect={effect}, "
            f"missing={missing}, column_offsets={bool(column_offsets)}, random_state={random_state})[0]"
        )
    return data, truth


def malaria_like() -> tuple[Dataset, Truth]:
    """Simulated data in the shape of the paper's malaria study, whose own data is not public."""
    drawn, truth = simulate(885, 45, 2, 11, separation=1.5, random_state=0)
    data = Dataset(
        drawn.bits,
        drawn.y,
        row_ids=[f"sim_{i + 1:03d}" for i in range(885)],
        column_ids=[f"snp_{j + 1:02d}" for j in range(45)],
        covariate_names=["risk_score"],
    )
    data.name = "Malaria-like (simulated)"
    data.source = 'cx.example("malaria_like")'
    return data, truth


def _labels(size: int, classes: int, rng: np.random.Generator) -> np.ndarray:
    return rng.permutation(np.concatenate([np.arange(classes), rng.integers(classes, size=size - classes)]))


def _cells(
    eta: np.ndarray, columns: np.ndarray, offsets: np.ndarray, missing: float, rng: np.random.Generator
) -> Iterator[np.ndarray]:
    step = max(1, _CHUNK_CELLS // len(columns))
    for first in range(0, len(eta), step):
        chance = 0.5 + 0.5 * np.tanh((eta[first : first + step, columns] + offsets) / 2)
        codes = (rng.random(chance.shape) < chance).view(np.int8)
        if missing:
            codes[rng.random(chance.shape) < missing] = MISSING
        yield codes
