"""Set the markers of several files side by side, joined by sample ID; and merge repeated samples."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from ..data.notes import counted, first_few
from ..data.pairing import require_unique
from ..errors import InputError
from .joining import own_key
from .matrix import Calls, Markers, OpenMatrix
from .reading import Reading
from .samples import Samples


def side_by_side(matrices: list[OpenMatrix], reading: Reading) -> OpenMatrix:
    """One matrix with every sample of any file. A sample's cells are missing in a file that lacks it."""
    files = [matrix.samples for matrix in matrices]
    samples, orders = _all_samples(files, reading)
    is_binary = all(matrix.is_binary for matrix in matrices)
    if not is_binary and (binary := [matrix.samples.where for matrix in matrices if matrix.is_binary]):
        reading.notes.append(f"Read the 0 and 1 of {first_few(binary)} as copies, as in the other files.")
    markers = Markers()

    def chunks() -> Iterator[Calls]:
        for matrix, order in zip(matrices, orders, strict=True):
            for calls in matrix.chunks:
                if matrix.is_binary and not is_binary:
                    calls = calls._replace(genotypes=[call and (0, *call) for call in calls.genotypes])
                yield _reordered(calls, order)
            _extend(markers, matrix.markers)
            matrix.markers = Markers()

    description = ", ".join(dict.fromkeys(matrix.description for matrix in matrices))
    has_blanks = any(matrix.has_blanks for matrix in matrices)
    is_counts = all(matrix.is_counts for matrix in matrices)
    return OpenMatrix(description, samples, markers, chunks(), is_binary, has_blanks, is_counts)


def _all_samples(files: list[Samples], reading: Reading) -> tuple[Samples, list[np.ndarray]]:
    """The samples of all files, and for each file their positions in it (-1 where it has none)."""
    first = files[0]
    where = f"{first.where} and {counted(len(files) - 1, 'more file')}"
    if all(file.in_order and file.size == first.size for file in files):
        return replace(first, where=where), [np.arange(first.size)] * len(files)
    ids = list(map(_ids, files))
    everyone = list(dict.fromkeys(name for own in ids for name in own))
    orders = []
    for file, own in zip(files, ids, strict=True):
        if set(own).isdisjoint(ids[0]):
            raise InputError(
                f"{first.where} and {file.where} share no ID ({first_few(ids[0], 3)} against "
                f"{first_few(own, 3)}). Several files must hold different markers of the same samples."
            )
        position = {name: at for at, name in enumerate(own)}
        orders.append(np.array([position.get(name, -1) for name in everyone]))
        if lacking := [name for name in everyone if name not in position]:
            reading.warn(
                f"{file.where} lacks {counted(len(lacking), 'sample')} that other files have "
                f"({first_few(lacking, 3)}), whose cells are missing for its markers."
            )

    def gathered(columns: Iterable[list[str] | None]) -> list[str]:
        """For each sample, the text in the first file that has one."""
        texts = [""] * len(everyone)
        for column, order in zip(columns, orders, strict=True):
            if column:
                texts = [
                    text or (column[at] if at >= 0 else "") for text, at in zip(texts, order, strict=True)
                ]
        return texts

    heading = next(iter(first.ids))
    samples = Samples(where, len(everyone), {heading: everyone})
    if all(file.families for file in files):
        samples.ids = {heading: gathered(next(iter(file.ids.values())) for file in files)}
        samples.families = gathered(file.families for file in files)
    for name, trait in {name: trait for file in files for name, trait in file.traits.items()}.items():
        texts = gathered(file.traits[name].texts if name in file.traits else None for file in files)
        samples.add_trait(name, texts, reading)
        samples.traits[name].own_missing = trait.own_missing
        samples.traits[name].likely_decimal = trait.likely_decimal
    return samples, orders


def _ids(file: Samples) -> list[str]:
    if (key := own_key(file)) is None:
        raise InputError(
            f"{file.where} has no column of IDs, and files are never joined by position. Add one."
        )
    require_unique(key.ids, file.where)
    return list(key.ids)


def _reordered(calls: Calls, order: np.ndarray) -> Calls:
    codes = calls.codes.take(order, axis=1)
    if (order >= 0).all():
        return calls._replace(codes=codes)
    codes = codes.astype(np.min_scalar_type(len(calls.genotypes)))
    codes[:, order < 0] = len(calls.genotypes)
    return calls._replace(codes=codes, genotypes=[*calls.genotypes, ()])


def _extend(markers: Markers, more: Markers) -> None:
    before, added = len(markers.ids), len(more.ids)
    markers.ids += more.ids
    if markers.chromosomes or more.chromosomes:
        markers.chromosomes = (markers.chromosomes or [""] * before) + (more.chromosomes or [""] * added)
    if markers.positions or more.positions:
        markers.positions = [*(markers.positions or [None] * before), *(more.positions or [None] * added)]
    for heading in markers.descriptors | more.descriptors:
        known = markers.descriptors.setdefault(heading, [""] * before)
        known += more.descriptors.get(heading, [""] * added)


def merged_calls(chunks: Iterator[Calls], same: np.ndarray) -> Iterator[Calls]:
    """Give the samples that share a number their commonest call. A tie is missing."""
    groups = [at for at in pd.Series(same).groupby(same).indices.values() if len(at) > 1]
    for calls in chunks:
        distinct = {
            call: at
            for at, call in enumerate(dict.fromkeys([(), *(tuple(sorted(call)) for call in calls.genotypes)]))
        }
        renumbered = [distinct[tuple(sorted(call))] for call in calls.genotypes]
        codes = np.array(renumbered, np.min_scalar_type(len(distinct)))[calls.codes]
        for group in groups:
            votes = (codes[:, group, None] == np.arange(len(distinct))).sum(axis=1)
            votes[:, 0] = 0
            is_clear = (votes == votes.max(axis=1, keepdims=True)).sum(axis=1) == 1
            codes[:, group] = (votes.argmax(axis=1) * is_clear)[:, None]
        yield calls._replace(codes=codes, genotypes=list(distinct))
