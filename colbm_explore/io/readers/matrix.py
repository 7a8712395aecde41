"""Read a matrix from a table: markers in columns, or in rows as in HapMap."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from ...data.notes import first_few
from ...errors import InputError
from ..coding import Source
from ..request import Request
from ..samples import MISSING_WORDS, find_name
from .calls import marker_ids, positions, table_calls
from .cells import BINARY, DOSAGE, LETTERS, PRESENCE, Style
from .census import Census, find_style, settle_style
from .direction import About, find_direction, named_alleles, refuse_long, turn
from .markers import MarkerFinder
from .plink import is_raw, read_raw
from .tables import Table, read_table
from .traits import counts_rows, id_fields, samples_of

_ALLELE_SUFFIX = re.compile(r"([._ -](a|allele)?[._ ]?[12]|[._ -]?[ab])$", re.IGNORECASE)


def read_matrix(path: Path, request: Request, trait_ids: set[str] | None) -> Source:
    """Read a delimited file or a sheet. `trait_ids`, from the trait file, help to tell which way it lies."""
    table = read_table(path, request)
    if is_raw(table):
        return read_raw(table, request)
    refuse_long(table)
    about: About = {}
    if (request.markers_in or find_direction(table, request, trait_ids)) == "rows":
        table, about = turn(table, request)
    census = Census(table, request)
    is_text = (census.of("text") > table.size / 2) & ~census.fits(LETTERS)
    ids = id_fields(table, np.flatnonzero(is_text).tolist(), request)

    among = _undeclared(table, ids, request)
    style = find_style(census, among, request)
    if "chromosome" in about:  # whatever lies on a chromosome is a marker
        placed = np.array([text.upper() not in MISSING_WORDS for text in about["chromosome"]])
        is_marker = among & (placed | census.fits(style) | (census.strays(style) == 0))
    else:
        is_marker = MarkerFinder(table, census, style, among, request).find()
    if not is_marker.any():
        raise InputError(f"{table.where} has no marker left. Check covariates= and trait_columns=.")
    style = settle_style(table, census, style, is_marker, request)

    fields = np.flatnonzero(is_marker)
    labels = [table.names[at] for at in fields]
    about = {role: [texts[at] for at in fields] for role, texts in about.items()}
    may_pair = style is LETTERS and not about and not census.has_pairs()[fields].any()
    paired = _paired_names(labels) if may_pair else None
    markers = _markers(paired or labels, about)
    advice = "If this is a trait, name it in trait_columns=."
    advice += ' For counts, pass coding="presence".' if style in (BINARY, DOSAGE) else ""
    chunks = table_calls(
        table, fields, style, request, paired=bool(paired), alleles=named_alleles(about, style), advice=advice
    )
    samples = samples_of(table, ids, np.flatnonzero(~is_marker).tolist(), request)
    return Source(
        _describe(table, style, bool(paired)), samples, len(markers["id"]), markers, chunks, style.is_coded
    )


def _undeclared(table: Table, ids: list[int], request: Request) -> np.ndarray:
    """Flag the fields that may be markers: not an ID, not named as a trait, not the padding of a sheet."""
    declared = set()
    for name in [*request.covariates, *(request.trait_columns or [])]:
        if found := find_name(name, table.names):
            declared.add(found)
        elif name not in request.covariates:
            raise InputError(
                f"{table.where} has no column {name!r} (in trait_columns). "
                f"It has {first_few(table.names, 8)}."
            )
    among = np.array([name not in declared for name in table.names])
    among[ids] = False
    if table.has_header and table.records is None:
        among[0] &= not counts_rows(table, 0)
        among[[at for at, name in enumerate(table.names) if not name and not any(table.texts(at))]] = False
    return among


def _markers(labels: list[str], about: About) -> dict[str, list]:
    markers: dict[str, list] = {}
    if "chromosome" in about:
        markers["chromosome"] = about["chromosome"]
    if "position" in about:
        markers["position"] = positions(about["position"])
    if len(markers) == 2:
        labels = marker_ids(labels, about["chromosome"], about["position"])
    return markers | {"id": [label or str(at) for at, label in enumerate(labels)]}


def _describe(table: Table, style: Style, paired: bool) -> str:
    cells = "two alleles for each marker" if paired else style.name
    words = f"a table of {cells}, markers in {'columns' if table.records is None else 'rows'}"
    words += "" if table.has_header else ", no header"
    if style.is_coded:
        words += ", recoded as 1 where above 0" if style is PRESENCE else ", taken as it is"
    return words


def _paired_names(labels: list[str]) -> list[str] | None:
    """The markers' names if each has two columns, named as in (a, a), (a, blank), (a, a.1) or (a_1, a_2)."""
    if len(labels) % 2:
        return None
    found = []
    for first, second in zip(labels[::2], labels[1::2], strict=True):
        stem = _ALLELE_SUFFIX.sub("", second)
        if first and (second in ("", first) or stem == first):
            found.append(first)
        elif stem and stem == _ALLELE_SUFFIX.sub("", first):
            found.append(stem)
        else:
            return None
    return found if len(set(found)) == len(found) else None
