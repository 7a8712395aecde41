"""Match the rows of a matrix to the rows of a trait table by ID."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ..errors import InputError
from .report import some


def require_unique(ids: Sequence[str], where: str, other_side: str = "") -> None:
    if len(set(ids)) < len(ids):
        repeated = [name for name, count in Counter(ids).items() if count > 1]
        raise InputError(
            f"{where} has duplicate row IDs: {some(repeated)}.{other_side} Give each row an ID of its own."
        )


def match(
    ids: Sequence[str], trait_ids: Sequence[str], where: str, trait_where: str
) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """The positions of the shared IDs on each side, in the matrix's order, and lines for the report."""
    sides = f" IDs in {where}: {some(ids)}. IDs in {trait_where}: {some(trait_ids)}."
    require_unique(ids, where, sides)
    require_unique(trait_ids, trait_where, sides)
    position = {name: at for at, name in enumerate(trait_ids)}
    found = np.array([position.get(name, -1) for name in ids], np.intp)
    rows = np.flatnonzero(found >= 0)
    if not len(rows):
        raise InputError(f"{where} and {trait_where} share no ID.{sides} Write the IDs alike on both sides.")
    return rows, found[rows], [f"Matched {len(rows):,} rows by ID."]
