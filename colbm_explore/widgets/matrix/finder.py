"""The search box above the matrix."""

from __future__ import annotations

from ...data.dataset import Dataset
from ..fitting.fits import Fit
from ..part import Part
from ..transport.wire import Payload

_MOST_MATCHES = 8


def matching(data: Dataset, text: str) -> list[int]:
    wanted = text.strip().casefold()
    return [at for at, name in enumerate(data.column_ids) if wanted in name.casefold()]


class Finder(Part):
    def ask_search(self, fit: Fit, text: str) -> Payload:
        """The columns whose names hold the text, the closest first."""
        found, names = matching(fit.data, text), fit.data.column_ids
        found.sort(key=lambda at: (names[at] != text, len(names[at])))
        return {"total": len(found), "matches": [[at, names[at]] for at in found[:_MOST_MATCHES]]}
