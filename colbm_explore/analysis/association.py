"""Tests of each column against the phenotype: the paper's three, and two by permutation."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from ..data.bitmatrix import BitMatrix
from ..data.covariates import Covariate
from ..data.dataset import Dataset
from ..errors import Fix, InputError, InputWarning, real_number, whole_number
from ..jobs import StopCheck, Stopped, Work, Workers, finish, job_seeds
from ..model.em.prepared import PreparedData
from ..model.estimator import CoLBM
from ..model.matching import require_fitted_to
from ..model.procedure import for_other_data, prepare, seed_of, settings_of
from ..model.search.settings import SearchSettings
from ..model.search.stages import search
from ..progress import progress_bar
from .curves import covariate_of
from .pvalues import inflation, is_inflated
from .statistics import slope_scores, trends

_NAIVE = "p_clustered_naive is not a valid p-value: its groups were fitted to the columns that it tests."
_PERMUTED = ("p_clustered", "p_evidence", "p_clustered_fwer", "p_evidence_fwer")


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

    None of these tests allows for ancestry or kinship, so among relatives they find many false hits: use
    `effects` there. The permutation tests shuffle the phenotype and repeat the whole fit, with the model's
    settings and that covariate alone; the real phenotype is refitted in just the same way. They test "the
    phenotype is unrelated to every column".

    Parameters
    ----------
    model, data : a fit, and the data that it was fitted to.
    permutations : how many shuffles. With 0 their columns are NaN. An interrupt keeps those that are done.
    random_state : seed of the shuffles.
    covariate : its name or position; the first by default.
    cut : the binary phenotype is y ≤ cut. The median stands in, with a warning, if y does not straddle it.
        A binary or categorical covariate is not cut: its own levels are compared.
    n_jobs : workers, as joblib counts them. It changes no result.
    progress : show a progress bar.
    callback : called with (done, total) after each shuffle.
    should_stop : polled; when it returns true, the shuffles done so far make the result.

    Returns
    -------
    DataFrame by column ID. A column that cannot be tested, such as a constant one, has p = 1.
        p_quantitative : linear regression of the phenotype on the column; for categories, an F test.
        p_binary : Pearson's χ² against the binary phenotype. Each χ² of dosages is a trend test.
        p_clustered_naive : Pearson's χ² against the fitted groups, as in the paper. **Invalid.**
        p_clustered, p_evidence : that χ², and `evidence`, by permutation.
        p_clustered_fwer, p_evidence_fwer : the same against each shuffle's largest, so family-wise.
        `attrs` holds covariate, cut, permutations (the number done), inflations (each test's λ), inflated
        (the tests whose λ is high) and not_applicable (the tests that these groups rule out, as at g = 1).

    Examples
    --------
    >>> data, truth = cx.simulate(100, 20, 2, 2)
    >>> cx.associate(cx.CoLBM(1, 2).fit(data), data, 9, progress=False).attrs["not_applicable"]
    ['p_clustered_naive', 'p_clustered', 'p_clustered_fwer']
    """
    require_fitted_to(model, data)
    if not data.covariates:
        fix = Fix("Load it", {"covariates": ["a trait's name"]})
        raise InputError("The data has no covariate to test against.", fix)
    trait = covariate_of(data, 0 if covariate is None else covariate)
    permutations, seed = whole_number("permutations", permutations, 0), seed_of(random_state)
    y = data.y[:, trait.columns]
    sides, cut = _sides(trait, data.y, real_number("cut", cut))
    tests = {
        "p_quantitative": _regression_p(data.bits, y),
        "p_binary": _contingency_p(data.bits, sides),
        "p_clustered_naive": _contingency_p(data.bits, model.row_labels_),
    }
    done, reached = 0, np.zeros((len(_PERMUTED), data.shape[1]), int)
    alone = data if len(data.covariates) == 1 else data.with_covariates(trait.name)
    try:
        with progress_bar("Shuffling", progress and permutations > 0, total=permutations, unit="fit") as bar:
            for flags in _shuffles(model, alone, seed, permutations, n_jobs, should_stop):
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
    tests |= dict(zip(_PERMUTED, (1 + reached) / (1 + done if done else np.nan), strict=True))
    table = pd.DataFrame(tests, index=pd.Index(data.column_ids, name="column"))
    table.attrs.update(covariate=trait.name, cut=cut, permutations=done, note=_NAIVE)
    table.attrs.update(_calibration(table, _not_applicable(model)))
    return table


