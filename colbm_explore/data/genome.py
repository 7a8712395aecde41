"""Where the columns lie on the genome, and the one order of chromosomes that every view uses."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from .dataset import Dataset

_UNNUMBERED = ("X", "Y", "XY", "Z", "W", "M", "MT")


def _places(data: Dataset, measure: str) -> pd.DataFrame:
    places = data.column_info.reindex(columns=["chromosome", measure]).rename(columns={measure: "position"})
    places = places.assign(position=pd.to_numeric(places.position, errors="coerce").astype(float))
    places = places.dropna().astype({"chromosome": str})
    return places[~places.chromosome.isin(["", "0"])]


def position_unit(data: Dataset) -> str:
    """The unit of `placed_columns`: "cM" where there is a genetic map and no physical one, or else "bp"."""
    if "cM" not in data.column_info or (_places(data, "position").position > 0).any():
        return "bp"
    return "cM" if _places(data, "cM").position.any() else "bp"


def placed_columns(data: Dataset) -> pd.DataFrame:
    """The chromosome and position of each column that has both. PLINK writes 0 where either is unknown."""
    if position_unit(data) == "cM":
        return _places(data, "cM")  # a genetic map starts at 0
    places = _places(data, "position")
    return places[places.position > 0]


def format_position(position: float, unit: str) -> str:
    """A position in a sentence.

    Examples
    --------
    >>> format_position(60842117, "bp"), format_position(29.5, "cM")
    ('60,842,117', '29.5 cM')
    """
    return f"{position:,.1f} cM" if unit == "cM" else f"{position:,.0f}"


def is_genetic(data: Dataset) -> bool:
    """Whether the columns are known to be genetic markers, so that words such as "locus" fit them."""
    return data.coding in ("dominant", "recessive", "additive") or "chromosome" in data.column_info


def chromosome_keys(data: Dataset) -> np.ndarray:
    """Each column's `chromosome_key`, or "0" where its chromosome is unknown."""
    codes, names = pd.factorize(data.column_info.reindex(columns=["chromosome"]).chromosome)
    return np.array([*(chromosome_key(str(name)) or "0" for name in names), "0"], object)[codes]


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
    """Chromosomes laid end to end along one axis, with a small gap between them."""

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
