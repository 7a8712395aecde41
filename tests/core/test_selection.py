import numpy as np
import pandas as pd
import pytest

import colbm_explore as cx
from colbm_explore.errors import EdgeOfGridWarning
from colbm_explore.model import selection

DATA = cx.simulate(885, 45, 2, 5, random_state=1)[0]
pytestmark = pytest.mark.filterwarnings("ignore::colbm_explore.errors.EmptyClusterWarning")


def select(data=DATA, g=range(1, 4), d=range(3, 8), **options):
    return cx.select(data, g, d, progress=False, **options)


@pytest.mark.filterwarnings("error::colbm_explore.errors.EdgeOfGridWarning")
@pytest.mark.parametrize("weight", [1, "paper"])
def test_the_true_sizes_win(weight):
    found = select(covariate_weight=weight)
    assert (found.best.g, found.best.d, found.best.covariate_weight) == (2, 5, weight)
    assert found.best.bic_ == found.table.bic.min()
    assert len(found.table) == 15 and found.complete


def test_no_cell_is_worse_than_its_own_fit_or_a_smaller_one():
    data = cx.example("permeability")
    with pytest.warns(EdgeOfGridWarning, match="edge of the grid"):
        found = select(data)
    gains = [
        model.free_energy_ - cx.CoLBM(*cell).fit(data).free_energy_ for cell, model in found.models.items()
    ]
    assert min(gains) > -0.01 and max(gains) > 1
    surface = found.table.pivot(index="g", columns="d", values="free_energy").to_numpy()
    assert min(np.diff(surface, axis=0).min(), np.diff(surface, axis=1).min()) > -0.5


def test_empty_clusters_are_counted():
    table = select(cx.Dataset(np.tile([0, 1], (50, 5))), 1, [1, 2, 4]).table
    assert table.n_clusters.tolist() == [1, 2, 2]


@pytest.mark.parametrize("step", [1, 0.5, 0.1])
@pytest.mark.parametrize("weight", [1, "paper"])
def test_tied_values_do_not_win(step, weight):
    tied = cx.Dataset(DATA.bits, np.round(DATA.y / step) * step)
    assert select(tied, range(1, 6), 5, covariate_weight=weight).best.g == 2


def test_workers_change_nothing():
    pd.testing.assert_frame_equal(select(n_jobs=2).table, select().table, check_exact=True)


def test_an_interrupt_keeps_the_finished_cells(monkeypatch):
    fill = selection.fill

    def interrupted(*arguments):
        runs = fill(*arguments)
        yield from (next(runs) for _ in range(4))
        raise KeyboardInterrupt

    monkeypatch.setattr(selection, "fill", interrupted)
    with pytest.warns(UserWarning, match="4 of the 15"):
        found = select()
    assert len(found.table) == 4 and not found.complete


def test_cells_stream_until_told_to_stop():
    seen = []
    for model in cx.iter_select(DATA, should_stop=lambda: len(seen) >= 3):
        seen.append((model.g, model.d))
    assert seen == [(1, 1), (1, 2), (1, 3)]


@pytest.mark.parametrize(
    ("options", "message"),
    [({"g": []}, "no value"), ({"d": [46]}, "45 columns"), ({"weight": 1}, "not an option")],
)
def test_a_bad_grid_is_refused(options, message):
    with pytest.raises(cx.InputError, match=message):
        select(**options)
