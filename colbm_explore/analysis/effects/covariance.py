"""The trait's covariance V = I + τ K, exactly: by a matrix of the rows, or of the columns if they are fewer.

K is taken after the rows are weighed and the adjusting traits are projected out. On adjusted vectors, V⁻¹ is
then the matrix P of restricted maximum likelihood, and log |V| is its determinant term.
"""

from __future__ import annotations

import numpy as np

from .monitor import Monitor, slices
from .sample import Sample, chunks

_BLOCK = 96
_BAND = 1024
_IN_CACHE = 32  # lines
_MUCH_WORK = 1e10  # n² m


class Adjustment:
    """Weighs the rows by `scale`, and projects out the intercept and the adjusting traits."""

    def __init__(self, design: np.ndarray, scale: np.ndarray) -> None:
        self.scale = scale
        self.basis = np.linalg.qr((design * scale).T)[0].T.copy()

    def project(self, lines: np.ndarray) -> np.ndarray:
        return project_out(self.basis, lines.copy())

    def apply(self, lines: np.ndarray) -> np.ndarray:
        return project_out(self.basis, lines * self.scale)


def project_out(basis: np.ndarray, lines: np.ndarray) -> np.ndarray:
    """Take from the lines, in place, what lies along an orthonormal basis."""
    several = np.atleast_2d(lines)
    for band in slices(len(several), _IN_CACHE):
        several[band] -= np.dot(several[band] @ basis.T, basis)  # `@` is slow with one line of basis
    return lines


def squares(lines: np.ndarray) -> np.ndarray:
    return np.einsum("ji,ji->j", lines, lines)


def precision_for(n: int, m: int) -> type[np.floating]:
    """Much work is done in single precision, which is twice as fast."""
    return np.float32 if n * n * m > _MUCH_WORK else np.float64


def column_products(sample: Sample, adjustment: Adjustment, monitor: Monitor) -> np.ndarray:
    """ZᵀZ of the adjusted columns (m × m)."""
    along = sample.down_columns(adjustment.basis * adjustment.scale)
    products = np.zeros((sample.m, sample.m))
    for rows in chunks(sample.n, sample.m, 512):
        monitor.check()
        lines = sample.centred(slice(None), rows) * adjustment.scale[rows]
        lines -= along.T @ adjustment.basis[:, rows]
        products += lines @ lines.T
    return products


class Factor:
    """The Cholesky factor L of I + τ A, for one τ at a time.

    It goes by blocks, unlike LAPACK's, so that it can be stopped, frees the GIL and needs no second matrix:
    A stays in the upper triangle, and L goes below it.
    """

    def __init__(self, matrix: np.ndarray, monitor: Monitor) -> None:
        self._matrix, self._monitor = matrix, monitor.silent()
        self._blocks = slices(len(matrix), _BLOCK)
        self._inverses: list[np.ndarray] = []  # of L's diagonal blocks

    def update(self, ratio: float) -> float:
        """Factorise at τ = `ratio`, and return the log determinant."""
        self._inverses = []
        return sum(self._eliminate(block, ratio) for block in self._blocks)

    def _eliminate(self, block: slice, ratio: float) -> float:
        matrix, done = self._matrix, slice(block.start)

        def remainder(band: slice) -> np.ndarray:
            return ratio * matrix[block, band].T - matrix[band, done] @ matrix[block, done].T

        def fill(band: slice) -> None:
            band = slice(block.stop + band.start, block.stop + band.stop)
            matrix[band, block] = remainder(band) @ inverse.T

        root = np.linalg.cholesky(np.eye(block.stop - block.start) + remainder(block))
        inverse = np.linalg.inv(root).astype(matrix.dtype)
        self._inverses.append(inverse)
        self._monitor.map(fill, slices(len(matrix) - block.stop, _BAND))
        return 2 * float(np.log(root.diagonal()).sum())

    def whiten(self, lines: np.ndarray) -> np.ndarray:
        """L⁻¹ times each line."""
        out = lines.astype(self._matrix.dtype)
        for block, inverse in zip(self._blocks, self._inverses, strict=True):
            done = slice(block.start)
            out[:, block] = (out[:, block] - out[:, done] @ self._matrix[block, done].T) @ inverse.T
        return out

    def solve(self, lines: np.ndarray) -> np.ndarray:
        out = self.whiten(lines)
        for block, inverse in zip(self._blocks[::-1], self._inverses[::-1], strict=True):
            out[:, block] = out[:, block] @ inverse
            out[:, : block.start] -= out[:, block] @ self._matrix[block, : block.start]
        return out.astype(float)


