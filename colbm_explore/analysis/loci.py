"""Gather correlated hits into clumps."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ..data.dataset import Dataset
from ..data.genome import chromosome_key, placed_columns, position_unit
from ..data.notes import first_few
from ..errors import InputError, real_number
from .correlation import correlations
from .pvalues import LEAST_P, LEVEL, deviates

_R2 = 0.2
_SUPPORTING = 0.01  # the p-value below which a column that is no hit may join a lead, as in PLINK
_UNREMARKABLE = 3.0  # the z that a hit may keep, once its lead is allowed for, and still be the lead's shadow
COPY = 0.8  # the r² at which a hit on another chromosome is in the same clump


def _chosen_test(table: pd.DataFrame, test: str | None, threshold: float | None) -> tuple[str, float]:
    if not isinstance(table, pd.DataFrame):
        raise InputError(
            f"loci needs the table of cx.effects and then the data, not a {type(table).__name__}."
        )
    choices = [name for name in table if str(name).startswith(("p_", "q_"))]
    test = test or next((name for name in ("p_combined", "p_mixed") if name in table), None)
    if test is None or test not in choices:
        raise InputError(
            f"test must name a column of p-values in the table: {first_few(choices, 8) or 'it has none'}."
        )
    if threshold is not None:
        if not 0 < real_number("threshold", threshold) <= 1:
            raise InputError(f"threshold must be a p-value above 0 and at most 1, not {threshold!r}.")
        return test, float(threshold)
    if test == "q_value" or test.endswith("_fwer"):  # corrected already
        return test, LEVEL
    return test, table.attrs.get("threshold", LEVEL / max(1, table[test].count()))


def _candidates(table: pd.DataFrame, data: Dataset, test: str, threshold: float) -> pd.DataFrame:
    """The columns that may be in a locus, strongest first, with their places in the data and the genome."""
    carried = ["cluster", "effect", "se", "p_mixed", "p_heterogeneity", "q_value"]
    chosen = table[table[test] < max(threshold, _SUPPORTING)]
    found = chosen.reindex(columns=carried).assign(p=chosen[test]).rename(index=str)
    found.attrs = {}
    found["number"] = pd.Index(data.column_ids).get_indexer(found.index)
    if len(absent := found.index[found.number < 0]):
        raise InputError(
            f"The data lacks the table's columns {first_few(absent)}. "
            "Pass the data that the table was made from, with the table indexed by column ID."
        )
    found["is_hit"] = found.p < threshold
    # Combining two tests can double a p-value, which should not put a plain effect behind a weaker one.
    least = np.fmin(found.p, found.p_mixed) if test == "p_combined" else found.p
    # Rounding must not choose among copies of a column. Among p-values at their floor, the larger z leads.
    log_p, z = np.log(np.maximum(least, LEAST_P)).round(4), (found.effect / found.se).abs().round(4)
    found = found.iloc[np.lexsort((found.number, -z, log_p, ~found.is_hit))]
    info = data.column_info.reindex(index=found.index, columns=["chromosome", "counted_allele"]).astype(
        object
    )
    info["chromosome"] = info.chromosome.map(str, na_action="ignore").where(
        lambda names: ~names.isin(["", "0"])
    )
    found = found.join(info).join(placed_columns(data).position)
    if position_unit(data) != "bp":  # the table's positions are whole base pairs
        found["position"] = np.nan
    keys = found.chromosome.map(chromosome_key, na_action="ignore")
    return found.assign(chromosome_number=pd.factorize(keys)[0])


def _gathered(
    table: pd.DataFrame,
    data: Dataset,
    test: str,
    threshold: float,
    r2: float = _R2,
    window: float | None = None,
) -> pd.DataFrame:
    """The candidates that are in a locus, with its number."""
    if not 0 < real_number("r2", r2) <= 1:
        raise InputError(f"r2 must be above 0 and at most 1, not {r2!r}.")
    reach = np.inf if window is None else real_number("window", window, 0, hint=" (base pairs), or None")
    found = _candidates(table, data, test, threshold)
    columns, is_hit, chromosome = (
        found[name].to_numpy() for name in ("number", "is_hit", "chromosome_number")
    )
    z, position = deviates(np.maximum(found.p, LEAST_P)), found.position.to_numpy(float)
    locus, count = np.full(len(found), -1), 0
    for lead in np.flatnonzero(is_hit):
        if locus[lead] >= 0:
            continue
        free = np.flatnonzero(locus < 0)
        r = np.abs(np.nan_to_num(correlations(data, columns[lead], columns[free])))
        # A strong lead makes hits even of columns that are only weakly correlated with it.
        borrowed = r * z[lead]
        is_shadow = is_hit[free] & (z[free] - borrowed < _UNREMARKABLE * np.sqrt(np.maximum(1 - r**2, 0)))
        is_shadow &= borrowed > z[free] / 3
        elsewhere = (chromosome[free] != chromosome[lead]) & (chromosome[free] >= 0) & (chromosome[lead] >= 0)
        joins = np.where(elsewhere, r**2 >= max(r2, COPY) - 1e-12, (r**2 >= r2 - 1e-12) | is_shadow)
        if window is not None:
            joins &= ~elsewhere & ~(np.abs(position[free] - position[lead]) > reach)
        locus[free[joins]] = locus[lead] = count
        count += 1
    return found.assign(locus=locus)[locus >= 0]


def loci(
    table: pd.DataFrame,
    data: Dataset,
    *,
    test: str | None = None,
    threshold: float | None = None,
    r2: float = _R2,
    window: float | None = None,
) -> pd.DataFrame:
    """Gather the hits of a table of effects into clumps of correlated columns, the strongest first.

    No clump is tested given another, so one cause may give several: `signals` finds the independent ones.

    The strongest hit leads a locus. It takes the columns on its chromosome that are correlated with it and
    have p < 0.01, and any hit whose strength a weaker correlation accounts for. The strongest hit that is
    left leads the next. Columns on no known chromosome are gathered by correlation alone.

    Parameters
    ----------
    table, data : the result of `effects`, and the data that it came from.
    test : the column of p-values; `p_combined` by default, whose hits are ranked by it or by `p_mixed`,
        whichever is smaller.
    threshold : a hit's p-value is below this. By default it is Bonferroni's, or 0.05 for `q_value`.
    r2 : the squared correlation with a lead at which a column joins it. On another chromosome it is 0.8.
    window : the furthest that a column may lie from its lead, in base pairs; no limit by default.

    Returns
    -------
    DataFrame with a row for each clump, or with none.
        lead, chromosome, position : its strongest column, and where that lies.
        start, end, size : the span of its columns on that chromosome, and how many it has.
        hits : how many of them are below the threshold.
        cluster, counted_allele, effect, se : of the lead.
        p, p_mixed, p_heterogeneity, q_value : of the lead; `p` is the chosen test.
        `attrs` holds the table's, with the test, the threshold and the number of hits.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> X = np.repeat(rng.random((300, 10)) < 0.3, 3, axis=1)
    >>> data = cx.Dataset(X, X[:, 6] + rng.standard_normal(300))
    >>> found = cx.loci(cx.effects(cx.CoLBM(1, 2).fit(data), data), data)
    >>> found[["lead", "size"]].to_numpy().tolist()
    [['6', 3]]
    """
    test, threshold = _chosen_test(table, test, threshold)
    members = _gathered(table, data, test, threshold, r2, window)
    leads = members.drop_duplicates("locus")
    beside_lead = members.chromosome_number == leads.chromosome_number.to_numpy()[members.locus]
    spans = members.position.where(beside_lead).groupby(members.locus)
    found = pd.DataFrame(
        {
            "lead": leads.index.to_numpy(),
            "chromosome": leads.chromosome.to_numpy(object),
            "position": leads.position.round().astype("Int64").array,
            "start": spans.min().round().astype("Int64").array,
            "end": spans.max().round().astype("Int64").array,
            "size": np.bincount(members.locus),
            "hits": np.bincount(members.locus[members.is_hit]),
            "cluster": leads.cluster.astype("Int64").array,
            "counted_allele": leads.counted_allele.to_numpy(object),
            **{
                name: leads[name].to_numpy(float)
                for name in ("effect", "se", "p", "p_mixed", "p_heterogeneity", "q_value")
            },
        }
    )
    found.attrs = table.attrs | {"test": test, "threshold": threshold, "hits": int(found.hits.sum())}
    return found


def locus_members(table: pd.DataFrame, data: Dataset, **options: Any) -> pd.Series:
    """For each column in a locus, by ID and strongest first, its row in the `loci` of the same arguments.

    Examples
    --------
    >>> data = cx.Dataset([[1, 1, 0], [0, 0, 0], [1, 1, 1], [0, 0, 1]])
    >>> import pandas as pd
    >>> table = pd.DataFrame({"p_mixed": [1e-9, 1e-8, 1e-7]}, index=data.column_ids)
    >>> locus_members(table, data).tolist()
    [0, 0, 1]
    """
    test, threshold = _chosen_test(table, options.pop("test", None), options.pop("threshold", None))
    return _gathered(table, data, test, threshold, **options).locus
