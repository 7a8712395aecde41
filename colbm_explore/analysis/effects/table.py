"""`effects`: the table of every column's effect, and what its `attrs` say about it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ...data.dataset import Dataset
from ...data.notes import counted
from ...errors import InputError
from ...jobs import StopCheck
from ...model.estimator import CoLBM
from ...model.matching import require_fitted_to
from ..pvalues import LEVEL, cauchy_combination, inflation, q_values
from .groups import groups_without_y, heterogeneity_p, joint_p
from .kinship import Kinship, choose_kinship
from .monitor import Monitor, monitored
from .scan import LEAST_SIDE, Scan, scan
from .trait import Trait, read_trait

_LOW_AGREEMENT = 0.8
_KINSHIP_WORDS = {
    "all": "mixed model with a kinship of all the columns",
    "others": "mixed model with a kinship of the other columns",
    "loco": "mixed model with a kinship of the other chromosomes",
    "given": "mixed model with the given kinship",
    "none": "regression without a kinship",
}


def effects(
    model: CoLBM,
    data: Dataset,
    covariate: int | str | None = None,
    adjust: Any = None,
    kinship: Any = "auto",
    *,
    level: Any = None,
    n_jobs: int | None = None,
    progress: bool = True,
    callback: Callable[[int, int], Any] | None = None,
    should_stop: StopCheck = None,
) -> pd.DataFrame:
    """Estimate and test each column's effect on a trait, allowing for kinship, overall and in each group.

    A trait of numbers gets a linear mixed model, and one of two values a logistic one. Both are exact up to
    5,000 rows or 5,000 columns; beyond both, `attrs["method"]` names the approximation. The groups are
    fitted again without any covariate, so that they have not seen the trait, and numbered as the model's.

    Parameters
    ----------
    model, data : a fit, and the data that it was fitted to.
    covariate : str or int, optional
        The trait to test: a covariate's name or position, or any column of `data.traits`. By default it is
        the first covariate.
    adjust : str or list of str, optional
        Traits to adjust for, numeric or text. The model's other covariates are not, unless named here.
        Rows that lack one are left out.
    kinship : "auto", "all", "loco", None, or a matrix of shape (n, n)
        "all" uses every column, "loco" leaves out the tested column's chromosome, and None assumes unrelated
        rows. A DataFrame is matched by row ID. "auto" is "all", with two exceptions. Where fewer than 500
        columns are distinct, it leaves out the tested column and its near copies, and adjusts for any broad
        principal components. For `coding="presence"`, which is not genetic, it is None.
    level : optional
        The level that counts as a case. By default it is the one that is not the reference or, of three or
        more levels of text, the commonest, against the rest.
    n_jobs : threads, as joblib counts them. It changes no result.
    progress : show a progress bar.
    callback : called with (done, total) as the work goes on.
    should_stop : polled; when it returns true, `Stopped` is raised.

    Returns
    -------
    DataFrame by column ID, with NaN for whatever cannot be tested.
        effect, se : the change in the trait, or in the log odds of a case, when a cell rises by 1.
        p_mixed : tests that effect.
        effect_0, se_0, … : the same in each group that has 10 rows or more on each side of the column.
        p_by_group : is there an effect in any of those groups?
        p_heterogeneity : do their effects differ?
        p_combined : `p_mixed` and `p_by_group` as one test.
        q_value : the false discovery rate at that `p_combined`.
        cluster : the column's cluster in the model.
        `attrs` holds heritability, inflation (λ of `p_mixed`), threshold (Bonferroni's, at 5%), adjusted_for,
        method, notes and more.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> X = rng.random((300, 40)) < 0.3
    >>> data = cx.Dataset(X, 2 * X[:, 7] + rng.standard_normal(300))
    >>> table = cx.effects(cx.CoLBM(1, 2).fit(data), data)
    >>> table.p_combined.idxmin(), round(table.effect["7"])
    ('7', 2)
    """
    require_fitted_to(model, data)
    trait = read_trait(data, covariate, adjust, level)
    chosen, g = choose_kinship(kinship, data, trait.rows), len(model.row_proportions_)
    with monitored(n_jobs, progress, callback, should_stop) as monitor:
        first, regrouping, rest = monitor.split(2, g > 1, g > 1)
        overall = _scan(data, trait, chosen, first)
        groups = groups_without_y(model, data, n_jobs=n_jobs, should_stop=should_stop)[trait.rows]
        regrouping.reached(1)
        sizes = np.bincount(groups, minlength=g)
        # Few columns put some rows in the wrong group, and the components tell which those may be.
        grouped = trait.adjusted_also_for(overall.components)
        scans = [
            _scan(data, grouped.within(groups == k), chosen, part) if sizes[k] >= 2 * LEAST_SIDE else None
            for k, part in enumerate(rest.split(*sizes**2))
        ]
    table = pd.DataFrame(_overall_columns(overall) | _group_columns(overall, scans), index=_index(data))
    table["q_value"], table["cluster"] = q_values(table.p_combined), model.column_labels_
    agreement = float(np.mean(groups == model.row_labels_[trait.rows]))
    table.attrs = _attrs(table, "p_combined", trait, chosen, overall)
    table.attrs.update(group_sizes=sizes.tolist(), group_agreement=agreement)
    table.attrs["notes"] += _group_notes(trait, scans, sizes, agreement) if g > 1 else []
    return table


def overall_effects(
    data: Dataset,
    covariate: int | str | None = None,
    adjust: Any = None,
    kinship: Any = "auto",
    *,
    level: Any = None,
    **running: Any,
) -> pd.DataFrame:
    """The columns `effect`, `se` and `p_mixed` of `effects`, which need no model, with its arguments.

    The result is kept with the data, so a later call of `effects` pays only for the groups.

    Examples
    --------
    >>> data, truth = cx.simulate(200, 30, 2, 3)
    >>> list(overall_effects(data))
    ['effect', 'se', 'p_mixed']
    """
    trait = read_trait(data, covariate, adjust, level)
    chosen = choose_kinship(kinship, data, trait.rows)
    with monitored(**running) as monitor:
        overall = _scan(data, trait, chosen, monitor)
    table = pd.DataFrame(_overall_columns(overall), index=_index(data))
    table.attrs = _attrs(table, "p_mixed", trait, chosen, overall)
    return table


def _scan(data: Dataset, trait: Trait, kinship: Kinship, monitor: Monitor) -> Scan:
    try:
        return scan(data.bits, trait, kinship, monitor)
    except np.linalg.LinAlgError:
        if kinship.kind != "given":
            raise
        raise InputError(
            "The kinship matrix has large negative eigenvalues, so it cannot be a covariance. "
            "Give similarities, not distances."
        ) from None


def _index(data: Dataset) -> pd.Index:
    return pd.Index(data.column_ids, name="column")


def _overall_columns(overall: Scan) -> dict[str, np.ndarray]:
    return {"effect": overall.effect, "se": overall.se, "p_mixed": overall.p}


def _group_columns(overall: Scan, scans: list[Scan | None]) -> dict[str, np.ndarray]:
    effect, se, p = np.full((3, len(scans), len(overall.p)), np.nan)
    columns = {}
    for k, found in enumerate(scans):
        if found:
            counts = (found.smaller_side >= LEAST_SIDE) & ~np.isnan(overall.p)
            effect[k], se[k], p[k] = np.where(counts, [found.effect, found.se, found.p], np.nan)
        columns[f"effect_{k}"], columns[f"se_{k}"] = effect[k], se[k]
    by_group = joint_p(p) if len(scans) > 1 else p[0]
    return columns | {
        "p_by_group": by_group,
        "p_heterogeneity": heterogeneity_p(effect, se, [found.freedom if found else 1 for found in scans]),
        "p_combined": cauchy_combination(overall.p, by_group),
    }


def _attrs(table: pd.DataFrame, test: str, trait: Trait, kinship: Kinship, overall: Scan) -> dict[str, Any]:
    tested = int(table[test].count())
    method = f"{'linear' if trait.case is None else 'logistic'} {_KINSHIP_WORDS[kinship.kind]}"
    if len(overall.components):
        method += f" and {counted(len(overall.components), 'principal component')}"
    if not overall.is_exact:
        method += ", by conjugate gradients with a GRAMMAR-Gamma approximation of the standard errors"
    return {
        "covariate": trait.name,
        "scale": "trait" if trait.case is None else "log odds",
        "case": trait.case,
        "rows": len(trait.rows),
        "adjusted_for": trait.adjusted_for,
        "kinship": kinship.kind,
        "method": method,
        "exact": overall.is_exact,
        "heritability": overall.heritability,
        "inflation": inflation(overall.p),
        "inflations": {name: inflation(table[name]) for name in table if name.startswith("p_")},
        "test": test,
        "tested": tested,
        "threshold": LEVEL / max(tested, 1),
        "notes": [*trait.notes, *kinship.notes, *_scan_notes(trait, overall)],
    }


def _scan_notes(trait: Trait, overall: Scan) -> list[str]:
    if overall.obstacle:
        return [f"No column could be tested: {overall.obstacle}."]
    notes, side = [], overall.smaller_side
    untested = np.isnan(overall.p) & (side > 0)
    rare = untested & (side < LEAST_SIDE) & (trait.case is not None)
    if rare.any():
        notes.append(
            f"Left out {counted(int(rare.sum()), 'column')} with fewer than {LEAST_SIDE} rows on one side, "
            "too few for a test of cases and controls."
        )
    if count := int((untested & ~rare).sum()):
        notes.append(f"Left out {counted(count, 'column')} with no information beyond the adjusting traits.")
    if count := int(overall.overruled.sum()):
        notes.append(
            f"{trait.name} is skewed or has outliers, so a saddlepoint approximation raised the p-value and "
            f"the standard error of {counted(count, 'column')}. Its logarithm or its ranks may test better."
        )
    if not overall.is_exact:
        notes.append("With so many rows and columns, the heritability comes from a sample of the rows.")
    return notes


def _group_notes(trait: Trait, scans: list[Scan | None], sizes: np.ndarray, agreement: float) -> list[str]:
    notes = []
    if agreement < _LOW_AGREEMENT:
        notes.append(
            f"The tested groups were fitted without {trait.name}, and they differ much from the model's: "
            f"only {agreement:.0%} of the rows are in the same group. Read effects by group with care."
        )
    for k, found in enumerate(scans):
        if obstacle := found.obstacle if found else f"it has {counted(sizes[k], 'row')}":
            notes.append(f"Group {k} is not tested by itself: {obstacle}.")
    return notes
