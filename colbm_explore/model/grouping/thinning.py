"""The columns that groups rest on: no sex chromosome, and no linked region that outweighs the rest."""

from __future__ import annotations

import math
from typing import NamedTuple

import joblib
import numpy as np
import pandas as pd

from ...data.bitmatrix import MISSING, BitMatrix, even_edges
from ...data.dataset import Dataset
from ...data.genome import chromosome_keys, is_genetic
from ...data.notes import counted

# Sex, or one line of descent, decides all the columns of these.
_NOT_AUTOSOMES = ("X", "Y", "XY", "Z", "W", "M", "MT", "PAR1", "PAR2")
_PLINK_NUMBERS = ("23", "24", "25", "26")  # for the same in people; autosomes where a 27 follows
_MOST_CELLS, _FEWEST_COLUMNS, _MOST_COLUMNS = 10**8, 5000, 20_000
_SAMPLE = 512  # the most rows, neighbours and distant columns that linkage is measured on
_WIDEST = 1 / 8  # of the columns: a correlation that reaches further is taken for the rows' own structure


class Thinned(NamedTuple):
    columns: np.ndarray  # positions in the matrix, in order
    note: str


def thinned(data: Dataset) -> Thinned:
    """Choose the columns, and say what was left out. The choice is kept with the matrix."""
    bits, is_linked = data.dosages.bits, is_genetic(data)
    chromosomes, names = pd.factorize(chromosome_keys(data))
    places = data.column_info.reindex(columns=["position", "cM"]).apply(pd.to_numeric, errors="coerce")
    order = np.lexsort((places.cM, places.position, chromosomes))
    key = "thinned", is_linked, joblib.hash([chromosomes, list(names), order])
    return bits.remember(key, lambda: _thin(bits, order, np.asarray(names)[chromosomes], is_linked))


def _thin(bits: BitMatrix, order: np.ndarray, chromosomes: np.ndarray, is_linked: bool) -> Thinned:
    frequencies = bits.frequencies("columns")[order]
    varying = order[(frequencies > 0) & (frequencies < 1)]
    names = _NOT_AUTOSOMES + (() if "27" in chromosomes else _PLINK_NUMBERS)
    is_sexed = pd.Series(chromosomes[varying]).isin(names).to_numpy()
    autosomal = varying if is_sexed.all() else varying[~is_sexed]
    most = np.clip(_MOST_CELLS // bits.shape[0], _FEWEST_COLUMNS, _MOST_COLUMNS)
    spaced = autosomal[even_edges(len(autosomal), most)[:-1]] if len(autosomal) else autosomal
    is_kept = _unlinked(bits, spaced, chromosomes[spaced]) if is_linked else np.ones(len(spaced), bool)

    left_out = {
        "with no variation": len(order) - len(varying),
        f"on {_listed(chromosomes[varying[is_sexed]])}": len(varying) - len(autosomal),
        "by even spacing, to save time": len(autosomal) - len(spaced),
        f"in linked regions{_most_of(chromosomes[spaced[~is_kept]])}": int((~is_kept).sum()),
    }
    reasons = "; ".join(f"{count:,} {reason}" for reason, count in left_out.items() if count)
    source = f"{is_kept.sum():,} of" if reasons else "all"
    note = f"The groups come from {'the dosages of ' * (bits.trials == 2)}{source} "
    note += f"{counted(len(order), 'column')}." + (f" Left out: {reasons}." if reasons else "")
    return Thinned(np.sort(spaced[is_kept]) if len(spaced) else order[:1], note)


def _listed(chromosomes: np.ndarray) -> str:
    names = pd.unique(chromosomes).tolist()
    caveat = " (not autosomes in PLINK's numbering)" if set(names) & set(_PLINK_NUMBERS) else ""
    return f"chromosome{'s' * (len(names) > 1)} {', '.join(names)}{caveat}"


def _most_of(chromosomes: np.ndarray) -> str:
    shares = pd.Series(chromosomes).value_counts(normalize=True).drop("0", errors="ignore")
    return f", most of them on chromosome {shares.index[0]}" if len(shares) and shares.iloc[0] > 0.5 else ""


def unit_columns(bits: BitMatrix, columns: np.ndarray, most_rows: int) -> np.ndarray:
    """A line of length 1 for each column, on evenly spaced rows: centred, and 0 where a cell is missing."""
    rows = even_edges(bits.shape[0], most_rows)[:-1]
    codes = bits.some_lines("columns", columns).codes().T[:, rows]
    observed = codes != MISSING
    lines = np.where(observed, codes, 0).astype(np.float32)
    lines -= lines.sum(axis=1, keepdims=True) / np.maximum(observed.sum(axis=1, keepdims=True), 1)
    lines *= observed
    return lines / np.maximum(np.linalg.norm(lines, axis=1, keepdims=True), 1e-6)


def _unlinked(bits: BitMatrix, columns: np.ndarray, chromosomes: np.ndarray) -> np.ndarray:
    """Which of these columns, in genome order, to keep: fewer where each has many copies nearby."""
    m = len(columns)
    if m * _WIDEST < 2:
        return np.ones(m, bool)
    # Copies up to this number make no larger a principal component than noise does.
    harmless = 1 + math.sqrt(m / bits.shape[0])
    shares = 1 / (1 + np.maximum(_copies(bits, columns, chromosomes, harmless) - harmless, 0))
    return np.diff(np.round(shares.cumsum()), prepend=0) > 0


def _copies(bits: BitMatrix, columns: np.ndarray, chromosomes: np.ndarray, harmless: float) -> np.ndarray:
    """Each column's sum of r² over its stretch, less what chance and the populations give at any distance."""
    m = len(columns)
    distant = even_edges(m, _SAMPLE)[:-1]
    distant_lines, copies = unit_columns(bits, columns[distant], _SAMPLE), np.ones(m)
    for run in np.split(np.arange(m), 1 + np.flatnonzero(chromosomes[1:] != chromosomes[:-1])):
        if len(run) <= harmless:  # a draft assembly has thousands of these
            continue
        for stretch in np.array_split(run, math.ceil(len(run) / min(_SAMPLE, int(m * _WIDEST)))):
            lines = unit_columns(bits, columns[stretch], _SAMPLE)
            others = distant_lines[(distant < stretch[0]) | (distant > stretch[-1])]
            background = ((lines @ others.T) ** 2).mean(axis=1)
            copies[stretch] = ((lines @ lines.T) ** 2).sum(axis=1) - (len(stretch) - 1) * background
    return copies
