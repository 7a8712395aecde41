"""The M steps of a draft."""

import numpy as np

from .draft_state import DraftArrays, DraftScratch, SketchArrays
from .jit import lean

_RIDGE = 0.003
_LEAST_GAIN = 0.1  # nats that a Newton step must promise
_MOST_EVALUATIONS = 16


@lean
def _tabulate(sketch: SketchArrays, draft: DraftArrays, scratch: DraftScratch, k: int, l: int) -> None:
    """One block's softplus and σ at every node and level, to about 1e-6."""
    levels, nodes, node_odds, etas = sketch.levels, sketch.nodes, scratch.node_odds, scratch.terms[0]
    beta, softplus, sigmoid, count = (
        draft.beta[k, l],
        draft.softplus[k, l],
        draft.sigmoid[k, l],
        levels.shape[1],
    )
    for q in range(count):
        eta = 0.0
        for a in range(len(beta)):
            eta += beta[a] * levels[a, q]
        odds = np.exp(min(max(eta, -60.0), 60.0))
        for h in range(len(nodes)):
            place = np.uint64(h * count + q)
            etas[place], sigmoid[place] = eta + nodes[h], odds * node_odds[h]
    for at in range(len(sigmoid)):
        odds = sigmoid[at]
        # log(1 + e) = 2 artanh(e / (2 + e)), for e the smaller of the odds and their inverse.
        above, below = min(odds, 1.0), (2 + odds if odds < 1 else 2 * odds + 1)
        shared = 1 / (below * (1 + odds))  # one division serves both results
        z = above * (1 + odds) * shared
        s = z * z
        softplus[at] = max(etas[at], 0.0) + z * (2 + s * (2 / 3 + s * (2 / 5 + s * (2 / 7 + s * (2 / 9)))))
        sigmoid[at] = odds * below * shared


@lean
def _evaluate(sketch: SketchArrays, draft: DraftArrays, scratch: DraftScratch, k: int, l: int) -> float:
    """One block's penalised log-likelihood, with its gradient and Hessian into `scratch.newton`."""
    levels, by_level, by_node, newton = sketch.levels, draft.by_level[k], draft.by_node[l], scratch.newton
    beta, softplus, sigmoid, count = (
        draft.beta[k, l],
        draft.softplus[k, l],
        draft.sigmoid[k, l],
        levels.shape[1],
    )
    value, means, variances = 0.0, scratch.terms[0], scratch.terms[1]
    for q in range(count):
        spent = mean = square = 0.0
        for h in range(len(by_node) if by_level[q] else 0):
            at = np.uint64(h * count + q)
            spent += by_node[h] * softplus[at]
            mean += by_node[h] * sigmoid[at]
            square += by_node[h] * sigmoid[at] * sigmoid[at]
        value -= by_level[q] * spent
        means[q], variances[q] = by_level[q] * mean, by_level[q] * max(mean - square, 0.0)
    for a in range(len(beta)):
        value += beta[a] * (newton[0, a] - 0.5 * _RIDGE * beta[a])
        slope = newton[0, a] - _RIDGE * beta[a]
        for q in range(count):
            slope -= means[q] * levels[a, q]
        newton[1, a] = slope
        for b in range(a + 1):
            entry = _RIDGE if a == b else 0.0
            for q in range(count):
                entry += variances[q] * levels[a, q] * levels[b, q]
            newton[3 + a, b] = newton[3 + b, a] = entry
    return value


@lean
def _newton_step(newton: np.ndarray, beta: np.ndarray) -> float:
    """Solve for the step by Gaussian elimination, and return the gain that it promises."""
    size, gradient, step, matrix = len(beta), newton[1], newton[2], newton[3:]
    for a in range(size):
        step[a] = gradient[a]
    for a in range(size):
        for b in range(size):
            factor = matrix[b, a] / matrix[a, a] if b != a else 0.0
            step[b] -= factor * step[a]
            for c in range(a, size):
                matrix[b, c] -= factor * matrix[a, c]
    promise = length = reach = 0.0
    for a in range(size):
        step[a] /= matrix[a, a]
        promise += 0.5 * step[a] * gradient[a]
        length += step[a] * step[a]
        reach += beta[a] * beta[a]
    # A saturated block has almost no curvature, so its full step would overshoot far.
    damping = min(1.0, (2 + 0.5 * np.sqrt(reach)) / np.sqrt(length + 1e-300))
    for a in range(size):
        step[a] *= damping
    return promise


