"""The logistic regression of each block, by Newton's method.

A block's cells enter through its successes Σ x ỹ, and through its trials at each of a few *cases*: a case is
a node that stands for some columns' offsets, with a point that stands for some rows' covariates.
"""

import numpy as np

from ..exponential import exp_of_negative, log_of_one_plus
from ..jit import inner, kernel

RIDGE = 1e-3  # the objective loses RIDGE |β|² / 2, in standardised units
_MOST_STEPS = 100
_ROUNDING = 1e-13  # as a share of a block's terms


@inner
def _logistic_terms(beta: np.ndarray, cases: np.ndarray, spacing: float, terms: np.ndarray) -> None:
    """softplus η and its two derivatives (3 × cases). `cases` holds ỹ and then the offset."""
    softplus, chances, variances = terms[0], terms[1], terms[2]
    for i in range(len(softplus)):
        softplus[i] = cases[len(beta), i]
    for a in range(len(beta)):
        slope = beta[a]
        for i in range(len(softplus)):
            softplus[i] += slope * cases[a, i]
    # The B-spline that joins nodes this far apart smooths softplus, which is therefore sharpened by as much:
    # by adding multiples of its second, fourth and sixth derivatives. They make a cubic in the variance.
    square = spacing * spacing
    second, fourth, sixth = -square / 6, 11 / 720 * square * square, -31 / 30240 * square * square * square
    c1, c2, c3 = second + fourth + sixth, -6 * fourth - 30 * sixth, 120 * sixth
    for i in range(len(softplus)):
        eta = softplus[i]
        odds = exp_of_negative(-abs(eta))
        likelier = 1 / (1 + odds)
        chance, v = likelier if eta > 0 else odds * likelier, odds * likelier * likelier
        softplus[i] = (eta if eta > 0 else 0.0) + log_of_one_plus(odds) + v * (c1 + v * (c2 + v * c3))
        chances[i] = chance + v * (1 - 2 * chance) * (c1 + v * (2 * c2 + v * 3 * c3))
        variances[i] = v * (1 + c1 + v * (4 * c2 - 6 * c1 + v * (9 * c3 - 20 * c2 - v * 42 * c3)))


@kernel
def tabulate(beta: np.ndarray, cases: np.ndarray, spacing: float, derivative: int, out: np.ndarray) -> None:
    """softplus η, or one of its two derivatives, in every block at every case (g × d × cases)."""
    terms = np.empty((3, cases.shape[1]))
    for k in range(beta.shape[0]):
        for l in range(beta.shape[1]):
            _logistic_terms(beta[k, l], cases, spacing, terms)
            for i in range(cases.shape[1]):
                out[k, l, i] = terms[derivative, i]


@inner
def _objective(
    beta: np.ndarray,
    successes: np.ndarray,
    trials: np.ndarray,
    cases: np.ndarray,
    terms: np.ndarray,
    system: np.ndarray,
) -> float:
    """A block's part of the objective. `system` gets minus its Hessian, and then the gradient."""
    value, size = 0.0, len(beta)
    for i in range(len(trials)):
        value -= trials[i] * terms[0, i]
    for a in range(size):
        for b in range(a + 1):
            expected = information = 0.0
            for i in range(len(trials)):
                expected += trials[i] * cases[a, i] * terms[1, i]
                information += trials[i] * cases[a, i] * cases[b, i] * terms[2, i]
            system[a, b] = system[b, a] = information
            system[a, size] = successes[a] - expected - RIDGE * beta[a]
        system[a, a] += RIDGE
        value += (successes[a] - 0.5 * RIDGE * beta[a]) * beta[a]
    return value


@inner
def _newton_step(system: np.ndarray, beta: np.ndarray, step: np.ndarray) -> float:
    """Solve for the step by Gaussian elimination, and return the gain that it promises."""
    size, promise, length, reach = len(step), 0.0, 0.0, 0.0
    for a in range(size):
        if system[a, a] < RIDGE:  # only rounding can do this
            system[a, a] = RIDGE
        promise += 0.5 * system[a, size] * system[a, size] / system[a, a]
        for b in range(size):
            if b != a:
                factor = system[b, a] / system[a, a]
                for c in range(a, size + 1):
                    system[b, c] -= factor * system[a, c]
    for a in range(size):
        step[a] = system[a, size] / system[a, a]
        length, reach = length + step[a] * step[a], reach + beta[a] * beta[a]
    # A saturated block has almost no curvature, so its full step would overshoot far.
    share = (2 + 0.5 * np.sqrt(reach)) / np.sqrt(length + 1e-300)
    for a in range(size):
        step[a] *= share if share < 1 else 1.0
    return promise


@kernel
def fit_blocks(
    beta: np.ndarray,
    successes: np.ndarray,
    row_masses: np.ndarray,
    column_trials: np.ndarray,
    missing: np.ndarray,
    cases: np.ndarray,
    spacing: float,
    least_gain: float,
    softplus: np.ndarray,
) -> float:
    """Climb in each β, in place, until a step promises at most `least_gain`; return the blocks' objective.

    Block k, l has column_trials[l, node] × row_masses[k, point] trials at a case, less `missing`
    (g × d × cases) unless that is empty. `softplus` (g × d × cases) gets its values at the new β.
    """
    (g, d, size), points = beta.shape, row_masses.shape[1]
    trials, terms = np.empty(cases.shape[1]), np.empty((3, cases.shape[1]))
    system, step, total = np.empty((size, size + 1)), np.empty(size), 0.0
    for k in range(g):
        for l in range(d):
            for node in range(column_trials.shape[1]):
                for point in range(points):
                    trials[np.uint64(node * points + point)] = column_trials[l, node] * row_masses[k, point]
            for i in range(missing.shape[2]):
                trials[i] -= missing[k, l, i]
            own, best, value = beta[k, l], -np.inf, 0.0
            for steps_left in range(_MOST_STEPS, -1, -1):
                _logistic_terms(own, cases, spacing, terms)
                value = _objective(own, successes[k, l], trials, cases, terms, system)
                if abs(value - best) <= _ROUNDING * (abs(value) + abs(own[0] * successes[k, l, 0])):
                    break
                if value < best and steps_left:  # take half of the step back
                    for a in range(size):
                        step[a] *= 0.5
                        own[a] -= step[a]
                elif steps_left and _newton_step(system, own, step) > least_gain:
                    best = value
                    for a in range(size):
                        own[a] += step[a]
                else:
                    break
            total += value
            for i in range(len(trials)):
                softplus[k, l, i] = terms[0, i]
    return total
