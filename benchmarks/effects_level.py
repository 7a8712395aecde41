"""The level and power of `cx.effects` on simulated traits: python -m benchmarks.effects_level [NAME ...]."""

import sys
import warnings
from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import product
from unittest.mock import patch

import numpy as np
import pandas as pd

import colbm_explore as cx
from colbm_explore.analysis.effects import kinship, overall_effects

from . import panels
from .measuring import over_seeds, run_sections, table

TESTS = ["p_mixed", "p_by_group", "p_heterogeneity", "p_combined"]
HEADER = [f"`{test}`" for test in TESTS]
TRAITS = 40
# From a polygenic value and noise, both of variance 1, and each row's group.
Shape = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]


def _top(values: np.ndarray, share: float) -> np.ndarray:
    return (values > np.quantile(values, 1 - share)).astype(float)


SHAPES: dict[str, Shape] = {
    "Gaussian": lambda genes, noise, groups: genes + noise,
    "Unequal noise": lambda genes, noise, groups: genes + groups + noise * np.array([0.5, 1, 1.7])[groups],
    "Log-normal": lambda genes, noise, groups: np.exp((genes + noise) / np.sqrt(2)),
    "An outlier of 15 sd": lambda genes, noise, groups: genes + noise + 21 * (noise == noise.max()),
    "50% cases": lambda genes, noise, groups: _top(genes + noise, 0.5),
    "10% cases": lambda genes, noise, groups: _top(genes + noise, 0.1),
}


@cache
def _panel(name: str, coding: str = "dominant") -> tuple[cx.Dataset, cx.CoLBM, np.ndarray] | None:
    """The genotypes, three groups fitted without a trait, and the centred matrix."""
    data = panels.real(name, coding) if name in panels.REAL else panels.related(900, 5000, coding=coding)
    if data is None:
        return None
    data = data.with_covariates([])
    known = np.arange(data.shape[0]) % 3 if name == "split families" else None
    X = data.to_numpy()
    return data, cx.CoLBM(3, 8, known_rows=known).fit(data), np.nan_to_num(X - np.nanmean(X, axis=0))


