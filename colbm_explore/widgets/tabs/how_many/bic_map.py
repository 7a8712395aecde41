"""The BIC of every (g, d), filled in the background."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from ....model.estimator import CoLBM
from ....model.search.grid import Cell
from ....model.selection import edges_of, iter_select
from ...fitting.fits import model_size
from ...fitting.spec import FitSpec, Origin
from ...page import Page
from ...transport.wire import Payload
from ..long_job import Counter, LongJob, StopCheck

_KEPT_BYTES = 64 << 20
_USUAL_GRID, _WIDENING = (4, 14), (2, 6)


@dataclass
class _Map:
    family: FitSpec
    grid: tuple[range, range]  # of g and of d
    bics: dict[Cell, float] = field(default_factory=dict)
    improved: dict[Cell, CoLBM] = field(default_factory=dict)  # cells that beat their own usual fit


class BicMap:
    """The same search as `select`. A cell's colour is always the BIC of the fit that a click on it shows."""

    def __init__(self, page: Page) -> None:
        self.job = LongJob(page, "BIC map", "map")
        self._map: _Map | None = None

    def _of(self, spec: FitSpec) -> _Map | None:
        found = self._map
        return found if found and found.family == spec.family else None

    def _grid(self, spec: FitSpec, widen: bool = False) -> tuple[range, range]:
        """From the least sizes that hold the known labels, and far enough to hold the fit on screen."""
        known = self._of(spec)
        sizes = np.add([side[-1] for side in known.grid] if known else _USUAL_GRID, _WIDENING if widen else 0)
        g, d = np.clip(sizes, (spec.g, spec.d), spec.data.shape).tolist()
        return range(spec.least_sizes[0], g + 1), range(spec.least_sizes[1], d + 1)

    def fill(self, spec: FitSpec, widen: bool) -> None:
        if widen or not self._of(spec) or self.job.state not in ("running", "done"):
            self._map = _Map(spec.family, self._grid(spec, widen))
            self.job.start(partial(_fill, self._map))

    def drop_unless_of(self, spec: FitSpec) -> None:
        if not self._of(spec):
            self._map = None
            self.job.reset()

    def choose(self, spec: FitSpec, cell: Cell) -> tuple[FitSpec, CoLBM | None]:
        """The spec of a cell's fit, with the model if the usual fit would not reach it."""
        usual, found = replace(spec.usual, g=cell[0], d=cell[1]), self._of(spec)
        if found and cell in found.improved:
            g, d = found.grid
            code = (
                "# The search reached this fit from a neighbouring cell, so the whole grid is needed.\n"
                f"found = cx.select(data, g={g}, d={d}, {usual.code_arguments()})\n"
                f"model = found.models[{usual.g}, {usual.d}]"
            )
            return replace(usual, origin=Origin("from the BIC map", code)), found.improved[cell]
        return usual, None

    def payload(self, spec: FitSpec) -> Payload:
        job, found = self.job.payload(), self._of(spec) or _Map(spec.family, self._grid(spec))
        bics = found.bics.copy()
        # BIC had no part in groups from the matrix, so it then compares only the cells of one g.
        is_held = spec.arguments().get("groups_from") == "matrix"
        rivals = {cell: bic for cell, bic in bics.items() if not is_held or cell[0] == spec.g}
        best = min(rivals, key=rivals.__getitem__, default=None)
        edges = edges_of(best, rivals, spec.data.shape, spec.least_sizes) if best else []
        return {
            "g": list(found.grid[0]),
            "d": list(found.grid[1]),
            "cells": [[*cell, bic] for cell, bic in bics.items()],
            "best": best,
            "edges": [name for name, _ in edges if not (is_held and name == "g")],
            "choosesOnlyD": is_held,
            "job": job,
        }


def _fill(found: _Map, should_stop: StopCheck, callback: Counter) -> None:
    improved: dict[Cell, CoLBM] = {}
    g, d = found.grid
    for model in iter_select(found.family.data, g, d, should_stop=should_stop, **found.family.arguments()):
        cell = model.g, model.d
        if cell not in found.bics:
            found.bics[cell] = model.bic_
            callback(len(found.bics), len(g) * len(d))
            continue
        improved[cell] = model
        while len(improved) > 1 and sum(map(model_size, improved.values())) > _KEPT_BYTES:
            del improved[max(improved, key=lambda kept: improved[kept].bic_)]
    # Only the end of the search can be had again from `select`, so improvements wait for it.
    if not should_stop():
        found.improved = improved
        found.bics |= {cell: model.bic_ for cell, model in improved.items()}
