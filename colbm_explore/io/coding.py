"""Code genotype calls as bits. Every format passes through here, so all give the same matrix."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..data import limits
from ..data.bitmatrix import BitMatrix, pack, words_for
from ..data.notes import WarningNote, counted
from ..errors import InputError
from .request import Request
from .samples import Samples

UNNAMED_ALLELES = ("other", "as coded")  # of a 0/1/2 table; by name, a tie goes to the table's own
NOT = "not "  # prefix for the allele that a .raw file leaves unnamed
_LIKELY_PARTNER = dict(zip("ACGT12", "GTAC21", strict=True))
_CHUNK_CELLS = 1 << 21
_CHUNK_MARKERS = 512  # bounds the distinct calls in a chunk, each of which costs a pass over it


class Calls(NamedTuple):
    """The calls of k markers in n samples."""

    codes: np.ndarray  # k × n positions in `genotypes`
    genotypes: Sequence[tuple[int, ...]]  # each a call's alleles, by position; () is a missing call
    alleles: Sequence[Sequence[str]]  # for each marker, the name of each position; "" where it has none
    reference: np.ndarray | int | None = 0  # the position of each marker's reference allele, if known


@dataclass
class Source:
    """An opened file: all but its calls, which are read as `chunks` is consumed."""

    description: str
    samples: Samples
    size: int  # markers
    markers: dict[str, list]  # id, and chromosome and position where known; whole once `chunks` is spent
    chunks: Iterator[Calls]
    is_coded: bool = False  # the cells are 0 and 1 already, and have no alleles


def markers_per_chunk(n: int) -> int:
    return max(1, min(_CHUNK_MARKERS, _CHUNK_CELLS // n))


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


def code(source: Source, rows: np.ndarray, request: Request) -> tuple[BitMatrix, pd.DataFrame]:
    """Code and filter every marker, for the chosen samples: the bits, and a table of the kept markers."""
    where, total, n = source.samples.where, source.samples.size, len(rows)
    limits.require_room(n, source.size, where)
    ones, missing = (np.zeros((source.size, words_for(n)), np.uint64) for _ in range(2))
    names: list[str] = []
    verdicts = []
    kept = pooled = guessed = 0
    with request.bar(f"Coding {where}", source.size * total, " cells") as advance:
        for calls in source.chunks:
            planes = _planes(calls.codes, len(calls.genotypes))
            copies = _copies(calls)
            # All samples of the file count, so that the coding does not change with the covariate.
            counts = _count(planes).T.astype(float) @ copies
            if source.is_coded or request.counted_allele == "alt":
                base = _reference(calls, where)
            else:
                base, guesses = _most_common(counts, calls.alleles)
                guessed += guesses
            pooled += int(((counts > 0).sum(axis=1) > 2).sum())
            names += _counted_names(counts, base, calls.alleles)

            if n < total:
                planes = _planes(calls.codes.take(rows, axis=1), len(calls.genotypes))
            ploidy = copies.sum(axis=1, keepdims=True)
            is_one = copies[:, base] == 0 if request.coding == "recessive" else copies[:, base] < ploidy
            found, absent = _union(planes, is_one & (ploidy > 0)), _union(planes, ploidy == 0)
            verdicts.append(_verdict(_count(found), _count(absent), n, request))
            passed = verdicts[-1] == ""
            place = slice(kept, kept := kept + int(passed.sum()))
            ones[place] = found[passed]
            if absent.any():  # pages that are never written cost no memory
                missing[place] = absent[passed]
            advance(len(names) * total)

    verdict = np.concatenate(verdicts)
    _write_notes(source, request, names, verdict, pooled, guessed)
    if not kept:
        raise InputError(
            f"No column of {where} passes the filters. Lower min_frequency or raise max_missing."
        )
    info = pd.DataFrame(source.markers)
    if "position" in info:
        info["position"] = info["position"].astype("Int64" if info["position"].isna().any() else "int64")
    if not source.is_coded:
        info["counted_allele"] = [name or None for name in names]
    return BitMatrix(ones[:kept], missing[:kept], n, "columns"), info[verdict == ""]


def _planes(codes: np.ndarray, count: int) -> np.ndarray:
    """For each genotype and marker, the samples that have it, as packed bits."""
    return np.stack([pack(codes == genotype) for genotype in range(count)])


def _count(planes: np.ndarray) -> np.ndarray:
    return np.bitwise_count(planes).sum(axis=-1, dtype=np.int64)


def _union(planes: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    return np.bitwise_or.reduce(planes * chosen[..., None], axis=0)


def _copies(calls: Calls) -> np.ndarray:
    """Genotypes × alleles. A haploid call counts as homozygous, as PLINK stores it."""
    copies = np.zeros((len(calls.genotypes), max(1, *map(len, calls.alleles))))
    for at, genotype in enumerate(calls.genotypes):
        for allele in genotype:
            copies[at, allele] += 2 if len(genotype) == 1 else 1
    return copies


def _reference(calls: Calls, where: str) -> np.ndarray:
    if calls.reference is None:
        raise InputError(
            f'{where} does not say which allele is the reference, so counted_allele="alt" has no meaning '
            'for it. Use counted_allele="minor".'
        )
    return np.broadcast_to(calls.reference, len(calls.codes))


def _most_common(counts: np.ndarray, alleles: Sequence[Sequence[str]]) -> tuple[np.ndarray, int]:
    """Each marker's major allele (the last by name in a tie), and how many ties had a name to be guessed."""
    base = counts.argmax(axis=1)
    is_top = (counts == counts.max(axis=1, keepdims=True)) & (counts > 0)
    guesses = 0
    for marker in np.flatnonzero(is_top.sum(axis=1) > 1).tolist():
        tied = []
        for at in np.flatnonzero(is_top[marker]).tolist():
            name = alleles[marker][at]
            if name.startswith(NOT):
                named = name.removeprefix(NOT)
                guesses += named not in ("A", "T", "1")  # these sort first or last, whatever the other is
                name = _LIKELY_PARTNER.get(named, name)
            tied.append((name, -at))
        base[marker] = -max(tied)[1]
    return base, guesses


