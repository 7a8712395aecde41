"""Block EM: the four half-steps, and the one loop that runs them."""

import numpy as np

from .blocks import dot, fit_blocks
from .gaussian import fit_gaussian
from .jit import inner, kernel
from .logistic import softmax
from .products import update_product
from .state import FixedArrays, State

# START fits the parameters to given labels; LOAD takes both as they are. A row E step follows either.
ROW_E, ROW_M, COLUMN_E, COLUMN_M, START, LOAD = range(6)
RUNNING, CONVERGED, HOPELESS = range(3)
_SMALLEST_SHARE = 1e-300
_HOPE = 12.0  # a run gives up when this many more gains like its last would not reach its target


@inner
def _row_logits(fixed: FixedArrays, state: State) -> None:
    design, logits, successes, trials = fixed.design, state.row_logits, state.successes, state.trials
    softplus, log_density, beta = state.softplus, state.log_density, state.beta
    g, d, size = beta.shape
    n = design.shape[1]
    for k in range(g):
        prior = np.log(max(state.pi[k], _SMALLEST_SHARE))
        for i in range(n):
            logits[k, i] = prior + fixed.covariate_weight * log_density[k, i]
        for l in range(d):
            for node in range(trials.shape[1]):
                intercept = beta[k, l, 0] if node == 0 else 0.0
                if size == 1:
                    shared = softplus[k, l, node, 0]
                    for i in range(n):
                        logits[k, i] += successes[l, i] * intercept - trials[l, node, i] * shared
                    continue
                slope = beta[k, l, 1] if node == 0 else 0.0
                for i in range(n):
                    eta = intercept + slope * design[1, i]
                    logits[k, i] += successes[l, i] * eta - trials[l, node, i] * softplus[k, l, node, i]
            for a in range(2, size):
                slope = beta[k, l, a]
                for i in range(n):
                    logits[k, i] += successes[l, i] * slope * design[a, i]


@inner
def _softplus_by_row(t: np.ndarray, softplus: np.ndarray) -> np.ndarray:
    """Σ_k t_ik softplus η_ikl, as dG × n."""
    g, d, nodes, points = softplus.shape
    n = t.shape[1]
    out = np.empty((d * nodes, n))
    for l in range(d):
        for node in range(nodes):
            line = out[l * nodes + node]
            for i in range(n):
                line[i] = 0.0
            for k in range(g):
                terms = softplus[k, l, node]
                for i in range(n):
                    line[i] += t[k, i] * (terms[i] if points > 1 else terms[0])
    return out


@inner
def _column_logits(fixed: FixedArrays, state: State) -> None:
    basis, logits, sums, beta = fixed.basis, state.column_logits, state.column_sums, state.beta
    t, softplus, unobserved = state.t, state.softplus, state.unobserved
    g, d, size = beta.shape
    nodes, m = basis.shape
    for l in range(d):
        prior = np.log(max(state.rho[l], _SMALLEST_SHARE))
        for j in range(m):
            logits[l, j] = prior
        for k in range(g):
            for a in range(size):
                coefficient = beta[k, l, a]
                for j in range(m):
                    logits[l, j] += coefficient * sums[k * size + a, j]
        for node in range(nodes):
            total = 0.0
            for k in range(g):
                terms = softplus[k, l, node]
                total += dot(t[k], terms) if size > 1 else state.pi[k] * t.shape[1] * terms[0]
            for j in range(m):
                logits[l, j] -= basis[node, j] * total
            for j in range(unobserved.shape[1]):
                logits[l, j] += basis[node, j] * unobserved[l * nodes + node, j]


