import pytest

import colbm_explore as cx

from .writers import cells, text

pytestmark = pytest.mark.filterwarnings("error")


def matrix(*ids, header="id"):
    return text([[header, "a", "b"], *([name, at % 2, 1] for at, name in enumerate(ids))])


def traits(*ids, header="id"):
    return text([[header, "y"], *([name, 10 + at] for at, name in enumerate(ids))])


def joined(data):
    return list(zip(data.row_ids, data.y[:, 0].tolist(), strict=True))


def test_rows_keep_the_order_of_the_matrix_and_the_report_says_what_went(load):
    data = load(matrix(*"pqrs"), "id,y,town\ns,1,Ayr\nz,2,Rye\nq,NA,Ely\np,4,\n,,Hove\n,5,\n", "y")
    assert (joined(data), cells(data)) == ([("p", 4), ("s", 1)], [[0, 1], [1, 1]])
    assert data.traits["town"].isna().tolist() == [True, False]
    for words in ("Matched 3 rows", "(no covariate): 'r'", "(no genotype): 'z'", "1 row with no y: 'q'"):
        assert words in data.report
    assert len(data.report.splitlines()) <= 6


def test_ids_stay_text(load):
    ids = ["00417", "417", "2E5", "200000", "33-16", "a", "A", "1.10", "1.1"]
    assert joined(load(matrix(*ids), traits(*ids[::-1]), "y")) == [
        (name, 18 - at) for at, name in enumerate(ids)
    ]


@pytest.mark.parametrize(
    "table",
    [
        "Accession No.,y\nq,2\np,1\n",
        ",y\nq,2\np,1\n",
        "y\nq 2\np 1\n",
        "Heights\nid,y\nq,2\np,1\n",
        "Heights,\n,y\nq,2\np,1\n",
        "y,who\n2,q\n1,p\n",
        "plot,name,code,y\n7,Bea,q,2\n9,Al,p,1\n",
        '"","taxa","y"\n"1","q",2\n"2","p",1\n',
        "FID IID y\nf q 2\nf p 1\n",
        "id,y\n Q ,2\nP,1\n",
        "id,q,p\nz,0,0\ny,2,1\n",
    ],
)
def test_the_id_column_is_found(load, table):
    assert joined(load(matrix("p", "q"), table, "y")) == [("p", 1), ("q", 2)]


def test_row_numbers_never_beat_real_ids(load):
    genotypes = ",taxa,a\n1,p,0\n2,q,1\n3,r,1\n"
    assert joined(load(genotypes, ",taxa,y\n1,q,5\n2,p,7\n3,z,9\n", "y")) == [("p", 7), ("q", 5)]
    with pytest.raises(cx.InputError, match="share no ID"):
        load(genotypes, ",taxa,y\n1,x,5\n2,w,7\n3,z,9\n", "y")
    with pytest.raises(cx.InputError, match="duplicate"):
        load(matrix(1, 2, 3), ",subject_id,y\n1,3,5\n2,3,7\n3,3,9\n", "y")
    with pytest.raises(cx.InputError, match="never joined by position"):
        load(matrix(*"pqr"), "y,z\n1.5,2\n2.5,2\n3.5,2\n", "y")
    data = load("plot,taxa,a\n1,p,0\n2,q,1\n3,r,1\n", "plot,taxa,y\n1,q,5\n2,p,7\n3,z,9\n", "y")
    assert joined(data) == [("p", 7), ("q", 5)]
    assert "Joined 'taxa' to 'taxa'" in data.report
    with pytest.warns(UserWarning, match="off by one"):
        load(matrix(0, 1, 2, header=""), traits(1, 2, 3, header=""), "y")


def test_id_column_chooses(load):
    table = "old,new,y\np,q,1\nq,p,2\n"
    assert joined(load(matrix("p", "q"), table, "y", id_column="new")) == [("p", 2), ("q", 1)]
    assert joined(load(matrix("p", "q"), table, "y", id_column=("id", "old"))) == [("p", 1), ("q", 2)]
    assert load(matrix("p", "p"), id_column=False).row_ids == ["0", "1"]


