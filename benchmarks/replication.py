"""How often `cx.replication` recommends the right number of groups."""

import sys
from collections import Counter
from functools import partial

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

import colbm_explore as cx

from .measuring import over_seeds, public_data, run_sections, table
from .panels import real, real_sets

SETS = 20


def one_population(n: int, m: int, run: int, seed: int, shuffled: bool = False) -> cx.Dataset:
    """Simulated columns in linked runs: each copies the one before it in 93% of the rows."""
    rng = np.random.default_rng(seed)
    X = rng.random((n, m)) < np.repeat(rng.uniform(0.15, 0.85, m), run)[:m]
    for j in range(m):
        if j % run:
            X[:, j] = np.where(rng.random(n) < 0.93, X[:, j - 1], X[:, j])
    return cx.Dataset(X[:, rng.permutation(m)] if shuffled else X)


def _recommended(data: cx.Dataset, seed: int) -> int | None:
    return cx.replication(data, random_state=seed, progress=False).attrs["recommended"]


def _finds_planted(seed: int, p: int) -> bool:
    g = 2 + seed % 4
    return _recommended(cx.simulate(300, 400, g, 8, p=p, random_state=seed)[0], seed) == g


def _finds_none(seed: int, run: int) -> bool:
    return _recommended(one_population(300, 400, run, seed, shuffled=bool(seed % 2)), seed) is None


def simulated() -> None:
    cases = {
        "2 to 5 groups": partial(_finds_planted, p=0),
        "2 to 5 groups, with a covariate's gradient inside each": partial(_finds_planted, p=1),
        "Noise": partial(_finds_none, run=1),
        "One population, linked in runs of 25": partial(_finds_none, run=25),
    }
    rows = ([name, f"{sum(over_seeds(case, SETS))} of {SETS}"] for name, case in cases.items())
    table("Simulated sets of 300 × 400", ["Truth", "Right recommendation"], rows)


def real_data() -> None:
    rows = []
    for name, data in real_sets().items():
        found = [cx.replication(data, random_state=seed, progress=False) for seed in range(5)]
        verdicts = Counter(one.attrs["recommended"] for one in found)
        rows.append([name, *(f"{value:.2f}" for value in found[0].agreement), dict(verdicts)])
    table("Agreement at seed 0", ["Data", *(f"g = {g}" for g in range(2, 7)), "Recommended, 5 seeds"], rows)


def maize_subpopulations() -> None:
    data, folder = real("maize"), public_data("maize_mdp")
    if data is None or folder is None:
        return
    data = data.with_covariates([])
    shares = pd.read_csv(folder / "mdp_population_structure.txt", sep="\t", skiprows=1, index_col=0)
    shares = shares[["Q1", "Q2", "Q3"]].reindex(data.row_ids)
    pure = (shares.max(axis=1) > 0.8).to_numpy()
    published = shares.fillna(0).idxmax(axis=1).where(pure, "mixed")
    groups = cx.CoLBM(3, 8, search="thorough").fit(data).row_labels_
    counts = pd.crosstab(groups, published.to_numpy())
    agreement = adjusted_rand_score(published[pure], groups[pure])
    title = (
        f"Maize at g = 3: ARI {agreement:.2f} on the {pure.sum()} lines that are over 80% one subpopulation"
    )
    table(title, ["Group", *counts.columns], counts.reset_index().to_numpy())


if __name__ == "__main__":
    run_sections([simulated, real_data, maize_subpopulations], sys.argv[1:])
