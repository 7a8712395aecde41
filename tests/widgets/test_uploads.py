"""Uploads: the question of the trait, fixes, several files and the coding."""

import io
import warnings

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from colbm_explore.io.options import LOAD_OPTIONS, MAPPINGS, PER_FILE
from colbm_explore.widgets.forms import as_text, parsed
from tests.data.writers import CASES
from tests.widgets.browser import View
from tests.widgets.client import Client, Refusal, assert_repeats
from tests.widgets.tables import write_counts, write_vcfs

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_counts_are_refused_with_a_fix_and_nothing_is_fitted_until_a_trait_is_chosen(explore, tmp_path):
    explorer = explore()
    client = Client(explorer)
    counts, files = write_counts(tmp_path)
    client.upload(*files)
    with pytest.raises(Refusal) as refused:
        client.ask("files")
    client.ask("files", options=refused.value.fixes["Treat counts as present or absent"])
    np.testing.assert_array_equal(explorer.data.to_numpy(), counts > 0)
    assert client.topic("data")["possibleCovariates"] == ["water", "shrub"]
    explorer.d = 3
    client.topic("status", lambda status: status["asksForTrait"] and "_d3" in status["stem"])
    assert not explorer._page.fit.trace.steps
    explorer.covariates = ["shrub"]
    assert explorer.model.covariate_names_ == ["shrub=many", "shrub=some"]
    client.topic("status", lambda status: not status["asksForTrait"])


def test_the_question_can_be_declined_in_the_page_or_by_asking_for_the_model(explore, tmp_path):
    explorer = explore()
    client = Client(explorer)
    for decline in (lambda: client.tell("proceed"), explorer.wait):
        client.upload(*write_counts(tmp_path)[1])
        client.ask("files", typed={"coding": "presence"})
        decline()
        serial = explorer._page.fit.serial
        client.topic("fit", lambda fit, serial=serial: fit["serial"] == serial)
        assert explorer.model.covariate_names_ == []


def test_a_code_for_no_answer_is_pointed_out_in_a_trait_chosen_later(explore, tmp_path):
    explorer = explore()
    client = Client(explorer)
    client.upload(*write_counts(tmp_path, unanswered=3)[1])
    with warnings.catch_warnings(action="error"):
        client.ask("files", typed={"coding": "presence"})
        explorer.covariates = ["water"]
    [warning] = client.topic("data", lambda data: data["covariates"])["warnings"]
    assert "-999" in warning["cause"]
    client.ask("fix", arguments=warning["fixes"][0]["arguments"])
    assert (explorer.covariates, explorer.data.shape[0], explorer.data.warnings) == (["water"], 37, [])


def test_a_file_for_each_chromosome_and_another_coding(explore, tmp_path, monkeypatch):
    explorer = explore()
    client = Client(explorer)
    dosages, files = write_vcfs(tmp_path)
    client.upload(*files)
    client.ask("files")
    explorer.covariates = ["height"]
    np.testing.assert_array_equal(explorer.data.to_numpy(), dosages > 0)

    (tmp_path / "broken.csv").write_text("no matrix")
    client.upload(tmp_path / "broken.csv")
    with pytest.raises(Refusal):
        client.ask("files")
    client.ask("coding", coding="additive")
    np.testing.assert_array_equal(explorer.data.to_numpy(), dosages)
    assert explorer.covariates == ["height"]
    monkeypatch.chdir(tmp_path)
    assert_repeats(explorer)
    table = pd.read_csv(io.BytesIO(client.ask("csv", table="Columns")["content"]))
    assert set(table.counted_allele) == {"T"}


def test_a_transform_applies_to_the_trait_that_was_chosen(explore, tmp_path):
    explorer = explore()
    client = Client(explorer)
    client.upload(*write_vcfs(tmp_path)[1])
    client.ask("files")
    explorer.covariates = ["height"]
    heights = explorer.data.y
    client.ask("files", typed={"transform": "log"})
    np.testing.assert_allclose(explorer.data.y, np.log(heights))


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("min_frequency", 0.05),
        ("id_column", False),
        ("id_column", (None, "line")),
        ("separator", "\t"),
        ("separator", ","),
        ("header_line", (3, None)),
        ("trait_columns", []),
        ("missing_values", ["-9", "age=0"]),
        ("recode", {"-1": "0", "a": "1"}),
        ("transform", "log"),
        ("transform", {"bmi": "log"}),
        ("loose_ids", True),
        ("decimal", None),
    ],
)
def test_an_option_comes_back_from_its_field_as_it_was(name, value):
    assert parsed(LOAD_OPTIONS[name], as_text(value), name in MAPPINGS, name in PER_FILE) == value


def test_several_files_of_traits_one_of_them_with_replicates(explore):
    explorer = explore()
    client = Client(explorer)
    client.upload(*(CASES / "replicates" / name for name in ("covar.csv", "geno.csv", "envs.csv")))
    with pytest.raises(Refusal) as refused:
        client.ask("files")
    client.ask("files", options=refused.value.fixes["Make a trait for each env"])
    assert client.topic("upload")["traits"] == ["covar.csv", "envs.csv"]
    assert explorer.data.traits.loc["LN101", ["age", "height_site1"]].tolist() == [20, 53.7]


def test_a_session_cannot_ask_for_more_than_the_sliders(explore):
    client = Client(explore())
    client.upload(CASES / "big.colbm-session")
    with pytest.raises(Refusal, match="the slider ends at 3,000"):
        client.ask("files")


@pytest.mark.browser
def test_a_fix_is_a_button_and_each_file_has_its_role(notebook):
    notebook.run("ex = cx.explore()\nex")
    view = View(notebook.page)
    view.upload(*(CASES / "replicates" / name for name in ("covar.csv", "geno.csv", "envs.csv")))
    expect(view.root.get_by_role("group", name="Traits").get_by_label("envs.csv")).to_be_checked()
    view.root.get_by_role("button", name="Take the mean").click()
    expect(view.root.get_by_label("Data report")).to_contain_text("Took the mean")
    assert notebook.python("ex.data.traits.loc['LN101', ['age', 'height']].tolist()") == pytest.approx(
        [20, 54.2]
    )
