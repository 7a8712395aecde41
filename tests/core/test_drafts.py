"""The sketch and its drafts, against plain NumPy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import norm
from sklearn.metrics import adjusted_rand_score

import colbm_explore as cx
from colbm_explore.data.components import principal_components
from colbm_explore.jobs import finish
from colbm_explore.model.procedure import prepare
from colbm_explore.model.search import sketch as sketching
from colbm_explore.model.search.drafts import COLUMNS, ROWS
from colbm_explore.model.search.kicks import WALKING_KICKS, best_drafts, kicked
from colbm_explore.model.search.kmeans import halves, k_means
from colbm_explore.model.search.moves import Moves, resized
from colbm_explore.model.search.optima import agreement
from colbm_explore.model.search.sketch import sketch_of

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def plain_logits(data, offsets, draft):
    """Each row's and each column's log-probability in each class, a cell at a time, less x α."""
    sketch = draft.sketch
    design, trials = sketch.levels[:, sketch.row_levels], data.bits.trials
    x, offsets = data.to_numpy()[:, sketch.columns], offsets[sketch.columns]
    eta = np.einsum("kla,ai->ikl", draft.beta, design)[..., None]
    cells = x[:, None, None] * eta - trials * np.logaddexp(0, eta + offsets)
    t, r = np.eye(draft.shape[0])[draft.labels[ROWS]], np.eye(draft.shape[1])[draft.labels[COLUMNS]]
    rows = np.einsum("iklj,jl->ki", cells, r) + np.log(t.mean(axis=0))[:, None]
    for y in sketch.design[1:]:
        for k, members in enumerate(t.T > 0):
            rows[k] += norm.logpdf(y, y[members].mean(), y[members].std()) + np.log(2 * np.pi) / 2
    return rows, np.einsum("iklj,ik->lj", cells, t) + np.log(r.mean(axis=0))[:, None]


@pytest.mark.parametrize("coding", [None, "additive"])
@pytest.mark.parametrize(("p", "offsets"), [(0, False), (1, False), (1, True), (2, True)])
def test_a_kicked_draft_has_the_objective_and_the_labels_of_plain_sums(p, offsets, coding):
    data = cx.simulate(150, 60, 2, 3, p, column_offsets=offsets, coding=coding)[0]
    prepared = prepare(cx.CoLBM(column_offsets=offsets), data)
    sketch, rng = sketch_of(prepared), np.random.default_rng(0)
    (draft,) = finish(best_drafts(sketch, 2, 3, range(5, 6), 1, rng))
    draft = finish(kicked(draft, rng, 12, 12))
    rows, columns = plain_logits(data, prepared.offsets, draft)
    sizes = np.bincount(draft.labels[COLUMNS])
    objective = rows[draft.labels[ROWS], np.arange(150)].sum() + sizes @ np.log(sizes / 60)
    assert draft.objective == pytest.approx(objective, abs=0.5 if offsets else 0.2)
    assert (rows.argmax(axis=0) == draft.labels[ROWS]).mean() > 0.98
    assert (columns.argmax(axis=0) == draft.labels[COLUMNS]).mean() > 0.98
    softening = sum((np.logaddexp.reduce(own) - own.max(axis=0)).sum() for own in (rows, columns))
    assert draft.score - draft.objective == pytest.approx(softening, rel=0.05, abs=0.05)


def assert_sums_are_plain(draft):
    sketch, (rows, columns), (g, d) = draft.sketch, draft.labels, draft.shape
    x, t, r = sketch.by_row[:, : len(columns)] / 8, np.eye(g)[rows].T, np.eye(d)[columns].T
    weights = t[:, None] * sketch.levels[:, sketch.row_levels]
    assert min(rows.min(), columns.min()) >= 0
    assert_array_equal(draft.row_sums, r @ x.T)
    assert_array_equal(draft.column_sums, weights @ x)
    assert_array_equal(draft.successes, (weights @ x @ r.T).swapaxes(1, 2))
    assert_array_equal(draft.row_masses, t @ np.eye(sketch.levels.shape[1])[sketch.row_levels])
    assert_array_equal(draft.sizes, r.sum(axis=1))
    assert_allclose(draft.column_trials.sum(axis=1), sketch.bits.trials * r.sum(axis=1), rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize(
    ("n", "m", "coding", "offsets"), [(70, 900, None, True), (500, 30, "additive", False)]
)
@pytest.mark.parametrize("share_known", [0, 0.2])
def test_every_kick_keeps_the_sums_and_the_known_labels(n, m, coding, offsets, share_known):
    data, truth = cx.simulate(n, m, 3, 4, effect=0.3, missing=0.05, coding=coding)
    rng = np.random.default_rng(0)
    rows, columns = (
        np.where(rng.random(len(own)) < share_known, own, -1)
        for own in (truth.row_labels, truth.column_labels)
    )
    sketch = sketch_of(
        prepare(cx.CoLBM(column_offsets=offsets, known_rows=rows, known_columns=columns), data)
    )
    (first,) = finish(best_drafts(sketch, 3, 5, range(6), 1, rng))
    drafts = [resized(first, side, grow).climb() for side, grow in ((0, True), (1, True), (1, False))]
    assert [draft.shape for draft in drafts] == [(4, 5), (3, 6), (3, 4)]
    drafts += [own.climb() for side, kick in WALKING_KICKS if (own := kick(Moves(first, side), rng))]
    assert len({draft.objective for draft in drafts}) > 5
    for draft in drafts:
        assert_sums_are_plain(draft)
        assert_array_equal(draft.labels[ROWS][rows >= 0], rows[rows >= 0])
        known = columns[sketch.columns]
        assert_array_equal(draft.labels[COLUMNS][known >= 0], known[known >= 0])


def test_a_gap_in_the_sketch_holds_a_better_guess_than_its_columns_mean():
    whole = cx.simulate(300, 200, 3, 4, 0, coding="additive", column_offsets=True)[0].to_numpy()
    gaps = np.random.default_rng(0).random(whole.shape) < 0.1
    data = cx.Dataset(np.where(gaps, np.nan, whole), coding="additive")
    sketch = sketch_of(prepare(cx.CoLBM(column_offsets=True), data))
    errors = (sketch.by_row / 8)[:, np.argsort(sketch.columns)] - whole
    assert not errors[~gaps].any()
    assert errors[gaps].var() < 0.9 * whole.var(axis=0).mean()
    assert_array_equal(sketch.by_column[:, :300], sketch.by_row[:, :200].T)


@pytest.mark.parametrize(("rows", "columns"), [(150, 999), (999, 80), (150, 80)])
@pytest.mark.parametrize("offsets", [False, True])
def test_what_a_sketch_leaves_out_is_labelled_too(monkeypatch, rows, columns, offsets):
    monkeypatch.setattr(sketching, "SMALL", sketching.Size(rows, columns, 10**6))
    data, truth = cx.simulate(600, 400, 3, 4, random_state=1, missing=0.05, column_offsets=offsets)
    first = next(cx.CoLBM(3, 4, column_offsets=offsets).iter_fit(data, half_steps=True))
    assert first.phase == "start"
    assert adjusted_rand_score(truth.row_labels, first.row_labels) > 0.9
    assert adjusted_rand_score(truth.column_labels, first.column_labels) > 0.85


def test_structure_too_faint_for_the_sketch_is_found_in_the_whole_matrix(monkeypatch):
    monkeypatch.setattr(sketching, "SMALL", sketching.Size(999, 12, 10**6))
    data, truth = cx.simulate(300, 4000, 3, 3, 0, random_state=3, effect=0.2)
    planted = cx.CoLBM(3, 3, init=(truth.row_labels, truth.column_labels), split_merge=False).fit(data)
    found, sketched = (cx.CoLBM(3, 3, n_init=n_init, split_merge=False).fit(data) for n_init in (4, 1))
    # Most labels are soft here, and optima that differ in a few rows lie a nat or two apart.
    assert found.free_energy_ > planted.free_energy_ - 2 > sketched.free_energy_


@pytest.mark.parametrize("coding", [None, "additive"])
def test_components_are_those_of_the_centred_matrix(coding):
    data = cx.simulate(120, 200, 3, 5, 0, missing=0.05, coding=coding)[0]
    x = data.to_numpy()
    left, sizes, _ = np.linalg.svd(np.nan_to_num(x - np.nanmean(x, axis=0)), full_matrices=False)
    assert_allclose(abs(principal_components(data.bits, 6, 8)[:2]), abs(left * sizes).T[:2], atol=0.02)


def test_k_means_labels_the_points_that_it_did_not_sample():
    rng = np.random.default_rng(0)
    truth = np.arange(6000) % 3  # a period that an evenly spaced sample could miss
    points = 10 * np.eye(3)[:, truth] + rng.standard_normal((3, 6000))
    assert adjusted_rand_score(truth, k_means(points, np.ones(6000), 3, rng)) == 1


def test_each_class_is_halved_across_its_gap():
    rng, labels, side = np.random.default_rng(0), np.arange(90) % 3, np.arange(90) % 4 == 0
    points, weights = rng.standard_normal((5, 90)) + 12 * np.eye(5)[:, labels] * side, 1 + rng.random(90)
    upper, gains = halves(points, weights, labels, 4)
    for own, gain in zip(np.eye(3, dtype=bool)[:, labels], gains, strict=False):
        assert adjusted_rand_score(side[own], upper[own]) == 1
        parts = own & side, own & ~side
        one, other = (np.average(points[:, part], 1, weights[part]) for part in parts)
        assert gain == pytest.approx(
            ((one - other) ** 2).sum() / 2 / sum(1 / weights[p].sum() for p in parts)
        )
    assert gains[3] == 0


def test_agreement_is_the_adjusted_rand_index():
    rng = np.random.default_rng(0)
    for size, classes in ((1, 1), (2, 2), (9, 1), (50, 3), (400, 120)):
        labels = rng.integers(classes, size=size).astype(np.int8)
        others = np.where(rng.random(size) < 0.7, labels, 0)
        assert agreement(labels, others) == pytest.approx(adjusted_rand_score(labels, others))
