import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats
from sklearn.linear_model import LogisticRegression

import colbm_explore as cx
from colbm_explore.analysis.effects import covariance, kinship, overall_effects, spectrum
from colbm_explore.analysis.signals import background

from ..effects.plain import dataset, families, logistic_scores
from . import plain
from .plain import noise, signals


def study(n=110, markers=12):
    """Two loci on chromosome 1 and one on 3, among many small effects."""
    X, chromosomes = plain.cross(n, 5, markers, crossing=0.25)
    small = X @ noise(X.shape[1], 2)
    y = (
        1.6 * X[:, 1]
        - 1.5 * X[:, 10]
        + 1.2 * X[:, 2 * markers + 5]
        + 0.6 * small / small.std()
        + 0.6 * noise(n)
    )
    return X, y, chromosomes


def assert_agrees(lines, expected, tolerance=5e-3):
    assert_allclose(lines.se, expected[:, 1], rtol=tolerance)
    assert_allclose(lines.effect / lines.se, expected[:, 0] / expected[:, 1], rtol=tolerance, atol=tolerance)
    assert_allclose(np.log(lines.p), np.log(expected[:, 2]), rtol=2 * tolerance, atol=tolerance)


def assert_is_the_joint_model(found, X, y, chromosomes):
    leads, scan = found.lead.astype(int).tolist(), cx.column_scan(found)
    expected = [plain.given_others(X, y, chromosomes, sorted(set(leads) - {j}), [j], leads)[0] for j in leads]
    assert_agrees(found, np.array(expected))
    far = np.flatnonzero((np.corrcoef(X.T)[leads] ** 2 < 0.1).all(axis=0))
    assert len(far) > 20
    assert_agrees(scan.iloc[far], plain.given_others(X, y, chromosomes, leads, far, leads))


@pytest.mark.parametrize("has_chromosomes", [True, False])
def test_the_leads_and_their_joint_effects(has_chromosomes):
    X, y, chromosomes = study()
    chromosomes = chromosomes if has_chromosomes else None
    found = signals(dataset(X, y, chromosomes))
    # Forward selection alone estimates h without the column that it tries, and so may stop one step short.
    forward = set(map(str, plain.forward(X, y, chromosomes)))
    assert {"1", "10", "29"} <= forward <= set(found.lead) and len(found) <= len(forward) + 1
    assert found.attrs["traits"]["y"]["heritability"] > 0.5
    assert_is_the_joint_model(found, X, y, chromosomes)


@pytest.mark.parametrize(
    ("n", "changes"),
    [
        (130, []),  # by the columns' matrix
        (110, [(spectrum, "MOST_ROWS", 0)]),
        (110, [(spectrum, "_MOST_KEPT_BYTES", 0)]),
        (110, [(background, "_LONG", (0, 0))]),
        (110, [(covariance, "_MUCH_WORK", 0)]),
    ],
)
def test_every_way_to_the_covariance_gives_the_same_model(monkeypatch, n, changes):
    for change in changes:
        monkeypatch.setattr(*change)
    X, y, chromosomes = study(n)
    found = signals(dataset(X, y, chromosomes))
    assert len(found) >= 3
    assert_is_the_joint_model(found, X, y, chromosomes)


@pytest.mark.parametrize("has_few_columns", [True, False])
def test_a_credible_set_follows_the_likelihood(monkeypatch, has_few_columns):
    monkeypatch.setattr(kinship, "_FEW_DISTINCT", 500 * has_few_columns)
    X, chromosomes = plain.cross(150, 4, 30, crossing=0.004)
    small = X @ noise(120, 2)
    y = 0.9 * X[:, 45] + 0.5 * small / small.std() + noise(150)
    found = signals(dataset(X, y, chromosomes))
    leads, scan = found.lead.astype(int).tolist(), cx.column_scan(found)
    near = np.flatnonzero((np.corrcoef(X.T)[leads[0]] ** 2 >= 0.1) & (chromosomes == 2))
    near = near[scan.p.iloc[near] < 0.01]
    p = plain.given_others(X, y, chromosomes, leads[1:], near, leads, leaves_out=has_few_columns)[:, 2]
    chances = special.softmax(stats.chi2.isf(p, 1) / 2)
    order = np.argsort(-chances)
    count = np.searchsorted(chances[order].cumsum(), 0.95) + 1
    assert count >= 3 and set(found.candidates[0]) == set(near[order[:count]].astype(str))
    assert_allclose(scan.chance.iloc[near[order[:count]]], chances[order[:count]], rtol=0.02)
    assert (found.start[0], found.end[0]) == tuple(1000 * (1 + f(near[order[:count]])) for f in (min, max))


