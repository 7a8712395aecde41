"""The logistic terms of a group, evaluated at a few points in place of every row.

A *rule* is a set of points, and a basis that carries values at the points to the rows. With few distinct
rows of y, they are the points. With one covariate, the terms are smooth in it, so Chebyshev points serve:
the steeper the slopes, the more. Where no rule is small enough, the rows go through in batches.
"""

import numpy as np

from .dense import fill, inner_products, mix_strips
from .gap_tasks import EXPAND, on_gaps
from .jit import as_written, lean, lean_kernel
from .logistic import logistic_terms
from .state import MOST_POINTS, FixedArrays, Scratch, State
from .vectors import LANES, load, repeat, store, stretch

NO_RULE = -1
_ACCURACY = 23.0  # a rule errs by less than e to minus this in a cell, which is 1e-10
_BATCH = 256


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
def evaluate(fixed: FixedArrays, scratch: Scratch, points: np.ndarray, count: int) -> None:
    """softplus η and its two derivatives at some points, for the group whose β is in `scratch.slopes`."""
    slopes, nodes, eta, width = scratch.slopes, fixed.nodes, scratch.eta, scratch.eta.shape[1]
    size, padded = slopes.shape
    for point in range(count):
        for left in range(0, padded, LANES):
            linear = repeat(0.0)
            for a in range(size):
                linear += load(slopes, a * padded + left) * points[point, a]
            for node in range(len(nodes)):
                store(eta, point * width + node * padded + left, linear + nodes[node])
    # A B-spline smooths what it is given, so softplus is first sharpened by as much: by adding multiples
    # of its second, fourth and sixth derivatives, which make a cubic in the variance v.
    square = fixed.node_spacing**2
    second, fourth, sixth = -square / 6, 11 / 720 * square**2, -31 / 30240 * square**3
    c1, c2, c3 = second + fourth + sixth, -6 * fourth - 30 * sixth, 120 * sixth
    for first in range(0, count * width, _BATCH):
        length = min(_BATCH, count * width - first)
        variance = stretch(eta, first, length)
        softplus, sigmoid = stretch(scratch.softplus, first, length), stretch(scratch.sigmoid, first, length)
        logistic_terms(variance, softplus, sigmoid)
        for i in range(length):
            chance = sigmoid[i]
            v = chance * (1 - chance)
            softplus[i] += v * (c1 + v * (c2 + v * c3))
            sigmoid[i] += v * (1 - 2 * chance) * (c1 + v * (2 * c2 + v * 3 * c3))
            variance[i] = v * (1 + c1 + v * (4 * c2 - 6 * c1 + v * (9 * c3 - 20 * c2 - v * 42 * c3)))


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
    evaluate(fixed, scratch, points, count)
    return count, position


@as_written
def sum_basis(fixed: FixedArrays, state: State, scratch: Scratch, size: int) -> None:
    """Bring the first lines of `state.basis_sums` up to date, for every group at one pass."""
    t, done, sums = state.t, state.basis_summed[0], scratch.line
    if size > done:
        inner_products(sums, stretch(t, 0, t.size), len(t), fixed.row_basis[done:], size - done)
        for c in range(done, size):
            for k in range(len(t)):
                state.basis_sums[c, k] = sums[k * (size - done) + c - done]
        state.basis_summed[0] = size


@lean
def weigh_points(fixed: FixedArrays, state: State, scratch: Scratch, k: int, rule: int) -> None:
    """The trials that each point of a rule stands for: Σ_i t_ik N_i f(y_i) is Σ_point weights × f(point)."""
    size, t, expansion, weights = fixed.rule_sizes[rule], state.t[k], scratch.expansion, scratch.weights[k]
    terms, trials = stretch(fixed.counting, 0, size), state.trials
    fill(stretch(expansion, 0, size * len(trials)), 0.0)
    on_gaps(fixed, state, scratch, EXPAND, k, size)
    sum_basis(fixed, state, scratch, size)
    for c in range(size):
        mass = state.basis_sums[c, k]
        for at in range(len(trials)):
            expansion[c, at] = mass * trials[at] - expansion[c, at]
    fill(stretch(weights, 0, size * len(trials)), 0.0)
    mix_strips(weights, terms, fixed.rule_transforms[rule], True, expansion, terms, stretch(t, 0, 0))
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


@as_written
def expand_softplus(fixed: FixedArrays, scratch: Scratch, rule: int, rough: bool) -> int:
    """The coefficients of softplus η in a rule's basis, into `scratch.expansion`.

    Returns how many the gaps need: half of them give half the digits, enough for a `rough` E step.
    """
    size, expansion = fixed.rule_sizes[rule], scratch.expansion
    terms, unweighted = stretch(fixed.counting, 0, size), stretch(expansion, 0, 0)
    evaluate(fixed, scratch, fixed.rule_points[rule], size)
    fill(stretch(expansion, 0, size * expansion.shape[1]), 0.0)
    mix_strips(expansion, terms, fixed.rule_transforms[rule], False, scratch.softplus, terms, unweighted)
    return size // 2 if rough and fixed.radius > 0 else size
