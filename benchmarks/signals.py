"""How often `cx.signals` is right: python -m benchmarks.signals [SECTION ...]."""

import sys
import warnings
from collections.abc import Callable, Iterator
from functools import cache, partial
from importlib import import_module
from typing import NamedTuple

import numpy as np
import pandas as pd

import colbm_explore as cx

from . import panels
from .measuring import over_seeds, public_data, run_sections, table

# The folder, the files, the trait and what is known: chromosomes, or else columns.
STUDIES = {
    "Backcross, blood pressure": ("hyper", ["hyper.csv"], "bp", ["4", "1"]),
    "F2, survival of Listeria": ("other_fields", ["qtl/listeria.csv"], "T264", ["5", "13"]),
    "Sorghum, height": (
        "sorghum",
        ["example_genotypes.vcf.gz", "example_phenotypes.csv"],
        "PlantHeight",
        ["Chr06", "Chr07", "Chr09"],
    ),
    "HIV, resistance to AZT": (
        "hiv",
        ["mutations.csv", "resistance.csv"],
        "AZT",
        ["41L", "67N", "70R", "151M", "210W", "215F", "215Y"],
    ),
    "Asthma cohort, BMI": ("asthma", ["asthma.csv"], "bmi", []),
}
RUNS = 60
TRAITS_PER_CROSS = 10


class Panel(NamedTuple):
    """Genotypes with two groups that were fitted to them, ready for one simulated trait after another."""

    data: cx.Dataset
    model: cx.CoLBM
    cells: np.ndarray  # centred dosages, with 0 in the gaps

    @classmethod
    def of(cls, data: cx.Dataset) -> "Panel":
        data = data.with_covariates([])
        X = data.dosages.to_numpy()
        return cls(data, cx.CoLBM(2, 4).fit(data), np.nan_to_num(X - np.nanmean(X, axis=0)))

    def signals(self, y: np.ndarray) -> pd.DataFrame:
        self.data.traits["simulated"] = y
        return cx.signals(self.model, self.data, "simulated", progress=False)

    def polygenic(self, rng: np.random.Generator, among: np.ndarray | bool = True) -> np.ndarray:
        genes = self.cells @ (rng.standard_normal(self.data.shape[1]) * among)
        return genes / genes.std()


@cache
def _study(name: str) -> cx.Dataset | None:
    folder_name, files, trait, _ = STUDIES[name]
    folder = public_data(folder_name)
    return folder and cx.load(*(folder / file for file in files), covariates=trait)


@cache
def _real(name: str) -> Panel | None:
    data = _study(name) if name in STUDIES else panels.real(name)
    return None if data is None else Panel.of(data)


def known_answers() -> None:
    def row(name: str, data: cx.Dataset) -> list[str]:
        found, known = cx.signals(cx.CoLBM(2, 4).fit(data), data, progress=False), STUDIES[name][3]
        places = found.chromosome.fillna(found.lead)
        return [
            name,
            "{:,} × {:,}".format(*data.shape),
            ", ".join(known) or "None",
            f"{len(set(known) & set(places))} of {len(known)}" if known else "",
            str(len(found) - len(set(known) & set(places))),
        ]

    table(
        "Public studies, with default arguments",
        ["Study", "Size", "Known chromosomes or columns", "Found", "Other signals"],
        (row(name, data) for name in STUDIES if (data := _study(name)) is not None),
    )


def _gametes(rng: np.random.Generator, n: int, chromosomes: int, steps: int, cM: float) -> np.ndarray:
    crossings = rng.random((n, chromosomes, steps)) < (1 - np.exp(-cM / 50)) / 2
    crossings[..., 0] = rng.random((n, chromosomes)) < 0.5
    return (crossings.cumsum(axis=2) % 2).reshape(n, -1)


