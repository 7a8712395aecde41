import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import colbm_explore as cx
from colbm_explore.data import arrays

X = np.random.default_rng(0).integers(0, 2, (70, 9))
HOLES = np.where(np.random.default_rng(1).random(X.shape) < 0.1, np.nan, X)


@pytest.fixture(autouse=True)
def small_chunks(monkeypatch):
    monkeypatch.setattr(arrays, "_CHUNK_BYTES", 200)
    monkeypatch.setattr(arrays, "_SLICED_CELLS", 200)


@pytest.mark.parametrize(
    "given",
    [
        *(X.astype(dtype) for dtype in (bool, "i1", "u1", ">i4", "f2", "f4", object)),
        X.tolist(),
        np.asfortranarray(X),
        np.repeat(X, 2, axis=1)[:, ::2],
        pd.DataFrame(X).astype({0: bool, 1: float, 2: "Int8", 3: "category"}),
        pd.DataFrame(X).astype(pd.SparseDtype(int, 0)),
        *(make(X) for make in (scipy.sparse.csr_array, scipy.sparse.csc_matrix, scipy.sparse.coo_array)),
    ],
)
def test_every_container_packs_alike(given):
    np.testing.assert_array_equal(cx.Dataset(given).to_numpy(), X)


@pytest.mark.parametrize(
    "given",
    [
        HOLES,
        np.ma.array(np.where(np.isnan(HOLES), 9, X), mask=np.isnan(HOLES)),
        np.where(np.isnan(HOLES), None, X),
        pd.DataFrame(HOLES).astype("boolean"),
        pd.DataFrame(HOLES).astype("Int64").astype(object),
        scipy.sparse.csr_array(HOLES),
    ],
)
def test_missing_cells(given):
    np.testing.assert_array_equal(cx.Dataset(given).to_numpy(), HOLES)


def changed(value, dtype=float, order="C"):
    other = X.astype(dtype, order=order)
    other[61, 7] = value
    return other


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((changed(2, "i1"),), "holds 2 at row 61, column 7"),
        ((changed(-1, "i1", "F"),), "holds -1 at row 61, column 7"),
        ((changed(np.inf),), "holds inf"),
        ((scipy.sparse.csc_array(changed(0.5)),), "holds 0.5 at row 61, column 7"),
        ((pd.DataFrame({"a": [0, 1], "b": ["AG", "GG"]}, ["r", "s"]),), "'AG' at row 'r', column 'b'"),
        (([[0, 1], [1]],), "differ in length"),
        ((X[0],), "must be a matrix"),
        ((X[:0],), "empty"),
        ((X, np.arange(69)), "70 rows but y has 69"),
        ((X, changed(np.nan)), "NaN at row 61, column 7"),
        ((X, changed(np.inf)), "infinite"),
        ((X, np.ones(70)), "constant"),
        ((X, [1j] * 70), "real numbers"),
        ((X, None, ["r"]), "row_ids has 1 name for 70 rows"),
        ((X[:2], None, ["r", "r"]), "duplicate IDs: 'r'"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(cx.InputError, match=message):
        cx.Dataset(*arguments)


def test_no_float_copy_is_made():
    large = np.zeros((500, 1000), np.int8)
    tracemalloc.start()
    cx.Dataset(large)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < large.nbytes / 2


def test_y_is_copied_and_keeps_its_digits():
    y = 1e9 + np.arange(70) / 1000
    data = cx.Dataset(X, y)
    y[0] = 0
    assert data.y[:2, 0].tolist() == [1e9, 1e9 + 0.001]


def test_labelled_frames_join_by_id():
    frame = pd.DataFrame({"a": [0, 1, 1], "b": [1, 1, 0]}, ["p", "q", "r"])
    y = pd.Series([5.0, 6.0, 7.0], ["r", "z", "p"], name="height")
    for data in (cx.Dataset(frame, y), cx.Dataset(frame.to_numpy(), y.to_frame(), frame.index)):
        assert (data.row_ids, data.y.tolist(), data.covariate_names) == (["p", "r"], [[7], [5]], ["height"])
        assert data.to_numpy().tolist() == [[0, 1], [1, 0]]
        assert "Matched 2 rows" in data.report
    with pytest.raises(cx.InputError, match="share no ID"):
        cx.Dataset(frame, y.set_axis(list("uvw")))
    with pytest.raises(cx.InputError, match="different orders"):
        cx.Dataset(frame.reset_index(drop=True), y.set_axis([2, 0, 1]))


def test_repeated_column_ids_are_numbered():
    assert cx.Dataset(X[:, :4], column_ids=["a", "a", "a#2", "a"]).column_ids == ["a", "a#3", "a#2", "a#4"]


def test_with_covariates(load):
    data = load("id,u,v,w,town,a\np,1.5,4,7.5,Ayr,0\nq,2.5,NA,8.5,Ely,1\nr,3.5,6,9.5,Ayr,1\n", None, "u")
    assert data.with_covariates("w").bits is data.bits
    other = data.with_covariates(["v", "u"])
    assert (other.row_ids, other.y.tolist()) == (["p", "r"], [[4, 1.5], [6, 3.5]])
    assert (other.to_numpy().tolist(), data.shape) == ([[0], [1]], (3, 1))
    assert eval(other.source, {"cx": cx}).y.tolist() == other.y.tolist()
    assert data.with_covariates("town").y.tolist() == [[0], [1], [0]]
    with pytest.raises(cx.InputError, match="no trait 'z'"):
        data.with_covariates("z")


def test_pickle_and_repr():
    data = pickle.loads(pickle.dumps(cx.Dataset(HOLES, np.arange(70))))
    np.testing.assert_array_equal(data.to_numpy(), HOLES)
    assert repr(data) == "<Dataset 'dataset': 70 × 9, covariates ['y']>"
    assert (
        repr(data.report)
        == f"dataset: 70 rows × 9 columns, {np.isnan(HOLES).mean():.1%} missing; covariates: y."
    )


def test_given_row_ids_are_joined_to_a_labelled_y():
    X, y = np.eye(2), pd.Series([1.0, 2.0], index=["q ", "p"])
    assert cx.Dataset(X, y, row_ids=["p", "q"]).y[:, 0].tolist() == [2, 1]
    with pytest.raises(cx.InputError, match="share no ID"):
        cx.Dataset(X, y, row_ids=["r", "s"])
    with pytest.raises(cx.InputError, match="row_ids must be a list"):
        cx.Dataset(X, row_ids=2)
    assert "paired by position" in cx.Dataset(pd.DataFrame(X), y).report


@pytest.mark.parametrize("coding", ["dominant", "recessive", "additive"])
def test_dosages_outlast_every_step(coding):
    copies = np.where(np.isnan(HOLES), np.nan, X + X[::-1])
    data = cx.Dataset(copies, np.arange(70.0), coding=coding)
    data.traits["late"] = np.where(np.arange(70) < 5, np.nan, np.arange(70.0))
    part = pickle.loads(pickle.dumps(data.with_covariates("late")[::2, [7, 1]])).dosages
    np.testing.assert_array_equal(part.to_numpy(), copies[5::2, [7, 1]])
    assert (part.coding, part.y[:, 0].tolist()) == ("additive", list(range(5, 70, 2)))


@pytest.mark.parametrize("coding", [None, "dominant", "presence"])
def test_zeros_and_ones_are_their_own_dosages(coding):
    data = cx.Dataset(X, coding=coding)
    assert data.dosages is data
