"""Public studies, from their files to the answer with default arguments."""

import pytest

import colbm_explore as cx


def signals(folder, files, trait):
    data = cx.load(*(folder / file for file in files), covariates=trait)
    return cx.signals(cx.CoLBM(2, 4).fit(data), data, progress=False), data


def test_the_backcross(public_data):
    found, data = signals(public_data, ["hyper/hyper.csv"], "bp")
    assert found.chromosome.tolist() == ["4", "1"] and (found.caution == "").all()
    assert 15 < found.start[0] <= 29.5 <= found.end[0] < 40 and found.attrs["position_unit"] == "cM"
    assert "cM on chromosome 4" in cx.findings(found, data).headline


def test_the_f2(public_data):
    found, _ = signals(public_data, ["other_fields/qtl/listeria.csv"], "T264")
    assert sorted(found.chromosome) == ["13", "5"] and (found.caution == "").all()


@pytest.mark.slow
def test_sorghum(public_data):
    files = ["example_genotypes.vcf.gz", "example_phenotypes.csv"]
    found, _ = signals(public_data / "sorghum", files, "PlantHeight")
    assert found.chromosome.tolist() == ["Chr09", "Chr07", "Chr06"] and (found.caution == "").all()
    assert 60.8e6 < found.start[0] < found.end[0] < 60.9e6


@pytest.mark.slow
def test_hiv(public_data):
    found, _ = signals(public_data / "hiv", ["mutations.csv", "resistance.csv"], "AZT")
    assert found.lead[0] == "184V" and found.caution[0] == ""
    effects = found.set_index("lead").effect
    assert (effects[["41L", "67N", "70R", "151M", "210W", "215F", "215Y"]] > 0).all() and len(found) <= 16


def test_asthma(public_data):
    assert signals(public_data, ["asthma/asthma.csv"], "bmi")[0].empty
