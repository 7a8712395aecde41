"""Traits whose cells would pass for markers, such as smoke beside rs1, rs2, …. Only names can tell."""

from __future__ import annotations

import numpy as np

from ...data.notes import first_few
from ...errors import Fix
from . import headings
from .fields import Fields, before_first, before_last
from .styles import BINARY, DOSAGE, FLAGS, LETTERS, PRESENCE


def without_named_traits(fields: Fields, markers: np.ndarray) -> np.ndarray:
    """The markers less such traits. Every guess is reported, and one that rests on one sign is a warning."""
    is_word = fields.named(headings.is_trait) & ~fields.in_series  # such as sex or status
    by_word, by_cells = _by_word(fields, is_word), _by_cells(fields, markers)
    traits = markers & (by_word | by_cells | _by_series(fields, markers))
    could_be_markers = (fields.calls > 0) & (fields.strays == 0)
    if (markers & ~traits).any():
        markers = markers & ~traits
        fields.guessed_traits = fields.names(traits)
        unsure = traits & could_be_markers & ~is_word & ~by_cells & ~_lack_a_genotype(fields, markers)
        if names := fields.names(unsure):
            fields.reading.warn(
                f"Left {first_few(names, 6)} out of the matrix, only because the markers' names differ.",
                Fix("Keep them as markers", {"trait_columns": fields.names(traits & ~unsure)}),
                Fix("Confirm that they are traits", {"trait_columns": fields.guessed_traits}),
            )
        if names := fields.names(traits & could_be_markers & ~unsure):
            fields.reading.notes.append(
                f"Took {first_few(names, 6)} for traits by name. Listing the trait columns overrides that."
            )
    if names := fields.names(markers & could_be_markers & (is_word | _are_odd(fields))):
        fields.reading.notes.append(
            f"Kept {first_few(names, 6)} in the matrix. List any that is a trait among the trait columns."
        )
    return markers


def _by_word(fields: Fields, is_word: np.ndarray) -> np.ndarray:
    """In a plain yes/no table, "smoke" may be one item among others."""
    is_plain = fields.style in (BINARY, FLAGS) and fields.stem is None
    is_plink = "iid" in map(headings.plain, fields.table.names[:2])
    return is_word & ((fields.calls == 0) | is_plink | (not is_plain))


def _by_cells(fields: Fields, markers: np.ndarray) -> np.ndarray:
    """Single letters, such as M and Y, beside calls of two."""
    pairs = fields.counts.has_pairs()
    are_paired = fields.style is LETTERS and pairs[markers].mean() > 0.5
    return ~pairs & ~fields.numbered & (fields.calls > 0) & are_paired


def _by_series(fields: Fields, markers: np.ndarray) -> np.ndarray:
    """Fields outside the markers' series of names, unless their cells are plainly genotypes."""
    counts = fields.counts
    if fields.stem is None or fields.style is PRESENCE:
        return np.zeros_like(markers)
    pairs, leading = counts.has_pairs(), before_first(fields.in_series)
    genotyped = pairs | (counts.has("zero") & counts.has("two"))
    unnumbered = ~fields.numbered & (
        (fields.strays > 0) | (~genotyped & (leading | (not fields.style.is_binary)))
    )
    among_traits = before_last(leading & ~markers & (counts.of("blank") < fields.table.size))
    return unnumbered | (among_traits & ~pairs & ~(genotyped & fields.numbered))


def _lack_a_genotype(fields: Fields, markers: np.ndarray) -> np.ndarray:
    """A second sign: the field is just 0 and 1, or 1 and 2, where most markers have all three."""
    has_all = fields.counts.has("zero") & fields.counts.has("two")
    return ~has_all & (has_all[markers].mean() > 0.5)


def _are_odd(fields: Fields) -> np.ndarray:
    """Markers that stand out enough to be mentioned."""
    counts, has_series = fields.counts, fields.stem is not None
    odd = ~fields.numbered & ~counts.has_pairs() & has_series
    if fields.style is DOSAGE and has_series:  # such as T2D before rs1, rs2, …
        odd |= ~counts.has("two") & before_first(fields.in_series)
    if fields.style is PRESENCE:
        odd |= ~counts.has("zero") & counts.has("count", "fraction") & ~fields.in_series
    return odd
