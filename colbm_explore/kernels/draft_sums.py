"""Moving a draft's items between classes, with their sums.

The cells of items that move into or out of one class, at one level, are first added up as bytes.
"""

import numpy as np

from .dense import fill
from .draft_state import CELL_SCALE, WORD, DraftArrays, DraftScratch, SketchArrays
from .jit import as_written, inlined, lean
from .state import COLUMNS, ROWS
from .vectors import SINGLE_LANES, add_to, item, load, sheet, store, stretch, sum_lanes, widen, zeros_of

MOST_MOVES = 127 // CELL_SCALE  # of one sign, that a byte can sum


@inlined
def _link(scratch: DraftScratch, key: int, move: int) -> None:
    """Move 2 i takes item i out of a class, and the next one puts it in."""
    scratch.links[np.uint64(move)], scratch.heads[np.uint64(key)] = item(scratch.heads, key), move + 1


@as_written
def _add_moves(
    sketch: SketchArrays, scratch: DraftScratch, cells: np.ndarray, levels: np.ndarray, sums: np.ndarray
) -> None:
    """Add the linked moves' cells, times their level's design, to the sums of their classes."""
    (size, count), width, batch, tally = levels.shape, cells.shape[1], scratch.batch, scratch.tally
    most = int(MOST_MOVES / sketch.trials)
    for key in range(len(sums) // size * count):
        following, scratch.heads[key] = scratch.heads[key], 0
        while following:
            entering, leaving = 0, most
            while following and entering < most and leaving < 2 * most:
                move = following - 1
                batch[np.uint64(entering if move & 1 else leaving)] = (move >> 1) * width
                entering, leaving = entering + (move & 1), leaving + 1 - (move & 1)
                following = item(scratch.links, move)
            for at in range(0, width, WORD):
                low = high = zeros_of(cells)
                for b in range(entering):
                    low, high = (
                        low + load(cells, batch[b] + at),
                        high + load(cells, batch[b] + at + WORD // 2),
                    )
                for b in range(most, leaving):
                    start = item(batch, b) + at
                    low, high = low - load(cells, start), high - load(cells, start + WORD // 2)
                store(tally, at, low)
                store(tally, at + WORD // 2, high)
            for a in range(size):
                weight, start = levels[a, key % count] / CELL_SCALE, (key // count * size + a) * width
                for at in range(0, width, 2 * SINGLE_LANES):
                    add_to(sums, start + at, widen(tally, at) * weight)
                    add_to(sums, start + at + SINGLE_LANES, widen(tally, at + SINGLE_LANES) * weight)


@as_written
def move_rows(sketch: SketchArrays, draft: DraftArrays, scratch: DraftScratch) -> int:
    """Put the rows in their wanted groups, and return how many moved."""
    rows, wanted, design, moments, moved = draft.rows, scratch.wanted[ROWS], sketch.design, draft.moments, 0
    for i in range(len(rows)):
        if rows[i] == wanted[i]:
            continue
        for enters in range(2):
            k, sign = wanted[i] if enters else rows[i], 2.0 * enters - 1
            if k >= 0:
                _link(scratch, k * sketch.levels.shape[1] + sketch.row_levels[i], 2 * i + enters)
                draft.by_level[k, sketch.row_levels[i]] += sign
                for a in range(len(design)):
                    moments[k, a, 0] += sign * design[a, i]
                    moments[k, a, 1] += sign * design[a, i] * design[a, i]
        rows[i], moved = wanted[i], moved + 1
    _add_moves(sketch, scratch, sketch.by_row, sketch.levels, draft.column_sums)
    return moved


@as_written
def move_columns(sketch: SketchArrays, draft: DraftArrays, scratch: DraftScratch) -> int:
    """Likewise. A column's trials are shared among three nodes, as a parabola through them would."""
    columns, wanted, by_node, edges, moved = (
        draft.columns,
        scratch.wanted[COLUMNS],
        draft.by_node,
        sketch.edges,
        0,
    )
    step = np.uint64(by_node.shape[1] > 1)  # without offsets the three are one
    for h in range(len(edges) - 1):
        for j in range(np.uint64(edges[h]), np.uint64(edges[h + 1])):
            if columns[j] == wanted[j]:
                continue
            for enters in range(2):
                l, sign, away = (
                    wanted[j] if enters else columns[j],
                    2.0 * enters - 1,
                    float(sketch.departures[j]),
                )
                if l >= 0:
                    _link(scratch, l, 2 * int(j) + enters)
                    draft.sizes[l] += sign
                    own, share = stretch(by_node, l * by_node.shape[1] + h, 3), sign * sketch.trials
                    own[0] += share * 0.5 * away * (away - 1)
                    own[step] += share * (1 - away * away)
                    own[step + step] += share * 0.5 * away * (away + 1)
            columns[j], moved = wanted[j], moved + 1
    fill(stretch(scratch.terms, 0, 1), 1.0)
    _add_moves(sketch, scratch, sketch.by_column, sheet(scratch.terms, 0, 1, 1), draft.row_sums)
    return moved


@as_written
def clear_clusters(draft: DraftArrays) -> None:
    for j in range(len(draft.columns)):
        draft.columns[j] = -1
    for at in range(0, draft.row_sums.size, SINGLE_LANES):
        store(draft.row_sums, at, zeros_of(draft.row_sums))
    fill(stretch(draft.beta, 0, draft.beta.size), 0.0)
    fill(stretch(draft.softplus, 0, draft.softplus.size), 0.0)
    fill(stretch(draft.by_node, 0, draft.by_node.size), 0.0)
    fill(draft.sizes, 0.0)


@lean
def _mask(values: np.ndarray, labels: np.ndarray, label: int, out: np.ndarray) -> None:
    for i in range(len(values)):
        out[i] = values[i]
    for i in range(len(labels)):
        out[i] *= np.float32(labels[i] == np.int32(label))


@as_written
def sum_blocks(sketch: SketchArrays, draft: DraftArrays, scratch: DraftScratch) -> None:
    """Σ x ỹ of each block, from the side where that is less work."""
    (g, d, size), observed, columns, rows = draft.beta.shape, scratch.observed, draft.columns, draft.rows
    width, masked = draft.row_sums.shape[1], scratch.singles[2]
    fill(stretch(observed, 0, observed.size), 0.0)
    if SINGLE_LANES * len(columns) < (d + SINGLE_LANES) * width:
        for j in range(len(columns)):
            for line in range(g * size if columns[j] >= 0 else 0):
                observed[np.uint32(columns[j]), line] += draft.column_sums[line, j]
        return
    for line in range(g * size):
        _mask(sketch.rough_design[line % size], rows, line // size, masked)
        for l in range(d):
            even = odd = zeros_of(masked)
            for at in range(0, width, 2 * SINGLE_LANES):
                even += load(masked, at) * load(draft.row_sums, l * width + at)
                odd += load(masked, at + SINGLE_LANES) * load(draft.row_sums, l * width + at + SINGLE_LANES)
            observed[l, line] = sum_lanes(even + odd)
