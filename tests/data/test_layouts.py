"""Polyploids, dosages, crosses, and tables whose headings mislead."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import colbm_explore as cx

from .writers import CASES, by_column, cells, refusal, text

pytestmark = pytest.mark.filterwarnings("error")


def warned(*arguments, match, **options):
    """The data as it loads with a warning, and then after each of its fixes."""
    with pytest.warns(cx.InputWarning, match=match) as caught:
        data = cx.load(*arguments, **options)
    return data, *(cx.load(*arguments, **options | fix.arguments) for fix in caught[0].message.fixes)


def test_tetraploids_are_read_as_in_a_vcf(write):
    table = pd.read_csv(CASES / "tetraploid/tetra.csv", index_col=0).iloc[:, 2:]
    header = [*["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT"], *table]
    records = [
        [1, 9, name, "A", "G", ".", ".", ".", "GT", *("/".join("0" * (4 - k) + "1" * k) for k in copies)]
        for name, copies in table.iterrows()
    ]
    expected = cells(cx.load(write(text([header, *records], "\t"), "t.vcf"), coding="additive"))
    fix = refusal(CASES / "tetraploid/tetra.csv").fixes[0]
    assert cells(cx.load(CASES / "tetraploid/tetra.csv", coding="additive", **fix.arguments)) == expected
    assert cells(cx.load(CASES / "tetraploid/tetra_acgt.csv", coding="additive")) == expected
    assert (
        cells(
            cx.load(
                write(table.T.to_csv()),
                coding="additive",
                **refusal(write(table.T.to_csv())).fixes[0].arguments,
            )
        )
        == expected
    )


def test_triploids(write):
    path = write("id,u,v\np,AAG,CCC\nq,AAA,CCC\nr,AAA,TTT\n")
    assert by_column(cx.load(path, **refusal(path).fixes[0].arguments).dosages) == {"u": "100", "v": "002"}


def test_dosages_from_0_to_1(load):
    folder = CASES / "unit-scale-dosages"
    rounded = cx.load(folder / "prob01.csv", round_dosages=True)
    assert cells(rounded.dosages) == cells(cx.load(folder / "before_imputing.csv").dosages)
    options = {"round_dosages": True, "coding": "additive", "counted_allele": "alt"}
    assert cells(load("id,u,v\np,0.02,0.49\nq,0.53,0.97\nr,0.9,0.1\n", **options)) == [[0, 1], [1, 2], [2, 0]]
    assert cells(load("id,u,v\np,0,0.5\nq,0.25,1\nr,0.75,0.5\ns,1,0\n", **options)) == [
        [0, 1],
        [1, 2],
        [1, 1],
        [2, 0],
    ]
    assert cells(load("id,u,v\np,0.02,0.49\nq,0.53,1.97\nr,0.9,0.1\n", **options)) == [[0, 0], [1, 2], [1, 0]]


def test_dosages_in_a_pgen():
    pgenlib = pytest.importorskip("pgenlib")
    path, dosages = CASES / "pgen-dosages/imp.pgen", np.empty((8, 40))
    with pgenlib.PgenReader(bytes(path)) as reader:
        reader.read_dosages_range(0, 8, dosages)
    _, rounded = warned(path, match="139 cells .* were not read", coding="additive", counted_allele="alt")
    assert_array_equal(rounded.to_numpy(), dosages.T.round())


def test_the_star_allele():
    counted, missing = warned(CASES / "star-allele/star.vcf", match=r"48 calls of the allele \* at 8 markers")
    assert np.isnan(missing.to_numpy()).sum() == 48
    assert_array_equal(counted.to_numpy(), np.nan_to_num(missing.to_numpy(), nan=1))


def test_an_antibiogram(load):
    path = CASES / "antibiogram/ast.csv"
    assert_array_equal(cx.load(path).to_numpy(), pd.read_csv(path, index_col=0) == "R")
    assert cells(load("id,AMP,CIP\np,Resistant,I\nq,s,R\nr,,S\n")) == [[1, 0], [0, 1], [-1, 0]]
    assert load("id,u,v,w\np,R,S,A\nq,A,C,A\nr,G,C,T\n").coding == "dominant"


@pytest.mark.parametrize("name", ["abricate.tsv", "abricate2.tsv"])
def test_abricate(name):
    table = pd.read_csv(CASES / "abricate" / name, sep="\t", index_col=0, dtype=str).iloc[:, 1:]
    data = cx.load(CASES / "abricate" / name)
    assert (data.row_ids, data.column_ids) == (list(table.index), list(table))
    assert_array_equal(data.to_numpy(), table != ".")


def test_metaphlan():
    data = cx.load(CASES / "metaphlan-direction/mpa.tsv", coding="presence")
    assert (data.shape, data.row_ids[0], data.column_ids[0]) == ((40, 8), "LN101", "k__Bacteria|p__P0")


def cross(name):
    return pd.read_csv(CASES / "rqtl" / name, skiprows=[1, 2]).iloc[:, 1:]


def test_a_four_way_cross():
    _, first, second = warned(CASES / "rqtl/4way.csv", match="four-way", counted_allele="alt")
    assert_array_equal(first.to_numpy(), cross("4way.csv").isin([2, 4]))
    assert_array_equal(second.to_numpy(), cross("4way.csv").isin([3, 4]))


def test_other_crosses():
    parents, partial = warned(CASES / "rqtl/parents-a-c.csv", match="other parent")
    assert_array_equal(parents.dosages.to_numpy() == 1, cross("parents-a-c.csv") == "H")
    assert not parents.bits.has_missing
    assert_array_equal(np.isnan(partial.to_numpy()), cross("parents-a-c.csv") == "C")
    assert_array_equal(
        np.isnan(cx.load(CASES / "rqtl/not-aa.csv").to_numpy()),
        cross("not-aa.csv").isin(["not AA", "not BB"]),
    )
    assert "".join(cx.load(CASES / "rqtl/chr-letters.csv").column_info["chromosome"]) == "AAAAEEEEFFFF"


def test_the_cells_outrank_a_heading(load):
    folder = CASES / "guessed-by-name"
    assert cx.load(folder / "decimal_comma.csv").column_info["cM"].tolist() == [2.25, 10.5, 30]
    assert cx.load(folder / "allele.csv").shape == cx.load(folder / "photo_id.csv").shape == (12, 4)
    assert cx.load(folder / "initials.csv").row_ids == ["AB", "CM", "JK", "LG", "MN"]
    assert "line 3: 2 fields" in refusal(folder / "hash.csv").cause
    assert load("SNP,AB,BP,CM,JK\nrs1,0,2,1,0\nrs2,1,0,0,2\nrs3,2,1,2,1\n").shape == (4, 3)
    assert load(text([["id", "a", "b"], *([name, 0, 1] for name in "pqrs"), ["Sum", 1, 0]])).shape == (5, 2)
    assert load("id,marker,ref,alt\np,0,1,1\nq,1,0,1\nr,1,1,0\n").shape == (3, 3)
    assert load("SNP,LG,cM,a,b\nrs1,1,0,0,1\nrs2,1,2.5,1,2\nrs3,2,0,2,0\n").row_ids == ["a", "b"]


@pytest.mark.parametrize(
    ("table", "match", "shapes"),
    [
        ("SNP,CM,JK,MN\nrs1,2,0,1\nrs2,0,1,1\nrs3,1,2,0\n", "'CM' .* taken for a sample", [(3, 3), (2, 3)]),
        (
            "gene,fever,cough\nAnn,0,1\nBob,1,1\nCy,1,0\n",
            "only because of the heading",
            [(2, 3), (3, 2), (2, 3)],
        ),
        ("id,tetM,g1,g2,g3,g4\np,1,0,1,0,1\nq,0,1,1,0,0\n", "Left 'tetM' out", [(2, 4), (2, 5), (2, 4)]),
    ],
)
def test_a_guess_from_a_name_alone_warns(write, table, match, shapes):
    assert [data.shape for data in warned(write(table), match=match)] == shapes
