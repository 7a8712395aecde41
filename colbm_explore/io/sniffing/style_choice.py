"""Find the style in which the markers of a table are written."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...data.notes import counted
from ...errors import Fix
from ..reading import Reading
from .cell_counts import CellCounts
from .styles import (
    BINARY,
    DOSAGE,
    HALVES,
    INDICES,
    LETTERS,
    NUMBERED,
    PRESENCE,
    RESISTANCE,
    STYLES,
    Style,
)
from .tables import Table


def find_style(counts: CellCounts, among: np.ndarray, reading: Reading) -> Style:
    """The style that the most fields are written in, and in a tie the one with the fewest strays."""
    is_counts = reading.coding == "presence"
    unwanted = (BINARY, DOSAGE, HALVES, NUMBERED) if is_counts else (PRESENCE,)
    scores = {}
    for style in STYLES:
        fitting = counts.fits(style) & among
        if style not in unwanted and (votes := _votes(counts, style, fitting)):
            scores[style] = votes, -counts.strays(style)[fitting].sum()
    style = max(scores, key=scores.__getitem__, default=PRESENCE if is_counts else DOSAGE)
    return BINARY if style is DOSAGE and _has_too_few_twos(counts, counts.fits(style) & among, 10) else style


def _votes(counts: CellCounts, style: Style, fitting: np.ndarray) -> int:
    votes = int(fitting.sum())
    if style is BINARY:  # or one TRUE/FALSE trait would tip a 0/1/2 table with few 2s
        votes -= int(counts.has("two")[fitting].sum())
    if style is HALVES and counts.has("half")[fitting].sum() < max(2, votes / 4):
        return 0
    if style is NUMBERED and not counts.has("heterozygote", "count")[fitting].any():
        return 0
    # Where 1/2 occurs and 0/1 does not, the alleles are numbered from 1 and 0/0 is missing.
    if style is INDICES and counts.has("heterozygote")[fitting].any():
        votes *= bool(counts.strays(NUMBERED)[fitting].any())
    # Traits are often 0/1, but hardly ever look like AG.
    is_sure = (counts.has("homozygote") & counts.has("heterozygote"))[fitting].any()
    is_likely = is_sure or counts.has_pairs()[fitting].sum() > 1
    return votes * (5 if is_likely and style in (LETTERS, INDICES) else 1)


def _has_too_few_twos(counts: CellCounts, fitting: np.ndarray, margin: int) -> bool:
    """Whether genotypes with so many 1s would have far more 2s, so that the 2s are strays or a trait."""
    with_two, without = (fitting & counts.has("two")).sum(), fitting & ~counts.has("two")
    expected = (counts.of("one")[without] ** 2 / 4 / counts.calls(DOSAGE)[without]).sum()
    return bool(expected > margin * with_two and with_two <= max(1, fitting.sum() / 10))


def settle_style(
    table: Table,
    counts: CellCounts,
    style: Style,
    markers: np.ndarray,
    reading: Reading,
    trait_fixes: Callable[[list[str]], list[Fix]],
) -> Style:
    """The style of the markers alone, now that the traits are known, with notes on doubtful cells."""

    def total(*kinds: str) -> int:
        return int(counts.of(*kinds)[markers].sum())

    def first(flags: np.ndarray) -> str:
        return table.names[int(np.argmax(markers & flags))]

    if style in (BINARY, DOSAGE) and not total("two"):
        style = DOSAGE if reading.coding == "additive" else BINARY
        if style is DOSAGE:
            fix = reading.fix("Read them as present or absent", coding="dominant")
            reading.warn(
                f"No cell of {table.where} is 2, but its 0 and 1 were read as copies out of two.", fix
            )
    if nines := total("minus_nine"):
        reading.warn(f"Read -9 as missing in {counted(nines, 'cell')} of the matrix, as PLINK does.")
    if style is DOSAGE and not total("zero") and total("one") and total("two"):
        fix = reading.fix("Read 1 and 2 as no and yes", recode={1: 0, 2: 1})
        reading.warn("No cell of the matrix is 0.", fix)
    if style is DOSAGE and total("two") and _has_too_few_twos(counts, markers & counts.fits(DOSAGE), 2):
        with_two = [table.names[at] for at in np.flatnonzero(markers & counts.has("two"))]
        reading.warn(
            f"The table was read as 0/1/2, but has a 2 only in a few columns, such as {with_two[0]!r}. "
            "If that is a slip, correct it.",
            *trait_fixes(with_two),
            reading.presence_fix(),
        )
    if style is RESISTANCE:
        reading.notes.append("Read R (resistant) as 1, and S (susceptible) and I (intermediate) as 0.")
    if style is LETTERS and total("homozygote"):
        single = np.where(markers, counts.calls(LETTERS) - counts.of("homozygote", "heterozygote"), 0)
        if 0 < single.sum() < total("homozygote") / 50:
            letters = {
                text for at in np.flatnonzero(single).tolist() for text in table.texts(at) if len(text) == 1
            }
            reading.warn(
                f"Among two-letter calls, {counted(int(single.sum()), 'cell')} of one letter (first in "
                f"{first(single > 0)!r}) counted as whole calls: A as AA, R as AG. A half may be missing.",
                reading.missing_marker_fix(sorted(text for text in letters if LETTERS.read(text.upper()))),
            )
    return style
