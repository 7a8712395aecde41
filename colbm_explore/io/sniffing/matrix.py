"""Make a matrix of a table whose fields are markers and traits, and whose records are samples."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

import numpy as np

from ...data.notes import counted, first_few
from ...errors import Fix, InputError
from ..matrix import Markers, OpenMatrix, marker_id
from ..reading import Reading
from ..spelling import MISSING_WORDS, any_number, as_position, find_name
from . import headings
from .calls import table_calls
from .cell_counts import CellCounts
from .fields import Fields
from .markers import find_markers
from .other_numbers import on_its_scale
from .style_choice import find_style, settle_style
from .styles import BINARY, DOSAGE, LETTERS, NO, PRESENCE, Style
from .tables import Table
from .trait_ids import TraitIds
from .traits import MOST_ID_COLUMNS, counts_rows, id_fields, samples_of

_ALLELE_SUFFIX = re.compile(r"([._ -](a|allele)?[._ ]?[12]|[._ -]?[ab])$", re.IGNORECASE)
_ALLELE_ROLES = ("alleles", "ref", "alt", "counted")
_MANY_LEFT_OUT = 10


def known_matrix(
    table: Table,
    fields: Sequence[int] | np.ndarray,
    style: Style,
    title: str,
    reading: Reading,
    *,
    ids: Sequence[int] = (),
    alleles: Sequence[Sequence[str]] | None = None,
) -> OpenMatrix:
    """The matrix of a format that says which fields are markers and IDs, and how cells are written."""
    fields = np.asarray(fields, int)
    traits = np.setdiff1d(np.arange(len(table.names)), fields).tolist()
    return OpenMatrix(
        title,
        samples_of(table, list(ids), traits, reading),
        _markers(table, fields, [table.names[at] for at in fields]),
        table_calls(table, fields, style, reading, alleles=alleles),
        style.is_binary,
    )


def sniffed_matrix(table: Table, reading: Reading, trait_ids: TraitIds, title: str = "a table") -> OpenMatrix:
    """The matrix of a table whose IDs, markers and style must be found from its cells."""
    reading = on_its_scale(table, reading)
    counts = CellCounts(table, reading)
    ids = _id_fields(table, counts, reading, trait_ids)
    among = _undeclared(table, ids, reading)
    style = find_style(counts, among, reading)
    known = Fields(table, counts, style, among, reading)
    if chromosomes := _by_role(table).get("chromosome"):  # whatever lies on a chromosome is a marker
        placed = np.array([text.upper() not in MISSING_WORDS for text in chromosomes])
        is_marker = among & (placed | counts.fits(style) | (counts.strays(style) == 0))
    else:
        is_marker = find_markers(known)
    if not is_marker.any():
        raise InputError(
            f"{table.where} has no marker left, once its IDs and the named traits are set aside."
        )
    style = settle_style(table, counts, style, is_marker, reading, known.trait_fixes)
    _warn_of_left_out(table, counts, among & ~is_marker, int(is_marker.sum()), reading)

    fields = np.flatnonzero(is_marker)
    labels = [table.names[at] for at in fields]
    may_pair = style is LETTERS and not table.descriptors and not counts.has_pairs()[fields].any()
    paired = _paired_names(labels) if may_pair else None
    chunks = table_calls(
        table,
        fields,
        style,
        reading,
        paired=bool(paired),
        alleles=_named_alleles(table, fields, style),
        other_fixes=_stray_fixes(table, style, known, reading),
    )
    return OpenMatrix(
        _describe(table, title, "two alleles for each marker" if paired else style.name, style),
        samples_of(table, ids, np.flatnonzero(~is_marker).tolist(), reading),
        _markers(table, fields, paired or labels),
        chunks,
        style.is_binary,
        has_blanks=style.is_binary and any("" in table.texts(at) for at in fields[:20]),
    )


def _id_fields(table: Table, counts: CellCounts, reading: Reading, trait_ids: TraitIds) -> list[int]:
    """The fields that could be the ID; first any that holds the trait file's IDs."""
    is_text = (counts.of("text") > table.size / 2) & ~counts.fits(LETTERS)
    ids = id_fields(table, np.flatnonzero(is_text).tolist(), reading)
    is_settled = reading.id_column is False or find_name(str(reading.id_column), table.names) is not None
    if (
        not trait_ids
        or is_settled
        or table.records is not None
        or "iid" in map(headings.plain, table.names[:2])
    ):
        return ids
    varied = np.flatnonzero(counts.of("text", "count", "fraction") > table.size / 2)[
        :MOST_ID_COLUMNS
    ].tolist()
    return [at for at in varied if at not in ids and trait_ids.overlap(table.texts(at)).is_sure] + ids


