"""Labelled containers keep their names, and arrays keep their missing cells under every coding."""

import anndata
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy.sparse
import xarray as xr
from numpy import nan
from numpy.testing import assert_array_equal

import colbm_explore as cx

IDS = ["S1", "S2", "S3", "S4"]
CELLS = np.array([[1, 0, 1], [0, nan, 1], [1, 1, 0], [0, 0, 1]])
FRAME = pd.DataFrame(CELLS, IDS, list("abc"))
HEIGHT = pd.Series([3.5, 1.5, 4.5, 2.5], ["S3", "S1", "S4", "S2"], name="height")
COLUMNS = {"id": IDS, "a": [1, 0, 1, 0], "b": [False, None, True, False], "c": [1.0, 1.0, 0.0, 1.0]}
TRAITS = {"height": HEIGHT.tolist(), "who": HEIGHT.index.tolist()}
MATRICES = {
    "pandas": FRAME,
    "xarray": xr.DataArray(CELLS, {"sample": IDS, "marker": list("abc")}),
    "anndata": anndata.AnnData(FRAME),
    "sparse anndata": anndata.AnnData(scipy.sparse.csr_matrix(CELLS), FRAME[[]], FRAME.T[[]]),
    "polars": pl.DataFrame(COLUMNS),
    "lazy polars": pl.LazyFrame(COLUMNS),
    "arrow": pa.table(COLUMNS),
    "arrow batch": pa.record_batch(COLUMNS),
    "arrow from pandas": pa.Table.from_pandas(FRAME),
}
YS = {
    "pandas": HEIGHT,
    "pandas with a column of IDs": pd.DataFrame(TRAITS),
    "xarray": xr.DataArray(HEIGHT),
    "xarray table": xr.DataArray(HEIGHT.to_frame()),
    "xarray dataset": xr.DataArray(HEIGHT).to_dataset(),
    "polars": pl.DataFrame(TRAITS),
    "arrow": pa.table(TRAITS),
    "polars in order": pl.Series("height", [1.5, 2.5, 3.5, 4.5]),
}


@pytest.fixture(scope="module")
def model():
    return cx.CoLBM(2, 1).fit(FRAME.iloc[:, ::-1], HEIGHT)


@pytest.mark.parametrize("traits", YS)
@pytest.mark.parametrize("matrix", MATRICES)
def test_names_are_kept_and_joined(matrix, traits, model):
    data = cx.Dataset(MATRICES[matrix], YS[traits])
    assert (data.row_ids, data.column_ids, data.covariate_names) == (IDS, list("abc"), ["height"])
    assert data.y[:, 0].tolist() == [1.5, 2.5, 3.5, 4.5]
    assert_array_equal(data.to_numpy(), CELLS)
    assert_array_equal(model.score_samples(MATRICES[matrix], YS[traits]), model.score_samples(FRAME, HEIGHT))


def test_traits_without_an_index_go_by_position():
    shuffled = pd.DataFrame(CELLS).iloc[::-1]
    assert cx.Dataset(shuffled, pl.Series([1, 2, 3, 4])).y[:, 0].tolist() == [1, 2, 3, 4]
    size = pl.Series("size", ["big", "small", "big", "small"], pl.Enum(["small", "big"]))
    assert cx.Dataset(CELLS, size).covariates[0].levels == ("small", "big")
    assert cx.Dataset(CELLS, pa.array(["u", "v", "u", "v"])).y[:, 0].tolist() == [0, 1, 0, 1]
    assert cx.Dataset(CELLS, row_ids=pl.Series(IDS), column_ids=pa.array(list("abc"))).column_ids == list(
        "abc"
    )


def test_unnamed_rows_take_the_names_of_y():
    assert cx.Dataset(CELLS, HEIGHT).row_ids == HEIGHT.index.tolist()
    assert cx.Dataset(anndata.AnnData(CELLS), HEIGHT).traits["height"].to_dict() == HEIGHT.to_dict()


def test_whole_number_ids_are_joined():
    y = pl.DataFrame({"id": [40, 30, 20, 10], "v": [4.0, 3, 2, 1]})
    for X in (
        FRAME.set_axis(pd.Index([10, 20, 30, 40], name="id")),
        pl.DataFrame(COLUMNS | {"id": [10, 20, 30, 40]}),
    ):
        data = cx.Dataset(X, y)
        assert (data.row_ids, data.y[:, 0].tolist()) == (["10", "20", "30", "40"], [1, 2, 3, 4])


