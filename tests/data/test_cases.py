"""Small made-up files, each of a kind that is easy to misread. They lie in cases/."""

import pytest

import colbm_explore as cx
from colbm_explore.data.genome import placed_columns
from colbm_explore.io.loading import reread

from .writers import CASES, by_column

pytestmark = pytest.mark.filterwarnings("error")

TRAITS = CASES / "traits.csv"
IDS, Y = ["S1", "S2", "S3", "S4"], [1.5, 2.5, 3.5, 4.5]
GENES = {"dnaA": "1111", "tetM": "0101", "group_17": "1000"}
DART = {"101|F|0-12:A>G": "0011", "102|F|0-30:C>T": "001-", "103|F|0-8:G>A": "0100"}
PRESENCE = {"coding": "presence"}
FILES = [
    ("rtab/genes.Rtab", {}, GENES),
    ("descriptor-columns/genes.csv", {}, GENES),
    ("panaroo-csv/gene_presence_absence.csv", {}, GENES),
    ("descriptor-columns/otu.tsv", PRESENCE, {"otuA": "1010", "otuB": "0101", "otuC": "1100"}),
    ("mothur-shared/otu.shared", PRESENCE, {"Otu01": "1010", "Otu02": "0101", "Otu03": "1100"}),
    ("dart-one-row/dart.csv", {}, DART),
    ("dart-one-row/trimmed.csv", {}, DART),
    ("genepop/g.gen", {}, {"loc1": "0110", "loc2": "1-00"}),
    ("per-chromosome/chr*.vcf", {}, {"v1": "0101", "w1": "1000"}),
]


@pytest.mark.parametrize(("name", "options", "expected"), FILES)
def test_with_a_trait_file_and_without(name, options, expected):
    joined, alone = cx.load(CASES / name, TRAITS, ["y"], **options), cx.load(CASES / name, **options)
    assert joined.y[:, 0].tolist() == Y
    for data in (joined, alone):
        assert (data.row_ids, by_column(data)) == (IDS, expected)


def test_descriptors_are_kept():
    genes = cx.load(CASES / "descriptor-columns/genes.csv", TRAITS).column_info
    assert genes.loc["tetM"].to_dict() == {"Annotation": "resistance protein", "No. isolates": 2}
    otus = cx.load(CASES / "descriptor-columns/otu.tsv", TRAITS, **PRESENCE).column_info
    assert otus.loc["otuC"].to_dict() == {"Consensus Lineage": "k__Archaea"}


@pytest.mark.parametrize("name", ["m.tsv", "q.tsv", "q2.tsv"])
def test_the_line_under_a_qiime_header(name):
    data = cx.load(CASES / "qiime-metadata/g.csv", CASES / "qiime-metadata" / name, "y")
    assert (data.row_ids, data.y[:, 0].tolist(), data.traits.site.tolist()) == (IDS, Y, ["gut", "palm"] * 2)


@pytest.mark.parametrize("name", ["spss.csv", "stata.csv"])
def test_what_spss_and_stata_write_for_missing(name):
    assert cx.load(CASES / "spss-null/g.csv", CASES / "spss-null" / name, "y").row_ids == ["S1", "S3", "S4"]


def test_files_that_stand_alone():
    biom = cx.load(CASES / "biom-json/table.biom", **PRESENCE)
    assert (biom.row_ids, by_column(biom)) == (["S1", "S2"], {"otuA": "10", "otuB": "01"})
    cross = cx.load(CASES / "rqtl-csv/cross.csv", covariates="y")
    assert (cross.row_ids, cross.y[:, 0].tolist()) == (IDS, Y)
    assert by_column(cross) == {"m1": "0110", "m2": "1100", "m3": "0-11"}
    assert cross.column_info[["chromosome", "cM"]].to_numpy().tolist() == [["1", 0], ["1", 10.5], ["2", 3.2]]
    prints = cx.load(CASES / "fingerprint-string/fp.csv", covariates="logS")
    assert (prints.shape, prints.to_numpy()[0].tolist()) == ((4, 8), [0, 0, 0, 1, 0, 1, 0, 0])
    assert by_column(cx.load(CASES / "structure/cats.str")) == {
        "locus1": "-101",
        "locus2": "1011",
        "locus3": "0111",
    }
    assert by_column(cx.load(CASES / "bimbam/h.txt")) == {"rs1": "0110", "rs2": "1000", "rs3": "0011"}
    assert by_column(cx.load(CASES / "vcf/v44.vcf")) == {"ok": "0101", "1:5": "0110"}
    assert cx.load(CASES / "vcf/a1.vcf.bz2").shape == (24, 18)
    assert cx.load(CASES / "workbook/styled.xlsx").shape == (12, 3)


def test_a_raw_file_with_an_unusual_allele():
    data = cx.load(CASES / "plink/alN_AD.raw")
    assert data.shape == (24, 18)
    assert "CNNT" in data.column_info.counted_allele["indel"]


def test_places():
    assert cx.load(CASES / "vcf/bigpos.vcf").column_info.position.tolist() == [
        1,
        2**31 - 1,
        22 * 10**8,
        44 * 10**8,
    ]
    for name in ("neg", "chr0"):
        data = cx.load(CASES / f"plink/{name}.bed")
        assert data.shape == (24, 18)
        assert data.column_info.position.isna().tolist() == [True] * 3 + [False] * 15
        assert len(placed_columns(data)) == 15
        assert ("PLINK would drop them" in data.report) == (name == "neg")


def warned(words, *files, **options):
    """The data, and the data after the warning's first fix."""
    with pytest.warns(UserWarning, match=words):
        data = cx.load(*files, **options)
    (warning,) = data.warnings
    return data, warning.fixes and reread(data, **warning.fixes[0].arguments)


def test_a_merged_vcf_without_reference_calls():
    _, mended = warned("No column of g.vcf varies", CASES / "merged-vcf-no-ref/g.vcf", TRAITS, "y")
    assert (by_column(mended), mended.warnings) == ({"v1": "1001", "v2": "0100", "v3": "0011"}, [])


def test_codes_for_no_answer():
    files = CASES / "negative-codes/g.csv", CASES / "negative-codes/p.csv"
    data, mended = warned(r"missing_values=\[-1, -3\]", *files, "1160-0.0")
    assert (data.shape, mended.shape, mended.y.min()) == ((12, 2), (10, 2), 6)


def test_plinks_zero_for_unknown():
    files = CASES / "plink/b1.bed", CASES / "plink/cc.txt"
    data, mended = warned("PLINK reads 10 cases, 10 controls and 4 unknown", *files, "asthma")
    assert (data.shape, mended.shape, mended.covariates[0].kind) == ((24, 18), (20, 18), "binary")


def test_an_empty_column_is_no_marker():
    data, _ = warned("Left 'notes' out", CASES / "empty-column/s.csv", None, "moisture")
    assert by_column(data) == {"oak": "1010", "ash": "0110"}
