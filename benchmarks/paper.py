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
from sklearn.metrics.cluster import contingency_matrix

import colbm_explore as cx
from colbm_explore.palette import GROUP_COLORS

from .measuring import ROOT, over_seeds, run_sections, table, timed

RUNS = 80
WEIGHTS = (1, "paper")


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
    cases = product(range(2000, 18001, 4000), (40, 80), (2, 6), range(RUNS))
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
    means = results.pivot_table(measure, ["d", "m"], "n")
    rows = (
        [*case, *own.round().astype(int), f"{own.iloc[-1] / own.iloc[0]:.1f}"]
        for case, own in means.iterrows()
    )
    header = ["d", "m", *(f"n = {n:,}" for n in means), "Last / first"]
    table(f"Mean {measure} of {RUNS} runs", header, rows)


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
    cases = product((400, 800), (40, 60, 80), (6, 8, 10, 12), WEIGHTS)
    results = pd.DataFrame(
        [run for case in cases for run in over_seeds(partial(_recovered, *case), RUNS)],
        columns=["n", "m", "d", "weight", "Columns right", "Rows right"],
    )
    for measure, name in (("Columns right", "paper_columns.png"), ("Rows right", "paper_rows.png")):
        title = f"Simulated data, mean and standard error of {RUNS} runs"
        _draw(results, name, title, "m", x="d", y=measure, col="n", style="weight", aspect=1.4)
        means = results.pivot_table(measure, ["weight", "n", "m"], "d", sort=False)
        rows = ([*case, *(f"{share:.3f}" for share in own)] for case, own in means.iterrows())
        table(measure, ["Weight", "n", "m", *(f"d = {d}" for d in means)], rows)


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
    table(f"What the weight does at 885 × 45, g = 2, d = 5, {RUNS} runs", header, rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    run_sections([time, recovery, weight], sys.argv[1:])
