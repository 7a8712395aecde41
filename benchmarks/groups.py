"""Row groups against published labels, beside PCA: python -m benchmarks.groups [SECTION ...]."""

import sys
import warnings
from collections.abc import Iterator
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from sklearn.cluster import KMeans
from sklearn.decomposition import PCA
from sklearn.metrics import adjusted_rand_score

import colbm_explore as cx
from colbm_explore.analysis.statistics import renumbered

from .measuring import public_data, run_sections, table, timed

SEEDS = range(5)


class Panel(NamedTuple):
    data: cx.Dataset
    labels: pd.Series  # by row ID, for some or all rows

    @property
    def g(self) -> int:
        return self.labels.nunique()

    def shuffled(self, seed: int) -> "Panel":
        """The groups of the matrix take no seed, so each run gets the rows in another order."""
        return self._replace(data=self.data[np.random.default_rng(seed).permutation(self.data.shape[0])])

    def agreement(self, groups: np.ndarray) -> float:
        return adjusted_rand_score(self.labels, pd.Series(groups, self.data.row_ids)[self.labels.index])


@cache
def panels() -> dict[str, Panel]:
    """Those that are at hand, each loaded with the default arguments."""
    found = {}
    if folder := public_data("maize_mdp"):
        data = cx.load(folder / "mdp_genotype_test.hmp.txt", progress=False)
        shares = pd.read_csv(folder / "mdp_population_structure.txt", sep="\t", skiprows=1, index_col=0)
        shares = shares[["Q1", "Q2", "Q3"]].reindex(data.row_ids)
        found["Maize"] = Panel(data, shares[shares.max(axis=1) > 0.8].idxmax(axis=1))
    if folder := public_data("labelled"):
        for name, file, trait in (
            ("Cattle", "cattle.csv", "breed"),
            ("HapMap 3", "hapmap3.bed", "population"),
            ("CSTR abstracts", "cstr.csv", "topic"),
        ):
            data = cx.load(folder / file, folder / f"{file.split('.')[0]}_labels.csv", progress=False)
            found[name] = Panel(data, data.traits[trait])
    zoo = cx.example("zoo")
    return found | {"Zoo": Panel(zoo, zoo.traits["type"])}


def pca_and_k_means(cells: np.ndarray, g: int, seed: int) -> np.ndarray:
    centred = np.nan_to_num(cells - np.nanmean(cells, axis=0))
    return KMeans(g, n_init=10, random_state=seed).fit_predict(
        PCA(g - 1, random_state=seed).fit_transform(centred)
    )


def _compared(panel: Panel, seed: int, joint: bool = True) -> list[float]:
    """The peer's ARI, the matrix groups', the ratio of their CPU times, and the joint fit's ARI."""
    data, g = panel.data, panel.g
    peer_time, peer = timed(partial(pca_and_k_means, data.dosages.to_numpy(), g, seed), 1)
    own_time, own = timed(
        partial(cx.CoLBM(g, 8, groups_from="matrix", random_state=seed).fit_predict, data), 1
    )
    scores = [panel.agreement(peer), panel.agreement(own), own_time / peer_time]
    return scores + [
        panel.agreement(cx.CoLBM(g, 8, random_state=seed).fit_predict(data)) for _ in range(joint)
    ]


def _warm_up() -> None:
    for coding in (None, "additive"):
        data = cx.simulate(60, 40, 2, 2, p=0, missing=0.1, coding=coding)[0]
        _compared(Panel(data, pd.Series(np.arange(60) % 3, data.row_ids)), 0)


def labelled() -> None:
    _warm_up()
    rows, medians = [], []
    for name, panel in panels().items():
        peer, own, ratio, joint = np.median([_compared(panel.shuffled(seed), seed) for seed in SEEDS], axis=0)
        size = "{:,} × {:,}".format(*panel.data.shape)
        rows.append(
            [f"{name}, {size}", panel.g, f"{own:.2f}", f"{joint:.2f}", f"{peer:.2f}", f"{ratio:.1f}×"]
        )
        medians.append([own, joint, peer])
    rows.append(["Mean", "", *(f"{mean:.2f}" for mean in np.mean(medians, axis=0)), ""])
    header = ["Data", "g", '`"matrix"`', '`"joint"`', "PCA and k-means", 'Time of `"matrix"` against PCA']
    table("Adjusted Rand index with the published labels, at d = 8", header, rows)


def with_inversion(panel: Panel, seed: int) -> Panel:
    """A simulated inversion in every population: a run of 5% of the columns, each 90% a copy of it."""
    rng, cells = np.random.default_rng(seed), panel.data.dosages.to_numpy()
    (n, m), width = cells.shape, cells.shape[1] // 20
    run = slice(first := rng.integers(m - width), first + width)
    cells[:, run] = np.where(rng.random((n, width)) < 0.9, rng.binomial(2, 0.5, (n, 1)), cells[:, run])
    data = cx.Dataset(cells, row_ids=panel.data.row_ids, column_ids=panel.data.column_ids, coding="dominant")
    data.column_info = panel.data.column_info
    return panel._replace(data=data)


def inversion() -> None:
    def rows() -> Iterator[list[str]]:
        for name, panel in panels().items():
            if panel.data.dosages.coding == "additive":
                runs = [_compared(with_inversion(panel, seed), seed, joint=False) for seed in SEEDS]
                peer, own, _ = np.median(runs, axis=0)
                yield [name, f"{own:.2f}", f"{peer:.2f}"]

    table("The same, with a simulated inversion", ["Data", '`"matrix"`', "PCA and k-means"], rows())


def many_clusters() -> None:
    def rows() -> Iterator[list[str]]:
        for name in sorted(set(panels()) & {"Cattle", "Maize"}):
            panel = panels()[name].shuffled(0)
            models = cx.CoLBM(panel.g, 1, groups_from="matrix"), cx.CoLBM(panel.g, 128, column_offsets=True)
            fits = [timed(partial(model.fit_predict, panel.data.dosages), 1) for model in models]
            yield [
                name,
                *(f"{panel.agreement(fit[1]):.2f}" for fit in fits),
                f"{fits[1][0] / fits[0][0]:.1f}×",
            ]

    _warm_up()
    header = ["Data", '`"matrix"`', "Dosages, offsets and d = 128", "Its time"]
    table("Against a joint fit with many clusters, in one run", header, rows())


def _calibration(n: int, m: int, effect: float, seed: int) -> list[float]:
    data, truth = cx.simulate(n, m, 3, 8, p=0, effect=effect, random_state=seed)
    model = cx.CoLBM(3, 1, groups_from="matrix").fit(data)
    labels = renumbered(model.row_labels_, truth.row_labels, 3, np.zeros(n, bool))
    return [model.row_probabilities_.max(axis=1).mean(), (labels == truth.row_labels).mean()]


def probabilities() -> None:
    rows = (
        [f"{n:,} × {m}", effect]
        + [f"{mean:.2f}" for mean in np.mean([_calibration(n, m, effect, seed) for seed in SEEDS], axis=0)]
        for n, m, effect in ((300, 400, 0), (300, 400, 0.25), (300, 400, 0.35), (1000, 40, 0.5))
    )
    header = ["Simulated, g = 3", "`effect`", "Mean probability of a row's group", "Rows that are right"]
    table("Probabilities", header, rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    run_sections([labelled, inversion, many_clusters, probabilities], sys.argv[1:])
