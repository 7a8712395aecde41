"""A binary matrix, its covariates and their names."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..errors import InputError
from .bitmatrix import MISSING, BitMatrix


class Dataset:
    """A binary matrix (rows × columns) with real covariates for its rows."""

    def __init__(self, X: Any, y: Any = None, row_ids: Any = None, column_ids: Any = None) -> None:
        if not isinstance(X, BitMatrix):
            values = np.asarray(X)
            missing = values != values
            if not (missing | (values == 0) | (values == 1)).all():
                raise InputError("X holds values other than 0, 1 and NaN.")
            X = BitMatrix.from_chunks([np.where(missing, MISSING, values)], values.shape[1], "rows")
        self.bits: BitMatrix = X
        self.shape = n, m = X.shape
        self.y = np.empty((n, 0)) if y is None else np.asarray(y, float).reshape(n, -1)
        self.row_ids = [str(i) for i in (range(n) if row_ids is None else row_ids)]
        self.column_ids = [str(j) for j in (range(m) if column_ids is None else column_ids)]
        self.covariate_names = [f"y{a}" for a in range(self.y.shape[1])]

    def to_numpy(self) -> np.ndarray:
        codes = self.bits.codes()
        return np.where(codes == MISSING, np.nan, codes)
