"""How one covariate is spread over the row groups."""

from typing import NamedTuple

import numpy as np

from ..data.dataset import Dataset
from ..model.estimator import CoLBM
from ..model.matching import require_fitted_to
from .curves import covariate_of
from .scales import histogram_edges
from .statistics import overlaps


class Histogram(NamedTuple):
    name: str
    edges: np.ndarray  # for a discrete covariate, bin k is level k and lies about k
    bins: np.ndarray  # each row's bin
    counts: np.ndarray  # groups × bins
    grid: np.ndarray  # empty for a discrete covariate
    curves: np.ndarray  # groups × grid: each group's Gaussian, in rows per bin
    levels: list[str]  # empty for a numeric covariate


def histogram(model: CoLBM, data: Dataset, covariate: int | str = 0) -> Histogram:
    """Count each group's rows in bins of a numeric covariate, or at each level of a discrete one."""
    require_fitted_to(model, data)
    trait = covariate_of(data, covariate)
    if trait.is_discrete:
        edges, bins = np.arange(len(trait.levels) + 1) - 0.5, trait.codes_in(data.y)
        grid, curves = np.zeros(0), np.zeros((model.g, 0))
    else:
        (at,) = trait.columns
        edges = histogram_edges(data.y[:, at])
        bins = np.searchsorted(edges[1:-1], data.y[:, at], side="right")
        means, spreads = model.means_[:, [at]], np.sqrt(model.covariances_[:, [at], at])
        low, high = edges[[0, -1]] + np.array([-0.05, 0.05]) * np.ptp(edges)
        # Points about each mean too, so that a narrow group is not stepped over.
        grid = np.append(np.linspace(low, high, 200), means + spreads * np.linspace(-4, 4, 33))
        grid = np.unique(grid.clip(low, high))
        peaks = len(bins) * (edges[1] - edges[0]) * model.row_proportions_[:, None] / spreads
        curves = peaks * np.exp(-0.5 * ((grid - means) / spreads) ** 2) / np.sqrt(2 * np.pi)
    counts = overlaps(model.row_labels_, bins, (model.g, len(edges) - 1))
    return Histogram(trait.name, edges, bins, counts, grid, curves, trait.labels)
