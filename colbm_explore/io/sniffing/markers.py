"""Tell the markers of a table from its traits by their cells."""

from __future__ import annotations

import numpy as np

from ...data.notes import first_few
from ...errors import InputError
from .fields import Fields, before_first, between
from .named_traits import without_named_traits
from .other_numbers import ploidy_fixes, refuse_other_numbers
from .styles import BINARY, DOSAGE, HALVES, PRESENCE


def find_markers(fields: Fields) -> np.ndarray:
    if fields.style in (BINARY, DOSAGE, HALVES):
        refuse_other_numbers(fields)
    if not fields.fits.any():
        raise _no_markers(fields)
    markers = fields.fits | _damaged(fields) | _empty(fields)
    return without_named_traits(fields, markers) if fields.reading.trait_columns is None else markers


def _no_markers(fields: Fields) -> InputError:
    counts, fixes = fields.counts, ploidy_fixes(fields.table, fields.among, fields.reading)
    if fields.style is not PRESENCE and (fields.among & counts.fits(PRESENCE) & counts.has("zero")).any():
        fixes.append(fields.reading.presence_fix())
    return InputError(
        f"{fields.table.where} has no column of 0/1, TRUE/FALSE, 0/1/2 or calls such as AG. Its columns: "
        f"{first_few(fields.table.names, 6)}. Give the matrix first and the traits second, and recode any "
        "other spelling of its cells.",
        *fixes,
    )


def _damaged(fields: Fields) -> np.ndarray:
    """Markers with many strays. They must raise an error, and not slip away as traits."""
    is_measured = fields.counts.of("fraction", "negative") >= fields.strays / 2
    by_place = fields.among & between(fields.fits) & (fields.calls > fields.strays)
    by_name = fields.in_series & ((fields.calls > 0) | ~is_measured)
    return (fields.strays > 0) & (by_place | by_name)


def _empty(fields: Fields) -> np.ndarray:
    """Markers that are missing in every sample."""
    counts, inside = fields.counts, between(fields.fits)
    in_place = inside | (~before_first(fields.fits) & fields.numbered) | (fields.stem is None)
    is_empty = fields.among & (fields.calls + fields.strays == 0)
    markers = is_empty & (fields.in_series | (in_place & ~counts.has("zero")))
    if fields.style.is_binary and not (counts.has("zero", "text") & fields.fits).any():
        return markers  # a blank means absent here

    # A wholly blank column among the markers is one that was never scored; at their edge, it is for notes.
    is_blank = np.zeros_like(markers)
    for at in np.flatnonzero(markers & ~fields.numbered).tolist():
        is_blank[at] = not any(fields.table.texts(at))
    cause = f"empty in every row of {fields.table.where}."
    if kept := list(filter(None, fields.names(is_blank & inside))):
        fields.reading.warn(f"Kept {first_few(kept)} as markers: {cause}", *fields.trait_fixes(kept))
    if left := list(filter(None, fields.names(is_blank & ~inside))):
        fields.reading.warn(f"Left {first_few(left)} out of the matrix: {cause}")
    return markers & (inside | ~is_blank)
