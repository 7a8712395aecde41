"""The methods of `CoLBM` that apply a fit: to new rows, and to its own data."""

from __future__ import annotations

from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from ..data.dataset import Dataset
from ..errors import InputError
from . import prediction
from .attributes import ModelAttributes
from .grouping.groups import placed_rows
from .matching import new_cells, new_covariates, new_rows, require_fitted_to


class Predictor(ModelAttributes):
    # y is an input of a prediction, so a pipeline that routes metadata must pass it on.
    __metadata_request__predict: ClassVar = {"y": True}
    __metadata_request__predict_proba: ClassVar = {"y": True}

    def predict_proba(self, X: Any, y: Any = None) -> np.ndarray:
        """Each new row's probability of being in each group, of shape (rows, g).

        Named columns, covariates and levels are matched by name. A bare matrix is taken as coded already.
        Groups from the matrix need no y.

        Examples
        --------
        >>> data = cx.example("malaria_like")
        >>> cx.CoLBM(2, 3).fit(data[:800]).predict_proba(data[800:]).shape
        (85, 2)
        """
        if getattr(self, "grouping_columns_", None) is not None:
            return placed_rows(self, *new_cells(self, X))
        return prediction.group_probabilities(self, *new_rows(self, X, y))

    def predict(self, X: Any, y: Any = None) -> np.ndarray:
        """Each new row's likeliest group.

        Examples
        --------
        >>> cx.CoLBM(2, 1).fit([[1] * 9, [0] * 9]).predict([[1] * 8 + [np.nan]])
        array([1])
        """
        return self.predict_proba(X, y).argmax(axis=1)

    def score_samples(self, X: Any, y: Any = None) -> np.ndarray:
        """The log-likelihood of each new row's cells and covariates, of shape (rows,).

        It sums over the groups, keeps each column in its likeliest cluster, and counts y once.

        Examples
        --------
        >>> cx.CoLBM(1, 1).fit([[0, 1], [1, 0]]).score_samples([[1, 1], [1, np.nan]]).round(3)
        array([-1.386, -0.693])
        """
        return prediction.log_likelihoods(self, *new_rows(self, X, y))

    def score(self, X: Any, y: Any = None, sample_weight: ArrayLike | None = None) -> float:
        """The mean of `score_samples`. Higher is better, so `GridSearchCV` needs no scorer.

        Examples
        --------
        >>> data = cx.example("malaria_like")
        >>> one, two = (cx.CoLBM(g, 5).fit(data[:700]).score(data[700:]) for g in (1, 2))
        >>> two > one
        True
        """
        scores = self.score_samples(X, y)
        if sample_weight is not None and np.shape(sample_weight) != scores.shape:
            raise InputError(f"sample_weight needs one number for each of the {len(scores)} rows.")
        return float(np.average(scores, weights=None if sample_weight is None else np.asarray(sample_weight)))

    def probabilities(
        self, data: Dataset, rows: ArrayLike | None = None, columns: ArrayLike | None = None
    ) -> np.ndarray:
        """The fitted chance of a 1 in the chosen rows and columns (positions; all by default).

        For dosages it is the chance for each of the two copies, so the expected dosage is twice as much.

        Examples
        --------
        >>> data = cx.example("malaria_like")
        >>> cx.CoLBM(2, 3).fit(data).probabilities(data, rows=[0, 1]).shape
        (2, 45)
        """
        require_fitted_to(self, data)
        i, j = (slice(None) if chosen is None else np.asarray(chosen, int) for chosen in (rows, columns))
        eta = prediction.block_logits(self, data.y[i], self.row_labels_[i])
        return prediction.sigmoid(eta[:, self.column_labels_[j]] + self.column_offsets_[j])

    def response(self, y: Any, column: int | None = None) -> np.ndarray:
        """The chance of a 1 at k values of the covariates: numbers of shape (k, p), or the traits' levels.

        It has shape (g, d, k), at each cluster's mean offset; or (g, k) for the column at one position.

        Examples
        --------
        >>> data = cx.simulate(200, 30, g=2, d=3, levels=3)[0]
        >>> cx.CoLBM(2, 3).fit(data).response(["A", "C"], column=0).shape
        (2, 2)
        """
        check_is_fitted(self)
        return prediction.response(self, new_covariates(self, y, between=True), column)
