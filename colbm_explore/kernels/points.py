"""The logistic terms of a group, evaluated at a few points in place of every row.

A *rule* is a set of points, and a basis that carries values at the points to the rows. With few distinct
rows of y, they are the points. With one covariate, the terms are smooth in it, so Chebyshev points serve:
the steeper the slopes, the more. Where no rule is small enough, the rows go through in batches.
"""

import numpy as np

from .dense import add_combination, copy_into, fill, inner_products
from .gap_tasks import WEIGH, on_gaps
from .jit import as_written, lean, lean_kernel
from .logistic import bounded_exp, logistic_terms
from .state import MOST_POINTS, FixedArrays, Scratch, State
from .vectors import LANES, add_to, item, load, store, stretch

NO_RULE = -1
_ACCURACY = 23.0  # a rule errs by less than e to minus this in a cell, which is 1e-10


@lean_kernel
def chebyshev_basis(values: np.ndarray, out: np.ndarray) -> None:
    """Each line gets the next Chebyshev polynomial of the values, from the constant on."""
    for c in range(len(out)):
        for i in range(len(values)):
            out[c, i] = 2 * values[i] * out[c - 1, i] - out[c - 2, i] if c > 1 else values[i] if c else 1.0


@as_written
def points_needed(fixed: FixedArrays, beta: np.ndarray, accuracy: float) -> float:
    """How many Chebyshev points keep a group's error in a cell below e to minus `accuracy`."""
    # softplus is analytic but at η = ±iπ. The least ellipse through that point sets the rate.
    nodes, ellipse = fixed.nodes, 1e100
    middle, reach = 0.5 * (nodes[0] + nodes[-1]), 0.5 * (nodes[-1] - nodes[0])
    for l in range(len(beta)):
        swing = abs(beta[l, 1]) * fixed.radius
        away = max(abs(beta[l, 0] + beta[l, 1] * fixed.centre + middle) - reach, 0.0)
        below, above = away - swing, away + swing
        span = np.sqrt(below * below + np.pi * np.pi) + np.sqrt(above * above + np.pi * np.pi)
        ellipse = min(ellipse, span / (2 * swing))
    return accuracy / np.log(ellipse + np.sqrt(max(ellipse * ellipse - 1, 1e-12)))


@as_written
def rule_for(fixed: FixedArrays, beta: np.ndarray, rows: int) -> int:
    """The smallest rule that is accurate for a group's β, if it has fewer points than there are rows."""
    needed = points_needed(fixed, beta, _ACCURACY) if fixed.radius > 0 else 0.0
    for rule in range(len(fixed.rule_sizes)):
        if needed <= fixed.rule_sizes[rule] < rows:
            return rule
    return NO_RULE


@as_written
def rule_of_group(fixed: FixedArrays, state: State, k: int) -> int:
    """The rule for sums over a group's rows. However few they are, one pays if it spares counting gaps."""
    members = state.members[k]
    return rule_for(fixed, state.beta[k], MOST_POINTS + 1 if members and len(state.gap_moments) else members)


@as_written
def next_batch(rows: np.ndarray, weights: np.ndarray, position: int, batch: np.ndarray) -> tuple[int, int]:
    """List the next rows that have any weight; return how many, and the position to go on from."""
    count = 0
    while position < len(rows) and count < MOST_POINTS:
        batch[np.uint64(count)] = rows[position]
        count += weights[np.uint64(rows[position])] > 0
        position += 1
    return count, position


@as_written
def transpose_slopes(beta: np.ndarray, slopes: np.ndarray) -> None:
    for a in range(len(slopes)):
        for l in range(slopes.shape[1]):
            slopes[a, l] = beta[l, a] if l < len(beta) else 0.0


