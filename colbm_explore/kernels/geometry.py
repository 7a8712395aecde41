"""k-means, two-way splits and orthonormal bases for the starts and moves. Points are dimensions × items.

A small fit needs dozens of these, each far shorter than the fixed cost of a scikit-learn call.
"""

import numpy as np

from .dense import dot
from .jit import inner, kernel

_ROUNDS = 15
_GOLDEN = 0.6180339887498949  # its multiples spread evenly, and follow no period of the data


@inner
def _distances(points: np.ndarray, centre: np.ndarray, out: np.ndarray) -> None:
    for i in range(len(out)):
        out[i] = 0.0
    for a in range(len(centre)):
        value = centre[a]
        for i in range(len(out)):
            out[i] += (points[a, i] - value) * (points[a, i] - value)


@inner
def _assign(points: np.ndarray, centres: np.ndarray, closest: np.ndarray, nearest: np.ndarray) -> None:
    distance = np.empty(len(closest))
    for i in range(len(closest)):
        closest[i], nearest[i] = 0, 1e300
    for c in range(len(centres)):
        _distances(points, centres[c], distance)
        for i in range(len(closest)):
            # Arithmetic, since a conditional store is several times slower.
            closest[i] = max(closest[i], c * (distance[i] < nearest[i] * (1 - 1e-6) - 1e-9))
            nearest[i] = min(distance[i], nearest[i])


@kernel
def k_means(
    every_point: np.ndarray, every_weight: np.ndarray, most: int, draws: np.ndarray, out: np.ndarray
) -> float:
    """Weighted k-means from a greedy k-means++ seeding, into `out`; returns the sum of squares.

    The centres are fitted to at most `most` of the points, one from each of that many equal runs.
    `draws` is k × candidates, uniform on [0, 1).
    """
    dimensions, items, k = len(every_point), min(most, len(out)), len(draws)
    points, weights, labels = np.empty((dimensions, items)), np.empty(items), np.empty(items, np.int64)
    for i in range(items):
        within = (draws[0, -1] + i * _GOLDEN) % 1 if items < len(out) else 0.0
        place = min(int((i + within) * len(out) / items), len(out) - 1)
        weights[i] = every_weight[place]
        for a in range(dimensions):
            points[a, i] = every_point[a, place]
    centres, masses = np.empty((k, dimensions)), np.empty(k)
    nearest, distance, chance = np.empty(items), np.empty(items), np.empty(items)
    candidate, closest = np.empty(dimensions), np.empty(items, np.int64)
    for i in range(items):
        nearest[i] = np.inf
        labels[i] = -1
    for c in range(k):
        total = 0.0
        for i in range(items):
            total += weights[i] * (nearest[i] if c else 1.0)
            chance[i] = total
        least = np.inf
        for attempt in range(draws.shape[1] if c else 1):
            chosen = 0
            for i in range(items - 1):
                chosen += chance[i] <= draws[c, attempt] * total
            for a in range(dimensions):
                candidate[a] = points[a, chosen]
            _distances(points, candidate, distance)
            left = 0.0
            for i in range(items):
                left += weights[i] * (distance[i] if distance[i] < nearest[i] else nearest[i])
            if left < least * (1 - 1e-6):  # ties must not be settled by rounding
                least = left
                for a in range(dimensions):
                    centres[c, a] = candidate[a]
        _distances(points, centres[c], distance)
        for i in range(items):
            nearest[i] = min(distance[i], nearest[i])
    for _ in range(_ROUNDS):
        _assign(points, centres, closest, nearest)
        for c in range(k):
            masses[c] = 0.0
        moved = 0
        for i in range(items):
            moved += labels[i] != closest[i]
            labels[i] = closest[i]
        if moved <= items // 100:
            break
        for i in range(items):
            c = labels[i]
            if weights[i] > 0:
                keep = 1.0 if masses[c] else 0.0
                masses[c] += weights[i]
                for a in range(dimensions):
                    centres[c, a] = keep * centres[c, a] + weights[i] * points[a, i]
        for c in range(k):
            for a in range(dimensions if masses[c] else 0):
                centres[c, a] /= masses[c]
    nearest = np.empty(len(out))
    _assign(every_point, centres, out, nearest)
    return dot(every_weight, nearest)


@kernel
def bisect_classes(
    points: np.ndarray, weights: np.ndarray, labels: np.ndarray, upper: np.ndarray, gains: np.ndarray
) -> None:
    """Cut each class in two across its main axis, where the halves' means lie furthest apart.

    `upper` marks one half, and `gains` gets half the sum of squares between the halves.
    """
    dimensions, items = points.shape
    members, axis = np.empty(items, np.int64), np.empty(dimensions)
    for c in range(len(gains)):
        size = 0
        for i in range(items):
            members[size] = i
            size += labels[i] == c
        gains[c] = 0.0
        if size < 2:
            continue
        centred, mass, score = np.empty((dimensions, size)), np.empty(size), np.empty(size)
        total = 0.0
        for i in range(size):
            mass[i] = weights[members[i]]
            total += mass[i]
            score[i] = 0.0
        for a in range(dimensions):
            for i in range(size):
                centred[a, i] = points[a, members[i]]
            mean = dot(mass, centred[a]) / max(total, 1e-300)
            for i in range(size):
                centred[a, i] -= mean
                score[i] += mass[i] * centred[a, i] * centred[a, i]
        furthest = 0
        for i in range(size):
            if score[i] > score[furthest] * (1 + 1e-6):
                furthest = i
        for a in range(dimensions):
            axis[a] = centred[a, furthest]
        # Power iterations find the axis; rounds of 2-means then move the cut.
        cut = 0.0
        for turn in range(12):
            scale = 1 / np.sqrt(dot(axis, axis) + 1e-18)
            for i in range(size):
                score[i] = 0.0
            for a in range(dimensions):
                loading = axis[a] * scale
                for i in range(size):
                    score[i] += loading * centred[a, i]
            above = 0.0
            for i in range(size):
                high = score[i] > cut + 1e-6
                above += mass[i] if high else 0.0
                score[i] = mass[i] * score[i] if turn < 6 else (mass[i] if high else 0.0)
            for a in range(dimensions):
                axis[a] = dot(score, centred[a])
            if turn >= 6:
                if not 1e-9 * total < above < total * (1 - 1e-9):
                    break
                square = dot(axis, axis)
                cut = 0.5 * np.sqrt(square) * (1 / above - 1 / (total - above))
                gains[c] = 0.5 * square * (1 / above + 1 / (total - above))
        for i in range(size):
            upper[members[i]] = score[i] > 0


@kernel
def orthonormalise(lines: np.ndarray) -> None:
    """Gram–Schmidt in place; a line that depends on those before it becomes zero."""
    for a in range(len(lines)):
        line = lines[a]
        before = dot(line, line)
        for b in range(a):
            overlap = dot(line, lines[b])
            for i in range(len(line)):
                line[i] -= overlap * lines[b, i]
        after = dot(line, line)
        scale = 1 / np.sqrt(after) if after > 1e-10 * before + 1e-18 else 0.0
        for i in range(len(line)):
            line[i] *= scale


@kernel
def likeliest(scores: np.ndarray) -> np.ndarray:
    """argmax over the first axis, which NumPy does one item at a time."""
    items = scores.shape[1]
    labels, top = np.empty(items, np.int64), np.empty(items)
    for i in range(items):
        labels[i], top[i] = 0, scores[0, i]
    for c in range(1, len(scores)):
        for i in range(items):
            higher = scores[c, i] > top[i]
            labels[i] = c if higher else labels[i]
            top[i] = scores[c, i] if higher else top[i]
    return labels
