"""Data simulated from the model itself, with the truth that produced it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from string import ascii_uppercase
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError, real_number, whole_number
from .bitmatrix import MISSING, BitMatrix
from .codings import Coding, checked_coding, trials_of
from .covariates import Kind
from .dataset import Dataset
from .limits import require_memory, require_room
from .traits import encode, trait_columns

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
    coding: Coding | None = None,
    levels: int | Sequence[int] = 0,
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
    coding : with "additive", a cell is 0, 1 or 2: the successes in two trials. Otherwise it is 0 or 1.
    levels : the levels of every covariate, or of each: 0 for a numeric one, 2 for a binary one (0 and 1),
        more for a categorical one ("A", "B", ...). A Gaussian covariate is drawn and cut into that many
        equal parts, so `separation` sets how much the levels' shares differ between groups.

    Returns
    -------
    data : Dataset
    truth : Truth

    Examples
    --------
    >>> data, truth = cx.simulate(200, 30, g=2, d=3, levels=2, coding="additive")
    >>> data.covariates[0].kind, data.to_numpy().max().item(), truth.coef.shape
    ('binary', 2.0, (2, 3, 2))
    """
    for name, value, least in (("n", n, 2), ("m", m, 1), ("g", g, 1), ("d", d, 1), ("p", p, 0)):
        whole_number(name, value, least)
    if g > n or d > m:
        raise InputError(f"g = {g} and d = {d} must not exceed n = {n} and m = {m}.")
    real_number("separation", separation, 0)
    real_number("effect", effect, 0)
    if real_number("missing", missing, 0) >= 1:
        raise InputError(f"missing is a share of the cells, so it must be below 1, not {missing}.")
    require_room(n, m, "The simulation")
    require_memory(
        8 * (n + g) * (d + p) * (4 + p) + 100 * (n + m), f"A simulation with n = {n:,} and d = {d:,}"
    )
    counts = _level_counts(levels, p, n)
    trials = trials_of(checked_coding(coding))

    rng = np.random.default_rng(random_state)
    rows, columns = _labels(n, g, rng), _labels(m, d, rng)
    means = np.repeat(separation * (np.arange(g)[:, None] - (g - 1) / 2), p, axis=1)
    y = means[rows] + rng.standard_normal((n, p))
    traits, kinds = _traits(y, counts)
    covariances = np.tile(np.eye(p), (g, 1, 1))
    if any(counts):
        y = encode(trait_columns(traits, n), list(traits), kinds, n)[0]
        means = np.array([y[rows == k].mean(axis=0) for k in range(g)])
        covariances = np.array([np.atleast_2d(np.cov(y[rows == k].T, bias=True)) for k in range(g)])
    coef = effect * rng.standard_normal((g, d, 1 + y.shape[1]))
    eta = coef[rows, :, 0] + np.einsum("ia,ila->il", y, coef[rows, :, 1:])
    offsets = np.zeros(m)
    if column_offsets:
        frequencies = rng.uniform(0.05, 0.5, m)
        offsets = np.log(frequencies / (1 - frequencies))
        coef[:, :, 0] -= eta.mean(axis=0)
        eta -= eta.mean(axis=0)
    bits = BitMatrix.from_chunks(_cells(eta, columns, offsets, missing, trials, rng), m, "rows", trials)

    group_order = np.argsort(means[:, 0], kind="stable") if p else bits.order_by_density("rows", rows, g)
    cluster_order = bits.order_by_density("columns", columns, d)
    truth = Truth(
        np.argsort(group_order)[rows],
        np.argsort(cluster_order)[columns],
        coef[np.ix_(group_order, cluster_order)],
        means[group_order],
        covariances[group_order],
        offsets,
        np.full(g, 1 / g),
        np.full(d, 1 / d),
    )
    data = Dataset(bits, traits if p else None, coding=coding, covariate_kinds=kinds)
    data.name = "Simulated data"
    if isinstance(random_state, int | np.integer):
        extras = f"coding={coding!r}, " * bool(coding) + f"levels={counts}, " * any(counts)
        data.source = (
            f"cx.simulate({n}, {m}, {g}, {d}, p={p}, separation={separation}, effect={effect}, "
            f"missing={missing}, column_offsets={bool(column_offsets)}, "
            f"{extras}random_state={random_state})[0]"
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


def _level_counts(levels: int | Sequence[int], p: int, n: int) -> list[int]:
    listed = list(levels) if isinstance(levels, Sequence | np.ndarray) else [levels] * p
    counts = [whole_number("levels", count, 0) for count in listed]
    most = min(len(ascii_uppercase), max(2, n - 1))
    if len(counts) != p or any(count == 1 or count > most for count in counts):
        raise InputError(f"levels must be 0, or 2 to {most}, for each of the {p} covariates, not {levels!r}.")
    return counts


def _traits(y: np.ndarray, counts: list[int]) -> tuple[pd.DataFrame, dict[str, Kind]]:
    """Gaussian covariates, with those that have levels cut into equal parts; and their kinds."""
    traits: dict[str, np.ndarray] = {}
    kinds: dict[str, Kind] = {}
    for at, (values, count) in enumerate(zip(y.T, counts, strict=True)):
        name = "y" if len(counts) == 1 else f"y{at + 1}"
        if count:
            values = values.argsort().argsort() * count // len(values)
        if count > 2:
            values, kinds[name] = np.array(list(ascii_uppercase))[values], "categorical"
        traits[name] = values
    return pd.DataFrame(traits), kinds


def _labels(size: int, classes: int, rng: np.random.Generator) -> np.ndarray:
    return rng.permutation(np.concatenate([np.arange(classes), rng.integers(classes, size=size - classes)]))


def _cells(
    eta: np.ndarray,
    columns: np.ndarray,
    offsets: np.ndarray,
    missing: float,
    trials: int,
    rng: np.random.Generator,
) -> Iterator[np.ndarray]:
    step = max(1, _CHUNK_CELLS // len(columns))
    for first in range(0, len(eta), step):
        chance = 0.5 + 0.5 * np.tanh((eta[first : first + step, columns] + offsets) / 2)
        codes = (rng.random(chance.shape) < chance).view(np.int8)
        if trials == 2:
            codes += rng.random(chance.shape) < chance
        if missing:
            codes[rng.random(chance.shape) < missing] = MISSING
        yield codes
