"""Hard-label climbs on a sketch of the data: rough, but so cheap that a search can try hundreds."""

import numpy as np

from .chance import draw
from .draft_parameters import SMALLEST_SIZE, fit_blocks, gaussian_of, log_priors
from .draft_state import DraftArrays, DraftScratch, SketchArrays
from .draft_sums import move_columns, move_rows
from .intrinsics import larger
from .jit import as_written, lean
from .state import COLUMNS, ROWS
from .vectors import (
    LANES,
    SINGLE_LANES,
    add_to,
    in_order,
    item,
    load,
    repeat,
    store,
    stretch,
    sum_lanes,
    zeros_of,
)

_HOPE = 8.0  # a climb gives up when this many more gains like its last would not reach its target
_COOLING = 4  # iterations in which the heat falls to nothing


@as_written
def _add_lines(out: np.ndarray, factors: np.ndarray, lines: np.ndarray, scales: np.ndarray) -> None:
    """out += scales × (factors @ lines), in single precision. `scales` may be empty."""
    width = lines.shape[1]
    for at in range(0, width, 4 * SINGLE_LANES):
        s0 = s1 = s2 = s3 = zeros_of(lines)
        for c in range(len(lines)):
            start, factor = c * width + at, factors[c]
            s0, s1 = s0 + load(lines, start) * factor, s1 + load(lines, start + SINGLE_LANES) * factor
            s2 += load(lines, start + 2 * SINGLE_LANES) * factor
            s3 += load(lines, start + 3 * SINGLE_LANES) * factor
        if len(scales):
            s0, s1 = s0 * load(scales, at), s1 * load(scales, at + SINGLE_LANES)
            s2, s3 = s2 * load(scales, at + 2 * SINGLE_LANES), s3 * load(scales, at + 3 * SINGLE_LANES)
        add_to(out, at, s0)
        add_to(out, at + SINGLE_LANES, s1)
        add_to(out, at + 2 * SINGLE_LANES, s2)
        add_to(out, at + 3 * SINGLE_LANES, s3)


@lean
def _add_parabola(out: np.ndarray, values: np.ndarray, middle: float, steepness: float) -> None:
    for i in range(len(values)):
        out[i] -= np.float32(steepness * (values[i] - middle) * (values[i] - middle))


@as_written
def _row_logits(sketch: SketchArrays, draft: DraftArrays, scratch: DraftScratch) -> None:
    (g, d, size), count, strip = draft.beta.shape, sketch.levels.shape[1], draft.by_node.size
    spent, row_levels, factors = scratch.terms[0], sketch.row_levels, scratch.singles[2]
    for k in range(g):
        logits, height = (
            draft.row_logits[k],
            np.log((draft.moments[k, 0, 0] + SMALLEST_SIZE) / len(row_levels)),
        )
        for a in range(1, size):
            height -= 0.5 * sketch.covariate_weight * np.log(gaussian_of(sketch, draft, k, a)[2])
        for q in range(0, count, LANES):
            total = repeat(height)
            for at in range(strip):
                total -= load(draft.softplus, (k * strip + at) * count + q) * item(draft.by_node, at)
            store(spent, q, total)
        for i in range(len(row_levels)):
            logits[i] = item(spent, row_levels[i])
        for a in range(size):
            if a:
                mean, _, variance = gaussian_of(sketch, draft, k, a)
                _add_parabola(logits, sketch.design[a], mean, 0.5 * sketch.covariate_weight / variance)
            for l in range(d):
                factors[l] = draft.beta[k, l, a]
            _add_lines(logits, factors, draft.row_sums, sketch.rough_design[a])


@lean
def _lay_parabola(out: np.ndarray, departures: np.ndarray, below: float, middle: float, above: float) -> None:
    level, slope, bend = (
        np.float32(middle),
        np.float32((above - below) / 2),
        np.float32((above + below) / 2 - middle),
    )
    for j in range(len(out)):
        out[j] = level + departures[j] * (slope + departures[j] * bend)


@as_written
def _column_logits(sketch: SketchArrays, draft: DraftArrays, scratch: DraftScratch) -> None:
    (g, d, size), count, nodes, edges = (
        draft.beta.shape,
        sketch.levels.shape[1],
        len(sketch.nodes),
        sketch.edges,
    )
    heights, factors, step = scratch.terms[0], scratch.singles[2], 1 if nodes > 1 else 0
    for l in range(d):
        logits, prior = draft.column_logits[l], np.log((draft.sizes[l] + SMALLEST_SIZE) / len(draft.columns))
        for h in range(nodes):
            total = repeat(0.0)
            for k in range(g):
                for q in range(0, count, LANES):
                    total += load(draft.by_level, k * count + q) * load(
                        draft.softplus, ((k * d + l) * nodes + h) * count + q
                    )
            heights[h] = prior - sketch.trials * sum_lanes(total)
        for h in range(len(edges) - 1):
            first, length = edges[h], edges[h + 1] - edges[h]
            own, departures = stretch(logits, first, length), stretch(sketch.departures, first, length)
            _lay_parabola(own, departures, heights[h], item(heights, h + step), item(heights, h + 2 * step))
        for k in range(g):
            for a in range(size):
                factors[k * size + a] = draft.beta[k, l, a]
        _add_lines(logits, factors, draft.column_sums, stretch(factors, 0, 0))


