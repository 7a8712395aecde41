"""Code genotype calls as bits. Every format passes through here, so all give the same matrix."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from ..data import limits
from ..data.bitmatrix import BitMatrix, pack, words_for
from ..data.codings import Coding, checked_coding
from ..data.notes import counted, first_few
from ..errors import Fix, InputError
from .matrix import NOT, UNNAMED_ALLELES, Calls, OpenMatrix
from .reading import Reading

_LIKELY_PARTNER = dict(zip("ACGT12", "GTAC21", strict=True))
_MEANINGS = {
    "dominant": "1 is at least one copy",
    "recessive": "1 is two copies",
    "additive": "a cell is the number of copies",
}


class Coded(NamedTuple):
    bits: BitMatrix  # dosages wherever the file has them, for `Dataset` to code
    coding: Coding | None
    is_kept: np.ndarray  # for each marker of the file, whether it passed the filters
    counted_alleles: list[str]  # for each marker of the file


def code(matrix: OpenMatrix, rows: np.ndarray, reading: Reading) -> Coded:
    """Code and filter every marker, for the chosen samples."""
    where, total, known = matrix.samples.where, matrix.samples.size, len(matrix.markers.ids)
    limits.require_room(len(rows), known, where)
    coder = _Coder(matrix, rows, reading)
    with reading.bar(f"Coding {where}", known * total, " cells") as advance:
        for number, calls in enumerate(matrix.chunks, 1):
            coder.add(calls)
            if not known and number.bit_count() == 1:  # at each doubling
                limits.require_room(len(rows), len(coder.counted_alleles), where)
            advance(len(coder.counted_alleles) * total)
    return coder.result()


class _Coder:
    """Gathers the bits chunk by chunk, with what the report must say of them."""

    def __init__(self, matrix: OpenMatrix, rows: np.ndarray, reading: Reading) -> None:
        self.matrix, self.rows, self.reading, self.where = matrix, rows, reading, matrix.samples.where
        is_dominant = matrix.is_binary or reading.coding == "presence"
        self.rule = "dominant" if is_dominant else reading.coding
        # These grow in place, so the peak stays near the result. `missing` starts at the first gap.
        self.ones, self.twos, self.missing = bytearray(), bytearray(), bytearray()
        self.counted_alleles: list[str] = []
        self.too_missing: list[np.ndarray] = []
        self.too_rare: list[np.ndarray] = []
        self.empty: list[np.ndarray] = []
        self.pooled = self.guessed = self.varying = self.gaps = self.reference_calls = 0
        self.star_calls = self.star_markers = 0
        self.has_reference = True
        self.ploidies: set[int] = set()

    def add(self, calls: Calls) -> None:
        calls = self._with_stars_read(calls)
        planes, copies = _planes(calls.codes, len(calls.genotypes)), _copies(calls)
        ploidy = copies.sum(axis=1, keepdims=True)
        base = self._base_alleles(calls, _count(planes), copies)
        if len(self.rows) < self.matrix.samples.size:
            planes = _planes(calls.codes.take(self.rows, axis=1), len(calls.genotypes))
        some = _union(planes, copies[:, base] < ploidy)
        only = _union(planes, (copies[:, base] == 0) & (ploidy > 0))
        absent = _union(planes, ploidy == 0)
        if self.reading.missing_as_reference:
            as_counted = absent * (base != self._reference(calls))[:, None]
            some, only, absent = some | as_counted, only | as_counted, np.zeros_like(absent)
        self._keep(some, only, absent)

    def _with_stars_read(self, calls: Calls) -> Calls:
        """Count the calls of the allele "*", and make them missing if that was asked for."""
        starred = [at for at, names in enumerate(calls.alleles) if "*" in names]
        if not starred:
            return calls
        is_star = np.zeros(calls.codes.shape, bool)
        for at in starred:
            star = list(calls.alleles[at]).index("*")
            is_star[at] = np.array([star in genotype for genotype in calls.genotypes])[calls.codes[at]]
        self.star_calls += int(is_star.sum())
        self.star_markers += int(is_star.any(axis=1).sum())
        if "*" not in self.reading.missing_cells():
            return calls
        codes = np.where(is_star, len(calls.genotypes), calls.codes.astype(np.int32))
        return calls._replace(codes=codes, genotypes=[*calls.genotypes, ()])

    def _base_alleles(self, calls: Calls, tally: np.ndarray, copies: np.ndarray) -> np.ndarray:
        """For each marker the one allele that is not counted, from the genotypes × markers `tally`."""
        # All samples of the file count, so that the coding does not change with the covariate.
        counts = tally.T.astype(float) @ copies
        ploidy = copies.sum(axis=1)
        gaps = tally[ploidy == 0].sum(axis=0)
        self.gaps += int(gaps.sum())
        self.ploidies |= {len(calls.genotypes[at]) for at in np.flatnonzero(tally.any(axis=1)).tolist()}
        self.has_reference &= calls.reference is not None
        if calls.reference is not None:
            is_reference = (copies[:, self._reference(calls)] == ploidy[:, None]) & (ploidy[:, None] > 0)
            self.reference_calls += int(tally[is_reference].sum())
        if self.reading.missing_as_reference:
            counts[np.arange(len(counts)), self._reference(calls)] += 2 * gaps
        if self.matrix.is_binary or self.reading.counted_allele == "alt":
            base = self._reference(calls)
        else:
            base, guesses = _most_common(counts, calls.alleles)
            self.guessed += guesses
        self.pooled += int(((counts > 0).sum(axis=1) > 2).sum())
        self.counted_alleles += _counted_names(counts, base, calls.alleles)
        return base

    def _reference(self, calls: Calls) -> np.ndarray:
        if calls.reference is None:
            undone = {"missing_as_reference": False} if self.reading.missing_as_reference else {}
            raise InputError(
                f"{self.where} does not say which allele is the reference.",
                Fix("Count the minor allele", {"counted_allele": "minor", **undone}),
            )
        return np.broadcast_to(calls.reference, len(calls.codes))

    def _keep(self, ones: np.ndarray, twos: np.ndarray, absent: np.ndarray) -> None:
        """Store the markers that pass the filters, as the coding would have them."""
        n, gaps = len(self.rows), _count(absent)
        successes, trials = _count(twos if self.rule == "recessive" else ones), n - gaps
        varies = (successes > 0) & (successes < trials)
        if self.rule == "additive":
            both = _count(twos)
            varies |= (both > 0) & (both < trials)
            successes, trials = successes + both, 2 * trials
        too_missing = gaps / n > self.reading.max_missing
        rarer = np.minimum(successes, trials - successes) / np.maximum(trials, 1)
        too_rare = ~too_missing & (rarer < self.reading.min_frequency)
        passed = ~(too_missing | too_rare)
        self.too_missing.append(too_missing)
        self.too_rare.append(too_rare)
        self.empty.append(passed & (gaps == n))
        self.varying += int((varies & passed).sum())
        if self.missing or gaps[passed].any():
            self.missing += bytes(len(self.ones) - len(self.missing)) + absent[passed].tobytes()
        self.ones += ones[passed].tobytes()
        if not self.matrix.is_binary:
            self.twos += twos[passed].tobytes()

    def result(self) -> Coded:
        reading, n = self.reading, len(self.rows)
        too_missing, too_rare = np.concatenate(self.too_missing), np.concatenate(self.too_rare)
        if not self.ones:
            raise InputError(
                f"No column of {self.where} passes the filters.",
                Fix("Keep every column", {"min_frequency": 0.0, "max_missing": 1.0}),
            )
        self._note_coding()
        for dropped, reason in (
            (too_missing, f"more than {100 * reading.max_missing:g}% missing"),
            (too_rare, f"a frequency under {reading.min_frequency:g} or over {1 - reading.min_frequency:g}"),
        ):
            if dropped.any():
                reading.notes.append(f"Dropped {counted(int(dropped.sum()), 'column')} with {reason}.")
        if empty := list(compress(self.matrix.markers.ids, np.concatenate(self.empty))):
            reading.notes.append(
                f"Kept {counted(len(empty), 'column')} with every cell missing: {first_few(empty)}"
            )
        self._warn_of_sameness()

        def plane(words: bytearray) -> np.ndarray:
            return np.frombuffer(words, np.uint64).reshape(-1, words_for(n))

        missing, twos = (plane(words) if words else None for words in (self.missing, self.twos))
        if self.rule != "additive" and self.ploidies <= {0, 1}:
            twos = None  # a haploid has the allele or lacks it
        coding = self.rule
        if self.matrix.is_binary:
            coding = "presence" if reading.coding == "presence" or self.matrix.is_counts else ""
        return Coded(
            BitMatrix(plane(self.ones), missing, n, "columns", twos),
            checked_coding(coding or None),
            ~(too_missing | too_rare),
            self.counted_alleles,
        )

    def _note_coding(self) -> None:
        reading = self.reading
        if reading.missing_as_reference:
            meaning = "absent" if self.matrix.is_binary else "the reference allele"
            reading.notes.append(f"Read {counted(self.gaps, 'missing cell')} as {meaning}.")
        if self.matrix.is_binary:
            if reading.coding == "additive":
                reading.warn(
                    f"{self.where} holds presence and absence, not copies, so its cells stay 0 and 1."
                )
            return
        line = f"Recoded as {self.rule}: {_MEANINGS[self.rule]} of the {reading.counted_allele} allele"
        if flipped := self.counted_alleles.count(UNNAMED_ALLELES[0]):
            line += f"; in {counted(flipped, 'column')} that is not the allele that the table counts"
        if self.pooled:
            markers = counted(self.pooled, "multi-allelic marker")
            line += f"; at {markers} all alleles but one are counted together"
        if self.rule == "additive" and 1 in self.ploidies:
            line += "; a call of one allele is 0 or 2"
        if self.rule == "additive" and max(self.ploidies) > 2:
            line += "; a polyploid call is 2 if every copy is counted, and 1 if some are"
        reading.notes.append(line + ".")
        stars = (
            f"{counted(self.star_calls, 'call')} of the allele * at {counted(self.star_markers, 'marker')}"
        )
        if self.star_calls and "*" in reading.missing_cells():
            reading.notes.append(f"Read {stars} as missing.")
        elif self.star_markers == 1:
            reading.notes.append(f"Counted {stars} as any other. It may be listed among the missing values.")
        elif self.star_calls:
            reading.warn(
                f"{self.where} has {stars}, which counted as an allele. For GATK it is a deletion that spans "
                "the site, but for snp-sites it is a gap in the alignment.",
                reading.fix("Read those calls as missing", missing_values=["*"]),
            )
        if self.guessed:
            reading.warn(
                f"At {counted(self.guessed, 'marker')} both alleles are equally common and the file names "
                "only one, so the tie may go otherwise than in another format. Export it with "
                "--recode A include-alt to settle it."
            )

    def _warn_of_sameness(self) -> None:
        """A matrix with nothing to cluster, or whose gaps stand where its zeros should."""
        reading, n = self.reading, len(self.rows)
        lacks_reference = self.has_reference and self.missing and not self.reference_calls
        fixes, cause = [], ""
        if lacks_reference and self.matrix.is_binary:
            cause = " No cell is 0, so a missing cell may mean absent."
            if self.matrix.has_blanks:
                fixes = [reading.fix("Read empty cells as absent", recode={"": 0})]
            else:
                fixes = [reading.fix("Read missing cells as absent", missing_as_reference=True)]
        elif lacks_reference:
            cause = " No call is of the reference alone, as when files of single samples are merged."
            action = "Read missing calls as the reference"
            fixes = [reading.fix(action, missing_as_reference=True, counted_allele="alt")]
        elif self.rule == "recessive":
            fixes = [reading.fix("Count single copies too", coding="dominant")]
        is_tiny = n < 3 + (n < self.matrix.samples.size) or len(self.counted_alleles) < 2  # alike by chance
        if not self.varying and (not is_tiny or lacks_reference):
            reading.warn(f"No column of {self.where} varies, so there is nothing to cluster.{cause}", *fixes)
        elif lacks_reference and self.gaps > max(3, len(self.counted_alleles)):
            reading.warn(f"{self.where} has {counted(self.gaps, 'missing cell')}.{cause}", *fixes)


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
        names.append(sys.intern(",".join(sorted(named[at] for at in others))))
    return names
