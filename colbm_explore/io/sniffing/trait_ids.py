"""The IDs of a trait file, as evidence of where the matrix names its samples."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ...data.keys import match_by_chance

_LEAST_SHARE = 0.3  # of the shorter list, for a match to be sure


class Overlap(NamedTuple):
    flags: np.ndarray  # for each label, whether it is an ID
    share: float  # of the labels and the IDs together
    is_sure: bool  # too many, and too unlike row numbers, for chance


def _plain(name: str) -> str:
    """An ID without what R and spreadsheets change. Whether to join such IDs is decided later."""
    return re.sub(r"[\W_]+", ".", re.sub(r"^x?0*(?=\d)", "", name.casefold()))


class TraitIds:
    """Each column of a trait file that might hold its IDs. It is false where there is none."""

    def __init__(self, columns: Iterable[Sequence[str]]) -> None:
        self._columns = [{_plain(name) for name in column if name} for column in columns]

    def __bool__(self) -> bool:
        return bool(self._columns)

    def overlap(self, labels: Sequence[str]) -> Overlap:
        """How well some headings or cells match the column that they match best."""
        if not self._columns or len(set(labels)) < len(labels) / 2:
            return Overlap(np.zeros(len(labels), bool), 0.0, False)
        plain = list(map(_plain, labels))
        distinct = set(plain)

        def rank(ids: set[str]) -> tuple[bool, float]:
            shared = distinct & ids
            is_many = len(shared) >= max(2, _LEAST_SHARE * min(len(distinct), len(ids)))
            is_sure = is_many and not match_by_chance(shared, max(len(distinct), len(ids)))
            return is_sure, len(shared) / max(1, len(distinct | ids))

        best = max(self._columns, key=rank)
        is_sure, share = rank(best)
        return Overlap(np.array([name in best for name in plain], bool), share, is_sure)
