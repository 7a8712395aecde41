"""The search box: columns by name, descriptor or place on the genome, and rows by name."""

from __future__ import annotations

import heapq
import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...data.dataset import Dataset
from ...data.genome import chromosome_key, format_position
from ...data.notes import counted
from ..fitting.fits import Fit
from ..part import Part
from ..study import descriptors_by_name, places_of, unit_of
from ..tabs.effects.tab import EffectsTab
from ..transport.wire import Payload

_MOST_COLUMNS, _MOST_ROWS = 6, 3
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
    return _region(data, name, start, end, or_nearest=last is None)


def _ends(first: str, first_unit: str | None, last: str, last_unit: str | None) -> tuple[float, float]:
    """A bare number takes the other end's unit, as in "60.8-60.9Mb", unless it is itself in base pairs."""
    start, end = (float(number.replace(",", "")) for number in (first, last))
    start_scale, end_scale = (_UNITS[(unit or "bp").lower()] for unit in (first_unit, last_unit))
    if not first_unit and ("." in first or start <= _MOST_BACKWARDS * end):
        start_scale = end_scale
    if not last_unit and ("." in last or end * _MOST_BACKWARDS < start * start_scale):
        end_scale = start_scale
    return start * start_scale, end * end_scale


def _region(data: Dataset, chromosome: str, start: float, end: float, or_nearest: bool) -> Region | None:
    places, key = places_of(data), chromosome_key(chromosome)
    if not (names := [each for each in places.chromosome.unique() if chromosome_key(each) == key]):
        return None
    along = places.position[places.chromosome.isin(names)].sort_values(kind="stable")
    inside = along[along.between(start, end)].index.to_numpy()
    if or_nearest and not len(inside):
        inside = np.array([(along - (start + end) / 2).abs().idxmin()])
    return Region(names[0], start, end, inside)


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
        for gene, chromosome, start, end in self.page.part(EffectsTab).gene_regions(text):
            if region := _region(data, chromosome, start, end, or_nearest=True):
                options.append(
                    self._region_option(fit, region) | {"label": gene, "note": _of_gene(data, region)}
                )
        if (region := region_of(data, text)) and len(region.columns):
            is_point = region.start == region.end
            options.insert(0, _point_option(data, region) if is_point else self._region_option(fit, region))
        options.sort(key=lambda option: option["label"] != text)
        return {"options": options}

    def _region_option(self, fit: Fit, region: Region) -> Payload:
        """The details open on the first column, so that is the region's strongest."""
        chromosome, start, end, columns = region
        unit = unit_of(fit.data)
        if fit.is_ready:
            columns = self.page.part(EffectsTab).strongest_first(fit, columns)
        label = (
            f"{chromosome}:{format_position(start, unit).removesuffix(' cM')}–{format_position(end, unit)}"
        )
        place = {"chromosome": chromosome, "start": start, "end": end}
        shown = place if _holds_its_columns(fit.data, region) else None
        return _option(label, columns, counted(len(columns), "column"), region=shown)


def _holds_its_columns(data: Dataset, region: Region) -> bool:
    return bool(region.start <= places_of(data).position[region.columns[0]] <= region.end)


def _of_gene(data: Dataset, region: Region) -> str:
    is_inside = _holds_its_columns(data, region)
    return f"gene, {counted(len(region.columns), 'marker') if is_inside else 'its nearest marker'}"


def _point_option(data: Dataset, region: Region) -> Payload:
    column, unit = region.columns[0], unit_of(data)
    away = abs(places_of(data).position[column] - region.start)
    note = f"{format_position(away, unit).removesuffix(' cM')} {unit} away" if away else ""
    return _option(data.column_ids[column], [column], note)