@lean
def _choose(
    logits: np.ndarray,
    noise: np.ndarray,
    temperature: float,
    dice: np.ndarray,
    labels: np.ndarray,
    top: np.ndarray,
) -> None:
    """Each item's likeliest class, or with a temperature a drawn one."""
    scale, width = np.float32(temperature), logits.shape[1]
    for i in range(width):
        top[i], labels[i] = -1e30, 0
    for c in range(len(logits)):
        jolts = stretch(noise, int(draw(dice) * (len(noise) - width)) if temperature else 0, width)
        for i in range(width):
            value, held = logits[c, i] + scale * jolts[i], top[i]
            # Arithmetic, since a conditional store is several times slower.
            labels[i] = max(labels[i], np.int32(c * (value > held)))
            top[i] = max(value, held)


@as_written
def _mean_lead(logits: np.ndarray, items: int) -> float:
    """By how much an item prefers its class to the next, on average over some hundred items."""
    total = count = 0.0
    for i in range(0, items if len(logits) > 1 else 0, 1 + items // 128):
        first = second = -1e30
        for c in range(len(logits)):
            first, second = larger(first, logits[c, i]), larger(second, -larger(-first, -logits[c, i]))
        total, count = total + first - second, count + 1
    return total / larger(count, 1.0)


@as_written
def _softening(logits: np.ndarray, known: np.ndarray, items: int, top: np.ndarray, odds: np.ndarray) -> float:
    """About what the objective would gain if these labels were soft."""
    zeros, width = zeros_of(logits), logits.shape[1]
    for at in range(0, width, SINGLE_LANES):
        sums = zeros
        for c in range(len(logits)):
            root = in_order((load(logits, c * width + at) - load(top, at)) * (1 / 16) + 1.0, zeros + 0.2)[1]
            for _ in range(4):
                root = root * root
            sums += root
        store(odds, at, sums)
    total, product = 0.0, 1.0
    for i in range(items):
        product *= 1.0 if len(known) and known[i] >= 0 else odds[i]
        if product > 1e200:  # one logarithm serves many items
            total, product = total + np.log(product), 1.0
    return total + np.log(product)


@as_written
def settle(
    sketch: SketchArrays, draft: DraftArrays, scratch: DraftScratch, kick: np.void, target: float
) -> None:
    """Give the draft the wanted labels, and climb as the kick says."""
    jolt = 0.5 + draw(scratch.dice)
    row_heat, column_heat = jolt * kick["row_heat"], jolt * kick["column_heat"]
    cooling, objective, previous, moved = _COOLING if row_heat + column_heat else 0, -np.inf, -np.inf, 0
    # Step 0 takes the given labels; odd steps are the columns', and the even ones after it the rows'.
    for step in range(2 * kick["iterations"] + 1):
        side, before = step & 1, moved
        if side == ROWS and 0 < step <= 2 * kick["held"]:
            continue
        if step:
            logits, known = (
                (draft.column_logits, sketch.known_columns) if side else (draft.row_logits, sketch.known_rows)
            )
            if side == COLUMNS:
                _column_logits(sketch, draft, scratch)
                column_heat *= _mean_lead(logits, len(draft.columns)) if column_heat and step == 1 else 1.0
            else:
                _row_logits(sketch, draft, scratch)
                row_heat *= (
                    _mean_lead(logits, len(draft.rows)) if row_heat and step == 2 * kick["held"] + 2 else 1.0
                )
            heat = larger(0.0, 1 - (step - 1 >> 1) / _COOLING) * (column_heat if side else row_heat)
            _choose(logits, sketch.noise, heat, scratch.dice, scratch.wanted[side], scratch.singles[side])
            for i in range(len(known)):
                if known[i] >= 0:
                    scratch.wanted[side, i] = known[i]
        if side == ROWS:
            moved += move_rows(sketch, draft, scratch)
        if side == COLUMNS or not step:
            moved += move_columns(sketch, draft, scratch)
        if moved > before or not step:
            objective = fit_blocks(sketch, draft, scratch) + log_priors(sketch, draft)
        if side == ROWS and step:
            gain = objective - previous
            if step > 2 * cooling and (
                not moved or gain <= sketch.tolerance or objective + _HOPE * gain < target
            ):
                break
            previous, moved = objective, 0
    tops, spare = scratch.singles, scratch.singles[2]
    softening = _softening(draft.row_logits, sketch.known_rows, len(draft.rows), tops[ROWS], spare)
    softening += _softening(
        draft.column_logits, sketch.known_columns, len(draft.columns), tops[COLUMNS], spare
    )
    draft.standing[0], draft.standing[1] = objective, objective + softening
