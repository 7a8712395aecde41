"""Single kernels and interpolations, against NumPy and SciPy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import entr, expit, logsumexp, softmax

from colbm_explore.data.bitmatrix import pack, transposed
from colbm_explore.kernels.bits.packed import list_set_bits
from colbm_explore.kernels.bits.products import add_bit_product
from colbm_explore.kernels.em.blocks import tabulate
from colbm_explore.kernels.em.labels import adopt_labels
from colbm_explore.model.em.algorithms import posterior
from colbm_explore.model.em.interpolation import cases_of
from colbm_explore.model.em.offsets import interpolation, spline
from colbm_explore.model.em.products import inner_products, product

RANGES = [(0, 0), (-0.1, 0.1), (-3, 0), (-7, 7), (-13, 13)]


@given(
    st.sampled_from([1, 63, 2049]),
    st.sampled_from([1, 64, 65, 600]),
    st.integers(1, 11),
    st.sampled_from([0.0, 0.01, 0.5, 1.0]),
)
def test_products_agree_with_numpy(lines, cells, count, share):
    rng = np.random.default_rng(0)
    flags, weights = rng.random((lines, cells)) < share, rng.standard_normal((count, cells))
    out = np.ones((count, lines))
    add_bit_product(out, weights, pack(flags))
    assert_allclose(out, 1 + weights @ flags.T, atol=1e-11)
    assert_allclose(inner_products(weights, 1.0 * flags), weights @ flags.T, atol=1e-11)
    assert_allclose(product(out.T, weights), out.T @ weights, atol=1e-10)


@given(st.sampled_from([1, 63, 64, 200, 2100]), st.sampled_from([0, 1, 64, 130]))
def test_chosen_lines_are_transposed(cells, count):
    rng = np.random.default_rng(0)
    flags, lines = rng.random((70, cells)) < 0.5, rng.integers(70, size=count)
    assert_array_equal(transposed(pack(flags), cells, lines), pack(flags[lines].T))


@given(st.sampled_from([1, 63, 64, 200]), st.sampled_from([0.0, 0.03, 0.5, 1.0]))
def test_set_bits_are_listed(cells, share):
    flags = np.random.default_rng(0).random((5, cells)) < share
    out = np.empty(flags.sum(), np.uint32)
    list_set_bits(pack(flags), 3 * np.arange(cells), out)
    assert_array_equal(out, 3 * np.nonzero(flags)[1])


def logistic_terms(offsets, spacing, eta, derivative):
    out = np.empty((1, 1, len(offsets) * len(eta)))
    tabulate(np.ones((1, 1, 1)), cases_of(eta[None], offsets), spacing, derivative, out)
    return out.reshape(len(offsets), -1)


def test_logistic_terms_agree_with_scipy():
    eta = np.concatenate([np.linspace(-50, 50, 20003), [-1e300, -800, 0, 800, 1e300]])
    for derivative, expected in enumerate([np.logaddexp(0, eta), expit(eta), expit(eta) * expit(-eta)]):
        assert_allclose(
            logistic_terms(np.zeros(1), 0.0, eta, derivative)[0], expected, rtol=1e-12, atol=1e-21
        )


@pytest.mark.parametrize(("low", "high"), RANGES)
def test_interpolated_offsets_keep_their_error_bound(low, high):
    offsets, eta = np.linspace(low, high, 500), np.linspace(-20, 20, 401)
    exact = np.logaddexp(0, offsets[:, None] + eta)
    nodes, basis = interpolation(offsets)
    assert len(nodes) < 50
    assert_allclose(basis.T @ np.logaddexp(0, nodes[:, None] + eta), exact, atol=1e-5, rtol=0)
    columns, spacing = spline(offsets, 0.5)
    assert spacing <= 0.5
    assert_allclose(np.diff(columns.nodes), spacing)
    at_nodes = logistic_terms(columns.nodes, spacing, eta, 0)
    assert_allclose(columns.at_items(at_nodes.T).T, exact, atol=1.5e-5, rtol=0)


@pytest.mark.parametrize("spread", [0.2, 3, 500])
def test_only_the_labels_that_gain_enough_are_adopted(spread):
    rng = np.random.default_rng(0)
    logits = spread * rng.standard_normal((4, 300))
    old = softmax(logits + rng.standard_normal((4, 300)) * spread, axis=0)
    proposed, values = posterior(logits, 32.0)
    assert_allclose(proposed, softmax(logits, axis=0), atol=1e-12)
    assert_allclose(values, logsumexp(logits, axis=0), atol=1e-12)
    gains = values - (old * logits + entr(old)).sum(axis=0)
    labels, entropies, taken = old.copy(), entr(old).sum(axis=0), gains > 0.01
    passed_up = adopt_labels(labels, entropies, logits, proposed, values, 0.01)
    assert 0 < taken.mean() < 1
    assert_array_equal(labels, np.where(taken, proposed, old))
    assert_allclose(entropies, entr(labels).sum(axis=0), atol=1e-11)
    assert passed_up == pytest.approx(gains[~taken].sum(), abs=1e-9)
