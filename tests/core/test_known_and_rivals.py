"""Known labels, rivals and refits, as a user reaches them."""

import inspect

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_array_equal
from sklearn.base import clone
from sklearn.metrics import adjusted_rand_score

import colbm_explore as cx
from colbm_explore.model.options import MODEL_OPTIONS

pytestmark = pytest.mark.filterwarnings("ignore::colbm_explore.errors.EmptyClusterWarning")
DRAWN, TRUTH = cx.simulate(90, 20, 2, 3, random_state=2)
IDS = [f"r{at}" for at in range(90)]
DATA = cx.Dataset(DRAWN.bits, DRAWN.y, IDS, [f"c{at}" for at in range(20)])
# The reverse of the canonical order, which the fit must then give up.
KNOWN = np.where(np.arange(90) < 30, 1 - TRUTH.row_labels, -1)
WORDS = [{-1: None, 0: "hill", 1: "vale"}[label] for label in KNOWN]
FORMS = {
    "numbers": KNOWN,
    "floats": np.where(KNOWN < 0, np.nan, KNOWN),
    "masked": np.ma.masked_less(KNOWN, 0),
    "text": WORDS,
    "text with -1": [word or -1 for word in WORDS],
    "series in order": pd.Series(KNOWN),
    "series by ID": pd.Series(KNOWN, IDS, "Int64")[::-1],
    "part of a series": pd.Series(WORDS, IDS).dropna(),
    "categories": pd.Series(pd.Categorical(WORDS, ["unused", "hill", "vale"]), IDS),
    "dict": dict(zip(IDS[:30], KNOWN[:30], strict=True)),
    "polars": pl.Series(WORDS),
}


def test_every_argument_is_declared_once_with_its_default():
    arguments = inspect.signature(cx.CoLBM).parameters
    assert {name: each.default for name, each in arguments.items()} == {
        name: option.default for name, option in MODEL_OPTIONS.items()
    }


@pytest.mark.parametrize("form", FORMS)
def test_known_rows_hold_in_any_form_through_clone_and_file(form, tmp_path):
    model = clone(cx.CoLBM(2, 3, known_rows=FORMS[form])).fit(DATA)
    model.save(tmp_path / "fit")
    loaded = cx.load_model(tmp_path / "fit")
    for each in (model, loaded, clone(loaded).fit(DATA)):
        assert_array_equal(each.known_rows_, KNOWN)
        assert_array_equal(each.row_labels_[:30], KNOWN[:30])
        assert (each.row_labels_ == 1 - TRUTH.row_labels).mean() > 0.9
        assert each.group_names_ == model.group_names_
    is_text = form in ("text", "text with -1", "part of a series", "categories", "polars")
    assert model.group_names_ == (["hill", "vale"] if is_text else None)


def test_known_labels_follow_their_ids_into_a_refit():
    model = cx.CoLBM(2, 3, known_columns={"c0": 2, "c5": 0}).fit(DATA, known_rows=WORDS)
    part = model.refit(DATA[40:10:-1, 3:], algorithm="cem")
    assert_array_equal(part.known_rows_, KNOWN[40:10:-1])
    assert (part.column_labels_[2], part.algorithm) == (0, "cem")
    assert model.fit(DATA).known_rows_ is None


def test_known_rows_hold_in_resamples():
    model = cx.CoLBM(2, 3).fit(DATA, known_rows=np.arange(90) % 2)
    assert (cx.stability(model, DATA, 3, progress=False).resamples.row_ari == 1).all()


@pytest.mark.parametrize(
    ("known", "message"),
    [
        (KNOWN[:-1], "89 labels for 90 rows"),
        (KNOWN - 1, "holds -2"),
        (KNOWN / 2, "holds -?0.5"),
        (KNOWN[:, None], "one flat list"),
        ("village", "data.traits"),
        ({"nobody": 0}, "that the data lacks: 'nobody'"),
        (pd.Series([0, 1], ["r1", "r1"]), "duplicate IDs"),
    ],
)
def test_bad_known_labels_are_refused(known, message):
    with pytest.raises(cx.InputError, match=message):
        cx.CoLBM(known_rows=known).fit(DATA)


@pytest.mark.parametrize("known", [KNOWN + 1, list("abc") * 30])
def test_too_few_groups_come_with_a_fix(known):
    with pytest.raises(cx.InputError, match="but g is 2") as caught:
        cx.CoLBM(known_rows=known).fit(DATA)
    assert cx.CoLBM(known_rows=known, **caught.value.fixes[0].arguments).fit(DATA).n_groups_ == 3


def test_a_misspelled_id_warns():
    with pytest.warns(cx.InputWarning, match="'rr2'"):
        cx.CoLBM(known_rows={"r1": 0, "rr2": 1}).fit(DATA)


def test_labels_of_a_whole_are_not_put_on_an_unnamed_part():
    with pytest.raises(cx.InputError, match="90 labels for 60 rows"):
        cx.CoLBM(known_rows=pd.Series(KNOWN)).fit(DRAWN.to_numpy()[30:])
    part = cx.CoLBM(known_rows=pd.Series(KNOWN)).fit(DRAWN[20:])
    assert_array_equal(part.known_rows_, KNOWN[20:])


@pytest.fixture(scope="module")
def real():
    return cx.example("permeability")[:, :300]


def test_a_rival_opens_as_a_model(real, tmp_path):
    cx.CoLBM(4, 3, n_init=6).fit(real).save(tmp_path / "fit")
    model = cx.load_model(tmp_path / "fit")
    rivals = model.rivals_
    assert len(rivals) > 1 and rivals.free_energy[0] == pytest.approx(model.free_energy_)
    assert model.rival(0, real) is model
    other = model.rival(1, real)
    assert rivals.free_energy[1] - 1 < other.free_energy_ < model.free_energy_  # a loser is stopped early
    likeness = [adjusted_rand_score(other.row_labels_, labels) for labels in model.rival_row_labels_]
    assert likeness[1] == max(likeness) > 0.8
    with pytest.raises(cx.InputError, match="no rival"):
        model.rival(len(rivals), real)


def test_each_model_of_a_search_is_repeated_by_its_own_arguments(real):
    models = list(cx.CoLBM(3, 3, search="thorough", max_starts=12, random_state=None).iter_search(real))
    assert [model.stopped_ is None for model in models] == [True] * (len(models) - 1) + [False]
    for model in (models[0], models[-1]):
        assert_array_equal(clone(model).fit(real).coef_, model.coef_)
    assert list(cx.CoLBM().iter_search(real, should_stop=lambda: True)) == []
