"""A place for every column in a plot along the genome, so that none goes missing from it."""

from __future__ import annotations

import copy

import numpy as np
import pandas as pd

from ..data.dataset import Dataset
from ..data.genome import placed_columns
from ..data.notes import counted

NO_CHROMOSOME = "unplaced"
_MOST_ROOM = 0.03  # of the genome, for the stand-ins of one chromosome


def drawing_places(data: Dataset) -> pd.DataFrame:
    """Each column's `chromosome` and `position`, and whether that `is_real`, in the data's order.

    Columns with no position follow the last one of their chromosome, and those with no chromosome get one of
    their own. Where no column has a chromosome, all lie in their order on one with an empty name.
    """
    numbered = copy.copy(data)  # since looking up half a million IDs would take seconds
    numbered.column_info = info = data.column_info.reset_index(drop=True)
    real = placed_columns(numbered)
    codes, known = pd.factorize(info.reindex(columns=["chromosome"]).chromosome)
    spelled = [None if str(name) in ("", "0") else str(name) for name in known]
    unknown = NO_CHROMOSOME if any(spelled) else ""
    names = pd.Series(np.array([name or unknown for name in [*spelled, None]], object)[codes], dtype=object)
    places = pd.DataFrame({"chromosome": names, "position": real.position})
    places["is_real"] = places.position.notna()
    rest, ends = names[~places.is_real], real.groupby("chromosome").position.max()
    number = rest.groupby(rest).cumcount() + 1.0
    if len(real):
        room = _MOST_ROOM * ends.sum() / rest.groupby(rest).transform("size")
        number = ends.reindex(rest, fill_value=0).to_numpy() + number * np.minimum(
            ends.sum() / len(real), room
        )
    return places.assign(position=places.position.fillna(number))


def stand_in_note(places: pd.DataFrame) -> str:
    """What an axis must say of some or all of `drawing_places`, if anything."""
    count = int((~places.is_real).sum())
    if count == len(places):
        return "in the data's order"
    return f"{counted(count, 'column')} not placed, and drawn at an end" if count else ""
