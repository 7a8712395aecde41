"""Stepwise selection as a textbook would write it, with dense matrices, and data to try it on."""

import numpy as np
from scipy import stats

import colbm_explore as cx

from ..effects.plain import centred, heritability, kinship, least_squares


def given_others(X, y, chromosomes, given, columns, fixed, leaves_out=True):
    """Effect, se and p of columns given some others. h is estimated with the `fixed` columns in the model."""
    Z, ones = centred(X), np.ones((len(y), 1))
    h = heritability(kinship(X), y, np.hstack([ones, Z[:, fixed]]))
    results = []
    for column in columns:
        if chromosomes is None:
            out = np.arange(X.shape[1]) == column
        else:
            out = (chromosomes == chromosomes[column]) & (chromosomes[column] not in chromosomes[given])
        kept = Z[:, ~(out & leaves_out)]
        V = h * kept @ kept.T / (Z**2).sum(axis=1).mean() + (1 - h) * np.eye(len(y))
        results.append(least_squares(V, y, np.hstack([ones, Z[:, given]]), Z[:, [column]])[0])
    return np.array(results)


def forward(X, y, chromosomes):
    """Add the best column while it passes."""
    leads = []
    while True:
        rest = [column for column in range(X.shape[1]) if column not in leads]
        p = given_others(X, y, chromosomes, leads, rest, leads)[:, 2]
        if p.min() >= 0.05 / X.shape[1]:
            return leads
        leads.append(rest[p.argmin()])


def normal_scores(y):
    return stats.norm.ppf((stats.rankdata(y) - 0.5) / len(y))


def cross(n, chromosomes=6, markers=8, seed=0, crossing=0.1):
    """The dosages of a simulated F2, and each column's chromosome."""
    rng = np.random.default_rng(seed)
    crossings = rng.random((2, n, chromosomes, markers)) < [0.5, *[crossing] * (markers - 1)]
    X = (crossings.cumsum(axis=3) % 2).sum(axis=0).reshape(n, -1).astype(float)
    return X, np.repeat(np.arange(1, chromosomes + 1), markers)


def signals(data, *arguments, model=None, **options):
    return cx.signals(model, data, *arguments, progress=False, **options)


def noise(n, seed=1):
    return np.random.default_rng(seed).standard_normal(n)