@inner
def _outer(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Each line of `left` times each line of `right`, cell by cell."""
    out = np.empty((len(left) * len(right), left.shape[1]))
    for a in range(len(left)):
        for b in range(len(right)):
            for i in range(left.shape[1]):
                out[a * len(right) + b, i] = left[a, i] * right[b, i]
    return out


@inner
def _count_trials(r: np.ndarray, basis: np.ndarray, absent: np.ndarray, trials: np.ndarray) -> None:
    for l in range(len(r)):
        for node in range(len(basis)):
            total = dot(r[l], basis[node])
            for i in range(trials.shape[2]):
                trials[l, node, i] = total
            for i in range(absent.shape[1]):
                trials[l, node, i] -= absent[l * len(basis) + node, i]


@inner
def _mean(values: np.ndarray) -> float:
    total = 0.0
    for i in range(len(values)):
        total += values[i]
    return total / len(values)


@inner
def _log_prior(probabilities: np.ndarray, shares: np.ndarray) -> float:
    total = 0.0
    for k in range(len(shares)):
        total += _mean(probabilities[k]) * np.log(max(shares[k], _SMALLEST_SHARE))
    return total * probabilities.shape[1]


@kernel
def advance(
    fixed: FixedArrays,
    state: State,
    phase: int,
    half_steps: int,
    previous: float,
    tolerance: float,
    target: float,
    least_gain: float,
    history: np.ndarray,
) -> tuple[int, int]:
    """Run up to `half_steps` from `phase`, and return the number of entries in `history` and an outcome.

    `history` gets the objective after each iteration, and after the last half-step. `previous` is its
    value after the iteration before. The run ends early when an iteration gains at most `tolerance`,
    or shows no hope of reaching `target`.
    """
    x, s = fixed, state
    n = s.t.shape[1]
    has_missing = x.row_missing.shape[1] > 0
    entries = 0
    for remaining in range(half_steps - 1, -1, -1):
        if phase == ROW_E:
            _row_logits(x, s)
            s.entropies[0] = softmax(s.row_logits, s.t)
        if phase == COLUMN_E:
            if has_missing:
                terms = _softplus_by_row(s.t, s.softplus)
                update_product(
                    x.column_missing, x.row_missing, x.missing_share, terms, s.unobserved_seen, s.unobserved
                )
            _column_logits(x, s)
            s.entropies[1] = softmax(s.column_logits, s.r)
        if phase == ROW_E or phase >= START:
            weights = _outer(s.t, x.design)
            update_product(
                x.column_ones, x.row_ones, x.ones_share, weights, s.column_sums_seen, s.column_sums
            )
        if phase == COLUMN_E or phase >= START:
            update_product(x.row_ones, x.column_ones, x.ones_share, s.r, s.r_seen, s.successes)
            if has_missing:
                weights = _outer(s.r, x.basis)
                update_product(
                    x.row_missing, x.column_missing, x.missing_share, weights, s.absent_seen, s.absent
                )
            _count_trials(s.r, x.basis, s.absent, s.trials)
        if (phase == ROW_M) | (phase == START):
            for k in range(len(s.pi)):
                s.pi[k] = _mean(s.t[k])
                fit_gaussian(
                    x.design,
                    x.spread_floor,
                    s.t[k],
                    n * s.pi[k],
                    s.means[k],
                    s.covariances[k],
                    s.log_density[k],
                )
        if (phase == COLUMN_M) | (phase == START):
            for l in range(len(s.rho)):
                s.rho[l] = _mean(s.r[l])
        maximising = (phase == ROW_M) | (phase == COLUMN_M) | (phase == START)
        if maximising or not remaining or phase == LOAD:
            objective = fit_blocks(
                x.design,
                x.nodes,
                s.t,
                s.r,
                s.column_sums,
                s.trials,
                s.beta,
                s.beta_seen,
                s.softplus,
                s.sigmoid,
                s.information,
                least_gain if maximising else np.inf,
            )
            if phase == COLUMN_M or not remaining:
                objective += _log_prior(s.t, s.pi) + _log_prior(s.r, s.rho) + s.entropies[0] + s.entropies[1]
                for k in range(len(s.pi)):
                    objective += x.covariate_weight * dot(s.t[k], s.log_density[k])
                objective += x.constant
                history[entries] = objective
                entries += 1
                if phase == COLUMN_M:
                    if objective - previous <= tolerance:
                        return entries, CONVERGED
                    if objective + _HOPE * (objective - previous) < target:
                        return entries, HOPELESS
                    previous = objective
        phase = phase + 1 if phase < COLUMN_M else ROW_E
    return entries, RUNNING
