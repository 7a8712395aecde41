"""k-means, of points that are dimensions × items.

A small fit needs dozens, each far shorter than the fixed cost of a scikit-learn call.
"""

import numpy as np

from .chance import draw
from .dense import copy_into, dot, fill
from .intrinsics import larger, select
from .jit import as_written, lean, lean_kernel
from .vectors import item, sheet, stretch

_ROUNDS = 15
_POINTS_PER_CLASS = 64  # enough to place a centre
_GOLDEN = 0.6180339887498949  # its multiples spread evenly, and follow no period of the data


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
