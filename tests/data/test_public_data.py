"""Real files, with the answers that their descriptions give."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import colbm_explore as cx

from .writers import cells

pytestmark = pytest.mark.filterwarnings("error")


def test_asthma(public_data):
    data = cx.load(public_data / "asthma/asthma.csv", covariates=["bmi"])
    x, y = data.to_numpy(), data.y[:, 0]
    assert (data.shape, round(100 * np.isnan(x).mean(), 1)) == ((1566, 51), 1.4)
    assert list(data.traits) == ["country", "gender", "age", "bmi", "smoke", "casecontrol"]
    assert sum(stats.ttest_ind(y[snp == 1], y[snp == 0]).pvalue < 0.05 for snp in x.T) == 1


def test_maize(public_data):
    folder = public_data / "maize_mdp"
    letters, numbers = (
        cx.load(folder / name, folder / "mdp_traits.txt", covariates=["EarHT"])
        for name in ("mdp_genotype_test.hmp.txt", "mdp_numeric.txt")
    )
    assert letters.shape == numbers.shape == (279, 3093)
    assert letters.row_ids[:3] == numbers.row_ids[:3] == ["33-16", "38-11", "4226"]
    assert letters.column_ids == numbers.column_ids
    x = letters.to_numpy()
    assert round(100 * np.isnan(x).mean(), 1) == 3.6
    # The numeric table is imputed, and about 1% of its calls differ from the HapMap's.
    assert (x == numbers.to_numpy())[~np.isnan(x)].mean() > 0.98
    copies = pd.read_table(folder / "mdp_numeric.txt").set_index("taxa")
    minor = copies.where(np.broadcast_to(copies.mean() <= 1, copies.shape), 2 - copies)
    np.testing.assert_array_equal(numbers.to_numpy(), minor.loc[numbers.row_ids] > 0)
    first = cx.load(public_data / "formats/hapmap/mdp_first50.hmp.txt", folder / "mdp_traits.txt")
    np.testing.assert_array_equal(first.to_numpy(), x[:, :50])


def test_mite(public_data):
    files = public_data / "mite/mite.csv", public_data / "mite/mite.env.csv"
    data = cx.load(*files, covariates=["WatrCont"], coding="presence")
    r = dict(zip(data.column_ids, np.corrcoef(data.y.T, data.to_numpy().T)[0, 1:], strict=True))
    assert data.shape == (70, 35)
    assert [r["FSET"], r["TVEL"]] == pytest.approx([-0.6, -0.6], abs=0.07)
    assert max(r, key=r.get) == "LCIL"
    with pytest.raises(cx.InputError, match='coding="presence"'):
        cx.load(*files, covariates=["WatrCont"])


@pytest.mark.parametrize("coding", ["dominant", "recessive"])
@pytest.mark.parametrize(
    ("bed", "other"),
    [
        ("plink_bed/some_missing.bed", "plink_ped/some_missing.ped"),
        ("plink_bed/some_missing.bed", "plink_raw/some_missing_recodeA.raw"),
        ("plink_bed/some_missing.bed", "plink_raw/some_missing_recodeAD.raw"),
        ("plink_ped/bglr_sample.bed", "plink_ped/bglr_sample.ped"),
    ],
)
def test_plink_formats_agree(public_data, bed, other, coding):
    ours, theirs = (cx.load(public_data / "formats" / name, coding=coding) for name in (bed, other))
    assert (cells(ours), ours.row_ids, ours.column_ids) == (cells(theirs), theirs.row_ids, theirs.column_ids)


def test_every_sample_file_loads_but_the_invalid_one(public_data):
    refused = {}
    paths = [path for path in (public_data / "formats").glob("*/*") if "LICENSE" not in path.name]
    for path in paths:
        try:
            cx.load(path)
        except cx.InputError as error:
            refused[path.name] = str(error)
    assert list(refused) == ["allel_test63.vcf"]
    assert "out of range" in refused["allel_test63.vcf"]


def test_bacterial_genes_keep_their_names(public_data):
    folder = public_data / "other_fields/pyseer"
    data = cx.load(folder / "presence_absence.Rtab.gz", folder / "subset.pheno", ["continuous", "binary"])
    plain = pd.read_table(folder / "presence_absence.Rtab.gz", index_col=0, usecols=["Gene", *data.row_ids])
    assert (data.shape, data.column_ids) == ((50, 1499), plain.index.tolist())
    np.testing.assert_array_equal(data.to_numpy(), plain[data.row_ids].T)


def test_a_cross_of_mice(public_data):
    path = public_data / "other_fields/qtl/listeria.csv"
    data = cx.load(path, coding="additive", counted_allele="alt")
    plain = pd.read_csv(path, dtype=str).iloc[:, 1:]
    assert (data.shape, data.column_info.chromosome.tolist()) == ((120, 133), plain.iloc[0].tolist())
    np.testing.assert_array_equal(
        data.to_numpy(), plain[2:].map(lambda call: {"A": 0, "H": 1, "B": 2}.get(call, np.nan))
    )
    assert cx.load(path, covariates="T264").shape == (116, 133)


def test_otu_tables(public_data):
    path = public_data / "other_fields/phyloseq/GP_otu_table_rand_short.txt.gz"
    data, plain = cx.load(path, coding="presence"), pd.read_table(path, skiprows=1, index_col=0)
    assert data.column_info["Consensus Lineage"].tolist() == plain.pop("Consensus Lineage").tolist()
    assert (data.row_ids, data.column_ids) == (list(plain), list(map(str, plain.index)))
    np.testing.assert_array_equal(data.to_numpy(), plain.T > 0)
    biom = cx.load(path.with_name("rich_sparse_otu_table.biom"), covariates="BODY_SITE", coding="presence")
    assert (biom.shape, cells(biom)[0], biom.y[:, 0].tolist()) == (
        (6, 5),
        [0, 1, 0, 1, 0],
        [0, 0, 0, 1, 1, 1],
    )


def test_silicodart(public_data):
    files = [
        public_data / f"other_fields/dartr/testset_{name}.csv"
        for name in ("SilicoDArT", "metadata_silicodart")
    ]
    data, plain = cx.load(*files, "lat"), pd.read_csv(files[0], skiprows=5, index_col=0, na_values="-")
    assert (data.shape, data.column_ids) == ((218, 255), list(map(str, plain.index)))
    np.testing.assert_array_equal(data.to_numpy(), plain[data.row_ids].T)
    np.testing.assert_array_equal(data.y[:, 0], pd.read_csv(files[1], index_col=0).lat[data.row_ids])
    assert data.column_info.iloc[0][["chromosome", "position"]].tolist() == [
        "NC_024218.1_chromosome_1",
        76068862,
    ]


def test_cats_are_the_same_in_structure_and_in_genepop(public_data):
    folder = public_data / "other_fields/adegenet"
    structure, genepop = (
        cx.load(folder / f"nancycats.{suffix}", coding="additive") for suffix in ("str", "gen")
    )
    assert (structure.shape, genepop.traits.population.nunique()) == ((237, 9), 17)
    assert sorted(cells(structure)) == sorted(cells(genepop))  # the two files order the cats otherwise
