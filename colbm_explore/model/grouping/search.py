"""The search for the matrix's groups. It has no seed, so they depend on the matrix and g alone."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy.special import entr
from sklearn.cluster import KMeans

from ...data.components import principal_components
from ...jobs import Work
from ..search.optima import agreement
from ..search.starts import aligned
from .mixture import Mixture, Placement

_TRIAL_STEPS, _MOST_STEPS = 4, 40
_SETTLED = 1e-3  # the share of all probability that a step moves
_POWER_ITERATIONS = 3
_FOR_EVEN_SIZES = 0.1  # the share of what the groups explain that a nat of their entropy is worth
_SLIGHT = 1e-3
_CUTS = 3


def search_groups(mixture: Mixture, g: int, known: np.ndarray | None = None) -> Work[np.ndarray]:
    """The rows' probabilities (g × n). Each start takes a few steps, and the best goes on."""
    n = mixture.bits.shape[0]
    known = np.full(n, -1) if known is None else known
    if g == 1 or (known >= 0).all():
        return _members(np.maximum(known, 0), g)
    merit = partial(_merit, baseline=mixture.placed(np.ones((1, n))).log_likelihood)
    starts, trials = [], []
    for labels in _starts(mixture, g, known):
        yield None
        if all(agreement(labels + 1, other + 1) < 1 for other in starts):
            starts.append(labels)
            trials.append((yield from _climb(mixture, _members(labels, g), known, _TRIAL_STEPS)))
    best = yield from _evened(mixture, max(trials, key=merit), known, merit)
    t = (yield from _climb(mixture, best.probabilities, known, _MOST_STEPS)).probabilities
    if is_faint(t):
        # The labels would be decided by rounding. The first start at least cuts along the widest spread.
        return (1 - _SLIGHT) / g + _SLIGHT * _members(starts[0], g)
    return t


def is_faint(t: np.ndarray) -> bool:
    """Whether the matrix shows no groups: each is about as likely for one row as for any other."""
    return len(t) > 1 and bool(np.ptp(t, axis=1).max() < 0.5)


def _merit(placement: Placement, baseline: float) -> float:
    """Of two groupings that explain about as much, the more even one.

    By likelihood alone, a family of ten takes the group that would have parted two populations.
    """
    explained = placement.log_likelihood - baseline
    entropy = entr(placement.probabilities.mean(axis=1)).sum()
    return round(explained + _FOR_EVEN_SIZES * abs(explained) * entropy, 3)  # a tie stays one on any machine


def _evened(
    mixture: Mixture, best: Placement, known: np.ndarray, merit: Callable[[Placement], float]
) -> Work[Placement]:
    """Give the smallest group up to cut one of the largest in two, for as long as that pays."""
    g = len(best.probabilities)
    for _ in range(g - 2):
        for t in _moves(mixture, best.probabilities, known):
            trial = yield from _climb(mixture, t, known, _TRIAL_STEPS)
            if (
                merit(trial) > merit(best)
                and agreement(*(each.probabilities.argmax(axis=0) for each in (trial, best))) < 0.99
            ):
                best = trial
                break
        else:
            break
    return best


def _moves(mixture: Mixture, t: np.ndarray, known: np.ndarray) -> Iterator[np.ndarray]:
    labels = t.argmax(axis=0)
    sizes = np.bincount(labels, minlength=len(t))
    by_size = np.argsort(sizes, kind="stable")
    for smallest in by_size[~np.isin(by_size, known)][:1]:
        for large in by_size[::-1][:_CUTS]:
            if sizes[large] > 2 * sizes[smallest] + 1:
                rows = np.flatnonzero(labels == large)
                scores = principal_components(mixture.bits.some_lines("rows", rows), 4, 2 * _POWER_ITERATIONS)
                moved = np.where(labels == smallest, -1, labels)
                moved[rows[scores[0] > 0]] = smallest
                yield _members(np.where(known >= 0, known, moved), len(t))


def _members(labels: np.ndarray, g: int) -> np.ndarray:
    return (np.arange(g)[:, None] == labels).astype(float)


def _starts(mixture: Mixture, g: int, known: np.ndarray) -> Iterator[np.ndarray]:
    """k-means on principal components, in several views: which one suits depends on the data.

    Standardising gives rare columns a say, and unit length keeps a few extreme rows from taking a group.
    """
    if len(np.unique(known[known >= 0])) == g:
        yield known
    for standardised in (False, True):
        rank = min(2 * g + 4, *mixture.bits.shape)
        scores = principal_components(mixture.bits, rank, _POWER_ITERATIONS, standardised).T
        views = [_unit_length(scores[:, :count]) for count in (g, 2 * g)]
        for points in views if standardised else [scores[:, : g - 1], *views]:
            yield aligned(_k_means(points, g), known, g)


def _unit_length(points: np.ndarray) -> np.ndarray:
    return points / np.maximum(np.linalg.norm(points, axis=1, keepdims=True), 1e-6)


def _k_means(points: np.ndarray, g: int) -> np.ndarray:
    points = points.round(6)
    classes = min(g, len(np.unique(points, axis=0)))
    if classes == 1:
        return np.zeros(len(points), np.int64)
    # The default algorithm changes the number of BLAS threads, for the whole process, while it runs.
    return KMeans(classes, n_init=4, algorithm="elkan", random_state=0).fit_predict(points).astype(np.int64)


def _climb(mixture: Mixture, t: np.ndarray, known: np.ndarray, steps: int) -> Work[Placement]:
    for _ in range(steps):
        yield None
        placement = mixture.placed(t)
        before, t = t, np.where(known >= 0, _members(known, len(t)), placement.probabilities)
        if np.abs(t - before).sum() < _SETTLED * t.shape[1]:
            break
    return placement._replace(probabilities=t)
