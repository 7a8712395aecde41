"""A matrix whose file lists some of its cells, one by one. It is never held as a full rectangle."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..data import limits
from ..data.doubts import letters_of
from ..data.notes import counted, first_few
from ..errors import InputError
from .matrix import Calls, Markers, OpenMatrix, markers_per_chunk
from .reading import Reading
from .samples import Samples
from .sniffing.calls import numbered_calls
from .sniffing.styles import BINARY, DOSAGE, PRESENCE, STYLES, YES, Style, respeller
from .spelling import any_number


class ListedCells(NamedTuple):
    """Arrays with an item for each cell that is listed."""

    samples: np.ndarray
    markers: np.ndarray
    values: np.ndarray | None = None  # positions in `words`; None where to be listed is to be present
    words: Sequence[str] = ("1",)
    place: Callable[[int], str] | None = None  # of a cell in the file


def named_once(
    codes: np.ndarray, names: list[str], where: str, reading: Reading
) -> tuple[np.ndarray, list[str]]:
    """A name that is typed on every line is easily spelled in two ways. Warn, or mend it as `recode` says."""
    if mended := reading.replacements("name"):
        merged, distinct = pd.factorize(np.array([mended.get(name, name) for name in names], object))
        codes, names = merged[codes], distinct.tolist()
    usual: dict[str, str] = {}
    by_count = [names[at] for at in np.argsort(-np.bincount(codes, minlength=len(names)), kind="stable")]
    slips = {name: first for name in by_count if (first := usual.setdefault(letters_of(name), name)) != name}
    if slips:
        slip, name = next(iter(slips.items()))
        reading.warn(
            f"{where} spells {counted(len(slips), 'name')} in two ways, as {name!r} and {slip!r}. They were "
            "kept apart.",
            reading.fix(
                "Take them for one", recode={f"name={slip}": name for slip, name in islice(slips.items(), 20)}
            ),
        )
    return codes, names


def listed_matrix(
    title: str, samples: Samples, markers: Markers, cells: ListedCells, reading: Reading
) -> OpenMatrix:
    n, m = samples.size, len(markers.ids)
    limits.require_room(n, m, samples.where)
    values = np.zeros(len(cells.samples), np.uint8) if cells.values is None else cells.values
    spelled = list(map(respeller(reading), cells.words))
    style = _style(spelled, reading)
    read = list(map(style.read, spelled))
    if None in read:
        stray = cells.words[at := read.index(None)]
        place = cells.place(int(np.argmax(values == at))) if cells.place else samples.where
        cause = f"{place}: {first_few([stray])} is a stray value among {style.name}."
        raise InputError(f"{cause} Correct it, or say what it means.", reading.missing_marker_fix([stray]))

    # A file that lists its zeros leaves out only what it does not know.
    zero = style.read("0") if style in (BINARY, DOSAGE, PRESENCE) else None
    unlisted = () if zero is None or (zero in read and len(values) > n * m / 2) else zero
    # In this order a cell that is listed twice is present if either line says so.
    calls = sorted(
        {call or () for call in read} | {unlisted}, key=lambda call: (bool(call), YES in call, call)
    )
    codes = np.array([calls.index(call or ()) for call in read], np.min_scalar_type(len(calls)))[values]
    order = np.lexsort((codes, cells.samples, cells.markers))
    rows, columns, codes = cells.samples[order], cells.markers[order], codes[order]
    is_last = np.append((rows[1:] != rows[:-1]) | (columns[1:] != columns[:-1]), True)[: len(rows)]
    if not style.is_binary:
        is_called = np.array(list(map(bool, calls)))[codes]
        if (differing := np.flatnonzero(~is_last & is_called & (codes != np.roll(codes, -1)))).size:
            at = differing[0]
            place = cells.place(int(order[at : at + 2].max())) if cells.place else samples.where
            marker = markers.ids[columns[at]]
            raise InputError(f"{place}: this sample has another call of {marker!r} above. Keep one of them.")
    rows, columns, codes = rows[is_last], columns[is_last], codes[is_last]
    if left_out := n * m - len(rows):
        meaning = "0" if unlisted else "missing"
        reading.notes.append(
            f"Read the {counted(left_out, 'cell')} that {samples.where} does not list as {meaning}."
        )

    def chunks() -> Iterator[Calls]:
        step = markers_per_chunk(n)
        for start in range(0, m, step):
            part = slice(*np.searchsorted(columns, [start, start + step]))
            chunk = np.full((min(step, m - start), n), calls.index(unlisted), codes.dtype)
            chunk[columns[part] - start, rows[part]] = codes[part]
            yield numbered_calls(chunk, calls, style, None)

    if cells.values is not None:
        title += f" of {style.name}" + ", recoded as 1 where above 0" * (style is PRESENCE)
    return OpenMatrix(title, samples, markers, chunks(), style.is_binary, is_counts=style is PRESENCE)


def _style(words: list[str], reading: Reading) -> Style:
    """Numbers are counts, as such files hold, unless 0, 1 and 2 are all listed or copies were asked for."""
    numbers = {number for word in words if (number := any_number(word)) is not None} - {-9}
    if len(numbers) < len([word for word in words if BINARY.read(word) != ()]) / 2:
        return min(STYLES, key=lambda style: sum(style.read(word) is None for word in words))
    if reading.coding == "presence":
        return PRESENCE
    if numbers <= {0, 1}:
        return BINARY
    are_copies = 0 in numbers or reading.coding != "dominant"
    if are_copies and numbers <= {0, 1, 2}:
        return DOSAGE
    if are_copies and max(numbers) <= 2:
        cause = "The values lie from 0 to 2, as imputed dosages do, but any above 0 was read as present."
        reading.warn(cause, reading.rounding_fix(), reading.presence_fix())
    return PRESENCE
