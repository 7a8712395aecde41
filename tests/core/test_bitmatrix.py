import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from colbm_explore.data.bitmatrix import BitMatrix


@given(st.integers(1, 700), st.integers(1, 700), st.booleans(), st.booleans())
def test_every_view_agrees_with_the_dense_matrix(n, m, by_rows, with_missing):
    rng = np.random.default_rng(n * m)
    codes = rng.integers(-with_missing, 2, (n, m))
    source = (codes, m, "rows") if by_rows else (codes.T, n, "columns")
    bits = BitMatrix.from_chunks(np.array_split(source[0], 3), *source[1:])
    rows, columns = rng.integers(n, size=600), rng.integers(m, size=9)
    chosen = codes[np.ix_(rows, columns)]

    assert np.array_equal(pickle.loads(pickle.dumps(bits)).codes(), codes)
    assert np.array_equal(bits.codes(rows), codes[rows])
    assert np.array_equal(bits.codes(columns=columns), codes[:, columns])
    assert np.array_equal(bits.take(rows, columns).codes(), chosen)
    assert np.array_equal(bits.counts("rows"), [(codes == 1).sum(1), (codes >= 0).sum(1)])
    assert np.array_equal(bits.counts("columns"), [(codes == 1).sum(0), (codes >= 0).sum(0)])
    expected = [
        np.add.reduceat(np.add.reduceat(flags.astype(int), [0, 7], 0), [0, 2, 3], 1)
        for flags in (chosen == 1, chosen >= 0)
    ]
    assert np.array_equal(bits.binned(rows, [0, 7, 600], columns, [0, 2, 3, 9]), expected)


def test_bins_outside_the_matrix_are_refused():
    bits = BitMatrix.from_chunks([np.ones((2, 2), int)], 2, "rows")
    with pytest.raises(IndexError):
        bits.binned([0, 2], [0, 2], [0], [0, 1])
