"""The genes of a GFF3, GTF or BED file, and whether they fit the data."""

from __future__ import annotations

import io
import os
import re
from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
import pandas as pd

from ..data import limits
from ..data.dataset import Dataset
from ..data.genome import chromosome_key, chromosome_order
from ..data.notes import counted, first_few
from ..errors import InputError, InputWarning
from .decoding.compression import first_bytes, open_bytes
from .decoding.lines import marked_encoding
from .files import find_file

_COLUMNS = ["name", "id", "chromosome", "start", "end", "strand"]
_NAME_TAGS = ("gene_name", "gene", "Name", "locus_tag")
_GENE = re.compile(r"(.*_|pseudo)?gene")
_PART_OF_GENE = re.compile(r".*rna|.*transcript|exon|cds")
_WHOLE_SEQUENCE = ("region", "chromosome", "scaffold", "contig")
_GTF_TAG = re.compile(r'(\w+)\s+(?:"([^"]*)"|([^;\s]+))')
_MANY_GENES = 100  # on one chromosome: so many reach to near its end
_MANY_COLUMNS = 20


@dataclass(frozen=True, eq=False)
class Genes:
    """`table` has name, id, chromosome, start, end and strand. Both ends count from 1, and are included."""

    table: pd.DataFrame
    path: Path
    lengths: dict[str, int] = field(default_factory=dict)  # of the sequences whose length the file states
    aliases: dict[str, str] = field(default_factory=dict)  # the accession of each chromosome that has one

    def within(self, chromosome: str, start: float, end: float) -> pd.DataFrame:
        """The genes that overlap a span, in order, whichever way its chromosome is spelled."""
        genes = self.table[self.table.chromosome == self.sequence_of(chromosome)]
        return genes[(genes.end >= start) & (genes.start <= end)]

    def nearest(self, chromosome: str, position: float) -> tuple[str, int] | None:
        """A gene's name and its distance in base pairs; None on a chromosome without genes."""
        genes = self.within(chromosome, 0, np.inf)
        if genes.empty or pd.isna(position):
            return None
        away = np.maximum(genes.start - position, position - genes.end).clip(lower=0)
        return genes.name[away.idxmin()], int(away.min())

    def named(self, text: str) -> pd.DataFrame:
        """The genes with this text in their name or ID, in any case. The closest match is first."""
        wanted = text.strip().casefold()
        names, ids = (self.table[name].str.casefold() for name in ("name", "id"))
        found = self.table[names.str.contains(wanted, regex=False) | ids.str.contains(wanted, regex=False)]
        is_exact = ((names == wanted) | (ids == wanted))[found.index]
        return found.iloc[np.lexsort((found.name.str.len(), ~is_exact))]

    def sequence_of(self, chromosome: Any) -> str | None:
        """The file's name for one of the data's chromosomes."""
        return self._sequences.get(chromosome_key(str(chromosome)))

    @cached_property
    def _sequences(self) -> dict[str, str]:
        names = {name: name for name in [*self.lengths, *self.table.chromosome.unique()]} | self.aliases
        known = {chromosome_key(name): sequence for name, sequence in names.items()}
        # PLINK numbers X and Y after the last autosome.
        last = max((int(key) for key in known if key.isdecimal()), default=0)
        others = {"M": "MT", "MT": "M"} | ({str(last + 1): "X", str(last + 2): "Y"} if last > 1 else {})
        return {other: known[key] for other, key in others.items() if key in known} | known

    def misfits(self, data: Dataset) -> list[InputWarning]:
        """Signs that the genes are of another assembly than the data, or name chromosomes otherwise."""
        places = data.column_info.reindex(columns=["chromosome", "position"])
        places = places.assign(position=pd.to_numeric(places.position, errors="coerce")).dropna()
        positions = places[places.position > 0].astype({"chromosome": str}).groupby("chromosome").position
        reach, sizes, file = positions.max(), positions.size(), self.path.name
        if reach.empty:
            return [InputWarning(f"The columns have no positions in base pairs, so {file} names no gene.")]
        causes = []
        unknown = chromosome_order(name for name in reach.index if self.sequence_of(name) is None)
        if unknown:
            causes.append(
                f"{file} has nothing on {counted(len(unknown), 'chromosome')} of the data "
                f"({first_few(unknown)}), so no gene is named there. Its own are "
                f"{first_few(chromosome_order(self.table.chromosome))}: if they are the same, rename them."
            )
        lengths, slack = self._lengths_of(reach.index)
        shares = reach / lengths
        dense = shares[sizes >= _MANY_COLUMNS].dropna()
        advice = "Check that both are of one assembly, or the genes named will be wrong."
        if len(past := shares[shares > slack]):
            worst = past.idxmax()
            causes.append(
                f"Columns lie past the end of {counted(len(past), 'chromosome')} of {file}: on {worst!r} "
                f"they reach {reach[worst]:,.0f}, and it ends at {lengths[worst]:,.0f}. {advice}"
            )
        elif len(dense) >= 3 and dense.max() < 0.7:
            causes.append(
                f"The chromosomes of {file} are far longer than the data's: the columns cover at most "
                f"{dense.max():.0%} of one. {advice}"
            )
        return list(map(InputWarning, causes))

    def _lengths_of(self, chromosomes: pd.Index) -> tuple[pd.Series, pd.Series]:
        """Each one's length, and how many times as far a column may lie: the last gene only nears the end."""
        ends = self.table.groupby("chromosome").end
        sequences = pd.Series(list(map(self.sequence_of, chromosomes)), chromosomes, dtype=object)
        stated = sequences.map(self.lengths).astype(float)
        guessed = sequences.map(ends.max()[ends.size() >= _MANY_GENES]).astype(float)
        return stated.fillna(guessed), stated.isna() * 0.1 + 1


