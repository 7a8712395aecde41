"""What the kernel sends the page, against plain NumPy."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import colbm_explore as cx
from colbm_explore.widgets.fitting.trace import Trace
from colbm_explore.widgets.transport import wire
from tests.widgets.client import Client, until


def grid(tile, plane="ones"):
    return tile[plane].reshape(tile["height"], tile["width"]) / 255


def bin_means(cells, height, width):
    rows, columns = (
        np.arange(bins + 1) * size // bins for bins, size in zip((height, width), cells.shape, strict=True)
    )
    return np.array([[np.nanmean(cells[a:b, c:d]) for c, d in pairwise(columns)] for a, b in pairwise(rows)])


def test_the_last_frame_is_the_matrix_in_the_models_blocks(explore, study):
    explorer = explore(study, 2, 3)
    frame, model = Client(explorer).final(), explorer.model
    cells = study.to_numpy()[np.ix_(frame["rows"], frame["columns"])]
    np.testing.assert_array_equal(grid(frame["picture"]), cells == 1)
    np.testing.assert_array_equal(grid(frame["picture"], "missing"), np.isnan(cells))
    np.testing.assert_array_equal(frame["rows"], np.lexsort((study.y[:, 0], model.row_labels_)))
    np.testing.assert_array_equal(frame["step"]["columnLabels"], model.column_labels_)
    assert frame["step"]["iteration"] == model.n_iter_


def test_each_order_and_sort(explore, study):
    explorer = explore(study, 2, 3)
    client, scores = Client(explorer), cx.influence(explorer.model, study)
    explorer.sort_by = "score"
    shown = scores.iloc[client.final()["columns"]]
    assert shown.cluster.is_monotonic_increasing
    assert shown.groupby("cluster").evidence.is_monotonic_decreasing.all()
    explorer.sort_by = "certainty"
    rows = client.final()["rows"]
    certainty = pd.Series(explorer.model.row_probabilities_.max(axis=1)[rows])
    assert certainty.groupby(explorer.model.row_labels_[rows]).is_monotonic_decreasing.all()
    explorer.order = "original"
    np.testing.assert_array_equal(grid(client.final()["picture"]), study.to_numpy() == 1)


@pytest.mark.parametrize("order", ["blocks", "fitted"])
@pytest.mark.parametrize("offsets", [False, True])
def test_a_tile_holds_the_means_of_the_part_that_was_asked_for(explore, order, offsets):
    data = cx.simulate(1500, 1700, 2, 3, missing=0.02, column_offsets=offsets)[0]
    explorer = explore(data, 2, 3, column_offsets=offsets, n_init=1, split_merge=False)
    explorer.order = order
    client = Client(explorer)
    frame = client.final()
    cells = explorer.model.probabilities(data) if order == "fitted" else data.to_numpy()
    cells = cells[np.ix_(frame["rows"], frame["columns"])]
    for rows, columns in (((0, 1500), (0, 1700)), ((701, 790), (13, 1200))):
        layout = client.frames[-1]["picture"]["layout"]
        tile = client.ask("tile", layout=layout, rows=rows, columns=columns, height=17, width=23)
        np.testing.assert_allclose(
            grid(tile), bin_means(cells[slice(*rows), slice(*columns)], 17, 23), atol=0.005
        )
    assert frame["picture"]["ones"].size < cells.size / 5
    assert client.ask("tile", layout=layout - 1, rows=rows, columns=columns, height=5, width=5) is None


def test_a_large_answer_travels_in_small_parts():
    parts, values = [], np.arange(1_000_000.0)
    wire.Wire(lambda _, buffers: parts.append(bytes(buffers[0])), {}, print).send({"values": values})
    assert max(map(len, parts)) < 2e6
    assert b"".join(parts).endswith(values.tobytes())


def test_the_trace_keeps_every_step_under_steady_numbers():
    model, trace = cx.CoLBM(3, 6, init="random", n_init=2), Trace()
    steps = list(model.iter_fit(cx.simulate(300, 60, 3, 6)[0], half_steps=True))
    for step in steps:
        trace.add(step)
    trace.settle()
    reordered = 0
    for position, (step, recorded) in enumerate(zip(steps, trace.steps, strict=True)):
        rows, columns = trace.labels(position)
        assert (
            len(set(zip(columns, step.column_labels, strict=True)))
            == len(set(columns))
            == len(set(step.column_labels))
        )
        reordered += (columns != step.column_labels).any()
        if recorded.previous >= 0:
            moved = trace.moved(position, half_steps=True)
            for now, before, ours in zip(
                (rows, columns), trace.labels(recorded.previous), moved, strict=True
            ):
                np.testing.assert_array_equal(np.flatnonzero(now != before), ours)
            assert step.phase not in ("row M", "column M") or not any(map(len, moved))
    assert reordered, "the canonical order never changed, so nothing was shown"
    np.testing.assert_array_equal(rows, model.row_labels_)
    np.testing.assert_array_equal(columns, model.column_labels_)


def test_the_offsets_are_suggested_only_where_clusters_are_frequency_bins(explore):
    explorer = explore(cx.example("permeability"), 2, 8)
    client = Client(explorer)
    for d, offsets, expected in ((8, False, True), (8, True, False), (1, False, False)):
        explorer.d, explorer.column_offsets = d, offsets
        serial = client.final()["fit"]
        until(lambda serial=serial: (client.topics["fit"] or {}).get("serial") == serial)
        assert client.topics["fit"]["suggestOffsets"] is expected
