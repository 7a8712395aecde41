"""Playing a fit step by step, and trying other starts and algorithms."""

from __future__ import annotations

from dataclasses import replace

from ...model.options import MODEL_OPTIONS
from ..fitting.fits import Fit
from ..fitting.spec import ONE_START
from ..part import Part
from ..transport.wire import Payload


class StepsTab(Part):
    title = "Steps"
    script = "tabs/steps.js"

    def do_skip(self) -> None:
        self.page.player.skip()

    def do_replay(self) -> None:
        self.page.replay()

    def do_motion(self, is_reduced: bool) -> None:
        self.page.calm(is_reduced)

    def do_play(self) -> None:
        self.page.player.play()

    def do_step(self, by: int) -> None:
        self.page.player.step(by)

    def do_seek(self, position: int) -> None:
        self.page.player.seek(position)

    def do_half_steps(self, on: bool) -> None:
        self.page.player.half_steps = on
        self.page.mark("frame")

    def do_random_start(self) -> None:
        with self.page.lock:
            if fit := self.page.fit:
                tried = [fit.spec, *(spec for spec, _ in self.page.fitter.earlier)]
                seed = 1 + max(spec.random_start or 0 for spec in tried)
                self.page.go_to(replace(fit.spec.usual, random_start=seed))

    def do_usual_fit(self) -> None:
        if fit := self.page.fit:
            self.page.go_to(fit.spec.usual)

    def ask_algorithms(self, fit: Fit) -> list[Payload] | None:
        """The climb of each algorithm from one and the same start."""

        def is_unwanted() -> bool:
            return self.page.fit is not fit or not self.page.has_views

        climbs = []
        for name in MODEL_OPTIONS["algorithm"].choices:
            if ("climb", name) not in fit.results:
                model = fit.spec.unfitted(**ONE_START, algorithm=name)
                for _ in model.iter_fit(fit.data, should_stop=is_unwanted):
                    pass
                if not hasattr(model, "free_energy_history_"):
                    return None
                fit.results["climb", name] = model.free_energy_history_
            climbs.append({"name": name, "energies": fit.results["climb", name]})
        return climbs
