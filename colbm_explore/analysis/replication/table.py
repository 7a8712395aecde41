"""`replication`: fit each half of the columns at each g, and compare the row groups."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment
from sklearn.metrics import adjusted_rand_score

from ...data.dataset import Dataset
from ...data.notes import first_few
from ...errors import InputError, whole_number
from ...jobs import StopCheck, Stopped, Work, Workers, finish, job_seeds
from ...model.em.prepared import PreparedData
from ...model.estimator import CoLBM
from ...model.grouping.mixture import Mixture
from ...model.grouping.search import search_groups
from ...model.grouping.thinning import thinned
from ...model.procedure import as_dataset, prepare, seed_of, settings_of
from ...model.search.settings import SearchSettings
from ...progress import progress_bar
from ..statistics import overlaps
from .gradient import could_make_groups, groups_with_slopes, with_gradients
from .halves import Bundles, bundles_of
from .verdict import recommendation, recommended, replicates

# Only the rows' labels count, and they settle long before the clusters do.
_BRIEF_SEARCH: dict[str, Any] = {"n_init": 2, "split_merge": False, "tol": 1e-3}


def replication(
    data: Dataset,
    g: int | Iterable[int] = range(2, 7),
    d: int = 8,
    random_state: Any = 0,
    *,
    splits: int = 6,
    n_jobs: int | None = None,
    progress: bool = True,
    callback: Callable[[int, int], None] | None = None,
    should_stop: StopCheck = None,
) -> pd.DataFrame:
    """Find the numbers of row groups that two disjoint halves of the columns agree on.

    The halves hold whole chromosomes where there are several, and else keep correlated columns together.
    Each gets the groups of `groups_from="matrix"`. Where a covariate's gradient is steep enough to pass for
    groups, each half is instead fitted with slopes on it, and its own values have no say.

    Parameters
    ----------
    data : Dataset
    g : the numbers of row groups to try. 1 is passed over, since one group always agrees with itself.
    d : column clusters in a fit with slopes, or as many as a half has columns.
    random_state : seed of the splits and the fits.
    splits : how many times the columns are halved.
    n_jobs : workers, as joblib counts them. It changes no result.
    callback : called with the comparisons done and their total.
    should_stop : polled often. When it comes true, or on an interrupt, the whole splits so far are used.

    Returns
    -------
    DataFrame by g
        agreement: the adjusted Rand index of the halves' row groups (1 is identical and 0 is chance), as a
        mean over the splits. spread: its standard deviation. weakest_group: the mean Jaccard overlap of the
        group that is found again least well. replicates: whether both are high enough.
        `attrs` holds `recommended` (a g, or None), `recommendation` and `split` (in words), `splits` and
        `complete`.

    Examples
    --------
    >>> data, truth = cx.simulate(200, 400, g=3, d=8, p=0, effect=2)
    >>> cx.replication(data, g=range(2, 5), progress=False).attrs["recommended"]
    3
    """
    data = as_dataset(data)
    sizes = _group_counts(g, data.shape[0])
    seeds = job_seeds(seed_of(random_state), whole_number("splits", splits, 1))
    d, columns = whole_number("d", d, 1), _columns_to_halve(data)
    bundles, data = bundles_of(data, columns), with_gradients(data)
    if not finish(could_make_groups(data, columns, max(sizes)), should_stop):
        data = data.with_covariates([])
    whole = prepare(CoLBM(covariate_weight=0, column_offsets=True), data.dosages)
    scores: list[tuple[float, float]] = []
    comparisons = _comparisons(whole, bundles, sizes, d, seeds, n_jobs, should_stop)
    total = splits * len(sizes)
    try:
        for score in progress_bar("Replicating", progress, total=total, unit="pair", over=comparisons):
            scores.append(score)
            if callback:
                callback(len(scores), total)
    except (KeyboardInterrupt, Stopped):
        if len(scores) < len(sizes):
            raise
    done = len(scores) // len(sizes)
    agreement, weakest = np.reshape(scores[: done * len(sizes)], (done, len(sizes), 2)).transpose(2, 0, 1)
    table = pd.DataFrame(
        {
            "agreement": agreement.mean(axis=0),
            "spread": agreement.std(axis=0, ddof=1) if done > 1 else np.nan,
            "weakest_group": weakest.mean(axis=0),
        },
        index=pd.Index(sizes, name="g"),
    )
    table["replicates"] = replicates(table)
    table.attrs = {
        "recommended": recommended(table),
        "recommendation": recommendation(table),
        "split": bundles.description + _method(data),
        "splits": done,
        "complete": done == splits,
    }
    return table


def _group_counts(g: int | Iterable[int], rows: int) -> list[int]:
    asked = {whole_number("g", size, 1) for size in (g if isinstance(g, Iterable) else [g])}
    sizes = sorted(size for size in asked if 2 <= size <= rows)
    if not sizes:
        raise InputError(
            f"g holds no number of groups from 2 to the {rows} rows. Give some, such as g=[2, 3]."
        )
    return sizes


def _columns_to_halve(data: Dataset) -> np.ndarray:
    columns, note = thinned(data)
    if len(columns) < 2:
        raise InputError(
            f"Two halves need at least 2 columns that vary. {note} "
            "Check data.report for how its cells were coded."
        )
    return columns


def _comparisons(
    whole: PreparedData,
    bundles: Bundles,
    sizes: list[int],
    d: int,
    seeds: list[tuple[int, int]],
    n_jobs: int | None,
    should_stop: StopCheck,
) -> Iterator[tuple[float, float]]:
    """One split at a time, so that the matrix is copied only once."""
    for seed in seeds:
        rng = np.random.default_rng(seed)
        halves = [whole.with_columns(columns) for columns in bundles.halves(rng)]
        jobs = [
            (side, settings_of(CoLBM(size, min(d, m), random_state=rng, **_BRIEF_SEARCH), (n, m)))
            for size in sizes
            for side, (n, m) in enumerate(half.bits.shape for half in halves)
        ]
        fits = Workers(halves, n_jobs, should_stop).map(_groups_of_half, jobs)
        for size, first, second in zip(sizes, fits, fits, strict=True):
            # Two halves that each find one group agree on nothing, though the index would be 1.
            agreement = adjusted_rand_score(first, second) if np.ptp(first) else 0.0
            yield agreement, weakest_overlap(first, second, size)


def _groups_of_half(halves: list[PreparedData], job: tuple[int, SearchSettings]) -> Work[np.ndarray]:
    half, settings = halves[job[0]], job[1]
    if half.y.size:
        return (yield from groups_with_slopes(half, settings))
    return (yield from search_groups(Mixture(half.bits), settings.g)).argmax(axis=0)


def _method(data: Dataset) -> str:
    if not data.covariates:
        return ""
    names = first_few([covariate.name for covariate in data.covariates])
    return f" The columns follow {names} closely, so only groups beyond that gradient count."


def weakest_overlap(labels: np.ndarray, others: np.ndarray, classes: int) -> float:
    """The least Jaccard overlap of a class with its partner; 0 if a class is empty."""
    shared = overlaps(labels, others, (classes, classes))
    jaccard = shared / np.maximum(shared.sum(axis=0) + shared.sum(axis=1)[:, None] - shared, 1)
    return float(jaccard[linear_sum_assignment(jaccard, maximize=True)].min())