def test_obs_and_var_become_traits_and_column_information():
    obs = pd.DataFrame({"sick": ["yes", None, "no", "yes"], "age": [3, 1, 4, 5]}, IDS)
    var = pd.DataFrame({"CHROM": [1, 1, 2], "POS": [5, 9, 2], "gene": list("xyz")}, list("abc"))
    annotated = anndata.AnnData(CELLS, obs, var)
    data = cx.Dataset(annotated, "sick")
    assert (data.row_ids, data.y[:, 0].tolist()) == (["S1", "S3", "S4"], [1, 0, 1])
    assert data.column_info.loc["c"].to_dict() == {"chromosome": "2", "position": 2, "gene": "z"}
    assert cx.Dataset(annotated, HEIGHT[:3]).traits.loc["S4"].to_dict() == {
        "sick": "yes",
        "age": 5,
        "height": 4.5,
    }
    by_age = cx.CoLBM(2, 1).fit(annotated, ["age"])
    assert by_age.score(annotated) == by_age.score(annotated, "age") == by_age.score(CELLS, [3, 1, 4, 5])
    with_coordinates = MATRICES["xarray"].assign_coords(age=("sample", [3, 1, 4, 5]))
    assert cx.Dataset(with_coordinates, "age").y[:, 0].tolist() == [3, 1, 4, 5]


def test_a_bad_cell_is_named_in_any_container():
    with pytest.raises(cx.InputError, match=r"holds 7.* at row 'S2', column 'a'"):
        cx.Dataset(pl.DataFrame(COLUMNS | {"a": [1, 7, 0, 0]}))


DOSAGES = np.array([[0, 2], [nan, 1], [1, 0], [2, nan]])
CODED = {
    "additive": DOSAGES,
    "dominant": [[0, 1], [nan, 1], [1, 0], [1, nan]],
    "presence": [[0, 1], [nan, 1], [1, 0], [1, nan]],
    "recessive": [[0, 1], [nan, 0], [0, 0], [1, nan]],
}


@pytest.mark.parametrize("coding", CODED)
def test_every_coding_keeps_missing_cells(coding):
    masked = np.ma.masked_equal(np.nan_to_num(DOSAGES, nan=9).astype("i1"), 9)
    nullable = pd.DataFrame(DOSAGES).astype("Int8")
    for X in (DOSAGES, np.asfortranarray(DOSAGES), masked, nullable, scipy.sparse.csc_array(DOSAGES)):
        data = cx.Dataset(X, coding=coding)
        assert data.coding == coding
        assert_array_equal(data.to_numpy(), CODED[coding])
    assert_array_equal(cx.Dataset(DOSAGES, coding="additive").with_coding(coding).to_numpy(), CODED[coding])


@pytest.mark.parametrize("coding", [None, "additive", "dominant"])
@pytest.mark.parametrize(("last", "fixes"), [(1, 2), (5, 1), (0.4, 1), (-9, 0), (np.inf, 0)])
def test_advice_on_cells_works_and_loses_no_gap(last, fixes, coding):
    X = np.vstack([DOSAGES, [0, last]])
    if coding and last == 1:
        assert cx.Dataset(X, coding=coding).shape == (5, 2)
        return
    with pytest.raises(cx.InputError) as caught:
        cx.Dataset(X, coding=coding)
    assert len(caught.value.fixes) == fixes
    for fix in caught.value.fixes:
        assert_array_equal(np.isnan(cx.Dataset(X, **fix.arguments).to_numpy()), np.isnan(X))


def test_a_matrix_with_no_two_is_not_wiped_by_the_recessive_coding():
    with pytest.warns(cx.InputWarning, match="coded as recessive already"):
        assert_array_equal(cx.Dataset(CELLS, coding="recessive").to_numpy(), CELLS)


def test_what_was_lost_cannot_be_recoded():
    with pytest.raises(cx.InputError, match=r"dominant.*additive"):
        cx.Dataset(DOSAGES, coding="dominant").with_coding("additive")
