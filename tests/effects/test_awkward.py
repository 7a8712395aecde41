import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import colbm_explore as cx
from colbm_explore.analysis.effects import effect_sentence, findings, group_effects, trait_by_genotype

from . import plain

TRAITS = {
    "normal": lambda rng, x: rng.standard_normal(len(x)),
    "heavy": lambda rng, x: rng.standard_cauchy(len(x)),
    "mostly zero": lambda rng, x: rng.poisson(0.3, len(x)) * 2.5,
    "cases": lambda rng, x: rng.random(len(x)) < 0.3,
    "separated": lambda rng, x: x > 0,
    "a column": lambda rng, x: x + 1e-9 * rng.standard_normal(len(x)),
}


def check(seed, n, m, g, trait, kinship):
    rng = np.random.default_rng(seed)
    X = rng.binomial(rng.integers(1, 3), rng.beta(0.5, 0.8, m), (n, m)).astype(float)
    X = X[rng.integers(n, size=n)] if seed % 3 else X
    y = TRAITS[trait](rng, X[:, 0]).astype(float)
    y[:2] += [0, y[0] == y[1]] if np.ptp(y) == 0 else 0
    X[2:][rng.random((n - 2, m)) < rng.choice([0, 0.05, 0.7])] = np.nan
    with warnings.catch_warnings(action="ignore"):
        data = plain.dataset(X, y, np.arange(m) % 2 + 1, batch=rng.choice(["a", "b"], n), age=rng.random(n))
        model = cx.CoLBM(g, 2, known_rows=rng.integers(g, size=n)).fit(data)
    adjust = ["batch", "age"][: rng.integers(3)]
    with warnings.catch_warnings(action="error"):
        table = cx.effects(model, data, None, adjust, kinship, progress=False)
        findings(table, data)
        for column in range(2):
            assert "nan" not in effect_sentence(table, data, column).replace("dominant", "")
            group_effects(table, column), trait_by_genotype(table, data, column)
    p = table.filter(regex="^[pq]_")
    assert ((p > 0) & (p <= 1) | p.isna()).all(axis=None) and not np.isinf(table).any(axis=None)
    assert table[["effect", "se", "p_mixed", "p_combined"]].isna().nunique(axis=1).eq(1).all()
    assert not (table.filter(regex="^se") <= 0).any(axis=None)


@pytest.mark.slow
@pytest.mark.parametrize("kinship", ["auto", "all", "loco", None])
@given(
    seed=st.integers(0, 10**6),
    n=st.sampled_from([4, 7, 30, 90]),
    m=st.sampled_from([2, 9, 70]),
    g=st.integers(1, 3),
    trait=st.sampled_from(list(TRAITS)),
)
def test_any_small_data_gives_a_valid_table(kinship, seed, n, m, g, trait):
    check(seed, n, m, g, trait, kinship)
