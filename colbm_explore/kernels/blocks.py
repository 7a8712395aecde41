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
from .state import MOST_POINTS, FixedArrays, Scratch, State
from .vectors import LANES, add_to, item, load, repeat, store, stretch

RIDGE = 1e-3  # the objective loses RIDGE |β|² / 2, in standardised units
_MOST_ROUNDS = 100


@as_written
def _add_moments(scratch: Scratch, k: int, points: np.ndarray, count: int, terms: np.ndarray) -> None:
    """Add the points' Σ weight × softplus η, its gradient and the lower half of its Hessian."""
    weights, moments, sums, (size, padded) = (
        scratch.weights[k],
        scratch.moments,
        scratch.linear,
        scratch.slopes.shape,
    )
    width, second = weights.shape[1], sums[0].size
    step = MOST_POINTS * width
    for left in range(0, padded, LANES):
        spent = repeat(0.0)
        for point in range(count):
            mean = variance = repeat(0.0)
            at = point * width + left
            while at < (point + 1) * width:  # over the nodes
                spent += load(weights, at) * load(terms, at)
                mean += load(weights, at) * load(terms, step + at)
                variance += load(weights, at) * load(terms, 2 * step + at)
                at += padded
            store(sums, LANES * point, mean)
            store(sums, second + LANES * point, variance)
        add_to(moments, left, spent)
        for a in range(size):
            for b in range(a + 1):
                mean = variance = repeat(0.0)
                for point in range(count):
                    own = item(points, point * size + a)
                    mean += load(sums, LANES * point) * own
                    variance += load(sums, second + LANES * point) * (own * item(points, point * size + b))
                add_to(moments, (1 + size + a * size + b) * padded + left, variance)
            add_to(moments, (1 + a) * padded + left, mean)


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
