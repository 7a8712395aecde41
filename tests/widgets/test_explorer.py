"""The explorer as Python sees it."""

import base64
import io
import os
import subprocess
import sys
import threading

import anywidget
import IPython.display
import ipywidgets
import numpy as np
import pytest
from matplotlib.image import imread

import colbm_explore as cx
from colbm_explore.model.options import MODEL_OPTIONS
from colbm_explore.widgets.fitting import fits
from tests.widgets.client import Client, Refusal, assert_repeats, until


def our_threads():
    return [thread for thread in threading.enumerate() if thread.name.startswith("colbm-explore")]


def test_the_model_is_the_one_that_fit_gives(explore, study):
    explorer = explore(study, 2, 3)
    explorer.g, explorer.covariate_weight, explorer.column_offsets = 3, "paper", True
    expected = cx.CoLBM(3, 3, covariate_weight="paper", column_offsets=True)
    list(expected.iter_fit(study))
    np.testing.assert_array_equal(explorer.model.coef_, expected.coef_)


def test_a_change_drops_the_running_fit_and_never_blocks(explore, study, gate):
    explorer = explore(study, 2, 3)
    client = Client(explorer)
    for d in (4, 5):
        client.frame_after(
            lambda d=d: setattr(explorer, "d", d),
            lambda frame, d=d: frame["step"] and frame["settings"]["d"] == d,
        )
    with pytest.raises(TimeoutError):
        explorer.wait(0.01)
    gate.set()
    assert explorer.wait().d == 5


@pytest.mark.parametrize(
    ("trait", "value", "message"),
    [
        ("g", 0, "at least 1"),
        ("g", 81, "more than the 80 rows"),
        ("d", 2.5, "whole number"),
        ("d", 25, "more than the 24 columns"),
        ("covariate_weight", "model", '"paper"'),
        ("column_offsets", "yes", "True or False"),
        ("covariates", ["age"], "no trait 'age'"),
        ("selected_columns", ["snp99"], "no column 'snp99'"),
        ("selected_rows", ["nobody"], "no row 'nobody'"),
        ("order", "random", "'blocks'"),
        ("algorithm", "em", "'vem'"),
        ("n_init", 0, "at least 1"),
        ("coding", "additive", "do not tell"),
        ("known_rows", "height", "too many"),
        ("known_rows", {"nobody": 0}, "'nobody'"),
        ("adjust", ["age"], "no trait 'age'"),
    ],
)
def test_a_bad_value_is_refused_and_changes_nothing(explore, study, trait, value, message):
    explorer = explore(study, 2, 3)
    before, model = getattr(explorer, trait), explorer.model
    with pytest.raises(cx.InputError, match=message):
        setattr(explorer, trait, value)
    assert getattr(explorer, trait) == before
    assert explorer.model is model


def test_a_bad_value_from_the_page_is_undone_and_told_there(explore, study):
    explorer = explore(study, 2, 3)
    client = Client(explorer)
    explorer.set_state({"covariates": ["age"]})
    assert "no trait 'age'" in until(lambda: client.topics.get("status", {}).get("problem"))
    assert explorer.covariates == explorer.model.covariate_names_ == ["height"]


@pytest.mark.parametrize("options", [{"g": 81}, {"n_init": 0}, {"colour": "red"}, {"init": (None, None)}])
def test_bad_arguments_are_refused_at_once(study, options):
    with pytest.raises(cx.InputError):
        cx.explore(study, **options)


def test_the_default_sizes_shrink_to_a_tiny_matrix(explore):
    explorer = explore(np.eye(3))
    assert (explorer.model.g, explorer.model.d) == (2, 3)
    assert Client(explorer).final()["picture"]["ones"].sum() == 3 * 255


def test_traits_link_to_other_widgets_both_ways(explore, study):
    explorer = explore(study, 2, 3)
    slider, picker = ipywidgets.IntSlider(), ipywidgets.SelectMultiple(options=study.column_ids)
    ipywidgets.link((explorer, "d"), (slider, "value"))
    ipywidgets.link((explorer, "selected_columns"), (picker, "value"))
    slider.value, picker.value = 5, ("snp7",)
    assert (explorer.model.d, explorer.selected_columns) == (5, ["snp7"])
    explorer.d, explorer.selected_columns = 2, "snp9"
    assert (slider.value, picker.value) == (2, ("snp9",))


def test_an_observer_finds_the_new_model(explore, study):
    explorer, seen = explore(study, 2, 3), []
    explorer.observe(lambda _: seen.append(explorer.model.d), "d")
    explorer.d = 4
    Client(explorer).tell("go_to_cell", g=1, d=2)
    assert seen == [4, 2]


def test_other_covariates_drop_the_rows_that_lack_them_and_bring_them_back(explore, study):
    explorer = explore(study, 2, 3)
    first = explorer.model
    explorer.selected_rows = ["<b>0</b>", "<b>70</b>"]
    explorer.covariates = ["height", "weight"]
    assert explorer.model.means_.shape == (2, 2)
    assert (explorer.data.shape, explorer.selected_rows) == ((74, 24), ["<b>70</b>"])
    explorer.covariates = ["height"]
    assert explorer.model is first