@lean
def _evaluate(
    fixed: FixedArrays, scratch: Scratch, points: np.ndarray, count: int, terms: np.ndarray
) -> None:
    """softplus η and its two derivatives at some points, for the group whose β is in `scratch.slopes`."""
    slopes, nodes, (size, padded), width = scratch.slopes, fixed.nodes, scratch.slopes.shape, terms.shape[2]
    linear, odds = (
        stretch(scratch.linear, 0, count * padded),
        stretch(scratch.linear, count * padded, count * padded),
    )
    fill(linear, 0.0)
    for a in range(size):
        for left in range(0, padded, LANES):
            slope = load(slopes, a * padded + left)
            for point in range(count):
                add_to(linear, point * padded + left, slope * item(points, point * size + a))
    for at in range(len(odds)):
        odds[at] = bounded_exp(linear[at])
    # A B-spline smooths what it is given, so softplus is first sharpened by as much: by adding multiples
    # of its second, fourth and sixth derivatives, which make a cubic in the variance v.
    square = fixed.node_spacing * fixed.node_spacing
    second, fourth, sixth = -square / 6, 11 / 720 * square * square, -31 / 30240 * square * square * square
    c1, c2, c3, step = second + fourth + sixth, -6 * fourth - 30 * sixth, 120 * sixth, MOST_POINTS * width
    for node in range(len(nodes)):
        offset, factor = nodes[node], item(fixed.node_odds, node)
        for left in range(0, padded, LANES):
            for point in range(count):
                source, at = point * padded + left, point * width + node * padded + left
                softplus, chance, v = logistic_terms(
                    load(linear, source) + offset, load(odds, source) * factor
                )
                if square:
                    softplus += v * (v * (v * c3 + c2) + c1)
                    chance += v * (chance * -2.0 + 1.0) * (v * (v * (3 * c3) + 2 * c2) + c1)
                    v = v * (v * (v * (v * (-42 * c3) + (9 * c3 - 20 * c2)) + (4 * c2 - 6 * c1)) + (1 + c1))
                store(terms, at, softplus)
                store(terms, step + at, chance)
                store(terms, 2 * step + at, v)


@as_written
def evaluate_rule(fixed: FixedArrays, state: State, scratch: Scratch, k: int, rule: int) -> None:
    """Into `scratch.terms[k]`. An E step leaves β as it was, so that often holds them already."""
    beta, held = stretch(state.beta[k], 0, state.beta[k].size), scratch.evaluated[k]
    is_known, held[len(beta)] = held[len(beta)] == rule, rule
    for at in range(len(beta)):
        is_known, held[at] = is_known and held[at] == beta[at], beta[at]
    if not is_known:
        transpose_slopes(state.beta[k], scratch.slopes)
        _evaluate(fixed, scratch, fixed.rule_points[rule], fixed.rule_sizes[rule], scratch.terms[k])


@as_written
def evaluate_rows(
    fixed: FixedArrays, scratch: Scratch, weights: np.ndarray, position: int
) -> tuple[int, int]:
    """`next_batch` of all the rows, which become the points and are evaluated."""
    design, batch, points = fixed.design, scratch.batch, scratch.points
    count, position = next_batch(stretch(fixed.counting, 0, len(weights)), weights, position, batch)
    for row in range(count):
        for a in range(len(design)):
            points[row, a] = design[a, np.uint64(batch[row])]
    _evaluate(fixed, scratch, points, count, scratch.batch_terms)
    return count, position


@as_written
def point_masses(fixed: FixedArrays, state: State, scratch: Scratch, k: int, rule: int) -> None:
    """Into `scratch.masses`, the rows that each point stands for: Σ_i t_ik f(y_i) is Σ masses × f(point)."""
    t, size, done, sums = state.t, fixed.rule_sizes[rule], state.basis_summed[0], scratch.line
    if size > done:  # for every group at one pass
        inner_products(sums, stretch(t, 0, t.size), len(t), fixed.row_basis[done:], size - done)
        for group in range(len(t)):
            copy_into(
                stretch(state.basis_sums[group], done, size - done),
                stretch(sums, group * (size - done), size - done),
            )
        state.basis_summed[0] = size
    masses = stretch(scratch.masses, 0, size)
    fill(masses, 0.0)
    add_combination(masses, stretch(state.basis_sums[k], 0, size), fixed.rule_transforms[rule], 0)


@as_written
def weigh_points(fixed: FixedArrays, state: State, scratch: Scratch, k: int, rule: int) -> None:
    """The trials that each point stands for."""
    weights, width = scratch.weights[k], len(state.trials)
    point_masses(fixed, state, scratch, k, rule)
    for point in range(fixed.rule_sizes[rule]):
        for at in range(0, width, LANES):
            store(weights, point * width + at, load(state.trials, at) * scratch.masses[point])
    on_gaps(fixed, state, scratch, WEIGH, k, rule)
    scratch.weighed[k] = rule


@lean
def weigh_rows(state: State, scratch: Scratch, k: int, count: int) -> None:
    """The same for a batch of rows."""
    t, batch, weights, trials, absent = (
        state.t[k],
        scratch.batch,
        scratch.weights[k],
        state.trials,
        state.absent,
    )
    for row in range(count):
        i = np.uint64(batch[row])
        for at in range(len(trials)):
            weights[row, at] = t[i] * (trials[at] - absent[i, at] if len(absent) else trials[at])
    scratch.weighed[k] = NO_RULE
