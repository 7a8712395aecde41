"""Where the data comes from: an example, an upload or a simulation."""

from __future__ import annotations

from typing import Any

from ....data.simulation import simulate
from ....io.examples import example
from ...fitting.fits import Fit
from ...page import Page
from ...part import Part
from ...study import Study
from ...transport.wire import Payload
from .truth import against_truth
from .uploads import Uploads

_EXAMPLE_SIZES = {"malaria_like": (2, 11), "permeability": (2, 8), "sorghum": (2, 8)}


class DataTab(Part):
    title = "Data"
    script = "tabs/data/tab.js"

    def __init__(self, page: Page) -> None:
        super().__init__(page)
        self._uploads = Uploads()
        self._home: tuple[Study, tuple[int, int], list[str]] | None = None  # what a simulation replaced

    def on_close(self) -> None:
        self._uploads.clear()

    def topic_home(self) -> str | None:
        return self._home[0].whole.name if self._home else None

    def ask_truth(self, fit: Fit) -> Payload | None:
        shown = self.page.shown()
        truth = shown.study.truth if shown and shown.fit is fit else None
        return against_truth(fit, truth) if truth else None

    def load_example(self, name: str) -> None:
        self._use(Study(example(name)), _EXAMPLE_SIZES[name])

    def load_simulation(self, **sliders: Any) -> None:
        n, m, g, d, seed = (sliders[name] for name in ("n", "m", "g", "d", "seed"))
        data, truth = simulate(
            n, m, g, d, 1, seed, separation=sliders["separation"], effect=sliders["effect"]
        )
        last = self.page.study.simulation if self.page.study else None
        # The fit's g and d follow the true ones when those change, and are otherwise the user's to set.
        keeps_sizes = last and (last["g"], last["d"]) == (g, d)
        self._use(Study(data, truth, sliders), None if keeps_sizes else (g, d))

    def load_home(self) -> None:
        if self._home:
            self._use(*self._home)

    def load_new_upload(self) -> None:
        self._uploads.clear()

    def load_chunk(self, name: str, at: int, buffers: list[memoryview] | None = None) -> None:
        self._uploads.receive(name, at, buffers[0] if buffers else b"")

    def load_files(self, matrix: str, traits: str | None, options: dict[str, Any]) -> None:
        self._use(Study(self._uploads.load(matrix, traits, options), is_uploaded=True))

    def _use(
        self, study: Study, sizes: tuple[int, int] | None = None, covariates: list[str] | None = None
    ) -> None:
        page, controls = self.page, self.page.controls
        with page.lock:
            if not study.truth:
                self._home = None
            elif page.study and not page.study.truth:
                self._home = page.study, (controls.g, controls.d), controls.covariates
            page.use(study, sizes, covariates)
