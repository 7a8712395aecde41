"""k-means, two-way splits and orthonormal bases for the starts and moves. Points are dimensions × items.

A small fit needs dozens of these, each far shorter than the fixed cost of a scikit-learn call.
"""

import numpy as np

from .chance import draw
from .dense import add_combination, add_multiple, copy_into, dot, fill, rescale
from .intrinsics import larger, select
from .jit import as_written, lean, lean_kernel
from .vectors import item, sheet, stretch

_ROUNDS = 15
_POINTS_PER_CLASS = 64  # enough to place a centre
_GOLDEN = 0.6180339887498949  # its multiples spread evenly, and follow no period of the data


def room_for(dimensions: int, items: int, classes: int) -> int:
    """The doubles that `k_means` and `bisect` work in."""
    return (dimensions + 6) * (items + classes + 2)


@lean
def _come_closer(
    points: np.ndarray,
    centre: np.ndarray,
    number: float,
    closest: np.ndarray,
    nearest: np.ndarray,
    distance: np.ndarray,
) -> None:
    """Give this centre the points that lie nearer to it than `nearest` says."""
    fill(distance, 0.0)
    for a in range(len(centre)):
        value, line = centre[a], stretch(points, a * len(distance), len(distance))
        for i in range(len(distance)):
            distance[i] += (line[i] - value) * (line[i] - value)
    for i in range(len(distance)):
        # Arithmetic, since a conditional store is several times slower.
        closest[i] = larger(closest[i], select(distance[i] < nearest[i] * (1 - 1e-6) - 1e-9, number, 0.0))
        nearest[i] = -larger(-distance[i], -nearest[i])


@as_written
def _assign(points: np.ndarray, centres: np.ndarray, work: np.ndarray) -> None:
    """The first two lines of `work` get each point's nearest centre, and its squared distance."""
    closest, nearest = work[0], work[1]
    fill(closest, 0.0)
    fill(nearest, 1e300)
    for c in range(len(centres)):
        _come_closer(points, centres[c], float(c), closest, nearest, work[2])


@as_written
def _seed_centres(
    points: np.ndarray, weights: np.ndarray, dice: np.ndarray, centres: np.ndarray, work: np.ndarray
) -> None:
    """Greedy k-means++."""
    unused, nearest, distance, trial = work[0], work[1], work[2], work[3]
    fill(nearest, 1e150)
    for c in range(len(centres)):
        least, total, centre, best = np.inf, dot(weights, nearest), centres[c], 0
        attempts = 2 + int(np.log(len(centres))) if c else 1
        for attempt in range(attempts + 1):  # the last takes the best of them
            chosen, left = 0 if attempt < attempts else best, draw(dice) * total
            while attempt < attempts and chosen < len(weights) - 1:
                left -= item(weights, chosen) * item(nearest, chosen)
                if left < 0:
                    break
                chosen += 1
            for a in range(len(centre)):
                centre[a] = item(points, a * len(weights) + chosen)
            copy_into(trial, nearest)
            _come_closer(points, centre, 0.0, unused, trial, distance)
            spread = dot(weights, trial)
            if spread < least * (1 - 1e-6):  # ties must not be settled by rounding
                least, best = spread, chosen
        copy_into(nearest, trial)


@as_written
def _move_centres(points: np.ndarray, weights: np.ndarray, centres: np.ndarray, work: np.ndarray) -> None:
    """Lloyd's rounds, until few points change."""
    closest, labels, masses = work[0], work[3], stretch(work, work.size, len(centres))
    fill(labels, -1.0)
    for _ in range(_ROUNDS):
        _assign(points, centres, work)
        fill(masses, 0.0)
        moved = 0
        for i in range(len(weights)):
            moved += labels[i] != closest[i]
            labels[i] = closest[i]
            masses[np.uint32(closest[i])] += weights[i]
        if moved <= len(weights) // 100:
            break
        for c in range(len(centres)):
            if masses[c] > 0:
                fill(centres[c], 0.0)
                masses[c] = 1 / masses[c]
        for i in range(len(weights)):
            own = np.uint32(closest[i])
            for a in range(len(points)):
                centres[own, a] += weights[i] * masses[own] * points[a, i]


@as_written
def k_means(
    every_point: np.ndarray,
    every_weight: np.ndarray,
    classes: int,
    tries: int,
    dice: np.ndarray,
    room: np.ndarray,
    out: np.ndarray,
) -> None:
    """The best of several weighted k-means, into `out`.

    The centres are fitted to one point from each of some equal runs. More tries look at more points.
    """
    dimensions, count = every_point.shape
    items, least = min(_POINTS_PER_CLASS * classes * tries, count), np.inf
    centres, points = (
        sheet(room, 0, classes, dimensions),
        sheet(room, classes * dimensions, dimensions, items),
    )
    used = (classes + items) * dimensions
    weights, work, whole = (
        stretch(room, used, items),
        sheet(room, used + items, 4, items),
        sheet(room, used, 3, count),
    )
    for _ in range(tries):
        phase = draw(dice)
        for i in range(items):
            phase += _GOLDEN - int(phase + _GOLDEN)
            place = min(int((i + phase) * count / items), count - 1) if items < count else i
            weights[i] = every_weight[place]
            for a in range(dimensions):
                points[a, i] = item(every_point, a * count + place)
        _seed_centres(points, weights, dice, centres, work)
        _move_centres(points, weights, centres, work)
        _assign(every_point, centres, whole)
        spread = dot(every_weight, whole[1])
        if spread < least * (1 - 1e-6) - 1e-9:
            least = spread
            for i in range(count):
                out[i] = whole[0, i]


