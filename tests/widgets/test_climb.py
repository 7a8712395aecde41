"""The climb that is played after each change: real at every step, and never in the model's way."""

import threading

import numba
import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

import colbm_explore as cx
from colbm_explore.widgets.fitting import fitter, player, spec
from tests.widgets.client import Client, until

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture
def brisk(monkeypatch):
    """The player waits for each frame to be sent, and for nothing else."""
    sent, tick = threading.Event(), player.Player.tick
    receive = Client._receive

    def note(client, part, buffers):
        count = len(client.frames)
        receive(client, part, buffers)
        if len(client.frames) > count and (step := client.frames[-1]["step"]):
            sent.position = step["position"]
            client.explorer._page.player.wake()

    def hurried(self):
        with self.lock:
            self._due = 0 if self.position < 0 or getattr(sent, "position", None) == self.position else np.inf
            tick(self)
            self._due = 0

    monkeypatch.setattr(Client, "_receive", note)
    monkeypatch.setattr(player.Player, "tick", hurried)


def played(client, action=lambda: None, seen=None):
    """The frames from an action up to the last, one for each step."""
    seen = len(client.frames) if seen is None else seen
    action()
    trace = client.explorer._page.fit.trace
    ours = lambda frame: frame["step"] and frame["step"]["shuffle"] == trace.shuffle  # noqa: E731
    until(lambda: any(ours(frame) and frame["final"] for frame in client.frames[seen:]))
    return list({frame["step"]["position"]: frame for frame in filter(ours, client.frames[seen:])}.values())


def test_every_step_shown_is_of_a_real_climb_and_the_last_is_the_fit(explore, brisk):
    data = cx.example("permeability")
    explorer = explore(data, 2, 8)
    model = explorer.model
    until(lambda: explorer._page.fit.trace.is_whole)
    *climb, last = (frame["step"] for frame in played(Client(explorer), seen=0))
    climber = cx.CoLBM(2, 8, init="random", n_init=1, split_merge=False)
    real = list(climber.iter_fit(data, half_steps=True))
    assert len(climb) >= 5
    assert (climb[0]["position"], climb[-1]["position"]) == (0, len(real) - 1)
    for shown in climb:
        step = real[shown["position"]]
        assert adjusted_rand_score(shown["rowLabels"], step.row_labels) == 1
        assert adjusted_rand_score(shown["columnLabels"], step.column_labels) == 1
    best = cx.CoLBM(2, 8).fit(data)
    np.testing.assert_array_equal(model.coef_, best.coef_)
    np.testing.assert_array_equal(last["rowLabels"], best.row_labels_)
    np.testing.assert_array_equal(last["columnLabels"], best.column_labels_)
    energies = [*(step.free_energy for step in real), best.free_energy_history_[-1]]
    np.testing.assert_array_equal(last["energies"], energies)
    assert energies[-1] > energies[-2] + 100
    assert "local optimum" in last["story"]
    assert f"{energies[-1] - energies[-2]:,.0f} higher" in last["story"]


def test_a_whole_climb_is_played_in_two_or_three_seconds(explore):
    explorer = explore(cx.example("malaria_like"), 5, 12)
    trace = explorer._page.fit.trace
    until(lambda: trace.is_whole)
    assert len(trace.steps) > 50
    assert 2 < sum(seconds for _, seconds in player.programme(trace)[:-1]) < 3


def test_a_climb_that_reaches_the_fit_is_not_called_a_local_optimum(explore):
    last = Client(explore(cx.simulate(100, 20, 1, 2, effect=2)[0], 1, 2)).final()["step"]
    assert (last["story"], last["isTrapped"]) == ("This climb got as high as a wider search did.", False)


def test_the_model_does_not_wait_for_a_climb(explore, study, monkeypatch):
    explorer = explore(study, 2, 3)
    explorer.wait()
    monkeypatch.setattr(fitter.Fitter, "_climb", lambda *arguments: arguments[-1].wait())
    explorer.d = 4
    assert explorer.model.d == 4
    assert not explorer._page.fit.trace.steps


def test_the_first_climb_of_a_process_runs_before_the_search_is_compiled(explore, study, monkeypatch):
    begun, iter_fit = [], cx.CoLBM.iter_fit

    def noted(model, *arguments, **options):
        begun.append(model.init)
        numba.njit(lambda: 1)()
        yield from iter_fit(model, *arguments, **options)
        begun.append("ended")

    monkeypatch.setattr(fitter, "_has_climbed", threading.Event())
    monkeypatch.setattr(cx.CoLBM, "iter_fit", noted)
    explore(study, 2, 3).wait()
    assert begun == ["random", "ended", "structured", "ended"]


def test_replay_climbs_from_a_new_shuffle_to_the_same_model(explore, study, brisk):
    explorer = explore(study, 2, 3)
    client, model = Client(explorer), explorer.model
    first = played(client, seen=0)
    second = played(client, lambda: client.tell("replay"))
    assert [frames[0]["step"]["position"] for frames in (first, second)] == [0, 0]
    assert (first[0]["step"]["rowLabels"] != second[0]["step"]["rowLabels"]).any()
    np.testing.assert_array_equal(first[-1]["rows"], second[-1]["rows"])
    assert explorer.model is model


@pytest.mark.parametrize("reason", ["switched off", "reduced motion", "too large"])
def test_no_climb_is_run_where_none_is_wanted(explore, study, monkeypatch, reason):
    explorer = explore(study, 2, 3)
    client = Client(explorer)
    client.final()
    if reason == "switched off":
        explorer.animate = False
    elif reason == "reduced motion":
        client.tell("motion", is_reduced=True)
    else:
        monkeypatch.setattr(spec, "_MOST_CLIMBED_CELLS", 100)
    last = played(client, lambda: setattr(explorer, "d", 4))[-1]
    assert last["step"]["shuffle"] is None
    np.testing.assert_array_equal(last["step"]["columnLabels"], explorer.model.column_labels_)
    client.tell("replay")
    assert explorer._page.fit.trace.is_climb == (reason != "too large")


def test_a_fit_that_was_left_in_the_middle_of_a_climb_still_ends(explore, study, monkeypatch):
    explorer = explore(study, 2, 3)
    client, model = Client(explorer), explorer.model
    monkeypatch.setattr(fitter.Fitter, "_climb", lambda *arguments: arguments[-1].wait())
    client.tell("replay")
    explorer.animate, explorer.d = False, 4
    explorer.d = 3
    np.testing.assert_array_equal(client.final()["step"]["columnLabels"], model.column_labels_)


def test_groups_from_the_matrix_stay_in_place_while_d_moves(explore, study, brisk, tmp_path):
    explorer = explore(study, 2, 3)
    client = Client(explorer)
    client.tell("groups_from", trait=None, source="matrix")
    before = client.final()
    frames = played(client, lambda: setattr(explorer, "d", 5))
    assert len(frames) > 2
    for frame in frames:
        np.testing.assert_array_equal(frame["rows"], before["rows"])
    explorer.save_session(tmp_path / "a.colbm-session")
    assert explore(study, session=tmp_path / "a.colbm-session").groups_from == "matrix"


def test_a_moving_picture_of_a_wide_matrix_is_of_its_true_cells(explore):
    data = cx.simulate(40, 3000, 2, 3)[0]
    explorer = explore(data, 2, 3)
    explorer.wait()
    frame = Client(explorer).ask("climb")[0]
    cells = data.to_numpy()[np.ix_(frame["rows"], frame["columns"][5::10])]
    np.testing.assert_array_equal(frame["picture"]["ones"].reshape(cells.shape), 255 * cells)
