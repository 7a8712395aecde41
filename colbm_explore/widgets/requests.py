"""What a view may ask of the kernel. A message names its `kind`, and has an `id` if it wants an answer."""

from __future__ import annotations

import threading
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ..data.simulation import simulate
from ..errors import InputError, whole_number
from ..io.examples import example
from . import details, exports, hits, summaries
from .fits import Fit
from .lanes import Lane
from .source import Source
from .wire import Payload

if TYPE_CHECKING:
    from .page import Page

_EXAMPLE_SIZES = {"malaria_like": (2, 11), "permeability": (2, 8), "sorghum": (2, 8)}


def describe(error: Exception) -> str:
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"


class Requests:
    """A method's prefix says where it runs.

    `do_` at once, in the order of the clicks. `ask_` in the background, with the fit that the view
    names, or not at all if that fit has been replaced. `load_` in the background, in order.
    """

    def __init__(self, page: Page) -> None:
        self._page, self._explorer = page, page.explorer
        self._views: set[str] = set()
        # A lane for each kind of question, so that a slow answer never holds up a tooltip.
        kinds = [name.removeprefix("ask_") for name in dir(self) if name.startswith("ask_")]
        self.lanes = {kind: Lane(kind, page.report) for kind in (*kinds, "load")}

    def handle(self, message: Payload, buffers: list[memoryview]) -> None:
        kind, arguments = message["kind"], message.get("arguments", {})
        if buffers:
            arguments = arguments | {"buffers": buffers}
        answer = partial(self._answer, message.get("id"))
        if ask := getattr(self, f"ask_{kind}", None):
            work = partial(self._about, message.get("fit"), partial(ask, **arguments))
            self.lanes[kind].append(partial(answer, work))
        elif load := getattr(self, f"load_{kind}", None):
            self.lanes["load"].append(partial(answer, partial(load, **arguments)))
        else:
            answer(partial(getattr(self, f"do_{kind}"), **arguments))

    def _about(self, serial: int | None, ask: Callable[[Fit], Any]) -> Any:
        fit = self._page.fitter.fit
        return ask(fit) if fit and fit.serial == serial else None

    def _answer(self, asker: str | None, work: Callable[[], Any], _: threading.Event | None = None) -> None:
        try:
            value = work()
            if asker:
                self._page.wire.send({"id": asker, "value": value})
        except Exception as error:
            if asker:
                self._page.wire.send({"id": asker, "error": describe(error)})
            else:
                self._page.report(error)

    def do_hello(self, view: str) -> None:
        self._views.add(view)
        self._page.welcome()

    def do_bye(self, view: str) -> None:
        """A cell that is run again leaves its explorer behind, which must not go on computing for nobody."""
        self._views.discard(view)
        if not self._views:
            self._page.bic_map.stop()
            self._page.permutations.lane.cancel()
            self._page.player.skip()
            self._page.fitter.forget()

    def do_ping(self) -> None:
        """Its answer shows that the kernel is listening."""

    def do_dismiss(self) -> None:
        self._page.report(None)

    def do_select(self, key: str, stamp: Any, sides: list[str], buffers: list[memoryview]) -> None:
        with self._explorer._lock:
            self._page.selection_stamp = stamp
            now = self._page.current()
            for side, positions in zip(sides, buffers, strict=True):
                if now and key == self._page.key_of(*now):
                    ids = now[1].data.row_ids if side == "rows" else now[1].data.column_ids
                    chosen = [ids[at] for at in np.frombuffer(positions, "<i4")]
                    setattr(self._explorer, f"selected_{side}", chosen)
        self._page.wire.mark("selection")

    def do_skip(self) -> None:
        self._page.player.skip()

    def do_play(self) -> None:
        self._page.player.play()

    def do_step(self, by: int) -> None:
        self._page.player.step(by)

    def do_seek(self, position: int) -> None:
        self._page.player.seek(position)

    def do_half_steps(self, on: bool) -> None:
        self._page.player.half_steps = on
        self._page.wire.mark("frame")

    def do_random_start(self) -> None:
        self._explorer._random_start()

    def do_usual_fit(self) -> None:
        if fit := self._page.fitter.fit:
            self._explorer._go_to(fit.recipe.usual)

    def do_fill_map(self, widen: bool = False) -> None:
        if fit := self._page.fitter.fit:
            self._page.bic_map.fill(fit.recipe, widen)

    def do_stop_map(self) -> None:
        self._page.bic_map.stop()

    def do_go_to_cell(self, g: int, d: int) -> None:
        if fit := self._page.fitter.fit:
            self._explorer._go_to(*self._page.bic_map.choose(fit.recipe, (g, d)))

    def do_permute(self, count: int) -> None:
        fit = self._page.fitter.fit
        if fit and fit.is_ready:
            self._page.permutations.start(
                fit, self._page.covariate_of(fit), whole_number("shuffles", count, 1)
            )

    def do_stop_permuting(self) -> None:
        self._page.permutations.lane.cancel()

    def ask_tile(
        self, _: Fit, layout: int, rows: list[int], columns: list[int], height: int, width: int
    ) -> Payload | None:
        shown = self._page.layout
        if not shown or shown.serial != layout:
            return None
        return shown.tile((rows[0], rows[1]), (columns[0], columns[1]), height, width)

    def ask_names(self, fit: Fit, side: str, positions: list[int]) -> list[str]:
        ids = fit.data.row_ids if side == "rows" else fit.data.column_ids
        return [ids[at] for at in positions]

    def ask_cell(self, fit: Fit, row: int, column: int, traits: list[str]) -> Payload:
        return details.cell(fit, row, column, traits)

    def ask_search(self, fit: Fit, text: str) -> Payload:
        return details.search(fit.data, text)

    def ask_column(self, fit: Fit, column: int) -> Payload:
        return details.column(fit, column, self._page.covariate_of(fit))

    def ask_block(self, fit: Fit, group: int, cluster: int) -> Payload:
        return details.block(fit, group, cluster, self._page.covariate_of(fit))

    def ask_phenotype(self, fit: Fit) -> Payload:
        return details.phenotype(fit, self._page.covariate_of(fit))

    def ask_table(
        self, fit: Fit, sort: str, descending: bool, page: int, text: str, selected: bool
    ) -> Payload:
        among = self._page.selected(fit, "column") if selected else None
        return details.table_page(fit, sort, descending, page, text, among)

    def ask_genome(self, fit: Fit) -> Payload:
        return summaries.genome(fit.data)

    def ask_tests(self, fit: Fit) -> Payload:
        return hits.summary(fit, self._page.covariate_of(fit))

    def ask_truth(self, fit: Fit) -> Payload | None:
        now = self._page.current()
        return details.against_truth(fit, now[0].truth) if now and now[0].truth and now[1] is fit else None

    def ask_code(self, _: Fit) -> str:
        return self._explorer.to_python()

    def ask_download(self, fit: Fit, what: str) -> Payload:
        return exports.download(fit, what, self._page.covariate_of(fit))

    def load_example(self, name: str) -> None:
        self._explorer._use(Source(example(name)), _EXAMPLE_SIZES[name])

    def load_simulation(self, **sliders: Any) -> None:
        n, m, g, d, seed = (sliders[name] for name in ("n", "m", "g", "d", "seed"))
        data, truth = simulate(
            n, m, g, d, 1, seed, separation=sliders["separation"], effect=sliders["effect"]
        )
        now = self._page.current()
        last = now[0].simulation if now else None
        # The fit's g and d follow the true ones when those change, and are otherwise the user's to set.
        keeps_sizes = last and (last["g"], last["d"]) == (g, d)
        self._explorer._use(Source(data, truth, sliders), None if keeps_sizes else (g, d))

    def load_home(self) -> None:
        self._explorer._go_home()

    def load_new_upload(self) -> None:
        self._page.uploads.clear()

    def load_chunk(self, name: str, at: int, buffers: list[memoryview] | None = None) -> None:
        self._page.uploads.receive(name, at, buffers[0] if buffers else b"")

    def load_files(self, matrix: str, traits: str | None, options: dict[str, Any]) -> None:
        self._explorer._use(Source(self._page.uploads.load(matrix, traits, options), is_uploaded=True))
