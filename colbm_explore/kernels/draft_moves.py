"""The splits and merges of a draft. Each changes `scratch.wanted`, which holds the draft's labels."""

import numpy as np

from .bisection import bisect
from .chance import draw
from .dense import copy_into, fill, rescale
from .draft_points import place_columns, place_residuals
from .draft_state import DraftArrays, DraftScratch, SketchArrays
from .intrinsics import larger
from .jit import as_written, lean_kernel
from .state import COLUMNS, ROWS
from .vectors import item, sheet, stretch

# The estimates ignore the refit, so a move is tried unless its cost far exceeds its gain.
# New groups gain more from it than new clusters do, since the columns regroup around them.
_OPTIMISM = 10.0, 3.0
_SLACK = 5.0


@as_written
def _next_pair(costs: np.ndarray, gains: np.ndarray, side: int, tried: np.ndarray) -> tuple[int, int]:
    """The most promising merge and split that can pay and are yet to be tried, which it marks; or -1."""
    best, merge, split = -np.inf, -1, -1
    for one in range(len(costs)):
        for other in range(len(costs)):
            gain, cost = gains[other], costs[one]
            hopeful = one != other and gain > 1e-3 and _OPTIMISM[side] * gain + _SLACK > cost
            if hopeful and not tried[one * len(costs) + other] and gain - 0.5 * cost > best + 1e-3:
                best, merge, split = gain - 0.5 * cost, one, other
    if merge >= 0:
        tried[merge * len(costs) + split] = 1
    return merge, split


@lean_kernel
def next_pair(costs: np.ndarray, gains: np.ndarray, side: int, tried: np.ndarray) -> tuple[int, int]:
    return _next_pair(costs, gains, side, tried)


@as_written
def _appraise_merges(draft: DraftArrays, scratch: DraftScratch, side: int) -> None:
    """Each item's second choice, and about what each class would lose if its members went there."""
    logits, labels = (
        (draft.column_logits, draft.columns) if side == COLUMNS else (draft.row_logits, draft.rows)
    )
    seconds, costs, sizes = scratch.seconds[side], scratch.costs[side], stretch(scratch.terms, 0, len(logits))
    fill(costs, 0.0)
    fill(sizes, 0.0)
    for i in range(len(labels)):
        own, second, choice = np.uint32(labels[i]), -1e30, 0
        for c in range(len(logits)):
            value = -1e30 if c == labels[i] else logits[c, i]
            choice, second = c if value > second else choice, larger(second, value)
        seconds[i] = choice
        costs[own] += larger(logits[own, i] - second, 0.0)
        sizes[own] += 1
    for c in range(len(logits)):
        costs[c] += len(labels) * np.log(larger(1 - sizes[c] / len(labels), 1e-3))


@as_written
def appraise(sketch: SketchArrays, draft: DraftArrays, scratch: DraftScratch, side: int) -> None:
    """The merges, one half of each class, and about what the likelihood gains when the halves part."""
    (g, d, size), labels = draft.beta.shape, draft.columns if side == COLUMNS else draft.rows
    _appraise_merges(draft, scratch, side)
    if side == COLUMNS:
        for j in range(len(labels)):
            scratch.chosen[j] = j
        place_columns(sketch, draft, scratch, len(labels))
    else:
        place_residuals(sketch, draft, scratch)
    points = sheet(scratch.points, 0, g * size if side == COLUMNS else (d + 1) * size - 1, len(labels))
    gains, sums = stretch(scratch.gains[side], 0, d if side == COLUMNS else g), scratch.terms[0]
    bisect(points, scratch.weights, labels, scratch.room, scratch.upper[side], gains)
    if side == COLUMNS and len(sketch.nodes) == 1:  # the points are in units of a cell, not of its noise
        fill(stretch(sums, 0, d), 0.0)
        for j in range(len(labels)):
            sums[np.uint32(labels[j])] += sketch.frequencies[j]
        for l in range(d):
            mean = sums[l] / (draft.sizes[l] + 1e-9)
            gains[l] /= sketch.trials * mean * (1 - mean) + 1e-3
    fill(scratch.tried[side], 0.0)
    scratch.appraised[side] = True


@as_written
def _exchange(
    scratch: DraftScratch, side: int, items: int, merge: int, split: int, upper: np.ndarray
) -> None:
    """Class `merge` joins the others, and its place goes to the upper half of class `split`."""
    labels, seconds = scratch.wanted[side], scratch.seconds[side]
    for i in range(items):
        labels[i] = (
            merge if labels[i] == split and upper[i] else seconds[i] if labels[i] == merge else labels[i]
        )


@as_written
def merge_and_split(draft: DraftArrays, scratch: DraftScratch, side: int) -> bool:
    """Make the most promising move that is left on an appraised side, if any is."""
    classes, items = (
        (len(draft.sizes), len(draft.columns)) if side == COLUMNS else (len(draft.moments), len(draft.rows))
    )
    costs = stretch(scratch.costs[side], 0, classes)
    merge, split = _next_pair(costs, scratch.gains[side], side, scratch.tried[side])
    _exchange(scratch, side, items, merge, split, scratch.upper[side])
    return merge >= 0


@as_written
def _near_the_least(values: np.ndarray, choices: int, dice: np.ndarray) -> int:
    """The place of the least with a chance of about a half, of the next with a quarter, and so on.

    It spends the values.
    """
    least = 0
    for _ in range(1 + int(-np.log(1 - draw(dice)) / np.log(2.0)) % choices):
        for at in range(len(values)):
            least = at if values[at] < values[least] - 1e-6 else least
        values[least] = np.inf
    return least


@as_written
def split_along_components(draft: DraftArrays, scratch: DraftScratch) -> None:
    """Part a group in a direction that the present clusters may not see."""
    (rank, n), g, upper = scratch.scores.shape, len(draft.moments), scratch.chosen
    points, gains, spent = (
        sheet(scratch.points, 0, rank, n),
        stretch(scratch.terms[1], 0, g),
        stretch(scratch.terms, 0, g),
    )
    _appraise_merges(draft, scratch, ROWS)
    for a in range(rank):
        copy_into(points[a], scratch.scores[a])
        rescale(points[a], np.square(draw(scratch.dice)))
    fill(stretch(scratch.weights, 0, n), 1.0)
    bisect(points, scratch.weights, draft.rows, scratch.room, upper, gains)
    copy_into(spent, scratch.costs[ROWS])
    merge = _near_the_least(spent, g, scratch.dice)
    rescale(gains, -1.0)
    gains[merge] = np.inf
    split = _near_the_least(gains, g - 1, scratch.dice)
    _exchange(scratch, ROWS, n, merge, split, upper)


@as_written
def split_by_a_column(sketch: SketchArrays, draft: DraftArrays, scratch: DraftScratch) -> None:
    """Part a group by one common column, as a haplotype would."""
    n, dice, rows, frequencies = len(draft.rows), scratch.dice, scratch.wanted[ROWS], sketch.frequencies
    column, merge = 0, int(draw(dice) * len(draft.moments))
    for _ in range(100):  # a column is taken in proportion to its variance
        column = int(draw(dice) * len(frequencies))
        if draw(dice) < 4 * frequencies[column] * (1 - frequencies[column]):
            break
    _appraise_merges(draft, scratch, ROWS)
    _exchange(scratch, ROWS, n, merge, -1, rows)
    cells, split, total = sketch.by_column[column], item(rows, int(draw(dice) * n)), 0
    for i in range(n):
        total += cells[i]
    for i in range(n):
        rows[i] = merge if rows[i] == split and n * cells[i] > total else rows[i]
