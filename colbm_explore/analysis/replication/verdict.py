"""From a table of agreement to a number of groups, and the words for it."""

import pandas as pd

_LEAST_AGREEMENT = 0.5
_LEAST_OVERLAP = 0.55  # a group that each half cuts in two at random overlaps its partner by a third
_FAIR_OVERLAP = 0.6
_SURE_OVERLAP = 0.8
_NEAR_BEST = 0.1
_GRADES = (0.8, " well"), (0.65, " fairly well"), (0, ", though only weakly")


def replicates(table: pd.DataFrame) -> pd.Series:
    """Agreement alone stays high when one surplus group is small or empty, so every group must be found."""
    return (table.agreement >= _LEAST_AGREEMENT) & (table.weakest_group >= _LEAST_OVERLAP)


def recommended(table: pd.DataFrame) -> int | None:
    """The finest grouping that replicates about as well as any: merging real groups replicates too."""
    passing = table[table.replicates]
    if passing.empty:
        return None
    near_best = passing.agreement >= passing.agreement.max() - _NEAR_BEST
    g = int(passing.index[near_best | (passing.weakest_group >= _SURE_OVERLAP)].max())
    # Two real groups that are close blur each other, and lower the agreement of the g that parts them.
    while passing.weakest_group.get(g + 1, 0) >= _FAIR_OVERLAP:
        g += 1
    return g


def recommendation(table: pd.DataFrame) -> str:
    g = recommended(table)
    if g is None:
        best = table.agreement.idxmax()
        reason = (
            f"The halves of the columns agree best at g = {best}, and only by {table.agreement[best]:.2f}, "
            "where 1 is identical and 0 is chance."
            if table.agreement[best] < _LEAST_AGREEMENT
            else "At every g tried, the halves of the columns disagree about at least one group."
        )
        return f"No grouping replicates. {reason} Read the groups as a summary, not as populations."
    agreement = round(table.agreement[g], 2)
    how = next(words for least, words in _GRADES if agreement >= least)
    words = (
        f"g = {g} is the finest grouping that replicates{how}: the halves of the columns agree by "
        f"{agreement:.2f}, where 1 is identical and 0 is chance."
    )
    if table.weakest_group[g] < _SURE_OVERLAP:
        words += " Some rows lie between groups, or one group is less sure than the others."
    if g == table.index.max():
        words += " It is the largest g tried, so try larger ones too."
    return words
