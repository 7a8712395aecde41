"""How often `cx.replication` recommends the right number of groups."""

import sys
from functools import partial

import numpy as np

import colbm_explore as cx

from .groups import panels
from .measuring import over_seeds, run_sections, table

SPLITS = 2  # a third of the default, to save time


def one_population(n: int, m: int, run: int, seed: int, shuffled: bool = False) -> cx.Dataset:
    """Simulated columns in linked runs: each copies the one before it in 93% of the rows."""
    rng = np.random.default_rng(seed)
    X = rng.random((n, m)) < np.repeat(rng.uniform(0.15, 0.85, m), run)[:m]
    for j in range(m):
        if j % run:
            X[:, j] = np.where(rng.random(n) < 0.93, X[:, j - 1], X[:, j])
    return cx.Dataset(X[:, rng.permutation(m)] if shuffled else X)


def _recommended(data: cx.Dataset, seed: int) -> int | None:
    return cx.replication(data, random_state=seed, splits=SPLITS, progress=False).attrs["recommended"]


def _finds_planted(seed: int, p: int, groups: range) -> bool:
    g = groups[seed % len(groups)]
    data = cx.simulate(300, 400, g, 8, p=p, random_state=seed)[0]
    return _recommended(data, seed) == (g if g > 1 else None)


def _finds_none(seed: int, run: int) -> bool:
    return _recommended(one_population(300, 400, run, seed, shuffled=bool(seed % 2)), seed) is None


def simulated() -> None:
    cases = {
        "2 to 5 groups": (partial(_finds_planted, p=0, groups=range(2, 6)), 8),
        "2 to 5 groups, with a covariate's gradient in each": (
            partial(_finds_planted, p=1, groups=range(2, 6)),
            20,
        ),
        "One group, with such a gradient": (partial(_finds_planted, p=1, groups=range(1, 2)), 5),
        "Noise": (partial(_finds_none, run=1), 5),
        "One population, linked in runs of 25": (partial(_finds_none, run=25), 5),
    }
    rows = ([name, f"{sum(over_seeds(case, sets))} of {sets}"] for name, (case, sets) in cases.items())
    table("Replication of simulated sets", ["Simulated sets of 300 × 400", "Right recommendation"], rows)


def real_data() -> None:
    def row(name: str, data: cx.Dataset) -> list[object]:
        splits = 1 if data.shape[1] > 10_000 else SPLITS
        found = [cx.replication(data, random_state=seed, splits=splits, progress=False) for seed in range(5)]
        agreement = np.median([one.agreement for one in found], axis=0)
        verdicts = ", ".join(str(one.attrs["recommended"] or "none") for one in found)
        return [name, *(f"{value:.2f}" for value in agreement), verdicts]

    sets = {
        "`malaria_like` (simulated)": cx.example("malaria_like"),
        "Permeability": cx.example("permeability"),
    }
    sets |= {name: panel.data for name, panel in panels().items() if name in ("Maize", "HapMap 3")}
    header = ["Median agreement", "g = 2", "3", "4", "5", "6", "Recommended, by seed"]
    table("Replication of five seeds", header, (row(*each) for each in sets.items()))


if __name__ == "__main__":
    run_sections([simulated, real_data], sys.argv[1:])
