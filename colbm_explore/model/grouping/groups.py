"""The matrix's own row groups: found once for each g, kept with the matrix, and written into a model."""

from __future__ import annotations

from typing import NamedTuple

import joblib
import numpy as np

from ...data.bitmatrix import BitMatrix
from ...data.dataset import Dataset
from ...jobs import Work
from ..attributes import ModelAttributes
from .mixture import Mixture, new_probabilities
from .search import is_faint, search_groups
from .thinning import thinned

_MOST_KEPT = 24
_FAINT = " They hardly differ: the rows are cut along their widest spread, and any group is about as likely."


class Profiles(NamedTuple):
    """What places new rows. Each field is the model's attribute `grouping_<field>_`."""

    columns: np.ndarray
    frequencies: np.ndarray  # g × those columns, of the cells as they are coded
    dosage_frequencies: np.ndarray | None  # where there are dosages behind another coding
    dispersion: float
    note: str


class MatrixGroups(NamedTuple):
    probabilities: np.ndarray  # n × g
    profiles: Profiles

    @property
    def labels(self) -> np.ndarray:
        return self.probabilities.argmax(axis=1)


def matrix_groups(data: Dataset, g: int, known: np.ndarray | None = None) -> Work[MatrixGroups]:
    """The groups of `groups_from="matrix"`. `known` is -1 where a row's group is unknown."""
    columns, note = thinned(data)
    kept: dict[str, MatrixGroups] = data.bits.remember("matrix groups", dict)
    key = joblib.hash([g, known, columns, note])
    if (found := kept.get(key)) is not None:
        return found
    yield None
    mixture = Mixture(_part(data.dosages.bits, columns))
    t = yield from search_groups(mixture, g, known)
    t = t[_order(data.bits, t, known)]
    of_cells, of_dosages = mixture.frequencies(t), None
    if mixture.bits.trials != data.bits.trials:
        of_cells, of_dosages = Mixture(_part(data.bits, columns)).frequencies(t), of_cells
    note += _FAINT * is_faint(t)
    found = MatrixGroups(t.T.copy(), Profiles(columns, of_cells, of_dosages, mixture.dispersion, note))
    for oldest in list(kept)[:-_MOST_KEPT]:
        kept.pop(oldest, None)
    kept[key] = found
    return found


def _part(bits: BitMatrix, columns: np.ndarray) -> BitMatrix:
    return bits if len(columns) == bits.shape[1] else bits.some_lines("columns", columns)


def _order(bits: BitMatrix, t: np.ndarray, known: np.ndarray | None) -> np.ndarray:
    """By density, since no trait may have a say. A group with a known member keeps its number."""
    order, numbers = bits.order_by_density("rows", t.argmax(axis=0), len(t)), np.arange(len(t))
    is_free = ~np.isin(numbers, [] if known is None else known)
    numbers[is_free] = order[is_free[order]]
    return numbers


def record_groups(model: ModelAttributes, groups: MatrixGroups | None) -> None:
    """The blocks saw only labels, so the rows get their probabilities back. None stands for a joint fit."""
    for name in Profiles._fields:
        value = groups and getattr(groups.profiles, name)
        setattr(model, f"grouping_{name}_", value.copy() if isinstance(value, np.ndarray) else value)
    if groups:
        model.row_probabilities_ = groups.probabilities.copy()


def placed_rows(model: ModelAttributes, cells: BitMatrix, dosages: BitMatrix) -> np.ndarray:
    """The probabilities (rows × g) of new rows: by their dosages, where both they and the model have some."""
    profiles = Profiles(*(getattr(model, f"grouping_{name}_") for name in Profiles._fields))
    bits, frequencies = cells, profiles.frequencies
    if profiles.dosage_frequencies is not None and dosages.trials == 2:
        bits, frequencies = dosages, profiles.dosage_frequencies
    dispersion, sizes = profiles.dispersion if bits.trials == 2 else 1, model.row_probabilities_.sum(axis=0)
    return new_probabilities(_part(bits, profiles.columns), frequencies, sizes, dispersion).T.copy()
