"""Views coming and going, and what they are told of errors."""

from __future__ import annotations

from .part import Part
from .transport.wire import Payload, describe


class Connection(Part):
    def do_hello(self, view: str) -> None:
        """The first view is shown the fit from its start."""
        page = self.page
        with page.fitter.lock:
            if not page.wire.has_audience and page.fit:
                page.player.load(page.fit, "follow", unsorted_first=True)
            page.views.add(view)
            page.tell_parts("on_views", len(page.views))
            page.wire.has_audience = True
        page.mark()

    def do_bye(self, view: str) -> None:
        """A cell that is run again leaves its explorer behind, which must not go on computing for nobody."""
        page = self.page
        page.views.discard(view)
        page.tell_parts("on_views", len(page.views))
        if not page.views:
            page.player.skip()
            page.fitter.forget()

    def do_ping(self) -> None:
        """Its answer shows that the kernel is listening."""

    def do_dismiss(self) -> None:
        self.page.report(None)

    def topic_status(self) -> Payload:
        fit = self.page.fit
        return {
            "fit": fit.serial if fit else None,
            "stem": fit and fit.file_stem,
            "failure": describe(fit.error) if fit and fit.error else None,
            "problem": self.page.problem,
        }
