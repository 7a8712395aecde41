"""The one list of formats.

A format that is read is a module of this folder, with the name of its entry and two functions:
`recognises(file: InputFile) -> bool` and `read(file: InputFile) -> OpenMatrix`. The first entry whose suffix
or `recognises` fits a file reads it, so the surest signs come first.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from ..file_names import suffix_of


class Format(NamedTuple):
    name: str
    title: str
    suffixes: tuple[str, ...] = ()  # those that no other format uses
    companions: tuple[str, ...] = ()  # of the files that lie beside the main one, and that name it too


class Refusal(NamedTuple):
    """A format that is not read, and how to convert it."""

    title: str
    suffixes: tuple[str, ...]
    advice: str  # {file} is the file's name, and {stem} that without its suffix
    signature: bytes = b"(?!)"  # a pattern of its first bytes


_FORMATS = (
    Format("bed", "PLINK .bed", (".bed",), (".bim", ".fam")),
    Format("pgen", "PLINK 2 .pgen", (".pgen",), (".pvar", ".psam")),
    Format("ped", "PLINK .ped", (".ped",), (".map",)),
    Format("bcf", "BCF"),
    Format("vcf", "VCF", (".vcf",)),
    Format("biom", "BIOM", (".biom", ".qza")),
    Format("mtx", "Matrix Market", (".mtx",)),
    Format("genepop", "Genepop", (".gen", ".genepop")),
    Format("structure", "STRUCTURE", (".str", ".stru", ".structure", ".strct_in")),
    Format("mothur", "mothur", (".shared", ".count_table")),
    Format("roary", "Roary or Panaroo"),
    Format("rqtl", "R/qtl"),
    Format("bimbam", "BIMBAM"),
    Format("baskets", "baskets"),
    Format("abricate", "abricate"),
    Format("raw", "PLINK .raw"),
    Format("hapmap", "HapMap"),
    Format("dart", "DArT"),
    Format("long", "a long table"),
    Format("bit_strings", "bit strings"),
    Format("table", "a table"),
)
FORMATS = {entry.name: entry for entry in _FORMATS}

_THEN_BED = "--make-bed --out {stem}, and load {stem}.bed."
REFUSALS = (
    Refusal(
        "BGEN",
        (".bgen",),
        "Convert it with plink2 --bgen {file} ref-first --sample {stem}.sample " + _THEN_BED,
        rb"(?s).{16}bgen",
    ),
    Refusal(
        "Oxford .gen",
        (),
        "Convert it with plink2 --gen {file} ref-first --sample {stem}.sample " + _THEN_BED,
        rb"(\S+ ){2,3}\d+ [A-Z]+ [A-Z]+( [01](\.\d+)? [01](\.\d+)? [01](\.\d+)?)+(\r?\n|[ .\d]*\Z)",
    ),
    Refusal("PLINK .tped", (".tped", ".tfam"), "Convert it with plink2 --tfile {stem} " + _THEN_BED),
    Refusal("AnnData", (".h5ad",), "Open it with anndata.read_h5ad, and give the result to cx.Dataset."),
)


def split_files(names: Iterable[str]) -> tuple[list[str], list[str]]:
    """Of files given together, those whose suffix says that they are a matrix, and those that may be traits.

    Companions, such as a .bim, are in neither list. If the first is empty, the matrix is one of the second.
    """
    mains = {".bcf", ".raw", ".traw", ".rtab", *(suffix for entry in _FORMATS for suffix in entry.suffixes)}
    mains |= {suffix for refusal in REFUSALS for suffix in refusal.suffixes}
    aside = {".tbi", ".csi", ".log", *(suffix for entry in _FORMATS for suffix in entry.companions)}
    kept = [name for name in names if suffix_of(name) not in aside]
    matrices = [name for name in kept if suffix_of(name) in mains or ".hmp." in name.lower()]
    return matrices, [name for name in kept if name not in matrices]