def _polygenic(data: cx.Dataset, Z: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """A value of variance 1 from half of the chromosomes, and which columns lie on the other half."""
    chromosomes = pd.factorize(data.column_info.chromosome)[0]
    is_idle = rng.permutation(chromosomes.max() + 1)[chromosomes] % 2 == 0
    genes = Z @ (rng.standard_normal(len(is_idle)) * ~is_idle)
    return genes / genes.std(), is_idle


def _tested(model: cx.CoLBM, data: cx.Dataset, y: np.ndarray) -> pd.DataFrame:
    data.traits["simulated"] = y
    return cx.effects(model, data, "simulated", progress=False)[TESTS]


def _shares(tables: list[pd.DataFrame]) -> Iterator[str]:
    for _, p in pd.concat(tables).items():
        yield f"{(p.dropna() < 0.05).mean():.1%}; {(p.dropna() < 0.001).mean():.2%}"


def _idle_columns(name: str, coding: str, shape: str, seed: int) -> pd.DataFrame:
    panel, rng = _panel(name, coding), np.random.default_rng(seed)
    assert panel
    data, model, Z = panel
    genes, is_idle = _polygenic(data, Z, rng)
    groups = rng.permutation(3)[model.row_labels_]
    return _tested(model, data, SHAPES[shape](genes, rng.standard_normal(len(Z)), groups))[is_idle]


def _level_row(name: str, coding: str, shape: str) -> list[str]:
    return [name, coding, shape, *_shares(over_seeds(partial(_idle_columns, name, coding, shape), TRAITS))]


def _real_panels() -> list[str]:
    return [name for name in ("sorghum", "maize") if _panel(name)]


def level() -> None:
    cases = [(name, "dominant", shape) for name, shape in product(_real_panels(), SHAPES)]
    cases += [(name, "additive", shape) for name, shape in product(_real_panels(), ["Gaussian", "10% cases"])]
    table(
        f"Idle SNPs with p < 0.05; p < 0.001. {TRAITS} polygenic traits on real genotypes, g = 3",
        ["Genotypes", "Coding", "Trait", *HEADER],
        (_level_row(*case) for case in cases),
    )


def relatives() -> None:
    """Each family of ten is dealt out over the three groups, or stays where the fit puts it."""
    table(
        "The same on simulated families, 900 × 5,000",
        ["Groups", "Coding", "Trait", *HEADER],
        (_level_row(name, "dominant", "Gaussian") for name in ("fitted", "split families")),
    )


def _small_study(weight: float | str, shape: str, populations: int, seed: int) -> pd.DataFrame:
    rng = np.random.default_rng([seed, 1])
    groups = 2 * rng.integers(populations, size=400)
    X = rng.random((400, 45)) < rng.uniform(0.03, 0.5, (3, 45))[groups]
    data = cx.Dataset(X, SHAPES[shape](*rng.standard_normal((2, 400)), groups))
    return cx.effects(cx.CoLBM(2, 5, covariate_weight=weight).fit(data), data, progress=False)[TESTS]


def few_columns() -> None:
    """No column has an effect. With two populations, the trait's mean and noise differ between them."""
    cases = [(1, "Gaussian", 1), ("paper", "Gaussian", 1), (1, "Log-normal", 1), (1, "10% cases", 1)]
    cases.append((1, "Unequal noise", 2))
    table(
        "Columns with p < 0.05; p < 0.001. 500 simulated sets of 400 × 45, g = 2, d = 5",
        ["Weight", "Trait", "Populations", *HEADER],
        ([*case, *_shares(over_seeds(partial(_small_study, *case), 500))] for case in cases),
    )


def _finds_planted(name: str, pattern: tuple[float, ...], seed: int) -> pd.Series:
    """One SNP that is common in the two largest groups has this effect in each group, largest first."""
    panel, rng = _panel(name), np.random.default_rng(seed)
    assert panel
    data, model, Z = panel
    genes, is_idle = _polygenic(data, Z, rng)
    ranks = np.argsort(np.argsort(-np.bincount(model.row_labels_)))[model.row_labels_]
    is_common = np.all([np.abs((Z[ranks == k] > 0).mean(axis=0) - 0.5) < 0.3 for k in (0, 1)], axis=0)
    column = rng.choice(np.flatnonzero(is_idle & is_common))
    y = genes + rng.standard_normal(len(Z)) + np.array(pattern)[ranks] * Z[:, column] * 22 / np.sqrt(len(Z))
    tests = _tested(model, data, y)
    return tests.iloc[column] < 0.05 / tests.p_combined.count()


def power() -> None:
    patterns = {"The same in all groups": (1, 1, 1), "In one group": (1, 0, 0), "Opposite": (1, -1, 0)}

    def row(name: str, kind: str) -> list[str]:
        found = pd.DataFrame(over_seeds(partial(_finds_planted, name, patterns[kind]), 60))
        return [name, kind, *(f"{share:.0%}" for share in found.mean())]

    table(
        "Power at Bonferroni's threshold for one planted SNP. 60 polygenic traits, g = 3",
        ["Genotypes", "Effect", *HEADER],
        (row(name, kind) for name, kind in product(_real_panels(), patterns)),
    )


def _both_ways(shape: str, seed: int) -> pd.DataFrame:
    data, rng = panels.related(3000, 6000, coding="additive", seed=seed), np.random.default_rng(seed)
    X = data.to_numpy()
    genes, is_idle = _polygenic(data, np.nan_to_num(X - np.nanmean(X, axis=0)), rng)
    data.traits["simulated"] = SHAPES[shape](genes, rng.standard_normal(len(X)), np.zeros(len(X), int))
    exact = overall_effects(data, "simulated", progress=False).p_mixed
    data.bits.remember("effects", dict).clear()
    with patch.object(kinship, "EXACT_SIZE", 1500):
        approximate = overall_effects(data, "simulated", progress=False).p_mixed
    return pd.DataFrame({"exact": exact, "approximate": approximate})[is_idle]


def approximation() -> None:
    def row(shape: str) -> list[str]:
        tables = over_seeds(partial(_both_ways, shape), 2)
        return [shape, *_shares(tables), f"{np.log(pd.concat(tables)).corr().iloc[0, 1]:.3f}"]

    table(
        "The approximation for large data, forced on two simulated panels of 3,000 × 6,000",
        ["Trait", "Exact", "Approximate", "Correlation of log p"],
        map(row, ["Gaussian", "10% cases"]),
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    run_sections([level, relatives, few_columns, power, approximation], sys.argv[1:])