def _counted_names(counts: np.ndarray, base: np.ndarray, alleles: Sequence[Sequence[str]]) -> list[str]:
    """The alleles that were seen besides the base; where none was, the one other that the file names."""
    names = []
    for seen, major, named in zip((counts > 0).tolist(), base.tolist(), alleles, strict=True):
        others = [at for at, name in enumerate(named) if name and at != major]
        if len(others) > 1:
            others = [at for at in others if seen[at]]
        names.append(",".join(sorted(named[at] for at in others)))
    return names


def _verdict(ones: np.ndarray, missing: np.ndarray, n: int, request: Request) -> np.ndarray:
    """For each marker "m" (too often missing), "r" (too rare) or "" (kept)."""
    rarer = np.minimum(ones, n - missing - ones) / np.maximum(n - missing, 1)
    return np.select([missing / n > request.max_missing, rarer < request.min_frequency], ["m", "r"], "")


def _write_notes(
    source: Source, request: Request, names: list[str], verdict: np.ndarray, pooled: int, guessed: int
) -> None:
    if not source.is_coded:
        recessive = request.coding == "recessive"
        line = (
            "Recoded as recessive: 1 is two copies"
            if recessive
            else "Recoded as dominant: 1 is at least one copy"
        )
        line += f" of the {request.counted_allele} allele"
        if flipped := names.count(UNNAMED_ALLELES[0]):
            line += f"; in {counted(flipped, 'column')} that is not the allele that the table counts"
        if pooled:
            line += f"; at {counted(pooled, 'multi-allelic marker')} all alleles but one are counted together"
        request.notes.append(line + ".")
    if guessed:
        request.notes.append(
            WarningNote(
                f"At {counted(guessed, 'marker')} both alleles are equally common and the file names only "
                "one, so the tie may go otherwise than in another format. Export it with "
                "--recode A include-alt to settle it."
            )
        )
    for mark, reason in (
        ("m", f"more than {100 * request.max_missing:g}% missing"),
        ("r", f"a frequency under {request.min_frequency:g} or over {1 - request.min_frequency:g}"),
    ):
        if dropped := int((verdict == mark).sum()):
            request.notes.append(f"Dropped {counted(dropped, 'column')} with {reason}.")
