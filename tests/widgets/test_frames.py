"""What the kernel sends the page, against plain NumPy."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import colbm_explore as cx
from colbm_explore.analysis.scores import frequency_r2
from colbm_explore.widgets.details.contrast import contrast
from colbm_explore.widgets.fitting.trace import Trace
from colbm_explore.widgets.study import Study
from colbm_explore.widgets.transport import wire
from tests.widgets.client import Client, until
from tests.widgets.planted import planted

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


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
    trace.end(model.converged_)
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


@pytest.mark.parametrize(("name", "d", "is_lower"), [("malaria_like", 11, False), ("spread", 4, True)])
def test_offsets_are_suggested_only_where_their_bic_is_lower(explore, name, d, is_lower):
    rng = np.random.default_rng(0)
    data = cx.Dataset(rng.random((400, 60)) < np.linspace(0.02, 0.98, 60)) if name == "spread" else None
    explorer = explore(data or cx.example(name), 2, d)
    advice = Client(explorer).topic("advice")["offsets"]
    assert frequency_r2(explorer.model, explorer.data) > 0.9
    saved = explorer.model.bic_ - cx.CoLBM(2, explorer.d, column_offsets=True).fit(explorer.data).bic_
    assert (saved > 0) == is_lower
    assert advice.endswith(f"lowers BIC by {saved:,.0f}.") if is_lower else advice is None


@pytest.mark.parametrize("coding", [None, "additive"])
def test_the_cells_and_the_means_of_the_blocks(explore, coding):
    data = cx.simulate(90, 30, 2, 3, missing=0.1, coding=coding)[0]
    explorer = explore(data, 2, 3)
    client, model = Client(explorer), explorer.model
    frame = client.final()
    shares = data.to_numpy()[np.ix_(frame["rows"], frame["columns"])] / data.bits.trials
    np.testing.assert_allclose(grid(frame["picture"]), np.nan_to_num(shares), atol=0.003)
    np.testing.assert_array_equal(grid(frame["picture"], "missing"), np.isnan(shares))

    explorer.order = "means"
    frame = client.final()
    groups, clusters = model.row_labels_[frame["rows"]], model.column_labels_[frame["columns"]]
    means = np.array(
        [[np.nanmean(shares[np.ix_(groups == k, clusters == l)]) for l in range(3)] for k in range(2)]
    )
    np.testing.assert_allclose(frame["means"], means)
    low, high = frame["picture"]["span"]
    np.testing.assert_allclose(
        low + (high - low) * grid(frame["picture"]), means[np.ix_(groups, clusters)], atol=0.003
    )


def test_a_sort_by_similarity_gathers_what_the_blocks_leave_mixed(explore):
    data, truth = cx.simulate(300, 200, 4, 6, effect=1.5)
    explorer = explore(data.with_covariates([]), 1, 2)
    client = Client(explorer)

    def breaks():
        frame = client.final()
        assert (np.diff(explorer.model.column_labels_[frame["columns"]]) >= 0).all()
        assert sorted(frame["rows"]) == list(range(300))
        return np.count_nonzero(np.diff(truth.row_labels[frame["rows"]]))

    by_density = breaks()
    explorer.sort_by = "similarity"
    assert breaks() < by_density / 3


@pytest.mark.parametrize("cells", [np.zeros((5, 4)), np.eye(2), np.array([[1.0, 0, np.nan]])])
def test_degenerate_matrices_have_every_view(explore, cells):
    explorer = explore(cells)
    explorer.sort_by, explorer.order = "similarity", "means"
    assert sorted(Client(explorer).final()["columns"]) == list(range(cells.shape[1]))


def test_tracks_of_traits_and_descriptors(explore, study):
    study.traits["case"] = np.arange(80) % 2 * 1.0
    study.column_info["chromosome"] = ["KI27.1"] * 4 + ["chr10"] * 10 + ["chr2"] * 9 + [None]
    explorer = explore(study, 2, 3)
    explorer.tracks = {"trait:site": True, "trait:case": True, "descriptor:chromosome": True}
    sent = Client(explorer).topic("tracks")
    height, site, case = sent["rows"]
    assert [end[0] for end in height["ends"]] == ["≤", "≥"]
    assert [site["levels"][code] for code in site["codes"]] == study.traits.site.tolist()
    assert (case["levels"], case["codes"].tolist()) == (["0", "1"], [0, 1] * 40)
    [chromosome] = sent["columns"]
    assert chromosome["levels"] == ["chr2", "chr10", "KI27.1"]
    assert chromosome["codes"].tolist() == [2] * 4 + [1] * 10 + [0] * 9 + [255]


@pytest.mark.parametrize(
    ("text", "side", "positions"),
    [
        ("snp7", "columns", [7]),
        ("9:60300000", "columns", [3]),
        ("chr9: 60,310,000", "columns", [3]),
        ("Chr09:60.2-60.4Mb", "columns", [2, 3, 4]),
        ("9:60400kb..60.2M", "columns", [2, 3, 4]),
        ("9:60,200,000-60.4Mb", "columns", [2, 3, 4]),
        ("9:60.2Mb-60,400,000", "columns", [2, 3, 4]),
        ("9:60.2Mb-60.4", "columns", [2, 3, 4]),
        ("9:60,200-60,400kb", "columns", [2, 3, 4]),
        ("9:61Mb-62", "columns", [10, 11]),
        ("9:500-60.1Mb", "columns", [0, 1]),
        ("9:0-61cM", None, None),
        ("10:0-61300000", "columns", [12, 13]),
        ("KINASE", "columns", [5, 6]),
        ("<b>79", "rows", [79]),
        ("11:5", None, None),
        ("9:1-2", None, None),
    ],
)
def test_the_search_finds_names_places_descriptors_and_rows(explore, study, text, side, positions):
    study.column_info["chromosome"] = ["Chr09"] * 12 + ["Chr10"] * 12
    study.column_info["position"] = 60_000_000 + 100_000 * np.arange(24)
    study.column_info["annotation"] = [None] * 5 + ["a kinase", "Kinase 2"] + ["unknown"] * 17
    options = Client(explore(study, 1, 1)).ask("search", text=text)["options"]
    assert [(option["side"], sorted(option["positions"])) for option in options[:1]] == [
        (side, positions)
    ] * bool(side)


def test_a_typed_range_opens_on_its_strongest_column(explore):
    explorer = explore(planted(), 2, 3)
    client = Client(explorer)
    client.topic("effects", lambda effects: effects["scan"])
    explorer.wait()
    first, *others = client.ask("search", text="10:20-40kb")["options"][0]["positions"]
    [lead] = cx.signals(None, explorer.data, progress=False).lead
    assert (explorer.data.column_ids[first], len(others)) == (lead, 20)


def test_a_gene_with_no_marker_inside_finds_the_nearest_and_shows_its_surroundings(explore, tmp_path):
    (genes := tmp_path / "genes.bed").write_text("chr10\t31100\t31300\tDWARF\n")
    explorer = explore(planted(), 1, 1, genes=genes)
    client = Client(explorer)
    [option] = until(lambda: client.ask("search", text="DWARF")["options"])
    assert (option["positions"].tolist(), option["note"]) == ([70], "gene, its nearest marker")
    assert option["region"] == {"chromosome": "chr10", "start": 0, "end": 81_300}


def test_a_genetic_map_is_searched_in_centimorgans(explore, study):
    study.column_info["chromosome"], study.column_info["cM"] = "4", 0.5 * np.arange(24)
    explorer = explore(study, 1, 1)
    explorer.wait()
    client = Client(explorer)
    [option] = client.ask("search", text="4:1.4-2.6cM")["options"]
    assert (option["label"], sorted(option["positions"])) == ("4:1.4–2.6 cM", [3, 4, 5])
    assert client.ask("column", column=3)["place"] == "4:1.5 cM"


def test_many_genotypes_are_sorted_by_similarity_unless_the_user_has_chosen(explore):
    dosages = np.random.default_rng(0).integers(3, size=(20, 600))
    many, few, plain = (
        Study(cx.Dataset(cells, coding=coding))
        for cells, coding in ((dosages, "dominant"), (dosages[:, :50], "dominant"), (dosages > 0, None))
    )
    explorer = explore(many.whole, 1, 1)
    sorts = [explorer.sort_by]
    for study in (few, many, plain):
        explorer._page.use(study)
        sorts.append(explorer.sort_by)
    assert sorts == ["similarity", "covariate", "similarity", "covariate"]
    explorer.sort_by = "score"
    explorer._page.use(many)
    assert explorer.sort_by == "score"


@pytest.mark.parametrize(
    ("slope", "passes", "words"),
    [
        (2, False, "It goes with y, but no effect"),
        (0, True, "hardly goes with y"),
        (2, True, None),
        (0, False, None),
    ],
)
def test_a_sentence_tells_going_with_the_trait_from_an_effect_only_where_they_differ(slope, passes, words):
    rng = np.random.default_rng(0)
    cells = np.where(rng.random((100, 1)) < 0.1, np.nan, rng.integers(2, size=(100, 1)))
    values = slope * np.nan_to_num(cells[:, 0]) + rng.normal(size=100)
    effect = {"passes": passes, "threshold": 1e-3, "genotypes": {"trait": "y"}}
    said = contrast(cx.Dataset(cells), 0, values, effect)
    assert words in said and "marker" not in said if words else said is None


def test_steps_overlays_the_three_algorithms_from_one_start(explore, study):
    explorer = explore(study, 2, 3)
    explorer.wait()
    climbs = Client(explorer).ask("algorithms")
    assert [climb["name"] for climb in climbs] == ["vem", "cem", "sem"]
    for climb in climbs:
        alone = cx.CoLBM(2, 3, algorithm=climb["name"], n_init=1, split_merge=False).fit(study)
        np.testing.assert_array_equal(climb["energies"], alone.free_energy_history_)
    assert len({climb["energies"].tobytes() for climb in climbs}) == 3
