"""The BIC of every (g, d), filled in the background."""

from __future__ import annotations

import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

from ..model.estimator import CoLBM
from ..model.search.grid import Cell
from ..model.selection import iter_select
from .fits import Recipe, model_size
from .fitter import Fitter
from .lanes import ErrorHandler, Lane
from .wire import Payload

_KEPT_BYTES = 64 << 20
_USUAL_GRID, _WIDENING = (4, 14), (2, 6)


@dataclass
class _Map:
    family: Recipe
    grid: Cell
    bics: dict[Cell, float] = field(default_factory=dict)
    improved: dict[Cell, CoLBM] = field(default_factory=dict)  # cells that beat their own usual fit
    state: str = "running"


class BicMap:
    """The same search as `select`. A cell's colour is always the BIC of the fit that a click on it shows."""

    def __init__(self, fitter: Fitter, on_change: Callable[[], None], on_error: ErrorHandler) -> None:
        self._fitter, self._on_change = fitter, on_change
        self._map: _Map | None = None
        self.lane = Lane("BIC map", on_error)

    def _of(self, recipe: Recipe) -> _Map | None:
        found = self._map
        return found if found and found.family == recipe.family else None

    def fill(self, recipe: Recipe, widen: bool) -> None:
        known = self._of(recipe)
        if known and known.state != "stopped" and not widen:
            return
        grid = known.grid if known else _USUAL_GRID
        g, d = (
            min(max(size + widen * more, current), limit)
            for size, more, current, limit in zip(
                grid, _WIDENING, (recipe.g, recipe.d), recipe.data.shape, strict=True
            )
        )
        self._map = _Map(recipe.family, (g, d))
        self.lane.replace(partial(self._run, self._map))
        self._on_change()

    def stop(self) -> None:
        self.lane.cancel()
        if self._map and self._map.state == "running":
            self._map.state = "stopped"
            self._on_change()

    def drop_unless_of(self, recipe: Recipe) -> None:
        if self._map and not self._of(recipe):
            self.lane.cancel()
            self._map = None
            self._on_change()

    def choose(self, recipe: Recipe, cell: Cell) -> tuple[Recipe, CoLBM | None]:
        """The recipe of a cell's fit, with the model if the usual fit would not reach it."""
        usual, found = replace(recipe.usual, g=cell[0], d=cell[1]), self._of(recipe)
        if found and cell in found.improved:
            return replace(usual, grid=found.grid), found.improved[cell]
        return usual, None

    def _run(self, found: _Map, cancelled: threading.Event) -> None:
        improved: dict[Cell, CoLBM] = {}
        g, d = (range(1, size + 1) for size in found.grid)
        should_stop = partial(self._fitter.give_way, cancelled)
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
