"""Kicking a draft: a change of its labels, and a climb from there that is kept if it helps."""

import numpy as np

from .chance import draw
from .clustering import k_means
from .dense import copy_into, fill
from .draft_moves import appraise, merge_and_split, split_along_components, split_by_a_column
from .draft_points import place_columns, place_sums
from .draft_state import DraftArrays, DraftScratch, SketchArrays
from .draft_sums import clear_clusters, move_rows
from .drafts import settle
from .jit import as_written, lean_kernel
from .references import by_reference
from .state import COLUMNS, ROWS
from .turns import give_turn, take_turn
from .vectors import sheet, stretch
from .views import FIXED_VIEWS, view_of_rows

# The changes. GIVEN takes `scratch.wanted` as it is, and APPRAISAL only fills in what moves are chosen by.
NOTHING, GIVEN, APPRAISAL, MOVE, FROM_A_VIEW, FROM_SUMS, ALONG_COMPONENTS, BY_A_COLUMN = range(8)
_COLUMNS_PER_CLUSTER = 48  # that k-means labels; the first E step labels the rest
SAME_SCORE = 0.1  # nats: scores this close are those of one optimum


@as_written
def _align(labels: np.ndarray, known: np.ndarray, classes: int, scratch: DraftScratch) -> None:
    """Renumber the labels to agree with the known ones, which then replace them. Large overlaps go first."""
    overlaps, numbers = sheet(scratch.room, 0, classes, classes), scratch.terms[0]
    fill(stretch(overlaps, 0, overlaps.size), 0.0)
    for i in range(len(known)):
        if known[i] >= 0 and labels[i] >= 0:
            overlaps[labels[i], known[i]] += 1
    for _ in range(classes if len(known) else 0):
        old = new = 0
        for at in range(overlaps.size):
            if overlaps[at // classes, at % classes] > overlaps[old, new]:
                old, new = at // classes, at % classes
        numbers[old] = new
        for c in range(classes):
            overlaps[old, c] = overlaps[c, new] = -1
    for i in range(len(known)):
        labels[i] = known[i] if known[i] >= 0 else int(numbers[labels[i]]) if labels[i] >= 0 else -1


@as_written
def _regroup(sketch: SketchArrays, draft: DraftArrays, scratch: DraftScratch, kick: np.void) -> None:
    """k-means of the rows: in a view, or on their sums in the clusters."""
    g, n, rows, first, last, tries = len(draft.moments), len(draft.rows), scratch.wanted[ROWS], 0, 0, 1
    weights = stretch(scratch.weights, 0, n)
    fill(weights, 1.0)
    if kick["change"] == FROM_SUMS:
        place_sums(draft, scratch)
        last = len(draft.sizes)
    elif len(scratch.scores):
        view, tries = kick["view"], 2 if kick["view"] < FIXED_VIEWS else 1
        first, last = view_of_rows(
            scratch.scores, sketch.design, sketch.view_weights, g, view, scratch.dice, scratch.points
        )
    k_means(
        sheet(scratch.points, first * n, last - first, n),
        weights,
        g if last else 1,
        tries,
        scratch.dice,
        scratch.room,
        rows,
    )
    _align(rows, sketch.known_rows, g, scratch)


@as_written
def _recluster(sketch: SketchArrays, draft: DraftArrays, scratch: DraftScratch) -> None:
    """k-means of a sample of the columns, under the wanted groups."""
    (g, d, size), m, columns, chosen = (
        draft.beta.shape,
        len(draft.columns),
        scratch.wanted[COLUMNS],
        scratch.chosen,
    )
    count, labels = min(m, _COLUMNS_PER_CLUSTER * d), scratch.links
    move_rows(sketch, draft, scratch)
    for at in range(count):
        chosen[at] = at if count == m else min(int((at + draw(scratch.dice)) * (m / count)), m - 1)
    place_columns(sketch, draft, scratch, count)
    points, weights = sheet(scratch.points, 0, g * size, count), stretch(scratch.weights, 0, count)
    k_means(points, weights, d, 1, scratch.dice, scratch.room, labels)
    clear_clusters(draft)
    copy_into(stretch(columns, 0, m), draft.columns)
    for at in range(count):
        columns[chosen[at]] = labels[at]
    _align(columns, sketch.known_columns, d, scratch)


@as_written
def _kicked(
    sketch: SketchArrays, draft: DraftArrays, scratch: DraftScratch, kick: np.void, target: float
) -> bool:
    """Change the draft and settle it, unless the kick has run out of changes."""
    change, side = kick["change"], kick["side"]
    if change != GIVEN:
        copy_into(stretch(scratch.wanted[ROWS], 0, len(draft.rows)), draft.rows)
        copy_into(stretch(scratch.wanted[COLUMNS], 0, len(draft.columns)), draft.columns)
    if change == APPRAISAL or (change == MOVE and not scratch.appraised[side]):
        appraise(sketch, draft, scratch, side)
    if change == APPRAISAL or (change == MOVE and not merge_and_split(draft, scratch, side)):
        return False
    if change in (FROM_A_VIEW, FROM_SUMS):
        _regroup(sketch, draft, scratch, kick)
    if change == ALONG_COMPONENTS:
        split_along_components(draft, scratch)
    if change == BY_A_COLUMN:
        split_by_a_column(sketch, draft, scratch)
    if kick["reclusters"]:
        _recluster(sketch, draft, scratch)
    settle(sketch, draft, scratch, kick, target)
    return True


@lean_kernel
def kick_draft(
    sketch_arrays: SketchArrays,
    trial: DraftArrays,
    scratch_arrays: DraftScratch,
    draft: np.ndarray,
    best: np.ndarray,
    kicks: np.ndarray,
    target: float,
    slack: float,
    patience: int,
    failures: int,
) -> int:
    """Try the kicks in turn, until `patience` in a row have gained little. Return that count so far.

    `draft` and `best` are the `whole` of two drafts, or twice of one. The first follows every kick that ends
    at most `slack` below the second, which keeps the best. `target` serves a draft that has no score yet.
    """
    sketch, own, scratch = by_reference(sketch_arrays), by_reference(trial), by_reference(scratch_arrays)
    give_turn(scratch.turn)
    changed = True
    for at in range(len(kicks)):
        objective, score, highest = draft[0], draft[1], best[1]
        if changed:
            copy_into(trial.whole, draft)
        if score > -np.inf:
            target = objective - (slack + score - highest) - 10 - 0.3 * (score - objective)
        changed = _kicked(sketch, own, scratch, kicks[at], target)
        reached = trial.standing[1]
        failures = 0 if reached - score > 3 * sketch.tolerance else failures + 1
        if reached > highest - slack and abs(reached - score) > SAME_SCORE:
            copy_into(draft, trial.whole)
            scratch.appraised[ROWS] = scratch.appraised[COLUMNS] = changed = False
            if reached > best[1]:
                copy_into(best, trial.whole)
        if failures >= patience:
            break
    take_turn(scratch.turn)
    return failures
