"""A session of release 4d3b965, of traits that it read otherwise: R and S, and values beyond a limit."""

from pathlib import Path

import pandas as pd
import pytest

import colbm_explore as cx

FOLDER = Path(__file__).with_name("text_levels")
NAMES = ["resistance", "mic"]


def from_files():
    return cx.load(FOLDER / "genes.csv", FOLDER / "traits.csv", NAMES)


def from_frames():
    return cx.Dataset(*(pd.read_csv(FOLDER / name, index_col=0) for name in ("genes.csv", "traits.csv")))


@pytest.mark.parametrize("read", [from_files, from_frames])
def test_it_opens_whole_with_its_own_levels(read):
    data = read()
    assert (data.covariate_names, data.covariates[0].levels) == (NAMES, ("S", "R"))
    explorer = cx.explore(data, session=FOLDER / "4d3b965.colbm-session")
    try:
        assert explorer.wait().free_energy_ == -123.81252037867453
        assert explorer.selected_columns == ["gene1"]
        assert explorer.data.covariate_names == ["resistance", "mic=<=0.25", "mic=>32"]
        assert explorer.data.covariates[0].levels == ("R", "S")
        assert "has the levels of the session" in explorer.data.report
    finally:
        explorer.close()
    assert data.covariates[0].levels == ("S", "R")


def test_other_values_of_those_traits_are_still_refused():
    genes, traits = (pd.read_csv(FOLDER / name, index_col=0) for name in ("genes.csv", "traits.csv"))
    traits.iloc[0, 0] = "R"
    with pytest.raises(cx.InputError, match="not the data at hand"):
        cx.explore(cx.Dataset(genes, traits), session=FOLDER / "4d3b965.colbm-session")
