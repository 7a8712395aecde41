"""The search box: columns by name, descriptor or place on the genome, and rows by name."""

from __future__ import annotations

import heapq
import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...data.dataset import Dataset
from ...data.genome import chromosome_key
from ...data.notes import counted
from ..fitting.fits import Fit
from ..part import Part
from ..study import descriptors_by_name, places_of
from ..transport.wire import Payload

_MOST_COLUMNS, _MOST_ROWS = 6, 3
_UNITS = {"bp": 1, "k": 1e3, "kb": 1e3, "m": 1e6, "mb": 1e6}
_NUMBER = r"(\d[\d,]{0,20}(?:\.\d*)?)\s*(bp|kb?|mb?)?"
_PLACE = re.compile(rf"(.+?)\s*:\s*{_NUMBER}(?:\s*(?:-|–|\.\.)\s*{_NUMBER})?", re.IGNORECASE)


class Region(NamedTuple):
    chromosome: str
    start: int
    end: int
    columns: np.ndarray  # those within it along the chromosome, or else for one position the nearest


def region_of(data: Dataset, text: str) -> Region | None:
    """What "9:60843527", "chr9:60,800,000-60,900,000" or "9:60.8-60.9Mb" names, on a known chromosome."""
    if not (found := _PLACE.fullmatch(text.strip())):
        return None
    name, first, first_unit, last, last_unit = found.groups()
    places = places_of(data)
    names = [each for each in places.chromosome.unique() if chromosome_key(each) == chromosome_key(name)]
    if not names:
        return None
    start, end = sorted(
        (_base_pairs(first, first_unit or last_unit), _base_pairs(last or first, last_unit or first_unit))
    )
    along = places.position[places.chromosome.isin(names)].sort_values(kind="stable")
    inside = along[along.between(start, end)].index.to_numpy()
    if last is None and not len(inside):
        inside = np.array([(along - start).abs().idxmin()])
    return Region(names[0], start, end, inside)


def _base_pairs(number: str, unit: str | None) -> int:
    return round(float(number.replace(",", "")) * _UNITS[(unit or "bp").lower()])


def _named(names: list[str], text: str) -> list[int]:
    wanted = text.strip().casefold()
    return [at for at, name in enumerate(names) if wanted in name.casefold()]


def _described(data: Dataset, text: str) -> dict[str, np.ndarray]:
    """For each descriptor of text, the columns in which it holds this text."""
    found = {}
    for name, values in descriptors_by_name(data).items():
        if name == "counted_allele" or (name != "chromosome" and pd.api.types.is_numeric_dtype(values)):
            continue
        codes, distinct = pd.factorize(values)
        levels = list(map(str, distinct))
        if name == "chromosome":
            wanted = [at for at, level in enumerate(levels) if chromosome_key(level) == chromosome_key(text)]
        else:
            wanted = _named(levels, text)
        if wanted:
            found[name] = np.flatnonzero(np.isin(codes, wanted))
    return found


def matching(data: Dataset, text: str) -> list[int]:
    """The positions of the columns that a text finds, by name, descriptor or place."""
    if not text.strip():
        return list(range(data.shape[1]))
    region = region_of(data, text)
    found = [np.array(_named(data.column_ids, text), int), *_described(data, text).values()]
    return np.unique(np.concatenate([*found, *([region.columns] if region else [])])).tolist()


def _option(label: str, positions: Any, note: str = "", side: str = "columns", **more: Any) -> Payload:
    return {"label": label, "note": note, "side": side, "positions": np.array(positions, np.int32), **more}


class Finder(Part):
    def ask_search(self, fit: Fit, text: str) -> Payload:
        """What the text may mean, the likeliest first. Taking an option selects its positions."""
        data, text = fit.data, text.strip()
        names, options = data.column_ids, []
        columns, rows = _named(names, text), _named(data.row_ids, text)
        for ids, found, most, note, side in (
            (names, columns, _MOST_COLUMNS, "", "columns"),
            (data.row_ids, rows, _MOST_ROWS, "row", "rows"),
        ):
            closest = heapq.nsmallest(most, ((ids[at] != text, len(ids[at]), at) for at in found))
            options += [_option(ids[at], [at], note, side) for *_, at in closest]
        if len(columns) > 1:
            options.append(_option(f"All {len(columns):,} columns with that in their name", columns))
        for descriptor, described in _described(data, text).items():
            value = str(descriptors_by_name(data)[descriptor].iloc[described[0]])
            if len(described) == 1:
                options.append(_option(names[described[0]], described, f"{descriptor}: {value}"))
            else:
                options.append(_option(f"All {len(described):,} columns with that {descriptor}", described))
        if (region := region_of(data, text)) and len(region.columns):
            options.insert(0, _place_option(data, region))
        options.sort(key=lambda option: option["label"] != text)
        return {"options": options}


def _place_option(data: Dataset, region: Region) -> Payload:
    chromosome, start, end, columns = region
    if start == end:
        away = abs(places_of(data).position[columns[0]] - start)
        return _option(data.column_ids[columns[0]], columns[:1], f"{away:,.0f} bp away" if away else "")
    place = {"chromosome": chromosome, "start": start, "end": end}
    return _option(f"{chromosome}:{start:,}–{end:,}", columns, counted(len(columns), "column"), region=place)
