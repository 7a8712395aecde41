"""Hard-label climbs on a sketch of the data: rough, but so cheap that a search can try hundreds."""

import numpy as np

from .draft_parameters import describe_clusters, describe_groups, fit_blocks, three_nodes
from .draft_state import CELL_SCALE, DraftArrays, DraftScratch, SketchArrays
from .jit import lean, lean_kernel
from .references import by_reference

_HOPE = 8.0  # a climb gives up when this many more gains like its last would not reach its target
_COOLING = 4  # iterations in which the heat falls to nothing


@lean
def _relabel(
    cells: np.ndarray, design: np.ndarray, labels: np.ndarray, wanted: np.ndarray, sums: np.ndarray
) -> int:
    """Move items to their wanted classes, with their cells times their design; return how many moved."""
    size, moved = len(design), 0
    for item in range(len(labels)):
        old, new = labels[item], wanted[item]
        if old == new:
            continue
        moved += 1
        labels[item] = new
        for a in range(size):
            weight = design[a, item] * np.float32(1 / CELL_SCALE)
            if min(old, new) >= 0:
                for at in range(cells.shape[1]):
                    amount = weight * np.float32(cells[item, at])
                    sums[old * size + a, at] -= amount
                    sums[new * size + a, at] += amount
                continue
            line, weight = max(old, new) * size + a, weight if old < 0 else -weight
            for at in range(cells.shape[1]):
                sums[line, at] += weight * np.float32(cells[item, at])
    return moved


@lean
def _row_logits(sketch: SketchArrays, draft: DraftArrays, scratch: DraftScratch) -> None:
    by_node, priors = draft.by_node, scratch.row_priors
    logits, row_sums, design, softplus = draft.row_logits, draft.row_sums, sketch.design, draft.softplus
    (g, d, size), n, count = draft.beta.shape, len(draft.rows), sketch.levels.shape[1]
    spent, row_levels = scratch.terms[0], sketch.row_levels
    for k in range(g):
        for q in range(count):
            total = 0.0
            for l in range(d):
                for h in range(by_node.shape[1]):
                    total += by_node[l, h] * softplus[k, l, h * count + q]
            spent[q] = total
        for i in range(n):
            logits[k, i] = priors[k, i] - np.float32(spent[np.uint32(row_levels[i])])
        for l in range(d):
            for a in range(0, size, 2):  # two terms at a pass
                b = min(a + 1, size - 1)
                first, second = np.float32(draft.beta[k, l, a]), np.float32(draft.beta[k, l, b] * (b - a))
                for i in range(n):
                    logits[k, i] += (first * design[a, i] + second * design[b, i]) * row_sums[l, i]


