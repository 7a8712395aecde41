"""Views of the rows, in which k-means looks for groups. Each view leads to other optima."""

import numpy as np

from .chance import draw
from .dense import add_multiple, copy_into, fill, rescale
from .geometry import gram_schmidt
from .jit import as_written, lean_kernel
from .vectors import sheet

FIXED_VIEWS = 4  # the others are random


@as_written
def view_of_rows(
    scores: np.ndarray,
    design: np.ndarray,
    weights: np.ndarray,
    g: int,
    view: int,
    dice: np.ndarray,
    room: np.ndarray,
) -> tuple[int, int]:
    """Principal components beside the covariates, each of which counts as `weights` says.

    `room` takes a line for each of the design, the scores and the covariates. The first line of the view
    and the one after its last are returned.
    """
    size, n = design.shape
    trend = size if view in (1, 2) else 0
    count = g if view == 0 else g + 1 if view == 1 else len(scores) if view == 3 else g - 1
    points = sheet(room, 0, trend + count + size - 1, n)
    for a in range(trend):
        copy_into(points[a], design[a])
    for a in range(count):
        fill(points[trend + a], 0.0)
        for b in range(len(scores)):
            loading = 1.0 if a == b else 0.0
            if view >= FIXED_VIEWS:  # nearly normal
                loading = draw(dice) + draw(dice) + draw(dice) - 1.5
            add_multiple(points[trend + a], loading, scores[b])
    if view != 3:  # which leaves every component at its own size
        gram_schmidt(sheet(room, 0, trend + count, n))
        for a in range(count):
            rescale(points[trend + a], np.sqrt(n))
    for a in range(size - 1):
        copy_into(points[trend + count + a], design[1 + a])
        # Under a heavy weight, half the starts still listen to the matrix.
        rescale(points[trend + count + a], np.sqrt(1.0 if view % 2 and weights[a] > 1 else weights[a]))
    return trend, len(points)


@lean_kernel
def place_rows(
    scores: np.ndarray,
    design: np.ndarray,
    weights: np.ndarray,
    g: int,
    view: int,
    dice: np.ndarray,
    room: np.ndarray,
) -> tuple[int, int]:
    return view_of_rows(scores, design, weights, g, view, dice, room)