@lean
def _weigh_scores(score: np.ndarray, mass: np.ndarray, cut: float, hard: bool) -> float:
    """Multiply the scores by their masses, or if `hard` keep the masses of those above the cut."""
    above = 0.0
    for i in range(len(score)):
        high = select(score[i] > cut + 1e-6, mass[i], 0.0)
        above += high
        score[i] = select(hard, high, mass[i] * score[i])
    return above


@as_written
def _cut(centred: np.ndarray, mass: np.ndarray, total: float, axis: np.ndarray, score: np.ndarray) -> float:
    """Power iterations find the main axis, and 2-means moves the cut. `score` is positive above it."""
    cut = gain = 0.0
    for turn in range(12):
        rescale(axis, 1 / np.sqrt(dot(axis, axis) + 1e-18))
        fill(score, 0.0)
        add_combination(score, axis, centred, 0)
        above = _weigh_scores(score, mass, cut, turn >= 6)
        for a in range(len(axis)):
            axis[a] = dot(score, centred[a])
        if turn >= 6:
            if not 1e-9 * total < above < total * (1 - 1e-9):
                break
            square, before = dot(axis, axis), gain
            cut = 0.5 * np.sqrt(square) * (1 / above - 1 / (total - above))
            gain = 0.5 * square * (1 / above + 1 / (total - above))
            if gain == before:
                break
    return gain


@as_written
def bisect(
    points: np.ndarray,
    weights: np.ndarray,
    labels: np.ndarray,
    room: np.ndarray,
    upper: np.ndarray,
    gains: np.ndarray,
) -> None:
    """Cut each class in two across its main axis, where the halves' means lie furthest apart.

    `upper` marks one half, and `gains` gets half the sum of squares between the halves.
    """
    dimensions, items = points.shape
    axis, members = stretch(room, 0, dimensions), stretch(room, dimensions, items + 1)
    for c in range(len(gains)):
        size = 0
        for i in range(items):
            members[np.uint64(size)] = i
            size += labels[i] == c
        used = dimensions + items + 1
        mass, score = stretch(room, used, size), stretch(room, used + size, size)
        centred, total = sheet(room, used + 2 * size, dimensions, size), 0.0
        for i in range(size):
            mass[i], score[i] = item(weights, int(members[i])), 0.0
            total += mass[i]
        for a in range(dimensions):
            line = centred[a]
            for i in range(size):
                line[i] = item(points, a * items + int(members[i]))
            mean = dot(mass, line) / (total + 1e-300)
            for i in range(size):
                line[i] -= mean
                score[i] += mass[i] * line[i] * line[i]
        furthest = 0
        for i in range(size):
            if score[i] > item(score, furthest) * (1 + 1e-6):
                furthest = i
        for a in range(dimensions if size else 0):
            axis[a] = centred[a, furthest]
        gains[c] = _cut(centred, mass, total, axis, score) if size > 1 else 0.0
        for i in range(size):
            upper[np.uint64(members[i])] = size > 1 and score[i] > 0


@as_written
def gram_schmidt(lines: np.ndarray) -> None:
    """In place; a line that depends on those before it becomes zero."""
    for a in range(len(lines)):
        line = lines[a]
        before = dot(line, line)
        for b in range(a):
            add_multiple(line, -dot(line, lines[b]), lines[b])
        after = dot(line, line)
        rescale(line, 1 / np.sqrt(after) if after > 1e-10 * before + 1e-18 else 0.0)


@lean_kernel
def cluster_points(
    points: np.ndarray,
    weights: np.ndarray,
    classes: int,
    tries: int,
    dice: np.ndarray,
    room: np.ndarray,
    out: np.ndarray,
) -> None:
    k_means(points, weights, classes, tries, dice, room, out)


@lean_kernel
def bisect_classes(
    points: np.ndarray,
    weights: np.ndarray,
    labels: np.ndarray,
    room: np.ndarray,
    upper: np.ndarray,
    gains: np.ndarray,
) -> None:
    bisect(points, weights, labels, room, upper, gains)


@lean_kernel
def orthonormalise(lines: np.ndarray) -> None:
    gram_schmidt(lines)


@lean_kernel
def _mark_likeliest(scores: np.ndarray, labels: np.ndarray) -> None:
    for i in range(len(labels)):
        label, top = 0, scores[0, i]
        for c in range(1, len(scores)):
            label, top = c if scores[c, i] > top else label, larger(top, scores[c, i])
        labels[i] = label


def likeliest(scores: np.ndarray) -> np.ndarray:
    """argmax over the first axis, which NumPy does one item at a time."""
    labels = np.empty(scores.shape[1], np.int64)
    _mark_likeliest(scores, labels)
    return labels
