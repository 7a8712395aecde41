"""What the kernel answers for the details and for the tabs on g and d, groups, effects and columns."""

import io

import numpy as np
import pandas as pd
import pytest

import colbm_explore as cx
from colbm_explore.analysis.curves import observed_rates
from tests.widgets.client import Client, assert_repeats, until

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_a_columns_observed_rates_are_its_own(explore, study):
    explorer = explore(study, 2, 3)
    expected = observed_rates(explorer.model, study, [17])
    rates = Client(explorer).ask("column", column=17)["response"]["rates"]
    pd.testing.assert_frame_equal(pd.DataFrame(rates), expected, check_dtype=False)


def test_a_block_and_the_histogram(explore, study):
    explorer = explore(study, 2, 3)
    client, model = Client(explorer), explorer.model
    block = client.ask("block", group=1, cluster=2)
    cells = study.to_numpy()[np.ix_(model.row_labels_ == 1, model.column_labels_ == 2)]
    assert (block["rows"], block["columns"], block["density"]) == (
        *cells.shape,
        pytest.approx(np.nanmean(cells)),
    )
    assert [estimate for _, estimate, _ in block["terms"]] == list(model.coef_[1, 2])
    histogram = client.ask("phenotype")
    for group, part in enumerate(histogram["groups"]):
        expected = np.histogram(study.y[model.row_labels_ == group, 0], histogram["edges"])[0]
        np.testing.assert_array_equal(part["counts"], expected)
    area = np.trapezoid(histogram["mixture"], histogram["grid"]) / np.diff(histogram["edges"])[0]
    assert area == pytest.approx(80, rel=0.06)


def test_the_permutations_are_those_of_associate(explore, study):
    explorer = explore(study, 2, 3)
    client = Client(explorer)
    expected = cx.associate(explorer.model, study, 39, progress=False)
    client.tell("permute", count=39)
    until(lambda: client.topics.get("permutations") == {"running": False})
    naive = expected.p_clustered_naive < 0.05
    assert client.ask("tests")["survivors"] == (naive & (expected.p_clustered < 0.05)).sum() > 0
    table = pd.read_csv(io.BytesIO(client.ask("csv", table="Association")["content"]))
    np.testing.assert_allclose(table["p_clustered_naive (invalid)"], expected.p_clustered_naive)
    np.testing.assert_allclose(table.p_evidence_fwer, expected.p_evidence_fwer)


def test_the_map_holds_still_while_a_fit_runs(explore, study, gate):
    explorer = explore(study, 2, 3)
    client = Client(explorer)
    client.tell("fill_map")
    client.frame_after(lambda: None, lambda frame: frame["step"])
    assert client.topics["map"]["cells"] == []
    gate.set()
    until(lambda: client.topics["map"]["cells"])


def test_every_cell_of_the_map_is_that_of_select_and_repeats(explore):
    data = cx.simulate(60, 9, 2, 3, effect=0.6)[0]
    explorer = explore(data, 1, 1, n_init=1, split_merge=False)
    client = Client(explorer)
    bics = client.bic_map()
    found = cx.select(data, n_init=1, split_merge=False, progress=False)
    assert bics == {cell: model.bic_ for cell, model in found.models.items()}
    examples = {}
    for (g, d), bic in bics.items():
        client.tell("go_to_cell", g=g, d=d)
        assert (explorer.g, explorer.d, explorer.model.bic_) == (g, d, bic)
        examples["cx.select" in explorer.to_python()] = {"g": g, "d": d}
    for is_from_a_neighbour in (False, True):
        client.tell("go_to_cell", **examples[is_from_a_neighbour])
        assert_repeats(explorer)
    assert client.final()["origin"] == "from the BIC map"