@pytest.mark.parametrize(
    ("ours", "theirs", "message"),
    [
        ("p q", "x z", "share no ID.*'p', 'q'.*'x', 'z'"),
        ("p q p", "q z", "table.csv has duplicate IDs: 'p'.*'q', 'z'"),
        ("p q", "q q q p", "traits.csv has duplicate IDs: 'q'.*'p', 'q'"),
        ("00417 00418", "417 418", "'00417' and '417'.*loose_ids=True"),
        ("204000000001 204000000002", "2.04E+11 2.04E+11", "spreadsheet.*2.04E"),
        ("p q 204000000001", "p q 2.04E+11", "spreadsheet.*2.04E"),
    ],
)
def test_a_join_that_cannot_be_made_shows_both_sides(load, ours, theirs, message):
    with pytest.raises(cx.InputError, match=message):
        load(matrix(*ours.split()), traits(*theirs.split()), "y")


def test_near_misses_join_only_when_asked(load):
    files = matrix("p", "q", "X33.16", "00417"), traits("417", "33-16", "q", "p")
    with pytest.warns(UserWarning, match="Did not match 2 IDs"):
        assert load(*files, "y").row_ids == ["p", "q"]
    assert load(*files, "y", loose_ids=True).y[:, 0].tolist() == [13, 12, 11, 10]


def test_rounded_ids_in_one_table_warn(load):
    with pytest.warns(UserWarning, match="spreadsheet"):
        assert load(matrix("2.04E+11", "2.05E+11")).row_ids == ["2.04E+11", "2.05E+11"]


def test_minus_nine_is_a_number_in_a_plain_table(load):
    genotypes, table = matrix(*"pqr"), "id,y\np,170\nq,-9.0\nr,150\n"
    with pytest.warns(UserWarning, match=r"missing_values=\[-9\]"):
        assert load(genotypes, table, "y").y[:, 0].tolist() == [170, -9, 150]
    assert load(genotypes, table, "y", missing_values=[-9]).row_ids == ["p", "r"]
    assert load(genotypes, "id,y\np,-12\nq,-9\nr,3\n", "y").shape == (3, 2)


@pytest.mark.parametrize(
    ("genotypes", "table"),
    [
        (matrix(1, 2, 3), "plot,id,y\n2,1,5\n3,2,6\n1,3,7\n"),
        (matrix(1, 2, 3, header="tree"), "order,tree,y\n1,3,7\n2,1,5\n3,2,6\n"),
        (matrix(*"pqrs"), "id,partner_id,y\np,q,5\nq,p,6\nr,s,7\nz,r,8\n"),
        (matrix(501, 502, 503), "y,Baum\n7,503\n5,501\n6,502\n"),
        ("id,name,a\n1,p,0\n2,q,1\n3,r,1\n", "id,sample,y\n1,r,7\n2,p,5\n3,q,6\n"),
        ("FID IID a\nf 1 0\nf 2 1\ng 1 1\n", "Family,Individual,y\ng,1,7\nf,2,6\nf,1,5\n"),
    ],
)
def test_another_column_that_also_matches_is_not_joined(load, genotypes, table):
    assert load(genotypes, table, "y").y[:, 0].tolist() == [5, 6, 7]


def test_two_likely_columns_that_disagree_must_be_chosen_between(load):
    with pytest.raises(cx.InputError, match=r"id_column=\('id', 'old'\).*id_column=\('id', 'new'\)"):
        load(matrix("p", "q"), "old,new,y\np,q,1\nq,p,2\n", "y")


def test_repeated_measures_are_duplicates_under_any_name(load):
    with pytest.raises(cx.InputError, match="duplicate IDs: 'p', 'q'"):
        load(matrix("p", "q"), traits(*"pppqqq", header="Baum"), "y")


@pytest.mark.parametrize(
    ("ours", "theirs", "message"),
    [("3-4", "04-Mar", "into dates: '04-Mar'"), ("2E5", "200000", "loose_ids=True")],
)
def test_ids_that_a_spreadsheet_changed_are_pointed_out(load, ours, theirs, message):
    with pytest.warns(UserWarning, match=message):
        assert load(matrix("p", "q", ours), traits("p", "q", theirs), "y").row_ids == ["p", "q"]


def test_files_in_the_wrong_order_warn(load):
    with pytest.warns(UserWarning, match="matrix first"):
        load("id,smoke\np,0\nq,1\n", "id,rs1,rs2,rs3,rs4\np,AG,GG,AA,AA\nq,AG,AG,AA,AG\n")
