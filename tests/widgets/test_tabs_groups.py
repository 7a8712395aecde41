"""What the kernel answers for the Groups tab, the idle search, and the details of classes."""

import threading

import numpy as np
import pytest

import colbm_explore as cx
from colbm_explore.analysis.results import Results
from colbm_explore.report.trust import checks
from colbm_explore.widgets.tabs.groups import rivals
from colbm_explore.widgets.tabs.groups.comparison import compare
from colbm_explore.widgets.tabs.groups.rivals import Rivals
from colbm_explore.widgets.tabs.groups.tab import description_of
from colbm_explore.widgets.tabs.how_many import tab as how_many
from tests.widgets.client import Client, assert_repeats, until

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
PAGE = {"sort": "", "descending": False, "page": 0, "lines": 100, "text": "", "selected": False}
POOR_SEARCH = {"init": "random", "n_init": 1, "split_merge": False}


def state_of(client, topic, test):
    """Wait for a topic to be about the current fit, and to pass a test."""
    client.explorer.wait()
    serial = client.explorer._page.fit.serial
    return until(
        lambda: (state := client.topics.get(topic)) and state["fit"] == serial and test(state) and state
    )


def searched(client):
    return state_of(client, "rivals", lambda state: state["search"] and state["search"]["stopped"])["search"]


def test_a_block_and_the_histogram(explore, study):
    explorer = explore(study, 2, 3)
    client, model = Client(explorer), explorer.model
    block = client.ask("block", group=1, cluster=2)
    cells = study.to_numpy()[np.ix_(model.row_labels_ == 1, model.column_labels_ == 2)]
    assert (block["rows"], block["columns"]) == cells.shape
    assert block["density"] == pytest.approx(np.nanmean(cells))
    assert [term["estimate"] for term in block["terms"]] == list(model.coef_[1, 2])
    histogram = client.ask("phenotype")
    for group, counts in enumerate(histogram["counts"]):
        expected = np.histogram(study.y[model.row_labels_ == group, 0], histogram["edges"])[0]
        np.testing.assert_array_equal(counts, expected)
    area = np.trapezoid(histogram["mixture"], histogram["grid"]) / np.diff(histogram["edges"])[0]
    assert area == pytest.approx(80, rel=0.06)


def test_a_group_that_is_one_haplotype_is_described_with_its_warning(explore):
    rng = np.random.default_rng(0)
    X, carries = rng.random((120, 200)) < 0.3, np.arange(120) < 40
    X[:, 150:180] = carries[:, None] ^ (rng.random((120, 30)) < 0.02)
    data = cx.Dataset(X)
    data.column_info["chromosome"] = np.arange(200) // 50 + 1
    data.column_info["position"] = np.cumsum([1000 if 150 < at < 180 else 2_000_000 for at in range(200)])
    data.traits["village"] = np.where(carries, "Ndiop", "Dielmo")
    explorer = explore(data, 2, 2)
    client, model = Client(explorer), explorer.model
    own = int(model.row_labels_[0])
    group = client.ask("group", group=own)
    assert "haplotype" in group["warning"]
    assert (group["size"], group["traits"][0]["level"], group["traits"][0]["inside"]) == (40, "Ndiop", 1)
    assert all(150 <= marker["at"] < 180 for marker in group["markers"])
    assert client.ask("groups")["groups"][own]["trait"] == "often village = Ndiop"
    assert client.ask("cluster", cluster=int(model.column_labels_[160]))["summary"].startswith("30 columns")
    leading = client.ask("components")["scores"][0]
    assert abs(np.corrcoef(leading, carries)[0, 1]) > 0.95


def test_empty_classes_have_details_too(explore):
    explorer = explore(cx.Dataset(np.ones((12, 6)), np.arange(12.0)), 3, 3)
    client, model = Client(explorer), explorer.model
    assert model.n_clusters_ < 3
    assert "empty" in client.ask("cluster", cluster=2)["summary"]
    assert sum(client.ask("group", group=group)["size"] for group in range(3)) == 12


def test_rows_are_found_by_name_and_gain_their_stability(explore, study):
    explorer = explore(study, 2, 3)
    client, model = Client(explorer), explorer.model
    found = client.ask("rows", **PAGE | {"text": "<B>7"})
    assert found["items"] == [7, *range(70, 80)]
    assert found["cells"][0][:2] == ["<b>7</b>", model.row_labels_[7]]
    client.tell("resample", count=4)
    result = state_of(client, "stability", lambda state: state["result"])["result"]
    expected = cx.stability(model, study, 4, progress=False)
    assert result["rowAgreement"] == pytest.approx(expected.resamples.row_ari.mean())
    table = client.ask("rows", **PAGE)
    shown = np.array([line[table["headings"].index("stability")] for line in table["cells"]], float)
    np.testing.assert_allclose(shown, expected.rows.stability)


