"""What the kernel answers for the tab "How many?"."""

import numpy as np
import pytest

import colbm_explore as cx
from colbm_explore.widgets.tabs.how_many import bic_map, tab
from colbm_explore.widgets.tabs.how_many.tab import HowManyTab
from tests.widgets.client import Client, assert_repeats, until

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def ended(client, topic):
    def state():
        found = client.topics.get(topic)
        return found and found["job"]["state"] in ("done", "failed") and found

    return until(state)


@pytest.fixture
def small_map(monkeypatch):
    monkeypatch.setattr(bic_map, "_USUAL_GRID", (2, 2))
    monkeypatch.setattr(tab, "_USUAL_MOST_GROUPS", 4)


def test_the_map_holds_still_while_a_fit_runs(explore, study, gate):
    client = Client(explore(study, 2, 3))
    client.tell("fill_map")
    client.frame_after(lambda: None, lambda frame: frame["step"])
    assert until(lambda: client.topics.get("map"))["cells"] == []
    gate.set()
    until(lambda: client.topics["map"]["cells"])


def test_every_cell_of_the_map_is_that_of_select_and_repeats(explore):
    data = cx.simulate(60, 6, 2, 3, effect=0.6)[0]
    explorer = explore(data, 1, 1, n_init=1, split_merge=False)
    client = Client(explorer)
    client.tell("fill_map")
    bics = {(g, d): bic for g, d, bic in ended(client, "map")["cells"]}
    found = cx.select(data, n_init=1, split_merge=False, progress=False)
    assert bics == {cell: model.bic_ for cell, model in found.models.items()}
    assert client.topics["map"]["best"] == [found.best.g, found.best.d]
    examples = {}
    for (g, d), bic in bics.items():
        client.tell("go_to_cell", g=g, d=d)
        assert (explorer.g, explorer.d, explorer.model.bic_) == (g, d, bic)
        examples["cx.select" in explorer.to_python()] = {"g": g, "d": d}
    for is_from_a_neighbour in (False, True):
        client.tell("go_to_cell", **examples[is_from_a_neighbour])
        assert_repeats(explorer)
    assert client.final()["origin"] == "from the BIC map"


def test_replication_recommends_the_true_g_and_outlives_a_change_of_options(explore, small_map):
    data = cx.simulate(120, 120, 3, 6, p=0, effect=2, random_state=1)[0]
    explorer = explore(data, 1, 1)
    client = Client(explorer)
    client.tell("fill_map")
    result = ended(client, "replication")["result"]
    expected = cx.replication(data, range(2, 5), progress=False)
    assert (result["recommended"], result["recommendation"]) == (3, expected.attrs["recommendation"])
    assert [line["agreement"] for line in result["lines"]] == expected.agreement.tolist()
    assert ended(client, "map")["edges"] == ["g", "d"]
    explorer.column_offsets = True
    part = explorer._page.part(HowManyTab)
    assert (part.topic_map()["cells"], part.topic_replication()["result"]["recommended"]) == ([], 3)


def test_with_groups_from_the_matrix_the_map_chooses_only_d(explore, small_map):
    data = cx.simulate(120, 60, 2, 4, p=0, effect=2)[0]
    client = Client(explore(data, 1, 1, groups_from="matrix"))
    client.tell("fill_map")
    found = ended(client, "map")
    assert min(found["cells"], key=lambda cell: cell[2])[0] == 2
    assert (
        found["best"] == min((cell for cell in found["cells"] if cell[0] == 1), key=lambda cell: cell[2])[:2]
    )
    assert "g" not in found["edges"]


def test_the_map_starts_at_the_number_of_known_groups(explore, study, small_map):
    explorer = explore(study, 3, 2, known_rows="site")
    client = Client(explorer)
    client.tell("fill_map")
    found = ended(client, "map")
    assert (found["g"], found["d"], len(found["cells"])) == ([2, 3], [1, 2], 4)


def test_data_that_cannot_be_halved_says_so_in_place(explore, small_map):
    client = Client(explore(np.eye(4)[:, :1], 1, 1))
    client.tell("fill_map")
    assert "2 columns" in ended(client, "replication")["job"]["failure"]
    assert ended(client, "map")["edges"] in ([], ["g"])
    assert client.topics["status"]["problem"] is None


def test_stop_holds_when_an_option_changes(explore, study, gate, small_map):
    explorer = explore(study, 2, 2)
    client, part = Client(explorer), explorer._page.part(HowManyTab)
    client.tell("fill_map")
    client.tell("stop_map")
    gate.set()
    for name, value in (("column_offsets", True), ("covariates", ["weight"])):
        setattr(explorer, name, value)
        client.tell("fill_map")  # as an open tab does
        assert part.topic_map()["isStopped"]
        assert "running" not in (part.topic_map()["job"]["state"], part.topic_replication()["job"]["state"])
    client.tell("fill_map", again=True)
    assert len(ended(client, "map")["cells"]) == 4
