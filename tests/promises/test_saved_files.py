"""Files of the current formats, kept as they were written. Those of model format 1 are in tests/saving."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import colbm_explore as cx

HERE = Path(__file__).parent


def study():
    """Dosages with gaps, and a numeric and a text trait, made with no random generator."""
    i, j = np.indices((40, 12))
    X = np.where((i * j) % 11 == 1, np.nan, np.minimum((i // 20) * (j % 2) + (i * i + j) % 7 // 4, 2))
    traits = pd.DataFrame({"height": np.arange(40) * 17 % 23, "village": ["a", "b", "c", "a"] * 10})
    return cx.Dataset(X, traits, coding="additive")


def test_a_model_of_format_2_opens_and_predicts_as_it_did():
    model = cx.load_model(HERE / "format_2.colbm")
    assert (model.coding_, model.algorithm, model.known_rows_[:3].tolist()) == (
        "additive",
        "cem",
        [1, -1, -1],
    )
    assert (model.groups_from, model.grouping_columns_) == ("joint", None)
    assert model.covariate_names_ == ["height", "village=b", "village=c"]
    assert model.rivals_.free_energy[0] == pytest.approx(model.free_energy_)
    assert model.score(study()) == pytest.approx(-12.022404512, abs=1e-8)


def test_a_model_of_format_3_opens_and_predicts_as_it_did():
    model, data = cx.load_model(HERE / "format_3.colbm"), study().with_coding("dominant")
    assert model.groups_from == "matrix"
    assert model.grouping_note_ == "The groups come from the dosages of all 12 columns."
    assert model.predict_proba(data)[0, 1] == pytest.approx(3.74649018e-06)
    assert model.predict_proba(data.to_numpy())[0, 1] == pytest.approx(1.33493344e-09)
    assert model.score(data) == pytest.approx(-10.102903222, abs=1e-8)


def test_a_session_of_format_1_opens():
    explorer = cx.explore(study(), session=HERE / "format_1.colbm-session")
    try:
        assert (explorer.g, explorer.d, explorer.order, explorer.selected_columns) == (2, 3, "means", ["5"])
        assert explorer.wait().free_energy_ == -513.2059966715171
    finally:
        explorer.close()
