"""The kernel's side of the page: the state that every view is sent, and the jobs behind it."""

from __future__ import annotations

import itertools
from typing import TYPE_CHECKING, Any

import numpy as np

from ..model.estimator import CoLBM
from . import frames, summaries
from .bic_map import BicMap
from .fits import Fit, Recipe
from .fitter import Fitter
from .hits import Permutations
from .pictures import Layout
from .player import Player
from .requests import Requests, describe
from .source import Source, positions
from .uploads import Uploads
from .wire import Payload, Wire

if TYPE_CHECKING:
    from .explorer import Explorer


class Page:
    """Each topic is built from the present state when it is sent, so a late view misses nothing."""

    def __init__(self, explorer: Explorer) -> None:
        self.explorer = explorer
        topics = {
            "data": self._data,
            "status": self._status,
            "tracks": self._tracks,
            "selection": self._selection,
            "fit": self._fit,
            "frame": self._frame,
            "map": lambda: self.bic_map.payload(),
            "permutations": lambda: self.permutations.progress,
        }
        self.wire: Wire = Wire(lambda *message: explorer.send(*message), topics, self.report)
        self.fitter = Fitter(self._on_fit, self.report)
        self.player = Player(lambda: self.wire.mark("frame"), self.report)
        self.bic_map: BicMap = BicMap(self.fitter, lambda: self.wire.mark("map"), self.report)
        self.permutations: Permutations = Permutations(
            self.fitter, lambda: self.wire.mark("permutations"), self.report
        )
        self.uploads = Uploads()
        self.layout: Layout | None = None
        self.selection_stamp: Any = None  # which click of which view the selection has caught up with
        self._requests = Requests(self)
        self._source: Source | None = None
        self._problem: str | None = None
        self._is_new_data = False
        self._last_status: Payload = {}
        self._layouts = itertools.count(1)

    def show(self, recipe: Recipe, model: CoLBM | None = None) -> None:
        with self.fitter.lock:
            last, source = self.fitter.fit, self.explorer._source
            # A simulation's sliders redraw too often for each draw to be shown unsorted.
            self._is_new_data = source is not self._source and not (source and source.simulation)
            self._source, self._problem = source, None
            self.fitter.show(recipe, model)
            self.fitter.cache.keep_only(self._source.datasets if self._source else [])
        self.bic_map.drop_unless_of(recipe)
        if last is not self.fitter.fit:
            self.permutations.lane.cancel()
        if not last or last.data is not recipe.data:
            self.wire.mark()

    def current(self) -> tuple[Source, Fit] | None:
        with self.fitter.lock:
            return (self._source, self.fitter.fit) if self._source and self.fitter.fit else None

    def covariate_of(self, fit: Fit) -> int:
        """The position of the covariate that the plots run along."""
        names, chosen = fit.data.covariate_names, self.explorer._phenotype
        return names.index(chosen) if chosen in names else 0

    def welcome(self) -> None:
        """A view has opened. The first one is shown the fit from its start."""
        with self.fitter.lock:
            if not self.wire.has_audience and self.fitter.fit:
                self.player.load(self.fitter.fit, "follow", unsorted_first=True)
            if self.player.position < 0:
                self.layout = None  # this view has no last picture to leave up
            self.wire.has_audience = True
        self.wire.mark()

    def receive(self, _: Any, message: Payload, buffers: list[memoryview]) -> None:
        self._requests.handle(message, buffers)

    def report(self, error: Exception | None) -> None:
        self._problem = describe(error) if error else None
        self.wire.mark("status")

    def close(self) -> None:
        self.wire.has_audience = False
        parts = (self.wire, self.fitter, self.player, self.bic_map, self.permutations)
        lanes = [*self._requests.lanes.values(), *(part.lane for part in parts)]
        for lane in lanes:
            lane.close()
        self.player.wake()
        for lane in lanes:
            lane.join(0.5)
        self.uploads.clear()
        self.fitter.forget()

    def _on_fit(self) -> None:
        self.explorer._compiling = self.fitter.is_compiling
        with self.fitter.lock:
            fit = self.fitter.fit
            if not (fit and self.wire.has_audience):
                return
            if fit is not self.player.fit:
                self.player.load(fit, "skip" if fit.is_ready else "follow", self._is_new_data)
            self.player.tick()
            self.player.wake()
            status, self._last_status = self._last_status, self._status()
        if status != self._last_status:
            if self.fitter.is_compiling:  # the thread that builds frames may be waiting for the compiler too
                self.wire.publish("status")
            self.wire.mark("status")
        if fit.is_ready:
            self.wire.mark("fit", *["frame"] * (self.player.mode == "pause"))

    @staticmethod
    def key_of(source: Source, fit: Fit) -> str:
        """Tells the page which topics are about the same rows and columns."""
        return f"{source.serial} {fit.data.covariate_names}"

    def _data(self) -> Payload | None:
        if not (now := self.current()):
            return None
        source, fit = now
        home = self.explorer._home
        return summaries.of_data(fit.data, source.whole) | {
            "key": self.key_of(*now),
            "source": source.serial,
            "trueClusters": source.truth.column_labels if source.truth else None,
            "simulation": source.simulation,
            "home": home[0].whole.name if home else None,
        }

    def _tracks(self) -> Payload | None:
        if not (now := self.current()):
            return None
        tracks = summaries.row_tracks(now[1].data, self.explorer._tracks, now[0].truth)
        return {"key": self.key_of(*now), "rows": tracks}

    def selected(self, fit: Fit, side: str) -> np.ndarray:
        names = getattr(self.explorer, f"selected_{side}s")
        place = positions(fit.data, side) if names else {}
        return np.array([place[name] for name in names if name in place], np.int32)

    def _selection(self) -> Payload | None:
        if not (now := self.current()):
            return None
        with self.explorer._lock:
            rows, columns = (self.selected(now[1], side) for side in ("row", "column"))
            return {"key": self.key_of(*now), "stamp": self.selection_stamp, "rows": rows, "columns": columns}

    def _fit(self) -> Payload | None:
        fit = self.fitter.fit
        return summaries.of_fit(fit) if fit and fit.is_ready else None

    def _frame(self) -> Payload | None:
        with self.fitter.lock, self.player.lock:
            now, position, mode = self.current(), self.player.position, self.player.mode
            earlier = list(self.fitter.earlier)
        if not now:
            return None
        fit, explorer = now[1], self.explorer
        # Until it has labels, a new fit leaves the last picture up; new data is shown unsorted.
        if position < 0 and self.layout and self.layout.data is fit.data:
            return None
        score = explorer.score if fit.data.covariate_names else "influence"
        look = frames.Look(explorer.order, explorer.sort_by, score, self.covariate_of(fit))
        labels = fit.trace.labels(position) if position >= 0 else None
        self.layout = layout = frames.lay_out(next(self._layouts), fit, position, look, labels)
        return frames.frame(fit, position, layout, labels, self.player.half_steps) | {
            "key": self.key_of(*now),
            "mode": mode,
            "blocks": labels is not None and look.order != "original",
            "earlier": frames.earlier_curves(fit, earlier),
        }

    def _status(self) -> Payload:
        fit = self.fitter.fit
        return {
            "fit": fit.serial if fit else None,
            "stem": fit and summaries.file_stem(fit),
            "compiling": self.fitter.is_compiling,
            "failure": describe(fit.error) if fit and fit.error else None,
            "problem": self._problem,
        }
