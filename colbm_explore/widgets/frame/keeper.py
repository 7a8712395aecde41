"""In the web app each load of the page has a new kernel, so the work is kept where the next one finds it."""

from __future__ import annotations

import re
import threading
from pathlib import Path

from ...writing import write_whole
from ..fitting.fits import Fit
from ..page import Page
from ..part import Part
from ..sessions import state
from ..sessions.file import SUFFIX, read_session
from ..tabs.data.tab import DataTab
from ..tabs.data.uploads import keeping_folder

_SETTLE_SECONDS = 0.2


class Keeper(Part):
    script = "frame/keeper.js"

    def __init__(self, page: Page) -> None:
        super().__init__(page)
        self._file: Path | None = None
        self._worker = page.worker("keeper")

    def load_resume(self, token: str) -> None:
        """`token` is the browser tab's own name, which outlasts a reload."""
        folder = keeping_folder()
        if not folder or self._file or not re.fullmatch("[0-9a-f]{32}", token):
            return
        file = folder / f"{token}{SUFFIX}"
        try:
            if file.exists() and not self.page.study:
                session = read_session(file)
                upload = folder / (session.data.get("upload") or "none")
                self.page.part(DataTab).open_session(
                    session, upload if upload.is_dir() else None, is_trusted=True
                )
        finally:
            self._file = file

    def on_fit(self, fit: Fit) -> None:
        self._save_soon()

    def on_ready(self, fit: Fit) -> None:
        self._save_soon()

    def on_trait(self, name: str) -> None:
        self._save_soon()

    def _save_soon(self) -> None:
        if self._file:
            self._worker.ensure(self._save)

    def _save(self, cancelled: threading.Event) -> None:
        if not cancelled.wait(_SETTLE_SECONDS) and self._file and (shown := self.page.shown()):
            upload = shown.study.whole.origin.folder.name if shown.study.is_uploaded else None
            write_whole(self._file, state.saved(self.page, upload=upload))
