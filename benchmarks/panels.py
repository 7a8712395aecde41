"""The data that the benchmarks run on: real sets, and a simulated panel of related individuals."""

from collections.abc import Iterator
from functools import cache

import numpy as np
import pandas as pd

import colbm_explore as cx
from colbm_explore.data.bitmatrix import MISSING, BitMatrix

from .measuring import public_data

REAL = ("permeability", "asthma", "maize", "sorghum")
# The folder, the matrix, the traits and the covariate of each set that is not part of the package.
_FILES = {
    "asthma": ("asthma", "asthma.csv", None, "bmi"),
    "maize": ("maize_mdp", "mdp_genotype_test.hmp.txt", "mdp_traits.txt", "EarHT"),
    "sorghum": ("sorghum", "example_genotypes.vcf.gz", "example_phenotypes.csv", "PlantHeight"),
}
_POPULATIONS, _FOUNDERS, _FAMILY = 3, 8, 10  # founder haplotypes are counted in each population
_BLOCK = 50  # SNPs that are inherited together


@cache
def real(name: str, coding: str = "dominant") -> cx.Dataset | None:
    """One of `REAL` with its covariate, or None (and a printed line) where its files are absent."""
    if name == "permeability":
        return cx.example(name)
    folder_name, matrix, traits, covariate = _FILES[name]
    if not (folder := public_data(folder_name)):
        return None
    return cx.load(folder / matrix, traits and folder / traits, [covariate], coding=coding)


def real_sets(coding: str = "dominant") -> dict[str, cx.Dataset]:
    """Those of `REAL` that are at hand."""
    return {name: data for name in REAL if (data := real(name, coding)) is not None}


def untuned_sets() -> dict[str, cx.Dataset]:
    """Three more, on which the search's constants were not chosen. Only HIV has a covariate."""
    sets = {}
    if folder := public_data("hiv"):
        sets["HIV"] = cx.load(folder / "mutations.csv", folder / "resistance.csv", ["AZT"])
    if folder := public_data("labelled"):
        sets["cattle"] = cx.load(folder / "cattle.csv", coding="additive")
        sets["HapMap 3"] = cx.load(folder / "hapmap3.bed", coding="additive")
    return sets


def _founder_alleles(rng: np.random.Generator, snps: int) -> np.ndarray:
    """One block of each founder haplotype (SNPs × founders). Mutations on shared branches link the SNPs."""
    branches = 8
    common = rng.beta(0.9, 2.5, (branches, 1)).clip(0.03, 0.97)
    drifted = rng.beta(6 * common, 6 * (1 - common), (branches, _POPULATIONS))
    carriers = rng.random((branches, _POPULATIONS * _FOUNDERS)) < drifted.repeat(_FOUNDERS, axis=1)
    alleles = carriers[rng.integers(branches, size=snps)]
    return (alleles ^ (rng.random(alleles.shape) < 0.04)).astype(np.int8)


def _dosages(rng: np.random.Generator, n: int, sizes: np.ndarray) -> Iterator[np.ndarray]:
    """Blocks (SNPs × n) of families of full siblings, whose parents are mosaics of founders."""
    family = np.arange(n) // _FAMILY
    ancestry = rng.dirichlet(np.full(_POPULATIONS, 0.15), family[-1] + 1).cumsum(axis=1)
    parental = (len(ancestry), 2, 2)  # family, parent, haplotype
    for size in sizes:
        founders, passed_on = np.zeros(parental, int), rng.integers(2, size=(n, 2))
        for first in range(0, size, _BLOCK):
            population = (rng.random((*parental, 1)) > ancestry[:, None, None, :-1]).sum(axis=-1)
            drawn = population * _FOUNDERS + rng.integers(_FOUNDERS, size=parental)
            founders = np.where(rng.random(parental) < (0.5 if first else 1), drawn, founders)
            passed_on ^= rng.random((n, 2)) < min(0.5, 1.5 * _BLOCK / size)
            alleles = _founder_alleles(rng, min(_BLOCK, size - first))
            mother, father = (founders[family, parent, passed_on[:, parent]] for parent in (0, 1))
            yield alleles[:, mother] + alleles[:, father]


def related(
    n: int = 2000,
    m: int = 20000,
    *,
    coding: str = "dominant",
    missing: float = 0.03,
    chromosomes: int = 10,
    seed: int = 0,
) -> cx.Dataset:
    """A simulated panel: families of ten from three mixing populations, with linked SNPs and gaps.

    The covariate is polygenic, with heritability 0.5. The genotypes and the covariate depend on neither
    `coding` ("dominant" or "additive") nor `missing`. Memory stays near the packed size.
    """
    rng, gaps = np.random.default_rng([seed, 0]), np.random.default_rng([seed, 1])
    sizes = np.diff(np.arange(chromosomes + 1) * m // chromosomes)
    trials, genetic = {"dominant": 1, "additive": 2}[coding], np.zeros(n)

    def blocks() -> Iterator[np.ndarray]:
        for dosages in _dosages(rng, n, sizes):
            genetic[:] += rng.standard_normal() * dosages[0]
            cells = np.minimum(dosages, trials, order="C")
            cells.ravel()[gaps.integers(cells.size, size=gaps.binomial(cells.size, missing))] = MISSING
            yield cells

    bits = BitMatrix.from_chunks(blocks(), n, "columns", trials)
    y = (genetic - genetic.mean()) / genetic.std() + rng.standard_normal(n)
    data = cx.Dataset(bits, y, covariate_names=["trait"])
    data.name = "simulated relatives"
    data.column_info = pd.DataFrame(
        {
            "chromosome": pd.Categorical(np.arange(1, chromosomes + 1).astype(str).repeat(sizes)),
            "position": np.concatenate([5000 * np.arange(1, size + 1) for size in sizes]),
        },
        index=data.column_ids,
    )
    return data