def read_genes(source: str | os.PathLike[str] | Genes) -> Genes:
    """Read a GFF3, GTF or BED file, plain or compressed. Its content tells which it is.

    A file with no line for a whole gene has its genes put together from their transcripts and exons.
    """
    if isinstance(source, Genes):
        return source
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"genes must be the path of a GFF3, GTF or BED file, not {type(source).__name__}.")
    reader = _Reader(find_file(source, Path.cwd()))
    with closing(_lines(reader.path)) as lines:
        for number, line in lines:
            reader.take(number, line)
    return reader.genes()


def _lines(path: Path) -> Generator[tuple[int, str], None, None]:
    start, size, number = first_bytes(path), 0, 0
    if start.startswith(b"\x6c\x1b"):
        raise InputError(f"{path.name} holds PLINK genotypes, not genes. Give a GFF3, GTF or BED annotation.")
    # A stray byte is in a description, which is not used. One in a name is refused when that is read.
    with (
        open_bytes(path) as unpacked,
        io.TextIOWrapper(unpacked.stream, marked_encoding(start) or "utf-8", errors="replace") as text,
    ):
        while line := text.readline(limits.MAX_LINE_CHARACTERS):
            number, size = number + 1, size + len(line)
            if size > limits.MAX_TEXT_BYTES:
                raise InputError(f"{path.name} unpacks past the limit of {limits.MAX_TEXT_BYTES:,} bytes.")
            if line.startswith(("##FASTA", ">")):
                return
            if line := line.strip(" \t\r\n\x1a\ufeff\xa0"):
                yield number, line


def _tags(text: str) -> dict[str, str]:
    """The ninth field, as GFF3 writes it (`Name=a;`) or as GTF does (`gene_name "a";`)."""
    if re.match(r"[\w.-]+ *=", text):
        pairs = (pair.partition("=") for pair in text.split(";"))
        return {tag.strip(): unquote(value.strip()) for tag, _, value in pairs}
    return {tag: quoted or bare for tag, quoted, bare in _GTF_TAG.findall(text)}


def _first(tags: dict[str, str], *names: str) -> str:
    return next((tags[name] for name in names if tags.get(name)), "")


def _unquoted(cell: str) -> str:
    """A cell without the padding and the quotes that a spreadsheet adds."""
    cell = cell.strip()
    return cell[1:-1].replace('""', '"').strip() if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell


