"""The code that the explorer hands out is run, and must give the very fit that is on screen."""

import numpy as np
import pytest

import colbm_explore as cx
from colbm_explore.widgets.tabs.data import uploads
from tests.widgets.client import Client, Refusal, assert_repeats
from tests.widgets.tables import write_study

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"covariate_weight": "paper", "column_offsets": True},
        {"covariate_weight": np.float64(2.5), "n_init": np.int64(2), "tol": 1e-3, "random_state": None},
        {
            "algorithm": "sem",
            "n_init": 1,
            "known_rows": [0, 1, 2] + [-1] * 162,
            "known_columns": {"chem_fp_0006": 4},
        },
        {"init": "random", "max_iter": 3, "random_state": np.random.default_rng(1)},
    ],
)
def test_any_options(explore, options):
    assert_repeats(explore(cx.example("permeability"), 3, 5, **options))


def test_random_starts_and_the_way_back(explore, study):
    explorer = explore(study, 3, 6)
    client, usual = Client(explorer), explorer.model
    for _ in range(2):
        client.tell("random_start")
        assert explorer.model.init == "random"
        assert_repeats(explorer)
    assert [curve["name"] for curve in client.final()["earlier"]] == ["usual fit", "random start 1"]
    client.tell("usual_fit")
    assert explorer.model is usual


@pytest.mark.parametrize("covariates", [[], ["weight"], ["site", "height"]])
@pytest.mark.parametrize("has_source", [True, False])
def test_other_covariates(explore, study, covariates, has_source):
    study.source = study.source if has_source else None
    explorer = explore(study, 2, 3)
    explorer.covariates = covariates
    assert_repeats(explorer, **({} if has_source else {"data": study}))


def test_simulated_data_and_the_way_back(explore, study):
    explorer = explore(study, 2, 4)
    client = Client(explorer)
    client.ask("simulation", n=900, m=80, g=3, d=2, separation=2, effect=1, seed=5)
    assert (explorer.data.name, explorer.g, explorer.d) == ("Simulated data", 3, 2)
    assert_repeats(explorer)
    truth = client.ask("truth")
    assert truth["rows"]["ari"] > 0.9
    assert truth["columns"]["right"] == 1
    assert np.corrcoef(truth["true"], truth["estimated"])[0, 1] > 0.9
    client.ask("home")
    assert (explorer.data, explorer.g, explorer.d) == (study, 2, 4)


def test_uploaded_files_under_their_own_names(explore, tmp_path, monkeypatch):
    explorer = explore()
    client = Client(explorer)
    client.upload(*write_study(tmp_path), chunk=1000)
    client.ask("files", matrix="markers.csv", traits="traits.csv", options={"min_frequency": 0.2})
    explorer.covariates = ["weight"]
    assert "cx.load('markers.csv', 'traits.csv', min_frequency=0.2)" in explorer.to_python()
    assert "colbm-explore-" not in explorer.data.report
    monkeypatch.chdir(tmp_path)
    assert_repeats(explorer)


def test_a_bad_upload_is_refused_and_leaves_the_fit(explore, study, monkeypatch):
    explorer = explore(study, 2, 3)
    client, model = Client(explorer), explorer.model
    monkeypatch.setattr(uploads, "LIMIT_BYTES", 10)
    for message, name, at, content in (
        ("cannot be used as a file's name", "data/a.csv", 0, b"1"),
        ("was lost", "a.csv", 5, b"1"),
        ("at most", "a.csv", 0, bytes(11)),
    ):
        with pytest.raises(Refusal, match=message):
            client.ask("chunk", [content], name=name, at=at)
    with pytest.raises(Refusal, match=r"There is no file a\.csv"):
        client.ask("files", matrix="a.csv", traits=None, options={})
    assert explorer.model is model
