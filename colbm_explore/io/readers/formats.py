"""Choose the reader for a file, by its content where that tells and else by its name."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from ...data.notes import WarningNote
from ...errors import InputError
from ..coding import Source
from ..request import Request
from ..samples import Samples
from . import plink
from .matrix import read_matrix
from .names import are_markers
from .tables import Table, read_table
from .text import first_bytes
from .traits import traits_of
from .vcf import is_vcf, read_vcf

_MAIN_FILES = {".bim": ".bed", ".fam": ".bed", ".map": ".ped"}
_TO_CONVERT = (".pgen", ".pvar", ".psam", ".bgen", ".gen", ".tped", ".tfam", ".strct_in")


def existing(path: Any) -> Path:
    """The path of a file that exists. A PLINK set may be named without its suffix."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(
            f"cx.load takes a path, not {type(path).__name__}. For data in memory, use cx.Dataset."
        )
    given = Path(path).expanduser()
    for name in (given, f"{given}.bed", f"{given}.ped"):
        if os.path.isfile(name):
            return Path(name)
    if os.path.exists(given):
        raise InputError(f"{given} is not a file. Give the path of the file itself.")
    advice = (
        "Download it first." if "://" in str(path) else f"Check the path; the working folder is {Path.cwd()}."
    )
    raise InputError(f"There is no file {path}. {advice}")


def _suffix(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix


def open_files(
    path: Path, trait_path: Path | None, request: Request, trait_request: Request
) -> tuple[Source, Samples | None]:
    """Open the matrix, and read the trait file if there is one."""
    if trait_path is None:
        return _open_matrix(path, request, None), None
    if _suffix(trait_path) == ".fam":
        traits = plink.read_fam(trait_path, trait_request)
        return _open_matrix(path, request, set(map(str.casefold, traits.ids["IID"]))), traits
    if _suffix(trait_path) in (".bed", ".bim", ".map", ".ped") or is_vcf(first_bytes(trait_path)):
        raise InputError(
            f"{trait_path.name} is not a table of traits. Give one genotype file first, then the traits."
        )
    table = read_table(trait_path, trait_request, request.covariates)
    source = _open_matrix(path, request, _possible_ids(table))
    if len(table.names) > 2 * source.size + 2 and are_markers(table.names) and not path.samefile(trait_path):
        request.notes.append(
            WarningNote(
                f"{trait_path.name} seems to hold the markers. Give the matrix first, then the traits."
            )
        )
    return source, traits_of(table, trait_request, source.samples)


def _possible_ids(table: Table) -> set[str]:
    columns = (table.texts(at) for at in range(min(len(table.names), 3)))
    return {
        text.casefold() for texts in columns if len(set(texts)) > len(texts) / 2 for text in texts if text
    }


def _open_matrix(path: Path, request: Request, trait_ids: set[str] | None) -> Source:
    if _suffix(path) in _TO_CONVERT:
        raise InputError(
            f"{path.name} is in a format that is not read here. Export it with plink2 --make-bed."
        )
    if _suffix(path) in _MAIN_FILES:
        path = plink.sibling(path, _MAIN_FILES[_suffix(path)])
    start = first_bytes(path)
    if _suffix(path) == ".bed" or start.startswith(plink.BED_MAGIC):
        return plink.read_bed(path, request)
    if _suffix(path) == ".ped":
        return plink.read_ped(path, request)
    if is_vcf(start) or _suffix(path) in (".vcf", ".bcf"):
        return read_vcf(path, request)
    return read_matrix(path, request, trait_ids)
