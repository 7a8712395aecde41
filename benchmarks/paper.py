"""The paper's experiments, seeded: python -m benchmarks.paper [SECTION ...]. Figures go to docs/images.

The paper gives no simulation parameters. Ours are the defaults of `cx.simulate`: equal proportions, one
covariate of unit variance whose group means lie 2 apart, and β ~ N(0, 1).
"""

import sys
import warnings
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
import seaborn as sns
from scipy.optimize import linear_sum_assignment
from scipy.special import logit
from sklearn.metrics.cluster import contingency_matrix

import colbm_explore as cx
from colbm_explore.palette import GROUP_COLORS

from .measuring import ROOT, over_seeds, run_sections, table, timed

RUNS, TIMED_RUNS, SHUFFLES = 8, 3, 19
WEIGHTS = (1, "paper")
TESTS = ["p_quantitative", "p_clustered_naive", "p_clustered", "p_evidence"]


def _draw(results: pd.DataFrame, name: str, title: str, hue: str, **layout: object) -> None:
    sns.set_theme(style="ticks")
    colors = list(GROUP_COLORS[: results[hue].nunique()])
    grid = sns.relplot(
        results, kind="line", hue=hue, marker="o", palette=colors, errorbar="se", height=2.9, **layout
    )
    grid.set(xticks=sorted(set(results[layout["x"]])))
    grid.figure.suptitle(title, y=1.03)
    grid.savefig(ROOT / "docs" / "images" / name, dpi=90)


def _milliseconds(n: int, m: int, d: int, seed: int) -> float:
    return 1e3 * timed(partial(cx.CoLBM(2, d).fit, cx.simulate(n, m, 2, d, random_state=seed)[0]), 1)[0]


def time() -> None:
    _milliseconds(100, 20, 2, 0)  # loads the kernels
    cases = product((2000, 6000, 10000, 18000), (40, 80), (2, 6), range(TIMED_RUNS))
    measure = "CPU time (ms)"
    results = pd.DataFrame(
        [[*case[:3], _milliseconds(*case)] for case in cases], columns=["n", "m", "d", measure]
    )
    _draw(
        results,
        "paper_time.png",
        "A default fit of simulated data",
        "m",
        x="n",
        y=measure,
        col="d",
        aspect=1.4,
    )
    means = results.pivot_table(measure, "d", "n")
    rows = ([d, *(f"{own:.0f} ms" for own in line)] for d, line in means.iterrows())
    table("Time", ["d", *(f"n = {n:,}" for n in means)], rows)


def share_right(truth: np.ndarray, labels: np.ndarray) -> float:
    """After pairing the classes so that they overlap most."""
    overlap = contingency_matrix(truth, labels)
    return overlap[linear_sum_assignment(overlap, maximize=True)].sum() / len(truth)


def _recovered(n: int, m: int, d: int, weight: float | str, seed: int) -> list:
    data, truth = cx.simulate(n, m, 2, d, random_state=seed)
    model = cx.CoLBM(2, d, covariate_weight=weight).fit(data)
    pairs = (truth.column_labels, model.column_labels_), (truth.row_labels, model.row_labels_)
    return [n, m, d, weight, *(share_right(*pair) for pair in pairs)]


def recovery() -> None:
    cases = product((400, 800), (40, 80), (6, 9, 12), WEIGHTS)
    results = pd.DataFrame(
        [run for case in cases for run in over_seeds(partial(_recovered, *case), RUNS)],
        columns=["n", "m", "d", "weight", "Columns right", "Rows right"],
    )
    for measure, name in (("Columns right", "paper_columns.png"), ("Rows right", "paper_rows.png")):
        title = f"Simulated data, mean and standard error of {RUNS} runs"
        _draw(results, name, title, "m", x="d", y=measure, col="n", style="weight", aspect=1.4)
    columns = results.pivot_table("Columns right", ["weight", "n"], "d", sort=False)
    rows_right = results.groupby(["weight", "n"], sort=False)["Rows right"].mean()
    rows = (
        [f"`{weight!r}`", n, *(f"{share:.1%}" for share in (*own, rows_right[weight, n]))]
        for (weight, n), own in columns.iterrows()
    )
    table(
        "Classification", ["Weight", "n", *(f"Columns right, d = {d}" for d in columns), "Rows right"], rows
    )


def _under_weight(weight: float | str, seed: int) -> list[float]:
    data = cx.simulate(885, 45, 2, 5, random_state=seed)[0]
    noise = np.random.default_rng([seed, 1]).standard_normal(885)
    model = cx.CoLBM(2, 5, covariate_weight=weight).fit(data.bits, noise)
    grid = cx.select(data, d=5, covariate_weight=weight, progress=False)
    # BIC as the paper prints it: the same penalty, on the weighted objective.
    as_printed = {cell: -2 * fit.free_energy_ + _penalty(*cell) for cell, fit in grid.models.items()}
    return [share_right(noise > 0, model.row_labels_), min(as_printed, key=as_printed.get)[0], grid.best.g]


def _penalty(g: int, d: int, n: int = 885, m: int = 45) -> float:
    return (3 * g - 1) * np.log(n) + (d - 1) * np.log(m) + 2 * g * d * np.log(n * m)


def weight() -> None:
    rows = []
    for weight in WEIGHTS:
        agreement, own, ours = np.transpose(over_seeds(partial(_under_weight, weight), RUNS))
        rows.append([f"`{weight!r}`", *(f"{share.mean():.0%}" for share in (agreement, own == 2, ours == 2))])
    header = [
        "Weight",
        "Groups follow the sign of a noise y",
        "g = 2 by BIC on its objective",
        "g = 2 by `bic_`",
    ]
    table("What the weight does", header, rows)


def _tested(weight: float | str, seed: int) -> np.ndarray:
    """Shares of p ≤ 0.05: of every SNP when y is noise, and of five SNPs when they have a slope of 0.25."""
    rng, shares = np.random.default_rng([seed, 2]), []
    for slope, counted in ((0, 45), (0.25, 5)):
        group, y = rng.integers(2, size=400), rng.standard_normal(400)
        eta = np.tile(logit(rng.uniform(0.2, 0.5, 45)), (400, 1))
        eta[:, :5] += slope * y[:, None]
        eta[:, -20:] += 0.5 * np.outer(group - 0.5, np.resize([1, -1], 20))
        data = cx.Dataset(rng.logistic(size=eta.shape) < eta, y)
        model = cx.CoLBM(2, 3, covariate_weight=weight, n_init=1, split_merge=False).fit(data)
        tests = cx.associate(model, data, SHUFFLES, seed, progress=False)[TESTS]
        shares.append((tests[:counted] <= 0.05).mean())
    return np.array(shares)


def tests() -> None:
    def rows(weight: float | str) -> list[list[str]]:
        shares = np.mean(over_seeds(partial(_tested, weight), RUNS), axis=0)
        return [
            [f"`{weight!r}`", name, *(f"{share:.0%}" for share in own)]
            for name, own in zip(("No effect", "A slope of 0.25"), shares, strict=True)
        ]

    header = ["Weight", "SNPs with", *(f"`{test}`" for test in TESTS)]
    table("The paper's tests", header, (row for weight in WEIGHTS for row in rows(weight)))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    run_sections([time, recovery, weight, tests], sys.argv[1:])
