"""The rows of a file: their IDs and their traits."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..data.notes import WarningNote, counted, first_few
from ..errors import InputError

MISSING_WORDS = frozenset({"", "NA", "NAN", "N/A", "#N/A", "<NA>", "NULL", ".", "-", "--", "?"})
_MISSING_CODES = (-9, -99, -999, -9999, 999, 9999)
_TRUTH = {"TRUE": 1.0, "FALSE": 0.0, "NONE": np.nan, "NN": np.nan}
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


@dataclass
class Trait:
    """One column of traits, as the file spells it."""

    texts: list[str]
    place: Callable[[int], str]  # the file and line of a row
    missing_values: Sequence[str] = ()
    decimal: str | None = None  # the mark, where the user gave it
    likely_decimal: str | None = None  # as the rest of the file suggests; ";" if only its separator does

    def _present(self) -> list[str]:
        codes = {text.upper() for text in self.missing_values} | MISSING_WORDS
        numbers = set(map(any_number, self.missing_values)) - {None}
        return [
            text
            for text in dict.fromkeys(self.texts)
            if text.upper() not in codes and not (numbers and any_number(text) in numbers)
        ]

    def numbers(self) -> np.ndarray:
        """Floats, NaN where missing; an InputError with the place of a value that is no number."""
        present = self._present()
        readings = {
            point: {text: _TRUTH.get(text.upper(), as_number(text, point)) for text in present}
            for point in self.decimal or ".,"
        }
        faults = {
            point: [text for text, value in reading.items() if value is None or np.isinf(value)]
            for point, reading in readings.items()
        }
        point = min(faults, key=lambda point: len(faults[point]))
        if faults[point]:
            raise self._not_numbers(faults[point], len(present))
        if not self.decimal and not any(faults.values()):
            point = self._settle(present)
        return np.array([readings[point].get(text, np.nan) for text in self.texts], float)

    def _not_numbers(self, faults: list[str], distinct: int) -> InputError:
        value = first_few(faults[:1])
        cause = f"Correct it, or if it means missing pass missing_values=[{value}]."
        if (number := any_number(faults[0])) is not None and np.isfinite(number):
            cause = "Write the whole column with one decimal mark, and give that one as decimal=."
        elif len(faults) == distinct:
            cause = "The whole column is text: write it as numbers, or choose another covariate."
        place = self.place(self.texts.index(faults[0]))
        return InputError(f"{place}: {value} is not a finite number, as a covariate must be. {cause}")

    def _settle(self, present: list[str]) -> str:
        """Choose the decimal mark for numbers such as 1,234 that can be read with either."""
        unclear = [text for text in present if "," in text or "." in text]
        if not unclear:
            return "."
        marks = {mark for mark in ".," if any(mark in text for text in unclear)}
        likely = self.likely_decimal or "."
        if likely == ";":  # between semicolons, 1.250 beside 980 may well be thousands
            likely = "." if len(unclear) == len(present) else ","
        if marks == {likely}:
            return marks.pop()
        raise InputError(
            f"{self.place(self.texts.index(unclear[0]))}: the mark in {unclear[0]!r} may be a decimal mark "
            'or may group thousands. Pass decimal="," or decimal="." to say which is the decimal mark.'
        )

    def values(self) -> Any:
        """Floats where the column is numeric, and else text with None where missing."""
        try:
            return self.numbers()
        except InputError:
            present = set(self._present())
            return [text if text in present else None for text in self.texts]


@dataclass
class Samples:
    """The rows of a matrix or of a trait file."""

    where: str
    size: int
    ids: dict[str, list[str]]  # each column that could be the ID, by name, the likeliest first
    traits: dict[str, Trait] = field(default_factory=dict)
    families: list[str] | None = None  # PLINK's FID, which goes with the first of `ids`


def doubt_missing_codes(name: str, values: np.ndarray) -> list[WarningNote]:
    """Point out values such as -9 that lie beyond all the others, as codes for missing do."""
    doubts = []
    others = values[~np.isin(values, _MISSING_CODES)]
    for number in _MISSING_CODES:
        count = int((values == number).sum())
        if not count or not len(others):
            continue
        gap = others.min() - number if number < 0 else number - others.max()
        if (number < 0 <= others.min()) or gap > (others.std() if count == 1 else 0):
            doubts.append(
                WarningNote(
                    f"{name!r} is {number} in {counted(count, 'row')}, which was read as a number but looks "
                    f"like a code for missing. If it is, pass missing_values=[{number}]."
                )
            )
    return doubts


def transformed(values: np.ndarray, how: str, name: str, ids: Sequence[str]) -> np.ndarray:
    if how == "log":
        if (values <= 0).any():
            row = int(np.argmax(values <= 0))
            raise InputError(
                f"{name!r} is {values[row]:g} in row {ids[row]!r}, which has no logarithm. "
                'Use transform="rank-normal", or list the value in missing_values.'
            )
        return np.log(values)
    from scipy.special import ndtri
    from scipy.stats import rankdata

    return ndtri((rankdata(values) - 0.5) / len(values))
