"""The search box: columns by name, descriptor or place on the genome, and rows by name."""

from __future__ import annotations

import heapq
from typing import Any

import numpy as np

from ...data.dataset import Dataset
from ...data.genome import format_position
from ...data.notes import counted
from ..fitting.fits import Fit
from ..part import Part
from ..searching import Region, described, named, region_between, region_of
from ..study import descriptors_by_name, places_of, unit_of
from ..tabs.effects.tab import EffectsTab
from ..transport.wire import Payload

_MOST_COLUMNS, _MOST_ROWS = 6, 3
_AROUND_A_GENE = 50_000  # base pairs


def _option(label: str, positions: Any, note: str = "", side: str = "columns", **more: Any) -> Payload:
    return {"label": label, "note": note, "side": side, "positions": np.array(positions, np.int32), **more}


class Finder(Part):
    def ask_search(self, fit: Fit, text: str) -> Payload:
        """What the text may mean, the likeliest first. Taking an option selects its positions."""
        data, text = fit.data, text.strip()
        names, options = data.column_ids, []
        columns, rows = named(names, text), named(data.row_ids, text)
        for ids, found, most, note, side in (
            (names, columns, _MOST_COLUMNS, "", "columns"),
            (data.row_ids, rows, _MOST_ROWS, "row", "rows"),
        ):
            closest = heapq.nsmallest(most, ((ids[at] != text, len(ids[at]), at) for at in found))
            options += [_option(ids[at], [at], note, side) for *_, at in closest]
        if len(columns) > 1:
            options.append(_option(f"All {len(columns):,} columns with that in their name", columns))
        for descriptor, chosen in described(data, text).items():
            value = str(descriptors_by_name(data)[descriptor].iloc[chosen[0]])
            if len(chosen) == 1:
                options.append(_option(names[chosen[0]], chosen, f"{descriptor}: {value}"))
            else:
                options.append(_option(f"All {len(chosen):,} columns with that {descriptor}", chosen))
        for gene, chromosome, start, end in self.page.part(EffectsTab).gene_regions(text):
            if region := region_between(data, chromosome, start, end, or_nearest=True):
                own = {"label": gene, "note": _of_gene(data, region), "region": _around(data, region)}
                options.append(self._region_option(fit, region) | own)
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
        return _option(label, columns, counted(len(columns), "column"), region=place)


def _around(data: Dataset, gene: Region) -> Payload:
    """A stretch that shows the gene, its markers or the nearest, and their surroundings."""
    ends = [gene.start, gene.end, *places_of(data).position[gene.columns]]
    margin = max(max(ends) - min(ends), _AROUND_A_GENE)
    return {"chromosome": gene.chromosome, "start": max(0, min(ends) - margin), "end": max(ends) + margin}


def _of_gene(data: Dataset, gene: Region) -> str:
    is_inside = gene.start <= places_of(data).position[gene.columns[0]] <= gene.end
    return f"gene, {counted(len(gene.columns), 'marker') if is_inside else 'its nearest marker'}"


def _point_option(data: Dataset, region: Region) -> Payload:
    column, unit = region.columns[0], unit_of(data)
    away = abs(places_of(data).position[column] - region.start)
    note = f"{format_position(away, unit).removesuffix(' cM')} {unit} away" if away else ""
    return _option(data.column_ids[column], [column], note)
