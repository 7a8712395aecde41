import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import colbm_explore as cx
from colbm_explore.analysis.correlation import correlations
from colbm_explore.analysis.effects import findings, overall_effects
from colbm_explore.analysis.loci import locus_members

from . import plain


def linked(chromosomes=None):
    """Forty runs of five linked columns, and a trait that follows columns 12 and 107."""
    rng = np.random.default_rng(0)
    X = np.repeat(rng.random((500, 40)) < 0.4, 5, axis=1) ^ (rng.random((500, 200)) < 0.04)
    data = plain.dataset(X, 1.5 * X[:, 12] - X[:, 107] + rng.standard_normal(500), chromosomes)
    return cx.effects(cx.CoLBM(1, 3).fit(data), data, progress=False), data


@pytest.mark.parametrize("dosages", [False, True])
def test_correlations_use_the_rows_observed_in_both(dosages):
    X, y = plain.families(130, 20, dosages=dosages, missing=0.2)
    X[:, 7] = 1
    assert_allclose(correlations(plain.dataset(X, y), "3"), pd.DataFrame(X).corr()[3], atol=1e-12)


def test_each_signal_is_one_row():
    table, data = linked(np.arange(200) // 50 + 1)
    found = cx.loci(table, data)
    assert found[["lead", "chromosome", "start", "end", "size"]].to_numpy().tolist() == [
        ["12", "1", 11000, 15000, 5],
        ["107", "3", 106000, 110000, 5],
    ]
    assert_allclose(found[["effect", "cluster"]].astype(float), table.loc[found.lead, ["effect", "cluster"]])
    assert found.hits.sum() == (table.p_combined < 0.05 / 200).sum()
    assert locus_members(table, data).sort_index().tolist() == [0, 1, 1, 1, 1, 1, 0, 0, 0, 0]
    assert cx.loci(table, data, window=1000)["size"][0] == 3
    assert cx.loci(table.sample(frac=1, random_state=0), data).equals(found)


def test_correlation_alone_where_there_are_no_positions():
    found = cx.loci(*linked())
    assert found.lead.tolist() == ["12", "107"] and found["size"].tolist() == [5, 5]
    assert found[["chromosome", "start", "end"]].isna().all(axis=None)


def test_the_shadow_of_a_strong_signal_is_no_locus():
    rng = np.random.default_rng(0)
    X = rng.random((2000, 3)) < 0.5
    X[:700, 1] = X[:700, 0]
    data = cx.Dataset(X, 2 * X[:, 0] + 0.5 * X[:, 2] + rng.standard_normal(2000))
    table = overall_effects(data, kinship=None)
    assert table.p_mixed.max() < 1e-9 and correlations(data, 0)[1] ** 2 < 0.2
    assert cx.loci(table, data).lead.tolist() == ["0", "2"]


def test_no_hit_gives_the_same_columns():
    table, data = linked()
    none = cx.loci(table, data, threshold=1e-299)
    assert none.empty and list(none) == list(cx.loci(table, data))


def test_bad_arguments_are_named():
    table, data = linked()
    for arguments, options, message in [
        ((data, table), {}, "table of cx.effects and then the data"),
        ((table.rename(index="x{}".format), data), {}, "lacks the table's columns"),
        ((table, data), {"test": "effect"}, "p_mixed"),
        ((table, data), {"threshold": 5}, "at most 1"),
        ((table, data), {"r2": 0}, "above 0"),
    ]:
        with pytest.raises(cx.InputError, match=message):
            cx.loci(*arguments, **options)


def test_permeability_is_led_by_its_strongest_fingerprint():
    data = cx.example("permeability")
    found = cx.loci(cx.effects(cx.CoLBM(2, 6).fit(data), data, progress=False), data)
    assert found.lead[0] == "chem_fp_0006" and len(found) < 5 and 0.7 < found.attrs["inflation"] < 1.3


@pytest.mark.slow
def test_sorghum_height_is_led_by_chromosome_9(public_data):
    folder = public_data / "sorghum"
    data = cx.load(folder / "example_genotypes.vcf.gz", folder / "example_phenotypes.csv", ["PlantHeight"])
    table = cx.effects(cx.CoLBM(3, 6).fit(data), data, progress=False)
    found = cx.loci(table, data)
    assert found.chromosome[0] == "Chr09" and 60.8e6 < found.position[0] < 60.9e6 and len(found) < 8
    assert 0.9 < table.attrs["inflation"] < 1.1
    assert any("absorbs" in caution for caution in findings(table, data).cautions)


def test_asthma_bmi_has_no_locus(public_data):
    data = cx.load(public_data / "asthma" / "asthma.csv", covariates=["bmi"])
    assert cx.loci(cx.effects(cx.CoLBM(2, 4).fit(data), data, progress=False), data).empty
