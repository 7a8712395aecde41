"""The scores, the tests and the column offsets on real data: python -m benchmarks.real_data [SECTION ...]."""

import sys
import warnings
from collections.abc import Iterator
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.special import entr, expit
from sklearn.metrics import adjusted_rand_score

import colbm_explore as cx
from colbm_explore.analysis.scores import frequency_r2
from colbm_explore.palette import GROUP_COLORS
from tests.core import plain

from .measuring import ROOT, over_seeds, run_sections, table, timed
from .panels import real_sets


def _studies() -> dict[str, cx.Dataset]:
    return {name: data for name, data in real_sets().items() if name != "maize"}


def scores() -> None:
    def row(name: str, data: cx.Dataset) -> list[object]:
        model = cx.CoLBM(2, 8).fit(data)
        own, hits = cx.influence(model, data), cx.associate(model, data, n_jobs=-1, progress=False)
        rarity = -entr(own.frequency) - entr(1 - own.frequency)
        counts = (hits < 0.05).sum()
        return [
            f"{name}, {data.shape[1]:,} columns",
            f"{own.influence.corr(rarity, method='spearman'):.2f}",
            f"`{own.evidence.idxmax()}`",
            *counts[["p_quantitative", "p_clustered_naive", "p_clustered", "p_evidence"]],
            f"{counts.p_clustered_fwer}, {counts.p_evidence_fwer}",
            f"{hits[['p_clustered_fwer', 'p_evidence_fwer']].min(axis=None):.3f}",
        ]

    header = ["Data", "`influence` against rarity", "First by `evidence`", "GWAS", "Naive (invalid)"]
    header += ["`p_clustered`", "`p_evidence`", "Family-wise", "Least family-wise p"]
    table(
        "g = 2, d = 8, 999 shuffles: counts of p < 0.05",
        header,
        (row(*study) for study in _studies().items()),
    )


def _z_scores(data: cx.Dataset) -> pd.Series:
    x = pd.DataFrame(data.to_numpy())
    return (x.corrwith(pd.Series(data.y[:, 0])) * np.sqrt(x.count())).fillna(0)


def _interpolation_error(model: cx.CoLBM, data: cx.Dataset) -> float:
    """Against one logistic term per cell and block, summed a row at a time to keep it small."""
    x, t, r, theta = (
        data.to_numpy(),
        model.row_probabilities_,
        model.column_probabilities_,
        plain.Parameters.of(model),
    )
    nothing = np.full_like(x[:1], np.nan)
    columns_alone = plain.free_energy(nothing, data.y[:1], 0 * t[:1], r, theta, 1)
    rows = (
        plain.free_energy(x[[i]], data.y[[i]], t[[i]], r, theta, 1) - columns_alone for i in range(len(x))
    )
    return abs(columns_alone + sum(rows) - model.free_energy_)


def _sorghum_rows(data: cx.Dataset) -> Iterator[list[object]]:
    z, frequency = _z_scores(data), data.bits.frequencies("columns")
    figure, axes = plt.subplots(1, 2, figsize=(9, 3.6), sharey=True, layout="constrained")
    for g in (1, 2):
        for ax, adjusted in zip(axes, (False, True), strict=True):
            seconds, model = timed(partial(cx.CoLBM(g, 8, column_offsets=adjusted).fit, data), 2)
            name, labels = "With offsets" if adjusted else "The paper's model", model.column_labels_
            r2 = frequency_r2(model, data), z.groupby(labels).transform("mean").var() / z.var()
            error = f"{_interpolation_error(model, data):.1g}" if adjusted else ""
            yield [
                g,
                name,
                *(f"{share:.2f}" for share in r2),
                f"{model.bic_:,.0f}",
                f"{seconds:.2f} s",
                error,
            ]
            if g == 1:
                ax.scatter(frequency, z, 3, np.take(GROUP_COLORS, labels), linewidths=0)
                ax.set(title=name, xlabel="Frequency of the SNP")
                ax.spines[["top", "right"]].set_visible(False)
    axes[0].set_ylabel("Association with height (z)")
    figure.savefig(ROOT / "docs" / "images" / "offsets.png", dpi=90)


def _patterns_found(slopes: tuple[float, ...], seed: int) -> list[float]:
    """Simulated columns of frequency 0.05 to 0.5 at y = 0, each with one of four slopes."""
    rng = np.random.default_rng(seed)
    y, pattern, frequency = rng.standard_normal(1000), rng.integers(4, size=400), rng.uniform(0.05, 0.5, 400)
    x = rng.random((1000, 400)) < expit(
        np.log(frequency / (1 - frequency)) + np.outer(y, np.take(slopes, pattern))
    )
    fits = (cx.CoLBM(1, 4, column_offsets=adjusted).fit(x, y) for adjusted in (False, True))
    return [adjusted_rand_score(pattern, fit.column_labels_) for fit in fits]


def _simulated_found(effect: float, seed: int) -> list[float]:
    data, truth = cx.simulate(1000, 400, 2, 4, random_state=seed, effect=effect, column_offsets=True)
    fits = (cx.CoLBM(2, 4, column_offsets=adjusted).fit(data) for adjusted in (False, True))
    return [adjusted_rand_score(truth.column_labels, fit.column_labels_) for fit in fits]


def offsets() -> None:
    cases = {f"g = 2, β ~ N(0, {effect}²)": partial(_simulated_found, effect) for effect in (1, 0.4)}
    for slopes in ((-1, -0.33, 0.33, 1), (0, 1, 2, 3)):
        cases[f"g = 1, slopes {', '.join(map(str, slopes))}"] = partial(_patterns_found, slopes)
    rows = (
        [name, *(f"{ari:.2f}" for ari in np.mean(over_seeds(case, 20), 0))] for name, case in cases.items()
    )
    table(
        "Column ARI on 20 simulated sets of 1,000 × 400",
        ["Patterns", "The paper's model", "With offsets"],
        rows,
    )
    if "sorghum" in _studies():
        header = ["g", "Model", "R² on frequency", "R² on z", "BIC", "CPU time", "Error in F (nats)"]
        table("Sorghum height, d = 8", header, _sorghum_rows(_studies()["sorghum"]))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    run_sections([scores, offsets], sys.argv[1:])