def test_a_trait_gives_the_groups_and_selected_rows_can_be_pinned(explore, study):
    study.source = None
    study.traits["plot"] = np.where(np.arange(80) < 70, np.arange(80) % 3 * 2.5, np.nan)
    explorer = explore(study, 2, 3)
    client = Client(explorer)
    client.tell("groups_from", trait="plot")
    assert (explorer.g, explorer.model.row_labels_[:70].tolist()) == (3, [row % 3 for row in range(70)])
    assert_repeats(explorer, data=study)
    with pytest.raises(cx.InputError, match="3 different labels"):
        explorer.g = 2

    client.tell("groups_from", trait=None)
    for group, rows in ((2, ["<b>0</b>", "<b>1</b>"]), (0, ["<b>1</b>", "<b>5</b>"])):
        explorer.selected_rows = rows
        client.tell("pin", group=group)
    assert explorer.known_rows == {"<b>0</b>": 2, "<b>1</b>": 0, "<b>5</b>": 0}
    assert explorer.model.row_labels_[[0, 1, 5]].tolist() == [2, 0, 0]
    assert_repeats(explorer, data=study)


def test_dosages_in_memory_switch_coding_and_back(explore):
    dosages = np.random.default_rng(0).integers(3, size=(40, 12))
    data = cx.Dataset(dosages, coding="additive")
    explorer = explore(data, 2, 2)
    first = explorer.model
    explorer.coding = "recessive"
    np.testing.assert_array_equal(explorer.data.to_numpy(), dosages == 2)
    assert_repeats(explorer, data=data)
    explorer.coding = "additive"
    assert explorer.model is first


def test_every_option_that_is_offered_is_a_trait_and_a_field(explore, study):
    explorer = explore(study, 2, 3)
    offered = {name for name, option in MODEL_OPTIONS.items() if "explorer" in option.offered}
    assert offered <= set(explorer.keys)
    client = Client(explorer)
    for name, text, value in (
        ("n_init", "2", 2),
        ("split_merge", "False", False),
        ("algorithm", "cem", "cem"),
    ):
        client.ask("set_option", name=name, text=text)
        assert explorer.model.get_params()[name] == value
    with pytest.raises(Refusal, match="'many' is no value for “Starts”"):
        client.ask("set_option", name="n_init", text="many")


def test_the_cache_gives_up_the_oldest_fit_at_its_bound(explore, study, monkeypatch):
    explorer = explore(study, 2, 3)
    monkeypatch.setattr(fits, "CACHE_BYTES", 250)
    monkeypatch.setattr(fits.Fit, "nbytes", 100)

    def visit(d):
        explorer.d = d
        return explorer.model

    three, four = visit(3), visit(4)
    assert visit(3) is three
    visit(5)
    assert visit(3) is three
    assert visit(4) is not four


def test_an_error_in_the_worker_is_raised_by_wait_and_the_next_fit_works(explore, study, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(cx.CoLBM, "iter_fit", lambda *_, **__: 1 / 0)
        explorer = explore(study, 2, 3)
        with pytest.raises(ZeroDivisionError):
            explorer.wait()
    assert explorer.model is None
    explorer.d = 4
    assert explorer.wait().converged_


def test_threads_end_when_idle_and_when_closed(explore, study, gate):
    explorer = explore(study, 2, 3)
    Client(explorer).tell("fill_map")
    assert our_threads()
    explorer.close()
    until(lambda: not our_threads())
    assert explorer.wait() is None
    gate.set()
    Client(explore(study, 2, 3)).final()
    until(lambda: not our_threads())


def test_a_viewer_with_no_kernel_gets_a_picture_before_and_after_the_fit(explore, study, gate):
    explorer = explore(study, 2, 3)
    before = explorer._repr_mimebundle_()[0]
    gate.set()
    explorer.wait()
    after = explorer._repr_mimebundle_()[0]
    assert before["image/png"] != after["image/png"]
    for bundle in (before, after):
        assert imread(io.BytesIO(base64.b64decode(bundle["image/png"])))[..., :3].std() > 0.2
        assert bundle["text/plain"] == "<Explorer of 'markers.csv': g = 2, d = 3>"


def test_a_display_gives_the_widget_with_its_metadata_and_then_a_still_picture(explore, study, monkeypatch):
    shown, metadata = [], {"a host": "its widget manager"}
    monkeypatch.setattr(anywidget.AnyWidget, "_repr_mimebundle_", lambda _: ({"a view": 1}, metadata))
    monkeypatch.setattr(IPython.display, "display", lambda bundle, **options: shown.append((bundle, options)))
    explore(study, 2, 3)._ipython_display_()
    (widget, options), (picture, _) = shown
    assert (set(widget), options["metadata"]) == ({"a view", "text/plain"}, metadata)
    assert picture["image/png"] in picture["text/html"]


@pytest.mark.slow
def test_python_exits_cleanly_in_the_middle_of_two_fits_under_workqueue():
    script = (
        "import colbm_explore as cx\n"
        "data = cx.simulate(3000, 600, 3, 8, effect=0.1)[0]\n"
        "both = [cx.explore(data, 1, 1), cx.explore(data, 1, 2)]\n"
        "print([explorer.wait().d for explorer in both])\n"
        "for explorer in both: explorer.g, explorer.d = 8, 20\n"
    )
    environment = os.environ | {"NUMBA_THREADING_LAYER": "workqueue"}
    done = subprocess.run(
        [sys.executable, "-c", script], env=environment, capture_output=True, text=True, timeout=300
    )
    assert (done.returncode, done.stdout, done.stderr) == (0, "[1, 2]\n", "")
