"""The arguments that `effects` and `signals` share, all read before the long work starts."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...data.dataset import Dataset
from ...errors import InputError
from .kinship import Kinship, choose_kinship
from .trait import Trait, read_trait


def read_arguments(
    data: Dataset, covariates: Sequence[Any], adjust: Any, kinship: Any, level: Any, sex: Any, warn: bool
) -> tuple[list[Trait], Kinship]:
    """Each distinct trait, over the rows that the kinship has, and the kinship. Doubts go in the notes."""
    traits = {
        trait.name: trait for trait in (read_trait(data, one, adjust, level, sex) for one in covariates)
    }
    chosen = choose_kinship(kinship, data, np.unique(np.hstack([trait.rows for trait in traits.values()])))
    warned = set(map(str, data.warnings))
    for name, trait in traits.items():
        for note in [*data.notes_on([name, *trait.arguments["adjust"]]), *chosen.doubts]:
            trait.notes.append(note if isinstance(note, str) else note.cause)
            if warn and not isinstance(note, str) and str(note) not in warned:
                warned.add(str(note))
                warnings.warn(note, stacklevel=3)
        if chosen.has_row is not None:
            if not chosen.has_row[trait.rows].any():
                raise InputError(f"The kinship has none of the rows that have a value for {name!r}.")
            traits[name] = trait.within(chosen.has_row[trait.rows])
    return list(traits.values()), chosen
