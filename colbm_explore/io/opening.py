"""Choose each file's format, by its content where that tells and else by its name, and open it."""

from __future__ import annotations

import re
from importlib import import_module
from pathlib import Path

from ..errors import InputError
from .file_names import unpacked_name
from .formats import FORMATS, REFUSALS, plink, vcf
from .matrix import OpenMatrix
from .merging import side_by_side
from .reading import Reading
from .samples import Samples
from .sniffing.headings import are_markers
from .sniffing.input_file import InputFile
from .sniffing.trait_ids import TraitIds
from .sniffing.traits import possible_ids, traits_of


def open_files(
    paths: list[Path], reading: Reading, trait_files: list[tuple[Path, Reading]]
) -> tuple[OpenMatrix, list[Samples]]:
    """Open the matrix, and read the files of traits. Each side's IDs help to find the other's."""
    files = [InputFile(path, own, wanted=reading.covariates) for path, own in trait_files]
    pedigrees = {
        file.path: plink.read_samples(file.path, file.reading)
        for file in files
        if file.suffix in (".fam", ".psam")
    }
    ids = [column for samples in pedigrees.values() for column in samples.ids.values()]
    for file in files:
        if file.path not in pedigrees:
            _require_table(file)
            reading.trait_cells.update(file.table.grid.words)
            ids += possible_ids(file.table, file.reading)
    matrix = _open_all(paths, reading, TraitIds(ids))
    size = len(matrix.markers.ids)
    for file in files:
        names = [] if file.path in (*pedigrees, *paths) else file.table.names
        if size and len(names) > 2 * size + 2 and are_markers(names):
            reading.warn(f"{file.name} seems to hold the markers. Give the matrix first, then the traits.")
    return matrix, [pedigrees.get(file.path) or traits_of(file, matrix.samples) for file in files]


def _require_table(file: InputFile) -> None:
    suffixes = [suffix for entry in FORMATS.values() for suffix in entry.suffixes + entry.companions]
    if vcf.recognises(file) or file.suffix in suffixes:
        raise InputError(
            f"{file.name} is not a table of traits. Give the genotypes first and the traits second; "
            "several genotype files go in one list, or in a pattern such as chr*.vcf."
        )


def _open_all(paths: list[Path], reading: Reading, trait_ids: TraitIds) -> OpenMatrix:
    matrices = [_open(InputFile(path, reading, trait_ids)) for path in paths]
    return matrices[0] if len(matrices) == 1 else side_by_side(matrices, reading)


def _open(file: InputFile) -> OpenMatrix:
    chosen = file.reading.file_format
    if not chosen:
        _refuse_by_name(file)
    for entry in FORMATS.values():
        reader = import_module(f".formats.{entry.name}", __package__)
        if entry.name == chosen or (
            not chosen and (file.suffix in entry.suffixes or reader.recognises(file))
        ):
            return reader.read(file)
    raise AssertionError("the last format takes every file")


def _refuse_by_name(file: InputFile) -> None:
    for refusal in REFUSALS:
        if file.suffix in refusal.suffixes or re.match(refusal.signature, file.start):
            advice = refusal.advice.format(file=file.name, stem=unpacked_name(file.name).stem)
            raise InputError(
                f"{file.name} is in the {refusal.title} format, which is not read here. {advice}"
            )
