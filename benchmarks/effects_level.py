"""The level and power of `cx.effects` on simulated traits: python -m benchmarks.effects_level [NAME ...]."""

import sys
import warnings
from collections.abc import Callable
from functools import cache, partial
from importlib import import_module
from unittest.mock import patch

import numpy as np
import pandas as pd

import colbm_explore as cx
from colbm_explore.analysis.effects import kinship, overall_effects

from . import panels
from .measuring import over_seeds, run_sections, table

TESTS = ["p_mixed", "p_by_group", "p_heterogeneity", "p_combined"]
HEADER = [f"`{test}`" for test in TESTS]
TRAITS = 20
# From a polygenic value and noise, both of variance 1, and each row's group.
SHAPES: dict[str, Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]] = {
    "Gaussian": lambda genes, noise, groups: genes + noise,
    "Unequal noise": lambda genes, noise, groups: genes + groups + noise * np.array([0.5, 1, 1.7])[groups],
    "Log-normal": lambda genes, noise, groups: np.exp((genes + noise) / np.sqrt(2)),
    "10% cases": lambda genes, noise, groups: genes + noise > np.quantile(genes + noise, 0.9),
}


def _centred(data: cx.Dataset) -> np.ndarray:
    X = data.to_numpy()
    return np.nan_to_num(X - np.nanmean(X, axis=0))


@cache
def _maize() -> tuple[cx.Dataset, cx.CoLBM, np.ndarray]:
    """The genotypes, three groups, and the centred matrix."""
    data = panels.real("maize")
    assert data
    data = data.with_covariates([])
    return data, cx.CoLBM(3, 4, groups_from="matrix").fit(data), _centred(data)


def _polygenic(data: cx.Dataset, Z: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """A value of variance 1 from half of the chromosomes, and which columns lie on the other half."""
    chromosomes = pd.factorize(data.column_info.chromosome)[0]
    is_idle = rng.permutation(chromosomes.max() + 1)[chromosomes] % 2 == 0
    genes = Z @ (rng.standard_normal(len(is_idle)) * ~is_idle)
    return genes / genes.std(), is_idle


def _tested(model: cx.CoLBM, data: cx.Dataset, y: np.ndarray) -> pd.DataFrame:
    data.traits["simulated"] = y
    return cx.effects(model, data, "simulated", progress=False)[TESTS]


def _shares(tables: list[pd.DataFrame]) -> list[str]:
    return [f"{(p.dropna() < 0.05).mean():.1%}" for _, p in pd.concat(tables).items()]


def _idle_columns(shape: str, seed: int) -> pd.DataFrame:
    (data, model, Z), rng = _maize(), np.random.default_rng(seed)
    genes, is_idle = _polygenic(data, Z, rng)
    groups = rng.permutation(3)[model.row_labels_]
    return _tested(model, data, SHAPES[shape](genes, rng.standard_normal(len(Z)), groups))[is_idle]


def level() -> None:
    table(
        f"SNPs with no effect that have p < 0.05. {TRAITS} polygenic traits on maize, g = 3",
        ["Simulated trait", *HEADER],
        ([shape, *_shares(over_seeds(partial(_idle_columns, shape), TRAITS))] for shape in SHAPES),
    )


def _finds_planted(pattern: tuple[float, ...], seed: int) -> pd.Series:
    """One SNP that is common in the two largest groups has this effect in each group, largest first."""
    (data, model, Z), rng = _maize(), np.random.default_rng(seed)
    genes, is_idle = _polygenic(data, Z, rng)
    ranks = np.argsort(np.argsort(-np.bincount(model.row_labels_)))[model.row_labels_]
    is_common = np.all([np.abs((Z[ranks == k] > 0).mean(axis=0) - 0.5) < 0.3 for k in (0, 1)], axis=0)
    column = rng.choice(np.flatnonzero(is_idle & is_common))
    y = genes + rng.standard_normal(len(Z)) + np.array(pattern)[ranks] * Z[:, column] * 22 / np.sqrt(len(Z))
    tests = _tested(model, data, y)
    return tests.iloc[column] < 0.05 / tests.p_combined.count()


def power() -> None:
    patterns = {"The same in all groups": (1, 1, 1), "In one group": (1, 0, 0), "Opposite": (1, -1, 0)}

    def row(kind: str) -> list[str]:
        found = pd.DataFrame(over_seeds(partial(_finds_planted, patterns[kind]), 2 * TRAITS))
        return [kind, *(f"{share:.0%}" for share in found.mean())]

    table(
        f"Runs in which one planted SNP passes Bonferroni's threshold. {2 * TRAITS} traits on maize, g = 3",
        ["The effect is", *HEADER],
        map(row, patterns),
    )


def approximation() -> None:
    data, rng = panels.related(1500, 3000, coding="additive"), np.random.default_rng(0)
    genes, is_idle = _polygenic(data, _centred(data), rng)

    def row(shape: str) -> list[str]:
        data.traits["simulated"] = SHAPES[shape](genes, rng.standard_normal(len(genes)), genes)
        exact = overall_effects(data, "simulated", progress=False).p_mixed
        data.bits.remember("effects", dict).clear()
        with patch.object(kinship, "EXACT_SIZE", 1000):
            rough = overall_effects(data, "simulated", progress=False).p_mixed
        both = pd.DataFrame({"exact": exact, "rough": rough})[is_idle]
        return [shape, *_shares([both]), f"{np.log(both).corr().iloc[0, 1]:.3f}"]

    table(
        "The approximation for large data, forced on a simulated panel of 1,500 × 3,000",
        ["Simulated trait", "With p < 0.05, exactly", "Approximately", "Correlation of log p"],
        map(row, ["Gaussian", "10% cases"]),
    )


def main() -> None:
    warnings.simplefilter("ignore")
    run_sections([level, power, approximation] if panels.real("maize") else [approximation], sys.argv[1:])


if __name__ == "__main__":
    # Under its own name, since workers cannot find the cached functions of __main__.
    import_module("benchmarks.effects_level").main()
