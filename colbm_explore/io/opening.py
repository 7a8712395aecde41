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
    paths: list[Path], trait_path: Path | None, reading: Reading, trait_reading: Reading
) -> tuple[OpenMatrix, Samples | None]:
    """Open the matrix, and read the trait file if there is one."""
    if trait_path is None:
        return _open_all(paths, reading, TraitIds([])), None
    file = InputFile(trait_path, trait_reading, wanted=reading.covariates)
    if file.suffix in (".fam", ".psam"):
        traits = plink.read_samples(trait_path, trait_reading)
        return _open_all(paths, reading, TraitIds(traits.ids.values())), traits
    if vcf.recognises(file) or any(
        file.suffix in entry.suffixes + entry.companions for entry in FORMATS.values()
    ):
        raise InputError(
            f"{file.name} is not a table of traits. Give the genotypes first and the traits second; "
            "several genotype files go in one list, or in a pattern such as chr*.vcf."
        )
    table = file.table
    reading.trait_cells.update(table.grid.words)
    matrix = _open_all(paths, reading, TraitIds(possible_ids(table, trait_reading)))
    size = len(matrix.markers.ids)
    if size and len(table.names) > 2 * size + 2 and are_markers(table.names) and trait_path not in paths:
        reading.warn(f"{file.name} seems to hold the markers. Give the matrix first, then the traits.")
    return matrix, traits_of(table, trait_reading, matrix.samples)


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
