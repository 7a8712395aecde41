"""What is known of every field of a table, once its style is. Each array has one flag for each field."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...data.notes import first_few
from ...errors import Fix
from ..reading import Reading
from . import headings
from .cell_counts import CellCounts
from .styles import PRESENCE, Style
from .tables import Table


class Fields:
    """Only the fields in `among` can be markers."""

    def __init__(
        self, table: Table, counts: CellCounts, style: Style, among: np.ndarray, reading: Reading
    ) -> None:
        self.table, self.counts, self.style, self.among, self.reading = table, counts, style, among, reading
        self.calls, self.strays = counts.calls(style), counts.strays(style)
        self.fits = among & (self._amounts() if style is PRESENCE else counts.fits(style))
        self.guessed_traits: list[str] = []  # they look like markers, but are named like traits
        # A series of names such as rs1, rs2, … tells what belongs with the markers.
        self.stem = headings.common_stem(self.names(self.fits), 0.8 if style.is_binary else 0.5)
        self.numbered = self.named(lambda name: headings.stem(name) is not None)
        self.in_series = among & self.numbered & self.named(lambda name: headings.stem(name) == self.stem)

    def named(self, test: Callable[[str], bool]) -> np.ndarray:
        return np.array(list(map(test, self.table.names)))

    def names(self, flags: np.ndarray) -> list[str]:
        return [self.table.names[at] for at in np.flatnonzero(flags)]

    def trait_fixes(self, names: list[str]) -> list[Fix]:
        """Take these fields for traits. That ends the guessing by name, so the guesses are listed too."""
        if not all(names):
            return []
        action = f"Take {first_few(names, 3)} for {'traits' if names[1:] else 'a trait'}"
        return [self.reading.fix(action, trait_columns=[*self.guessed_traits, *names])]

    def _amounts(self) -> np.ndarray:
        """The fields of counts or cover, less the measurements that lie among them."""
        counts = self.counts
        fits = counts.fits(PRESENCE) & (counts.of("negative", "minus_one") < 2)
        fractional = fits & counts.has("fraction", "half")
        is_counts = (fractional & self.among).sum() < (fits & self.among).sum() / 3
        return fits & ~(fractional & ~counts.has("zero") & is_counts)


def before_first(flags: np.ndarray) -> np.ndarray:
    return np.arange(len(flags)) < np.argmax(flags)


def before_last(flags: np.ndarray) -> np.ndarray:
    return np.arange(len(flags)) < max(np.flatnonzero(flags), default=0)


def between(flags: np.ndarray) -> np.ndarray:
    return before_last(flags) & before_last(flags[::-1])[::-1]
