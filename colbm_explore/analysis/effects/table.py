"""`effects`: the table of every column's effect, tested one at a time."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ...data.dataset import Dataset
from ...jobs import StopCheck
from ...model.estimator import CoLBM
from ...model.matching import require_fitted_to
from ..pvalues import cauchy_combination, q_values
from .arguments import read_arguments
from .column_tests import LEAST_GROUP
from .groups import groups_without_y
from .kinship import explaining_failure
from .monitor import monitored
from .scan import Scan, scan
from .summary import add_attrs, add_group_attrs, column_index, group_columns


def effects(
    model: CoLBM,
    data: Dataset,
    covariate: int | str | None = None,
    adjust: Any = None,
    kinship: Any = "auto",
    *,
    level: Any = None,
    sex: bool | str = True,
    n_jobs: int | None = None,
    progress: bool = True,
    callback: Callable[[int, int], Any] | None = None,
    should_stop: StopCheck = None,
) -> pd.DataFrame:
    """Estimate and test each column's effect on a trait, allowing for kinship, overall and in each group.

    A trait of numbers gets a linear mixed model, and one of two values a logistic one. Both are exact up to
    5,000 rows or 5,000 columns; beyond both, `attrs["method"]` names the approximation. The groups are
    those of `groups_without_y`, which have not seen the trait. For the independent signals, use `signals`.

    Parameters
    ----------
    model, data : a fit, and the data that it was fitted to.
    covariate : str or int, optional
        The trait to test: a covariate's name or position, or any column of `data.traits`. By default it is
        the first covariate.
    adjust : str or list of str, optional
        Traits to adjust for, numeric or text. The model's other covariates are not, unless named here.
        Rows that lack one are left out.
    kinship : "auto", "all", "loco", None, a matrix of shape (n, n), or its file
        "all" uses every column, "loco" leaves out the tested column's chromosome, and None assumes unrelated
        rows. IDs are matched where there are any.
        "auto" is "all", with two exceptions. Where fewer than 500
        columns are distinct, it leaves out the tested column and its near copies, and adjusts for any broad
        principal components. For `coding="presence"`, which is not genetic, it is None.
    level : optional
        The level that counts as a case. By default it is the one that is not the reference or, of three or
        more levels of text, one such as "resistant" or else the commonest, against the rest.
    sex : bool or str
        Where there is a sex chromosome, adjust for the trait named "sex" or "gender", or else for the sex
        that heterozygosity on X shows. False declines, and a name says which trait gives it.
    n_jobs : threads, as joblib counts them. It changes no result.
    progress : show a progress bar.
    callback : called with (done, total) as the work goes on.
    should_stop : polled; when it returns true, `Stopped` is raised. Work that is watched so leaves its
        warnings to `attrs["notes"]`.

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
        method, notes, checks and more.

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
    (trait,), chosen = read_arguments(data, [covariate], adjust, kinship, level, sex, should_stop is None)
    g = len(model.row_proportions_)
    with monitored(n_jobs, progress, callback, should_stop) as monitor, explaining_failure(chosen):
        first, regrouping, rest = monitor.split(2, g > 1, g > 1)
        overall = scan(data.bits, trait, chosen, first)
        groups = groups_without_y(model, data, should_stop=should_stop)
        regrouping.reached(1)
        own = groups[trait.rows]
        sizes = np.bincount(own, minlength=g)
        # Few columns put some rows in the wrong group, and the components tell which those may be.
        grouped = trait.adjusted_also_for(overall.components)
        scans = [
            scan(data.bits, grouped.within(own == k), chosen, part) if sizes[k] >= LEAST_GROUP else None
            for k, part in enumerate(rest.split(*sizes**2))
        ]
    table = _overall_table(data, overall).assign(**group_columns(overall, scans))
    table["p_combined"] = cauchy_combination(overall.p, table.p_by_group.to_numpy())
    table["q_value"], table["cluster"] = q_values(table.p_combined), model.column_labels_
    add_attrs(table, "p_combined", data, trait, chosen, overall)
    add_group_attrs(table, trait, scans, groups, model.row_labels_)
    return table


def overall_effects(
    data: Dataset,
    covariate: int | str | None = None,
    adjust: Any = None,
    kinship: Any = "auto",
    *,
    level: Any = None,
    sex: bool | str = True,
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
    (trait,), chosen = read_arguments(
        data, [covariate], adjust, kinship, level, sex, not running.get("should_stop")
    )
    with monitored(**running) as monitor, explaining_failure(chosen):
        overall = scan(data.bits, trait, chosen, monitor)
    table = _overall_table(data, overall)
    add_attrs(table, "p_mixed", data, trait, chosen, overall)
    return table


def _overall_table(data: Dataset, overall: Scan) -> pd.DataFrame:
    return pd.DataFrame(
        {"effect": overall.effect, "se": overall.se, "p_mixed": overall.p}, column_index(data)
    )