def _undeclared(table: Table, ids: list[int], reading: Reading) -> np.ndarray:
    """Flag the fields that may be markers: not an ID, not named as a trait, not the padding of a sheet."""
    declared = set()
    for name in reading.declared_traits:
        if found := find_name(name, table.names):
            declared.add(found)
            reading.trait_cells.update(table.texts(table.names.index(found)))
        elif name not in reading.covariates:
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


def _warn_of_left_out(
    table: Table, counts: CellCounts, left_out: np.ndarray, markers: int, reading: Reading
) -> None:
    count = int(left_out.sum())
    if reading.trait_columns is not None or count <= markers or count < min(_MANY_LEFT_OUT, 4 * markers):
        return
    are_amounts = (left_out & counts.fits(PRESENCE) & counts.has("zero")).sum() > count / 2
    reading.warn(
        f"Only {counted(markers, 'marker')} of {table.where} went into the matrix. The cells of {count:,} "
        f"more are of another kind, so they were left out as traits: "
        f"{first_few([table.names[at] or at + 1 for at in np.flatnonzero(left_out)])}",
        *([reading.presence_fix()] if are_amounts and reading.coding != "presence" else []),
    )


def _stray_fixes(
    table: Table, style: Style, known: Fields, reading: Reading
) -> Callable[[int, int], list[Fix]]:
    def fixes(at: int, record: int) -> list[Fix]:
        number = any_number(table.texts(at)[record])
        found = [reading.presence_fix()] if style in (BINARY, DOSAGE) and number and number > 0 else []
        if table.records is None:
            return found + known.trait_fixes([table.names[at]])
        if heading := table.record_names[record]:
            found.append(
                reading.fix(f"Take {heading!r} to describe the markers", descriptor_columns=[heading])
            )
        return found

    return fixes


def _by_role(table: Table) -> dict[str | None, list[str]]:
    return {headings.role(heading): texts for heading, texts in table.descriptors.items()}


def _markers(table: Table, fields: np.ndarray, labels: list[str]) -> Markers:
    markers = Markers(labels)
    places = []
    for heading, texts in table.descriptors.items():
        role, own = headings.role(heading), [texts[at] for at in fields]
        if role == "position":
            places = own
        if role == "chromosome":
            markers.chromosomes = own
        elif role == "cM" or (role == "position" and _is_map(own)):
            markers.descriptors["cM"] = own
        elif role == "position":
            markers.positions = list(map(as_position, own))
        elif role not in _ALLELE_ROLES:  # those are told by `counted_allele`
            markers.descriptors[heading] = own
    if markers.chromosomes and places:
        labels = list(map(marker_id, labels, markers.chromosomes, places))
    markers.ids = [label or str(at) for at, label in enumerate(labels)]
    return markers


def _is_map(places: list[str]) -> bool:
    """A position that is not whole is on a genetic map."""
    return any((any_number(text) or 0) % 1 for text in places[:1000] if as_position(text) is None)


def _named_alleles(table: Table, fields: np.ndarray, style: Style) -> list[list[str]] | None:
    """Each marker's alleles, the reference first. A 0/1/2 cell counts the second."""
    about = _by_role(table)
    if "counted" in about and "alt" in about:  # PLINK's .traw
        texts = list(map("{}/{}".format, about["alt"], about["counted"]))
    elif "ref" in about and "alt" in about:
        texts = list(map("{}/{}".format, about["ref"], about["alt"]))
    elif "alleles" in about and style is LETTERS:
        texts = ["" if text.upper() in MISSING_WORDS else text for text in about["alleles"]]
    else:
        return None
    is_counted = style.reference == NO
    separator = re.compile("/" if is_counted else "[/|>,]")
    return [separator.split(texts[at].upper().strip("[]"), maxsplit=is_counted) for at in fields]


def _describe(table: Table, title: str, cells: str, style: Style) -> str:
    words = f"{title} of {cells}, samples in {'rows' if table.records is None else 'columns'}"
    words += "" if table.has_header else ", no header"
    if style.is_binary:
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
