"""`CoLBM`, the scikit-learn style face of the model."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, ClassVar, Self

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import Tags

from ..data.dataset import Dataset
from ..errors import Advice, EmptyClusterWarning, Fix, InputError, InputWarning, whole_number
from ..jobs import StopCheck, Stopped, finish
from ..writing import write_whole
from .em.prepared import PreparedData
from .grouping.groups import record_groups
from .matching import require_fitted_to
from .predictor import Predictor
from .procedure import (
    as_dataset,
    for_other_data,
    held_groups,
    known_of,
    prepare,
    preparing,
    seed_of,
    settings_of,
    unfitted,
)
from .results import record
from .saving.writer import model_bytes
from .search.optima import Findings
from .search.stages import run_search, survey
from .search.steps import RunInProgress, Step, step_of


class NotConvergedWarning(Advice, ConvergenceWarning):
    """scikit-learn's warning, with the arguments that would mend it."""


class CoLBM(Predictor):
    """A latent block model of a binary matrix, with covariates and a logistic link in each block.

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
    search : "quick" or "thorough"
        A thorough search goes on from new starts until it has found its best optimum again.
    max_starts : int or None
        The budget of the thorough search.
    algorithm : "vem", "cem" or "sem"
        While the fit climbs, its labels are soft, hard, or drawn at random.
    known_rows, known_columns : labels, optional
        One for each row or column, with -1 or NaN where it is unknown; or a Series or a dict by ID.
        Numbers are kept as the groups' and clusters' own. Text is numbered in alphabetical order.
    groups_from : "joint" or "matrix"
        "joint" is the paper's fit. "matrix" first finds the groups from the matrix alone, and holds them.
        They suit populations, and depend on neither d, the covariates, the start nor the seed.

    Attributes
    ----------
    row_labels_, column_labels_ : int arrays of shape (n,) and (m,)
        Groups are ordered by the mean of the first covariate, clusters by density. Groups from the matrix,
        or with no covariate, are ordered by density too.
    row_probabilities_, column_probabilities_ : arrays of shape (n, g) and (m, d)
    row_proportions_, column_proportions_ : arrays of shape (g,) and (d,)
    coef_ : array of shape (g, d, 1 + p)
        Intercept first, in y's own units.
    column_offsets_ : array of shape (m,)
        Zeros without `column_offsets`.
    means_, covariances_ : arrays of shape (g, p) and (g, p, p)
    level_probabilities_ : dict of arrays of shape (g, levels)
        For each covariate that is not numeric, the share of each level in each group.
    covariate_weight_ : float
    free_energy_ : float
        At that weight, in y's own units.
    free_energy_history_ : array with an entry for each iteration
        The objective that was climbed: the free energy less a weak ridge on the coefficients.
    bic_ : float
        Lower is better.
    n_iter_ : int
    converged_ : bool
    n_groups_, n_clusters_ : int
        How many are not empty.
    row_ids_, column_ids_, covariate_names_ : lists of str
    counted_alleles_ : list of str, or None where the data names none
    covariates_, coding_ : the data's `covariates` and `coding`
    known_rows_, known_columns_ : int arrays of shape (n,) and (m,) with -1 where unknown, or None
    group_names_, cluster_names_ : the text of the known labels, by number; or None
    grouping_note_, grouping_columns_ : str, and int array of shape (k,); None in a joint fit
        The columns that groups from the matrix rest on, in words and by position.
    grouping_frequencies_, grouping_dosage_frequencies_, grouping_dispersion_ : what `predict` then uses
        Each group's frequencies in those columns, of shape (g, k), as coded and (or None) of the dosages
        behind the coding; and how many of a dosage's trials are worth one, which is 2 in inbred lines.
    rivals_ : DataFrame
        The distinct optima that the search met, best first. `rival_row_labels_` and `rival_column_labels_`,
        of shape (rivals, n) and (rivals, m), hold their labels.
    n_starts_, stopped_ : how many starts the search made, and why it stopped
        The reason is "found again", "budget" or "interrupted".
    rows_, columns_, biclusters_, n_features_in_, feature_names_in_ : as in scikit-learn

    Examples
    --------
    >>> data, truth = cx.simulate(300, 40, g=2, d=3)
    >>> model = cx.CoLBM(g=2, d=3).fit(data)
    >>> model.coef_.shape, bool((model.column_labels_ == truth.column_labels).all())
    ((2, 3, 2), True)
    """

    __metadata_request__fit: ClassVar = {"known_rows": True}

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
        search: str = "quick",
        max_starts: int | None = None,
        algorithm: str = "vem",
        known_rows: Any = None,
        known_columns: Any = None,
        groups_from: str = "joint",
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
        self.search = search
        self.max_starts = max_starts
        self.algorithm = algorithm
        self.known_rows = known_rows
        self.known_columns = known_columns
        self.groups_from = groups_from

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.sparse = tags.input_tags.positive_only = True
        tags.target_tags.multi_output = True
        return tags

    def fit(self, X: Any, y: Any = None, *, known_rows: Any = None) -> Self:
        """Fit to a `Dataset`, or to a matrix of shape (n, m) and covariates of shape (n,) or (n, p).

        `known_rows` stands in for the model's own, so that cross-validation can split it with the rows.

        Examples
        --------
        >>> data = cx.example("malaria_like")
        >>> cx.CoLBM(2, 3).fit(data.to_numpy(), data.y).row_labels_.shape
        (885,)
        """
        data = as_dataset(X, y)
        plan = unfitted(self) if known_rows is None else unfitted(self, known_rows=known_rows)
        self._fit(plan, data)
        for known in known_of(plan, data):
            if known.doubt:
                warnings.warn(InputWarning(known.doubt), stacklevel=2)
        warn_of(self)
        return self

    def _fit(self, plan: CoLBM, data: Dataset) -> Self:
        settings, prepared = settings_of(plan, data), prepare(plan, data)
        return self._become(plan, data, prepared, run_search(prepared, settings, self.n_jobs))

    def _become(self, plan: CoLBM, data: Dataset, prepared: PreparedData, findings: Findings) -> Self:
        groups = finish(held_groups(plan, data))
        record(self, data, prepared, findings, known_of(plan, data))
        record_groups(self, groups)
        return self

    def adopt(self, data: Dataset, prepared: PreparedData, findings: Findings) -> Self:
        """Become the fit that a search found. `select` calls this; you need not."""
        return self._become(unfitted(self), data, prepared, findings)

    def fit_predict(self, X: Any, y: Any = None, *, known_rows: Any = None) -> np.ndarray:
        """Fit, and return the row labels.

        Examples
        --------
        >>> cx.CoLBM(2, 1).fit_predict([[1] * 9, [0] * 9, [1] * 9])
        array([1, 0, 1])
        """
        return self.fit(X, y, known_rows=known_rows).row_labels_

    def refit(self, data: Dataset, **changes: Any) -> Self:
        """A new model, fitted to other data by the same procedure but for `changes`. Nothing is warned of.

        Starting labels are left out, and known labels follow their IDs.

        Examples
        --------
        >>> data = cx.example("malaria_like")
        >>> cx.CoLBM(2, 3).fit(data).refit(data.with_covariates([])).coef_.shape
        (2, 3, 1)
        """
        twin = for_other_data(self).set_params(**changes)
        return twin._fit(twin, as_dataset(data))

    def iter_fit(
        self, X: Any, y: Any = None, *, half_steps: bool = False, should_stop: StopCheck = None
    ) -> Iterator[Step]:
        """Fit as `fit` does, yielding a `Step` after each iteration, or after each of its four half-steps.

        The model changes only when the last step has been taken, so a fit may be dropped at any point.
        `should_stop` is polled between steps too, and ends the fit when it returns true. Nothing is
        warned of: read `converged_`, `n_groups_` and `n_clusters_`. Groups from the matrix are found before
        the first step.

        Examples
        --------
        >>> steps = cx.CoLBM(2, 3).iter_fit(cx.example("malaria_like"), half_steps=True)
        >>> next(steps).phase, next(steps).phase
        ('start', 'row E')
        """
        data, plan = as_dataset(X, y), unfitted(self)
        settings = settings_of(plan, data)

        def steps() -> Iterator[Step]:
            with suppress(Stopped):
                prepared = finish(preparing(plan, data), should_stop)
                events = survey(prepared, settings, pace="half-step" if half_steps else "iteration")
                while not (should_stop and should_stop()):
                    try:
                        event = next(events)
                    except StopIteration as end:
                        self._become(plan, data, prepared, end.value)
                        return
                    if isinstance(event, RunInProgress):
                        yield step_of(prepared, event)

        return steps()

    def iter_search(self, X: Any, y: Any = None, *, should_stop: StopCheck = None) -> Iterator[Self]:
        """Yield a new model, the best so far, after the quick fit and after each round of a thorough search.

        Each has the `max_starts` with which `fit` gives it again. Its `stopped_` is None until the last.

        Examples
        --------
        >>> models = cx.CoLBM(2, 3, search="thorough").iter_search(cx.example("malaria_like"))
        >>> next(models).rivals_.columns.tolist()
        ['free_energy', 'times_found', 'row_agreement']
        """
        data, plan = as_dataset(X, y), unfitted(self, random_state=seed_of(self.random_state))
        settings = settings_of(plan, data)

        def models() -> Iterator[Self]:
            with suppress(Stopped):
                prepared = finish(preparing(plan, data), should_stop)
                for event in survey(prepared, settings, n_jobs=self.n_jobs, should_stop=should_stop):
                    if should_stop and should_stop():
                        return
                    if isinstance(event, Findings):
                        yield unfitted(plan, max_starts=event.starts).adopt(data, prepared, event)

        return models()

    def rival(self, number: int, data: Dataset) -> Self:
        """Row `number` of `rivals_` as a model, fitted by climbing from its labels. 0 is this model.

        Examples
        --------
        >>> data = cx.example("permeability")
        >>> model = cx.CoLBM(3, 4).fit(data)
        >>> model.rival(len(model.rivals_) - 1, data).row_labels_.shape
        (165,)
        """
        require_fitted_to(self, data)
        if whole_number("number", number, 0) >= (count := len(self.rival_free_energies_)):
            raise InputError(f"There is no rival {number}: the rows of rivals_ run from 0 to {count - 1}.")
        if number == 0:
            return self
        labels = self.rival_row_labels_[number], self.rival_column_labels_[number]
        # Drawing labels at random would leave the optimum; it is VEM that ends a stochastic fit, too.
        algorithm = "vem" if self.algorithm == "sem" else self.algorithm
        known = self.known_rows_ if self.known_rows is None else self.known_rows
        twin = unfitted(self, init=labels, split_merge=False, search="quick", algorithm=algorithm)
        return twin._fit(twin.set_params(known_rows=known), data)

    def save(self, path: str | os.PathLike[str], overwrite: bool = True) -> None:
        """Write the fit to one file, whole or not at all. `load_model` opens it.

        Examples
        --------
        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     cx.CoLBM(2, 3).fit(cx.example("malaria_like")).save(f"{folder}/fit.colbm")
        """
        write_whole(path, model_bytes(self), overwrite)


def warn_of(model: CoLBM) -> None:
    """Warn the caller's caller of a fit that was cut short, or that left a class empty."""
    if model.stopped_ == "interrupted":
        warnings.warn(f"Interrupted: this is the best fit of {model.n_starts_} starts.", stacklevel=3)
    if not model.converged_:
        cause = f"The fit had not converged after {model.n_iter_} iterations."
        fix = Fix("Let it go on", {"max_iter": 5 * int(model.max_iter)})
        warnings.warn(NotConvergedWarning(cause, fix), stacklevel=3)
    for used, asked, name in (
        (model.n_groups_, model.g, "row groups"),
        (model.n_clusters_, model.d, "column clusters"),
    ):
        if used < asked:
            message = f"{asked - used} of the {asked} {name} ended empty: the data supports fewer."
            warnings.warn(message, EmptyClusterWarning, stacklevel=3)