@lean
def fit_blocks(sketch: SketchArrays, draft: DraftArrays, scratch: DraftScratch) -> float:
    """Newton's method in each block, halving a step that does not climb; returns their log-likelihood."""
    (g, d, size), weights, row_sums, newton = (
        draft.beta.shape,
        scratch.weights,
        draft.row_sums,
        scratch.newton,
    )
    total = 0.0
    for k in range(g):
        for l in range(d):
            for a in range(size):
                product = np.float32(0)
                for i in range(row_sums.shape[1]):
                    product += weights[k * size + a, i] * row_sums[l, i]
                newton[0, a] = product
            best, value = -np.inf, 0.0
            for evaluation in range(_MOST_EVALUATIONS):
                for a in range(size if evaluation else 0):
                    newton[2, a] *= 0.5 if value < best else 1.0
                    draft.beta[k, l, a] += -newton[2, a] if value < best else newton[2, a]
                if evaluation or draft.softplus[k, l, 0] < 0:
                    _tabulate(sketch, draft, scratch, k, l)
                value = _evaluate(sketch, draft, scratch, k, l)
                if value >= best:
                    best = value
                    if not _newton_step(newton, draft.beta[k, l]) > _LEAST_GAIN:
                        break
            total += value
    return total


@lean
def describe_groups(sketch: SketchArrays, draft: DraftArrays, scratch: DraftScratch) -> float:
    """Count each group's levels, and give each row its log prior and density there; return their total."""
    design, covariates, row_levels = sketch.design, sketch.covariates, sketch.row_levels
    rows, by_level, weights, priors = draft.rows, draft.by_level, scratch.weights, scratch.row_priors
    (g, n), size, total = priors.shape, len(design), 0.0
    for k in range(g):
        for q in range(by_level.shape[1]):
            by_level[k, q] = 0.0
    for i in range(n):
        by_level[np.uint32(rows[i]), np.uint32(row_levels[i])] += 1
    for k in range(g):
        members = 1e-3
        for q in range(by_level.shape[1]):
            members += by_level[k, q]
        for a in range(size):
            for i in range(n):
                weights[k * size + a, i] = design[a, i] * np.float32(rows[i] == k)
        prior = np.log(members / n)
        total += members * prior
        for i in range(n):
            priors[k, i] = np.float32(prior)
        for a in range(size - 1):
            first = second = np.float32(0)
            for i in range(n):
                first += weights[k * size, i] * covariates[a, i]
                second += weights[k * size, i] * covariates[a, i] * covariates[a, i]
            spread = second / members - (first / members) ** 2
            variance = max(spread, sketch.spread_floor[a] ** 2)
            peak, fall = (
                -0.5 * sketch.covariate_weight * np.log(variance),
                0.5 * sketch.covariate_weight / variance,
            )
            total += members * (peak - fall * spread)
            mean, height, steepness = np.float32(first / members), np.float32(peak), np.float32(fall)
            for i in range(n):
                priors[k, i] += height - steepness * (covariates[a, i] - mean) * (covariates[a, i] - mean)
    return total


@lean
def three_nodes(h: int, count: int) -> tuple[int, int, int]:
    """Those through which a parabola is laid for the h-th run of columns. Without offsets all are one."""
    return h, min(h + 1, count - 1), min(h + 2, count - 1)


@lean
def describe_clusters(sketch: SketchArrays, draft: DraftArrays, scratch: DraftScratch) -> float:
    """Count each cluster's trials at each node, and find its log prior; return the columns' total."""
    columns, by_node, priors, edges, total = (
        draft.columns,
        draft.by_node,
        scratch.column_priors,
        sketch.edges,
        0.0,
    )
    for l in range(len(priors)):
        members = 1e-3
        for h in range(by_node.shape[1]):
            by_node[l, h] = 0.0
        for h in range(len(edges) - 1):
            labels, departures = columns[edges[h] : edges[h + 1]], sketch.departures[edges[h] : edges[h + 1]]
            count = first = second = np.float32(0)
            for j in range(len(labels)):
                inside = np.float32(labels[j] == l)
                count += inside
                first += inside * departures[j]
                second += inside * departures[j] * departures[j]
            members += float(count)
            below, middle, above = three_nodes(h, by_node.shape[1])
            by_node[l, below] += sketch.trials * (second - first) / 2
            by_node[l, middle] += sketch.trials * (count - second)
            by_node[l, above] += sketch.trials * (second + first) / 2
        priors[l] = np.log(members / len(columns))
        total += members * priors[l]
    return total
