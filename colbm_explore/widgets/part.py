"""What a tab, or any other part of the page, is made of."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import pandas as pd

from .fitting.fits import Fit
from .page import Page


class Part:
    """The kernel's side of a tab or a pane. A method's prefix says what the page can do with it.

    `do_name(**arguments)` runs at once, in the order of the clicks.
    `ask_name(fit, **arguments)` runs in the background, unless the fit that the view means has been replaced.
    `load_name(**arguments)` runs in the background, in order.
    `topic_name()` builds state that every view is sent when it opens, and after `page.mark("name")`.

    The `on_` hooks may be called on any thread and under a lock, so they hand long work to a `page.worker`.
    """

    title = ""  # a part with a title is a tab
    script = ""  # its module in static/; `PartScript` in static/types.d.ts lists what that may export

    def __init__(self, page: Page) -> None:
        self.page = page

    def on_fit(self, fit: Fit) -> None:
        """Another fit has gone on screen. It may still be running."""

    def on_ready(self, fit: Fit) -> None:
        """The fit on screen has ended well, or has come back from the cache."""

    def on_trait(self, name: str) -> None:
        """One of `page.controls` has changed."""

    def on_views(self, count: int) -> None:
        """A view has opened or closed. With none left, nothing should go on computing."""

    def on_close(self) -> None:
        """The explorer is closed, and its workers with it."""

    def tables(self, fit: Fit) -> dict[str, Callable[[], pd.DataFrame]]:
        """The tables that Export offers, by the text of their buttons."""
        return {}

    def python_lines(self, fit: Fit) -> list[str]:
        """Lines for Copy as Python, which follow those that make `data` and `model`."""
        return []

    def report_arguments(self, fit: Fit) -> dict[str, Any]:
        """Results and settings to hand to the HTML report."""
        return {}
