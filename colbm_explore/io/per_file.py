"""From the arguments of one `load` to a `Reading` for each of its files."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from typing import Any

from ..data.notes import Note
from ..errors import InputError
from .options import PER_FILE, checked_options
from .reading import Reading


def readings(
    options: Mapping[str, Any],
    covariates: Sequence[str],
    trait_files: int,
    progress: bool,
    notes: list[Note],
    cleanup: ExitStack,
) -> list[Reading]:
    """How to read the matrix, and then each file of traits."""
    per_file = {}
    for name in PER_FILE:
        own, *theirs = options[name] if isinstance(options[name], tuple) else [options[name]] * 2
        if len(theirs) not in (1, trait_files):
            raise InputError(
                f"{name} takes one value, a pair (for the matrix, for the traits), or one for each file."
            )
        per_file[name] = (own, *(theirs * trait_files)[:trait_files])
    trait_cells: set[str] = set()
    return [
        Reading(
            covariates=list(covariates),
            **{**options, **{name: values[position] for name, values in per_file.items()}},
            progress=progress,
            notes=notes,
            cleanup=cleanup,
            trait_cells=trait_cells,
            per_file=per_file,
            position=position,
        )
        for position in range(1 + trait_files)
    ]


def plain_reading(notes: list[Note], cleanup: ExitStack) -> Reading:
    """For a file that is read by itself, with no option given."""
    return readings(checked_options({}), [], 0, False, notes, cleanup)[0]