def test_a_skewed_trait_has_the_larger_of_two_p_values():
    X, _ = plain.cross(200, 30, 1)
    y = np.exp(0.6 * X[:, 3] + noise(200))
    scan = cx.column_scan(signals(dataset(X, y), kinship=None))
    raw, ranked = (stats.linregress(X[:, 3], values) for values in (y, plain.normal_scores(y)))
    assert scan.effect["3"] == pytest.approx(raw.slope) and scan.se["3"] == pytest.approx(raw.stderr)
    assert scan.p["3"] == pytest.approx(max(raw.pvalue, ranked.pvalue)) and raw.pvalue != ranked.pvalue


def test_p_mixed_is_that_of_effects():
    X, y, chromosomes = study()
    data = dataset(X, np.exp(y / 3), chromosomes)
    expected = overall_effects(data, kinship="all", progress=False).p_mixed
    assert_allclose(cx.column_scan(signals(data)).p_mixed, expected, rtol=1e-3)


def test_odds_ratios_are_joint():
    X, _ = plain.cross(1500, 3, 4, crossing=0.15)
    y = np.random.default_rng(1).random(1500) < special.expit(-2.5 + X[:, [0, 1, 9]] @ [1.2, -0.9, 1.0])
    found = signals(dataset(X, y), kinship=None).set_index("lead").sort_index()
    expected = LogisticRegression(C=1e9, tol=1e-8).fit(X[:, [0, 1, 9]], y)
    design = np.column_stack([X[:, [0, 1, 9]], np.ones(1500)])
    weights = expected.predict_proba(X[:, [0, 1, 9]]).prod(axis=1)
    assert found.index.tolist() == ["0", "1", "9"]
    assert_allclose(found.effect, expected.coef_[0], rtol=0.02)
    assert_allclose(found.se, np.sqrt(np.linalg.inv(design.T * weights @ design).diagonal()[:3]), rtol=0.03)


def test_cases_are_tested_given_the_leads():
    X, liability = families(200, 150)
    y = (liability + 2 * X[:, 5] > np.median(liability + 2 * X[:, 5])).astype(float)
    found = signals(dataset(X, y), kinship="all")
    assert found.lead.tolist() == ["5"]
    far = np.corrcoef(X.T)[5] ** 2 < 0.1
    with np.errstate(all="ignore"):
        z, ratio = logistic_scores(X, y, np.column_stack([np.ones(200), X[:, 5]]))
    assert ratio > 0.3
    assert_allclose(stats.norm.isf(cx.column_scan(found).p[far] / 2), np.abs(z[far]), atol=0.06)


@pytest.mark.slow
def test_past_the_exact_size(monkeypatch):
    X, y = families(150, 160)
    y, chromosomes = y + 2 * X[:, 7] - 2 * X[:, 100], np.arange(160) // 40 + 1
    exact = signals(dataset(X, y, chromosomes), kinship="all")
    monkeypatch.setattr(kinship, "EXACT_SIZE", 149)
    rough = signals(dataset(X, y, chromosomes))
    assert set(rough.lead) == set(exact.lead) == {"7", "100"}
    assert_allclose(rough.sort_values("lead").effect, exact.sort_values("lead").effect, rtol=0.15)
    facts = rough.attrs["traits"]["y"]
    assert not facts["exact"] and any("nothing is left out" in note for note in facts["notes"])
