"""Playing a fit step by step, and trying other starts."""

from __future__ import annotations

from dataclasses import replace

from ..part import Part


class StepsTab(Part):
    title = "Steps"
    script = "tabs/steps.js"

    def do_skip(self) -> None:
        self.page.player.skip()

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
