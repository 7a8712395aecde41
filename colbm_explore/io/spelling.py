"""How files spell numbers, names and missing values."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable
from string import ascii_uppercase

from ..data.numbers import any_number, as_number

__all__ = ["MISSING_WORDS", "MOST_PLOIDY", "any_number", "as_number", "as_position", "find_name"]

MOST_PLOIDY = 12  # the copies that one call can spell
_SPREADSHEET_ERRORS = {"#N/A", "#NULL!", "#DIV/0!", "#VALUE!", "#NUM!", "#REF!", "#NAME?"}
_STATA_AND_SAS = {f".{letter}" for letter in (*ascii_uppercase, "_")}
MISSING_WORDS = frozenset(
    {"", "NA", "NAN", "N/A", "<NA>", "NULL", ".", "-", "--", "?"} | _SPREADSHEET_ERRORS | _STATA_AND_SAS
)


def find_name(name: str, names: Iterable[str]) -> str | None:
    """The name itself, or else the only one that differs from it just in case and spacing."""

    def plain(text: str) -> list[str]:
        return unicodedata.normalize("NFKC", text).casefold().split()

    names = list(names)
    if name in names:
        return name
    wanted = plain(name)
    alike = [other for other in names if plain(other) == wanted]
    return alike[0] if len(alike) == 1 else None


def as_position(text: str) -> int | None:
    """A base-pair position; None if it is not a whole number."""
    if text.isdecimal() and len(text) < 16:
        return int(text)
    number = as_number(text)
    number = as_number(text, ",") if number is None else number
    return None if number is None or abs(number) > 2**53 or number % 1 else int(number)
