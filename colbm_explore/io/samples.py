"""The rows of a file: their IDs and their traits."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..data.amounts import Amounts, is_amount, read_amounts
from ..data.notes import Note, first_few
from ..errors import Fix, InputError, InputWarning
from .reading import Reading, as_argument
from .spelling import MISSING_WORDS, any_number, as_number

_WORDS_AS_NUMBERS = {"TRUE": 1.0, "FALSE": 0.0, "NONE": np.nan, "NN": np.nan}
# The words that sequence archives, and so QIIME's metadata, prescribe for a value that is not there.
_WITHHELD = {"MISSING", "NOT APPLICABLE", "NOT COLLECTED", "NOT PROVIDED", "RESTRICTED ACCESS"}
_UNDETECTED = re.compile(r"n\.?d\.?|(not |un)detect(ed|able)|neg(ative)?|lo[dq]", re.IGNORECASE)
_MOST_FAULTS_LISTED = 6


def _likely_number(text: str) -> str | None:
    """What a word among numbers may stand for: "not detected" is under the limit, and 10+ at least 10."""
    if found := re.fullmatch(r"([\d.,]+)\s*(\+|[*†?]+)", text):
        return ">=" * (found[2] == "+") + found[1]
    return "<LOD" if _UNDETECTED.fullmatch(text) else None


def _finite(number: float | None) -> float | None:
    return None if number is None or np.isinf(number) else number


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
    notes: list[Note] = field(default_factory=list)  # on how its text became numbers

    def __post_init__(self) -> None:
        if replacements := self.reading.replacements(self.name):
            spellings = {_level(old): new for old, new in replacements.items()}
            self.texts = [spellings.get(_level(text), text) for text in self.texts]

    def part(self, name: str, records: np.ndarray) -> Trait:
        """Some of its lines, as a trait of their own."""
        return replace(
            self,
            name=name,
            texts=[self.texts[at] for at in records],
            place=lambda row: self.place(int(records[row])),
            own_missing=[*self.own_missing, *self.reading.missing_cells(self.name)],
            skip_fixes=lambda row: [],
            notes=[],
        )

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

    def numbers(self, reads_amounts: bool = True) -> np.ndarray:
        """Floats, NaN where missing; an InputError with the place of a value that is no number."""
        present = self._present()
        numbers = dict(zip(present, self._plain_numbers(present), strict=True))
        if faults := [text for text, number in numbers.items() if number is None]:
            if not (reads_amounts and (amounts := self._amounts(present))):
                words = [text for text in faults if not is_amount(text)] if reads_amounts else []
                raise self._not_numbers(words or faults)
            numbers, self.notes = dict(amounts.numbers), amounts.notes
        return np.array([numbers.get(text, np.nan) for text in self.texts], float)

    def _amounts(self, texts: list[str]) -> Amounts | None:
        return read_amounts(self.name, texts, self._plain_numbers, self.reading.date_order, is_from_file=True)

    def _plain_numbers(self, texts: list[str]) -> list[float | None]:
        """The texts under the one decimal mark that suits them best; None for any that is no number."""
        by_mark = {
            point: [_finite(_WORDS_AS_NUMBERS.get(text.upper(), as_number(text, point))) for text in texts]
            for point in self.reading.decimal or ".,"
        }
        if len(by_mark) > 1 and not any(None in numbers for numbers in by_mark.values()):
            return by_mark[self._decimal_mark(texts)]
        return min(by_mark.values(), key=lambda numbers: numbers.count(None))

    def _not_numbers(self, faults: list[str]) -> InputError:
        row = self.texts.index(faults[0])
        fault = f"{self.place(row)}: {first_few(faults[:1])} is not a finite number, as the others are."
        if (number := any_number(faults[0])) is not None and np.isfinite(number):
            return InputError(f"{fault} Write the whole column with one decimal mark.")
        meant = {text: likely for text in faults if (likely := _likely_number(text))}
        fixes = []
        if meant:
            action = f"Read {first_few(list(meant), 2)} as {first_few(list(meant.values()), 2)}"
            fixes.append(
                self.reading.fix(action, recode={f"{self.name}={old}": new for old, new in meant.items()})
            )
        fixes += self.skip_fixes(row)
        # To drop what lies beyond a limit would drop the most telling rows.
        if len(faults) <= _MOST_FAULTS_LISTED and not any(text[0] in "<>≤≥" for text in faults):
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
        row = next(row for row, text in enumerate(self.texts) if unclear[0] in text)
        raise InputError(
            f"{self.place(row)}: the mark in {unclear[0]!r} may be a decimal mark or may group thousands.",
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

    def values(self, is_covariate: bool = False, kind: str | None = None) -> np.ndarray:
        """Floats where the column is numeric, and else text.

        In a covariate a word among numbers is an error, unless it is said to have levels. In another trait
        it is a note, for when that is used.
        """
        try:
            return self.numbers(reads_amounts=kind != "categorical")
        except InputError as error:
            if kind == "numeric" or (kind != "categorical" and self._is_mostly_numbers()):
                if is_covariate:
                    raise
                usable = [fix for fix in error.fixes if "covariate_kinds" not in fix.arguments]
                self.notes = [InputWarning(error.cause, *usable)]
        return np.array(self.words(), object)

    def _is_mostly_numbers(self) -> bool:
        present = self._present()
        numbers = {text for text in present if any_number(text) is not None}
        amounts = [text for text in present if is_amount(text)] if len(numbers) < len(present) else []
        if len(amounts) < len(present) and len(amounts) > 2 and self._amounts(amounts):
            numbers |= set(amounts)
        counts = Counter(self.texts)
        return 2 * sum(map(counts.__getitem__, numbers)) >= sum(map(counts.__getitem__, present))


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
