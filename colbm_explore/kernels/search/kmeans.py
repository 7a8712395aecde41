"""Weighted k-means, of points that are dimensions × items.

A small fit needs dozens, each far shorter than the fixed cost of a scikit-learn call.
"""

import numpy as np

from ..jit import inner, kernel

_ROUNDS = 15
_TIE = 1e-6  # values that differ by less than this share are equal, so that rounding decides nothing


@inner
def _distances(points: np.ndarray, centre: np.ndarray, out: np.ndarray) -> None:
    for i in range(len(out)):
        out[i] = 0.0
    for a in range(len(centre)):
        value = centre[a]
        for i in range(len(out)):
            out[i] += (points[a, i] - value) * (points[a, i] - value)


@kernel
def assign(points: np.ndarray, centres: np.ndarray, labels: np.ndarray, nearest: np.ndarray) -> None:
    """Each point's nearest centre, and its squared distance from that."""
    distances = np.empty(len(labels))
    for i in range(len(labels)):
        labels[i], nearest[i] = 0, np.inf
    for c in range(len(centres)):
        _distances(points, centres[c], distances)
        for i in range(len(labels)):
            is_nearer = distances[i] < nearest[i] * (1 - _TIE) - _TIE
            labels[i] += (c - labels[i]) * is_nearer
            nearest[i] = distances[i] if is_nearer else nearest[i]


@kernel
def seed_centres(points: np.ndarray, weights: np.ndarray, draws: np.ndarray, centres: np.ndarray) -> None:
    """Greedy k-means++: each centre is the best of a few points, which its line of uniform `draws` picks."""
    nearest, distances, total = np.empty(len(weights)), np.empty(len(weights)), 0.0
    for i in range(len(weights)):
        nearest[i] = 1e100
        total += weights[i] * nearest[i]
    for c in range(len(centres)):
        best, least = 0, np.inf
        for attempt in range(draws.shape[1] if c else 1):
            chosen, left = 0, draws[c, attempt] * total - weights[0] * nearest[0]
            while left >= 0 and chosen < len(weights) - 1:
                chosen += 1
                left -= weights[chosen] * nearest[chosen]
            for a in range(len(points)):
                centres[c, a] = points[a, chosen]
            _distances(points, centres[c], distances)
            spread = 0.0
            for i in range(len(weights)):
                spread += weights[i] * (distances[i] if distances[i] < nearest[i] else nearest[i])
            if spread < least * (1 - _TIE):
                best, least = chosen, spread
        for a in range(len(points)):
            centres[c, a] = points[a, best]
        _distances(points, centres[c], distances)
        for i in range(len(weights)):
            nearest[i] = distances[i] if distances[i] < nearest[i] else nearest[i]
        total = least


@kernel
def move_centres(points: np.ndarray, weights: np.ndarray, centres: np.ndarray) -> None:
    """Lloyd's rounds, until one gains less than a thousandth of the spread."""
    labels, nearest = np.empty(len(weights), np.int64), np.empty(len(weights))
    masses, before = np.empty(len(centres)), np.inf
    for _ in range(_ROUNDS):
        assign(points, centres, labels, nearest)
        for c in range(len(centres)):
            masses[c] = 0.0
        spread = 0.0
        for i in range(len(weights)):
            masses[labels[i]] += weights[i]
            spread += weights[i] * nearest[i]
        for c in range(len(centres)):
            for a in range(len(points) if masses[c] else 0):
                centres[c, a] = 0.0
        for i in range(len(weights)):
            own, share = np.uint64(labels[i]), weights[i] / masses[labels[i]]
            for a in range(len(points)):
                centres[own, a] += share * points[a, i]
        if spread >= 0.999 * before:
            break
        before = spread


@kernel
def bisect(points: np.ndarray, weights: np.ndarray, scores: np.ndarray) -> float:
    """Cut the points in two, and return half the sum of squares between the halves. It centres `points`.

    Power iterations find the main axis, and 2-means then moves the cut. `scores` ends positive in one half.
    """
    axis, total, furthest = np.empty(len(points)), 0.0, 0
    for i in range(len(weights)):
        total, scores[i] = total + weights[i], 0.0
    for a in range(len(points)):
        mean = 0.0
        for i in range(len(weights)):
            mean += weights[i] * points[a, i]
        for i in range(len(weights)):
            points[a, i] -= mean / total
            scores[i] += weights[i] * points[a, i] * points[a, i]
    for i in range(len(weights)):
        furthest = i if scores[i] > scores[furthest] * (1 + _TIE) else furthest
    for i in range(len(weights)):
        scores[i] = 1.0 if i == furthest else 0.0
    above = gain = 0.0
    for turn in range(_ROUNDS):
        square = 0.0
        for a in range(len(points)):
            loading = 0.0
            for i in range(len(weights)):
                loading += scores[i] * points[a, i]
            axis[a], square = loading, square + loading * loading
        length, cut = np.sqrt(square) + _TIE, 0.0
        if turn > _ROUNDS // 2:  # the axis now joins the means of the halves
            if not _TIE * total < above < total * (1 - _TIE):
                return 0.0
            before, gain = gain, 0.5 * square * (1 / above + 1 / (total - above))
            if gain == before:
                break
            cut = 0.5 * length * (1 / above - 1 / (total - above))
        for i in range(len(weights)):
            scores[i] = -cut
        for a in range(len(points)):
            loading = axis[a] / length
            for i in range(len(weights)):
                scores[i] += loading * points[a, i]
        above = 0.0
        for i in range(len(weights)):
            scores[i] = weights[i] * (scores[i] if turn < _ROUNDS // 2 else 1.0 * (scores[i] > _TIE))
            above += scores[i]
    return gain
