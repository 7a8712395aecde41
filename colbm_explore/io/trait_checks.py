"""The checks of each trait that was read from a file, with the arguments of `load` that would mend it."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache, partial

import numpy as np
import pandas as pd

from ..data.doubts import Doubt, doubts_of
from ..data.notes import Note, counted, first_few
from ..errors import Fix
from .reading import Reading, as_argument
from .repeats import Column, setting_for


def trait_notes(
    table: pd.DataFrame, columns: Mapping[str, Column], reading: Reading
) -> dict[str, list[Note]]:
    """For each trait, how it was read and what is doubtful in it."""
    # A mean would hide a code for no answer.
    values = {
        name: table[name] if column.averaged is None else pd.Series(column.averaged)
        for name, column in columns.items()
    }
    doubts = {
        name: (_plink_status(name, trait) if columns[name].is_plink else []) or doubts_of(name, trait)
        for name, trait in values.items()
    }
    in_matrix = {
        0,
        1,
        2,
        *range(reading.ploidy or 0, 0, -1),
        *(as_argument(str(cell)) for cell in reading.recode or ()),
    }

    @cache
    def means_nothing_else(code: int | str) -> bool:
        """Whether it can be missing everywhere: in the matrix, and in the other traits."""
        if isinstance(code, str) or code in in_matrix or (reading.coding == "presence" and code > 0):
            return False
        return all(
            any(code in doubt.meant for doubt in doubts[name]) or not (trait == code).any()
            for name, trait in values.items()
        )

    def fix(name: str, doubt: Doubt) -> Fix:
        cells = list(doubt.meant)
        if level := doubt.meant[cells[0]]:
            return reading.fix(f"Read {cells[0]!r} as {level!r}", recode={f"{name}={cells[0]}": level})
        listed = cells if all(map(means_nothing_else, cells)) else [f"{name}={cell}" for cell in cells]
        spelled = first_few(cells) if isinstance(cells[0], str) else " and ".join(map(str, cells))
        return reading.fix(f"Read {spelled} as missing", missing_values=listed)

    notes = {}
    for name, column in columns.items():
        is_declared = setting_for(name, reading.covariate_kinds) == "categorical"
        own = [
            doubt.as_warning(partial(fix, name)) for doubt in doubts[name] if doubt.meant or not is_declared
        ]
        notes[name] = [*column.notes, *own]
    return notes


def _plink_status(name: str, trait: pd.Series) -> list[Doubt]:
    if set(values := trait.dropna()) != {0, 1, 2}:
        return []
    unknown, controls, cases = np.bincount(values.astype(int)).tolist()
    cause = (
        f"{name!r} holds 0, 1 and 2, all kept as values. PLINK reads {counted(cases, 'case')}, "
        f"{counted(controls, 'control')} and {unknown:,} unknown."
    )
    return [Doubt(cause, {0: None})]