class Covariance:
    """Unrelated rows: V = I. Its subclasses add a kinship."""

    log_determinant = 0.0
    least_run = 4  # columns that `information` should get at once, however long they are

    def set_ratio(self, ratio: float) -> None:
        """Choose τ, the kinship's variance over that of the noise."""

    def solve(self, lines: np.ndarray) -> np.ndarray:
        """V⁻¹ times each adjusted line."""
        return lines

    def prepare_for(self, tested: Sample) -> None:
        """Get ready to give the information of these columns, at the last τ."""

    def lines_of(self, tested: Sample, adjustment: Adjustment, columns: np.ndarray) -> np.ndarray:
        """Some of the tested columns, adjusted, in the coordinates that the methods below take."""
        return adjustment.apply(tested.centred(columns))

    def in_coordinates(self, lines: np.ndarray) -> np.ndarray:
        """Lines over the rows, in those coordinates."""
        return lines

    def whitened(self, lines: np.ndarray) -> np.ndarray:
        """Lines whose products are Zᵀ V⁻¹ Z."""
        return lines

    def information(self, lines: np.ndarray, columns: slice | np.ndarray) -> np.ndarray:
        """zᵀ V⁻¹ z for each line, which is one of these columns."""
        return squares(self.whitened(lines))

    def joint_information(self, lines: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Zᵀ V⁻¹ Z."""
        whitened = self.whitened(lines)
        return whitened @ whitened.T


class ByRows(Covariance):
    """From the n × n kinship."""

    least_run = 256

    def __init__(self, kinship: np.ndarray, columns: int, adjustment: Adjustment, monitor: Monitor) -> None:
        scale, basis = adjustment.scale, adjustment.basis
        along = (basis * scale) @ kinship * scale
        matrix = np.empty_like(kinship, precision_for(len(kinship), columns))

        def fill(band: slice) -> None:
            weighed = scale[band, None] * kinship[band] * scale
            matrix[band] = adjustment.project(weighed - basis[:, band].T @ along)

        monitor.silent().map(fill, chunks(len(kinship), len(kinship)))
        self._factor = Factor(matrix, monitor)

    def set_ratio(self, ratio: float) -> None:
        self.log_determinant = self._factor.update(ratio)

    def solve(self, lines: np.ndarray) -> np.ndarray:
        return self._factor.solve(lines)

    def whitened(self, lines: np.ndarray) -> np.ndarray:
        return self._factor.whiten(lines)


class ByColumns(Covariance):
    """From the m × m products of the tested columns themselves, by Woodbury's identity."""

    def __init__(self, sample: Sample, adjustment: Adjustment, monitor: Monitor) -> None:
        self._sample, self._adjustment = sample, adjustment
        self.products = column_products(sample, adjustment, monitor)
        self._factor = Factor(self.products.copy(), monitor)

    def set_ratio(self, ratio: float) -> None:
        self.column_ratio = ratio / self._sample.mean_square  # the share of τ that one column carries
        self.log_determinant = self._factor.update(self.column_ratio)

    def solve(self, lines: np.ndarray) -> np.ndarray:
        effects = self._factor.solve(self._sample.down_columns(lines * self._adjustment.scale))
        return lines - self.column_ratio * self._adjustment.apply(self._sample.along_rows(effects))

    def information(self, lines: np.ndarray, columns: slice | np.ndarray) -> np.ndarray:
        return squares(lines) - self.column_ratio * squares(self._factor.whiten(self.products[columns]))

    def joint_information(self, lines: np.ndarray, columns: np.ndarray) -> np.ndarray:
        absorbed = self._factor.whiten(self.products[columns])
        return self.products[np.ix_(columns, columns)] - self.column_ratio * absorbed @ absorbed.T

    def inverse(self) -> np.ndarray:
        """(I + c ZᵀZ)⁻¹, where c is `column_ratio`."""
        return self._factor.solve(np.eye(self._sample.m))
