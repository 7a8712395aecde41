"""What a format hands over: its samples, its markers, and their calls in chunks."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from .samples import Samples

UNNAMED_ALLELES = ("other", "as coded")  # of a 0/1/2 table; by name, a tie goes to the table's own
NOT = "not "  # prefix for the allele that a .raw file leaves unnamed
COPIES = [(0, 0), (0, 1), (1, 1), ()]  # the genotypes of the codes 0, 1, 2 and 3, which is missing
_CHUNK_CELLS = 1 << 21
_CHUNK_MARKERS = 512  # bounds the distinct calls in a chunk, each of which costs a pass over it


class Calls(NamedTuple):
    """The calls of k markers in n samples."""

    codes: np.ndarray  # k × n positions in `genotypes`
    genotypes: Sequence[tuple[int, ...]]  # each a call's alleles, by position; () is a missing call
    alleles: Sequence[Sequence[str]]  # for each marker, the name of each position; "" where it has none
    reference: np.ndarray | int | None = 0  # the position of each marker's reference allele, if known


@dataclass
class Markers:
    """Lists with one item for each marker; those that the file does not give are empty."""

    ids: list[str] = field(default_factory=list)
    chromosomes: list[str] = field(default_factory=list)
    positions: list[int | None] = field(default_factory=list)
    descriptors: dict[str, list[str]] = field(default_factory=dict)  # by heading


@dataclass
class OpenMatrix:
    """An opened file: all but its calls, which are read as `chunks` is consumed."""

    description: str
    samples: Samples
    markers: Markers  # a format that streams may fill them in along with the chunks
    chunks: Iterator[Calls]
    is_binary: bool = False  # the cells are 0 and 1 already, and have no alleles
    has_blanks: bool = False  # some cells are empty, which may mean absent
    is_counts: bool = False  # they were counts, read as presence though that was not asked for


def markers_per_chunk(n: int) -> int:
    return max(1, min(_CHUNK_MARKERS, _CHUNK_CELLS // n))


def marker_id(name: str, chromosome: str, position: object) -> str:
    """A marker's own ID, or chromosome:position if it has none."""
    return f"{chromosome}:{position}" if name in ("", ".") else name


def binary_calls(codes: np.ndarray) -> Calls:
    """From k × n codes: 0 is absent, 1 is present and 2 is missing."""
    return Calls(codes, [(0,), (1,), ()], [UNNAMED_ALLELES] * len(codes))


def distinct_calls(alleles: np.ndarray) -> tuple[np.ndarray, list[list[int]]]:
    """Number the distinct calls in a ploidy × k × n array of integers: k × n codes, and each one's call."""
    flat = alleles.reshape(len(alleles), -1)
    low, span = int(flat.min()), int(flat.max()) - int(flat.min()) + 1
    codes = np.zeros(flat.shape[1], np.int64)
    calls: list[list[int]] = [[]]
    for copy in flat:
        codes, keys = pd.factorize(codes * span + copy - low)
        calls = [[*calls[key // span], key % span + low] for key in keys.tolist()]
    return codes.astype(np.min_scalar_type(len(calls))).reshape(alleles.shape[1:]), calls
