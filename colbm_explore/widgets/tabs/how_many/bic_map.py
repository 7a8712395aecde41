"""The BIC of every (g, d), filled in the background."""

from __future__ import annotations

import threading
from dataclasses import dataclass, field, replace
from functools import partial

from ....model.estimator import CoLBM
from ....model.search.grid import Cell
from ....model.selection import iter_select
from ...fitting.fits import model_size
from ...fitting.spec import FitSpec, Origin
from ...page import Page
from ...transport.wire import Payload

_KEPT_BYTES = 64 << 20
_USUAL_GRID, _WIDENING = (4, 14), (2, 6)


@dataclass
class _Map:
    family: FitSpec
    grid: Cell
    bics: dict[Cell, float] = field(default_factory=dict)
    improved: dict[Cell, CoLBM] = field(default_factory=dict)  # cells that beat their own usual fit
    state: str = "running"


class BicMap:
    """The same search as `select`. A cell's colour is always the BIC of the fit that a click on it shows."""

    def __init__(self, page: Page) -> None:
        self._page, self._on_change = page, partial(page.mark, "map")
        self._map: _Map | None = None
        self.worker = page.worker("BIC map")

    def _of(self, spec: FitSpec) -> _Map | None:
        found = self._map
        return found if found and found.family == spec.family else None

    def fill(self, spec: FitSpec, widen: bool) -> None:
        known = self._of(spec)
        if known and known.state != "stopped" and not widen:
            return
        grid = known.grid if known else _USUAL_GRID
        g, d = (
            min(max(size + widen * more, current), limit)
            for size, more, current, limit in zip(
                grid, _WIDENING, (spec.g, spec.d), spec.data.shape, strict=True
            )
        )
        self._map = _Map(spec.family, (g, d))
        self.worker.replace(partial(self._run, self._map))
        self._on_change()

    def stop(self) -> None:
        self.worker.cancel()
        if self._map and self._map.state == "running":
            self._map.state = "stopped"
            self._on_change()

    def drop_unless_of(self, spec: FitSpec) -> None:
        if self._map and not self._of(spec):
            self.worker.cancel()
            self._map = None
            self._on_change()

    def choose(self, spec: FitSpec, cell: Cell) -> tuple[FitSpec, CoLBM | None]:
        """The spec of a cell's fit, with the model if the usual fit would not reach it."""
        usual, found = replace(spec.usual, g=cell[0], d=cell[1]), self._of(spec)
        if found and cell in found.improved:
            g, d = (f"range(1, {size + 1})" for size in found.grid)
            code = (
                "# The search reached this fit from a neighbouring cell, so the whole grid is needed.\n"
                f"found = cx.select(data, g={g}, d={d}, {usual.code_arguments()})\n"
                f"model = found.models[{usual.g}, {usual.d}]"
            )
            return replace(usual, origin=Origin("from the BIC map", code)), found.improved[cell]
        return usual, None

    def _run(self, found: _Map, cancelled: threading.Event) -> None:
        improved: dict[Cell, CoLBM] = {}
        g, d = (range(1, size + 1) for size in found.grid)
        should_stop = partial(self._page.give_way, cancelled)
        try:
            for model in iter_select(
                found.family.data, g, d, should_stop=should_stop, **found.family.arguments()
            ):
                cell = model.g, model.d
                if cell not in found.bics:
                    found.bics[cell] = model.bic_
                    self._on_change()
                    continue
                improved[cell] = model
                while len(improved) > 1 and sum(map(model_size, improved.values())) > _KEPT_BYTES:
                    del improved[max(improved, key=lambda kept: improved[kept].bic_)]
            # Only the end of the search can be had again from `select`, so improvements wait for it.
            if not cancelled.is_set():
                found.improved = improved
                found.bics |= {cell: model.bic_ for cell, model in improved.items()}
                found.state = "done"
        finally:
            found.state = "done" if found.state == "done" else "stopped"
            self._on_change()

    def payload(self) -> Payload | None:
        if not (found := self._map):
            return None
        cells = [[*cell, bic] for cell, bic in found.bics.copy().items()]
        return {"g": found.grid[0], "d": found.grid[1], "cells": cells, "state": found.state}
