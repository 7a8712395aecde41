"""The logistic regression of each block, by Newton's method. A group's blocks step together."""

import numpy as np

from .dense import copy_into, fill
from .gap_tasks import COUNT, on_gaps
from .jit import as_written
from .newton import newton_step
from .points import (
    NO_RULE,
    evaluate_rows,
    evaluate_rule,
    rule_of_group,
    transpose_slopes,
    weigh_points,
    weigh_rows,
)
from .state import FixedArrays, Scratch, State
from .vectors import LANES, add_to, load, repeat, stretch

RIDGE = 1e-3  # the objective loses RIDGE |β|² / 2, in standardised units
_MOST_ROUNDS = 100


@as_written
def _add_moments(scratch: Scratch, k: int, points: np.ndarray, count: int, terms: np.ndarray) -> None:
    """Add the points' Σ weight × softplus η, its gradient and the lower half of its Hessian."""
    weights, moments = scratch.weights[k], scratch.moments
    softplus, sigmoid, variances = terms[0], terms[1], terms[2]
    (size, padded), width = scratch.slopes.shape, weights.shape[1]
    for point in range(count):
        for left in range(0, padded, LANES):
            spent = mean = variance = repeat(0.0)
            for at in range(point * width + left, (point + 1) * width, padded):
                weight = load(weights, at)
                spent += weight * load(softplus, at)
                mean += weight * load(sigmoid, at)
                variance += weight * load(variances, at)
            add_to(moments, left, spent)
            for a in range(size):
                add_to(moments, (1 + a) * padded + left, mean * points[point, a])
                for b in range(a + 1):
                    at = (1 + size + a * size + b) * padded + left
                    add_to(moments, at, variance * (points[point, a] * points[point, b]))


@as_written
def measure_group(fixed: FixedArrays, state: State, scratch: Scratch, k: int) -> None:
    """The value, gradient and information of each block of a group, at its β."""
    beta, moments, t = state.beta[k], scratch.moments, state.t[k]
    d, size = beta.shape
    fill(stretch(moments, 0, moments.size), 0.0)
    transpose_slopes(beta, scratch.slopes)
    rule, position = rule_of_group(fixed, state, k), 0
    if rule != NO_RULE:
        if scratch.weighed[k] != rule:
            weigh_points(fixed, state, scratch, k, rule)
        evaluate_rule(fixed, state, scratch, k, rule)
        _add_moments(scratch, k, fixed.rule_points[rule], fixed.rule_sizes[rule], scratch.terms[k])
    while rule == NO_RULE and position < len(t) and state.members[k]:
        on_gaps(fixed, state, scratch, COUNT, 0, 0)
        count, position = evaluate_rows(fixed, scratch, t, position)
        weigh_rows(state, scratch, k, count)
        _add_moments(scratch, k, scratch.points, count, scratch.batch_terms)
    for l in range(d):
        value, information = -moments[0, l], state.information[k, l]
        for a in range(size):
            observed = state.observed[l, k * size + a]
            value += (observed - 0.5 * RIDGE * beta[l, a]) * beta[l, a]
            state.gradient[k, l, a] = observed - moments[1 + a, l] - RIDGE * beta[l, a]
            for b in range(a + 1):
                information[a, b] = information[b, a] = moments[1 + size + a * size + b, l]
            information[a, a] += RIDGE
        state.values[k, l] = value


@as_written
def fit_group(fixed: FixedArrays, state: State, scratch: Scratch, k: int, least_gain: float) -> None:
    """Climb in each β of a group, which has been measured, until a step promises less than `least_gain`."""
    (d, size), square = state.beta[k].shape, scratch.square
    for turn in range(_MOST_ROUNDS):
        moved = False
        for l in range(d):
            beta, gradient, value, own = (
                state.beta[k, l],
                state.gradient[k, l],
                state.values[k, l],
                scratch.newton[l],
            )
            origin, step = stretch(own, 2, size), stretch(own, 2 + size, size)
            best, length = (own[0], own[1]) if turn else (-np.inf, 1.0)
            if length == 0:
                continue
            rounding = 1e-14 * (abs(value) + abs(beta[0] * state.observed[l, k * size]))
            in_time = turn < _MOST_ROUNDS - 1
            if value < best - rounding:
                length = length / 2 if length > 1e-9 and in_time else 0.0
            else:
                copy_into(stretch(square, 0, size * size), stretch(state.information[k, l], 0, size * size))
                promise, length = newton_step(square, gradient, beta, RIDGE, step)
                if value <= best + rounding or promise <= least_gain or not in_time:
                    own[1] = 0.0
                    continue
                best = value
                for a in range(size):
                    origin[a] = beta[a]
            for a in range(size):
                beta[a] = origin[a] + length * step[a]
            own[0], own[1], moved = best, length, True
        if not moved:
            break
        measure_group(fixed, state, scratch, k)
