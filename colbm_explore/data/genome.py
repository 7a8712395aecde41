"""Where the columns lie on the genome, and the one order of chromosomes that every view uses."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from .dataset import Dataset

_UNNUMBERED = ("X", "Y", "XY", "Z", "W", "M", "MT")


def placed_columns(data: Dataset) -> pd.DataFrame:
    """The chromosome and position of each column that has both. PLINK writes 0 where either is unknown."""
    places = data.column_info.reindex(columns=["chromosome", "position"])
    places = places.assign(position=pd.to_numeric(places.position, errors="coerce").astype(float))
    places = places.dropna().astype({"chromosome": str})
    return places[(places.position > 0) & ~places.chromosome.isin(["", "0"])]


def chromosome_key(name: str) -> str:
    """What the spellings of one chromosome share: "9" for "Chr09", "chr9" and "9"."""
    return re.sub(r"^(CHR(OM(OSOME)?)?[_ .-]?)?0*(?=.)", "", name.strip().upper())


def chromosome_order(names: Iterable[str]) -> list[str]:
    """Numbered chromosomes (2 before 10), then X, Y and the mitochondrion, then scaffolds."""

    def rank(name: str) -> tuple[int, str, str]:
        key = chromosome_key(name)
        padded = re.sub(r"\d+", lambda digits: digits[0].zfill(20), key)
        if key in _UNNUMBERED:
            return 1, str(_UNNUMBERED.index(key)), name
        return 0 if re.fullmatch(r"\d+[A-Z]?", key) else 2, padded, name

    return sorted(set(names), key=rank)


class GenomeLayout(NamedTuple):
    """Chromosomes laid end to end along one axis, in base pairs, with a small gap between them."""

    names: list[str]
    starts: np.ndarray  # for each chromosome, where its position 0 lies
    lengths: np.ndarray  # for each chromosome, its last position
    ranks: np.ndarray  # for each column, its chromosome's place in `names`
    x: np.ndarray  # for each column, its place on the axis


def genome_layout(places: pd.DataFrame) -> GenomeLayout:
    """Lay out some or all rows of `placed_columns`."""
    names = chromosome_order(places.chromosome.unique())
    ranks = pd.Index(names).get_indexer(places.chromosome)
    lengths = places.position.groupby(ranks).max().to_numpy()
    spans = lengths + lengths.sum() * min(0.008, 0.2 / max(1, len(names)))
    starts = spans.cumsum() - spans
    return GenomeLayout(names, starts, lengths, ranks, starts[ranks] + places.position.to_numpy())
