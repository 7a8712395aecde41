"""The correlation of columns with one another, from the packed bits."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..data.bitmatrix import pack
from ..data.dataset import Dataset
from ..errors import InputError
from ..kernels.bits.kinship import shared_bits

_BAND = 1 << 14  # columns at a time


def column_position(data: Dataset, column: int | str) -> int:
    """The position of a column, given by ID or by position."""
    if isinstance(column, int | np.integer) and 0 <= column < data.shape[1]:
        return int(column)
    try:
        return data.column_ids.index(column)  # type: ignore[arg-type]
    except ValueError:
        raise InputError(f"The data has no column {column!r}. Give a column's ID or its position.") from None


def correlations(data: Dataset, column: int | str, others: ArrayLike | None = None) -> np.ndarray:
    """Pearson's r of every column with one, over the rows where both are observed; NaN if either is constant.

    `others` limits it to the columns at these positions.

    Examples
    --------
    >>> correlations(cx.Dataset([[1, 1, 0], [0, 0, 1], [1, 1, 0]]), 0).tolist()
    [1.0, 1.0, -1.0]
    """
    planes = data.bits.planes("columns")
    codes = data.bits.codes(columns=[column_position(data, column)]).T
    masks = pack(codes == np.arange(3)[:, None])  # the rows where the one column is 0, 1 and 2
    powers = np.arange(3.0) ** np.arange(3)[:, None]
    chosen = np.arange(data.shape[1]) if others is None else np.asarray(others, np.intp)
    r = np.empty(len(chosen))
    for at in range(0, len(chosen), _BAND):
        band = chosen[at : at + _BAND]
        ones, missing, twos = (shared_bits(masks, plane[band]) for plane in planes)
        n, x, xx = powers @ (np.bitwise_count(masks).sum(axis=1)[:, None] - missing)
        (y, xy, _), yy = powers @ (ones + twos), (ones + 3 * twos).sum(axis=0)
        spread = np.sqrt((n * xx - x**2) * (n * yy - y**2))
        r[at : at + _BAND] = (n * xy - x * y) / np.where(spread > 0, spread, np.nan)
    return r
