"""Annotations of genes: what each format means, and whether a file fits the data."""

import gzip

import numpy as np
import pytest

import colbm_explore as cx
from colbm_explore.io.genes import read_genes

GFF3 = """##gff-version 3
##sequence-region Chr01 1 9000
Chr01\tsrc\tgene\t1001\t2000\t.\t+\t.\tID=gene:G1;Name=dw%3B1
Chr01\tsrc\tmRNA\t1001\t2000\t.\t+\t.\tID=T1;Parent=gene:G1
Chr01\tsrc\tncRNA_gene\t5001\t6000\t.\t-\t.\tID=gene:G2
Chr02\tsrc\tgene\t101\t300\t.\t+\t.\tID=gene:G3;Name=ma1
##FASTA
>Chr01
ACGT
"""
GTF = """1\tsrc\texon\t1001\t1200\t.\t+\t.\tgene_id "G1"; transcript_id "T1"; gene_name "dw;1";
1\tsrc\texon\t1700\t1800\t.\t+\t.\tgene_id "G1"; transcript_id "T1"; gene_name "dw;1";
1\tsrc\texon\t1750\t2000\t.\t+\t.\tgene_id "G1"; transcript_id "T2"; gene_name "dw;1";
1\tsrc\texon\t5001\t6000\t.\t-\t.\tgene_id "G2"; transcript_id "T3";
2\tsrc\tCDS\t101\t300\t.\t+\t0\tgene_id "G3"; transcript_id "T4"; gene_name "ma1";
"""
BED = "track name=genes\nchr1\t1000\t2e+03\tdw;1\t0\t+\nchr1\t5000\t6000\tG2\t0\t-\nchr2 100 300 ma1 0 +\n"
NCBI = """NC_1.1\tRefSeq\tregion\t1\t9000\t.\t+\t.\tID=a;chromosome=1;genome=chromosome
NC_1.1\tRefSeq\tgene\t1001\t2000\t.\t+\t.\tID=gene-G1;Name=dw%3B1
NC_1.1\tRefSeq\tpseudogene\t5001\t6000\t.\t-\t.\tID=gene-G2
NW_9.1\tRefSeq\tregion\t1\t500\t.\t+\t.\tID=b;chromosome=1;genome=genomic
NC_2.1\tRefSeq\tregion\t1\t9000\t.\t+\t.\tID=c;chromosome=2;genome=chromosome
NC_2.1\tRefSeq\tgene\t101\t300\t.\t+\t.\tID=gene-G3;Name=ma1
"""


@pytest.fixture
def genes_of(tmp_path):
    def read(text, pack=bytes, encoding="utf-8"):
        (path := tmp_path / "genes.txt").write_bytes(pack(text.encode(encoding)))
        return read_genes(path)

    return read


def placed(chromosomes, positions):
    data = cx.Dataset(np.eye(3, len(positions)))
    data.column_info = data.column_info.assign(chromosome=chromosomes, position=positions)
    return data


@pytest.mark.parametrize("text", [GFF3, GTF, BED, NCBI], ids=["GFF3", "GTF", "BED", "NCBI"])
@pytest.mark.parametrize(("pack", "encoding"), [(bytes, "utf-8"), (gzip.compress, "utf-16")])
def test_every_format_gives_the_same_genes(genes_of, text, pack, encoding):
    genes = genes_of(text, pack, encoding)
    assert genes.table[["name", "start", "end", "strand"]].to_numpy().tolist() == [
        ["dw;1", 1001, 2000, "+"],
        ["G2", 5001, 6000, "-"],
        ["ma1", 101, 300, "+"],
    ]
    assert genes.within("1", 2000, 5001).name.tolist() == ["dw;1", "G2"]
    assert genes.within("chr01", 2001, 5000).empty
    assert genes.within("7", 1, 9000).empty
    assert genes.nearest("1", 4900) == ("G2", 101)
    assert genes.named("MA").name.tolist() == ["ma1"]
    assert genes.misfits(placed(["1", "2"], [8000, 50])) == []


def test_copies_of_a_gene_stay_apart_and_plink_numbers_find_x(genes_of):
    genes = genes_of("1\t0\t10\ta\n1\t5\t20\ta\n1\t900\t950\ta\n2\t0\t5\tb\nX\t0\t5\tc\n")
    assert genes.within("1", 1, 999)[["start", "end"]].to_numpy().tolist() == [[1, 20], [901, 950]]
    assert genes.within("3", 1, 9).name.tolist() == ["c"]


def test_an_annotation_that_does_not_fit_is_warned_of(genes_of):
    def warning(genes, *places):
        (only,) = genes.misfits(placed(*places))
        return str(only)

    stated = genes_of(GFF3)
    assert "nothing on 1 chromosome of the data ('LG3')" in warning(stated, ["1", "LG3"], [5, 5])
    assert "reach 9,001, and it ends at 9,000" in warning(stated, ["1", "2"], [9001, 5])
    assert "no positions in base pairs" in warning(stated, ["1", "2"], [np.nan] * 2)
    unstated = genes_of(
        "".join(f"{c}\t{at}\t{at + 100}\tg{at}\n" for c in "123" for at in range(0, 20_000, 100))
    )
    chromosomes, along = np.repeat(list("123"), 20), np.tile(np.arange(1, 21), 3)
    assert unstated.misfits(placed(chromosomes, along * 1050)) == []
    assert "past the end of 3 chromosomes" in warning(unstated, chromosomes, along * 1200)
    assert "at most 50% of one" in warning(unstated, chromosomes, along * 500)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("l\x1b\x01", "PLINK genotypes"),
        ("##gff-version 3\n", "lists no gene"),
        ("1,10,20,a\n", "line 1: this is not a line of GFF3"),
        ("1\t10\t20\ta\n1\t1.23E+07\t9\tb\n", "line 2: '1.23E\\+07' is not a position"),
        ("1\t30\t20\ta\n", "before its start"),
        ("1\t1.000\t2.000\ta\n", "not a position"),
        (GTF + "2\tsrc\tgene\t5", "line 6: it has 4 fields"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(genes_of, text, cause):
    with pytest.raises(cx.InputError, match=cause):
        genes_of(text)
