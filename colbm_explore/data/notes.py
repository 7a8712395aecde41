"""Words for what was done to the data."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ..errors import InputWarning

# A line of the report. It is a warning where the reading may not be the one that was meant.
Note = str | InputWarning


class Report(str):
    """What was read, matched, dropped and recoded: text that shows as lines in a notebook too."""

    def __new__(cls, text: str = "") -> Report:
        return super().__new__(cls, text)

    def __repr__(self) -> str:
        return str(self)


def first_few(names: Sequence[Any], limit: int = 4) -> str:
    """The first few names, quoted and cut to a readable length."""
    shown = [repr(text if len(text) <= 40 else text[:39] + "…") for text in map(str, names[:limit])]
    return ", ".join(shown) + (", …" if len(names) > limit else "")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
