"""One call of `load` as a value, and the steps that carry it out."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np

from ..data.dataset import Dataset
from ..data.genome import is_genetic
from ..data.notes import counted
from .coding import code
from .column_info import column_info
from .covariates import choose_traits, require_covariates_named
from .files import matrix_files, trait_files
from .joining import join_rows, require_id_column
from .merging import merged_calls
from .opening import open_files
from .options import LOAD_OPTIONS, as_list, checked_options
from .per_file import readings
from .repeats import require_split_columns


@dataclass(frozen=True)
class LoadCall:
    """The arguments of one call of `load`, which can be changed and run again. It is `Dataset.origin`."""

    path: Any
    traits: Any = None
    covariates: Sequence[str] = ()
    options: Mapping[str, Any] = field(default_factory=dict)
    folder: Any = None  # what relative paths start from; by default the working folder

    def changed(self, **arguments: Any) -> LoadCall:
        """The same call with other options or covariates, such as those of a `Fix`."""
        covariates = as_list(arguments.pop("covariates", self.covariates))
        traits = arguments.pop("traits", self.traits)
        return replace(self, traits=traits, covariates=covariates, options={**self.options, **arguments})

    def run(self, progress: bool = False) -> Dataset:
        """As `load`, but it raises no warning. They are in the result's `warnings`."""
        call = replace(
            self,
            covariates=list(map(str, as_list(self.covariates))),
            options=checked_options(self.options),
            folder=Path(self.folder or Path.cwd()),
        )
        with ExitStack() as cleanup:
            return _read(call, progress, cleanup)

    def expression(self) -> str:
        """The call as Python, without the arguments that were left as they are."""
        parts = [repr(_literal(file)) for file in (self.path, self.traits) if file is not None]
        parts += [f"covariates={_literal(self.covariates)!r}"] if self.covariates else []
        options = {name: _literal(value) for name, value in self.options.items()}
        parts += [
            f"{name}={value!r}" for name, value in options.items() if value != LOAD_OPTIONS[name].default
        ]
        return f"cx.load({', '.join(parts)})"


def _read(call: LoadCall, progress: bool, cleanup: ExitStack) -> Dataset:
    paths, trait_paths = matrix_files(call.path, call.folder), trait_files(call.traits, call.folder)
    reading, *trait_readings = readings(
        call.options, call.covariates, len(trait_paths), progress, [], cleanup
    )
    require_covariates_named(reading)
    matrix, traits = open_files(paths, reading, list(zip(trait_paths, trait_readings, strict=True)))
    require_id_column(call.options["id_column"], matrix.samples, traits)
    require_split_columns(traits, reading)
    rows = join_rows(matrix.samples, list(zip(traits, trait_readings, strict=True)), reading)
    chosen = choose_traits(rows, reading)
    if rows.same is not None:
        matrix.chunks = merged_calls(matrix.chunks, rows.same)
    coded = code(matrix, chosen.positions, reading)
    info = column_info(matrix.markers, None if matrix.is_binary else coded.counted_alleles, reading)

    data = Dataset(
        coded.bits,
        chosen.table[chosen.covariates].reset_index(drop=True),
        chosen.table.index,
        list(compress(matrix.markers.ids, coded.is_kept)),
        coding=coded.coding,
        covariate_kinds=chosen.kinds,
    )
    data.traits, data.column_info = chosen.table, info[coded.is_kept].set_axis(data.column_ids)
    noun = "marker" if is_genetic(data) else "column"
    size = f"{counted(matrix.samples.size, 'sample')} × {counted(len(info), noun)}"
    distinct = {str(note): note for note in reading.notes}
    data.notes[:0] = [f"Read {size} from {matrix.samples.where} ({matrix.description}).", *distinct.values()]
    data.name = paths[0].name if len(paths) == 1 else matrix.samples.where
    data.origin, data.source = call, call.expression()
    data.remarks = {name: (chosen.table[name].copy(), notes) for name, notes in chosen.notes.items()}
    data.ids_in_file = rows.ids_in_file
    return data


def _literal(value: Any) -> Any:
    """A value whose repr is Python that needs no import."""
    if isinstance(value, Mapping):
        return {_literal(key): _literal(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return type(value)(map(_literal, value))
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if value is None or isinstance(value, str | int | float):
        return value if value == value else None
    return str(value)
