"""Block EM in vectorised NumPy, for one covariate and no missing cell: the baseline for an iteration.

Every contraction is a BLAS call, all blocks take their Newton steps together, and Newton stops by the
package's own rule.
"""

import numpy as np
from scipy.special import expit, softmax, xlogy

RIDGE = 1e-3


class NumpyBEM:
    def __init__(self, X: np.ndarray, y: np.ndarray, t: np.ndarray, r: np.ndarray, least_gain: float) -> None:
        self.X, self.y, self.t, self.r, self.least_gain = X, y, t, r, least_gain
        self.design = np.stack([np.ones(len(y)), (y - y.mean()) / y.std()])
        self.squares = (self.design[:, None] * self.design).reshape(4, -1).T.copy()
        self.successes, self.trials = r @ X.T, r.sum(axis=1)[:, None]
        self.beta = np.zeros((len(t), len(r), 2))
        self.fit_gaussians()
        self.fit_blocks()

    def fit_gaussians(self) -> None:
        sizes = self.t.sum(axis=1)
        squares = (self.y - (self.t @ self.y / sizes)[:, None]) ** 2
        variances = ((self.t * squares).sum(axis=1) / sizes)[:, None]
        self.row_terms = (
            np.log(sizes / len(self.y))[:, None] - (np.log(2 * np.pi * variances) + squares / variances) / 2
        )

    def terms(self, beta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        eta = beta @ self.design
        return eta, np.logaddexp(0, eta)

    def block_values(self, beta: np.ndarray) -> np.ndarray:
        eta, softplus = self.terms(beta)
        cells = self.successes * eta - self.trials * softplus
        return (cells @ self.t[:, :, None])[..., 0] - RIDGE / 2 * (beta**2).sum(axis=2)

    def fit_blocks(self) -> None:
        self.values = self.block_values(self.beta)
        while True:
            chance = expit(self.beta @ self.design)
            expected = self.t[:, None] * self.trials * chance
            gradient = (self.t[:, None] * self.successes - expected) @ self.design.T - RIDGE * self.beta
            hessian = ((expected * (1 - chance)) @ self.squares).reshape(*gradient.shape, 2) + RIDGE * np.eye(
                2
            )
            step = np.linalg.solve(hessian, gradient[..., None])[..., 0]
            moving = (step * gradient).sum(axis=2) / 2 > self.least_gain
            if not moving.any():
                return
            step[~moving] = 0
            while (fell := (values := self.block_values(self.beta + step)) < self.values - 1e-7).any():
                step[fell] /= 2
            self.beta, self.values = self.beta + step, values

    def iterate(self) -> float:
        """One iteration; returns the objective."""
        eta, softplus = self.terms(self.beta)
        self.t = softmax(self.row_terms + (self.successes * eta - self.trials * softplus).sum(axis=1), axis=0)
        self.fit_gaussians()
        self.fit_blocks()
        sums = (self.t[:, None] * self.design).reshape(-1, len(self.y)) @ self.X
        spent = (self.terms(self.beta)[1] @ self.t[:, :, None]).sum(axis=0)
        logits = self.beta.transpose(1, 0, 2).reshape(len(self.r), -1) @ sums - spent
        self.r = softmax(np.log(self.r.mean(axis=1, keepdims=True) + 1e-300) + logits, axis=0)
        self.successes, self.trials = self.r @ self.X.T, self.r.sum(axis=1)[:, None]
        self.fit_blocks()
        priors = (self.t * self.row_terms).sum() + xlogy(self.trials, self.trials / self.r.shape[1]).sum()
        return self.values.sum() + priors - xlogy(self.t, self.t).sum() - xlogy(self.r, self.r).sum()
