"""The covariance where rows and columns are both too many for a matrix: K is only ever multiplied by.

Conjugate gradients give every score exactly. The variance of a score is approximated, as in GRAMMAR-Gamma
(Svishcheva et al. 2012), but with the leading components of K and the column's neighbours taken in full.
"""

from __future__ import annotations

import numpy as np
from scipy import optimize

from .covariance import Adjustment, Covariance, squares
from .monitor import Monitor, slices
from .sample import Sample, chunks

_COMPONENTS = 64
_PROBES = 16  # columns whose variance is found exactly
_TOLERANCE = 1e-3
_ROUNDING = 1e-16  # the squared length of what is left of a line that was adjusted for
_MOST_STEPS = 500


class Iterative(Covariance):
    """It has no determinant, so τ comes from elsewhere."""

    least_run = 256  # a column's neighbours are those in its run

    def __init__(self, source: Sample, adjustment: Adjustment, monitor: Monitor) -> None:
        self._source, self._adjustment, self._monitor = source, adjustment, monitor.silent()
        self._values, self._vectors = np.empty(0), np.empty((0, source.n))

    def _times_kinship(self, lines: np.ndarray) -> np.ndarray:
        def multiply(some: slice) -> np.ndarray:
            effects = self._source.down_columns(lines[some] * self._adjustment.scale)
            self._monitor.check()
            return self._adjustment.apply(self._source.along_rows(effects))

        return np.vstack(self._monitor.map(multiply, slices(len(lines), 8))) / self._source.mean_square

    def set_ratio(self, ratio: float) -> None:
        self._ratio = ratio

    def solve(self, lines: np.ndarray) -> np.ndarray:
        lines = lines * (squares(lines) > _ROUNDING)[:, None]  # on which the steps would not converge
        solution, residual, direction = np.zeros_like(lines), lines.copy(), lines.copy()
        size = squares(residual)
        goal = _TOLERANCE**2 * size
        for _ in range(_MOST_STEPS):
            if (size <= goal).all():
                break
            image = direction + self._ratio * self._times_kinship(direction)
            step = size / np.maximum(np.einsum("ji,ji->j", direction, image), 1e-300)
            solution += step[:, None] * direction
            residual -= step[:, None] * image
            previous, size = size, squares(residual)
            direction = residual + (size / np.maximum(previous, 1e-300))[:, None] * direction
        return solution

    def _find_components(self) -> None:
        """By subspace iteration from a fixed start."""
        image = np.random.default_rng(0).standard_normal(
            (min(_COMPONENTS, self._source.n // 4), self._source.n)
        )
        for _ in range(3):
            basis = self._adjustment.project(np.linalg.qr(image.T)[0].T)
            image = self._times_kinship(basis)
        self._values, rotation = np.linalg.eigh(image @ basis.T)
        self._vectors = rotation.T @ basis

    def _parts(self, lines: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each line's information along the components; and of the rest, its loadings on the run's own
        components, with their sizes."""
        along = lines @ self._vectors.T
        leading = along**2 @ (1 / (1 + self._ratio * self._values))
        if not self._column_ratio:
            return leading, (squares(lines) - squares(along))[:, None], np.zeros(1)
        sizes, axes = np.linalg.eigh(lines @ lines.T - along @ along.T)
        return leading, axes**2 * np.maximum(sizes, 0), np.maximum(sizes, 0)

    def _approximate(self, parts: tuple[np.ndarray, np.ndarray, np.ndarray], gamma: float) -> np.ndarray:
        leading, loadings, sizes = parts
        return leading + loadings @ (gamma / (1 + gamma * self._column_ratio * sizes))

    def prepare_for(self, tested: Sample) -> None:
        """Find γ, the share of its information that a column keeps under the rest of the kinship."""
        self._column_ratio = self._ratio / tested.mean_square if tested is self._source else 0.0
        self._find_components()
        varying = np.flatnonzero(tested.smaller_side)
        self._gamma = 1.0
        if not len(varying):
            return
        probes = np.random.default_rng(0).choice(varying, min(_PROBES, len(varying)), replace=False)
        lines = self._adjustment.apply(tested.centred(probes))
        exact = np.einsum("ji,ji->j", lines, self.solve(lines))
        runs = chunks(tested.m, tested.n, self.least_run)

        def parts_of(probe: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
            run = runs[probe // runs[0].stop]
            leading, loadings, sizes = self._parts(self._adjustment.apply(tested.centred(run)))
            return leading[probe - run.start], loadings[probe - run.start], sizes

        usable = exact > 1e-6
        parts = self._monitor.map(parts_of, probes[usable].tolist())

        def misfit(log_gamma: float) -> float:
            guesses = np.array([self._approximate(part, np.exp(log_gamma)) for part in parts])
            return float((np.log(guesses / exact[usable]) ** 2).sum())

        self._gamma = float(np.exp(optimize.minimize_scalar(misfit, bounds=(-12, 1), method="bounded").x))

    def information(self, lines: np.ndarray, columns: slice | np.ndarray) -> np.ndarray:
        return self._approximate(self._parts(lines), self._gamma)
