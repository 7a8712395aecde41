"""Cutting classes of points in two, for the splits of a search. Points are dimensions × items."""

import numpy as np

from .dense import add_combination, dot, fill, rescale
from .intrinsics import select
from .jit import as_written, lean, lean_kernel
from .vectors import item, sheet, stretch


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
