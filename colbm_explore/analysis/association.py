"""Tests of each column against the phenotype: the paper's three, and valid ones by permutation."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy import special
from tqdm.auto import tqdm

from ..data.bitmatrix import BitMatrix
from ..data.dataset import Dataset
from ..errors import InputError, real_number, whole_number
from ..jobs import StopCheck, Stopped, Work, Workers, finish, job_seeds
from ..model.climbing.prepared import PreparedData
from ..model.estimator import CoLBM
from ..model.options import refit_settings, seed_of
from ..model.prediction import require_fitted_to
from ..model.search.stages import SearchSettings, search
from .curves import covariate_position
from .statistics import contingency, slope_scores

_NAIVE = "p_clustered_naive is not a valid p-value: its groups were fitted to the columns that it tests."


def associate(
    model: CoLBM,
    data: Dataset,
    permutations: int = 999,
    random_state: Any = 0,
    *,
    covariate: int | str | None = None,
    cut: float = 0.0,
    n_jobs: int | None = None,
    progress: bool = True,
    callback: Callable[[int, int], Any] | None = None,
    should_stop: StopCheck = None,
) -> pd.DataFrame:
    """Test each column against one covariate, the phenotype.

    The permutation tests shuffle the phenotype and repeat the whole fit, with the model's settings and that
    covariate alone; the real phenotype is refitted in just the same way. They test "the phenotype is
    unrelated to every column", and do not correct for ancestry.

    Parameters
    ----------
    model, data : a fit, and the data that it was fitted to.
    permutations : how many shuffles. With 0 their columns are NaN. An interrupt keeps those that are done.
    random_state : seed of the shuffles.
    covariate : its name or position; the first by default.
    cut : the binary phenotype is y ≤ cut. The median stands in, with a warning, if y does not straddle it.
    n_jobs : workers, as joblib counts them. It changes no result.
    progress : show a progress bar.
    callback : called with (done, total) after each shuffle.
    should_stop : polled; when it returns true, the shuffles done so far make the result.

    Returns
    -------
    DataFrame by column ID. A column that cannot be tested, such as a constant one, has p = 1.
        p_quantitative : linear regression of the phenotype on the column.
        p_binary : Pearson's χ² against the binary phenotype.
        p_clustered_naive : Pearson's χ² against the fitted groups, as in the paper. **Invalid.**
        p_clustered, p_evidence : that χ², and `evidence`, by permutation.
        p_clustered_fwer, p_evidence_fwer : the same against each shuffle's largest, so family-wise.
        `attrs` holds covariate, cut and permutations (the number done).
    """
    require_fitted_to(model, data)
    if not data.covariate_names:
        raise InputError("The data has no covariate to test against. Load it with covariates=[...].")
    position = covariate_position(data, 0 if covariate is None else covariate)
    permutations, seed = whole_number("permutations", permutations, 0), seed_of(random_state)
    y = data.y[:, [position]]
    cut = _straddled_cut(y[:, 0], real_number("cut", cut), data.covariate_names[position])
    table = pd.DataFrame(
        {
            "p_quantitative": _regression_p(data.bits, y),
            "p_binary": _contingency_p(data.bits, (y[:, 0] <= cut).astype(int)),
            "p_clustered_naive": _contingency_p(data.bits, model.row_labels_),
        },
        index=pd.Index(data.column_ids, name="column"),
    )

    prepared = PreparedData(data.bits, y, model.covariate_weight_, bool(model.column_offsets))
    settings = refit_settings(model, data.shape)
    done, reached = 0, np.zeros((4, data.shape[1]))
    hidden = not (progress and permutations)
    try:
        with tqdm(total=permutations, desc="Shuffling", unit="fit", disable=hidden, leave=False) as bar:
            for flags in _shuffles(prepared, settings, seed, permutations, n_jobs, should_stop):
                done, reached = done + 1, reached + flags
                bar.update()
                if callback:
                    callback(done, permutations)
    except Stopped:
        pass
    except KeyboardInterrupt:
        warnings.warn(
            f"Interrupted: the p-values rest on {done} of the {permutations} shuffles.", stacklevel=2
        )
    names = ("p_clustered", "p_evidence", "p_clustered_fwer", "p_evidence_fwer")
    for name, count in zip(names, reached, strict=True):
        table[name] = (1 + count) / (1 + done) if done else np.nan
    table.attrs.update(covariate=data.covariate_names[position], cut=cut, permutations=done, note=_NAIVE)
    return table


def usable_cut(y: np.ndarray, cut: float) -> float:
    """The first that y straddles of: the cut, the median, and the value below the largest."""
    return next(float(at) for at in (cut, np.median(y), y[y < y.max()].max()) if y.min() <= at < y.max())


def _straddled_cut(y: np.ndarray, cut: float, name: str) -> float:
    chosen = usable_cut(y, cut)
    if chosen == cut:
        return cut
    place = "its median" if chosen == np.median(y) else "the value below its median"
    warnings.warn(
        f"{name} does not straddle the cut {cut:g}, so the binary phenotype is cut at {place}, {chosen:g}. "
        "Pass cut= to choose another.",
        stacklevel=3,
    )
    return chosen


def _regression_p(bits: BitMatrix, y: np.ndarray) -> np.ndarray:
    cells = bits.counts("columns")[1]
    r_squared = slope_scores(bits, y, np.zeros(len(y), int)) / np.maximum(cells, 1)
    p = special.betainc(np.maximum(cells - 2, 1) / 2, 0.5, np.clip(1 - r_squared, 0, 1))
    return np.where(cells > 2, p, 1.0)


def _contingency_p(bits: BitMatrix, groups: np.ndarray) -> np.ndarray:
    statistic, freedom = contingency(bits, groups)
    return np.where(freedom > 0, special.chdtrc(np.maximum(freedom, 1), statistic), 1.0)


def _statistics(prepared: PreparedData, settings: SearchSettings) -> Work[np.ndarray]:
    """Fit from scratch, and return both statistics (2 × m). Neither depends on the order of the labels."""
    groups = np.zeros(len(prepared.y), int)
    if settings.g > 1:
        groups = (yield from search(prepared, settings)).state.t.argmax(axis=0)
    return np.array([contingency(prepared.bits, groups)[0], slope_scores(prepared.bits, prepared.y, groups)])


def _shuffle_job(
    shared: tuple[PreparedData, SearchSettings, np.ndarray], seed: tuple[int, int]
) -> Work[np.ndarray]:
    prepared, settings, observed = shared
    y = np.random.default_rng(seed).permutation(prepared.y)
    shuffled = yield from _statistics(prepared.with_covariates(y), settings)
    # A tie that rounding broke must still count against the column.
    bar = observed * (1 - 1e-9) - 1e-9
    return np.vstack([shuffled >= bar, shuffled.max(axis=1, keepdims=True) >= bar])


def _shuffles(
    prepared: PreparedData,
    settings: SearchSettings,
    seed: int,
    count: int,
    n_jobs: int | None,
    should_stop: StopCheck,
) -> Iterator[np.ndarray]:
    """For each shuffle, where its statistics, and then their maxima, reach the observed ones (4 × m)."""
    if count:
        observed = finish(_statistics(prepared, settings), should_stop)
        workers = Workers((prepared, settings, observed), n_jobs, should_stop)
        yield from workers.map(_shuffle_job, job_seeds(seed, count))
