"""The M steps of a draft."""

import numpy as np

from .draft_state import DraftArrays, DraftScratch, SketchArrays
from .draft_sums import sum_blocks
from .intrinsics import larger
from .jit import as_written
from .logistic import bounded_exp, logistic_terms
from .newton import newton_step
from .vectors import LANES, in_order, item, lane, load, repeat, sheet, store, stretch, sum_lanes

_RIDGE = 0.003
_LEAST_GAIN = 0.1  # nats that a Newton step must promise
_MOST_EVALUATIONS = 16
SMALLEST_SIZE = 1e-3  # that a class counts as having


@as_written
def _tabulate(
    sketch: SketchArrays, scratch: DraftScratch, beta: np.ndarray, softplus: np.ndarray, sigmoid: np.ndarray
) -> None:
    """One block's softplus and σ at every node and level."""
    levels, nodes, level_odds, count = sketch.levels, sketch.nodes, scratch.terms, sketch.levels.shape[1]
    for q in range(0, count, LANES):
        eta = repeat(0.0)
        for a in range(len(beta)):
            eta += load(levels, a * count + q) * beta[a]
        for at in range(LANES):
            level_odds[0, at] = bounded_exp(lane(eta, at))
        for h in range(len(nodes)):
            terms = logistic_terms(eta + nodes[h], load(level_odds, 0) * scratch.node_odds[h])
            store(softplus, h * count + q, terms[0])
            store(sigmoid, h * count + q, terms[1])


@as_written
def _evaluate(sketch: SketchArrays, draft: DraftArrays, scratch: DraftScratch, k: int, l: int) -> float:
    """One block's penalised log-likelihood, with its gradient and Hessian into `scratch.newton`."""
    levels, newton, softplus, sigmoid = sketch.levels, scratch.newton, draft.softplus, draft.sigmoid
    (_, d, size), count, nodes = draft.beta.shape, levels.shape[1], len(sketch.nodes)
    terms, second, costs = scratch.terms, scratch.terms.shape[1], repeat(0.0)
    for q in range(0, count, LANES):
        spent = mean = square = repeat(0.0)
        for h in range(nodes):
            at, trials = ((k * d + l) * nodes + h) * count + q, item(draft.by_node, l * nodes + h)
            spent += load(softplus, at) * trials
            mean += load(sigmoid, at) * trials
            square += load(sigmoid, at) * trials * load(sigmoid, at)
        rows = load(draft.by_level, k * count + q)
        costs += rows * spent
        store(terms, q, rows * mean)
        store(terms, second + q, rows * in_order(mean - square, repeat(0.0))[1])
    value = -sum_lanes(costs)
    for a in range(size):
        beta, observed = item(draft.beta, (k * d + l) * size + a), scratch.observed[l, k * size + a]
        value += beta * (observed - 0.5 * _RIDGE * beta)
        for b in range(a + 1):
            expected = entry = repeat(0.0)
            for q in range(0, count, LANES):
                expected += load(terms, q) * load(levels, a * count + q)
                entry += load(terms, second + q) * load(levels, a * count + q) * load(levels, b * count + q)
            newton[2 + a, b] = newton[2 + b, a] = sum_lanes(entry)
            newton[0, a] = observed - _RIDGE * beta - sum_lanes(expected)
        newton[2 + a, a] += _RIDGE
    return value


@as_written
def fit_blocks(sketch: SketchArrays, draft: DraftArrays, scratch: DraftScratch) -> float:
    """Newton's method in each block, halving a step that does not climb; returns their log-likelihood."""
    (g, d, size), width, total = draft.beta.shape, draft.softplus.shape[2], 0.0
    gradient, step, hessian = (
        scratch.newton[0],
        scratch.newton[1],
        sheet(scratch.newton, 2 * size, size, size),
    )
    sum_blocks(sketch, draft, scratch)
    for block in range(g * d):
        beta, best, value = stretch(draft.beta, block * size, size), -np.inf, 0.0
        softplus, sigmoid = (
            stretch(draft.softplus, block * width, width),
            stretch(draft.sigmoid, block * width, width),
        )
        for evaluation in range(_MOST_EVALUATIONS):
            for a in range(size if evaluation else 0):
                step[a] *= 0.5 if value < best else 1.0
                beta[a] += -step[a] if value < best else step[a]
            if evaluation or not softplus[0]:
                _tabulate(sketch, scratch, beta, softplus, sigmoid)
            value = _evaluate(sketch, draft, scratch, block // d, block % d)
            if value >= best:
                best = value
                promise, length = newton_step(hessian, gradient, beta, _RIDGE, step)
                if not promise > _LEAST_GAIN:
                    break
                for a in range(size):
                    step[a] *= length
        total += value
    return total


@as_written
def gaussian_of(sketch: SketchArrays, draft: DraftArrays, k: int, a: int) -> tuple[float, float, float]:
    """A group's mean of line `a` of the design, and its variance as it is and within its floor."""
    members = draft.moments[k, 0, 0] + SMALLEST_SIZE
    mean = draft.moments[k, a, 0] / members
    spread = draft.moments[k, a, 1] / members - mean * mean
    return mean, spread, larger(spread, sketch.spread_floor[a - 1] * sketch.spread_floor[a - 1])


@as_written
def log_priors(sketch: SketchArrays, draft: DraftArrays) -> float:
    """Of all the labels, with the density of y."""
    total = 0.0
    for k in range(len(draft.moments)):
        members = draft.moments[k, 0, 0] + SMALLEST_SIZE
        total += members * np.log(members / len(draft.rows))
        for a in range(1, len(sketch.design)):
            _, spread, variance = gaussian_of(sketch, draft, k, a)
            total -= 0.5 * sketch.covariate_weight * members * (np.log(variance) + spread / variance)
    for l in range(len(draft.sizes)):
        members = draft.sizes[l] + SMALLEST_SIZE
        total += members * np.log(members / len(draft.columns))
    return total
