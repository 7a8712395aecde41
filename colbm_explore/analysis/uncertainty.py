"""How sure a fit is: of its coefficients, and of its labels."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

from ..data.dataset import Dataset
from ..errors import whole_number
from ..jobs import StopCheck, Stopped, Work, Workers, job_seeds
from ..model.em.information import coefficient_covariances
from ..model.estimator import CoLBM
from ..model.matching import require_fitted_to
from ..model.procedure import preparing_resample, refit_settings, seed_of
from ..model.search.stages import SearchSettings, search
from ..progress import progress_bar
from .scores import row_table
from .statistics import renumbered


def coefficients(model: CoLBM, data: Dataset) -> pd.DataFrame:
    """Each block's coefficients in y's own units.

    Parameters
    ----------
    model, data : a fit, and the data that it was fitted to.

    Returns
    -------
    DataFrame of g × d × (1 + p) lines
        group, cluster, term, and estimate, in log odds.
        se_given_labels : takes the memberships (and any column offsets) as known, so it is too small where
        the labels are unsure. It is NaN in an empty block.
        odds_ratio : only where a covariate is discrete. It holds a level against the reference level, or
        is for one unit of a numeric or ordinal covariate.

    Examples
    --------
    >>> data, _ = cx.simulate(200, 20, g=2, d=3)
    >>> cx.coefficients(cx.CoLBM(2, 3).fit(data), data).shape
    (12, 5)
    """
    require_fitted_to(model, data)
    labels = model.row_probabilities_.T, model.column_probabilities_.T
    covariances = coefficient_covariances(data.bits, data.y, *labels, model.coef_, model.column_offsets_)
    errors = np.sqrt(np.einsum("klaa->kla", covariances))
    g, d, _ = errors.shape
    errors[np.bincount(model.row_labels_, minlength=g) == 0] = np.nan
    errors[:, np.bincount(model.column_labels_, minlength=d) == 0] = np.nan
    groups, clusters, terms = np.indices(errors.shape).reshape(3, -1)
    table = pd.DataFrame(
        {
            "group": groups,
            "cluster": clusters,
            "term": np.array(["intercept", *data.covariate_names])[terms],
            "estimate": model.coef_.ravel(),
            "se_given_labels": errors.ravel(),
        }
    )
    if any(trait.is_discrete for trait in data.covariates):
        ratios = np.insert(odds_ratios(model, data), 0, np.nan, axis=2)
        table["odds_ratio"] = np.where(np.isnan(errors), np.nan, ratios).ravel()
    return table


def odds_ratios(model: CoLBM, data: Dataset) -> np.ndarray:
    """Of shape (g, d, p): for a level against the reference, or for one unit of a number."""
    steps = np.ones(data.y.shape[1])
    for trait in data.covariates:
        if trait.kind == "binary":  # its two values need not be 0 and 1
            steps[trait.columns[0]] = np.diff(trait.level_values[:, 0])[0]
    with np.errstate(over="ignore"):
        return np.exp(model.coef_[..., 1:] * steps)


@dataclass(frozen=True, eq=False, repr=False)
class Stability:
    """How often labels survive a bootstrap of the rows.

    Attributes
    ----------
    rows : DataFrame by row ID of group, certainty and stability, the share of the resamples holding the row
        that give it the same group.
    columns : DataFrame by column ID of cluster, certainty and stability.
    resamples : DataFrame of row_ari and column_ari, each resample's adjusted Rand index against the fit.
    """

    rows: pd.DataFrame
    columns: pd.DataFrame
    resamples: pd.DataFrame

    def __repr__(self) -> str:
        rows, columns = self.resamples.mean()
        means = f"mean ARI {rows:.2f} for rows, {columns:.2f} for columns"
        return f"<Stability over {len(self.resamples)} resamples: {means}>"


def stability(
    model: CoLBM,
    data: Dataset,
    resamples: int = 100,
    random_state: Any = 0,
    *,
    n_jobs: int | None = None,
    progress: bool = True,
    callback: Callable[[int, int], Any] | None = None,
    should_stop: StopCheck = None,
) -> Stability:
    """Draw the rows with replacement, repeat the whole fit, and see which labels stay.

    Parameters
    ----------
    model, data : a fit, and the data that it was fitted to. Known labels hold in every resample.
    resamples : how many fits.
    random_state : seed of the draws.
    n_jobs : workers, as joblib counts them. It changes no result.
    progress : show a progress bar.
    callback : called with (done, total) after each resample.
    should_stop : polled; when it returns true, the resamples done so far make the result.

    Returns
    -------
    Stability, with the tables `rows` (n lines), `columns` (m lines) and `resamples`.

    Examples
    --------
    >>> data, _ = cx.simulate(200, 20, g=2, d=3)
    >>> found = cx.stability(cx.CoLBM(2, 3).fit(data), data, resamples=5, progress=False)
    >>> list(found.rows)
    ['group', 'certainty', 'stability']
    """
    require_fitted_to(model, data)
    seeds = job_seeds(seed_of(random_state), whole_number("resamples", resamples, 1))
    workers = Workers((model, data, refit_settings(model, data.shape)), n_jobs, should_stop)
    n, m = data.shape
    drawn, rows_kept, columns_kept, agreements = np.zeros(n), np.zeros(n), np.zeros(m), []
    known = [
        np.zeros(size, bool) if labels is None else labels >= 0
        for labels, size in ((model.known_rows_, n), (model.known_columns_, m))
    ]
    fits = progress_bar("Resampling", progress, total=resamples, over=workers.map(_resample_job, seeds))
    try:
        for rows, groups, clusters in fits:
            pairs = (model.row_labels_[rows], groups), (model.column_labels_, clusters)
            drawn[rows] += 1
            rows_kept[rows] += _agree(*pairs[0], known[0][rows])
            columns_kept += _agree(*pairs[1], known[1])
            agreements.append([adjusted_rand_score(*pair) for pair in pairs])
            if callback:
                callback(len(agreements), resamples)
    except Stopped:
        if not agreements:
            raise
    return Stability(
        row_table(model, data).assign(stability=rows_kept / np.where(drawn > 0, drawn, np.nan)),
        pd.DataFrame(
            {
                "cluster": model.column_labels_,
                "certainty": model.column_probabilities_.max(axis=1),
                "stability": columns_kept / len(agreements),
            },
            index=pd.Index(data.column_ids, name="column"),
        ),
        pd.DataFrame(agreements, columns=["row_ari", "column_ari"]),
    )


def _resample_job(
    shared: tuple[CoLBM, Dataset, SearchSettings], seed: tuple[int, int]
) -> Work[tuple[np.ndarray, ...]]:
    model, data, settings = shared
    n = data.shape[0]
    rows = np.random.default_rng(seed).integers(n, size=n)
    prepared = yield from preparing_resample(model, data, rows)
    state = (yield from search(prepared, settings)).state
    distinct, first = np.unique(rows, return_index=True)
    return distinct, state.t.argmax(axis=0)[first], state.r.argmax(axis=0)


def _agree(labels: np.ndarray, others: np.ndarray, is_known: np.ndarray) -> np.ndarray:
    """Where two labellings agree, once their classes are paired by known labels, or else to overlap most."""
    return renumbered(labels, others, max(labels.max(), others.max()) + 1, is_known) == others
