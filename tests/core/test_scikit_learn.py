"""CoLBM in scikit-learn's own tools."""

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
import sklearn
from numpy.testing import assert_array_equal
from sklearn.metrics import consensus_score
from sklearn.model_selection import GridSearchCV, cross_val_score, cross_validate, train_test_split
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import Binarizer
from sklearn.utils import get_tags
from sklearn.utils.estimator_checks import parametrize_with_checks

import colbm_explore as cx

pytestmark = pytest.mark.filterwarnings("ignore::colbm_explore.errors.EmptyClusterWarning")
DATA, TRUTH = cx.simulate(240, 40, 2, 3, random_state=1)
X, Y = DATA.to_numpy(), DATA.y


@pytest.fixture(scope="module")
def model():
    return cx.CoLBM(2, 3).fit(DATA)


@pytest.mark.parametrize("given", [(DATA,), (X, Y), (scipy.sparse.csr_array(X), pd.Series(Y[:, 0]))])
def test_a_grid_search_needs_no_scorer(given):
    search = GridSearchCV(cx.CoLBM(), {"g": [1, 2], "d": [1, 3]}, cv=3, error_score="raise").fit(*given)
    assert search.best_params_ == {"g": 2, "d": 3}


def test_a_dataset_of_dosages_and_levels_splits_into_folds():
    data = cx.simulate(120, 20, 2, 2, levels=4, coding="additive")[0]
    by_level = data[np.argsort(data.covariates[0].codes)]  # so that a fold lacks a level
    assert np.isfinite(cross_val_score(cx.CoLBM(), by_level, cv=4, error_score="raise")).all()
    train, test = train_test_split(data, random_state=0)
    assert sorted(train.row_ids + test.row_ids) == sorted(data.row_ids)


def test_biclusters(model):
    blocks = [(TRUTH.row_labels == k, TRUTH.column_labels == c) for k in range(2) for c in range(3)]
    assert consensus_score(model.biclusters_, tuple(map(np.array, zip(*blocks, strict=True)))) > 0.95
    rows, columns = model.get_indices(5)
    assert (set(model.row_labels_[rows]), set(model.column_labels_[columns])) == ({1}, {2})
    assert model.get_submatrix(5, X).shape == model.get_shape(5) == (len(rows), len(columns))


def test_a_submatrix_may_have_gaps_or_come_from_a_dataset(model):
    assert np.isnan(model.get_submatrix(0, np.full(X.shape, np.nan))).all()
    assert_array_equal(model.get_submatrix(4, DATA), model.get_submatrix(4, X))


def test_features_and_tags(model):
    assert model.n_features_in_ == 40 and not hasattr(model, "feature_names_in_")
    named = cx.CoLBM().fit(pd.DataFrame(X).add_prefix("snp"))
    assert named.feature_names_in_[:2].tolist() == ["snp0", "snp1"]
    assert not any(hasattr(cx.CoLBM(), name) for name in ("n_features_in_", "rows_", "rivals_"))
    tags = get_tags(model)
    assert tags.input_tags.allow_nan and tags.input_tags.sparse and not tags.target_tags.required


def test_a_pipeline_hands_on_y(model):
    pipeline = make_pipeline(Binarizer(), cx.CoLBM(2, 3))
    for routing in (False, True):
        with sklearn.config_context(enable_metadata_routing=routing):
            pipeline.fit(3 * X, Y)
            assert_array_equal(pipeline.predict(3 * X, y=Y), model.predict(X, Y))
            assert_array_equal(pipeline.predict_proba(3 * X, y=Y), model.predict_proba(X, Y))
            assert pipeline.score(3 * X, Y) == model.score(X, Y)


@pytest.mark.parametrize("routing", [False, True])
def test_known_rows_are_split_with_the_rows(routing):
    known = np.where(np.arange(240) % 5, -1, 1 - TRUTH.row_labels)
    with sklearn.config_context(enable_metadata_routing=routing):
        found = cross_validate(
            cx.CoLBM(2, 3),
            X,
            Y,
            cv=2,
            params={"known_rows": known},
            return_estimator=True,
            return_indices=True,
        )
    for fold, rows in zip(found["estimator"], found["indices"]["train"], strict=True):
        assert_array_equal(fold.known_rows_, known[rows])


def as_binary(X):
    """The checks draw real numbers. Anything else that they pass is left for the model to judge."""
    if scipy.sparse.issparse(X):
        return X.tocsr() > 0.5
    values = np.asarray(X)
    if values.dtype.kind not in "iufO" or (values.dtype.kind != "O" and values.min(initial=0) < 0):
        return X
    values = values.astype(float)
    binary = np.where(np.isnan(values), np.nan, np.floor(7 * values) % 2)
    return pd.DataFrame(binary, X.index, X.columns) if isinstance(X, pd.DataFrame) else binary


class OnBinaryInput(cx.CoLBM):
    """The checks' y is a target, which they leave out of `predict`; so it is no covariate here."""

    def fit(self, X, y=None):
        return super().fit(as_binary(X))

    def predict_proba(self, X):
        return super().predict_proba(as_binary(X))

    def predict(self, X):
        return self.predict_proba(X).argmax(axis=1)

    def score_samples(self, X, y=None):
        return super().score_samples(as_binary(X))

    def fit_predict(self, X, y=None):
        return self.fit(X).row_labels_


def cannot_apply(estimator):
    reason = "these take any predict_proba for a classifier's, with a column for each class of y"
    return dict.fromkeys(["check_estimator_sparse_array", "check_estimator_sparse_matrix"], reason)


@parametrize_with_checks([OnBinaryInput(n_init=1, split_merge=False)], expected_failed_checks=cannot_apply)
def test_estimator_checks(estimator, check):
    check(estimator)