class _Reader:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._whole: list[tuple[Any, ...]] = []
        self._parts: list[tuple[Any, ...]] = []  # each ends with its transcript
        self._lengths: dict[str, int] = {}
        self._aliases: dict[str, str] = {}
        self._is_gff: bool | None = None
        self._number = 0

    def take(self, number: int, line: str) -> None:
        self._number = number
        if found := re.match(r"##sequence-region\s+(\S+)\s+1\s+(\d{1,15})\b", line):
            self._lengths[unquote(found[1])] = int(found[2])
        if re.match(r'"?#|(track|browser)\b', line):
            return
        cells = line.split("\t") if "\t" in line else line.split(None, 8)
        if self._is_gff is None:
            marks = [_unquoted(cell)[:1].isdigit() for cell in cells]
            if len(cells) >= 3 and not any(marks):
                return  # a heading
            self._is_gff = len(cells) >= 8 and not marks[2]
        if self._is_gff:
            self._take_feature(cells)
        else:
            self._take_interval(list(map(_unquoted, cells)))

    def _take_interval(self, cells: list[str]) -> None:
        if len(cells) < 3:
            raise self._fault("this is not a line of GFF3, GTF or BED, whose fields are separated by tabs")
        start, end = self._span(cells[1], cells[2])
        start = min(start + 1, end)  # BED counts from 0
        name = cells[3] if cells[3:] and cells[3] not in ("", ".") else f"{cells[0]}:{start}-{end}"
        self._whole.append(self._gene(name, name, cells[0], start, end, "".join(cells[5:6])))

    def _take_feature(self, cells: list[str]) -> None:
        if len(cells) < 8:
            raise self._fault(f"it has {counted(len(cells), 'field')}, where GFF3 and GTF have 9")
        kind = _unquoted(cells[2]).lower()
        is_gene, is_sequence = _GENE.fullmatch(kind), kind in _WHOLE_SEQUENCE
        if not (is_gene or is_sequence or (not self._whole and _PART_OF_GENE.fullmatch(kind))):
            return
        cells = list(map(_unquoted, cells))
        sequence, tags = unquote(cells[0]), _tags(" ".join(cells[8:]))
        start, end = self._span(cells[3], cells[4])
        if is_sequence:
            # NCBI names a chromosome by its accession, and gives its number here.
            if tags.get("genome") == "chromosome" and "chromosome" in tags:
                self._aliases[tags["chromosome"]] = sequence
            if start == 1 and (kind != "region" or "genome" in tags):
                self._lengths.setdefault(sequence, end)
            return
        known_as = _first(tags, "gene_id", "locus_tag", *["Parent"] * (not is_gene), "ID")
        known_as = re.sub("^gene[:-]", "", known_as)
        name = _first(tags, *_NAME_TAGS) or known_as or f"{sequence}:{start}-{end}"
        gene = self._gene(name, known_as or name, sequence, start, end, cells[6])
        if is_gene:
            self._whole.append(gene)
        else:
            own = ("Parent", "ID") if kind in ("exon", "cds") else ("ID",)
            self._parts.append((*gene, _first(tags, "transcript_id", *own) or gene[1]))

    def _gene(self, name: str, known_as: str, sequence: str, start: int, end: int, strand: str) -> tuple:
        if "\ufffd" in name + known_as + sequence:
            raise InputError(
                f"{self.path.name}, line {self._number}: this is not UTF-8 text. Save the file as UTF-8."
            )
        return name, known_as, sequence, start, end, strand if strand in ("+", "-") else ""

    def _span(self, *cells: str) -> tuple[int, int]:
        for cell in cells:
            # R writes 100000 as 1e+05. A spreadsheet's 1.23E+07 has lost digits.
            if not re.fullmatch(r"[0-9]{1,15}(\.0)?|[0-9](\.[0-9]+)?e\+(0[0-9]|1[0-4])", cell):
                raise self._fault(f"{first_few([cell])} is not a position in whole base pairs")
        start, end = (round(float(cell)) for cell in cells)
        if end < start:
            raise self._fault(f"it ends at {end:,}, before its start at {start:,}")
        return start, end

    def _fault(self, cause: str) -> InputError:
        return InputError(
            f"{self.path.name}, line {self._number}: {cause}. Correct it, or give the annotation as it was "
            "published."
        )

    def genes(self) -> Genes:
        if self._whole:
            table = pd.DataFrame(self._whole, columns=_COLUMNS)
        elif self._parts:
            table = _joined(pd.DataFrame(self._parts, columns=[*_COLUMNS, "piece"]))
        else:
            raise InputError(f"{self.path.name} lists no gene. Give a GFF3, GTF or BED file of genes.")
        # The transcripts of one gene overlap. Its copies elsewhere on the chromosome stay apart.
        table = table.sort_values(["chromosome", "id", "start"], ignore_index=True)
        keys = [table.chromosome, table.id]
        reached = table.end.groupby(keys).cummax().groupby(keys).shift()
        table = _joined(table.assign(piece=(~(table.start <= reached)).cumsum()))
        table = table.sort_values(["chromosome", "start", "end", "name"], ignore_index=True)
        return Genes(table, self.path, self._lengths, self._aliases)


def _joined(table: pd.DataFrame) -> pd.DataFrame:
    """One line for the lines of each `piece`."""
    how = {"name": "first", "id": "first", "start": "min", "end": "max", "strand": "first"}
    return table.groupby(["chromosome", "piece"], as_index=False, sort=False).agg(how)[_COLUMNS]
