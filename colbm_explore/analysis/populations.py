"""The row groups held against populations that are known from elsewhere."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

from ..data.covariates import level_label
from ..data.dataset import Dataset
from ..data.notes import first_few
from ..errors import InputError


class Populations(NamedTuple):
    name: str
    codes: np.ndarray  # each row's line in `counts`, or -1 where its population is unknown
    counts: pd.DataFrame  # populations × groups
    agreement: float  # the adjusted Rand index, over the rows whose population is known


def known_populations(groups: pd.Series, known: pd.Series) -> Populations:
    """Join the two by row ID, and count the rows that each group shares with each population."""
    if not isinstance(known, pd.Series) or not known.index.is_unique:
        raise InputError(
            'The populations must be a Series with one value for a row ID, such as data.traits["breed"].'
        )
    name = "population" if known.name is None else str(known.name)
    values = known.set_axis(known.index.map(str)).reindex(groups.index)
    codes, levels = pd.factorize(values.astype(object).map(level_label, na_action="ignore"), sort=True)
    is_known = codes >= 0
    if not is_known.any():
        raise InputError(f"{name!r} has no value for any row. The rows' IDs begin {first_few(groups.index)}.")
    if len(levels) > max(10, is_known.sum() / 2):
        raise InputError(
            f"{name!r} has {len(levels):,} values, too many for populations. Choose another trait."
        )
    counts = pd.crosstab(codes[is_known], groups.to_numpy()[is_known]).set_axis(levels)
    return Populations(name, codes, counts, adjusted_rand_score(codes[is_known], groups[is_known]))


def trait_named(data: Dataset, name: str) -> pd.Series:
    if name not in data.traits:
        choice = (
            f"Choose from {first_few(list(data.traits), 12)}."
            if data.traits.shape[1]
            else "The data has none."
        )
        raise InputError(f"There is no trait {name!r}. {choice}")
    return data.traits[name]
