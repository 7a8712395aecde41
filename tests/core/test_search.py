"""The quick and the thorough search, and the rivals that they meet."""

from itertools import combinations, groupby, islice

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from sklearn.metrics import adjusted_rand_score

import colbm_explore as cx
from colbm_explore.model.search import thorough

pytestmark = pytest.mark.filterwarnings("ignore::colbm_explore.errors.EmptyClusterWarning")
RUGGED = cx.example("permeability")


def model(**options):
    return cx.CoLBM(
        **{"g": 5, "d": 5, "column_offsets": True, "search": "thorough", "max_starts": 14} | options
    )


def assert_same(one, other):
    assert_array_equal(one.coef_, other.coef_)
    assert_array_equal(one.rival_row_labels_, other.rival_row_labels_)
    pd.testing.assert_frame_equal(one.rivals_, other.rivals_, check_exact=True)
    assert one.n_starts_ == other.n_starts_


@pytest.fixture(scope="module")
def stream():
    return list(model().iter_search(RUGGED))


def test_the_stream_begins_with_the_quick_fit_and_never_gets_worse(stream):
    assert_same(stream[0], model(search="quick").fit(RUGGED))
    energies = [found.free_energy_ for found in stream]
    assert energies == sorted(energies) and energies[-1] > energies[0] + 1
    assert [found.stopped_ for found in stream] == [None] * (len(stream) - 1) + ["budget"]
    assert stream[-1].n_starts_ == 14


def test_every_model_of_the_stream_can_be_fitted_again(stream):
    for found in stream:
        assert_same(model(max_starts=found.n_starts_).fit(RUGGED), found)


def test_threads_and_watching_change_nothing(stream):
    assert_same(model(n_jobs=3).fit(RUGGED), stream[-1])
    watched = model()
    steps = list(watched.iter_fit(RUGGED, half_steps=True))
    assert_same(watched, stream[-1])
    assert_array_equal(steps[-1].row_labels, watched.row_labels_)
    for _, own in groupby(sorted(steps, key=lambda step: step.start), lambda step: step.start):
        assert np.diff([step.free_energy for step in own]).min(initial=0) > -1e-6


def test_rivals_are_distinct_and_account_for_every_start(stream):
    best, rivals = stream[-1], stream[-1].rivals_
    assert len(rivals) > 2 and rivals.times_found.sum() >= best.n_starts_ > rivals.times_found.max()
    assert rivals.free_energy.is_monotonic_decreasing and rivals.free_energy[0] == best.free_energy_
    assert max(adjusted_rand_score(*pair) for pair in combinations(best.rival_row_labels_, 2)) < 0.9
    expected = [adjusted_rand_score(best.row_labels_, labels) for labels in best.rival_row_labels_]
    assert rivals.row_agreement.tolist() == pytest.approx(expected)
    opened = best.rival(1, RUGGED)
    assert adjusted_rand_score(opened.row_labels_, best.rival_row_labels_[1]) > 0.95
    assert opened.free_energy_ == pytest.approx(rivals.free_energy[1], abs=5)


def test_with_one_group_the_clusters_tell_rivals_apart():
    found = model(g=1, d=12, split_merge=False).fit(RUGGED)
    assert len(found.rivals_) > 1 and (found.rivals_.row_agreement == 1).all()


def test_a_clear_optimum_is_found_again_early():
    found = cx.CoLBM(3, 4, search="thorough").fit(cx.simulate(300, 60, 3, 4, random_state=1)[0])
    assert found.stopped_ == "found again" and found.n_starts_ <= 12 and found.rivals_.times_found[0] >= 3


def test_an_interrupt_keeps_the_best_so_far(stream, monkeypatch):
    one_start = thorough._one_start

    def interrupted(prepared, job):
        if job.number > stream[1].n_starts_ and not job.source:
            raise KeyboardInterrupt
        return one_start(prepared, job)

    monkeypatch.setattr(thorough, "_one_start", interrupted)
    with pytest.warns(UserWarning, match="(?i)interrupted"):
        found = model().fit(RUGGED)
    assert found.stopped_ == "interrupted"
    assert_same(found, stream[1])


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_a_stream_ends_when_told_to(n_jobs):
    seen = []
    for found in model(n_jobs=n_jobs).iter_search(RUGGED, should_stop=lambda: len(seen) >= 2):
        seen.append(found)
    assert len(seen) == 2 and seen[-1].stopped_ is None


@pytest.mark.parametrize("init", ["random", (np.arange(165) % 5, np.arange(1107) % 5)])
def test_the_thorough_search_goes_on_from_any_start(init):
    quick, later = islice(model(init=init, split_merge=False, n_init=1).iter_search(RUGGED), 2)
    assert later.free_energy_ >= quick.free_energy_ and len(later.rivals_) > 2


