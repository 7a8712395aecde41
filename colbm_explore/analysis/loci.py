"""Gather correlated hits into independent signals."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..data.bitmatrix import pack
from ..data.dataset import Dataset
from ..data.genome import chromosome_key, placed_columns
from ..data.notes import first_few
from ..errors import InputError, real_number
from ..kernels.kinship import line_products
from .pvalues import LEAST_P, LEVEL, deviates

_BAND = 1 << 14  # columns at a time
_UNREMARKABLE = 3.0  # the z that a hit may keep, once its lead is allowed for, and still be the lead's shadow
_COPY = 0.8  # the r² at which a hit on another chromosome is the same signal


def column_position(data: Dataset, column: int | str) -> int:
    """The position of a column, given by ID or by position."""
    if isinstance(column, int | np.integer) and 0 <= column < data.shape[1]:
        return int(column)
    try:
        return data.column_ids.index(column)  # type: ignore[arg-type]
    except ValueError:
        raise InputError(f"The data has no column {column!r}. Give a column's ID or its position.") from None


def correlations(data: Dataset, column: int | str, others: ArrayLike | None = None) -> np.ndarray:
    """Pearson's r of every column with one, over the rows where both are observed; NaN if either is constant.

    `others` limits it to the columns at these positions.

    Examples
    --------
    >>> correlations(cx.Dataset([[1, 1, 0], [0, 0, 1], [1, 1, 0]]), 0).tolist()
    [1.0, 1.0, -1.0]
    """
    planes, no_twos = data.bits.planes("columns"), np.empty((0, 0), np.uint64)
    codes = data.bits.codes(columns=[column_position(data, column)]).T
    masks = pack(codes == np.arange(3)[:, None])  # the rows where the one column is 0, 1 and 2
    powers = np.arange(3.0) ** np.arange(3)[:, None]
    chosen = np.arange(data.shape[1]) if others is None else np.asarray(others, np.intp)
    r = np.empty(len(chosen))
    for at in range(0, len(chosen), _BAND):
        band = chosen[at : at + _BAND]
        ones, missing, twos = (
            line_products(masks, no_twos, plane[band], no_twos)
            if plane.shape[1]
            else np.zeros((3, len(band)))
            for plane in planes
        )
        n, x, xx = powers @ (np.bitwise_count(masks).sum(axis=1)[:, None] - missing)
        (y, xy, _), yy = powers @ (ones + twos), (ones + 3 * twos).sum(axis=0)
        spread = np.sqrt((n * xx - x**2) * (n * yy - y**2))
        r[at : at + _BAND] = (n * xy - x * y) / np.where(spread > 0, spread, np.nan)
    return r


def _chosen_test(table: pd.DataFrame, test: str | None, threshold: float | None) -> tuple[str, float]:
    if not isinstance(table, pd.DataFrame):
        raise InputError(
            f"loci needs the table of cx.effects and then the data, not a {type(table).__name__}."
        )
    choices = [name for name in table if str(name).startswith(("p_", "q_"))]
    test = test or next((name for name in ("p_combined", "p_mixed") if name in table), None)
    if test not in choices:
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


def _gathered(
    table: pd.DataFrame, data: Dataset, test: str, threshold: float, r2: float, window: float | None
) -> pd.DataFrame:
    """The hits, strongest first, with their places and the number of the locus that each belongs to."""
    if not 0 < real_number("r2", r2) <= 1:
        raise InputError(f"r2 must be above 0 and at most 1, not {r2!r}.")
    reach = np.inf if window is None else real_number("window", window, 0, hint=" (base pairs), or None")
    hits = table[table[test] < threshold]
    hits = hits.reindex(
        columns=list(
            dict.fromkeys([test, "cluster", "effect", "se", "p_mixed", "p_heterogeneity", "q_value"])
        )
    )
    hits.attrs, hits.index = {}, hits.index.astype(str)
    columns = pd.Index(data.column_ids).get_indexer(hits.index)
    if (columns < 0).any():
        raise InputError(
            f"The data lacks the table's columns {first_few(hits.index[columns < 0])}. "
            "Pass the data that the table was made from, with the table indexed by column ID."
        )
    # Among p-values at their floor, the larger z leads.
    order = np.lexsort(
        (columns, -(hits.effect / hits.se).abs().round(6), hits[test].map("{:.8e}".format).astype(float))
    )
    hits, columns = hits.iloc[order].join(placed_columns(data)), columns[order]
    z, position = deviates(np.maximum(hits[test], LEAST_P)), hits.position.to_numpy(float)
    chromosome = pd.factorize(hits.chromosome.map(chromosome_key, na_action="ignore"))[0]
    locus, count = np.full(len(hits), -1), 0
    for lead in range(len(hits)):
        if locus[lead] >= 0:
            continue
        free = np.flatnonzero(locus < 0)
        r = np.abs(np.nan_to_num(correlations(data, columns[lead], columns[free])))
        is_shadow = z[free] - r * z[lead] < _UNREMARKABLE * np.sqrt(np.maximum(1 - r**2, 0))
        is_shadow &= r * z[lead] > z[free] / 3
        elsewhere = (chromosome[free] != chromosome[lead]) & (chromosome[free] >= 0) & (chromosome[lead] >= 0)
        joins = np.where(elsewhere, r**2 >= max(r2, _COPY), (r**2 >= r2 - 1e-12) | is_shadow)
        if window is not None:
            joins &= ~elsewhere & ~(np.abs(position[free] - position[lead]) > reach)
        locus[free[joins]] = locus[lead] = count
        count += 1
    return hits.assign(locus=locus, chromosome_number=chromosome)


def loci(
    table: pd.DataFrame,
    data: Dataset,
    *,
    test: str | None = None,
    threshold: float | None = None,
    r2: float = 0.2,
    window: float | None = None,
) -> pd.DataFrame:
    """Gather the hits of a table of effects into independent signals, the strongest first.

    The strongest hit leads a locus. It takes every hit on its chromosome that is correlated with it, or
    whose strength that correlation accounts for; the strongest that is left leads the next. Columns
    without a position are gathered by correlation alone.

    Parameters
    ----------
    table, data : the result of `effects`, and the data that it came from.
    test : the column of p-values; `p_combined` by default.
    threshold : a hit's p-value is below this. By default it is Bonferroni's, or 0.05 for `q_value`.
    r2 : the squared correlation with a lead at which a hit always joins it. On another chromosome it is 0.8.
    window : the furthest that a hit may lie from its lead, in base pairs; no limit by default.

    Returns
    -------
    DataFrame with a row for each signal, or with none.
        lead, chromosome, position : its strongest column, and where that lies.
        start, end, size : the span of its hits on that chromosome, and how many it has.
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
    hits = _gathered(table, data, test, threshold, r2, window)
    leads = hits.drop_duplicates("locus")
    beside_lead = hits.chromosome_number == leads.chromosome_number.to_numpy()[hits.locus]
    spans = hits.position.where(beside_lead).groupby(hits.locus)
    alleles = data.column_info.reindex(index=leads.index, columns=["counted_allele"]).counted_allele
    found = pd.DataFrame(
        {
            "lead": leads.index.to_numpy(),
            "chromosome": leads.chromosome.to_numpy(object),
            "position": leads.position.round().astype("Int64").array,
            "start": spans.min().round().astype("Int64").array,
            "end": spans.max().round().astype("Int64").array,
            "size": np.bincount(hits.locus),
            "cluster": leads.cluster.astype("Int64").array,
            "counted_allele": alleles.to_numpy(object),
            "effect": leads.effect.to_numpy(float),
            "se": leads.se.to_numpy(float),
            "p": leads[test].to_numpy(float),
            **{name: leads[name].to_numpy(float) for name in ("p_mixed", "p_heterogeneity", "q_value")},
        }
    )
    found.attrs = table.attrs | {"test": test, "threshold": threshold, "hits": len(hits)}
    return found


def locus_members(
    table: pd.DataFrame,
    data: Dataset,
    *,
    test: str | None = None,
    threshold: float | None = None,
    r2: float = 0.2,
    window: float | None = None,
) -> pd.Series:
    """For each hit, by column ID and strongest first, its row in the `loci` of the same arguments.

    Examples
    --------
    >>> data = cx.Dataset([[1, 1, 0], [0, 0, 0], [1, 1, 1], [0, 0, 1]])
    >>> import pandas as pd
    >>> table = pd.DataFrame({"p_mixed": [1e-9, 1e-8, 1e-7]}, index=data.column_ids)
    >>> locus_members(table, data).tolist()
    [0, 0, 1]
    """
    return _gathered(table, data, *_chosen_test(table, test, threshold), r2, window).locus
