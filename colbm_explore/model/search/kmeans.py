"""k-means, and the halving of classes. Points are dimensions × items."""

import math

import numpy as np

from ...kernels.search.kmeans import assign, bisect, move_centres, seed_centres

_POINTS_PER_CLASS = 64  # enough to place a centre


def spread_sample(size: int, count: int, rng: np.random.Generator) -> np.ndarray:
    """One position from each of `count` equal runs, or all if there are no more."""
    if count >= size:
        return np.arange(size)
    return ((np.arange(count) + 0.999 * rng.random(count)) * (size / count)).astype(np.int64)


def _once(
    points: np.ndarray, weights: np.ndarray, classes: int, count: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Each point's label and its squared distance, with the centres fitted to `count` of the points."""
    sample, sample_weights = points, weights
    if count < len(weights):
        chosen = spread_sample(len(weights), count, rng)
        sample, sample_weights = points.take(chosen, axis=1), weights[chosen]
    centres = np.empty((classes, len(points)))
    seed_centres(sample, sample_weights, rng.random((classes, 2 + int(math.log(classes)))), centres)
    move_centres(sample, sample_weights, centres)
    labels, distances = np.empty(len(weights), np.int64), np.empty(len(weights))
    assign(points, centres, labels, distances)
    return labels, distances


def k_means(
    points: np.ndarray, weights: np.ndarray, classes: int, rng: np.random.Generator, tries: int = 1
) -> np.ndarray:
    """The labels of the best of several tries. More tries also look at more points."""
    points, best, least = np.ascontiguousarray(points, float), np.zeros(len(weights), np.int64), math.inf
    for _ in range(tries if classes > 1 else 0):
        labels, distances = _once(points, weights, classes, _POINTS_PER_CLASS * classes * tries, rng)
        if (spread := np.einsum("i,i", weights, distances)) < least * (1 - 1e-6) - 1e-9:
            best, least = labels, spread
    return best


def halves(
    points: np.ndarray, weights: np.ndarray, labels: np.ndarray, classes: int
) -> tuple[np.ndarray, np.ndarray]:
    """Cut each class in two: who lies in one half, and half the sum of squares between the halves."""
    points, upper, gains = np.ascontiguousarray(points, float), np.zeros(len(labels), bool), np.zeros(classes)
    order = np.argsort(labels.astype(np.int16), kind="stable")
    edges = np.append(0, np.bincount(labels, minlength=classes).cumsum())
    for c in range(classes):
        if len(members := order[edges[c] : edges[c + 1]]) > 1:
            scores = np.empty(len(members))
            gains[c] = bisect(points.take(members, axis=1), weights[members], scores)
            upper[members] = scores > 0
    return upper, gains
