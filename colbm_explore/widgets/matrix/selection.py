"""The selected rows and columns, as IDs in Python and as positions in the page."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..part import Part
from ..transport.wire import Payload


class Selection(Part):
    _stamp: Any = None  # which click of which view the selection has caught up with

    def on_trait(self, name: str) -> None:
        if name in ("selected_rows", "selected_columns"):
            self.page.mark("selection")

    def topic_selection(self) -> Payload | None:
        if not (shown := self.page.shown()):
            return None
        with self.page.lock:
            rows, columns = (self.page.selected(shown.fit, side) for side in ("row", "column"))
            return {"key": shown.key, "stamp": self._stamp, "rows": rows, "columns": columns}

    def do_select(self, key: str, stamp: Any, sides: list[str], buffers: list[memoryview]) -> None:
        with self.page.lock:
            self._stamp = stamp
            shown = self.page.shown()
            for side, positions in zip(sides, buffers, strict=True):
                if shown and key == shown.key:
                    ids = shown.fit.data.row_ids if side == "rows" else shown.fit.data.column_ids
                    chosen = [ids[at] for at in np.frombuffer(positions, "<i4")]
                    setattr(self.page.controls, f"selected_{side}", chosen)
        self.page.mark("selection")