def test_rows_change_group_only_once_the_groups_are_paired():
    found = compare(np.array([0, 0, 0, 1, 1, 1, 2]), np.array([1, 1, 0, 0, 0, 0, 0], np.uint8), "abcdefg")
    assert (found["names"], found["partners"]) == (["c", "g"], [1, 0, -1])
    assert found["counts"] == [[1, 2], [3, 0], [1, 0]]


def test_a_move_of_g_is_compared_with_the_fit_before(explore):
    data, truth = cx.simulate(150, 60, 3, 4, separation=3, effect=1.5)
    explorer = explore(data, 2, 4)
    client, before = Client(explorer), explorer.model.row_labels_
    state_of(client, "rivals", lambda state: state["before"] is None)
    explorer.g = 3
    state_of(client, "rivals", lambda state: state["before"] == "g = 2, d = 4")
    found = client.ask("comparison", rival=None)
    np.testing.assert_array_equal(found["labels"], before)
    assert len(set(truth.row_labels[found["moved"]])) == 1  # one true group has split off


def test_a_better_fit_is_offered_but_not_swapped_in_and_every_rival_repeats(explore):
    explorer = explore(cx.simulate(60, 30, 3, 4, effect=0.7, random_state=1)[0], 3, 4, **POOR_SEARCH)
    client, quick = Client(explorer), explorer.model
    search = searched(client)
    thorough = cx.CoLBM(3, 4, search="thorough", **POOR_SEARCH).fit(explorer.data)
    assert explorer.model is quick
    assert (search["isBetter"], search["starts"]) == (True, thorough.n_starts_)
    assert [rival["freeEnergy"] for rival in search["rivals"]] == thorough.rivals_.free_energy.tolist()
    for number in (1, 0):
        energy = search["rivals"][number]["freeEnergy"]
        labels = client.ask("comparison", rival=energy)["labels"]
        np.testing.assert_array_equal(labels, thorough.rival_row_labels_[number])
        client.ask("to_open_rival", rival=energy)
        assert searched(client)["shown"] == number
        assert_repeats(explorer)
    assert explorer.model.free_energy_ == thorough.free_energy_
    assert not searched(client)["isBetter"]


def test_the_report_counts_the_starts_that_the_screen_does(explore):
    client = Client(explore(cx.simulate(60, 12, 2, 2, p=0, effect=2)[0], 2, 2))
    search = client.topic("rivals", lambda topic: topic["search"] and topic["search"]["stopped"])["search"]
    fit = client.explorer._page.fit
    results = Results(fit.model, fit.data, **client.explorer._page.part(Rivals).report_arguments(fit))
    assert search["starts"] > fit.model.n_starts_
    (check,) = [check for check in checks(results, description_of(fit), [], None) if check.topic == "Search"]
    assert (
        f"best of {search['starts']} starts was found {search['rivals'][0]['timesFound']} times" in check.text
    )


def test_with_no_trait_each_group_is_told_by_its_columns(explore):
    explorer = explore(cx.example("zoo"), 4, 6)
    mammals = explorer.model.row_labels_[explorer.data.row_ids.index("aardvark")]
    group = Client(explorer).ask("groups")["groups"][mammals]
    assert (group["more"][0], group["less"][0], group["members"][0]) == ("milk", "eggs", "aardvark")


def test_the_search_waits_for_other_work_and_stop_holds(explore, study, monkeypatch):
    go, waited, iter_search = threading.Event(), [], cx.CoLBM.iter_search

    def held(*_, should_stop, **__):
        until(lambda: go.is_set() or should_stop())
        raise cx.InputError("Enough.")

    def watched(model, data, should_stop):
        waited.append(go.is_set())
        return iter_search(model, data, should_stop=should_stop)

    monkeypatch.setattr(how_many, "replication", held)
    monkeypatch.setattr(cx.CoLBM, "iter_search", watched)
    explorer = explore(study, 1, 1)
    explorer.wait()
    explorer._page.part(how_many.HowManyTab)._replicate(2)
    client = Client(explorer)
    state_of(client, "effects", lambda state: state["hasGroups"])
    go.set()
    searched(client)
    client.tell("search_further", on=False)
    explorer.d = 3
    state_of(client, "rivals", lambda state: state["job"]["state"] == "idle")
    assert waited == [True]


def test_a_very_large_matrix_is_searched_only_when_asked(explore, study, monkeypatch):
    monkeypatch.setattr(rivals, "_MOST_CELLS_UNASKED", 100)
    client = Client(explore(study, 2, 3))
    state = state_of(client, "rivals", lambda state: state["search"])
    assert (state["job"]["state"], state["search"]["stopped"]) == ("idle", None)
    client.tell("search_further", on=True)
    assert searched(client)["stopped"] in ("found again", "budget")
