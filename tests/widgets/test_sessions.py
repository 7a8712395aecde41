"""Sessions: saved, opened again from Python and from the page, and refused where they do not fit."""

import json
import zipfile

import numpy as np
import pytest

import colbm_explore as cx
from tests.widgets.client import Client, Refusal, assert_repeats, until
from tests.widgets.tables import write_vcfs

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
CHOICES = {
    "covariates": ["site", "weight"],
    "known_rows": {"<b>10</b>": 2},
    "d": 4,
    "column_offsets": True,
    "algorithm": "cem",
    "phenotype": "weight",
    "adjust": ["height"],
    "kinship": None,
    "order": "means",
    "sort_by": "similarity",
    "tracks": {"trait:height": True},
    "selected_columns": ["=1+1", "snp9"],
    "selected_rows": ["<b>70</b>"],
    "view_state": {"tab": "Steps", "zoom": {"rows": [5, 40], "columns": [0, 24]}},
}


@pytest.fixture
def saved(explore, study, tmp_path):
    explorer = explore(study, 2, 3, tol=1e-4)
    for name, value in CHOICES.items():
        setattr(explorer, name, value)
    explorer.save_session(tmp_path / "work.colbm-session")
    return explorer, tmp_path / "work.colbm-session"


def rewritten(path, change):
    with zipfile.ZipFile(path) as old:
        header, model = json.loads(old.read("session.json")), old.read("model.colbm")
    change(header)
    with zipfile.ZipFile(path, "w") as new:
        new.writestr("session.json", json.dumps(header))
        new.writestr("model.colbm", model)
    return path


def test_a_session_brings_back_every_choice_and_the_model_without_a_fit(explore, study, saved, monkeypatch):
    first, path = saved
    with monkeypatch.context() as patch:
        patch.setattr(cx.CoLBM, "iter_fit", None)
        second = explore(study, session=path)
        np.testing.assert_array_equal(second.wait().coef_, first.model.coef_)
    assert {name: getattr(second, name) for name in CHOICES} == CHOICES
    assert (second.g, second.to_python()) == (3, first.to_python())
    assert_repeats(second)
    second.d = 2
    assert (second.model.d, second.model.tol) == (2, 1e-4)


def test_an_example_or_a_simulation_needs_no_data(explore, tmp_path):
    first = explore()
    client = Client(first)
    for kind, arguments in (
        ("example", {"name": "malaria_like"}),
        ("simulation", {"n": 60, "m": 20, "g": 2, "d": 2, "separation": 2, "effect": 1, "seed": 3}),
    ):
        client.ask(kind, **arguments)
        client.tell("random_start")
        first.save_session(tmp_path / "a.colbm-session")
        second = explore(session=tmp_path / "a.colbm-session")
        assert (second.model.bic_, second.to_python()) == (first.model.bic_, first.to_python())


def test_the_page_opens_a_session_together_with_its_files(explore, tmp_path):
    files = write_vcfs(tmp_path)[1]
    first = explore(cx.load(files[1:], files[0], min_frequency=0.1), 2, 3)
    first.coding, first.covariates = "additive", ["height"]
    first.wait()
    file = Client(first).ask("session_file")
    (path := tmp_path / file["name"]).write_bytes(file["content"])

    second = explore()
    client = Client(second)
    client.upload(path)
    with pytest.raises(Refusal, match=r"'chr1\.vcf'.*together with those files"):
        client.ask("files")
    client.upload(path, *files)
    client.ask("files")
    assert (second.coding, second.model.bic_) == ("additive", first.model.bic_)


def test_other_data_is_refused(explore, study, saved):
    cells = study.to_numpy()
    cells[-1, -1] = cells[-1, -1] != 1
    one_cell = cx.Dataset(cells, None, study.row_ids, study.column_ids)
    one_cell.traits = study.traits
    one_value = study.with_covariates([])
    one_value.traits = study.traits.assign(weight=study.traits.weight + (np.arange(80) == 50))
    for data in (one_cell, one_value, np.eye(4), None):
        with pytest.raises(cx.InputError, match="not the data at hand"):
            explore(data, session=saved[1])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda header: header.update(version=2), "Upgrade"),
        (lambda header: header.pop("fit"), "damaged"),
        (lambda header: header["controls"].update(d=2), "damaged"),
        (lambda header: header["controls"].update(selected_rows=["nobody"]), "damaged"),
        (lambda header: header["controls"].update(tracks=3), "damaged"),
    ],
)
def test_a_damaged_or_newer_session_changes_nothing(explore, study, saved, change, message):
    explorer = explore(study, 2, 3)
    explorer.selected_columns = ["snp5"]
    model, state = explorer.model, explorer.get_state()
    with pytest.raises(cx.InputError, match=message):
        explorer.open_session(rewritten(saved[1], change))
    assert (explorer.model, explorer.data, explorer.get_state()) == (model, study, state)


def test_changed_bytes_raise_only_input_errors(explore, study, saved):
    explorer, content, rng = explore(study, 1, 1), saved[1].read_bytes(), np.random.default_rng(0)
    refused = 0
    for at in rng.integers(len(content), size=40):
        saved[1].write_bytes(content[:at] + bytes([content[at] ^ 255]) + content[at + 1 :] * int(at % 4 > 0))
        try:
            explorer.open_session(saved[1])
        except cx.InputError:
            refused += 1
    assert refused > 30


def test_code_in_a_session_is_not_handed_on(explore, study, saved, monkeypatch):
    path = rewritten(saved[1], lambda header: header["fit"].update(origin=["rival", "print('not ours')"]))
    explorer = explore(study, session=path)
    assert "not ours" not in explorer.to_python()
    monkeypatch.chdir(path.parent)
    assert_repeats(explorer)


def test_the_apps_next_kernel_resumes_an_upload(explore, tmp_path, monkeypatch):
    (kept := tmp_path / "kept").mkdir()
    monkeypatch.setenv("COLBM_EXPLORE_KEEP", str(kept))
    first = explore()
    client = Client(first)
    client.ask("resume", token="a" * 32)
    client.upload(*write_vcfs(tmp_path)[1])
    client.ask("files")
    first.covariates, first.d = ["height"], 3
    bic = first.model.bic_
    until(lambda: any(b"model.colbm" in file.read_bytes() for file in kept.glob("*.colbm-session")))
    first.close()

    second, stranger = explore(), explore()
    Client(second).ask("resume", token="a" * 32)
    Client(stranger).ask("resume", token="b" * 32)
    assert (second.model.bic_, second.covariates, stranger.data) == (bic, ["height"], None)
    second.coding = "additive"
    assert second.data.bits.trials == 2
