import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.special import expit, logsumexp, softmax

from colbm_explore.data.bitmatrix import pack
from colbm_explore.kernels.bits.packed import SPARE, list_set_bits
from colbm_explore.kernels.bits.products import multiply
from colbm_explore.kernels.linking import BUILDS_CALLEES
from colbm_explore.kernels.logistic import bounded_exp, log_of_positive, logistic_terms
from colbm_explore.kernels.moves import exchange_classes, merge_losses
from colbm_explore.kernels.vectors import LANES, load, store
from colbm_explore.model.em.offsets import interpolation, spline

compiled = numba.njit(**BUILDS_CALLEES)


@given(
    st.sampled_from([1, 63, 2049]),
    st.sampled_from([1, 64, 65, 600]),
    st.integers(1, 11),
    st.sampled_from([0.0, 0.01, 0.5, 1.0]),
    st.sampled_from([0.0, 1.0]),
)
def test_both_ways_to_multiply_agree_with_numpy(lines, cells, count, share, claimed_share):
    rng = np.random.default_rng(0)
    flags, weights = rng.random((lines, cells)) < share, rng.standard_normal((count, cells))
    out = np.empty((count, lines))
    multiply(pack(flags), claimed_share, weights, out, 0)
    assert_allclose(out, weights @ flags.T, atol=1e-11)


def test_logistic_terms_agree_with_scipy():
    eta = np.concatenate([np.linspace(-50, 50, 20003), [-1e300, -800, 0, 800, 1e300]])
    odds, terms = (
        np.array(list(map(compiled(lambda value: bounded_exp(value)), eta))),
        np.empty((3, len(eta))),
    )

    @compiled
    def evaluate(eta, odds, terms):
        for at in range(0, len(eta), LANES):
            for line, own in enumerate(logistic_terms(load(eta, at), load(odds, at))):
                store(terms, line * len(eta) + at, own)

    evaluate(eta, odds, terms)
    softplus, sigmoid, slope = terms
    assert_allclose(slope, expit(eta) * expit(-eta), rtol=1e-12, atol=1e-80)
    assert_allclose(softplus, np.logaddexp(0, eta), rtol=1e-12, atol=1e-80)
    assert_allclose(sigmoid, expit(eta), rtol=1e-12, atol=1e-80)


@pytest.mark.parametrize(("low", "high"), [(0, 0), (-0.1, 0.1), (-3, 0), (-7, 7), (-13, 13)])
def test_interpolated_offsets_keep_their_error_bound(low, high):
    offsets, eta = np.linspace(low, high, 500), np.linspace(-20, 20, 401)
    nodes, basis = interpolation(offsets)
    approximate = basis.T @ np.logaddexp(0, nodes[:, None] + eta)
    assert len(nodes) < 50
    assert_allclose(approximate, np.logaddexp(0, offsets[:, None] + eta), atol=1e-5, rtol=0)


def test_the_logarithm_agrees_with_numpy():
    values = np.concatenate([np.linspace(1, 40, 4001), np.geomspace(1e-300, 1e300, 601)])
    logarithm = compiled(lambda value: log_of_positive(value))
    assert_allclose([logarithm(value) for value in values], np.log(values), rtol=1e-13, atol=1e-12)
    assert logarithm(1.0) == 0


@pytest.mark.parametrize(("low", "high"), [(1, 1), (-0.1, 0.1), (-3, 0), (-7, 7), (-13, 13)])
def test_a_spline_shares_each_column_among_nodes_around_its_offset(low, high):
    offsets = np.linspace(low, high, 500)
    nodes, spacing, first, weights = spline(offsets, has_gaps=True)
    assert spacing <= 0.5
    assert_allclose(np.diff(nodes), spacing)
    assert_allclose(weights.sum(axis=1), 1)
    assert_allclose((weights * nodes[first[:, None] + np.arange(4)]).sum(axis=1), offsets, atol=1e-12)


@given(st.sampled_from([1, 63, 64, 200]), st.sampled_from([0.0, 0.03, 0.5, 1.0]))
def test_set_bits_are_listed_within_their_room(cells, share):
    flags = np.random.default_rng(0).random((5, cells)) < share
    out = np.full(flags.sum() + SPARE + 1, 999, np.uint16)
    list_set_bits(pack(flags), out[:-1])
    assert out[: flags.sum()].tolist() == np.nonzero(flags)[1].tolist()
    assert out[-1] == 999


@pytest.mark.parametrize("spread", [0.2, 3, 500])
def test_a_merge_and_a_split_of_soft_labels_agree_with_scipy(spread):
    logits = spread * np.random.default_rng(0).standard_normal((4, 50))
    labels, top, losses = softmax(logits, axis=0), logits.argmax(axis=0), np.zeros(4)
    merge_losses(logits, labels, top, losses)
    without = [logsumexp(np.delete(logits, gone, axis=0), axis=0) for gone in range(4)]
    assert_allclose(losses, (logsumexp(logits, axis=0) - without).sum(axis=1), rtol=1e-9)
    leaving, changed = (top == 2) & (np.arange(50) % 2 == 0), labels.copy()
    exchange_classes(logits, 0, 2, leaving, changed)
    expected = np.insert(softmax(logits[1:], axis=0), 0, 0, axis=0)
    expected[[0, 2]] = expected[2] * leaving, expected[2] * ~leaving
    assert_allclose(changed, expected, atol=1e-12)
