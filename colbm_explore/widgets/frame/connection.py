"""Views coming and going, and what they are told of errors."""

from __future__ import annotations

import sys
import threading
from functools import partial

from ..page import Page
from ..part import Part
from ..transport.wire import Payload, describe

_PROBE_AFTER_SECONDS = 0.4  # by then the kernel has dealt with the greeting, and is idle


class Connection(Part):
    def __init__(self, page: Page) -> None:
        super().__init__(page)
        self._changed: set[str] = set()  # traits, whose own messages may have been dropped
        self._prober = page.worker("probe")

    def on_trait(self, name: str) -> None:
        self._changed.add(name)

    def do_hello(self, view: str) -> bool:
        """The first view is shown the fit from its start. The answer is whether the view must poll."""
        page = self.page
        # Colab lets a push through while any cell runs, so there a probe would prove nothing.
        must_poll = "google.colab" in sys.modules
        if not must_poll:
            self._prober.append(partial(self._probe, view))
        with page.fitter.lock:
            if not page.wire.has_audience and page.fit:
                page.player.load(page.fit, "follow")
            page.views.add(view)
            page.tell_parts("on_views", len(page.views))
            page.wire.has_audience = True
        page.mark()
        return must_poll

    def _probe(self, view: str, cancelled: threading.Event) -> None:
        if not cancelled.wait(_PROBE_AFTER_SECONDS):
            self.page.wire.probe(view)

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

    def do_poll(self) -> None:
        """A view that gets no pushes, as in Colab, asks for what is new. A handler's messages do arrive."""
        page = self.page
        if not page.wire.is_held:
            page.wire.hold(True)
            self._changed.update(page.controls.keys)
            page.mark()
        with page.lock:  # so that a fit and the traits that it set go together
            changed, self._changed = self._changed, set()
            if names := [name for name in changed if name in page.controls.keys and not name.startswith("_")]:
                page.controls.send_state(names)
            page.wire.deliver()

    def do_push(self) -> None:
        """Pushes do arrive after all. The first was only slow."""
        self.page.wire.hold(False)

    def do_dismiss(self) -> None:
        self.page.report(None)

    def topic_status(self) -> Payload:
        fit = self.page.fit
        return {
            "fit": fit.serial if fit else None,
            "stem": fit and fit.file_stem,
            "failure": describe(fit.error) if fit and fit.error else None,
            "asksForTrait": self.page.fitter.is_waiting,
            "leastSizes": fit and fit.spec.least_sizes,
            "problem": self.page.problem,
        }
