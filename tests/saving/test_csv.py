import csv
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import colbm_explore as cx


def cells(text, delimiter=","):
    return list(csv.reader(io.StringIO(text.removeprefix("\ufeff"), newline=""), delimiter=delimiter))


@pytest.mark.parametrize("text", ["=A1", "+A1", "-A1", "@SUM(A1)", "-1+2", " =A1", "\tA", "＝A1", '"=A1'])
@pytest.mark.parametrize("dtype", [object, "string", "category"])
def test_text_cannot_be_a_formula(text, dtype):
    table = pd.DataFrame({text: [text]}, index=pd.Index([text], name=text)).astype(dtype)
    before = table.copy()
    assert cells(cx.to_csv(table)) == [["'" + text] * 2] * 2
    pd.testing.assert_frame_equal(table, before)


@settings(max_examples=200)
@given(st.text('=+-@;,"\t\r\n A', max_size=8))
def test_nor_with_another_separator(text):
    written = cx.to_csv(pd.DataFrame({"a": [1], "b": [text]}))
    assert cells(written)[1][1].replace("'", "") == text
    for delimiter in ",;\t":
        assert not any(
            cell.strip().startswith(tuple("=+-@")) for row in cells(written, delimiter) for cell in row
        )


def test_numbers_and_plain_ids_are_unchanged():
    ids = ["00417", "2E5", "33-16", "-5"]
    table = pd.DataFrame(
        {"x": [-1 / 3, 1e-300, np.nan, -2e20], "k": [-1, 0, 1, 2], "mixed": [-1.5, "=A", None, -3]},
        index=pd.Index(ids, name="id"),
    )
    back = pd.read_csv(io.StringIO(cx.to_csv(table)), dtype={"id": str})
    assert back.id.tolist() == ids
    np.testing.assert_allclose(back[["x", "k"]], table[["x", "k"]], rtol=1e-15)
    assert [row[3] for row in cells(cx.to_csv(table))] == ["mixed", "-1.5", "'=A", "", "-3"]


def test_shapes_of_table():
    assert cx.to_csv(pd.DataFrame({"g": [1], "ok": [True]})) == "g,ok\r\n1,True\r\n"
    assert cx.to_csv(pd.Series([1], ["a"], name="g")) == ",g\r\na,1\r\n"
    assert cx.to_csv(pd.DataFrame({"g": []})) == "g\r\n"
    levels = pd.MultiIndex.from_tuples([("=a", "=b")], names=["x", "x"])
    assert cx.to_csv(pd.DataFrame([[1]], levels, levels)) == "x,x,'=a_=b\r\n'=a,'=b,1\r\n"
    with pytest.raises(cx.InputError, match="DataFrame"):
        cx.to_csv([1])


@pytest.mark.parametrize(("heading", "marked"), [("name", False), ("größe", True), ("ID", True)])
def test_a_byte_order_mark_is_written_where_excel_needs_one(heading, marked, tmp_path):
    text = cx.to_csv(pd.DataFrame({heading: [1]}), tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_bytes() == text.encode()
    assert text.startswith("\ufeff") == marked
    assert list(pd.read_csv(tmp_path / "t.csv")) == [heading]
