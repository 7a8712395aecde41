"""The scores and the column offsets on real data: python -m benchmarks.real_data [SECTION ...]."""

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

from .measuring import ROOT, over_seeds, run_sections, table
from .panels import real, real_sets


def scores() -> None:
    def row(name: str, data: cx.Dataset) -> list[object]:
        own = cx.influence(cx.CoLBM(2, 8).fit(data), data)
        rarity = -entr(own.frequency) - entr(1 - own.frequency)
        return [name.capitalize(), f"{own.influence.corr(rarity, method='spearman'):.2f}"]

    rows = (row(*study) for study in real_sets().items())
    table("Influence", ["Data", "Rank correlation of `influence` with rarity"], rows)


def _z_scores(data: cx.Dataset) -> pd.Series:
    x = pd.DataFrame(data.to_numpy())
    return (x.corrwith(pd.Series(data.y[:, 0])) * np.sqrt(x.count())).fillna(0)


def _sorghum_rows(data: cx.Dataset) -> Iterator[list[object]]:
    z, frequency = _z_scores(data), data.bits.frequencies("columns")
    figure, axes = plt.subplots(1, 2, figsize=(9, 3.6), sharey=True, layout="constrained")
    for g in (1, 2):
        for ax, adjusted in zip(axes, (False, True), strict=True):
            model = cx.CoLBM(g, 8, column_offsets=adjusted).fit(data)
            name, labels = "With offsets" if adjusted else "The paper's model", model.column_labels_
            r2 = frequency_r2(model, data), z.groupby(labels).transform("mean").var() / z.var()
            yield [g, name, *(f"{share:.2f}" for share in r2), f"{model.bic_:,.0f}"]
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


def offsets() -> None:
    if (sorghum := real("sorghum")) is not None:
        table("Sorghum height", ["g", "Model", "R² on frequency", "R² on z", "BIC"], _sorghum_rows(sorghum))
    rows = (
        [
            ", ".join(map(str, slopes)),
            *(f"{ari:.2f}" for ari in np.mean(over_seeds(partial(_patterns_found, slopes), 5), 0)),
        ]
        for slopes in ((-1, -0.33, 0.33, 1), (0, 1, 2, 3))
    )
    table("Planted slopes", ["Slopes", "The paper's model", "With offsets"], rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    run_sections([scores, offsets], sys.argv[1:])
