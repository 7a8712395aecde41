"""`CoLBM`, the scikit-learn style face of the model."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_is_fitted

from ..data.dataset import Dataset
from ..errors import EmptyClusterWarning
from ..jobs import StopCheck, finish
from ..kernels.bem import CONVERGED
from . import prediction
from .climbing import criteria
from .climbing.prepared import PreparedData
from .climbing.run import Run
from .options import as_dataset, prepare, settings_of
from .search.stages import Stage, search
from .search.steps import Step, canonical_labels, step_of


class CoLBM(BaseEstimator):
    """A latent block model of a binary matrix, with Gaussian covariates and a logistic link in each block.

    Parameters
    ----------
    g, d : int
        The numbers of row groups and of column clusters.
    covariate_weight : float or "paper"
        How many times the density of y counts. 1 is the generative model; "paper" is m, as printed there.
    column_offsets : bool
        Give each column an offset for its frequency, so that clusters follow the response to y instead.
    init : "structured", "random" or (row_labels, column_labels)
        How to start. Of your own labels, either side may be None.
    n_init : int
        The number of starts. The best one goes on.
    split_merge : bool
        Whether to try split and merge moves from the best start. Turn it off to see local optima.
    max_iter : int
        The most iterations of one start, its moves and polish included.
    tol : float
        The fit has converged when an iteration gains less than this many nats per row.
    random_state : int, numpy Generator or None
    n_jobs : int or None
        Threads, as joblib counts them. It changes no result.

    Attributes
    ----------
    row_labels_, column_labels_ : int arrays of shape (n,) and (m,)
        Groups are ordered by the mean of the first covariate (by density with none), clusters by density.
    row_probabilities_, column_probabilities_ : arrays of shape (n, g) and (m, d)
    row_proportions_, column_proportions_ : arrays of shape (g,) and (d,)
    coef_ : array of shape (g, d, 1 + p)
        Intercept first, in y's own units.
    column_offsets_ : array of shape (m,)
        Zeros without `column_offsets`.
    means_, covariances_ : arrays of shape (g, p) and (g, p, p)
    covariate_weight_ : float
    free_energy_ : float
        At that weight, in y's own units.
    free_energy_history_ : array of shape (n_iter_,)
        The objective that was climbed: the free energy less a weak ridge on the coefficients.
    bic_ : float
        Lower is better.
    n_iter_, converged_
    n_groups_, n_clusters_ : int
        How many are not empty.
    row_ids_, column_ids_, covariate_names_ : lists of str
    counted_alleles_ : list of str, or None where the data names none
    """

    def __init__(
        self,
        g: int = 2,
        d: int = 2,
        *,
        covariate_weight: float | str = 1,
        column_offsets: bool = False,
        init: Any = "structured",
        n_init: int = 4,
        split_merge: bool = True,
        max_iter: int = 1000,
        tol: float = 1e-6,
        random_state: Any = 0,
        n_jobs: int | None = None,
    ) -> None:
        self.g = g
        self.d = d
        self.covariate_weight = covariate_weight
        self.column_offsets = column_offsets
        self.init = init
        self.n_init = n_init
        self.split_merge = split_merge
        self.max_iter = max_iter
        self.tol = tol
        self.random_state = random_state
        self.n_jobs = n_jobs

    def fit(self, X: Any, y: Any = None) -> CoLBM:
        """Fit to a `Dataset`, or to a matrix of shape (n, m) and covariates of shape (n,) or (n, p)."""
        data = as_dataset(X, y)
        prepared = prepare(self, data)
        self._adopt(
            data, prepared, finish(search(prepared, settings_of(self, data.shape), n_jobs=self.n_jobs))
        )
        self._warn()
        return self

    def iter_fit(
        self, X: Any, y: Any = None, *, half_steps: bool = False, should_stop: StopCheck = None
    ) -> Iterator[Step]:
        """Fit as `fit` does, yielding a `Step` after each iteration, or after each of its four half-steps.

        The model changes only when the last step has been taken, so a fit may be dropped at any point.
        `should_stop` is polled between steps too, and ends the fit when it returns true. Nothing is
        warned of: read `converged_`, `n_groups_` and `n_clusters_`.
        """
        data = as_dataset(X, y)
        prepared = prepare(self, data)
        stage = search(
            prepared, settings_of(self, data.shape), pace="half-step" if half_steps else "iteration"
        )
        return self._watch(data, prepared, stage, should_stop)

    def _watch(
        self, data: Dataset, prepared: PreparedData, stage: Stage, should_stop: StopCheck
    ) -> Iterator[Step]:
        while not (should_stop and should_stop()):
            try:
                event = next(stage)
            except StopIteration as end:
                self._adopt(data, prepared, end.value)
                return
            if event:
                yield step_of(prepared, event)

    def _adopt(self, data: Dataset, prepared: PreparedData, run: Run) -> CoLBM:
        state = run.state
        self.row_labels_, self.column_labels_, groups, clusters = canonical_labels(prepared, run)
        self.row_probabilities_ = state.t[groups].T.copy()
        self.column_probabilities_ = state.r[clusters].T.copy()
        self.row_proportions_ = state.pi[groups]
        self.column_proportions_ = state.rho[clusters]
        self.coef_ = state.beta[np.ix_(groups, clusters)]
        self.coef_[..., 1:] /= prepared.scale
        self.coef_[..., 0] -= self.coef_[..., 1:] @ prepared.centre
        self.column_offsets_ = prepared.offsets.copy()
        self.means_ = prepared.centre + prepared.scale * state.means[groups]
        self.covariances_ = np.outer(prepared.scale, prepared.scale) * state.covariances[groups]
        self.covariate_weight_ = prepared.covariate_weight
        self.free_energy_ = criteria.free_energy(prepared, run, prepared.covariate_weight)
        self.free_energy_history_ = np.array(run.history)
        self.bic_ = criteria.bic(prepared, run)
        self.n_iter_ = len(run.history)
        self.converged_ = run.outcome == CONVERGED
        self.n_groups_ = int(np.count_nonzero(np.bincount(self.row_labels_)))
        self.n_clusters_ = int(np.count_nonzero(np.bincount(self.column_labels_)))
        self.row_ids_ = list(data.row_ids)
        self.column_ids_ = list(data.column_ids)
        self.covariate_names_ = list(data.covariate_names)
        self.counted_alleles_ = prediction.counted_alleles(data)
        return self

    def _warn(self) -> None:
        if not self.converged_:
            message = f"The fit had not converged after {self.n_iter_} iterations. Raise max_iter or tol."
            warnings.warn(message, ConvergenceWarning, stacklevel=3)
        for used, asked, name in (
            (self.n_groups_, self.g, "row groups"),
            (self.n_clusters_, self.d, "column clusters"),
        ):
            if used < asked:
                message = f"{asked - used} of the {asked} {name} ended empty: the data supports fewer."
                warnings.warn(message, EmptyClusterWarning, stacklevel=3)

    def predict_proba(self, X: Any, y: Any = None) -> np.ndarray:
        """Each new row's probability of being in each group, of shape (rows, g)."""
        check_is_fitted(self)
        return prediction.group_probabilities(self, X, y)

    def predict(self, X: Any, y: Any = None) -> np.ndarray:
        """Each new row's likeliest group."""
        return self.predict_proba(X, y).argmax(axis=1)

    def fit_predict(self, X: Any, y: Any = None) -> np.ndarray:
        """Fit, and return the row labels."""
        return self.fit(X, y).row_labels_

    def probabilities(
        self, data: Dataset, rows: ArrayLike | None = None, columns: ArrayLike | None = None
    ) -> np.ndarray:
        """The fitted chance of a 1 in the chosen rows and columns (positions; all by default)."""
        prediction.require_fitted_to(self, data)
        i, j = (slice(None) if chosen is None else np.asarray(chosen, int) for chosen in (rows, columns))
        eta = prediction.block_logits(self, data.y[i], self.row_labels_[i])
        return prediction.sigmoid(eta[:, self.column_labels_[j]] + self.column_offsets_[j])

    def response(self, y: ArrayLike, column: int | None = None) -> np.ndarray:
        """The chance of a 1 at k values of the covariates, of shape (k, p).

        It has shape (g, d, k), at each cluster's mean offset; or (g, k) for the column at one position.
        """
        check_is_fitted(self)
        values = np.asarray(y, float)
        values = values[:, None] if values.ndim == 1 else values
        eta = self.coef_[..., :1] + self.coef_[..., 1:] @ values.T
        if column is not None:
            return prediction.sigmoid(eta[:, self.column_labels_[column]] + self.column_offsets_[column])
        sizes = np.maximum(self.column_probabilities_.sum(axis=0), 1e-300)
        return prediction.sigmoid(eta + (self.column_offsets_ @ self.column_probabilities_ / sizes)[:, None])

    def save(self, path: str | os.PathLike[str], overwrite: bool = True) -> None:
        """Write the fit to one file, which `load_model` opens."""
        from .saving import save_model

        save_model(self, path, overwrite=overwrite)
