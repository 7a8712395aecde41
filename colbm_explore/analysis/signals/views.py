"""What stands behind a table of signals."""

from __future__ import annotations

from typing import Any

import pandas as pd

from ...data.notes import first_few
from ...errors import InputError


class Facts(dict[str, Any]):
    """One trait's entry in `attrs["traits"]`: plain values, with the scan of every column out of sight.

    pandas copies `attrs` at each step, compares them, and writes them as JSON. None of that suits a table.
    """

    scan: pd.DataFrame

    def __deepcopy__(self, _: dict[int, Any]) -> Facts:
        return self


def column_scan(table: pd.DataFrame, trait: str | None = None) -> pd.DataFrame:
    """The test of every column behind one trait's signals; by default the first trait's.

    Returns
    -------
    DataFrame by column ID, which `effect_sentence` and the plots take as they do a table of `effects`.
        effect, se, p : given the leads of the other signals, so a lead has the values of its signal.
        p_overall : the same without the groups, whose own columns are those of `effects`.
        p_mixed : with a kinship of all the columns and given no lead. Its λ judges confounding.
        signal, chance : for a candidate, its row in the table of signals, and its chance of being the cause.

    Examples
    --------
    >>> X = np.random.default_rng(0).random((300, 40)) < 0.3
    >>> data = cx.Dataset(X, 2 * X[:, 7] + np.random.default_rng(1).standard_normal(300))
    >>> cx.column_scan(cx.signals(cx.CoLBM(1, 2).fit(data), data)).p.idxmin()
    '7'
    """
    traits = facts_of(table)
    if trait is not None and trait not in traits:
        raise InputError(f"The table has no trait {trait!r}. Choose from {first_few(list(traits), 12)}.")
    return traits[next(iter(traits)) if trait is None else trait].scan.copy()


def facts_of(table: pd.DataFrame) -> dict[str, Facts]:
    traits = getattr(table, "attrs", {}).get("traits")
    if not traits or not all(isinstance(facts, Facts) for facts in traits.values()):
        raise InputError("This needs the table that cx.signals returned, with its attrs, which a file lacks.")
    return traits


def across_traits(table: pd.DataFrame) -> pd.DataFrame:
    """Each lead of a table of signals against each of its traits.

    Returns
    -------
    DataFrame by lead. Under each trait it has `effect`, `se` and `p` from that trait's `column_scan`, and
    `is_signal`: whether the lead passes there too.

    Examples
    --------
    >>> X = np.random.default_rng(0).random((300, 40)) < 0.3
    >>> data = cx.Dataset(X, 2 * X[:, [7, 9]] + np.random.default_rng(1).standard_normal((300, 2)))
    >>> found = cx.signals(cx.CoLBM(1, 2).fit(data), data, ["y1", "y2"])
    >>> cx.across_traits(found)["y1"].is_signal.sort_index().to_dict()
    {'7': True, '9': False}
    """
    traits, leads = facts_of(table), pd.Index(table.lead.unique(), name="lead")

    def of(facts: Facts) -> pd.DataFrame:
        lines = facts.scan.loc[leads, ["effect", "se", "p"]]
        lines.attrs = {}
        return lines.assign(is_signal=lines.p < facts["threshold"])

    return pd.concat({name: of(facts) for name, facts in traits.items()}, axis=1, names=["trait", None])