def _not_applicable(model: CoLBM) -> list[str]:
    if model.n_groups_ == 1:
        return ["p_clustered_naive", "p_clustered", "p_clustered_fwer"]
    # No shuffle moves a known row, or groups that y had no part in, so every shuffle would tie.
    are_held = model.groups_from == "matrix" or _are_fixed(model.known_rows_)
    return ["p_clustered", "p_clustered_fwer"] if are_held else []


def _are_fixed(known_rows: np.ndarray | None) -> bool:
    return known_rows is not None and bool((known_rows >= 0).all())


def _calibration(table: pd.DataFrame, not_applicable: list[str]) -> dict[str, Any]:
    """λ of each test, over the columns that could be tested. A family-wise p-value has none."""
    testable = table[(table < 1).any(axis=1)]
    judged = [name for name in table if not name.endswith("_fwer") and name not in not_applicable]
    return {
        "inflations": {name: inflation(testable[name]) if name in judged else np.nan for name in table},
        "inflated": [name for name in judged if is_inflated(testable[name])],
        "not_applicable": not_applicable,
    }


def usable_cut(y: np.ndarray, cut: float) -> float:
    """The first that y straddles of: the cut, the median, and the value below the largest."""
    return next(float(at) for at in (cut, np.median(y), y[y < y.max()].max()) if y.min() <= at < y.max())


def _sides(trait: Covariate, y: np.ndarray, cut: float) -> tuple[np.ndarray, float]:
    """The classes of rows that `p_binary` compares, and the cut between them, which categories lack."""
    values = y[:, trait.columns[0]]
    chosen = usable_cut(values, cut)
    if trait.kind in ("binary", "categorical"):
        return trait.codes_in(y), chosen if trait.kind == "binary" else np.nan
    if chosen != cut:
        place = "its median" if chosen == np.median(values) else "the value below its median"
        cause = (
            f"{trait.name} does not straddle the cut {cut:g}, so the binary phenotype is cut at {place}, "
            f"{chosen:g}."
        )
        warnings.warn(InputWarning(cause, Fix("Choose another", {"cut": ...})), stacklevel=3)
    return (values <= chosen).astype(int), chosen


def _regression_p(bits: BitMatrix, y: np.ndarray) -> np.ndarray:
    cells, slopes = bits.counts("columns")[1] // bits.trials, y.shape[1]
    r_squared = slope_scores(bits, y, np.zeros(len(y), int)) / np.maximum(cells, 1)
    freedom = cells - 1 - slopes
    p = special.betainc(np.maximum(freedom, 1) / 2, slopes / 2, np.clip(1 - r_squared, 0, 1))
    return np.where(freedom > 0, p, 1.0)


def _contingency_p(bits: BitMatrix, groups: np.ndarray) -> np.ndarray:
    statistic, _, freedom = trends(bits, groups)
    return np.where(freedom > 0, special.chdtrc(np.maximum(freedom, 1), statistic), 1.0)


def _statistics(prepared: PreparedData, settings: SearchSettings) -> Work[np.ndarray]:
    """Fit from scratch, and return both statistics (2 × m). Neither depends on the order of the labels."""
    groups = np.zeros(len(prepared.y), int) if prepared.known_rows is None else prepared.known_rows
    if settings.g > 1 and not _are_fixed(prepared.known_rows):
        groups = (yield from search(prepared, settings)).state.t.argmax(axis=0)
    return np.array(trends(prepared.bits, np.maximum(groups, 0), prepared.design[1:].T)[:2])


def _shuffle_job(
    shared: tuple[PreparedData, SearchSettings, np.ndarray], seed: tuple[int, int]
) -> Work[np.ndarray]:
    prepared, settings, bar = shared
    y = prepared.y[np.random.default_rng(seed).permutation(len(prepared.y))]
    shuffled = yield from _statistics(prepared.with_covariates(y), settings)
    return np.concatenate([shuffled >= bar, shuffled.max(axis=1, keepdims=True) >= bar])


def _shuffles(
    model: CoLBM, data: Dataset, seed: int, count: int, n_jobs: int | None, should_stop: StopCheck
) -> Iterator[np.ndarray]:
    """For each shuffle, where its statistics, and then their maxima, reach the observed ones (4 × m)."""
    if count:
        prepared, settings = prepare(model, data), settings_of(for_other_data(model), data)
        # A tie that rounding broke must still count against the column.
        bar = finish(_statistics(prepared, settings), should_stop) * (1 - 1e-9) - 1e-9
        workers = Workers((prepared, settings, bar), n_jobs, should_stop)
        yield from workers.map(_shuffle_job, job_seeds(seed, count))