@cache
def _cross(seed: int, missing: float = 0.0) -> tuple[Panel, np.ndarray, np.ndarray]:
    """A simulated F2 of 250, with 19 autosomes and X of 80 cM and a marker every 10 cM.

    It comes with the genotypes at every 2 cM of the autosomes, and which animals are male.
    """
    rng = np.random.default_rng([seed, 2])
    mother, father = _gametes(rng, 250, 20, 41, 2), _gametes(rng, 250, 20, 41, 2)
    is_male = rng.random(250) < 0.5
    father[:, -41:] = mother[:, -41:] * is_male[:, None]  # a son has his mother's X alone
    X = (mother + father).reshape(250, 20, 41)[..., ::5].reshape(250, -1).astype(float)
    X[rng.random(X.shape) < missing] = np.nan
    data = cx.Dataset(X, coding="dominant")
    places = {"chromosome": np.repeat([*range(1, 20), "X"], 9), "cM": np.tile(np.arange(0.0, 81, 10), 20)}
    data.column_info = pd.DataFrame(places, index=data.column_ids)
    return Panel.of(data), (mother + father)[:, :-41], is_male


def _planted_in_cross(missing: float, seed: int) -> list[int]:
    """How many of three loci are found once, and more than once, and how many signals are elsewhere."""
    (panel, genotypes, _), rng = _cross(seed // TRAITS_PER_CROSS, missing), np.random.default_rng(seed)
    chromosomes = rng.choice(19, 3, replace=False)
    causes = genotypes[:, 41 * chromosomes + rng.integers(41, size=3)]
    y = causes @ rng.choice([-1, 1], 3) * np.sqrt(0.08 / 0.5) + np.sqrt(0.76) * rng.standard_normal(250)
    found = panel.signals(y).chromosome
    counts = np.array([(found == str(number + 1)).sum() for number in chromosomes])
    return [(counts == 1).sum(), (counts > 1).sum(), len(found) - counts.sum()]


def crosses() -> None:
    def row(missing: float) -> list[str]:
        once, twice, false = np.transpose(over_seeds(partial(_planted_in_cross, missing), RUNS))
        return [
            f"{missing:.0%}",
            f"{once.mean() / 3:.0%}",
            f"{twice.mean() / 3:.0%}",
            f"{np.mean(false > 0):.0%}",
        ]

    table(
        f"Three loci of 8% each, between markers, in each of {RUNS} traits of simulated F2 crosses of 250",
        ["Missing cells", "Found once", "Found more than once", "Runs with a false signal"],
        map(row, [0.0, 0.1]),
    )


def _selectively_typed(seed: int) -> pd.DataFrame:
    name, rng = "Backcross, blood pressure", np.random.default_rng(seed)
    panel, data = _real(name), _study(name)
    assert panel and data
    y, observed = data.y[:, 0].copy(), np.isfinite(data.to_numpy()).mean(axis=1)
    for rows in (observed > 0.5, observed <= 0.5):
        y[rows] = rng.permutation(y[rows])
    return panel.signals(y)


def _differs_by_sex(is_given: bool, seed: int) -> pd.DataFrame:
    panel, _, is_male = _cross(seed // TRAITS_PER_CROSS)
    panel.data.traits = panel.data.traits.drop(columns="sex", errors="ignore")
    if is_given:
        panel.data.traits["sex"] = np.where(is_male, "male", "female")
    return panel.signals(2 * is_male + np.random.default_rng(seed).standard_normal(len(is_male)))


def _on_idle_chromosomes(name: str, shape: Callable[[np.ndarray], np.ndarray], seed: int) -> pd.DataFrame:
    """The signals on one half of the chromosomes, for a trait with heritability 0.5 on the other half."""
    panel, rng = _real(name), np.random.default_rng(seed)
    assert panel
    chromosomes = panel.data.column_info.chromosome.astype(str)
    idle = rng.permutation(chromosomes.unique())[::2]
    genes = panel.polygenic(rng, ~chromosomes.isin(idle).to_numpy())
    found = panel.signals(shape((genes + rng.standard_normal(len(genes))) / np.sqrt(2)))
    return found[found.chromosome.isin(idle)]


def _few_columns(clans: int, seed: int) -> pd.DataFrame:
    """400 × 45, from two populations or from many families, whose trait differs for no column's sake."""
    rng = np.random.default_rng([seed, 1])
    clan, common = np.arange(400) % clans, rng.uniform(0.1, 0.5, 45)
    # A quarter of the variance in allele frequency lies between families of full siblings.
    closeness = 9 if clans == 2 else 3
    frequencies = rng.beta(closeness * common, closeness * (1 - common), (clans, 45))
    means = np.array([0, 1.4]) if clans == 2 else rng.standard_normal(clans)
    panel = Panel.of(cx.Dataset(rng.binomial(2, frequencies[clan]), coding="dominant"))
    return panel.signals(means[clan] + rng.standard_normal(400))


def _top_tenth(y: np.ndarray) -> np.ndarray:
    return y > np.quantile(y, 0.9)


def _null_cases() -> Iterator[tuple[str, str, Callable[[int], pd.DataFrame], int]]:
    if _real("Backcross, blood pressure"):
        yield "The backcross", "Shuffled within the selectively typed, and the rest", _selectively_typed, RUNS
    yield "Simulated F2 with X", "Differs by sex, which is given", partial(_differs_by_sex, True), RUNS
    yield "Simulated F2 with X", "Differs by sex, which is inferred", partial(_differs_by_sex, False), RUNS
    shapes = {"Polygenic": np.asarray, "Polygenic and log-normal": np.exp, "Polygenic, 10% cases": _top_tenth}
    for name, shape in shapes.items() if _real("maize") else ():
        yield "Maize", name, partial(_on_idle_chromosomes, "maize", shape), RUNS
    if _real("sorghum"):
        yield "Sorghum", "Polygenic", partial(_on_idle_chromosomes, "sorghum", np.asarray), RUNS // 4
    yield "45 simulated columns", "Differs between two populations", partial(_few_columns, 2), RUNS
    yield "45 simulated columns", "Differs between 40 families", partial(_few_columns, 40), RUNS


def false_signals() -> None:
    def row(genotypes: str, trait: str, run: Callable[[int], pd.DataFrame], runs: int) -> list[str]:
        found = np.array([[len(one) > 0, (one.caution == "").any()] for one in over_seeds(run, runs)])
        return [genotypes, trait, str(runs), *(f"{share:.0%}" for share in found.mean(axis=0))]

    table(
        "Runs with any false signal",
        ["Genotypes", "Simulated trait", "Runs", "With a false signal", "With one that has no caution"],
        (row(*case) for case in _null_cases()),
    )


def _planted_column(name: str, background: float, seed: int) -> tuple[bool, int] | None:
    """Whether a credible set holds a column that explains 40 / n of the variance, and the set's size."""
    panel, rng = _real(name), np.random.default_rng(seed)
    assert panel
    n, variances = len(panel.cells), panel.cells.var(axis=0)
    column = rng.choice(np.flatnonzero(variances > 0.2))
    rest = np.sqrt(background) * panel.polygenic(rng) + np.sqrt(1 - background) * rng.standard_normal(n)
    found = panel.signals(panel.cells[:, column] * np.sqrt(40 / (n - 40) / variances[column]) + rest)
    planted = panel.data.column_ids[column]
    holds = found.candidates.map(lambda names: planted in names).astype(bool)
    near = found[holds | (found.chromosome == str(panel.data.column_info.chromosome.iloc[column]))]
    return (holds.any(), len(near.candidates[holds[near.index].idxmax()])) if len(near) else None


def credible_sets() -> None:
    def row(name: str, background: float, runs: int) -> list[str]:
        found = over_seeds(partial(_planted_column, name, background), runs)
        holds, sizes = np.transpose([one for one in found if one])
        return [
            name.capitalize(),
            f"{background:.0%}",
            f"{len(holds)} of {runs}",
            f"{holds.mean():.0%}",
            f"{np.median(sizes):.0f}",
        ]

    cases = [("maize", 0.4, RUNS), ("sorghum", 0.4, RUNS // 2)]
    table(
        "One planted column on real genotypes",
        [
            "Genotypes",
            "Polygenic share of the rest",
            "Runs with a signal on its chromosome",
            "A set holds it",
            "Median size",
        ],
        (row(*case) for case in cases if _real(case[0])),
    )


def main() -> None:
    warnings.simplefilter("ignore")
    run_sections([known_answers, crosses, false_signals, credible_sets], sys.argv[1:])


if __name__ == "__main__":
    # Under its own name, since workers cannot find the cached functions of __main__.
    import_module("benchmarks.signals").main()
