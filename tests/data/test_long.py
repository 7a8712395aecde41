"""Files that list their cells: pairs, triplets, baskets and Matrix Market. And Parquet."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import colbm_explore as cx
from colbm_explore.io.decoding import parquet

from .writers import CASES, by_column, cells, refusal, text

pytestmark = pytest.mark.filterwarnings("error")

FOLDER = CASES / "triplets"
WIDE = pd.read_csv(FOLDER / "edges1.csv").pivot(index="site", columns="species", values="present")
COUNTS = np.array([[0, 3, 1, 0, 0], [2, 0, 0, 0, 5], [0, 0, 0, 0, 0], [1, 1, 0, 4, 0], [0, 7, 1, 1, 0]])
TRIPLETS = [[i, j, COUNTS[i, j]] for i, j in np.argwhere(COUNTS)]
FROM_ONE = [[i + 1, j + 1, value] for i, j, value in TRIPLETS]


@pytest.mark.parametrize("name", ["edges.csv", "edges1.csv", "baskets.csv"])
def test_named_items(name):
    data = cx.load(FOLDER / name)
    assert_array_equal(data.to_numpy(), WIDE[data.column_ids])
    assert data.shape == (40, 8)
    assert name == "baskets.csv" or data.row_ids == WIDE.index.tolist()


@pytest.mark.parametrize("name", ["coo.csv", "m.mtx"])
def test_numbered_items(name):
    order = pd.read_csv(FOLDER / "edges1.csv").species.unique()
    assert_array_equal(cx.load(FOLDER / name).to_numpy(), WIDE[order])


@pytest.mark.parametrize(
    "content",
    [
        text(TRIPLETS),
        text(FROM_ONE, " "),
        text([[5, 5, 2], *TRIPLETS]),
        text([[5, 5, len(FROM_ONE)], *FROM_ONE], "\t"),
        text([["row", "col", "count"], *TRIPLETS[::-1]]),
        text([["", "i", "j", "x"], *([at, *line] for at, line in enumerate(FROM_ONE, 1))]),
        text(line[:2] for line in TRIPLETS),
        "%%MatrixMarket matrix coordinate real general\n% made up\n5 5 10\n"
        + text(([i, j, v / 9] for i, j, v in FROM_ONE), " "),
        "%%MatrixMarket matrix array integer general\n5 5\n" + text(COUNTS.T.reshape(-1, 1)),
    ],
)
def test_triplets_keep_their_empty_row(load, content):
    assert_array_equal(load(content).to_numpy(), COUNTS > 0)


def test_a_name_that_is_spelled_in_two_ways(load):
    content = text([*BASKETS, ["Tea."]])
    with pytest.warns(cx.InputWarning, match=r"as 'tea' and 'Tea\.'") as caught:
        assert load(content).shape == (6, 4)
    assert by_column(load(content, **caught[0].message.fixes[0].arguments))["tea"] == "111011"


def test_prose_is_read_as_baskets_only_when_asked(write):
    path = write(text(BASKETS, " "))
    assert cx.load(path, **refusal(path).fixes[0].arguments).column_ids == ["whole", "milk", "tea", "jam"]


def test_a_line_of_two_sizes(load):
    assert load(text([[5, 7], *TRIPLETS])).shape == (5, 7)


def test_counts_are_read_as_presence_and_say_so(load):
    data = load(text(TRIPLETS))
    assert (data.coding, "recoded as 1 where above 0" in data.report) == ("presence", True)


CALLS = [["p", "rs1", "AG"], ["p", "rs2", "CC"], ["q", "rs1", "AA"], ["q", "rs2", "CT"], ["r", "rs1", "AA"]]


@pytest.mark.parametrize(
    "content",
    [
        text([["sample", "snp", "call"], *CALLS]),
        text(CALLS),
        text([["call", "snp", "sample"], *(line[::-1] for line in CALLS)]),
        text([marker, name, call] for name, marker, call in CALLS),
        text(
            [
                ["SNP Name", "Sample ID", "Allele1 - Top", "Allele2 - Top", "GC"],
                *([m, s, *call, at / 9] for at, (s, m, call) in enumerate(CALLS)),
            ]
        ),
        text([["id", "marker", "dosage"], *([s, m, len(set(call)) - 1] for s, m, call in CALLS)]),
    ],
)
def test_a_call_that_is_not_listed_is_missing(load, content):
    data = load(content)
    assert (data.row_ids, by_column(data)) == (list("pqr"), {"rs1": "100", "rs2": "01-"})


def test_the_traits_tell_which_column_holds_the_samples(load):
    pairs = text(
        [["oak", "Ayr"], ["oak", "Ely"], ["ash", "Ely"], ["ash", "Rye"], ["elm", "Rye"], ["elm", "Ayr"]]
    )
    data = load(pairs, "town,y\nRye,3\nAyr,1\nEly,2\n", "y")
    assert (data.y[:, 0].tolist(), by_column(data)) == ([1, 2, 3], {"oak": "110", "ash": "011", "elm": "101"})


def test_a_long_table_may_carry_its_traits(load):
    data = load(
        text([["id", "y", "snp", "call"], *([s, ord(s) / 2, m, call] for s, m, call in CALLS)]), None, "y"
    )
    assert (data.y[:, 0].tolist(), data.column_ids) == ([56, 56.5, 57], ["rs1", "rs2"])


BASKETS = [["whole milk", "tea"], ["tea"], ["jam", "tea", "whole milk"], ["jam"], ["tea", "jam"]]
BOUGHT = {"whole milk": "10100", "tea": "11101", "jam": "00111"}


@pytest.mark.parametrize(
    "content",
    [
        text(BASKETS),
        "sep=,\nSales in May\n\n" + text(BASKETS),
        text((basket + [""] * (3 - len(basket)) for basket in BASKETS), ";"),
        text([["id", "items"], *([f"b{at}", *basket] for at, basket in enumerate(BASKETS))], "\t"),
    ],
)
def test_baskets(load, content):
    assert by_column(load(content)) == BOUGHT


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (text([*CALLS, ["p", "rs1", "GG"]]), "line 6.*another call of 'rs1'"),
        (text([*CALLS, ["r", "rs2", "oops"]]), "line 6, column 3: 'oops' is a stray"),
        (text([*CALLS, ["r", "", "AA"]]), "line 6, column 2: the cell is empty"),
        ("%%MatrixMarket matrix coordinate integer general\n2 2 3\n1 1 1\n", "not a whole Matrix Market"),
        ("%%MatrixMarket matrix coordinate integer general\n2 2 1\n3 1 1\n", "not a whole Matrix Market"),
        ("%%MatrixMarket matrix coordinate integer general\n9000000 9000000 1\n3 1 1\n", "past the limit"),
        (b"PAR1\x15\x00 cut short", "cannot be read as Parquet"),
    ],
)
def test_faults(load, content, message):
    with pytest.raises(cx.InputError, match=message):
        load(content)


def test_the_lists_of_10x_turn_a_matrix(write):
    write("g1\tA\ng2\tB\ng3\tC\n", "features.tsv")
    write("c1\nc2\n", "barcodes.tsv")
    data = cx.load(write("%%MatrixMarket matrix coordinate pattern general\n3 2 2\n1 2\n3 1\n", "matrix.mtx"))
    assert (data.row_ids, by_column(data)) == (["c1", "c2"], {"g1": "01", "g2": "00", "g3": "10"})


def test_no_dense_copy_is_made(write):
    path = write(text([i, (7 * i + k) % 6000, 2 + k] for i in range(6000) for k in range(2)))
    tracemalloc.start()
    data = cx.load(path, progress=False)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert data.shape == (6000, 6000)
    assert peak < 6000 * 6000  # a byte for each cell


@pytest.mark.parametrize("library", ["pyarrow", "polars"])
def test_parquet(tmp_path, monkeypatch, library):
    monkeypatch.setattr(parquet, "find_spec", lambda name: name == library)
    pd.DataFrame({"7": [0, 1, None], "9": [True, False, True]}, ["3", "1", "2"]).to_parquet(
        tmp_path / "x.parquet"
    )
    pd.DataFrame({"y": [1.5, 2.5, 3.5]}, pd.RangeIndex(1, 4)).to_parquet(tmp_path / "y.parquet")
    data = cx.load(tmp_path / "x.parquet", tmp_path / "y.parquet", "y")
    assert (data.column_ids, cells(data), data.y[:, 0].tolist()) == (
        ["7", "9"],
        [[0, 1], [1, 0], [-1, 1]],
        [3.5, 1.5, 2.5],
    )
    pd.read_csv(FOLDER / "edges.csv").to_parquet(tmp_path / "long.parquet")
    assert cells(cx.load(tmp_path / "long.parquet")) == cells(cx.load(FOLDER / "edges.csv"))
    monkeypatch.setattr(parquet, "find_spec", lambda name: None)
    assert "pip install pyarrow" in refusal(tmp_path / "x.parquet").cause