@lean
def _column_logits(sketch: SketchArrays, draft: DraftArrays, scratch: DraftScratch) -> None:
    by_level, priors = draft.by_level, scratch.column_priors
    logits, sums, edges, softplus = draft.column_logits, draft.column_sums, sketch.edges, draft.softplus
    (g, d, size), count = draft.beta.shape, sketch.levels.shape[1]
    spent = scratch.terms[0, : len(sketch.nodes)]
    for l in range(d):
        for h in range(len(spent)):
            total = 0.0
            for k in range(g):
                for q in range(count):
                    total += by_level[k, q] * softplus[k, l, h * count + q]
            spent[h] = sketch.trials * total
        for h in range(len(edges) - 1):
            line, departures = logits[l, edges[h] : edges[h + 1]], sketch.departures[edges[h] : edges[h + 1]]
            below, middle, above = three_nodes(h, len(spent))
            level, slope = np.float32(priors[l] - spent[middle]), np.float32(spent[above] - spent[below]) / 2
            bend = np.float32((spent[above] + spent[below]) / 2 - spent[middle])
            for j in range(len(line)):
                line[j] = level - departures[j] * (np.float32(slope) + departures[j] * bend)
        for one in range(0, g * size, 2):  # two terms at a pass
            other = min(one + 1, g * size - 1)
            first = np.float32(draft.beta[one // size, l, one % size])
            second = np.float32(draft.beta[other // size, l, other % size] * (other - one))
            for j in range(logits.shape[1]):
                logits[l, j] += first * sums[one, j] + second * sums[other, j]


@lean
def _choose(
    logits: np.ndarray,
    known: np.ndarray,
    noise: np.ndarray,
    temperature: float,
    draw: int,
    labels: np.ndarray,
    top: np.ndarray,
) -> None:
    """Each item's likeliest class, or with a temperature a drawn one. `draw` picks the runs of noise."""
    scale = np.float32(temperature)
    for i in range(len(labels)):
        top[i], labels[i] = -1e30, 0
    for c in range(len(logits)):
        jolts = noise[(draw + c) * (draw + c + 7919) * 2531 % (len(noise) - len(labels)) :]
        for i in range(len(labels)):
            value, held = logits[c, i] + scale * jolts[i], top[i]
            # Arithmetic, since a conditional store is several times slower.
            labels[i] = max(labels[i], np.int32(c * (value > held)))
            top[i] = max(value, held)
    for i in range(len(known)):
        if known[i] >= 0:
            labels[i] = known[i]


@lean
def _mean_lead(logits: np.ndarray) -> float:
    """By how much an item prefers its class to the next, on average over some hundred items."""
    total, items = 0.0, range(0, logits.shape[1], 1 + logits.shape[1] // 128)
    for i in items:
        first = second = -1e30
        for c in range(len(logits)):
            first, second = max(first, logits[c, i]), max(second, min(first, logits[c, i]))
        total += first - second
    return total / len(items) if len(logits) > 1 else 0.0


@lean
def _softening(logits: np.ndarray, known: np.ndarray, top: np.ndarray, odds: np.ndarray) -> float:
    """About what the objective would gain if these labels were soft."""
    for i in range(len(top)):
        odds[i] = 0
    for c in range(len(logits)):
        for i in range(len(top)):
            root = np.float32(1) + (logits[c, i] - top[i]) * np.float32(1 / 16)
            root = root if root > np.float32(0.2) else np.float32(0.2)
            for _ in range(4):
                root *= root
            odds[i] += root
    total, product = 0.0, 1.0
    for i in range(len(top)):
        product *= 1.0 if len(known) and known[i] >= 0 else odds[i]
        if product > 1e200:  # one logarithm serves many items
            total, product = total + np.log(product), 1.0
    return total + np.log(product)


@lean_kernel
def settle(
    sketch_arrays: SketchArrays,
    draft_arrays: DraftArrays,
    scratch_arrays: DraftScratch,
    rows: np.ndarray,
    columns: np.ndarray,
    iterations: int,
    held: int,
    tolerance: float,
    target: float,
    row_heat: float,
    column_heat: float,
    seed: int,
) -> tuple[float, float]:
    """Give the draft these labels and climb; return its objective, and what soft labels would add to that.

    The rows stay as they are for the first `held` iterations. With heat, labels are at first drawn at that
    share of their mean lead. With no iterations only the sums are made. `rows` and `columns` are overwritten.
    """
    sketch, draft, scratch = (
        by_reference(sketch_arrays),
        by_reference(draft_arrays),
        by_reference(scratch_arrays),
    )
    cooling = _COOLING if row_heat + column_heat else 0
    objective = previous = -np.inf
    of_rows = of_columns = 0.0
    moved = 0
    # Step 0 takes the given labels; odd steps are the columns', and the even ones after it the rows'.
    for step in range(2 * iterations + 1):
        warmth, draw = max(0.0, 1 - (step - 1) // 2 / _COOLING), seed + 101 * step
        if step % 2:
            _column_logits(sketch, draft, scratch)
            column_heat *= _mean_lead(draft.column_logits) if column_heat and step == 1 else 1.0
            heat = warmth * column_heat
            _choose(
                draft.column_logits,
                sketch.known_columns,
                sketch.noise,
                heat,
                draw,
                columns,
                scratch.column_top,
            )
        elif step > 2 * held:
            _row_logits(sketch, draft, scratch)
            row_heat *= _mean_lead(draft.row_logits) if row_heat and step == 2 * held + 2 else 1.0
            heat = warmth * row_heat
            _choose(draft.row_logits, sketch.known_rows, sketch.noise, heat, draw, rows, scratch.row_top)
        elif step:
            continue
        before = moved
        if step % 2 == 0:
            moved += _relabel(sketch.by_row, sketch.design, draft.rows, rows, draft.column_sums)
            if moved > before or not step:
                of_rows = describe_groups(sketch, draft, scratch)
        if not iterations:
            return objective, 0.0
        if step % 2 or not step:
            moved += _relabel(sketch.by_column, scratch.units, draft.columns, columns, draft.row_sums)
            of_columns = describe_clusters(sketch, draft, scratch)
        if moved > before or not step:
            objective = fit_blocks(sketch, draft, scratch) + of_rows + of_columns
        if step % 2 == 0 and step:
            gain = objective - previous
            if step > 2 * cooling and (not moved or gain <= tolerance or objective + _HOPE * gain < target):
                break
            previous, moved = objective, 0
    of_rows = _softening(draft.row_logits, sketch.known_rows, scratch.row_top, scratch.odds)
    return objective, of_rows + _softening(
        draft.column_logits, sketch.known_columns, scratch.column_top, scratch.odds
    )
