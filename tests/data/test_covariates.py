"""How traits are read as covariates."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import colbm_explore as cx

X = np.eye(24)


def read(values, **options):
    return cx.Dataset(X, values, covariate_names="t", **options)


@pytest.mark.parametrize(
    ("values", "kind", "levels", "first_rows"),
    [
        ([1, 2] * 12, "binary", (1, 2), [[1], [2]]),
        ([True, False] * 12, "binary", (False, True), [[1], [0]]),
        (pd.array([True, False] * 12, "boolean"), "binary", (False, True), [[1], [0]]),
        (["Case", "Control"] * 12, "binary", ("Control", "Case"), [[1], [0]]),
        (["M", " F", "M ", "F"] * 6, "binary", ("F", "M"), [[1], [0]]),
        (np.array([b"R", b"S"] * 12), "binary", ("S", "R"), [[1], [0]]),
        (pd.Categorical(["a", "b"] * 12, ["unused", "b", "a"]), "binary", ("b", "a"), [[1], [0]]),
        ([5, 0, 1] * 8, "ordinal", (0, 1, 5), [[5], [0]]),
        (["5", "0", "1"] * 8, "ordinal", (0, 1, 5), [[5], [0]]),
        (["oak", "Elm", "ash"] * 8, "categorical", ("ash", "Elm", "oak"), [[0, 1], [1, 0]]),
        (["1_2", "1_1", "2_1"] * 8, "categorical", ("1_1", "1_2", "2_1"), [[1, 0], [0, 0]]),
        (pd.Categorical([3, 1, 2] * 8, [3, 2, 1]), "categorical", (3, 2, 1), [[0, 0], [0, 1]]),
        (
            pd.cut([9, 1, 5] * 8, [0, 2, 6, 10]),
            "categorical",
            ("(0, 2]", "(2, 6]", "(6, 10]"),
            [[0, 1], [0, 0]],
        ),
        (list(range(6)) * 4, "numeric", (), [[0], [1]]),
    ],
)
def test_the_kind_is_guessed(values, kind, levels, first_rows):
    data = read(values)
    (covariate,) = data.covariates
    assert (covariate.kind, covariate.levels, data.y[:2].tolist()) == (kind, levels, first_rows)
    assert len(data.covariate_names) == data.y.shape[1]
    again = data.with_covariates("t")
    assert again.covariates == data.covariates
    assert_array_equal(again.y, data.y)
    if levels:
        assert_array_equal(covariate.codes_in(data.y), covariate.codes)
        assert f"'t' is {kind}" in data.report
        assert kind == "ordinal" or f"reference {covariate.labels[0]!r}" in data.report


def test_a_few_rows_of_measurements_are_numeric():
    assert cx.Dataset(X[:4], [1.5, 2.5, 3.5, 4.5]).covariates[0].kind == "numeric"


def test_kinds_mix_and_can_be_asked_for():
    traits = pd.DataFrame({"site": [1, 2, 3] * 8, "age": np.arange(24), "sex": ["F", "M"] * 12})
    data = cx.Dataset(X, traits, covariate_kinds={"site": "categorical"})
    assert data.covariate_names == ["site=2", "site=3", "age", "sex"]
    assert [covariate.columns for covariate in data.covariates] == [(0, 1), (2,), (3,)]
    assert data.y[1].tolist() == [1, 0, 1, 1]
    assert data.with_covariates("site").covariates[0].kind == "categorical"
    assert data.with_covariates("site", covariate_kinds={"site": "numeric"}).y[:3, 0].tolist() == [1, 2, 3]
    grades = pd.Categorical(["mid", "top", "base"] * 8, ["base", "mid", "top"], ordered=True)
    assert read(grades, covariate_kinds={"t": "ordinal"}).y[:3, 0].tolist() == [1, 2, 0]


@pytest.mark.parametrize(
    ("values", "kind", "message", "has_fix"),
    [
        ([f"id{at}" for at in range(24)], None, "like IDs", False),
        ([f"id{at}" for at in range(24)], "categorical", "24 different values", False),
        ([f"id{at % 20}" for at in range(24)], None, "like IDs", True),
        ([*np.arange(23) / 7, "n/a"], None, "such as 'n/a', among its numbers", False),
        (["0", "1", "2", "3+"] * 6, None, r"such as '3\+'", True),
        (["a", "b", "c"] * 8, "numeric", "holds text", True),
        (["a", "b", "c"] * 8, "ordinal", "no known order", True),
        ([0, 1, 2] * 8, "binary", "3 different values", True),
        (np.arange(24), "categorical", "24 different values", True),
        ([0, 1] * 12, "poisson", "unknown", False),
        (["a", "b", np.nan] * 8, None, "NaN at row 2", False),
        (["a", " ", "b"] * 8, None, "NaN at row 1", False),
        (["a"] * 24, None, "constant", False),
        (pd.timedelta_range("1 day", periods=24), None, "dates", False),
    ],
)
def test_a_refusal_proposes_only_what_works(values, kind, message, has_fix):
    with pytest.raises(cx.InputError, match=message) as caught:
        read(values, covariate_kinds=kind and {"t": kind})
    assert bool(caught.value.fixes) == has_fix
    for fix in caught.value.fixes:
        assert read(values, **fix.arguments).shape == X.shape


def test_a_kind_for_no_covariate_is_refused():
    with pytest.raises(cx.InputError, match="'u', which is not a covariate"):
        read([0, 1] * 12, covariate_kinds={"u": "binary"})


@pytest.mark.parametrize(
    ("values", "message"),
    [(["Male", "male", "Female"] * 8, "'Male', 'male'"), (["yes", "no", "NA"] * 8, "'NA'.* missing")],
)
def test_doubtful_levels_warn(values, message):
    with pytest.warns(cx.InputWarning, match=message):
        data = read(values)
    assert len(data.warnings) == 1
    assert data.with_covariates([]).warnings == []


def test_rows_with_a_blank_trait_are_dropped():
    data = cx.Dataset(X)
    data.traits["town"] = ["Ayr", "", "Ely", None] * 6
    assert data.with_covariates("town").row_ids[:3] == ["0", "2", "4"]


def test_a_part_keeps_its_names_kinds_and_levels():
    data = read(["a", "b", "c"] * 8)
    part = data[[3, 0, 3], 2:4]
    assert (part.row_ids, part.column_ids, part.covariates) == (
        ["3", "0", "3#2"],
        ["2", "3"],
        data.covariates,
    )
    assert part.to_numpy().tolist() == [[0, 1], [0, 0], [0, 1]]
    assert (part.covariates[0].codes.tolist(), part.traits["t"].tolist()) == ([0] * 3, ["a"] * 3)
    for chosen in (99, "t", np.zeros(24, bool)):
        with pytest.raises(cx.InputError, match="Choose"):
            data[chosen]


def test_simulated_levels_follow_the_groups_and_the_coefficients():
    data, truth = cx.simulate(3000, 200, 2, 1, p=2, levels=[2, 3], coding="additive")
    assert data.covariate_names == ["y1", "y2=B", "y2=C"]
    assert truth.means[0, 0] < 0.3 and truth.means[1, 0] > 0.7
    eta = np.einsum("ia,ia->i", np.column_stack([np.ones(3000), data.y]), truth.coef[truth.row_labels, 0])
    chance, cells = 1 / (1 + np.exp(-eta)), data.to_numpy()
    assert np.abs(cells.mean(axis=1) / 2 - chance).mean() < 0.03
    assert (cells == 1).mean() == pytest.approx((2 * chance * (1 - chance)).mean(), abs=0.005)
    assert_array_equal(eval(data.source, {"cx": cx}).to_numpy(), cells)
