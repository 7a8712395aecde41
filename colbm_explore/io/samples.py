"""The rows of a file: their IDs and their traits."""

from __future__ import annotations

import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..data.notes import first_few
from ..errors import Fix, InputError
from .reading import Reading, as_argument
from .spelling import MISSING_WORDS, any_number, as_number

_WORDS_AS_NUMBERS = {"TRUE": 1.0, "FALSE": 0.0, "NONE": np.nan, "NN": np.nan}
# The words that sequence archives, and so QIIME's metadata, prescribe for a value that is not there.
_WITHHELD = {"MISSING", "NOT APPLICABLE", "NOT COLLECTED", "NOT PROVIDED", "RESTRICTED ACCESS"}
_MOST_FAULTS_LISTED = 6


def _level(text: str) -> str:
    """What the spellings of one value share: "Case" and "case" are one, but "Aa" and "AA" are two."""
    text = unicodedata.normalize("NFKC", text)
    return text.casefold() if len(text) > 3 or text.casefold() in ("yes", "no") else text


@dataclass
class Trait:
    """One column of traits, as the file spells it."""

    name: str
    texts: list[str]
    place: Callable[[int], str]  # the file and line of a row
    reading: Reading
    own_missing: Sequence[str] = ()  # what the format itself writes for missing
    likely_decimal: str | None = None  # as the rest of the file suggests; ";" if only its separator does
    is_plink: bool = False  # PLINK would read 0, 1 and 2 as unknown, control and case
    skip_fixes: Callable[[int], list[Fix]] = lambda row: []  # where the rows up to this one hold no data

    def _present(self) -> list[str]:
        listed = [*self.reading.missing_cells(self.name), *self.own_missing]
        codes = {text.upper() for text in listed} | MISSING_WORDS | _WITHHELD
        distinct = dict.fromkeys(self.texts)
        if "+" in distinct and "-" not in listed:
            codes -= {"-"}
        numbers = set(map(any_number, listed)) - {None}
        return [
            text
            for text in distinct
            if text.upper() not in codes and not (numbers and any_number(text) in numbers)
        ]

    def numbers(self) -> np.ndarray:
        """Floats, NaN where missing; an InputError with the place of a value that is no number."""
        present, decimal = self._present(), self.reading.decimal
        by_mark = {
            point: {text: _WORDS_AS_NUMBERS.get(text.upper(), as_number(text, point)) for text in present}
            for point in decimal or ".,"
        }
        faults = {
            point: [text for text, value in numbers.items() if value is None or np.isinf(value)]
            for point, numbers in by_mark.items()
        }
        point = min(faults, key=lambda point: len(faults[point]))
        if faults[point]:
            raise self._not_numbers(faults[point])
        if not decimal and not any(faults.values()):
            point = self._decimal_mark(present)
        return np.array([by_mark[point].get(text, np.nan) for text in self.texts], float)

    def _not_numbers(self, faults: list[str]) -> InputError:
        row = self.texts.index(faults[0])
        fault = f"{self.place(row)}: {first_few(faults[:1])} is not a finite number, as the others are."
        if (number := any_number(faults[0])) is not None and np.isfinite(number):
            return InputError(f"{fault} Write the whole column with one decimal mark.")
        fixes = self.skip_fixes(row)
        if len(faults) <= _MOST_FAULTS_LISTED:
            action = f"Read {first_few(faults, _MOST_FAULTS_LISTED)} as missing"
            fixes.append(self.reading.fix(action, missing_values=list(map(as_argument, faults))))
            if len(self._present()) <= min(20, len(self.texts) / 2):
                kinds = {self.name: "categorical"}
                fixes.append(self.reading.fix("Take each value as a level", covariate_kinds=kinds))
        return InputError(f"{fault} Correct it, or say what it means.", *fixes)

    def _decimal_mark(self, present: list[str]) -> str:
        """Choose the mark for numbers such as 1,234 that can be read with either."""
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
            "or may group thousands.",
            *(
                self.reading.fix(f"Read it as {as_number(unclear[0], point):.15g}", decimal=point)
                for point in ",."
            ),
        )

    def words(self) -> list[str | None]:
        """Text, with None where missing. Each value is spelled as it first is."""
        spellings: dict[str, str] = {}
        spelled = {text: spellings.setdefault(_level(text), text) for text in self._present()}
        return list(map(spelled.get, self.texts))

    def values(self) -> Any:
        """Floats where the column is numeric, and else text."""
        try:
            return self.numbers()
        except InputError:
            return self.words()

    def covariate(self, kind: str | None) -> Any:
        """As `values`, but a word among numbers is an error, unless the trait is said to have levels."""
        is_number = {text: any_number(text) is not None for text in self._present()}
        numbers = [is_number[text] for text in self.texts if text in is_number]
        is_numeric = kind == "numeric" or (kind != "categorical" and 2 * sum(numbers) >= len(numbers))
        return self.numbers() if is_numeric else self.values()


@dataclass
class Samples:
    """The rows of a matrix or of a trait file."""

    where: str
    size: int
    ids: dict[str, list[str]]  # each column that could be the ID, by name, the likeliest first
    traits: dict[str, Trait] = field(default_factory=dict)
    families: list[str] | None = None  # PLINK's FID, which goes with the first of `ids`
    in_order: bool = False  # the format has no IDs, and its trait file lists the samples in the same order

    def add_trait(self, name: str, texts: list[str], reading: Reading) -> None:
        """Add a trait that is not a column of a table."""
        self.traits[name] = Trait(
            name, texts, lambda row: f"{self.where}, sample {row + 1}, {name!r}", reading
        )
