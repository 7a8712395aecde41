"""The ways in which counts of an allele, or of anything else, become the cells of the matrix."""

from __future__ import annotations

from typing import Any, Literal, get_args

import numpy as np

from ..errors import InputError
from .bitmatrix import BitMatrix
from .notes import first_few

Coding = Literal["dominant", "recessive", "additive", "presence"]
CODINGS: tuple[Coding, ...] = get_args(Coding)
MEANINGS: dict[Coding, str] = {
    "dominant": "1 is at least one copy",
    "recessive": "1 is two copies",
    "additive": "a cell is the number of copies, 0, 1 or 2",
    "presence": "1 is any value above 0",
}


def checked_coding(coding: Any) -> Coding | None:
    if coding is not None and not (isinstance(coding, str) and coding in CODINGS):
        raise InputError(f"coding={coding!r} is unknown. Choose from {first_few(CODINGS)}.")
    return coding


def trials_of(coding: str | None) -> int:
    """The largest value of a cell."""
    return 2 if coding == "additive" else 1


def coded(bits: BitMatrix, coding: Coding | None) -> BitMatrix:
    """Dosages under a coding. A matrix of 0 and 1 keeps its values."""
    if coding is None or bits.trials == trials_of(coding):
        return bits
    lines = bits._stored  # so that the two matrices share their planes
    (ones, missing, twos), length = bits.planes(lines), bits.shape[lines == "rows"]
    if coding == "additive":
        return BitMatrix(ones, missing, length, lines, np.zeros_like(ones))
    return BitMatrix(twos if coding == "recessive" else ones, missing, length, lines)
