"""Words for what was done to the data."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any


class Report(str):
    """What was read, matched, dropped and recoded: text that shows as lines in a notebook too."""

    def __repr__(self) -> str:
        return str(self)


class WarningNote(str):
    """A line of the report that is also raised as a warning, since the reading may not be the one meant."""


def first_few(names: Sequence[Any], limit: int = 4) -> str:
    """The first few names, quoted and cut to a readable length."""
    shown = [repr(text if len(text) <= 40 else text[:39] + "…") for text in map(str, names[:limit])]
    return ", ".join(shown) + (", …" if len(names) > limit else "")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
