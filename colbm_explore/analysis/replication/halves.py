"""Cutting the columns into two halves that share the rows' structure, but no local correlation."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import DisjointSet

from ...data.bitmatrix import even_edges
from ...data.dataset import Dataset
from ...data.notes import counted
from ...model.grouping.thinning import unit_columns

_MOST_COLUMNS, _MOST_ROWS = 5000, 1000  # of which every correlation is taken
_NEIGHBOURS = 4
_BAND = 500


@dataclass(frozen=True)
class Bundles:
    """Sets of columns that stay together. The bundles of one family are shared out between the halves."""

    columns: np.ndarray  # positions in the matrix
    bundle: np.ndarray  # for each of those columns
    family: np.ndarray
    description: str

    def halves(self, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Deal the bundles in random order, the large ones early, each to the half that is behind."""
        _, first, bundle, sizes = np.unique(
            self.bundle, return_index=True, return_inverse=True, return_counts=True
        )
        sides, totals = np.zeros(len(sizes), int), np.zeros(2, int)
        held = np.zeros((self.family.max() + 1, 2), int)
        for at in np.argsort(-sizes * rng.random(len(sizes)), kind="stable"):
            family = held[self.family[first[at]]]
            sides[at] = (family[1], totals[1]) < (family[0], totals[0])
            family[sides[at]] += sizes[at]
            totals[sides[at]] += sizes[at]
        return self.columns[sides[bundle] == 0], self.columns[sides[bundle] == 1]


def bundles_of(data: Dataset, varying: np.ndarray) -> Bundles:
    """Whole chromosomes where they can make two halves, and else sets of correlated columns."""
    names = data.column_info.reindex(columns=["chromosome"]).chromosome.iloc[varying]
    chromosomes = pd.factorize(names.where(~names.astype(str).isin(["", "0"])))[0]
    known = chromosomes >= 0
    sizes = np.bincount(chromosomes[known])
    # With a few columns on each, as in a draft assembly, linked columns lie on different ones.
    if known.mean() > 0.5 and sizes.max() <= 0.8 * known.sum() and len(sizes) <= max(50, known.sum() / 50):
        words = f"Each half holds whole chromosomes, out of {len(sizes):,}."
        if not known.all():
            words += f" Left out: {counted(int((~known).sum()), 'column')} with no chromosome."
        return Bundles(varying[known], chromosomes[known], np.zeros(known.sum(), int), words)
    columns = varying[even_edges(len(varying), _MOST_COLUMNS)[:-1]]
    words = "Correlated columns were kept in the same half."
    if len(columns) < len(varying):
        words += f" {len(columns):,} evenly spaced columns were used."
    return Bundles(columns, *_linked_sets(unit_columns(data.dosages.bits, columns, _MOST_ROWS)), words)


def _links(lines: np.ndarray) -> list[tuple[float, int, int]]:
    """Each column's closest neighbours, where chance does not explain them: r², and the two columns."""
    m, n = lines.shape
    by_chance = min(0.5, (4 * np.log(m) + 2) / n)
    links: list[tuple[float, int, int]] = []
    for top in range(0, m, _BAND):
        # Only earlier columns count, so that a few close copies cannot use up each other's links.
        squares = np.tril(lines[top : top + _BAND] @ lines[: top + _BAND].T, top - 1) ** 2
        kept = min(_NEIGHBOURS, squares.shape[1])
        nearest = np.argpartition(squares, -kept, axis=1)[:, -kept:]
        values = np.take_along_axis(squares, nearest, axis=1)
        at = np.nonzero(values > by_chance)
        links += zip(values[at].round(4).tolist(), (top + at[0]).tolist(), nearest[at].tolist(), strict=True)
    return sorted(links, reverse=True)


def _linked_sets(lines: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each column's bundle and family.

    Groups of rows make columns correlate too. What tells them from linkage is their breadth, so a bundle
    stops growing at a small share of the columns, and the rest of its family may go to the other half.
    """
    m = len(lines)
    bundles, families = DisjointSet(range(m)), DisjointSet(range(m))
    for square, one, other in _links(lines):
        families.merge(one, other)
        largest = max(m * max(0.125, square / 3), min(12, m / 3))
        if bundles.subset_size(one) + bundles.subset_size(other) <= largest:
            bundles.merge(one, other)
    return np.array([bundles[at] for at in range(m)]), np.array([families[at] for at in range(m)])
