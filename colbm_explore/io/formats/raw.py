"""PLINK's .raw. Each column is named marker_allele, or marker_allele(/other), and counts that allele."""

from __future__ import annotations

import re

import numpy as np

from ...errors import InputError
from ..matrix import NOT, Markers, OpenMatrix
from ..sniffing import headings
from ..sniffing.calls import table_calls
from ..sniffing.input_file import InputFile
from ..sniffing.styles import DOSAGE
from .plink import PEDIGREE, pedigree

_HEADER = ["fid", "iid", "pat", "mat", "sex", "phenotype"]
_USUAL_NAME = re.compile(r".+_([ACGTNacgtn]+|[A-Z0-4*.+-]|HET|DEL|INS|<.+>)(\(/.+\))?")
_NAME = re.compile(r"(.+?)_(<[^<>]+>|[^_]+?)(?:\(/(.+)\))?")


def recognises(file: InputFile) -> bool:
    names = file.table.names
    labels = names[len(_HEADER) :]
    if list(map(headings.plain, names[: len(_HEADER)])) != _HEADER or not all(map(_NAME.fullmatch, labels)):
        return False
    # An allele can be any word, but most are bases.
    usual = sum(map(bool, map(_USUAL_NAME.fullmatch, labels)))
    return bool(labels) and (file.suffix == ".raw" or usual >= 0.8 * len(labels))


def read(file: InputFile) -> OpenMatrix:
    table, reading = file.table, file.reading
    fields, ids, alleles = [], [], []
    for at, label in enumerate(table.names):
        if at >= len(_HEADER) and (found := _NAME.fullmatch(label)) and found[2] != "HET":
            own = found[2].upper()
            fields.append(at)
            ids.append(found[1])
            alleles.append(((found[3] or "").upper() or NOT + own, own) if own not in "0." else ("", ""))
    if not fields:
        raise InputError(f"{file.name} has no column named as marker_allele. Export it with --recode A.")
    if reading.counted_allele == "alt":
        note = "A .raw file names no reference, so alt is the allele in each column's name."
        if table.separator == "\t":
            reading.warn(
                f"{note} This one has tabs, as from PLINK 2, which names REF there: to count ALT, "
                "load the .bed."
            )
        else:
            reading.notes.append(note)
    chunks = table_calls(table, np.array(fields), DOSAGE, reading, alleles=alleles)
    return OpenMatrix("PLINK .raw", pedigree(table, len(PEDIGREE), reading), Markers(ids), chunks)
