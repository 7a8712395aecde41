"""Telling apart labellings that a discrete covariate makes equally likely.

A block's intercept and slopes fit each level by itself, so renumbering the groups among the rows of one level
leaves the likelihood as it was. Of such labellings the one with the smallest slopes is kept.
"""

import math

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.special import logit

from ...data.sums import Sums
from ..em.algorithms import one_hot
from ..em.prepared import PreparedData
from ..em.run import Run

_SWEEPS = 4


def chance_difference(run: Run) -> float:
    """How far the other slopes' luck can part the free energies of two equivalent labellings, in nats."""
    return 2 + 3 * math.sqrt(run.state.theta.beta[..., 1:].size)


def _profiles(prepared: PreparedData, run: Run, members: np.ndarray) -> np.ndarray:
    """The log odds of each level, group and cluster, each scaled by the root of the cluster's size."""
    state = run.state
    sizes, successes = state.r.sum(axis=1), Sums(prepared.bits, "rows").over_ones(state.r)
    rows = np.einsum("vi,ki->vk", members, state.t)[..., None]
    sums = np.array([np.einsum("ki,li->kl", state.t * level, successes) for level in members])
    typical = sums.sum(axis=1, keepdims=True) / np.maximum(rows.sum(axis=1, keepdims=True), 1)
    # One typical row is added, so that a group which a level lacks pulls no way.
    chances = (sums + typical + 0.5) / ((rows + 1) * prepared.bits.trials * sizes + 1)
    return logit(np.clip(chances, 1e-6, 1 - 1e-6)) * np.sqrt(sizes)


def matched_groups(prepared: PreparedData, run: Run, levels: np.ndarray) -> np.ndarray | None:
    """t with each level's groups renumbered to resemble the other levels', or None if they do already."""
    t, members = run.state.t, one_hot(levels, int(levels.max()) + 1)
    profiles, sizes = _profiles(prepared, run, members), members.sum(axis=1)
    anchored = np.arange(len(sizes)) == sizes.argmax()
    if prepared.known_rows is not None and (prepared.known_rows >= 0).any():
        anchored = members[:, prepared.known_rows >= 0].any(axis=1)
    orders, weights = np.tile(np.arange(len(t)), (len(sizes), 1)), sizes * anchored
    free = [level for level in np.argsort(-sizes, kind="stable") if sizes[level] and not anchored[level]]
    for level in free * (_SWEEPS if len(free) > 1 else 1):
        weights[level] = 0
        others = np.average(np.take_along_axis(profiles, orders[..., None], axis=1), axis=0, weights=weights)
        distances = ((others[:, None] - profiles[level]) ** 2).sum(axis=2)
        orders[level] = linear_sum_assignment(distances - 1e-6 * np.eye(len(t)))[1]
        weights[level] = sizes[level]
    if (orders == np.arange(len(t))).all():
        return None
    return np.take_along_axis(t, orders[levels].T, axis=0)
