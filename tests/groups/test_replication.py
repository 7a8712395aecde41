import joblib
import numpy as np
import pandas as pd
import pytest

import colbm_explore as cx
from benchmarks.replication import one_population
from colbm_explore.analysis.replication.halves import bundles_of
from colbm_explore.analysis.replication.table import weakest_overlap
from colbm_explore.analysis.replication.verdict import recommendation, recommended, replicates


def replicate(data, **options):
    return cx.replication(data, **{"g": range(2, 6), "d": 5, "splits": 3, "progress": False} | options)


def halves(data, seed):
    return bundles_of(data, np.arange(data.shape[1])).halves(np.random.default_rng(seed))


@pytest.mark.parametrize("g", [2, 3, 4])
def test_the_planted_g_is_recommended_though_others_agree_well(g):
    table = replicate(cx.simulate(200, 300, g, 8, p=0, random_state=g)[0])
    assert table.attrs["recommended"] == g
    assert table.agreement[g] > 0.8
    assert table.agreement[g + 1] > 0.5
    assert f"g = {g} is the finest" in table.attrs["recommendation"]


@pytest.mark.parametrize(("run", "shuffled"), [(1, False), (20, False), (20, True)])
def test_one_population_has_no_grouping(run, shuffled):
    table = replicate(one_population(150, 200, run, 0, shuffled), g=[2, 3])
    assert table.attrs["recommended"] is None
    assert table.attrs["recommendation"].startswith("No grouping replicates.")


@pytest.mark.parametrize(
    ("agreement", "weakest", "expected"),
    [
        ([1.0, 0.92, 0.8], [1.0, 0.02, 0.0], 2),  # a surplus group that is tiny
        ([0.98, 0.66, 0.61], [0.98, 0.63, 0.0], 3),  # two groups that are close
        ([0.7, 0.45, 0.77], [0.62, 0.32, 0.59], 4),  # no one way to merge four groups into three
        ([0.4, 0.76, 0.8], [0.6, 0.4, 0.3], None),
    ],
)
def test_the_finest_grouping_that_holds_up_is_chosen(agreement, weakest, expected):
    table = pd.DataFrame({"agreement": agreement, "weakest_group": weakest}, index=[2, 3, 4])
    assert recommended(table.assign(replicates=replicates(table))) == expected


def test_a_linked_run_is_not_cut():
    for seed in range(3):
        first, second = halves(one_population(300, 200, 20, seed), seed)
        assert sorted([*first, *second]) == list(range(200))
        assert not set(first // 20) & set(second // 20)


def test_a_chromosome_is_not_cut_and_an_unplaced_column_is_left_out():
    data = one_population(50, 100, 1, 0)
    names = np.array([None, "1", "2", "3", "X"] * 20, object)
    data.column_info = pd.DataFrame({"chromosome": names}, index=data.column_ids)
    first, second = (set(names[half]) for half in halves(data, 0))
    assert (len(first), len(second), first | second) == (2, 2, {"1", "2", "3", "X"})


def test_the_weakest_overlap_sees_a_group_cut_at_random():
    labels, others = np.array([0, 0, 0, 0, 1, 1, 2, 2]), np.array([2, 2, 2, 2, 0, 1, 0, 1])
    assert weakest_overlap(labels, others, 3) == pytest.approx(1 / 3)
    assert weakest_overlap(labels, labels, 4) == 0


@pytest.mark.parametrize(("g", "expected"), [(1, None), (2, 2), (3, 3)])
def test_a_gradient_along_the_trait_is_not_taken_for_groups(g, expected):
    table = replicate(cx.simulate(200, 200, g, 5, random_state=g)[0], g=[2, 3, 4], splits=2)
    assert table.attrs["recommended"] == expected
    assert table.attrs["split"].endswith("follow 'y' closely, so only groups beyond that gradient count.")


@pytest.mark.parametrize("trait", ["noise", "shifted", "site"])
def test_a_trait_with_no_gradient_changes_nothing(trait):
    data, truth = cx.simulate(120, 100, 3, 6, p=0, effect=1.5)
    noise = np.random.default_rng(1).standard_normal(120)
    y = {
        "noise": noise,
        "shifted": noise + truth.row_labels / 2,
        "site": np.take(list("abc"), truth.row_labels),
    }
    table, without = (replicate(own, g=[2, 3], splits=2) for own in (cx.Dataset(data.bits, y[trait]), data))
    pd.testing.assert_frame_equal(table, without)


@pytest.mark.parametrize("p", [0, 1])
def test_the_workers_do_not_change_the_result(p):
    data, _ = cx.simulate(80, 60, 2, 3, p, missing=0.05)
    table = replicate(data, g=[1, 2, 3], splits=2)
    assert table.index.tolist() == [2, 3]
    with joblib.parallel_config(n_jobs=2, backend="threading"):
        pd.testing.assert_frame_equal(replicate(data, g=[2, 3], splits=2), table)


@pytest.mark.parametrize(
    ("agreement", "words"),
    [(0.53, "replicates, though only weakly:"), (0.7, "fairly well:"), (0.9, "replicates well:")],
)
def test_the_verdict_matches_its_figure(agreement, words):
    table = pd.DataFrame({"agreement": agreement, "weakest_group": 0.7, "replicates": True}, index=[2])
    assert words in recommendation(table)


def test_a_stop_keeps_the_whole_splits():
    data, calls = cx.simulate(80, 60, 2, 3)[0], []
    stopped = replicate(
        data, g=[2, 3], callback=lambda *at: calls.append(at), should_stop=lambda: len(calls) > 4
    )
    assert (stopped.attrs["splits"], stopped.attrs["complete"], calls[-1]) == (2, False, (5, 6))
    pd.testing.assert_frame_equal(stopped, replicate(data, g=[2, 3], splits=2))


def test_what_cannot_be_halved_is_refused():
    with pytest.raises(cx.InputError, match="at least 2 columns that vary"):
        replicate(cx.Dataset([[0, 1], [1, 1], [0, 1]]))
    with pytest.raises(cx.InputError, match="no number of groups"):
        replicate(cx.simulate(20, 10, 2, 2)[0], g=1)


@pytest.mark.slow
def test_maize_has_three_or_four_groups(public_data):
    data = cx.load(public_data / "maize_mdp" / "mdp_genotype_test.hmp.txt")
    assert cx.replication(data, progress=False).attrs["recommended"] in (3, 4)
