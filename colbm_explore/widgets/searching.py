"""What a typed text finds: columns by name, descriptor or place on the genome."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..data.dataset import Dataset
from ..data.genome import chromosome_key
from .study import descriptors_by_name, places_of, unit_of

_UNITS = {"bp": 1, "cm": 1, "k": 1e3, "kb": 1e3, "m": 1e6, "mb": 1e6}
_MOST_BACKWARDS = 2  # a range may be typed from its end, if the two ends are within this factor
_NUMBER = r"(\d[\d,]{0,20}(?:\.\d*)?)\s*(bp|cm|kb?|mb?)?"
_PLACE = re.compile(rf"(.+?)\s*:\s*{_NUMBER}(?:\s*(?:-|–|\.\.)\s*{_NUMBER})?", re.IGNORECASE)


class Region(NamedTuple):
    chromosome: str
    start: float
    end: float
    columns: np.ndarray  # those within it along the chromosome, or else for one position the nearest


def region_of(data: Dataset, text: str) -> Region | None:
    """What "9:60843527", "chr9:60,800,000-60,900,000" or "9:60.8-60.9Mb" names, on a known chromosome."""
    if not (found := _PLACE.fullmatch(text.strip())):
        return None
    name, first, first_unit, last, last_unit = found.groups()
    is_map = unit_of(data) == "cM"
    if any(unit and (unit.lower() == "cm") != is_map for unit in (first_unit, last_unit)):
        return None
    ends = _ends(first, first_unit, last or first, last_unit if last else first_unit)
    start, end = sorted(ends if is_map else map(round, ends))
    return region_between(data, name, start, end, or_nearest=last is None)


def _ends(first: str, first_unit: str | None, last: str, last_unit: str | None) -> tuple[float, float]:
    """A bare number takes the other end's unit, as in "60.8-60.9Mb", unless it is itself in base pairs."""
    start, end = (float(number.replace(",", "")) for number in (first, last))
    start_scale, end_scale = (_UNITS[(unit or "bp").lower()] for unit in (first_unit, last_unit))
    if not first_unit and ("." in first or start <= _MOST_BACKWARDS * end):
        start_scale = end_scale
    if not last_unit and ("." in last or end * _MOST_BACKWARDS < start * start_scale):
        end_scale = start_scale
    return start * start_scale, end * end_scale


def region_between(
    data: Dataset, chromosome: str, start: float, end: float, or_nearest: bool
) -> Region | None:
    places, key = places_of(data), chromosome_key(chromosome)
    if not (names := [each for each in places.chromosome.unique() if chromosome_key(each) == key]):
        return None
    along = places.position[places.chromosome.isin(names)].sort_values(kind="stable")
    inside = along[along.between(start, end)].index.to_numpy()
    if or_nearest and not len(inside):
        inside = np.array([(along - (start + end) / 2).abs().idxmin()])
    return Region(names[0], start, end, inside)


def named(names: list[str], text: str) -> list[int]:
    wanted = text.strip().casefold()
    return [at for at, name in enumerate(names) if wanted in name.casefold()]


def described(data: Dataset, text: str) -> dict[str, np.ndarray]:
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
            wanted = named(levels, text)
        if wanted:
            found[name] = np.flatnonzero(np.isin(codes, wanted))
    return found


def matching(data: Dataset, text: str) -> list[int]:
    """The positions of the columns that a text finds, by name, descriptor or place."""
    if not text.strip():
        return list(range(data.shape[1]))
    region = region_of(data, text)
    found = [np.array(named(data.column_ids, text), int), *described(data, text).values()]
    return np.unique(np.concatenate([*found, *([region.columns] if region else [])])).tolist()
