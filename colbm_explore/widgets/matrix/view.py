"""Sends the matrix's frames and tracks, and answers the questions of the zoom and the pointer."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

from ..fitting.fits import Fit
from ..fitting.player import programme
from ..fitting.spec import can_climb
from ..page import Page
from ..part import Part
from ..study import descriptors_by_name
from ..transport.wire import Payload, plain_value
from . import snapshots, tracks
from .layout import Layout
from .snapshots import Moment


class MatrixView(Part):
    def __init__(self, page: Page) -> None:
        super().__init__(page)
        self._layout: Layout | None = None
        self._serials = itertools.count(1)

    def on_trait(self, name: str) -> None:
        if name in ("order", "sort_by", "score", "phenotype"):
            self.page.mark("frame")
        elif name == "tracks":
            self.page.mark("tracks")

    def on_views(self, count: int) -> None:
        if self.page.player.position < 0:
            self._layout = None  # a new view has no last picture to leave up

    def topic_tracks(self) -> Payload | None:
        if not (shown := self.page.shown()):
            return None
        data, choices = shown.fit.data, self.page.controls.tracks
        rows, columns = tracks.row_tracks(data, shown.study, choices), tracks.column_tracks(data, choices)
        return {"key": shown.key, "rows": rows, "columns": columns}

    def topic_frame(self) -> Payload | None:
        page, player = self.page, self.page.player
        with page.fitter.lock, player.lock:
            shown, mode, seconds = page.shown(), player.mode, player.seconds
            earlier = list(page.fitter.earlier)
            if not shown:
                return None
            fit = shown.fit
            moment = Moment(fit, fit.trace, player.position if player.trace is fit.trace else -1)
        # Until it has labels, a new fit leaves the last picture up; new data is shown unsorted.
        is_up = self._layout and self._layout.data is fit.data
        if moment.position < 0 and is_up and not page.fitter.is_waiting:
            return None
        self._layout, frame = self._frame_of(moment, player.half_steps)
        return frame | {
            "key": shown.key,
            "mode": mode,
            "seconds": seconds,
            "earlier": snapshots.earlier_curves(fit, earlier),
        }

    def _frame_of(self, moment: Moment, half_steps: bool) -> tuple[Layout, Payload]:
        controls, (fit, trace, position) = self.page.controls, moment
        score = controls.score if fit.data.covariate_names else "influence"
        look = snapshots.Look(controls.order, controls.sort_by, score, self.page.phenotype_of(fit))
        labels = trace.labels(position) if position >= 0 else None
        layout = snapshots.lay_out(next(self._serials), moment, look, labels)
        blocks = labels is not None and look.order != "original"
        return layout, snapshots.frame(moment, layout, labels, half_steps) | {"blocks": blocks}

    def ask_climb(self, fit: Fit) -> list[Payload] | None:
        """Every frame of the climb's showing, for an animation. A fit that has no climb gets one."""
        fitter, shown = self.page.fitter, self.page.shown()
        if not (shown and fit.is_ready and can_climb(fit.data)):
            return None
        trace = fit.trace if fit.trace.is_climb and fit.trace.is_whole else fitter.whole_climb(fit)
        common = {"key": shown.key, "mode": "follow", "earlier": []}
        return [
            self._frame_of(Moment(fit, trace, position), False)[1] | common | {"seconds": seconds}
            for position, seconds in programme(trace)
        ]

    def ask_tile(
        self, _: Fit, layout: int, rows: list[int], columns: list[int], height: int, width: int
    ) -> Payload | None:
        shown = self._layout
        if not shown or shown.serial != layout:
            return None
        return shown.tile((rows[0], rows[1]), (columns[0], columns[1]), height, width)

    def ask_names(self, fit: Fit, side: str, positions: list[int]) -> list[str]:
        ids = fit.data.row_ids if side == "rows" else fit.data.column_ids
        return [ids[at] for at in positions]

    def ask_cell(
        self, fit: Fit, row: int, column: int, traits: list[str], descriptors: Sequence[str] = ()
    ) -> Payload:
        data, info = fit.data, descriptors_by_name(fit.data) if descriptors else {}
        return {
            "row": data.row_ids[row],
            "column": data.column_ids[column],
            "value": data.bits.codes([row], [column])[0, 0],
            "probability": fit.model.probabilities(data, [row], [column])[0, 0] if fit.is_ready else None,
            "descriptors": [
                [name, plain_value(info[name].iloc[column])] for name in descriptors if name in info
            ],
            "traits": [
                [name, plain_value(data.traits[name].iloc[row])] for name in traits if name in data.traits
            ],
        }
