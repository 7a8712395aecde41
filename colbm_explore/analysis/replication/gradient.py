"""A covariate's gradient, which both halves would cut alike: whether there is one, and groups beyond it."""

import math
from dataclasses import replace

import numpy as np

from ...data.dataset import Dataset
from ...jobs import Work
from ...model.em.prepared import PreparedData, standardise
from ...model.grouping.groups import matrix_groups
from ...model.search.settings import SearchSettings
from ...model.search.stages import search
from ..statistics import trends


def with_gradients(data: Dataset) -> Dataset:
    """The data with the covariates that have an order. Categories, such as sites, are groups themselves."""
    names = [each.name for each in data.covariates if each.kind != "categorical"]
    return data.with_covariates(names, warn=False)


def could_make_groups(data: Dataset, columns: np.ndarray, most_groups: int) -> Work[bool]:
    """Whether, at some g, the slopes inside the groups explain more of the columns than one more group."""
    if not data.covariates:
        return False
    bits, y = data.dosages.bits.some_lines("columns", columns), standardise(data.y)[0]
    visible = math.sqrt(math.prod(bits.shape))  # a smaller sum of χ² is lost among the components of noise
    before = trends(bits, np.zeros(len(y), int), y)
    for g in range(1, most_groups):
        after = trends(bits, (yield from matrix_groups(data, g + 1)).labels, y)
        slopes = before.slope_scores.sum() - g * y.shape[1] * len(columns)
        new_group = (after.between_groups - after.freedom - before.between_groups + before.freedom).sum()
        if slopes > max(new_group, visible):
            return True
        before = after
    return False


def groups_with_slopes(half: PreparedData, settings: SearchSettings) -> Work[np.ndarray]:
    """The labels of a fit that puts no weight on the density of y.

    Groups that lie apart along y are hard to find so. A fit that does weigh y therefore gives a second start.
    """
    guide = (yield from search(PreparedData(half.bits, half.y, 1, True, half.covariates), settings)).state
    start = guide.t.argmax(axis=0), guide.r.argmax(axis=0)
    guided = yield from search(half, replace(settings, init=start, n_init=1))
    unguided = yield from search(half, settings)
    return max(unguided, guided, key=lambda run: run.free_energy).state.t.argmax(axis=0)
