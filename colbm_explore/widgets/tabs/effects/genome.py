"""The columns' places in the Manhattan view."""

from __future__ import annotations

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from ....data.dataset import Dataset
from ....data.genome import placed_columns
from ...transport.wire import Payload


def _naturally(names: Iterable[str]) -> list[str]:
    return sorted(names, key=lambda name: re.sub(r"\d+", lambda digits: digits[0].zfill(20), name))


def genome(data: Dataset) -> Payload:
    """Each column's place from 0 to 1 along the chromosomes laid end to end; NaN where it has none."""
    places = placed_columns(data)
    placed = data.column_info.index.isin(places.index)
    names = _naturally(places.chromosome.unique())
    ranks = pd.Index(names).get_indexer(places.chromosome)
    lengths = places.position.groupby(ranks).max().to_numpy()
    gap = lengths.sum() * min(0.008, 0.2 / len(names))
    ends = (lengths + gap).cumsum()
    x, chromosomes = np.full(len(placed), np.nan), np.zeros(len(placed), np.int32)
    x[placed] = ((ends - lengths)[ranks] + places.position.to_numpy()) / (ends[-1] + gap)
    chromosomes[placed] = ranks
    return {
        "x": x,
        "chromosomes": chromosomes,
        "names": names,
        "centres": (ends - lengths / 2) / (ends[-1] + gap),
    }
