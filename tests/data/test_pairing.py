"""Rows are paired by ID in one way: for files, frames, kinships and known labels."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import colbm_explore as cx
from colbm_explore.io.kinship import read_kinship
from colbm_explore.model.known import known_rows

from .writers import CASES, refusal, text

pytestmark = pytest.mark.filterwarnings("error")

PLOTS = CASES / "plot-number-join"


def test_plot_numbers_are_not_taken_for_entries():
    means = pd.read_csv(PLOTS / "field.csv").groupby("entry").height.mean()
    for name in ("geno.csv", "geno_entry.csv"):
        files = PLOTS / name, PLOTS / "field.csv", "height"
        data = cx.load(*files, **refusal(*files).fixes[0].arguments)
        assert_allclose(data.y[:, 0], means)
        assert "to 'entry' of field.csv. Matched 40 rows" in data.report


@pytest.mark.parametrize("counter", ["plot", "id", "tube"])
def test_a_counter_never_wins_in_silence(write, counter):
    matrix = write(text([["tree", "a"], *([at, at % 2] for at in range(1, 9))]))
    lines = [[at + 1, 8 - at % 8, at / 7] for at in range(16)]
    error = refusal(matrix, write(text([[counter, "Baum", "y"], *lines]), "y.csv"), "y")
    assert ("tree", "Baum") in [fix.arguments.get("id_column") for fix in error.fixes]


@pytest.mark.parametrize("names", [("id", "line"), ("", "Baum")])
def test_an_id_that_only_counts_the_lines_is_questioned(write, names):
    matrix = write(text([["id", "a"], *([at, at % 2] for at in range(1, 9))]))
    traits = write(text([[*names, "y"], *([at, 9 - at, at / 7] for at in range(1, 9))]), "y.csv")
    answers = [cx.load(matrix, traits, "y", **fix.arguments) for fix in refusal(matrix, traits, "y").fixes]
    assert sorted(data.y[0, 0] for data in answers) == [1 / 7, 8 / 7]


def test_a_count_among_the_traits_is_no_rival(load):
    days = [3, 3, 3, 4, 4, 5, 6, 6, 6, 7]
    matrix = text([["id", "a"], *([at, at % 2] for at in range(1, 11))])
    data = load(matrix, text([["Baum", "days"], *zip(range(10, 0, -1), days, strict=True)]))
    assert data.traits["days"].tolist() == days[::-1]


@pytest.mark.parametrize("frame", [pl.DataFrame, pd.DataFrame])
@pytest.mark.parametrize("names", [("sample_id", "id"), ("accession", "line"), ("id", "Baum")])
def test_whole_number_ids_in_frames(frame, names):
    X = frame({names[0]: [101, 102, 103, 104], "a": [0, 1, 0, 1]})
    data = cx.Dataset(X, frame({"v": [4.5, 3.5, 2.5, 1.5], names[1]: [104, 103, 102, 101]}))
    assert (data.covariate_names, data.y[:, 0].tolist()) == (["v"], [1.5, 2.5, 3.5, 4.5])
    assert f"Joined {names[0]!r} to {names[1]!r}" in data.report


def test_frames_ask_as_files_do():
    X = pd.DataFrame({"a": [0, 1, 1]}, list("pqr"))
    with pytest.raises(cx.InputError, match=r"different columns.*'old' or 'new'"):
        cx.Dataset(X, pd.DataFrame({"old": list("pqr"), "new": list("qrp"), "y": [1.5, 2, 3]}))
    assert cx.Dataset(X, pd.Series([3.0, 1, 2, 1, 7, 8], list("rpqpzz"))).y[:, 0].tolist() == [1, 2, 3]
    with pytest.raises(cx.InputError, match=r"duplicate IDs: 'p'.*their mean"):
        cx.Dataset(X, pd.Series([3.0, 1, 2, 5], list("rpqp")))


@pytest.mark.parametrize(
    "labels",
    [
        pd.Series(["u", "v", "w"], pd.RangeIndex(1, 4)),
        pl.DataFrame({"group": ["w", "v", "u"], "id": [3, 2, 1]}),
        pd.DataFrame({"who": [1, 2, 3, 3], "group": ["u", "v", "w", "w"]}),
    ],
)
def test_known_labels_go_by_id(labels):
    assert known_rows(labels, cx.Dataset(np.eye(3), row_ids=[2, 3, 1])).labels.tolist() == [1, 2, 0]


ORDER = [2, 0, 4, 1, 3]  # of the genotype file, among the kinship's rows
K = (np.add.outer(np.arange(5), np.arange(5)) ** 2 + 100 * np.eye(5)) / 64


def labelled(ids):
    return [[name, *line] for name, line in zip(ids, K.tolist(), strict=True)]


def pairs(ids):
    return [[ids[i], ids[j], K[i, j]] for i in range(5) for j in range(i + 1)]


KINSHIP_FILES = {
    "pandas": lambda ids: text([["", *ids], *labelled(ids)]),
    "R": lambda ids: text([ids, *labelled(ids)], " "),
    "R, mangled": lambda ids: text([["", *(f"X{name}" for name in ids)], *labelled(ids)]),
    "GAPIT": lambda ids: text(labelled(ids), "\t"),
    "TASSEL": lambda ids: "##Matrix_Type=Centered_IBS\n5\t\t\t\t\t\n" + text(labelled(ids), "\t"),
    "a header alone": lambda ids: text([ids, *K.tolist()]),
    "decimal commas": lambda ids: text([["id", *ids], *labelled(ids)], ";").replace(".", ","),
    "pairs": lambda ids: text(pairs(ids), " "),
    "pairs under a header": lambda ids: text([["a", "b", "value"], *pairs(ids)]),
    "GEMMA": lambda ids: text(K[np.ix_(ORDER, ORDER)].tolist(), "\t"),
    "a triangle": lambda ids: text([line[: at + 1] for at, line in enumerate(K[np.ix_(ORDER, ORDER)])], "\t"),
}


@pytest.fixture(params=[list("pqrst"), [1, 2, 3, 4, 5], [0, 1, 2, 3, 4]], ids=["text", "from 1", "from 0"])
def ids(request):
    return request.param


@pytest.fixture
def data(load, ids):
    """The first sample of the genotype file has no trait, and is dropped."""
    return load(
        text([["id", "y", "a"], *([ids[at], at / 3 if at != 2 else "", at % 2] for at in ORDER)]), None, "y"
    )


@pytest.mark.parametrize("layout", KINSHIP_FILES)
def test_kinship_files(write, layout, ids, data):
    matrix, has_row, notes = read_kinship(write(KINSHIP_FILES[layout](ids), "k.txt"), data)
    assert_array_equal(matrix, K[np.ix_(ORDER[1:], ORDER[1:])])
    assert has_row.all()
    assert any("order of the genotype file" in note for note in notes) == (layout in ("GEMMA", "a triangle"))


def test_kinship_frames(write, ids, data):
    path = write(KINSHIP_FILES["pandas"](ids), "k.csv")
    by_index = pd.read_csv(path, index_col=0)
    for frame in (
        by_index,
        by_index.iloc[:, ::-1],
        pd.read_csv(path),
        pl.read_csv(path),
        pd.DataFrame(pairs(ids)),
    ):
        assert_array_equal(read_kinship(frame, data).matrix, K[np.ix_(ORDER[1:], ORDER[1:])])
    for unlabelled in (K[:4, :4], pd.DataFrame(K[:4, :4]), pl.DataFrame(K[:4, :4])):
        assert_array_equal(read_kinship(unlabelled, data).matrix, K[:4, :4])


def test_rows_that_a_kinship_lacks():
    frame = pd.DataFrame(K, list("pqrst"), list("pqrst"))
    _, has_row, (warning,) = read_kinship(frame, cx.Dataset(np.eye(3), row_ids=list("tzp")))
    assert (has_row.tolist(), "lacks 1 row ID of the data: 'z'" in warning.cause) == (
        [True, False, True],
        True,
    )
    with pytest.raises(cx.InputError, match="lacks 2 row IDs"):
        read_kinship(frame, cx.Dataset(np.eye(3), row_ids=list("xzp")))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("p q 1\np r 1\nq r 1\nq p 1\n", "with itself"),
        ("p p 1\nq q 1\nq p 0.5\np q 0.2\n", "twice"),
        ("p,1,0,0\nq,0,x,0\nr,0,0,1\n", "line 2: 'x' is no number"),
        ("1,0\n0,1\n", r"shape \(2, 2\)"),
        ("p,1.5,0.5\nq,0.5,1.5\nTotal,2,2\n", "a line too many"),
        ("", "no table of kinship"),
    ],
)
def test_a_kinship_that_cannot_be_used(write, content, message):
    with pytest.raises(cx.InputError, match=message):
        read_kinship(write(content), cx.Dataset(np.eye(3), row_ids=list("pqr")))