@pytest.mark.parametrize("coding", [None, "additive"])
@pytest.mark.parametrize("algorithm", ["vem", "cem", "sem"])
def test_every_algorithm_reaches_the_planted_optimum(algorithm, coding):
    for seed in range(3):
        data, truth = cx.simulate(400, 90, 3, 8, random_state=seed, coding=coding, missing=0.03)
        planted = cx.CoLBM(
            3, 8, algorithm=algorithm, init=(truth.row_labels, truth.column_labels), split_merge=False
        )
        found = cx.CoLBM(3, 8, algorithm=algorithm, search=("quick", "thorough")[seed == 2]).fit(data)
        assert found.free_energy_ > planted.fit(data).free_energy_ - 2


@pytest.fixture(scope="module")
def partly_known():
    """A few labels of two groups and of one cluster, under other numbers than the canonical ones."""
    data, truth = cx.simulate(300, 80, 3, 5, random_state=2)
    rows, columns = 2 - truth.row_labels, np.array([3, 1, 0, 2, 4])[truth.column_labels]
    known_rows = np.where((np.arange(300) % 15 == 0) & (rows != 1), rows, -1)
    known_columns = np.where((np.arange(80) % 2 == 0) & (columns == 3), 3, -1)
    return data, rows, columns, {"known_rows": known_rows, "known_columns": known_columns}


@pytest.mark.parametrize("options", [{}, {"search": "thorough"}, {"init": "random"}, {"algorithm": "sem"}])
def test_known_labels_hold_at_every_step_and_name_their_classes(partly_known, options):
    data, rows, columns, known = partly_known
    found = cx.CoLBM(3, 5, **known, **options)
    for step in found.iter_fit(data, half_steps=True):
        for labels, given in zip((step.row_labels, step.column_labels), known.values(), strict=True):
            assert_array_equal(labels[given >= 0], given[given >= 0])
    if "init" not in options:
        assert (found.row_labels_ == rows).mean() > 0.97
        assert adjusted_rand_score(columns, found.column_labels_) > 0.95
        assert_array_equal(found.column_labels_ == 3, columns == 3)


def test_the_grid_begins_where_known_labels_fit_and_keeps_them(partly_known):
    data, _, _, known = partly_known
    found = cx.select(data, d=[4, 5, 7], progress=False, **known)
    assert {g for g, _ in found.models} == {3, 4} and (found.best.g, found.best.d) == (3, 5)
    for own in found.models.values():
        for labels, given in zip((own.row_labels_, own.column_labels_), known.values(), strict=True):
            assert_array_equal(labels[given >= 0], given[given >= 0])


def test_with_every_row_known_only_the_columns_are_searched(partly_known):
    data, rows, columns, _ = partly_known
    found = cx.CoLBM(3, 5, known_rows=rows, search="thorough").fit(data)
    assert_array_equal(found.row_labels_, rows)
    assert adjusted_rand_score(columns, found.column_labels_) > 0.95


def test_the_thorough_search_makes_no_more_starts_than_its_budget():
    found = model(g=3, column_offsets=False, max_starts=2)
    assert {step.start for step in found.iter_fit(RUGGED)} <= {0, 1}
    assert found.n_starts_ == found.rivals_.times_found.sum() == 2


def test_moves_lead_a_random_start_out_of_its_optimum():
    data, truth = cx.simulate(400, 90, 3, 8, random_state=1)
    planted = cx.CoLBM(3, 8, init=(truth.row_labels, truth.column_labels), split_merge=False).fit(data)
    steps = list(cx.CoLBM(3, 8, init="random", n_init=1).iter_fit(data))
    move = [step.phase for step in steps].index("move")
    assert steps[move - 1].free_energy + 50 < planted.free_energy_ < steps[-1].free_energy + 2


def test_clusters_that_overlap_too_much_for_a_draft_are_not_left_empty():
    data = cx.simulate(90, 2000, 2, 3, effect=0.25, missing=0.3, column_offsets=True)[0]
    drafted, found = (cx.CoLBM(2, 3, column_offsets=True, split_merge=own).fit(data) for own in (False, True))
    assert found.n_clusters_ > 1 and found.free_energy_ > drafted.free_energy_ + 10


def test_a_group_that_no_known_row_has_stays_empty():
    data, truth = cx.simulate(200, 60, 2, 3, random_state=0)
    found = cx.select(data, g=[3], d=[2, 3, 4], known_rows=2 * truth.row_labels, progress=False)
    assert_array_equal(found.best.row_labels_, 2 * truth.row_labels)
    assert adjusted_rand_score(truth.column_labels, found.best.column_labels_) == 1
