"""The mixed models as a textbook writes them, with dense matrices, and simulated data to try them on."""

import numpy as np
import pandas as pd
from scipy import optimize, special, stats

import colbm_explore as cx


def families(n, m, seed=0, dosages=True, missing=0.0):
    """Cells of families of five from two populations, and a trait with heritability 0.5."""
    rng = np.random.default_rng(seed)
    family = np.arange(n) // 5
    frequencies = rng.uniform(0.1, 0.7, (2, m))[np.arange(family[-1] + 1) % 2]
    parents = rng.random((4, *frequencies.shape)) < frequencies
    X = sum(np.where(rng.random((n, m)) < 0.5, parents[a, family], parents[a + 1, family]) for a in (0, 2))
    X = (X if dosages else X > 0).astype(float)
    genes = X @ rng.standard_normal(m)
    y = (genes - genes.mean()) / genes.std() + rng.standard_normal(n)
    X[rng.random(X.shape) < missing] = np.nan
    return X, y


def dataset(X, y, chromosomes=None, **traits):
    data = cx.Dataset(X, y, coding="additive" if np.nanmax(X) == 2 else None)
    for name, values in traits.items():
        data.traits[name] = values
    if chromosomes is not None:
        places = {"chromosome": np.asarray(chromosomes, str), "position": 1000 * np.arange(1, X.shape[1] + 1)}
        data.column_info = pd.DataFrame(places, index=data.column_ids)
    return data


def centred(X):
    return np.nan_to_num(X - np.nanmean(X, axis=0))


def kinship(X):
    K = centred(X) @ centred(X).T
    return K / K.diagonal().mean()


def projection(V, W):
    inverse = np.linalg.inv(V)
    return inverse - inverse @ W @ np.linalg.solve(W.T @ inverse @ W, W.T @ inverse)


def _determinants(V, W):
    return np.linalg.slogdet(V)[1] + np.linalg.slogdet(W.T @ np.linalg.solve(V, W))[1]


def heritability(K, y, W):
    def deviance(h):
        V = h * K + (1 - h) * np.eye(len(y))
        return _determinants(V, W) + (len(y) - W.shape[1]) * np.log(y @ projection(V, W) @ y)

    return optimize.minimize_scalar(deviance, bounds=(0, 0.9999), options={"xatol": 1e-7}).x


def least_squares(V, y, W, Z):
    """Effect, standard error and p (columns × 3) of each column of Z, with y's covariance a multiple of V."""
    root, freedom, lines = np.linalg.inv(np.linalg.cholesky(V)), len(y) - W.shape[1] - 1, []
    for z in Z.T:
        design = root @ np.column_stack([z, W])
        coef, (unexplained,), *_ = np.linalg.lstsq(design, root @ y)
        se = np.sqrt(unexplained / freedom * np.linalg.inv(design.T @ design)[0, 0])
        lines.append([coef[0], se, 2 * stats.t.sf(abs(coef[0]) / se, freedom)])
    return np.array(lines)


def linear(X, y, W=None, K=None):
    W = np.ones((len(y), 1)) if W is None else W
    K = kinship(X) if K is None else K
    h = heritability(K, y, W)
    return least_squares(h * K + (1 - h) * np.eye(len(y)), y, W, centred(X)), h


def logistic_scores(X, y, W):
    """Each column's z in the score test of penalised quasi-likelihood, and τ."""
    K, Z, eta = kinship(X), centred(X), np.zeros(len(y))
    for _ in range(12):
        chance = special.expit(eta)
        noise = 1 / (chance * (1 - chance))
        working = eta + (y - chance) * noise

        def deviance(ratio, noise=noise, working=working):
            V = np.diag(noise) + ratio * K
            return _determinants(V, W) + working @ projection(V, W) @ working

        ratio = optimize.minimize_scalar(deviance, bounds=(0, 20), options={"xatol": 1e-3}).x
        P = projection(np.diag(noise) + ratio * K, W)
        eta = working - noise * (P @ working)
    return Z.T @ P @ working / np.sqrt(np.einsum("ij,ij->j", Z, P @ Z)), ratio
