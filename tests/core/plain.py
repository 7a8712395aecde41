"""The model's formulas, one dense array each, sharing no code with the package.

x is n × m with NaN where missing, y is n × p, t is n × g, r is m × d, and beta is g × d × (1 + p).
"""

from dataclasses import dataclass, field
from itertools import product

import numpy as np
from scipy.special import comb, expit, logsumexp, softmax, xlogy
from scipy.stats import multivariate_normal

RIDGE = 1e-3


@dataclass
class Parameters:
    pi: np.ndarray
    rho: np.ndarray
    means: np.ndarray
    covariances: np.ndarray
    beta: np.ndarray
    offsets: np.ndarray
    trials: int = 1
    shares: dict = field(default_factory=dict)  # for each discrete covariate: g × levels
    levels: dict = field(default_factory=dict)  # for each: its columns of y, and their values at each level

    @classmethod
    def of(cls, model):
        return cls(
            model.row_proportions_,
            model.column_proportions_,
            model.means_,
            model.covariances_,
            model.coef_,
            model.column_offsets_,
            2 if model.coding_ == "additive" else 1,
            model.level_probabilities_,
            {own.name: (own.columns, own.level_values) for own in model.covariates_ if own.is_discrete},
        )


def with_intercept(y):
    return np.column_stack([np.ones(len(y)), y])


def logits(y, beta, offsets):
    """η, as i × j × k × l."""
    return np.einsum("ia,kla->ikl", with_intercept(y), beta)[:, None] + offsets[:, None, None]


def cell_terms(x, y, theta):
    """Each cell's log-likelihood in each block, as i × j × k × l; 0 where it is missing."""
    eta, cells = logits(y, theta.beta, theta.offsets), x[..., None, None]
    return np.nan_to_num(
        np.log(comb(theta.trials, np.nan_to_num(cells))) + cells * eta - theta.trials * np.logaddexp(0, eta)
    )


def indicators(y, columns, values):
    """Which level each row has, as i × level."""
    return np.isclose(y[:, None, list(columns)], values).all(axis=2)


def numeric_columns(y, theta):
    return [a for a in range(y.shape[1]) if not any(a in columns for columns, _ in theta.levels.values())]


def log_density(y, theta):
    out, numeric = np.zeros((len(y), len(theta.pi))), numeric_columns(y, theta)
    for k in range(len(theta.pi) if numeric else 0):
        covariance = theta.covariances[k][np.ix_(numeric, numeric)]
        out[:, k] = multivariate_normal(theta.means[k, numeric], covariance).logpdf(y[:, numeric])
    for name, shares in theta.shares.items():
        out += indicators(y, *theta.levels[name]) @ np.log(shares).T
    return out


def free_energy(x, y, t, r, theta, weight):
    return (
        xlogy(t, theta.pi).sum()
        + xlogy(r, theta.rho).sum()
        + weight * (t * log_density(y, theta)).sum()
        + np.einsum("ik,jl,ijkl", t, r, cell_terms(x, y, theta))
        - xlogy(t, t).sum()
        - xlogy(r, r).sum()
    )


def row_e(x, y, r, theta, weight):
    fit = np.einsum("jl,ijkl->ik", r, cell_terms(x, y, theta))
    return softmax(xlogy(1, theta.pi) + weight * log_density(y, theta) + fit, axis=1)


def column_e(x, y, t, theta):
    return softmax(np.log(theta.rho) + np.einsum("ik,ijkl->jl", t, cell_terms(x, y, theta)), axis=1)


def moments(y, t):
    means = t.T @ y / t.sum(axis=0)[:, None]
    centred = y[:, None] - means
    return means, np.einsum("ik,ika,ikb->kab", t, centred, centred) / t.sum(axis=0)[:, None, None]


def derivatives(x, y, t, r, beta, offsets, trials=1):
    """The gradient in each block's β, and minus its Hessian, without the ridge."""
    design, chance = with_intercept(y), expit(logits(y, beta, offsets))
    weights = np.einsum("ij,ik,jl->ijkl", ~np.isnan(x), t, r)
    gradient = np.einsum(
        "ijkl,ia->kla", weights * (np.nan_to_num(x)[..., None, None] - trials * chance), design
    )
    return gradient, np.einsum("ijkl,ia,ib->klab", trials * weights * chance * (1 - chance), design, design)


def best_beta(x, y, t, r, offsets, trials=1):
    beta = np.zeros((t.shape[1], r.shape[1], 1 + y.shape[1]))
    for _ in range(40):
        gradient, information = derivatives(x, y, t, r, beta, offsets, trials)
        curvature = information + RIDGE * np.eye(beta.shape[2])
        step = np.linalg.solve(curvature, (gradient - RIDGE * beta)[..., None])[..., 0]
        beta = beta + step.clip(-1, 1)
        if abs(step).max() < 1e-7:  # Newton's method squares the error
            break
    return beta


def bic(x, y, t, r, theta):
    (n, m), (g, d), p = x.shape, theta.beta.shape[:2], y.shape[1]
    q = len(numeric_columns(y, theta))
    densities = g * (q + q * (q + 1) / 2) + sum(shares.size - g for shares in theta.shares.values())
    penalty = (g - 1 + densities) * np.log(n) + (d - 1) * np.log(m) + g * d * (p + 1) * np.log(n * m)
    return -2 * free_energy(x, y, t, r, theta, 1) + penalty


def influence(x, y, rows, columns, theta):
    terms, everyone = cell_terms(x, y, theta), np.arange(len(x))
    return np.array([np.log(theta.rho[l]) + terms[everyone, j, rows, l].sum() for j, l in enumerate(columns)])


def evidence(x, y, rows):
    out = np.zeros(x.shape[1])
    for j, k in product(range(x.shape[1]), np.unique(rows)):
        kept = (rows == k) & ~np.isnan(x[:, j])
        if kept.any() and 0 < (q := x[kept, j].mean()) < 1:
            centred = y[kept] - y[kept].mean(axis=0)
            score = x[kept, j] @ centred
            out[j] += score @ np.linalg.pinv(q * (1 - q) * centred.T @ centred, rcond=1e-10) @ score
    return out


def exact_log_likelihood(x, y, theta):
    """By enumerating every labelling of the rows and the columns."""
    (n, m), (g, d) = x.shape, theta.beta.shape[:2]
    terms, rows_alone = cell_terms(x, y, theta), np.log(theta.pi) + log_density(y, theta)
    i, j = np.indices(x.shape)
    return logsumexp(
        [
            rows_alone[np.arange(n), z].sum() + np.log(theta.rho[w]).sum() + terms[i, j, z[i], w[j]].sum()
            for z in map(np.array, product(range(g), repeat=n))
            for w in map(np.array, product(range(d), repeat=m))
        ]
    )
