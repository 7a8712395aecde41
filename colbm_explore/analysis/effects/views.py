"""One column's result as small tables, ready to draw."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy import special

from ...data.dataset import Dataset
from ...errors import InputError
from ...io.matrix import UNNAMED_ALLELES
from ..correlation import column_position
from ..pvalues import LEAST_P
from .trait import read_trait


def require_attrs(table: pd.DataFrame) -> None:
    if "scale" not in getattr(table, "attrs", {}):
        raise InputError(
            "This needs the table that cx.effects returned, with its attrs, which a CSV file lacks."
        )


def tested_data(table: pd.DataFrame, data: Dataset) -> Dataset:
    """The data whose cells a table tested: its dosages, for the scan behind `signals`."""
    return data.dosages if table.attrs.get("dosages") else data


def result_of(table: pd.DataFrame, column: int | str) -> pd.Series:
    """One column's line of the table, by ID or by position."""
    require_attrs(table)
    if isinstance(column, int | np.integer) and 0 <= column < len(table):
        line = table.iloc[column]
    elif column in table.index:
        line = table.loc[column]
    else:
        raise InputError(f"The table has no column {column!r}. Give a column's ID or its position.")
    return line.astype(object).where(line.notna(), np.nan)  # one nullable column would turn every NaN to NA


def group_effects(table: pd.DataFrame, column: int | str) -> pd.DataFrame:
    """One column's effect overall and in each group, for a forest plot.

    Returns
    -------
    DataFrame indexed by "all", 0, 1, …, with `effect`, `se`, a 95% interval `low` to `high`, `p` and
    `rows`. Effects on cases and controls are log odds ratios. A group's `p` is that of its interval.

    Examples
    --------
    >>> data, truth = cx.simulate(200, 30, 2, 3)
    >>> group_effects(cx.effects(cx.CoLBM(2, 3).fit(data), data), "4").index.tolist()
    ['all', 0, 1]
    """
    line, sizes = result_of(table, column), table.attrs.get("group_sizes", [])
    suffixes = ["", *(f"_{k}" for k in range(len(sizes)))]
    effect, se = (line[[name + suffix for suffix in suffixes]].to_numpy(float) for name in ("effect", "se"))
    rows = np.array([table.attrs["rows"], *sizes])
    freedom = np.maximum(rows - 2, 1) if table.attrs["scale"] == "trait" else np.inf
    reach = se * special.stdtrit(freedom, 0.975)
    p = np.maximum(2 * special.stdtr(freedom, -np.abs(effect / se)), LEAST_P)
    p[0] = line.get("p_overall", line.p_mixed)
    columns = {
        "effect": effect,
        "se": se,
        "low": effect - reach,
        "high": effect + reach,
        "p": p,
        "rows": rows,
    }
    return pd.DataFrame(columns, index=pd.Index(["all", *range(len(sizes))], name="group"))


def trait_values(table: pd.DataFrame, data: Dataset) -> np.ndarray:
    """The tested trait in each row, of shape (n,): 1 and 0 for cases and controls, NaN in rows left out.

    Examples
    --------
    >>> data, truth = cx.simulate(200, 30, 2, 3)
    >>> trait_values(cx.effects(cx.CoLBM(1, 3).fit(data), data), data).shape
    (200,)
    """
    require_attrs(table)
    trait = read_trait(data, table.attrs["covariate"], table.attrs["adjust"], table.attrs["case"], sex=False)
    values = np.full(data.shape[0], np.nan)
    values[trait.rows] = trait.y
    return values


def counted_allele(data: Dataset, position: int) -> str | None:
    alleles = data.column_info.get("counted_allele")
    allele = None if alleles is None else alleles.iloc[position]
    return None if pd.isna(allele) or allele in ("", *UNNAMED_ALLELES) else str(allele)


def genotype_labels(data: Dataset, position: int) -> list[str]:
    """What a cell of 0, of 1 and, for dosages, of 2 means in this column."""
    allele = counted_allele(data, position)
    if data.coding == "additive":
        return [
            f"{copies} of {allele}" if allele else copies for copies in ("0 copies", "1 copy", "2 copies")
        ]
    if not allele:
        return ["Absent", "Present"]
    if data.coding == "recessive":
        return [f"0 or 1 copy of {allele}", f"2 copies of {allele}"]
    return [f"No {allele}", f"Carriers of {allele}"]


def trait_by_genotype(table: pd.DataFrame, data: Dataset, column: int | str) -> pd.DataFrame:
    """The tested trait among the rows with each value of one column, with nothing adjusted for.

    Returns
    -------
    DataFrame by the cell's value, with `label`, `rows`, `mean` and its 95% interval `low` to `high`,
    `minimum`, `q1`, `median`, `q3` and `maximum`. For cases and controls, the mean is the share of cases.

    Examples
    --------
    >>> data, truth = cx.simulate(200, 30, 2, 3)
    >>> table = cx.effects(cx.CoLBM(1, 3).fit(data), data)
    >>> trait_by_genotype(table, data, "4").label.tolist()
    ['Absent', 'Present']
    """
    position, y = column_position(data, column), trait_values(table, data)
    data = tested_data(table, data)
    codes, lines = data.bits.codes(columns=[position])[:, 0], {}
    for code, label in enumerate(genotype_labels(data, position)):
        values = y[(codes == code) & ~np.isnan(y)]
        if len(values):
            interval = (_mean_interval if table.attrs["case"] is None else _share_interval)(values)
            quartiles = np.quantile(values, [0, 0.25, 0.5, 0.75, 1])
            lines[code] = [label, len(values), values.mean(), *interval, *quartiles]
    names = ["label", "rows", "mean", "low", "high", "minimum", "q1", "median", "q3", "maximum"]
    return pd.DataFrame(list(lines.values()), pd.Index(list(lines), dtype=int, name="cell"), names)


def _mean_interval(values: np.ndarray) -> np.ndarray:
    if len(values) < 2:
        return np.full(2, np.nan)
    return (
        values.mean()
        + special.stdtrit(len(values) - 1, [0.025, 0.975]) * values.std(ddof=1) / len(values) ** 0.5
    )


def _share_interval(values: np.ndarray) -> tuple[float, float]:
    from scipy.stats import binomtest

    return binomtest(int(values.sum()), len(values)).proportion_ci(method="wilson")
