"""The search for the matrix's groups. It has no seed, so they depend on the matrix and g alone."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.special import entr

from ...data.bitmatrix import BitMatrix
from ...data.components import principal_components
from ...jobs import Work
from ..search.kmeans import k_means
from ..search.optima import agreement
from ..search.starts import matched_to_known
from .mixture import Mixture, Placement

_TRIAL_STEPS, _MOST_STEPS = 4, 40
_SETTLED = 1e-3  # the share of all probability that a step moves
_POWER_ITERATIONS = 5
_CUTS = 3  # how many of the largest groups are tried
_FOR_EVEN_SIZES = 0.2  # the share of what the groups explain that a nat of their entropy is worth
_SLIGHT = 1e-3


def search_groups(mixture: Mixture, g: int, known: np.ndarray | None = None) -> Work[np.ndarray]:
    """The rows' probabilities (g × n). Each start takes a few steps, and the best goes on."""
    known = np.full(mixture.bits.shape[0], -1) if known is None else known
    if g == 1 or (known >= 0).all():
        return _members(np.maximum(known, 0), g)
    starts: list[np.ndarray] = []
    trials = []
    for labels in _starts(mixture, g, known):
        yield None
        if all(agreement(labels + 1, other + 1) < 1 for other in starts):
            starts.append(labels)
            trials.append((yield from _climb(mixture, _members(labels, g), _TRIAL_STEPS, known)))
    best = max(trials, key=lambda trial: round(trial.explained, 3))  # a tie stays one on any machine
    for _ in range(g - 2):
        if not (evener := (yield from _evener(mixture, best, known))):
            break
        best = evener
    t = (yield from _climb(mixture, best.probabilities, _MOST_STEPS, known)).probabilities
    if (known >= 0).any():
        return t
    return (yield from _parted(mixture.bits, g) if is_faint(t) else _filled(mixture.bits, t))


def is_faint(t: np.ndarray) -> bool:
    """Whether the matrix shows no groups: each is about as likely for one row as for any other."""
    return len(t) > 1 and bool(np.ptp(t, axis=1).max() < 0.5 / len(t))


def _evener(mixture: Mixture, held: Placement, known: np.ndarray) -> Work[Placement | None]:
    """Give up the smallest group to part one of the largest, if that explains nearly as much.

    By likelihood alone, a family of ten takes the group that would have parted two populations.
    """
    labels, g = held.probabilities.argmax(axis=0), len(held.probabilities)
    sizes = np.bincount(labels, minlength=g)
    by_size = np.argsort(sizes, kind="stable")
    if not len(free := by_size[~np.isin(by_size, known)]):
        return None
    smallest = free[0]
    for large in by_size[::-1][:_CUTS]:
        if sizes[large] <= 2 * sizes[smallest] + 1:
            break
        rows = np.flatnonzero(labels == large)
        parts = yield from _parted(mixture.bits.some_lines("rows", rows), 2)
        side = parts.argmax(axis=0) == parts.sum(axis=1).argmin()
        if side.sum() > sizes[smallest] and not is_faint(parts):
            moved = np.where(labels == smallest, -1, labels)
            moved[rows[side]] = smallest
            start = _members(np.where(known >= 0, known, moved), g)
            if _merit(trial := (yield from _climb(mixture, start, _TRIAL_STEPS, known))) > _merit(held):
                return trial
    return None


def _merit(placement: Placement) -> float:
    entropy = entr(placement.probabilities.mean(axis=1)).sum()
    return round(placement.explained + _FOR_EVEN_SIZES * abs(placement.explained) * entropy, 3)


def _filled(bits: BitMatrix, t: np.ndarray) -> Work[np.ndarray]:
    """Share the empty groups out among the largest, which are parted on their own rows."""
    labels = t.argmax(axis=0)
    sizes = np.bincount(labels, minlength=len(t))
    parts = (sizes > 0).astype(int)
    for _ in range(np.count_nonzero(sizes == 0)):
        parts[(sizes / (parts + 1)).argmax()] += 1
    filled = []
    for group in np.flatnonzero(sizes):
        shares, rows = np.full((parts[group], len(labels)), 1 / parts[group]), np.flatnonzero(labels == group)
        if parts[group] > 1:
            shares[:, rows] = yield from _parted(bits.some_lines("rows", rows), parts[group])
        filled.extend(shares * t[group])
    return np.array(filled) / np.sum(filled, axis=0)


def _parted(bits: BitMatrix, count: int) -> Work[np.ndarray]:
    """The probabilities of so many parts of these rows. Parts that the cells deny are barely preferred."""
    scores = principal_components(bits, min(count + 6, *bits.shape), _POWER_ITERATIONS)
    # A leading component may only mark a few relatives, which the sum of its sizes shows.
    broadest = np.argsort(-np.abs(scores).sum(axis=1), kind="stable")[: count - 1]
    start = _members(_k_means(scores[broadest], count), count)
    t = (yield from _climb(Mixture(bits), start, _MOST_STEPS)).probabilities
    if is_faint(t) or len(np.unique(t.argmax(axis=0))) < count:
        return (1 - _SLIGHT) / count + _SLIGHT * start
    return t


def _members(labels: np.ndarray, g: int) -> np.ndarray:
    return (np.arange(g)[:, None] == labels).astype(float)


def _starts(mixture: Mixture, g: int, known: np.ndarray) -> Iterator[np.ndarray]:
    """k-means on principal components, in several views: which one suits depends on the data.

    Standardising gives rare columns a say, and unit length keeps a few extreme rows from taking a group.
    """
    if len(np.unique(known[known >= 0])) == g:
        yield known
    bits = mixture.bits
    rank = min(8 * (g // 4 + 1), *bits.shape)  # over 2 g, and the same for several g
    for standardised in (False, True):
        components = partial(principal_components, bits, rank, _POWER_ITERATIONS, standardised)
        scores = bits.remember(("grouping components", rank, standardised), components)
        views = [_unit_length(scores[:count]) for count in (g, 2 * g)]
        for points in views if standardised else [scores[: g - 1], *views]:
            yield matched_to_known(_k_means(points, g), known, g)


def _unit_length(points: np.ndarray) -> np.ndarray:
    return points / np.maximum(np.linalg.norm(points, axis=0), 1e-6)


def _k_means(points: np.ndarray, g: int) -> np.ndarray:
    return k_means(points, np.ones(points.shape[1]), g, np.random.default_rng(0), tries=10)


def _climb(mixture: Mixture, t: np.ndarray, steps: int, known: np.ndarray | None = None) -> Work[Placement]:
    for _ in range(steps):
        yield None
        before, (t, explained) = t, mixture.placed(t)
        if known is not None:
            t = np.where(known >= 0, _members(known, len(t)), t)
        if np.abs(t - before).sum() < _SETTLED * t.shape[1]:
            break
    return Placement(t, explained)
