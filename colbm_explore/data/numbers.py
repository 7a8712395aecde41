"""Numbers as people write them, with either decimal mark and with grouped thousands."""

from __future__ import annotations

import re
import unicodedata

_DIGITS = r"(?:[0-9]+|[1-9][0-9]{0,2}(?:[GROUP '’][0-9]{3})+)"
_NUMBER = {
    point: re.compile(
        rf"[+-]?(?:{_DIGITS.replace('GROUP', group)}(?:[{point}][0-9]*)?|[{point}][0-9]+)(?:[eE][+-]?[0-9]+)?"
    )
    for point, group in (".,", ",.")
}
_AS_PYTHON = {point: str.maketrans(point, ".", group + " '’") for point, group in (".,", ",.")}


def as_number(text: str, point: str = ".") -> float | None:
    """The number that a text spells with this decimal mark, or None."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("−", "-")
    return float(text.translate(_AS_PYTHON[point])) if _NUMBER[point].fullmatch(text) else None


def any_number(text: str) -> float | None:
    """The number that a text spells with either decimal mark, or None."""
    number = as_number(text, "," if text.count(",") == 1 and "." not in text else ".")
    return as_number(text, ",") if number is None else number


def plain_numbers(texts: list[str]) -> list[float | None]:
    """The texts under the decimal mark that reads the most of them, which in a tie is the point."""
    readings = ([as_number(text, point) for text in texts] for point in ".,")
    return min(readings, key=lambda numbers: numbers.count(None))
